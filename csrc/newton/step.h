/* One sample through the Newton estimator: predict, weigh the bit, and hand it to the update. */
#ifndef BINID_NEWTON_STEP_H
#define BINID_NEWTON_STEP_H

#include "../sensor/cdf.h"
#include "../shared/random.h"
#include "update.h"

typedef struct {
    real y;        /* The prediction, in noise units. */
    real filtered; /* The part of y / A(z) that comes from its past. */
} forecast;

/* What one bit says: the slope of its log-likelihood in y, and the root of its Fisher weight. */
typedef struct {
    real slope, root_weight;
} evidence;

/* Take the input, predict, and bring psi up to date. The regressor is moved along on the way. */
INLINE forecast predict(newton *e, real u) {
    const size_t p = ORDER_P(e);
    const real *const theta = e->x + EXTRAS(e), *const filter = FILTER(e);
    real *const phi = REGRESSOR(e), *const psi = PSI(e) + EXTRAS(e);
    forecast next = {0, 0};
    phi[p] = u = delayed(&e->orders, LINE(e), DELAY(e), normalised_input(e, u));
    for (size_t i = ORDER_N(e); i-- > p;) {
        next.y += theta[i] * (phi[i + 1u] = phi[i]);
        KEEP_LOOP();
    }
    for (size_t i = p; i-- > 0u;) {
        next.y += theta[i] * (phi[i + 1u] = phi[i]);
        next.filtered += filter[i] * psi[i];
        u += filter[i] * psi[p + 1u + i];
        KEEP_LOOP();
    }
    psi[p] = u;
    return next;
}

/* Keep the prediction. The caller has moved psi's first n elements along. */
INLINE void conclude(newton *e, forecast next) {
    const size_t p = ORDER_P(e);
    real *const psi = PSI(e) + EXTRAS(e);
    const uint32_t size =
        magnitude(absolute(next.y) + absolute(next.filtered) + absolute(psi[p + 1u]));
    if (UNLIKELY(size - magnitude(NEGLIGIBLE) >= magnitude(MAX_SIGNAL) - magnitude(NEGLIGIBLE))) {
        if (size >= magnitude(MAX_SIGNAL)) { /* Stable models, switched fast, can still diverge. */
            fill(REGRESSOR(e), p, 0);
            fill(psi, p + LAGS(e) + 1u, 0);
            e->diverged_windows = REPORTED_WINDOWS;
            e->streak = 0u;
        }
        next.y = next.filtered = psi[p + 1u] = 0;
    }
    /* Residuals keep next.filtered large while the other two decay, the input first. */
    if (UNLIKELY(magnitude(psi[p + 1u]) < magnitude(NEGLIGIBLE)) && e->guided) {
        next.y = zero_below(next.y, NEGLIGIBLE);
        psi[p + 1u] = 0;
    }
    REGRESSOR(e)[0] = next.y;
    psi[0] = next.y + next.filtered;
}

/* Move along psi's elements from `first` on. */
OUTLINE void move_psi(newton *e, size_t first) {
    real *const psi = PSI(e) + EXTRAS(e);
    for (size_t i = ORDER_P(e) + LAGS(e); i > first; i--) {
        psi[i] = psi[i - 1u];
        KEEP_LOOP();
    }
}

/* The noise's CDF at x, and the density of a true reading there. */
INLINE real look_up(const newton *e, real x, real *density) {
    const size_t terms = cell_terms(e->sensor.noise);
    real position = x * e->cells_per_sigma + e->table_centre, t;
    const bool outside = leaves_table(&position, e->cells_end);
    const real *const cell = find_cell(e->cells, terms, position, &t);
    *density = outside ? 0 : cell_slope(cell, terms, t) * e->density_scale;
    return cell_value(cell, terms, t);
}

/* Keep what a reading says about the model's fit. `observed` is the chance of one so far out, and
 * `bluntness` the slope of its log-likelihood in the logarithm of the noise. */
INLINE void note_fit(newton *e, real residual, real observed, real bluntness) {
    /* If the model fits, one residual says nothing about the next. */
    const real product = residual * e->last_residual;
    e->last_residual = residual;
    e->correlation += product;
    e->correlation_variance += product * product;
    /* The slope vanishes for a bit that is all but impossible, which is just when it is needed, so
     * such a bit counts as a fixed, large surprise. */
    if (!e->learn_sigma) {
        e->sharpness_evidence -= UNLIKELY(observed < e->false_rate + SURPRISING_CHANCE)
                                     ? SURPRISE * smaller(1, FULL_SURPRISE_CHANCE / observed)
                                     : bluntness;
    }
}

/* Weigh a bit whose margin is x, in units of all that is uncertain. */
INLINE evidence weigh(newton *e, real x, real side) {
    real density;
    const real cdf = look_up(e, x, &density), below = side + R(0.5);
    const real chance = e->false_rate + e->true_share * cdf, residual = chance - below;
    const real emphasis = smaller(density / (chance * (1 - chance)), MOST_EMPHASIS);
    evidence result;
    BINID_ASSERT(chance > 0 && chance < 1);
    result.root_weight = square_root(emphasis * density + LEAST_WEIGHT);
    result.slope = emphasis * (e->unfloored_false_rate + e->unfloored_true_share * cdf - below);
    note_fit(e, residual, 1 - absolute(residual), result.slope * x);
    return result;
}

/* The margin of the level c over the prediction y. It gives psi its extras. */
INLINE real margin(newton *e, real c, real y) {
    real z = e->known_r * c - y;
    if (e->learn_sigma) {
        PSI(e)[0] = -c;
        z = e->x[0] * c - y;
    }
    if (e->learn_offset) {
        PSI(e)[EXTRAS(e) - 1u] = 1;
        z -= newton_c(e);
    }
    return z;
}

COLD OUTLINE void note_reading(newton *e, uint32_t input, bool bit) {
    if (monitor_note(&e->monitor, input, bit)) {
        e->diverged_windows >>= 1;
        e->correlation *= CORRELATION_MEMORY;
        e->correlation_variance *= CORRELATION_MEMORY * CORRELATION_MEMORY;
    }
}

/* Add a bit to the block that is being gathered, and move psi along. */
INLINE void gather_block(newton *e, evidence bit) {
    const real g = bit.slope * e->inverse_deviation;
    real *psi = PSI(e) + SIZE(e), *score = SCORE_SUM(e) + SIZE(e),
         *sketch = SKETCH_SUM(e) + SIZE(e);
    real root = bit.root_weight * e->inverse_deviation;

    /* With random signs, Z Z' has the block's information as its mean. */
    root = random_sign(&e->random, root);
    e->gathered_weight += root * root;
    if (ORDER_P(e) > ORDER_Q(e)) {
        move_psi(e, ORDER_N(e));
    }
    do {
        const real x = *--psi;
        psi[1] = x;
        *--score += g * x;
        *--sketch += root * x;
        KEEP_LOOP();
    } while (psi != PSI(e));
}

/* The block's work that falls to this reading. */
INLINE void advance_block(newton *e) {
    const uint32_t position = e->block_position, first = position * e->slots_per_reading;
    e->block_position = position + 1u == e->block_length ? 0u : position + 1u;
    for (uint32_t slot = first; slot < SIZE(e) && slot < first + e->slots_per_reading; slot++) {
        run_slot(e, (size_t)slot);
    }
}

/* Update at once, and predict again with the new parameters. */
HOT OUTLINE real learn_now(newton *e, evidence bit, real variance) {
    const real weight = bit.root_weight * bit.root_weight, s2 = noise_variance(e) + variance;
    smooth_variance(e, variance, READING_SMOOTHING);
    if (e->guided) {
        extend_history(e);
    }
    update_now(e, weight / (s2 - smaller(weight, MOST_CORRECTED_WEIGHT) * variance),
               bit.slope * e->inverse_deviation);
    move_psi(e, 0u);
    return dot(e->x + EXTRAS(e), REGRESSOR(e) + 1u, ORDER_N(e));
}

/* Hand a reading to the update, which may change the prediction y. Returns the term to add to psi's
 * filtered output, which is 0 unless it is guided. */
INLINE real learn(newton *e, evidence reading, real variance, real *y) {
    real residual = -R(0.0); /* Adds nothing, not even a sign. */
    if (e->guided) {
        if (UNLIKELY(!can_move_predictions(e))) {
            e->streak++;
        }
        residual = residual_in_psi(e, reading.slope);
    }
    if (e->block_length == 1u) {
        *y = learn_now(e, reading, variance);
    } else {
        gather_block(e, reading);
    }
    return residual;
}

/* `side` is 0.5 if the output was below `level`, -0.5 if above, and 0 if that was missed. */
HOT OUTLINE binid_status advance(newton *e, real u, real side, real level, int bit) {
    const binid_status status = newton_check(e, u);
    const bool learning = bit >= 0 && !e->paused;
    forecast next;

    if (UNLIKELY(status != BINID_OK)) {
        return status;
    }
    e->last_side = side;
    next = predict(e, u);
    if (LIKELY(learning)) {
        const real z = margin(e, normalised(level, e->output_centre, e->output_gain), next.y);
        real variance = 0;
        if (UNLIKELY(e->monitor.seen != SEEN_ALL || e->monitor.count % WINDOW == WINDOW - 1u)) {
            note_reading(e, fingerprint(u), bit != 0);
        } else {
            e->monitor.count++;
        }
        if (e->block_length == 1u) {
            variance = project_psi(e, -2 * side);
        }
        next.filtered += learn(e, weigh(e, z * e->inverse_deviation, side), variance, &next.y);
    } else {
        move_psi(e, 0u);
        e->last_residual = 0;
        e->streak = 0u;
        monitor_miss(&e->monitor);
    }
    conclude(e, next);
    if (learning && e->block_length > 1u) {
        advance_block(e);
    }
    return BINID_OK;
}

INLINE binid_status take_bit(newton *e, real u, bool bit, real threshold) {
    return advance(e, u, bit != e->sensor.above ? R(0.5) : -R(0.5),
                   threshold + e->last_side * e->sensor.hysteresis, bit);
}

binid_status NAME(newton_step)(newton *e, real u, bool bit) {
    return take_bit(e, u, bit, e->sensor.threshold);
}

binid_status NAME(newton_step_at)(newton *e, real u, bool bit, real threshold) {
    return bounded(threshold, MAX_SIGNAL) ? take_bit(e, u, bit, threshold) : BINID_BAD_SIGNAL;
}

binid_status NAME(newton_skip)(newton *e, real u) {
    return advance(e, u, 0, 0, -1);
}

#endif
