/* The Newton estimator's saved state. */
#include "../sensor/saved.h"
#include "../shared/stability.h"
#include "workspace.h"

/* Limits that only a damaged state passes: of a parameter, with room for a last step; of the
 * evidence and the correlation, far beyond what a window can gather; of 1 / sqrt(LARGEST); and of
 * the radius of a pole, with room for rounding. That can move three or more close poles far. */
#define MOST_PARAMETER R(2e9)
#define MOST_EVIDENCE R(1e30)
#define MOST_CORRELATION R(1e4)
#define LEAST_INVERSE_DEVIATION R(1e-19)
#define MOST_RADIUS R(1.02)
#define MOST_CLUSTER_RADIUS 3

void NAME(newton_read_)(binid_codec_ *codec, NAME(newton_config) * config) {
    binid_codec_read_orders_(codec, &config->p, &config->q, &config->delay);
    read_sensor(codec, &config->sensor);
    newton_settings_read(codec, config);
    codec_has(codec, 2u); /* These two formats add no setting: only the hint, and the history. */
    codec_has(codec, 3u);
    read_box(codec, config->p + config->q, &config->lower, &config->upper, &config->theta0);
}

/* x, whose a must be stable, or the candidate. If it is `checked`, it must lie in the bounds. */
static void walk_parameters(binid_codec_ *codec, newton *e, real *x, bool checked) {
    real r = e->known_r;
    for (size_t j = 0u; j < EXTRAS(e); j++) {
        const bool is_r = e->learn_sigma && j == 0u;
        const real value = walk_real(codec, x + j, is_r && checked ? LEAST_R : -LARGEST, LARGEST);
        binid_codec_require_(codec, bounded(value, MOST_PARAMETER));
        r = is_r ? value : r;
    }
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        const real factor = i < ORDER_P(e) ? 1 : r * e->scale_ratio;
        const real value = walk_real(codec, x + EXTRAS(e) + i, -LARGEST, LARGEST);
        if (checked) {
            const real low = LOWER(e)[i] * factor, high = UPPER(e)[i] * factor;
            binid_codec_require_(codec, e->has_bounds ? (value >= low && value <= high) ||
                                                            absolute(value) == MAX_SIGNAL
                                                      : bounded(value, MOST_PARAMETER));
        }
        if (i < ORDER_P(e) && x == e->x && codec->in != NULL) {
            SCRATCH(e)[i] = value;
        }
    }
    if (x == e->x && codec->in != NULL) {
        const real radius = ORDER_P(e) > 2u ? MOST_CLUSTER_RADIUS : MOST_RADIUS;
        binid_codec_require_(codec, roots_within(SCRATCH(e), ORDER_P(e), radius, SCRATCH(e)));
    }
}

static void walk_columns(binid_codec_ *codec, newton *e) {
    if (codec->loading) {
        e->live_columns = e->size;
    }
    for (size_t j = 1u; j < SIZE(e); j++) {
        for (size_t i = 0u; i < j; i++) {
            real zero = 0;
            walk_reals(codec, j < e->live_columns ? COLUMN(e, j) + i : &zero, 1u, LARGEST);
        }
    }
}

/* What a controller's hint leaves behind. */
static void walk_hint(binid_codec_ *codec, newton *e) {
    if (codec_has(codec, 2u)) {
        const real limit = e->learn_offset ? MAX_SIGNAL : 0;
        binid_codec_flag_(codec, &e->hinted);
        walk_real(codec, &e->input_centre, -limit, limit);
    } else if (codec->loading) {
        e->hinted = false;
        e->input_centre = first_input_centre(e);
    } else if (codec->in == NULL) { /* Version 1 could not say that the centre has moved. */
        binid_codec_require_(codec, absolute(e->input_centre - first_input_centre(e)) <= 0);
    }
}

/* What poles.h and between.h keep. An older state has no run of readings, and builds a new one. */
static void walk_history(binid_codec_ *codec, newton *e) {
    if (codec_has(codec, 3u)) {
        binid_codec_u16_(codec, &e->streak, ORDER_P(e) > 1u ? 2u * ORDER_P(e) + 1u : 0u);
        binid_codec_require_(codec,
                             !binid_codec_flag_(codec, &e->scaled_by_bands) || e->learn_sigma);
        walk_reals(codec, &e->last_high, 1u, MAX_SIGNAL);
        walk_reals(codec, &e->lowest_high, 1u, MAX_SIGNAL);
        walk_reals(codec, &e->highest_low, 1u, MAX_SIGNAL);
    } else if (codec->loading) {
        forget_history(e);
    }
}

/* The vectors from SCORE_SUM to STEP. */
static void walk_vectors(binid_codec_ *codec, newton *e) {
    size_t first = 1u;
    if (e->block_length == 1u && codec_has(codec, 3u)) {
        walk_reals(codec, HISTORY(e), HISTORY_LENGTH(e), 2 * MAX_SIGNAL);
        first = 4u;
    }
    for (size_t i = first; i <= 6u; i++) {
        walk_reals(codec, VECTOR(e, i), SIZE(e), LARGEST);
    }
}

void NAME(newton_walk_)(binid_codec_ *codec, void *object) {
    newton *const e = (newton *)object;
    const size_t size = SIZE(e);
    bool testing;

    if (e->first_method && codec->in == NULL && codec->newest == 1u) {
        codec->version = 1u;
    }
    binid_codec_orders_(codec, &e->orders);
    same_sensor(codec, &e->sensor);
    newton_settings_same(codec, e);
    same_reals(codec, LOWER(e), 3u * ORDER_N(e));

    binid_codec_progress_(codec, &e->monitor, &e->orders);
    binid_codec_u32_(codec, &e->block_position, e->block_length - 1u);
    binid_codec_u32_(codec, &e->random, UINT32_MAX);
    binid_codec_u8_(codec, &e->diverged_windows, REPORTED_WINDOWS);
    binid_codec_flag_(codec, &e->paused);
    testing = binid_codec_flag_(codec, &e->testing_candidate);

    walk_real(codec, &e->last_side, -R(0.5), R(0.5));
    walk_real(codec, &e->age, 0, OLDEST);
    walk_real(codec, &e->sharpness, LEAST_SHARPNESS, 1);
    walk_real(codec, &e->sharpness_evidence, -MOST_EVIDENCE, MOST_EVIDENCE);
    walk_real(codec, &e->step_share, LEAST_STEP_SHARE, 1);
    walk_real(codec, &e->inflation, 1, 4 * MOST_FORGETTING);
    walk_real(codec, &e->inverse_radius, 1, 2);
    walk_real(codec, &e->b_variance_cap, PRIOR_B, MOST_VARIANCE);
    walk_real(codec, &e->model_variance, 0, LARGEST);
    walk_real(codec, &e->inverse_deviation, LEAST_INVERSE_DEVIATION, 1);
    walk_real(codec, &e->alpha, 1, LARGEST);
    walk_real(codec, &e->decrement, 0, LARGEST);
    walk_real(codec, &e->block_weight, 0, LARGEST);
    walk_real(codec, &e->gathered_weight, 0, LARGEST);
    walk_real(codec, &e->last_residual, -1, 1);
    walk_real(codec, &e->correlation, -MOST_CORRELATION, MOST_CORRELATION);
    walk_real(codec, &e->correlation_variance, 0, MOST_CORRELATION);

    walk_parameters(codec, e, e->x, true);
    walk_parameters(codec, e, CANDIDATE(e), testing);
    for (size_t j = 0u; j < size; j++) {
        walk_real(codec, VARIANCE(e) + j, 0, MOST_VARIANCE);
    }
    walk_columns(codec, e);
    walk_vectors(codec, e);
    walk_reals(codec, REGRESSOR(e), ORDER_N(e), MAX_SIGNAL);
    walk_reals(codec, PSI(e) + EXTRAS(e), ORDER_P(e) + LAGS(e) + 1u, 2 * MAX_SIGNAL);
    walk_reals(codec, FILTER(e), 2u * ORDER_P(e), LARGEST);
    walk_reals(codec, LINE(e), DELAY(e), MOST_NORMALISED);
    walk_hint(codec, e);
    walk_history(codec, e);
}

binid_status NAME(newton_save)(const newton *e, uint8_t *bytes, size_t capacity, size_t *size) {
    return e->x == NULL ? BINID_NOT_READY
                        : binid_codec_save_(NAME(newton_walk_), e, &e->monitor, KIND_NEWTON,
                                            PRECISION, bytes, capacity, size);
}

binid_status NAME(newton_restore)(newton *e, const uint8_t *bytes, size_t size) {
    return e->x == NULL ? BINID_NOT_READY
                        : binid_codec_restore_(NAME(newton_walk_), e, &e->monitor, KIND_NEWTON,
                                               PRECISION, bytes, size);
}
