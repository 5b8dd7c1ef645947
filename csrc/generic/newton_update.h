/* The Newton estimator's change of P and of the parameters, in pieces of O(n) each.
 *
 * With block = 1 a reading runs all the pieces. Otherwise three blocks are in flight, and a reading
 * runs one slot: while one block is gathered, the one before it is worked into P a column per slot,
 * and the step from the one before that is tested for stability a stage per slot. The columns grow
 * longer as the stages grow shorter.
 */
#include "../private/monitor.h"
#include "newton_memory.h"
#include "root.h"
#include "stability.h"
#include "vector.h"

#define OLDEST R(1.6e7) /* Where a float stops counting. The schedules have long run out. */

/* Forget what P has learned. Only signals far outside their ranges bring this about. */
COLD OUTLINE void restart_covariance(newton *e) {
    fill(SCORE_SUM(e), (size_t)(CANDIDATE(e) - SCORE_SUM(e)), 0);
    fill(COLUMNS(e), (size_t)(LOWEST(e) - COLUMNS(e)), 0);
    for (size_t j = 0u; j < SIZE(e); j++) {
        VARIANCE(e)[j] = variance_cap(e, j);
    }
    for (size_t i = 0u; i < ORDER_N(e); i++) { /* A narrow box is a narrow prior. */
        const real width =
            (HIGHEST(e)[i] - LOWEST(e)[i]) * (i < ORDER_P(e) ? 1 : b_factor(e, e->x));
        real *const d = VARIANCE(e) + EXTRAS(e) + i;
        if (width < MAX_SIGNAL && (i < ORDER_P(e) || !e->learn_sigma)) {
            *d = smaller(*d, R(0.25) * width * width);
        }
    }
    e->alpha = 1;
    e->decrement = e->weight = e->weight_sum = e->age = 0;
    e->spread = (real)ORDER_Q(e) * e->cap;
}

/* Everything that depends on the age, once per update. */
OUTLINE void follow_schedule(newton *e) {
    const real m = e->period, p = (real)ORDER_P(e);
    const real late = e->age * e->inverse_horizon;
    /* A model that is too sure of itself would take its errors for false bits and stop learning.
     * `sharpness` below 1 then stands for extra noise; a steady pull brings it back. */
    const real change = R(0.065) * (e->surprise + R(0.2) * m) / (1 + e->age * R(0.0009));
    e->sharpness = clamp(e->sharpness * (1 + clamp(change, -R(0.5), R(0.5))), LEAST_SHARPNESS, 1);
    e->surprise = 0;
    e->inflation =
        e->forget_growth + e->forget_rate / ((e->age + e->forget_delay) * (1 + late * late));
    /* Early, noisy steps must keep further from the unit circle. */
    e->stretch = 1 / STABLE_RADIUS + R(1.5) * p / (e->age + 15 * p + 1);
    /* An idle plant does not use up the schedule. */
    if ((e->monitor.seen | e->monitor.before) == SEEN_ALL) {
        e->age = smaller(e->age + m, OLDEST);
    }
}

INLINE real noise_variance(const newton *e) {
    return 1 / (e->sharpness * e->sharpness);
}

/* Bierman's update of column j for P -= P z z' P / (1 / w + z' P z), where f = (U' z)[j].
 * Then the forgetting. Returns D[j] as it was between the two. */
INLINE real update_column(newton *e, real *column, size_t j, real f, real w) {
    real *const gain = GAIN(e), *const d = VARIANCE(e) + j;
    const real v = *d * f, wf = w * f, alpha = e->alpha + v * wf, pull = -wf / e->alpha;
    real updated = *d * (e->alpha / alpha);
    size_t i = 0u;
#ifdef LANES
    for (; i + LANES <= j; i += LANES) {
        const lanes u = READ(column + i), k = READ(gain + i);
        AT(column + i) = u + pull * k;
        AT(gain + i) = k + v * u;
    }
#endif
    for (; i < j; i++) {
        const real u = column[i], k = gain[i];
        column[i] = u + pull * k;
        gain[i] = k + v * u;
    }
    gain[j] = v;
    e->alpha = alpha;
    if (UNLIKELY(magnitude(updated) < magnitude(LEAST_VARIANCE)) && *d > 0) {
        updated = LEAST_VARIANCE; /* Forgetting could not revive a zero. */
    }
    *d = smaller(updated * e->inflation, variance_cap(e, j));
    return updated;
}

/* CANDIDATE = x + scale * STEP, inside the bounds. STEP keeps what the sum rounded away: after some
 * 1e6 readings that is most of a step in single precision, and dropping it would bias x. */
OUTLINE void propose(newton *e, real scale) {
    const size_t extras = EXTRAS(e);
    real *const candidate = CANDIDATE(e), *const step = STEP(e);
    real size = 0;
    for (size_t i = 0u; i < SIZE(e); i++) {
        const real old = e->x[i], change = scale * step[i], moved = old + change;
        candidate[i] = moved;
        step[i] = change - (moved - old);
        size += moved * moved;
    }
    if (UNLIKELY(magnitude(size) >= magnitude(R(1e18)))) {
        copy(candidate, e->x, SIZE(e));
        fill(step, SIZE(e), 0);
        size = R(1e18);
    }
    /* Little noise means large parameters, which must be free to move in proportion. */
    e->cap = smaller(PRIOR_B * noise_variance(e) + R(0.05) * size, MOST_VARIANCE);
    if (e->learn_sigma) {
        candidate[0] = larger(candidate[0], larger(R(0.5) * e->x[0], LEAST_R));
    }
    if (e->bounded) {
        for (size_t i = 0u; i < ORDER_N(e); i++) {
            const real factor = i < ORDER_P(e) ? 1 : b_factor(e, candidate);
            candidate[extras + i] =
                clamp(candidate[extras + i], LOWEST(e)[i] * factor, HIGHEST(e)[i] * factor);
        }
    }
}

/* High orders pass through nearly cancelling poles and zeros. Near the unit circle these would
 * feign information and stay for good, so at first psi's filter has its poles drawn in. */
OUTLINE void set_filter(newton *e) {
    const real draw = e->draw / (1 + e->age * e->inverse_horizon * R(1.6));
    stretch_roots(FILTER(e), e->x + EXTRAS(e), ORDER_P(e), 1 - draw);
}

INLINE void accept(newton *e) {
    copy(e->x, CANDIDATE(e), SIZE(e));
    e->trust = smaller(2 * e->trust, 1);
    set_filter(e);
}

/* The step led out of the stable set. Draw the poles in by about as much, if the bounds allow, so
 * that the estimate cannot stick on the edge. */
COLD OUTLINE void retreat(newton *e) {
    real *const a = e->x + EXTRAS(e), *const drawn = TESTED(e);
    const real distance = absolute(CANDIDATE(e)[EXTRAS(e)] - a[0]);
    e->trust = larger(R(0.5) * e->trust, R(0.015625));
    stretch_roots(drawn, a, ORDER_P(e), 1 - smaller(distance, R(0.015)));
    for (size_t i = 0u; e->bounded && i < ORDER_P(e); i++) {
        if (drawn[i] < LOWEST(e)[i] || drawn[i] > HIGHEST(e)[i]) {
            return;
        }
    }
    copy(a, drawn, ORDER_P(e));
}

/* Stage 1 to p of the candidate's stability test; the last one accepts it. */
INLINE void test_stage(newton *e, size_t stage) {
    const size_t p = ORDER_P(e);
    if (stage == 1u) {
        stretch_roots(TESTED(e), CANDIDATE(e) + EXTRAS(e), p, e->stretch);
    }
    if (stage <= p && !schur_cohn_stage(TESTED(e), p + 1u - stage)) {
        retreat(e);
        e->testing = false;
    } else if (stage >= p) {
        accept(e);
        e->testing = false;
    }
}

/* Close the block that was gathered, and propose the step from the one before it. */
INLINE void turn_block(newton *e) {
    real *const score = SCORE_SUM(e), *const sketch = SKETCH_SUM(e);
    /* G' P G is the step's length in standard errors, squared. A long step is damped. */
    propose(e, e->trust / (1 + R(0.5) * e->decrement));
    for (size_t i = 0u; i < SIZE(e); i++) {
        SCORE(e)[i] = score[i];
        SKETCH(e)[i] = sketch[i];
        score[i] = sketch[i] = 0;
        KEEP_LOOP();
    }
    /* alpha - 1 is Z' P Z, whose mean is the block's weight times psi' P psi. */
    e->spread +=
        R(0.09) *
        (R(0.8) * (e->alpha - 1) / (e->weight + R(1e-6) * e->inverse_s * e->inverse_s) - e->spread);
    e->spread = smaller(e->spread, R(1e20));
    e->inverse_s = 1 / square_root(noise_variance(e) + e->spread);
    e->weight = e->weight_sum;
    e->weight_sum = e->decrement = 0;
    e->alpha = 1;
    e->testing = true;
}

/* Column j of the block's update of P, and its share of STEP = P G. */
INLINE void work_column(newton *e, size_t j) {
    real *const column = COLUMN(e, j), *const step = STEP(e);
    real f = SKETCH(e)[j], g = SCORE(e)[j];
    if (j > 0u) {
        f += dot(column, SKETCH(e), j);
    }
    if (LIKELY(magnitude(f) < magnitude(R(1e11)))) {
        real d = update_column(e, column, j, f, 1);
        if (j > 0u) {
            g += dot(column, SCORE(e), j);
        }
        if (LIKELY(magnitude(g) < magnitude(R(1e11)))) {
            d *= g;
            step[j] += d;
            e->decrement += d * g;
            add_multiple(step, column, j, d);
            return;
        }
    }
    restart_covariance(e);
}

INLINE void run_slot(newton *e, size_t slot) {
    if (slot == 1u) {
        follow_schedule(e);
    }
    if (slot == 0u) {
        turn_block(e);
    } else if (e->testing) {
        test_stage(e, slot);
    }
    work_column(e, slot);
}

/* psi' P psi, leaving U' psi in SKETCH. It sets inverse_s for this reading. */
HOT OUTLINE real project_psi(newton *e) {
    const real *const psi = PSI(e);
    real spread = 0;
    for (size_t j = 0u; j < SIZE(e); j++) {
        real f = j > 0u ? psi[j] + dot(COLUMN(e, j), psi, j) : psi[j];
        if (UNLIKELY(magnitude(f) >= magnitude(R(1e11)))) {
            restart_covariance(e);
            f = 0;
        }
        SKETCH(e)[j] = f;
        spread += VARIANCE(e)[j] * f * f;
    }
    e->inverse_s = 1 / square_root(noise_variance(e) + spread);
    return spread;
}

/* All the pieces at once, after project_psi: P takes the weight w, and x moves by g P psi. */
INLINE void update_now(newton *e, real w, real g) {
    follow_schedule(e);
    e->alpha = 1;
    for (size_t j = 0u; j < SIZE(e); j++) {
        update_column(e, COLUMN(e, j), j, SKETCH(e)[j], w);
    }
    for (unsigned attempt = 0u; attempt < 4u; attempt++, g *= R(0.5)) {
        add_multiple(STEP(e), GAIN(e), SIZE(e), g);
        propose(e, 1);
        if (roots_within(CANDIDATE(e) + EXTRAS(e), ORDER_P(e), 1 / e->stretch, TESTED(e))) {
            accept(e);
            return;
        }
    }
    retreat(e);
}
