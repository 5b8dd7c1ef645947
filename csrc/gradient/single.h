/* The gradient step's passes over theta in single precision, tuned for microcontrollers.
 *
 * Windows. Floats of one sign are ordered as their bits are. So each parameter keeps the range of
 * bits that its box has on its present side of zero, and one integer comparison shows that there is
 * nothing to clamp.
 *
 * Gathering. After some 1e6 readings an update would be smaller than theta's last digit, and
 * rounding would bias the estimate. From k_gather on, updates are summed apart, and every GATHER-th
 * reading adds them to theta and carries the remainder.
 */
#include "workspace.h"
#include "../shared/vector.h"

#if defined(__GNUC__) && defined(__thumb2__) && defined(__ARM_FP)
#define THUMB_FPU 1
#else
#define THUMB_FPU 0
#endif

/* Clamp a parameter's new value, and fit its window to it. */
INLINE real confine(real *record, real x) {
    const real_word minus = word_of(-R(0.0));
    real_word sign, start;
    x = clamp(x, record[LOWER], record[UPPER]);
    sign = word_of(x) & minus;
    start = word_of(record[sign != 0u ? UPPER : LOWER]);
    start = (start & minus) == sign ? start : sign;
    record[WINDOW_SPAN] = real_of(word_of(record[sign != 0u ? LOWER : UPPER]) - start);
    record[WINDOW_START] = real_of(start);
    return x;
}

/* Step `*record` back to the one before, and test x against its window. */
INLINE bool in_window(real **record, real x) {
#if THUMB_FPU
    uint32_t start, span; /* One instruction, where gcc spends four. */
    __asm__("ldrd %1, %2, [%0, #-16]!"
            : "+r"(*record), "=r"(start), "=r"(span)
#ifdef BINID_P
            : "m"(*(const real(*)[FIELDS])(*record - FIELDS)));
#else
            :
            : "memory");
#endif
#else
    const real *const window = *record -= RECORD_STEP;
    const real_word start = word_of(window[WINDOW_START]), span = word_of(window[WINDOW_SPAN]);
#endif
    return word_of(x) - start <= span;
}

/* theta = clamp(theta + g phi). It moves phi along, and returns phi . theta. */
INLINE real move(gradient *e, const real *from, size_t n, real g) {
    real *phi = PHI(e), *theta = phi, *record = BOX_END(e);
    const real *const first = e->theta;
    real y = -R(0.0); /* Adds nothing, not even a sign. */
    phi += n;
    (void)first, (void)from;
    UNROLL
    do {
        const real x = KNOWN(from[n - 1u], phi[-1]);
        real moved = *--theta + g * x;
        if (UNLIKELY(!in_window(&record, moved))) {
            moved = confine(KNOWN(record, RECORD(e, (size_t)(theta - first))), moved);
        }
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
    return dot(e->theta, phi->values, ORDER_N(e));
}

/* Update theta by g phi, move phi along, and keep the prediction; `y` is the first pass's. */
INLINE void second_pass(gradient *e, const regressor *phi, real g, real y) {
    if (UNLIKELY(e->gathering)) {
        gather(CARRY(e), PHI(e), ORDER_N(e), g);
    } else {
        y = move(e, phi->values, ORDER_N(e), g);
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
