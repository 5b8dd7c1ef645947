/* The gradient estimator's workspace. */
#ifndef BINID_GRADIENT_MEMORY_H
#define BINID_GRADIENT_MEMORY_H

#include "real.h"

typedef NAME(gradient) gradient;

#define SINGLE (REAL_BITS == 32)

/* Between steps, phi holds the regressor of the next sample but for its input, phi[p]. It has one
 * spare element, so that a single loop can move all of it along. */
#define PHI(e) KNOWN((e)->theta + ORDER_N(e), (e)->phi)
#define CARRY(e) (PHI(e) + ORDER_N(e) + 1u) /* Updates not yet added to theta. */
#define LINE(e) (CARRY(e) + ORDER_N(e))     /* Inputs that wait out the delay. */
#define THETA0(e) (LINE(e) + DELAY(e))
#define BOX_END(e) KNOWN(THETA0(e) + 5u * ORDER_N(e), (e)->box_end)
#define SCRATCH(e) BOX_END(e) /* p reals, for health alone. */

/* The box. Single precision has a record per parameter, so that one pointer reaches all of it;
 * double precision has a row per field, for the vector units. For windows see gradient_step.h. */
enum {
    WINDOW_START,
    WINDOW_SPAN,
    LOWER,
    UPPER,
    FIELDS
};
#define FIELD(n, field) (SINGLE ? (size_t)(field) : (field) * (n))
#define RECORD_STEP (SINGLE ? (size_t)FIELDS : 1u)
#define RECORD(e, i) (BOX_END(e) - FIELDS * ORDER_N(e) + (i) * RECORD_STEP)
#define BOUND(e, side, i) (RECORD(e, i)[FIELD(ORDER_N(e), side)])

#endif
