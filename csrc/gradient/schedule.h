/* The falling rate of the gradient estimator. */
#ifndef BINID_GRADIENT_SCHEDULE_H
#define BINID_GRADIENT_SCHEDULE_H

#include "workspace.h"

#define TWO_TO_32 R(4294967296.0)
/* A k so large that adding the count leaves it as it is: 2^64, or 2^96 in double. */
#define STANDING_K (TWO_TO_32 * TWO_TO_32 * (SINGLE ? 1 : TWO_TO_32))

COMMON real schedule_k(const gradient *e) {
    return (real)e->monitor.count + e->k_base;
}

/* Whenever the count's low word wraps. */
PART void rebase(gradient *e) {
    e->k_base = (real)e->monitor.count_high * TWO_TO_32 + e->first_k;
}

/* Meet the floor, if the next reading's k does. Otherwise `quiet` readings need only be counted. */
PART void schedule(gradient *e, real k, uint32_t quiet) {
    if (k >= e->k_floor) {
        e->k_base = STANDING_K;
        e->numerator = e->gain_floor * STANDING_K;
    } else if (quiet != 0u && k + 2 * WINDOW >= e->k_floor) {
        quiet = 0u;
    }
    BINID_ASSERT(quiet < WINDOW);
    e->quiet_until = e->monitor.count + quiet;
}

COLD HELPER void start_schedule(gradient *e) {
    e->numerator = e->gain;
    rebase(e);
    schedule(e, schedule_k(e), monitor_slack(&e->monitor));
}

#endif
