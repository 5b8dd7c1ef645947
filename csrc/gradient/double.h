/* The gradient step's passes over theta in double precision, tuned for desktop processors.
 *
 * There a step is as slow as its longest chain of dependent instructions. Both this prediction and
 * `next_prediction`, the next sample's phi . theta but for its input, are linear in the step's size
 * g. So their sums are formed while g is still being worked out, and only scalars wait for it. That
 * holds unless a bound is crossed, which is rare; then they are summed again.
 *
 * The noise's cell is looked up early too, from a guess that leaves out the last update. A wrong
 * guess costs time and changes no result, so the guess is not saved.
 */
#include "workspace.h"
#include "../sensor/cdf.h"
#include "../shared/vector.h"

#ifdef LANES
#define GROUP LANES /* Elements beyond the last whole group are taken singly. */
#else
#define GROUP SIZE_MAX
#endif

/* `next_prediction` and the input's parameter, had the last update been 0. They lie where single
 * precision has its carry. With one parameter they collide, which only spoils the guess. */
#define GUESSED_PREDICTION(e) CARRY(e)[0]
#define GUESSED_PARAMETER(e) CARRY(e)[ORDER_N(e) - 1u]

typedef struct {
    real guess; /* Of phi . theta. */
} regressor;

/* phi[i] = value. A vector load stalls on a narrower store before it, so store a whole group. The
 * first group is read singly. */
INLINE void set_regressor(gradient *e, size_t i, real value) {
#ifdef LANES
    const size_t first = i - i % LANES;
    if (first != 0u && first + LANES <= ORDER_N(e)) {
        static const int64_t lane[] = {0, 0, 0, -1, 0, 0, 0};
        const lanes mask = READ(lane + 3u - i % LANES), values = {value, value, value, value};
        AT(PHI(e) + first) = SELECT(mask, values, READ(PHI(e) + first));
        return;
    }
#endif
    PHI(e)[i] = value;
}

/* Put u in the regressor, and return phi . theta. */
INLINE real first_pass(gradient *e, real u, regressor *phi) {
    const real change = u - *INPUT(e);
    phi->guess = GUESSED_PREDICTION(e) + GUESSED_PARAMETER(e) * change;
    set_regressor(e, ORDER_P(e), u);
    return e->next_prediction + e->theta[ORDER_P(e)] * change;
}

/* The noise's cell for the prediction y, and how far into it that lies. */
INLINE const real *locate(const gradient *e, const regressor *phi, real centre, real y, real *t) {
    const size_t terms = cell_terms(e->sensor.noise);
    real position = centre - y * e->scale, guess = centre - phi->guess * e->scale;
    const real *cell;
    leaves_table(&guess, e->cells_end);
    cell = find_cell(e->cells, terms, guess, t);
    *t = position - (real)(int)guess;
    if (LIKELY(high_word(*t) < high_word(1))) { /* A negative number has a greater word. */
        return cell;
    }
    leaves_table(&position, e->cells_end);
    return find_cell(e->cells, terms, position, t);
}

/* phi has been moved along. `rest` is the next phi . theta without its first term. */
INLINE void conclude(gradient *e, real y, real rest) {
    y = limit_prediction(e, y);
    PHI(e)[0] = y;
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

/* What the second pass finds. `next` is phi moved along, with 0 for its first element. */
typedef struct {
    real energy, overlap, rest; /* phi . phi, phi . next, and the old theta . next */
    real last;                  /* The element of phi that was taken last. */
    bool outside;               /* A parameter has left its box. */
} findings;

#ifdef LANES
/* The second pass over the whole groups, for n >= LANES. The newest prediction arrives last, so its
 * terms join the sums at their end. */
INLINE void move_groups(gradient *e, real g, findings *found) {
    const real *const lower = &BOUND(e, LOWER, 0u), *const upper = &BOUND(e, UPPER, 0u);
    real *const theta = e->theta, *const phi = PHI(e);
    volatile real *const head = phi; /* Or the compiler joins these accesses, and they stall. */
    const size_t n = ORDER_N(e);
    const real newest = head[0], x1 = head[1], x2 = head[2], x3 = head[3], theta1 = theta[1];
    const lanes first = {newest, x1, x2, x3};
    lanes x = {0, x1, x2, x3}, next = {0, 0, x1, x2}, old = READ(theta), moved = old + g * first;
    lanes energies = x * x, overlaps = x * next, rests = old * next;
    lanes beyond = EITHER(moved - READ(lower), READ(upper) - moved);
    head[1] = newest;
    head[2] = x1;
    head[3] = x2;
    AT(theta) = moved;
    for (size_t i = LANES; i + LANES <= n; i += LANES) {
        const lanes below = x;
        x = READ(phi + i);
        AT(phi + i) = next = SHIFTED(below, x);
        old = READ(theta + i);
        AT(theta + i) = moved = old + g * x;
        beyond = EITHER(beyond, EITHER(moved - READ(lower + i), READ(upper + i) - moved));
        energies += x * x;
        overlaps += x * next;
        rests += old * next;
    }
    found->energy = SUM(energies) + newest * newest;
    found->overlap = SUM(overlaps) + x1 * newest;
    found->rest = SUM(rests) + theta1 * newest;
    found->last = x[LANES - 1u];
    found->outside = any_negative(&beyond);
}
#endif

/* Update theta by g phi, move phi along, and keep the prediction; `y` is the first pass's. */
INLINE void second_pass(gradient *e, const regressor *unused, real g, real y) {
    const real *const lower = &BOUND(e, LOWER, 0u), *const upper = &BOUND(e, UPPER, 0u);
    real *const theta = e->theta, *const phi = PHI(e);
    const real first_term = theta[0] * y;
    const size_t n = ORDER_N(e);
    findings found = {0, 0, 0, 0, false};
    (void)unused;

    GUESSED_PARAMETER(e) = theta[ORDER_P(e)];
#ifdef LANES
    if (LIKELY(n >= LANES)) {
        move_groups(e, g, &found);
    }
#endif
    for (size_t i = n - n % GROUP; i < n; i++) {
        const real x = phi[i], next = phi[i] = found.last, old = theta[i];
        theta[i] = old + g * x;
        found.outside |= (theta[i] < lower[i]) | (theta[i] > upper[i]);
        found.energy += x * x;
        found.overlap += x * next;
        found.rest += old * next;
        found.last = x;
    }
    phi[n] = found.last;
    GUESSED_PREDICTION(e) = found.rest + first_term;
    if (UNLIKELY(found.outside)) {
        clamp_and_conclude(e);
    } else {
        conclude(e, y + g * found.energy, found.rest + g * found.overlap);
    }
}

INLINE void idle_pass(gradient *e, real y) {
    second_pass(e, NULL, 0, y);
}
