/* The fixed-point estimator's constants. pybinid/reference/fixed/tuning.py has the same names. */
#ifndef BINID_FIXED_TUNING_H
#define BINID_FIXED_TUNING_H

/* Counts of an input or a prediction. Its product with 16 bits of a parameter then fits. */
#define MAX_COUNT INT32_C(32767)
/* The same in 1/256 counts, for a threshold, sigma or hysteresis. */
#define MAX_LEVEL INT32_C(8388352)
/* Counts of a parameter: 2^30 - 1, which leaves room to add a step of as much. */
#define MAX_PARAMETER INT32_C(1073741823)
/* The k at which the rate stops falling: 2^26. Later steps would round to nothing. */
#define LAST_K UINT32_C(67108864)
/* A probability of 1. Its product with the rate then fits. */
#define CERTAIN INT32_C(32768)
/* Bits. A step is never shifted further than this, so that no shift is undefined. */
#define MOST_SHIFT 30
/* 1/16 counts that a noise's table must span, and may: a count, and what a position can hold. */
#define LEAST_TABLE_SPAN 16
#define MOST_TABLE_SPAN INT32_C(33554432)
/* 1 / BOUND_SLACK, and 1 / (1 / WARNING_RADIUS - 1), of shared/tuning.h. */
#define BOUND_SLACK_DIVISOR 200
#define WARNING_RADIUS_DIVISOR 499

#endif
