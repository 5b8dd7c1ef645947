/* The gradient estimator's workspace. */
#ifndef BINID_GRADIENT_WORKSPACE_H
#define BINID_GRADIENT_WORKSPACE_H

#include "../shared/fields.h"
#include "../shared/monitor.h"
#include "tuning.h"

typedef NAME(gradient) gradient;

DEFINE_SETTINGS(gradient, BINID_GRADIENT_SETTINGS_, NAME(gradient_config), gradient)

#define SINGLE (REAL_BITS == 32)

/* First the box, then theta, and phi. Between steps, phi holds the regressor of the next sample but
 * for its input, phi[p]. It has one spare element, so that one loop can move all of it along. */
#define BOX_END(e) ((e)->theta)
#define PHI(e) KNOWN((e)->theta + ORDER_N(e), (e)->phi)
#define INPUT(e) KNOWN(PHI(e) + ORDER_P(e), (e)->input)
#define CARRY(e) (PHI(e) + ORDER_N(e) + 1u)             /* Updates not yet added to theta. */
#define LINE(e) KNOWN(CARRY(e) + ORDER_N(e), (e)->line) /* Inputs that wait out the delay. */
#define THETA0(e) (LINE(e) + DELAY(e))
#define SCRATCH(e) (THETA0(e) + ORDER_N(e)) /* p reals, for health alone. */

/* The box. Single precision has a record per parameter, so that one pointer reaches all of it;
 * double precision has a row per field, for the vector units. */
enum {
    LOWER,
    UPPER,
    FIELDS
};
#define FIELD(n, field) (SINGLE ? (size_t)(field) : (field) * (n))
#define RECORD_STEP (SINGLE ? (size_t)FIELDS : 1u)
#define RECORD(e, i) (BOX_END(e) - FIELDS * ORDER_N(e) + (i) * RECORD_STEP)
#define BOUND(e, side, i) (RECORD(e, i)[FIELD(ORDER_N(e), side)])

INLINE real limit_prediction(gradient *e, real y) {
    /* The usual range spans a power of two of exponents, so that one mask tests both its ends. */
    const uint32_t outside = (high_word(LEAST_USUAL) - high_word(MOST_USUAL)) & UINT32_MAX >> 1;
    if (UNLIKELY(((high_word(y) - high_word(LEAST_USUAL)) & outside) != 0u)) {
        if (magnitude(y) >= magnitude(MAX_SIGNAL)) { /* The box let in an unstable model. */
            e->diverged_windows = REPORTED_WINDOWS;
            return high_word(y) >> 31 != 0u ? -MAX_SIGNAL : MAX_SIGNAL;
        }
        return zero_below(y, NEGLIGIBLE);
    }
    return y;
}

#endif
