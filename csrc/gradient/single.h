/* The gradient step's passes over theta in single precision, tuned for microcontrollers.
 *
 * Gathering. After some 1e6 readings an update would be smaller than theta's last digit, and
 * rounding would bias the estimate. From k_gather on, updates are summed apart, and every GATHER-th
 * reading adds them to theta and carries the remainder.
 */
#include "workspace.h"
#include "../sensor/cdf.h"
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

/* If x has left its box, put it on the bound and return true. */
INLINE bool confine(real *x, const real *bounds) {
    const real lower = bounds[LOWER], upper = bounds[UPPER];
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

/* Add `*carry` to a parameter, and leave in it what rounding lost. */
INLINE real carried(real old, real *carry, const real *bounds) {
    real moved = old + *carry;
    *carry = confine(&moved, bounds) ? 0 : *carry - (moved - old);
    return moved;
}

/* Step `record` back to the one before, and declare its `bounds`. */
#if THUMB_FPU
#define LOAD_BOUNDS(record, bounds)                                                                \
    LOAD_PAIR(record, lower_, upper_, "s2", "s3");                                                 \
    const real bounds[FIELDS] = {lower_, upper_}
#else
#define LOAD_BOUNDS(record, bounds) const real *const bounds = (record) -= FIELDS
#endif

/* With the FPU, two parameters at a time share their loads, stores and count; an odd one goes
 * first. For a few that are known at compile time, it is quicker to unroll, and hold phi in
 * registers. */
#if !THUMB_FPU || defined(__OPTIMIZE_SIZE__)
#define IN_PAIRS 0
#elif defined(BINID_P) && BINID_P + BINID_Q <= 8
#define IN_PAIRS 0
#define HELD
#else
#define IN_PAIRS 1
#endif

/* theta = clamp(theta + g phi). It moves phi along, and returns phi . theta. */
INLINE real move(gradient *e, const real *from, size_t n, real g) {
    real *theta = PHI(e), *phi = theta + n;
    const real *const first = e->theta, *record = BOX_END(e);
    real y = -R(0.0); /* Adds nothing, not even a sign. */
    (void)first, (void)from;
    if (!IN_PAIRS || UNLIKELY(n % 2u != 0u)) {
        UNROLL
        do {
            const real x = KNOWN(from[n - 1u], phi[-1]);
            real moved = *--theta + g * x;
            LOAD_BOUNDS(record, bounds);
            confine(&moved, bounds);
            *theta = moved;
            *phi-- = x;
            y += moved * x;
        } while (!IN_PAIRS && KNOWN(--n > 0u, theta != first));
        if (!IN_PAIRS || theta == first) {
            return y;
        }
    }
#if IN_PAIRS
    real *later = phi + 1u;
    do {
        real box[4];
        LOAD_PAIR(phi, x0, x1, "s4", "s5");
        LOAD_PAIR(theta, theta0, theta1, "s2", "s3");
        LOAD_FOUR(record, box, "s8", "s9", "s10", "s11");
        theta1 += g * x1;
        theta0 += g * x0;
        confine(&theta1, box + FIELDS);
        confine(&theta0, box);
        STORE_PAIR(BEFORE_POINTER, later, x0, x1, "s4", "s5");
        STORE_PAIR(AT_POINTER, theta, theta0, theta1, "s2", "s3");
        y = y + theta1 * x1 + theta0 * x0;
    } while (theta != first);
#endif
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
    if (!IN_PAIRS || UNLIKELY(ORDER_N(e) % 2u != 0u)) {
        do {
            const real x = phi[-1], old = *--theta;
            real sum = *--carry + g * x;
            LOAD_BOUNDS(record, bounds);
            *phi-- = x;
            *theta = carried(old, &sum, bounds);
            *carry = sum;
        } while (!IN_PAIRS && theta != first);
        if (!IN_PAIRS || theta == first) {
            return;
        }
    }
#if IN_PAIRS
    real *later = phi + 1u;
    do {
        real box[4];
        LOAD_PAIR(phi, x0, x1, "s4", "s5");
        LOAD_PAIR(carry, sum0, sum1, "s6", "s7");
        LOAD_PAIR(theta, theta0, theta1, "s2", "s3");
        LOAD_FOUR(record, box, "s8", "s9", "s10", "s11");
        STORE_PAIR(BEFORE_POINTER, later, x0, x1, "s4", "s5");
        sum1 += g * x1;
        sum0 += g * x0;
        theta1 = carried(theta1, &sum1, box + FIELDS);
        theta0 = carried(theta0, &sum0, box);
        STORE_PAIR(AT_POINTER, theta, theta0, theta1, "s12", "s13");
        STORE_PAIR(AT_POINTER, carry, sum0, sum1, "s6", "s7");
    } while (theta != first);
#endif
}

/* The regressor as the two passes read it. */
typedef struct {
#ifdef HELD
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
        __asm__("" : "+t"(phi->values[i]));
    }
#else
    phi->values = PHI(e);
#endif
#if IN_PAIRS
    return dot_in_fours(e->theta, phi->values, ORDER_N(e));
#else
    return dot_in_pairs(e->theta, phi->values, ORDER_N(e));
#endif
}

/* The noise's cell for the prediction y, and how far into it that lies. */
INLINE const real *locate(const gradient *e, const regressor *unused, real centre, real y,
                          real *t) {
    real position = centre - y * e->scale;
    (void)unused;
    leaves_table(&position, e->cells_end);
    return find_cell(e->cells, cell_terms(e->sensor.noise), position, t);
}

/* Update theta by g phi, move phi along, and keep the prediction; `y` is the first pass's. */
INLINE void second_pass(gradient *e, const regressor *phi, real g, real y) {
    real *const newest = PHI(e);
    if (LIKELY(!e->gathering)) {
        y = move(e, phi->values, ORDER_N(e), g);
    } else if (LIKELY(e->monitor.count % GATHER != GATHER - 1u)) {
        gather(CARRY(e), PHI(e), ORDER_N(e), g);
    } else {
        add_carry(e, g);
    }
    *newest = limit_prediction(e, y);
}

INLINE void idle_pass(gradient *e, real y) {
    for (size_t i = ORDER_N(e); i > 0u; i--) {
        PHI(e)[i] = PHI(e)[i - 1u];
        KEEP_LOOP();
    }
    PHI(e)[0] = limit_prediction(e, y);
}
