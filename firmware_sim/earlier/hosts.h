/* What device.c does for a host of an earlier release, which it knows by a state of version 1. Such
 * a state is saved in that version again. A Newton estimator then learns as in the first release,
 * and a controller in lock-step follows first_law.h. */
#ifndef EARLIER_HOSTS_H
#define EARLIER_HOSTS_H

#include "first_law.h"

static bool came_in_version_1;
static bool under_first_law;     /* That law takes the next step. */
static bool first_law_is_latest; /* The present law has not stepped since it did. */

/* After a load. Each object is NULL unless it runs. */
static void earlier_loaded(unsigned version, const uint8_t *saved, binid_newton_f32 *newton,
                           const binid_controller_f32 *controller) {
    came_in_version_1 = version == 1u;
    if (came_in_version_1 && newton != NULL) {
        binid_newton_first_method__f32(newton);
    }
    first_law_is_latest = under_first_law = came_in_version_1 && controller != NULL;
    if (came_in_version_1 && controller != NULL) {
        first_law_take_over(controller, saved);
    }
}

static binid_status earlier_choose_law(binid_controller_f32 *controller, bool lock_step,
                                       uint8_t *scratch, size_t capacity) {
    binid_status status = BINID_OK;
    size_t size;
    if (lock_step && !first_law_is_latest) {
        status = binid_controller_save_first__f32(controller, scratch, capacity, &size);
        if (status == BINID_OK) {
            first_law_take_over(controller, scratch);
            first_law_is_latest = true;
        }
    } else if (!lock_step && first_law_is_latest) {
        status = first_law_save_at_rest(scratch, capacity, &size);
        if (status == BINID_OK) {
            status = binid_controller_restore_f32(controller, scratch, size);
        }
    }
    under_first_law = status == BINID_OK ? lock_step : under_first_law;
    return status;
}

static binid_status earlier_save(const binid_controller_f32 *controller, uint8_t *saved,
                                 size_t capacity, size_t *size) {
    return first_law_is_latest
               ? first_law_save(saved, capacity, size)
               : binid_controller_save_first__f32(controller, saved, capacity, size);
}

#endif
