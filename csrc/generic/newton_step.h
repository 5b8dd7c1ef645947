/* One sample through the Newton estimator: predict, weigh the bit, and hand it to the update. */
#include "../private/monitor.h"
#include "newton_update.h"
#include "sensor.h"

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
    u = normalised_input(e, u);
    if (DELAY(e) > 0u) {
        real *const slot = INPUTS(e) + delay_advance(&e->orders, DELAY(e));
        const real newest = u;
        u = *slot;
        *slot = newest;
    }
    phi[p] = u;
    UNROLL
    for (size_t i = ORDER_N(e); i-- > p;) {
        next.y += theta[i] * (phi[i + 1u] = phi[i]);
    }
    UNROLL
    for (size_t i = p; i-- > 0u;) {
        next.y += theta[i] * (phi[i + 1u] = phi[i]);
        next.filtered += filter[i] * psi[i];
        u += filter[i] * psi[p + 1u + i];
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
    if (UNLIKELY(size - magnitude(R(1e-15)) >= magnitude(MAX_SIGNAL) - magnitude(R(1e-15)))) {
        if (size >= magnitude(MAX_SIGNAL)) { /* Stable models, switched fast, can still diverge. */
            fill(REGRESSOR(e), p, 0);
            fill(psi, p + LAGS(e) + 1u, 0);
            e->diverged = 2u;
        }
        next.y = next.filtered = psi[p + 1u] =
            0; /* Or else they would decay into slow denormals. */
    }
    REGRESSOR(e)[0] = next.y;
    psi[0] = next.y + next.filtered;
}

/* Move along psi's elements from `first` on. */
INLINE void move_psi(newton *e, size_t first) {
    volatile real *const psi = PSI(e) + EXTRAS(e); /* Not a call of memmove. */
    for (size_t i = ORDER_P(e) + LAGS(e); i > first; i--) {
        psi[i] = psi[i - 1u];
    }
}

/* Weigh a bit whose margin is x, in units of all that is uncertain. */
INLINE evidence weigh(newton *e, real x, bool below) {
    const size_t terms = cell_terms(e->sensor.noise);
    real position = x * e->per_sigma + e->table_centre, t, chance, residual, spread, product;
    const bool outside = leaves_table(&position, e->cells_end);
    const real *const cell = find_cell(e->cells, terms, position, &t);
    const real density = outside ? 0 : cell_slope(cell, terms, t) * e->density_scale;
    evidence result;

    chance = e->false_rate + e->true_share * cell_value(cell, terms, t); /* Of "below". */
    residual = below ? chance - 1 : chance;
    spread = 1 / square_root(chance * (1 - chance));
    result.root_weight = density * spread;
    result.slope = result.root_weight * spread * residual;

    /* The likelihood's slope in the sharpness. It vanishes for a bit that is all but impossible,
     * which is just when it is needed, so such a bit counts as a fixed, large surprise. */
    if (!e->learn_sigma) {
        const real observed = 1 - absolute(residual);
        e->surprise -= UNLIKELY(observed < e->false_rate + R(0.023))
                           ? R(4.7) * smaller(1, R(0.02) / observed)
                           : result.slope * x;
    }
    /* If the model fits, one residual says nothing about the next. */
    product = residual * e->residual;
    e->residual = residual;
    e->echo += product;
    e->echo_power += product * product;
    return result;
}

INLINE void learn_block(newton *e, real z, bool below) {
    const evidence bit = weigh(e, z * e->inverse_s, below);
    const real g = bit.slope * e->inverse_s;
    real *const psi = PSI(e), *const score = SCORE_SUM(e), *const sketch = SKETCH_SUM(e);
    real root = bit.root_weight * e->inverse_s;

    /* With random signs, Z Z' has the block's information as its mean. */
    e->random = e->random * UINT32_C(1664525) + UINT32_C(1013904223);
    root = real_of(word_of(root) ^ (real_word)(e->random >> 31) << (REAL_BITS - 1));
    e->weight_sum += root * root;
    move_psi(e, ORDER_N(e));
    for (size_t i = SIZE(e); i-- > 0u;) {
        const real x = psi[i + 1u] = psi[i];
        score[i] += g * x;
        sketch[i] += root * x;
    }
}

/* The block's work that falls to this reading. */
INLINE void advance_block(newton *e) {
    const uint32_t tick = e->tick;
    size_t slot = tick < SIZE(e) ? tick * e->slots : SIZE(e), left = e->slots;
    e->tick = tick + 1u == e->ticks ? 0u : tick + 1u;
    for (; left > 0u && slot < SIZE(e); left--, slot++) {
        if (slot == 1u) {
            follow_schedule(e);
        }
        run_slot(e, slot);
    }
}

HOT OUTLINE real learn_now(newton *e, real z, bool below) {
    const real spread = project_psi(e), s2 = noise_variance(e) + spread;
    const real inverse_s = 1 / square_root(s2);
    const evidence bit = weigh(e, z * inverse_s, below);
    const real weight = bit.root_weight * bit.root_weight;
    e->spread += R(0.02) * (spread - e->spread);
    update_now(e, weight / (s2 - smaller(weight, R(0.9)) * spread), bit.slope * inverse_s);
    move_psi(e, 0u);
    return dot(e->x + EXTRAS(e), REGRESSOR(e) + 1u, ORDER_N(e)); /* With the new parameters. */
}

INLINE binid_status newton_check(const newton *e, real u) {
    return UNLIKELY(e->x == NULL)              ? BINID_NOT_READY
           : UNLIKELY(!bounded(u, MAX_SIGNAL)) ? BINID_BAD_SIGNAL
                                               : BINID_OK;
}

binid_status NAME(newton_skip)(newton *e, real u) {
    const binid_status status = newton_check(e, u);
    if (status == BINID_OK) {
        const forecast next = predict(e, u);
        move_psi(e, 0u);
        conclude(e, next);
        e->side = e->residual = 0;
        monitor_miss(&e->monitor);
    }
    return status;
}

HOT binid_status NAME(newton_step_at)(newton *e, real u, bool bit, real threshold) {
    const bool below = bit != e->sensor.above;
    binid_status status = bounded(threshold, MAX_SIGNAL) ? newton_check(e, u) : BINID_BAD_SIGNAL;
    forecast next;
    real level, z;

    if (UNLIKELY(status != BINID_OK)) {
        return status;
    }
    if (UNLIKELY(e->paused)) {
        status = NAME(newton_skip)(e, u);
        e->side = below ? R(0.5) : -R(0.5);
        return status;
    }
    if (UNLIKELY(monitor_note(&e->monitor, fingerprint(u), bit))) {
        e->diverged >>= 1;
        e->echo *= R(0.75);
        e->echo_power *= R(0.5625);
    }
    next = predict(e, u);
    level =
        normalised(threshold + e->side * e->sensor.hysteresis, e->output_centre, e->output_gain);
    e->side = below ? R(0.5) : -R(0.5);
    z = newton_r(e, e->x) * level - newton_c(e) - next.y;
    if (e->learn_offset) {
        PSI(e)[EXTRAS(e) - 1u] = 1;
    }
    if (e->learn_sigma) {
        PSI(e)[0] = -level;
    }
    if (e->ticks > 1u) {
        learn_block(e, z, below);
        conclude(e, next);
        advance_block(e);
    } else {
        next.y = learn_now(e, z, below);
        conclude(e, next);
    }
    return BINID_OK;
}

binid_status NAME(newton_step)(newton *e, real u, bool bit) {
    return NAME(newton_step_at)(e, u, bit, e->sensor.threshold);
}

void NAME(newton_pause)(newton *e, bool paused) {
    e->paused = paused;
}
