/* The controller's saved state, which holds its estimator's. */
#include "workspace.h"

#define MOST_DWELL UINT32_C(10000000) /* The most patience, which bounds a dwell. */

void NAME(controller_read_)(binid_codec_ *codec, NAME(controller_config) * config) {
    controller_settings_read(codec, config);
    codec->kind = (unsigned)binid_codec_word_(codec, 0u, 1u);
    binid_codec_require_(codec, codec->kind == KIND_GRADIENT || codec->kind == KIND_NEWTON);
}

static void controller_walk(binid_codec_ *codec, void *object) {
    controller *const c = (controller *)object;
    const NAME(controller_config) *const config = &c->config;
    uint32_t run;

    controller_settings_same(codec, config);
    binid_codec_same_(codec, c->learner->kind, 1u);
    if (c->learner->kind == KIND_NEWTON) {
        NAME(newton_walk_)(codec, c->estimator);
    } else {
        NAME(gradient_walk_)(codec, c->estimator);
    }

    binid_codec_u32_(codec, &c->random, UINT32_MAX);
    binid_codec_u32_(codec, &c->age, c->maturity);
    binid_codec_u32_(codec, &c->turns, TRIALS * turns_needed(c));
    binid_codec_u32_(codec, &c->flips, 2u);
    binid_codec_u32_(codec, &c->dwell, MOST_DWELL);
    run = binid_codec_u32_(codec, &c->far_run, MOST_DWELL);
    binid_codec_u32_(codec, &c->stuck_readings, SEARCH_PATIENCE * config->patience);
    binid_codec_require_(codec, binid_codec_u32_(codec, &c->timeout, LONGEST_TIMEOUT) > 0u);
    binid_codec_require_(codec, binid_codec_u32_(codec, &c->since_turn, LONGEST_TIMEOUT) >= run);
    binid_codec_u32_(codec, &c->missed_in_a_row, BLIND_MISSES);
    binid_codec_require_(codec, (binid_codec_u16_(codec, &c->flags, 0xF00u) & 0xFFu) == 0u);
    binid_codec_flag_(codec, &c->blocked_by_load);
    binid_codec_flag_(codec, &c->searching);
    binid_codec_flag_(codec, &c->started);
    binid_codec_flag_(codec, &c->manual);
    binid_codec_flag_(codec, &c->handing_over);
    binid_codec_flag_(codec, &c->rising);
    binid_codec_flag_(codec, &c->reversed);
    binid_codec_flag_(codec, &c->last_below);
    binid_codec_flag_(codec, &c->suspect_below);

    walk_real(codec, &c->u, config->low, config->high);
    walk_reals(codec, &c->threshold, 1u, MAX_SIGNAL);
    walk_reals(codec, &c->manual_input, 1u, MAX_SIGNAL);
    walk_reals(codec, &c->bump, 1u, 2 * MAX_SIGNAL);
    walk_reals(codec, &c->centre, 1u, 1);
    walk_real(codec, &c->amplitude, LEAST_AMPLITUDE, MOST_AMPLITUDE);
    walk_real(codec, &c->crossing_time, 1, (real)LONGEST_TIMEOUT);
    walk_reals(codec, &c->probe, 1u, 1);
    walk_real(codec, &c->pole_shrink, LEAST_SHRINK, most_shrink(c));
    walk_reals(codec, &c->load, 1u, MAX_SIGNAL);
    walk_real(codec, &c->load_variance, 0, MOST_LOAD_VARIANCE);
    walk_reals(codec, &c->lean, 1u, MOST_LEAN);
    walk_real(codec, &c->lean_variance, 0, MOST_LEAN);
    walk_reals(codec, &c->trusted_load, 1u, MAX_SIGNAL);
    walk_real(codec, &c->contradiction, 0, larger((real)config->patience, RECOVERY));
    walk_reals(codec, &c->last_side, 1u, R(0.5));
    walk_reals(codec, c->history, ORDER_P(c), MOST_STATE);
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
