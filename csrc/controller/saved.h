/* The controller's saved state, which holds its estimator's. */
#include "../doubt/saved.h"
#include "load.h"
#include "search.h"

#define MOST_DWELL UINT32_C(10000000) /* The most patience, which bounds a dwell. */
#define MOST_SLOPE R(1e15)            /* Far beyond what the variances' own limits allow. */
#define MOST_SAVED_VARIANCE R(1e10)   /* Likewise, beyond what a last widening can reach. */

void NAME(controller_read_)(binid_codec_ *codec, NAME(controller_config) * config) {
    controller_settings_read(codec, config);
    codec->kind = (unsigned)binid_codec_word_(codec, 0u, 1u);
    binid_codec_require_(codec, codec->kind == KIND_GRADIENT || codec->kind == KIND_NEWTON);
}

/* The counts that both versions of the format start with. */
static void walk_counts(binid_codec_ *codec, controller *c, uint32_t *far_run) {
    binid_codec_u32_(codec, &c->random, UINT32_MAX);
    binid_codec_u32_(codec, &c->age, c->maturity);
    binid_codec_u32_(codec, &c->turns, TRIALS * turns_needed(c));
    binid_codec_u32_(codec, &c->flips, 2u);
    binid_codec_u32_(codec, &c->dwell, MOST_DWELL);
    *far_run = binid_codec_u32_(codec, &c->far_run, MOST_DWELL);
}

static void walk_times(binid_codec_ *codec, controller *c, uint32_t far_run) {
    binid_codec_require_(codec, binid_codec_u32_(codec, &c->timeout, LONGEST_TIMEOUT) > 0u);
    binid_codec_require_(codec,
                         binid_codec_u32_(codec, &c->since_turn, LONGEST_TIMEOUT) >= far_run);
}

/* And the flags and the reals that they share. */
static void walk_modes(binid_codec_ *codec, controller *c) {
    binid_codec_flag_(codec, &c->searching);
    binid_codec_flag_(codec, &c->started);
    binid_codec_flag_(codec, &c->manual);
    binid_codec_flag_(codec, &c->handing_over);
    binid_codec_flag_(codec, &c->rising);
    binid_codec_flag_(codec, &c->reversed);
}

static void walk_levels(binid_codec_ *codec, controller *c, real *load_variance) {
    walk_real(codec, &c->u, c->config.low, c->config.high);
    walk_reals(codec, &c->threshold, 1u, MAX_SIGNAL);
    walk_reals(codec, &c->manual_input, 1u, MAX_SIGNAL);
    walk_reals(codec, &c->bump, 1u, 2 * MAX_SIGNAL);
    walk_reals(codec, &c->centre, 1u, 1);
    walk_real(codec, &c->amplitude, LEAST_AMPLITUDE, MOST_AMPLITUDE);
    walk_real(codec, &c->crossing_time, 1, (real)LONGEST_TIMEOUT);
    walk_reals(codec, &c->probe, 1u, 1);
    walk_real(codec, &c->pole_shrink, LEAST_SHRINK, most_shrink(c));
    walk_reals(codec, &c->load, 1u, MAX_SIGNAL);
    walk_real(codec, load_variance, 0, MOST_SAVED_VARIANCE);
    walk_reals(codec, &c->lean, 1u, MOST_LEAN);
    walk_real(codec, &c->lean_variance, 0, MOST_LEAN);
    walk_reals(codec, &c->trusted_load, 1u, MAX_SIGNAL);
}

static void walk_version_2(binid_codec_ *codec, controller *c) {
    uint32_t far_run;
    walk_counts(codec, c, &far_run);
    walk_times(codec, c, far_run);
    binid_codec_u32_(codec, &c->warm_up, MOST_COUNT);
    binid_codec_u32_(codec, &c->stirred, c->maturity);
    walk_health(codec, &c->flags, LOOP_FLAGS);
    walk_modes(codec, c);
    binid_codec_flag_(codec, &c->resting);
    binid_codec_flag_(codec, &c->sign_found);
    walk_levels(codec, c, &c->load_variance);
    walk_reals(codec, &c->steady_load, 1u, MAX_SIGNAL);
    walk_reals(codec, &c->steady_slope, 1u, MOST_SLOPE);
    walk_real(codec, &c->steady_variance, 0, MOST_SAVED_VARIANCE);
    walk_reals(codec, &c->applied, 1u, MAX_SIGNAL);
    walk_reals(codec, &c->trim, 1u, half_range(c));
    walk_real(codec, &c->unrest, 0, 1);
    walk_reals(codec, &c->stirred_at, 1u, MAX_SIGNAL);
    walk_doubt(codec, &c->doubt, &c->guard);
}

static void walk_front(binid_codec_ *codec, controller *c) {
    controller_settings_same(codec, &c->config);
    binid_codec_same_(codec, c->learner->kind, 1u);
    if (c->learner->kind == KIND_NEWTON) {
        NAME(newton_walk_)(codec, c->estimator);
    } else {
        NAME(gradient_walk_)(codec, c->estimator);
    }
}

static void walk_back(binid_codec_ *codec, controller *c) {
    walk_reals(codec, &c->last_side, 1u, R(0.5));
    walk_reals(codec, c->history, ORDER_P(c), MOST_STATE);
}

#include "../earlier/controller.h"

static void controller_walk(binid_codec_ *codec, void *object) {
    controller *const c = (controller *)object;
    walk_front(codec, c);
    if (codec_has(codec, 2u)) {
        walk_version_2(codec, c);
    } else {
        read_version_1(codec, c);
    }
    walk_back(codec, c);
}

binid_status NAME(controller_save)(const controller *c, uint8_t *bytes, size_t capacity,
                                   size_t *size) {
    return c->learner == NULL ? BINID_NOT_READY
                              : binid_codec_save_(controller_walk, c, c->monitor, KIND_CONTROLLER,
                                                  PRECISION, bytes, capacity, size);
}

binid_status NAME(controller_restore)(controller *c, const uint8_t *bytes, size_t size) {
    return c->learner == NULL ? BINID_NOT_READY
                              : binid_codec_restore_(controller_walk, c, c->monitor,
                                                     KIND_CONTROLLER, PRECISION, bytes, size);
}
