/* The Newton estimator's change of P and of the parameters, in pieces of O(n) each.
 *
 * With block = 1 a reading runs all the pieces. Otherwise three blocks are in flight, and a reading
 * runs one slot: while one block is gathered, the one before it is worked into P a column per slot,
 * and the step from the one before that is tested for stability a stage per slot. The columns grow
 * longer as the stages grow shorter.
 */
#ifndef BINID_NEWTON_UPDATE_H
#define BINID_NEWTON_UPDATE_H

#include "../shared/root.h"
#include "../shared/stability.h"
#include "../shared/vector.h"
#include "poles.h"

/* Take the plant to be steady under the input u; and at the output y, if the offset is free. */
COLD static void assume_steady(newton *e, real u, real y) {
    const real input = normalised_input(e, u);
    const real steady = clamp(newton_gain(e) * input, -MOST_STEADY, MOST_STEADY);
    if (e->learn_offset) {
        const real level = newton_r(e, e->x) * normalised(y, e->output_centre, e->output_gain);
        e->x[EXTRAS(e) - 1u] = clamp(level - steady, -MAX_SIGNAL, MAX_SIGNAL);
    }
    fill(REGRESSOR(e), ORDER_P(e), steady);
    fill(REGRESSOR(e) + ORDER_P(e), ORDER_Q(e), input);
    fill(LINE(e), DELAY(e), input);
}

OUTLINE void clear_column(newton *e, size_t j) {
    fill(COLUMN(e, j), j, 0);
    /* After a restart in mid-block, the later columns stay zero until the next block begins. */
    if (j == e->live_columns) {
        e->live_columns++;
    }
}

/* A narrow box is a narrow prior. `factor` turns these parameters into those of x. */
OUTLINE void narrow_prior(newton *e, size_t first, size_t end, real factor) {
    real *const d = VARIANCE(e) + EXTRAS(e);
    for (size_t i = first; i < end; i++) {
        const real width = (UPPER(e)[i] - LOWER(e)[i]) * factor, reach = R(0.5) * width;
        if (width < MAX_SIGNAL) {
            d[i] = smaller(d[i], reach * reach);
        }
    }
}

/* Forget what P has learned. The controller's hint does, and signals far outside their ranges. */
COLD OUTLINE void restart_covariance(newton *e) {
    fill(SCORE_SUM(e), (size_t)(CANDIDATE(e) - SCORE_SUM(e)), 0);
    e->live_columns = 0u; /* In blocks, each is cleared in its own slot, so that a step is O(n). */
    for (size_t j = 0u; e->block_length == 1u && j < SIZE(e); j++) {
        clear_column(e, j);
    }
    fill(VARIANCE(e), SIZE(e), e->b_variance_cap);
    fill(VARIANCE(e) + EXTRAS(e), ORDER_P(e), PRIOR_A);
    narrow_prior(e, 0u, ORDER_P(e), 1);
    if (!e->learn_sigma) {
        narrow_prior(e, ORDER_P(e), ORDER_N(e), b_factor(e, e->x));
    }
    e->streak = 0u;
    e->alpha = 1;
    e->decrement = e->block_weight = e->gathered_weight = e->age = 0;
    e->model_variance = (real)ORDER_Q(e) * e->b_variance_cap;
}

/* Everything that depends on the age, once per update. */
OUTLINE void follow_schedule(newton *e) {
    const real m = e->update_interval, p = (real)ORDER_P(e);
    /* A model that is too sure of itself would take its errors for false bits and stop learning.
     * `sharpness` below 1 then stands for extra noise; a steady pull brings it back. */
    const real change = SHARPNESS_GAIN * (e->sharpness_evidence + SHARPNESS_PULL * m) /
                        (1 + e->age * SHARPNESS_SLOWING);
    const real factor = 1 + clamp(change, -MOST_SHARPNESS_CHANGE, MOST_SHARPNESS_CHANGE);
    e->sharpness = clamp(e->sharpness * factor, LEAST_SHARPNESS, 1);
    e->sharpness_evidence = 0;
    e->inflation = e->forgetting_inflation + e->early_forgetting / early_fading(e);
    e->inverse_radius =
        1 / STABLE_RADIUS + EARLY_MARGIN * p / (e->age + EARLY_MARGIN_DELAY * p + 1);
    if (is_learning_afresh(e)) {
        e->age = smaller(e->age + m, OLDEST);
    }
}

INLINE void smooth_variance(newton *e, real latest, real share) {
    const real moved = e->model_variance + share * (latest - e->model_variance);
    e->model_variance = zero_below(moved, NEGLIGIBLE_VARIANCE);
}

/* Bierman's update of column j for P -= P z z' P / (1 / w + z' P z), where f = (U' z)[j].
 * Then the forgetting. Returns D[j] as it was between the two. */
INLINE real update_column(newton *e, real *column, size_t j, real f, real w) {
    real *const gain = GAIN(e), *const d = VARIANCE(e) + j;
    const real v = *d * f, wf = w * f, alpha = e->alpha + v * wf, pull = -wf / e->alpha;
    real updated = *d * (e->alpha / alpha);
    size_t i = 0u;
    BINID_ASSERT(j < SIZE(e) && *d >= 0 && e->alpha >= 1);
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
        updated = LEAST_VARIANCE;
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
    if (UNLIKELY(magnitude(size) >= magnitude(MOST_SQUARED_LENGTH))) {
        copy(candidate, e->x, SIZE(e));
        fill(step, SIZE(e), 0);
        size = MOST_SQUARED_LENGTH;
    }
    e->b_variance_cap = smaller(PRIOR_B * noise_variance(e) + CAP_GROWTH * size, MOST_VARIANCE);
    if (e->learn_sigma) {
        candidate[0] = larger(candidate[0], larger(LEAST_R_SHARE * e->x[0], LEAST_R));
    }
    if (e->has_bounds) {
        for (size_t i = 0u; i < ORDER_N(e); i++) {
            const real factor = i < ORDER_P(e) ? 1 : b_factor(e, candidate);
            candidate[extras + i] =
                clamp(candidate[extras + i], LOWER(e)[i] * factor, UPPER(e)[i] * factor);
        }
    }
}

/* psi's filter is 1 / A(z), at first with its poles drawn in. That would blind it to a slow pole
 * that it was given, and one pole has nothing to cancel. And it would feign information on the
 * scale that bands give, since b' psi would no longer be the prediction. */
OUTLINE void set_filter(newton *e) {
    const real shrink = e->filter_shrink / (1 + e->age * e->inverse_horizon * FILTER_SHRINK_FADING);
    stretch_roots(FILTER(e), e->x + EXTRAS(e), ORDER_P(e),
                  (ORDER_P(e) == 1u && e->hinted) || e->scaled_by_bands ? 1 : 1 - shrink);
}

INLINE void accept(newton *e) {
    copy(e->x, CANDIDATE(e), SIZE(e));
    e->step_share = smaller(2 * e->step_share, 1);
    set_filter(e);
}

/* The step led out of the stable set. Draw the poles in by about as much, if the bounds allow, so
 * that the estimate cannot stick on the edge. */
COLD OUTLINE void retreat(newton *e) {
    real *const a = e->x + EXTRAS(e), *const drawn = TESTED(e);
    const real distance = absolute(CANDIDATE(e)[EXTRAS(e)] - a[0]);
    const real most =
        e->hinted && e->guided ? SLOW_RETREAT * (e->inverse_radius - 1) : MOST_RETREAT;
    e->step_share = larger(R(0.5) * e->step_share, LEAST_STEP_SHARE);
    stretch_roots(drawn, a, ORDER_P(e), 1 - smaller(distance, most));
    for (size_t i = 0u; e->has_bounds && i < ORDER_P(e); i++) {
        if (drawn[i] < LOWER(e)[i] || drawn[i] > UPPER(e)[i]) {
            return;
        }
    }
    copy(a, drawn, ORDER_P(e));
}

/* Stage 1 to p of the candidate's stability test; the last one accepts it. */
INLINE void test_stage(newton *e, size_t stage) {
    const size_t p = ORDER_P(e);
    if (stage == 1u) {
        stretch_roots(TESTED(e), CANDIDATE(e) + EXTRAS(e), p, e->inverse_radius);
    }
    if (stage <= p && !schur_cohn_stage(TESTED(e), p + 1u - stage)) {
        retreat(e);
        e->testing_candidate = false;
        return;
    }
    if (e->guided && e->slots_per_reading == 1u) {
        move_predictions_in_stages(e, stage);
    }
    if (stage >= p) {
        accept(e);
        e->testing_candidate = false;
    }
}

/* Close the block that was gathered, and propose the step from the one before it. */
INLINE void turn_block(newton *e) {
    real *const score = SCORE_SUM(e), *const sketch = SKETCH_SUM(e);
    real sketched;
    /* G' P G is the step's length in standard errors, squared. A long step is damped. */
    propose(e, e->step_share / (1 + STEP_DAMPING * e->decrement));
    for (size_t i = 0u; i < SIZE(e); i++) {
        SCORE(e)[i] = score[i];
        SKETCH(e)[i] = sketch[i];
        score[i] = sketch[i] = 0;
        KEEP_LOOP();
    }
    /* alpha - 1 is Z' P Z, whose mean is the block's weight times psi' P psi. */
    sketched = SKETCH_DISCOUNT * (e->alpha - 1) /
               (e->block_weight + LEAST_BLOCK_WEIGHT * e->inverse_deviation * e->inverse_deviation);
    smooth_variance(e, sketched, BLOCK_SMOOTHING);
    e->model_variance = smaller(e->model_variance, MOST_MODEL_VARIANCE);
    e->inverse_deviation = 1 / square_root(noise_variance(e) + e->model_variance);
    e->block_weight = e->gathered_weight;
    e->gathered_weight = e->decrement = 0;
    e->alpha = 1;
    e->testing_candidate = true;
}

/* Column j of the block's update of P, and its share of STEP = P G. */
INLINE void work_column(newton *e, size_t j) {
    real *const column = COLUMN(e, j), *const step = STEP(e);
    real f = SKETCH(e)[j], g = SCORE(e)[j];
    if (UNLIKELY(j >= e->live_columns)) {
        clear_column(e, j);
    }
    if (j > 0u) {
        f += dot_in_pairs(column, SKETCH(e), j);
    }
    if (LIKELY(magnitude(f) < magnitude(MOST_PROJECTION))) {
        real d = update_column(e, column, j, f, 1);
        if (j > 0u) {
            g += dot_in_pairs(column, SCORE(e), j);
        }
        if (LIKELY(magnitude(g) < magnitude(MOST_PROJECTION))) {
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
    BINID_ASSERT(slot < SIZE(e) && e->block_length > 1u);
    if (slot == 1u) {
        follow_schedule(e);
    } else if (slot == 2u && e->guided) {
        add_pole_prior(e, SCORE_SUM(e), e->update_interval);
    }
    if (slot == 0u) {
        turn_block(e);
    } else if (e->testing_candidate) {
        test_stage(e, slot);
    }
    work_column(e, slot);
}

/* psi' P psi, leaving U' psi in SKETCH. It sets inverse_deviation for this reading. `leaning` is
 * the sign that the reading's slope will have. With it the prior rides on psi, and needs no product
 * with P of its own. */
HOT OUTLINE real project_psi(newton *e, real leaning) {
    const real *psi = PSI(e);
    real variance = 0;
    if (e->guided) {
        copy(CANDIDATE(e), psi, SIZE(e));
        add_pole_prior(e, CANDIDATE(e), PRIOR_LEANING * leaning);
        psi = CANDIDATE(e);
    }
    for (size_t j = 0u; j < SIZE(e); j++) {
        real f = j > 0u ? psi[j] + dot_in_pairs(COLUMN(e, j), psi, j) : psi[j];
        if (UNLIKELY(magnitude(f) >= magnitude(MOST_PROJECTION))) {
            restart_covariance(e);
            f = 0;
        }
        SKETCH(e)[j] = f;
        variance += VARIANCE(e)[j] * f * f;
    }
    e->inverse_deviation = 1 / square_root(noise_variance(e) + variance);
    return variance;
}

/* All the pieces at once, after project_psi: P takes the weight w, and x moves by g P psi. */
INLINE void update_now(newton *e, real w, real g) {
    follow_schedule(e);
    e->alpha = 1;
    for (size_t j = 0u; j < SIZE(e); j++) {
        update_column(e, COLUMN(e, j), j, SKETCH(e)[j], w);
    }
    for (unsigned attempt = 0u; attempt < STEP_ATTEMPTS; attempt++, g *= R(0.5)) {
        add_multiple(STEP(e), GAIN(e), SIZE(e), g);
        propose(e, 1);
        if (roots_within(CANDIDATE(e) + EXTRAS(e), ORDER_P(e), 1 / e->inverse_radius, TESTED(e))) {
            if (can_move_predictions(e)) {
                move_predictions_now(e);
            }
            accept(e);
            return;
        }
    }
    retreat(e);
}

#endif
