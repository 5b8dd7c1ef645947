/* The native half of pybinid.mpy. The Python files make classes of these functions. */
#include "estimators.h"
#include "process.h"
#include "runner.h"
#include "switch.h"

/* The compiler calls these to clear and copy structs, and a native module has no C library. */
void *memset(void *to, int byte, size_t size) {
    return mp_fun_table.memset_(to, byte, size);
}

void *memcpy(void *to, const void *from, size_t size) {
    return mp_fun_table.memmove_(to, from, size);
}

/* Each name is spelt out, because MicroPython's build finds names by searching the text. */
#define OFFER(name, method) mp_store_global(name, MP_DYNRUNTIME_MAKE_FUNCTION(method))

mp_obj_t mpy_init(mp_obj_fun_bc_t *self, size_t n_args, size_t n_kw, mp_obj_t *args) {
    MP_DYNRUNTIME_INIT_ENTRY;

    if (WITH_estimators) {
        OFFER(MP_QSTR__gradient_start, gradient_start);
        OFFER(MP_QSTR__newton_start, newton_start);
        OFFER(MP_QSTR__estimator_step, estimator_step);
        OFFER(MP_QSTR__estimator_theta, estimator_theta);
        OFFER(MP_QSTR__estimator_steps, estimator_steps);
        OFFER(MP_QSTR__estimator_health, estimator_health);
        OFFER(MP_QSTR__estimator_reset, estimator_reset);
        OFFER(MP_QSTR__estimator_save, estimator_save);
        OFFER(MP_QSTR__estimator_restore, estimator_restore);
        OFFER(MP_QSTR__newton_offset, newton_offset);
        OFFER(MP_QSTR__newton_sigma, newton_sigma);
        OFFER(MP_QSTR__newton_stderr, newton_stderr);
        OFFER(MP_QSTR__newton_next_threshold, newton_next_threshold);
        OFFER(MP_QSTR__newton_learning, newton_learning);
        OFFER(MP_QSTR__newton_set_learning, newton_set_learning);
    }

    if (WITH_process) {
        OFFER(MP_QSTR__process_start, process_start);
        OFFER(MP_QSTR__process_step, process_step);
        OFFER(MP_QSTR__process_manual, process_manual);
        OFFER(MP_QSTR__process_automatic, process_automatic);
        OFFER(MP_QSTR__process_resume, process_resume);
        OFFER(MP_QSTR__process_relearn, process_relearn);
        OFFER(MP_QSTR__process_input, process_input);
        OFFER(MP_QSTR__process_health, process_health);
        OFFER(MP_QSTR__process_time_to, process_time_to);
        OFFER(MP_QSTR__process_report, process_report);
        OFFER(MP_QSTR__process_save, process_save);
        OFFER(MP_QSTR__process_restore, process_restore);
        OFFER(MP_QSTR__process_recall, process_recall);
        OFFER(MP_QSTR__process_remember, process_remember);
    }

    OFFER(MP_QSTR__runner_init, runner_init);
    OFFER(MP_QSTR__runner_poll, runner_poll);
    OFFER(MP_QSTR__runner_drive, runner_drive);
    OFFER(MP_QSTR__runner_reading, runner_reading);
    OFFER(MP_QSTR__runner_output, runner_output);
    OFFER(MP_QSTR__runner_share, runner_share);
    OFFER(MP_QSTR__memory_init, memory_init);
    OFFER(MP_QSTR__memory_offer, memory_offer);
    OFFER(MP_QSTR__memory_record, memory_record);

    if (WITH_switch) {
        OFFER(MP_QSTR__switch_start, switch_start);
        OFFER(MP_QSTR__switch_step, switch_step);
        OFFER(MP_QSTR__switch_manual, switch_manual);
        OFFER(MP_QSTR__switch_automatic, switch_automatic);
        OFFER(MP_QSTR__switch_resume, switch_resume);
        OFFER(MP_QSTR__switch_relearn, switch_relearn);
        OFFER(MP_QSTR__switch_input, switch_input);
        OFFER(MP_QSTR__switch_holding_input, switch_holding_input);
        OFFER(MP_QSTR__switch_health, switch_health);
        OFFER(MP_QSTR__switch_save, switch_save);
        OFFER(MP_QSTR__switch_restore, switch_restore);
        OFFER(MP_QSTR__switch_recall, switch_recall);
        OFFER(MP_QSTR__switch_remember, switch_remember);
    }

    MP_DYNRUNTIME_INIT_EXIT;
}
