/* The falling rate of the gradient estimator. */
#ifndef BINID_GRADIENT_SCHEDULE_H
#define BINID_GRADIENT_SCHEDULE_H

#include "workspace.h"

#define TWO_TO_32 R(4294967296.0)
/* A k so large that adding the count leaves it as it is: 2^64, or 2^96 in double. */
#define STANDING_K (TWO_TO_32 * TWO_TO_32 * (SINGLE ? 1 : TWO_TO_32))

INLINE real schedule_k(const gradient *e) {
    return (real)e->monitor.count + e->k_base;
}

/* Work out k for the next reading, and for how many readings there is nothing to do but count. */
COLD OUTLINE void schedule(gradient *e) {
    const uint32_t count = e->monitor.count;
    uint32_t quiet = monitor_slack(&e->monitor);
    e->numerator = e->gain;
    e->k_base = (real)e->monitor.count_high * TWO_TO_32 + (e->gain_offset + 1);
    if (schedule_k(e) >= e->k_floor) {
        e->k_base = STANDING_K;
        e->numerator = e->gain_floor * e->k_base;
    } else if (schedule_k(e) + 2 * WINDOW >= e->k_floor) {
        quiet = 0u;
    }
    if (e->gathering && quiet > GATHER - 1u - count % GATHER) {
        quiet = GATHER - 1u - count % GATHER;
    }
    BINID_ASSERT(quiet < WINDOW);
    e->quiet_until = count + quiet;
}

#endif
