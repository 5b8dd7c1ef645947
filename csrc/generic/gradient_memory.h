/* The gradient estimator's workspace. */
#ifndef BINID_GRADIENT_MEMORY_H
#define BINID_GRADIENT_MEMORY_H

#include "real.h"

typedef NAME(gradient) gradient;

/* Between steps, phi holds the regressor of the next sample but for its input, phi[p]. It has one
 * spare element, so that a single loop can move all of it along. */
#define PHI(e) ((e)->theta + ORDER_N(e))
#define CARRY(e) (PHI(e) + ORDER_N(e) + 1u) /* Updates not yet added to theta. */
#define LINE(e) (CARRY(e) + ORDER_N(e))     /* Inputs that wait out the delay. */
#define LOWER(e) (LINE(e) + DELAY(e))
#define UPPER(e) (LOWER(e) + ORDER_N(e))
#define THETA0(e) (UPPER(e) + ORDER_N(e))
#define SCRATCH(e) (THETA0(e) + ORDER_N(e)) /* p reals, for health alone. */

#endif
