/* The Newton estimator's saved state. */
#include "fields.h"
#include "newton_memory.h"
#include "plant.h"

#define FINITE R(3e38)

static void newton_same_config(binid_codec_ *codec, const newton *e) {
    binid_codec_orders_(codec, &e->orders);
    same_sensor(codec, &e->sensor);
    binid_codec_same_(codec, e->block, 2u);
    binid_codec_same_(codec, e->learn_offset, 1u);
    same_reals(codec, &e->offset, 1u);
    same_reals(codec, &e->forgetting, 1u);
    same_reals(codec, &e->input_low, 1u);
    same_reals(codec, &e->input_high, 1u);
    same_reals(codec, &e->output_low, 1u);
    same_reals(codec, &e->output_high, 1u);
    same_reals(codec, &e->theta0_weight, 1u);
    same_reals(codec, LOWEST(e), 3u * ORDER_N(e));
}

/* x or the candidate. The a of x must be stable, and if it is `checked` it must lie in the bounds.
 */
static void walk_parameters(binid_codec_ *codec, newton *e, real *x, bool checked) {
    real r = e->known_r;
    for (size_t j = 0u; j < EXTRAS(e); j++) {
        const bool is_r = e->learn_sigma && j == 0u;
        const real value = walk_real(codec, x + j, is_r && checked ? LEAST_R : -FINITE, FINITE);
        binid_codec_require_(codec, bounded(value, R(2e9)));
        r = is_r ? value : r;
    }
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        const real factor = i < ORDER_P(e) ? 1 : r * e->scale_ratio;
        const real value = walk_real(codec, x + EXTRAS(e) + i, -FINITE, FINITE);
        if (checked) {
            const real low = LOWEST(e)[i] * factor, high = HIGHEST(e)[i] * factor;
            binid_codec_require_(codec, e->bounded ? (value >= low && value <= high) ||
                                                         absolute(value) == MAX_SIGNAL
                                                   : bounded(value, R(2e9)));
        }
        if (i < ORDER_P(e) && x == e->x && codec->in != NULL) {
            SPARE(e)[i] = value;
        }
    }
    if (x == e->x && codec->in != NULL) { /* With a little room for the rounding of the test. */
        binid_codec_require_(codec, roots_within(SPARE(e), ORDER_P(e), R(1.02), SPARE(e)));
    }
}

void NAME(newton_walk_)(binid_codec_ *codec, void *object) {
    newton *const e = (newton *)object;
    const size_t size = SIZE(e);
    bool testing;

    newton_same_config(codec, e);
    binid_codec_progress_(codec, &e->monitor, &e->orders);
    binid_codec_u32_(codec, &e->tick, e->ticks - 1u);
    binid_codec_u32_(codec, &e->random, UINT32_MAX);
    binid_codec_u8_(codec, &e->diverged, 2u);
    binid_codec_flag_(codec, &e->paused);
    testing = binid_codec_flag_(codec, &e->testing);

    walk_real(codec, &e->side, -R(0.5), R(0.5));
    walk_real(codec, &e->age, 0, OLDEST);
    walk_real(codec, &e->sharpness, LEAST_SHARPNESS, 1);
    walk_real(codec, &e->surprise, -R(1e30), R(1e30));
    walk_real(codec, &e->trust, R(0.015625), 1);
    walk_real(codec, &e->inflation, 1, 64);
    walk_real(codec, &e->stretch, 1, 2);
    walk_real(codec, &e->cap, PRIOR_B, MOST_VARIANCE);
    walk_real(codec, &e->spread, 0, FINITE);
    walk_real(codec, &e->inverse_s, R(1e-19), 1);
    walk_real(codec, &e->alpha, 1, FINITE);
    walk_real(codec, &e->decrement, 0, FINITE);
    walk_real(codec, &e->weight, 0, FINITE);
    walk_real(codec, &e->weight_sum, 0, FINITE);
    walk_real(codec, &e->residual, -1, 1);
    walk_real(codec, &e->echo, -R(1e4), R(1e4));
    walk_real(codec, &e->echo_power, 0, R(1e4));

    walk_parameters(codec, e, e->x, true);
    walk_parameters(codec, e, CANDIDATE(e), testing);
    for (size_t j = 0u; j < size; j++) {
        walk_real(codec, VARIANCE(e) + j, 0, MOST_VARIANCE);
    }
    walk_reals(codec, COLUMNS(e), size * (size - 1u) / 2u, FINITE);
    for (size_t i = 1u; i <= 6u; i++) { /* From SCORE_SUM to STEP. */
        walk_reals(codec, VECTOR(e, i), size, FINITE);
    }
    walk_reals(codec, REGRESSOR(e), ORDER_N(e), MAX_SIGNAL);
    walk_reals(codec, PSI(e) + EXTRAS(e), ORDER_P(e) + LAGS(e) + 1u, 2 * MAX_SIGNAL);
    walk_reals(codec, FILTER(e), 2u * ORDER_P(e), FINITE);
    walk_reals(codec, INPUTS(e), DELAY(e), MOST_NORMALISED);
}

binid_status NAME(newton_save)(const newton *e, uint8_t *bytes, size_t capacity, size_t *size) {
    return e->x == NULL ? BINID_NOT_READY
                        : binid_codec_save_(NAME(newton_walk_), e, &e->monitor, KIND_NEWTON,
                                            PRECISION, bytes, capacity, size);
}

binid_status NAME(newton_restore)(newton *e, const uint8_t *bytes, size_t size) {
    return e->x == NULL
               ? BINID_NOT_READY
               : binid_codec_restore_(NAME(newton_walk_), e, KIND_NEWTON, PRECISION, bytes, size);
}
