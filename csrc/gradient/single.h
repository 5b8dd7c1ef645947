/* The gradient step's passes over theta in single precision, tuned for microcontrollers.
 *
 * Gathering. After some 1e6 readings an update would be smaller than theta's last digit, and
 * rounding would bias the estimate. From k_gather on, updates are summed apart, and every GATHER-th
 * reading adds them to theta and carries the remainder.
 */
#include "workspace.h"
#include "../shared/vector.h"

/* x < y. Without the FPU it compares integers that are in the order of the floats. */
INLINE bool less(real x, real y) {
#if THUMB_FPU
    return x < y;
#else
    const int32_t i = (int32_t)word_of(x), j = (int32_t)word_of(y);
    return (i & j) < 0 ? i > j : i < j && (i != INT32_MIN || j != 0); /* -0 is not below 0. */
#endif
}

/* Step `*record` back to the one before. If x has left that parameter's box, put it on the bound
 * and return true. */
INLINE bool confine(const real **record, real *x) {
#if THUMB_FPU
    LOAD_PAIR(*record, lower, upper, "s2", "s3");
#else
    const real lower = (*record -= FIELDS)[LOWER], upper = (*record)[UPPER];
#endif
    if (UNLIKELY(less(*x, lower))) {
        KEEP_LOOP(); /* And the branch, which is shorter than a conditional move. */
        *x = lower;
    } else if (UNLIKELY(less(upper, *x))) {
        KEEP_LOOP();
        *x = upper;
    } else {
        return false;
    }
    return true;
}

/* theta = clamp(theta + g phi). It moves phi along, and returns phi . theta. */
INLINE real move(gradient *e, const real *from, size_t n, real g) {
    real *phi = PHI(e), *theta = phi;
    const real *const first = e->theta, *record = BOX_END(e);
    real y = -R(0.0); /* Adds nothing, not even a sign. */
    phi += n;
    (void)first, (void)from;
    UNROLL
    do {
        const real x = KNOWN(from[n - 1u], phi[-1]);
        real moved = *--theta + g * x;
        confine(&record, &moved);
        *theta = moved;
        *phi-- = x;
        y += moved * x;
    } while (KNOWN(--n > 0u, theta != first));
    return y;
}

/* carry += g phi, and move phi along. */
INLINE void gather(real *carry, real *phi, size_t n, real g) {
    UNROLL
    while (n-- > 0u) {
        const real x = phi[n + 1u] = phi[n];
        carry[n] += g * x;
        KEEP_LOOP();
    }
}

/* Gather this update, add the carry to theta, and keep what rounding lost. */
INLINE void add_carry(gradient *e, real g) {
    real *theta = PHI(e), *phi = theta + ORDER_N(e), *carry = LINE(e);
    const real *const first = e->theta, *record = BOX_END(e);
    do {
        const real x = phi[-1], old = *--theta, sum = *--carry + g * x;
        real moved = old + sum;
        *phi-- = x;
        *carry = confine(&record, &moved) ? 0 : sum - (moved - old);
        *theta = moved;
    } while (theta != first);
}

/* The regressor as the two passes read it. */
typedef struct {
#if THUMB_FPU && defined(BINID_P) && BINID_P + BINID_Q <= 32 && !defined(__OPTIMIZE_SIZE__)
#define HELD 20u /* So many elements stay in registers from one pass to the next. */
    real values[BINID_P + BINID_Q];
#else
    const real *values;
#endif
} regressor;

/* Put u in the regressor, and return phi . theta. */
INLINE real first_pass(gradient *e, real u, regressor *phi) {
    *INPUT(e) = u;
#ifdef HELD
    UNROLL
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        phi->values[i] = PHI(e)[i];
        if (i < HELD) {
            __asm__("" : "+t"(phi->values[i]));
        }
    }
#else
    phi->values = PHI(e);
#endif
    return dot_in_pairs(e->theta, phi->values, ORDER_N(e));
}

/* Update theta by g phi, move phi along, and keep the prediction; `y` is the first pass's. */
INLINE void second_pass(gradient *e, const regressor *phi, real g, real y) {
    if (LIKELY(!e->gathering)) {
        y = move(e, phi->values, ORDER_N(e), g);
    } else if (LIKELY(e->monitor.count % GATHER != GATHER - 1u)) {
        gather(CARRY(e), PHI(e), ORDER_N(e), g);
    } else {
        add_carry(e, g);
    }
    PHI(e)[0] = limit_prediction(e, y);
}

INLINE void idle_pass(gradient *e, real y) {
    for (size_t i = ORDER_N(e); i > 0u; i--) {
        PHI(e)[i] = PHI(e)[i - 1u];
        KEEP_LOOP();
    }
    PHI(e)[0] = limit_prediction(e, y);
}
