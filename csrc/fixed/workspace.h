/* The fixed-point estimator's workspace. Every product is of 32 bits, whatever int is. */
#ifndef BINID_FIXED_WORKSPACE_H
#define BINID_FIXED_WORKSPACE_H

#include "../shared/monitor.h"
#include "../shared/settings.h"
#include "tuning.h"

typedef char right_shifts_must_keep_the_sign[(INT32_C(-3) >> 1) == -2 ? 1 : -1];

DEFINE_SETTINGS(sensor, BINID_FIXED_SENSOR_SETTINGS_, binid_sensor_fixed, binid_sensor_fixed)
DEFINE_SETTINGS(fixed, BINID_FIXED_SETTINGS_, binid_gradient_config_fixed, binid_gradient_fixed)

/* The workspace: a record per parameter, so that one pointer reaches all of it, and a spare one
 * that takes what is moved out of the regressor. Then the delay line, and health's scratch. */
enum {
    THETA,
    PHI,
    LOWER,
    WIDTH,
    THETA0,
    RECORD
};
#define RECORD_AT(e, i) ((e)->records + (i) * RECORD)
#define INPUT(e) KNOWN(RECORD_AT(e, ORDER_P(e)), (e)->input) /* The first record of b. */
#define END(e) KNOWN(RECORD_AT(e, ORDER_N(e)), (e)->end)
#define LINE(e) (END(e) + RECORD)
#define SCRATCH(e) (LINE(e) + DELAY(e))

INLINE int32_t upper_bound(const int32_t *record) {
    return record[LOWER] + record[WIDTH];
}

/* Work out the rate for the next reading, and until which count it holds. */
void binid_gradient_schedule_fixed_(binid_gradient_fixed *e);

#endif
