/* The gradient step's passes over theta in double precision, tuned for desktop processors.
 *
 * There a step is as slow as its longest chain of dependent instructions. Both this prediction and
 * `next_prediction`, the next sample's phi . theta but for its input, are linear in the step's size
 * g. So their sums are formed while g is still being worked out, and only scalars wait for it. That
 * holds unless a bound is crossed, which is rare; then they are summed again.
 */
#include "workspace.h"
#include "../shared/vector.h"

#ifdef LANES
#define GROUP LANES /* Elements beyond the last whole group are taken singly. */
#else
#define GROUP SIZE_MAX
#endif

typedef char regressor; /* Nothing is kept between the passes. */

/* phi[i] = value. A vector load stalls on a narrower store before it, so store a whole group. */
INLINE void set_regressor(gradient *e, size_t i, real value) {
#ifdef LANES
    const size_t first = i - i % LANES;
    if (first + LANES <= ORDER_N(e)) {
        static const int64_t lane[] = {0, 0, 0, -1, 0, 0, 0};
        const lanes mask = READ(lane + 3u - i % LANES), values = {value, value, value, value};
        AT(PHI(e) + first) = SELECT(mask, values, READ(PHI(e) + first));
        return;
    }
#endif
    PHI(e)[i] = value;
}

/* Put u in the regressor, and return phi . theta. */
INLINE real first_pass(gradient *e, real u, regressor *unused) {
    const real change = u - *INPUT(e);
    (void)unused;
    set_regressor(e, ORDER_P(e), u);
    return e->next_prediction + e->theta[ORDER_P(e)] * change;
}

/* phi has been moved along. `rest` is the next phi . theta without its first term. */
INLINE void conclude(gradient *e, real y, real rest) {
    y = limit_prediction(e, y);
    set_regressor(e, 0u, y);
    e->next_prediction = rest + e->theta[0] * y;
}

HOT OUTLINE void clamp_and_conclude(gradient *e) {
    const real *const lower = &BOUND(e, LOWER, 0u), *const upper = &BOUND(e, UPPER, 0u);
    real *const theta = e->theta;
    const size_t n = ORDER_N(e);
    size_t i = 0u;
#ifdef LANES
    for (; i + LANES <= n; i += LANES) {
        const lanes x = SELECT(READ(theta + i) < READ(lower + i), READ(lower + i), READ(theta + i));
        AT(theta + i) = SELECT(x > READ(upper + i), READ(upper + i), x);
    }
#endif
    for (i = n - n % GROUP; i < n; i++) {
        theta[i] = clamp(theta[i], lower[i], upper[i]);
    }
    conclude(e, dot(theta, PHI(e) + 1u, n), n > 1u ? dot(theta + 1u, PHI(e) + 1u, n - 1u) : 0);
}

/* Update theta by g phi, move phi along, and keep the prediction; `y` is the first pass's. */
INLINE void second_pass(gradient *e, const regressor *unused, real g, real y) {
    const real *const lower = &BOUND(e, LOWER, 0u), *const upper = &BOUND(e, UPPER, 0u);
    real *const theta = e->theta, *const phi = PHI(e);
    size_t i = ORDER_N(e);
    real energy = 0, overlap = 0, rest = 0; /* phi . phi, phi . next, and the old theta . next */
    bool outside = false;
    (void)unused;

    phi[i] = phi[i - 1u];
    while (i % GROUP != 0u) {
        const real x = phi[--i], next = phi[i] = i > 0u ? phi[i - 1u] : 0, old = theta[i];
        theta[i] = old + g * x;
        outside |= (theta[i] < lower[i]) | (theta[i] > upper[i]);
        energy += x * x;
        overlap += x * next;
        rest += old * next;
    }
#ifdef LANES
    if (LIKELY(i > 0u)) {
        lanes energies = {energy}, overlaps = {overlap}, rests = {rest}, beyond = {0};
        lanes below = READ(phi + i - LANES);
        do {
            const lanes x = below, none = {0};
            lanes next, old, moved;
            i -= LANES;
            below = i > 0u ? READ(phi + i - LANES) : none;
            AT(phi + i) = next = SHIFTED(below, x);
            old = READ(theta + i);
            AT(theta + i) = moved = old + g * x;
            beyond = EITHER(beyond, EITHER(moved - READ(lower + i), READ(upper + i) - moved));
            energies += x * x;
            overlaps += x * next;
            rests += old * next;
        } while (i > 0u);
        energy = SUM(energies);
        overlap = SUM(overlaps);
        rest = SUM(rests);
        outside |= any_negative(&beyond);
    }
#endif
    if (UNLIKELY(outside)) {
        clamp_and_conclude(e);
    } else {
        conclude(e, y + g * energy, rest + g * overlap);
    }
}

INLINE void idle_pass(gradient *e, real y) {
    second_pass(e, NULL, 0, y);
}
