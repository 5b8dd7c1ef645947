/* What the fixed-point estimator's files share. Every product is of 32 bits, whatever int is. */
#ifndef BINID_FIXED_H
#define BINID_FIXED_H

#include "monitor.h"

typedef char right_shifts_must_keep_the_sign[(INT32_C(-3) >> 1) == -2 ? 1 : -1];

#define MAX_COUNT INT32_C(32767)               /* Of an input or a prediction. */
#define MAX_LEVEL (MAX_COUNT * 256)            /* Of a threshold, sigma or hysteresis. */
#define MAX_PARAMETER ((INT32_C(1) << 30) - 1) /* Leaves room to add a step of as much. */
#define LAST_K (UINT32_C(1) << 26)             /* Later steps would round to nothing. */
#define CERTAIN INT32_C(32768)                 /* A probability of 1. */

/* The workspace: a record per parameter, so that one pointer reaches all of it, and a spare one
 * that takes what is moved out of the regressor. Then the delay line, and health's scratch. */
enum {
    THETA,
    PHI,
    LOWER,
    UPPER,
    THETA0,
    RECORD
};
#define RECORD_AT(e, i) ((e)->records + (i) * RECORD)
#define LINE(e) RECORD_AT(e, ORDER_N(e) + 1u)
#define SCRATCH(e) (LINE(e) + DELAY(e))

/* Work out the rate for the next reading, and until which count it holds. */
void binid_gradient_schedule_fixed_(binid_gradient_fixed *e);

#endif
