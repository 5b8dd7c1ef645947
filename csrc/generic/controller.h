/* The controller's set-up, modes and saved state. */
#include "../private/monitor.h"
#include "controller_step.h"
#include "fields.h"

#define MOST_PATIENCE UINT32_C(10000000)

COLD static bool controller_config_valid(const NAME(controller_config) * config) {
    return bounded(config->low, MAX_SIGNAL) && within(config->high, config->low, MAX_SIGNAL) &&
           config->high > config->low && within(config->rate_limit, 0, MAX_SIGNAL) &&
           bounded(config->safe_input, MAX_SIGNAL) &&
           within(config->speed, config->speed > 0 ? R(0.01) : 0, 100) &&
           within(config->probe, 0, 100) && config->patience <= MOST_PATIENCE;
}

/* Take the plant to be steady at the estimator's prediction. */
COLD static void assume_steady(controller *c) {
    plant_view view;
    bool reachable;
    c->learner->view(c->estimator, &view);
    fill(c->state, ORDER_P(c),
         steady_input(c, &view, view.prediction, &reachable) / open_loop(view.a, ORDER_P(c)));
}

COLD binid_status NAME(controller_init_)(controller *c, const NAME(controller_config) * config,
                                         const learner_facts *facts, real *workspace,
                                         size_t workspace_length) {
    if (workspace == NULL || workspace_length < BINID_CONTROLLER_WORKSPACE(facts->orders->p)) {
        return BINID_NO_ROOM;
    }
    if (!controller_config_valid(config)) {
        return BINID_BAD_SETTING;
    }
    c->learner = facts->learner;
    c->estimator = facts->estimator;
    c->monitor = facts->monitor;
    c->sensor = facts->sensor;
    c->state = workspace;
    orders_set(&c->orders, facts->orders->p, facts->orders->q, facts->orders->delay);
    c->config.low = config->low;
    c->config.high = config->high;
    c->config.rate_limit = config->rate_limit;
    c->config.safe_input = clamp(config->safe_input, config->low, config->high);
    c->config.speed = config->speed > 0 ? config->speed : 1;
    c->config.probe = config->probe;
    c->config.patience = config->patience > 0u ? config->patience : 500u;
    c->config.steer = config->steer;

    c->maturity = 2000u + 500u * (uint32_t)ORDER_N(c);
    c->age = (uint32_t)smaller(facts->experience, (real)c->maturity);
    c->searching = c->age < c->maturity / 4u;
    c->age = c->searching ? 0u : c->age;
    c->dwell = 10u;
    c->random = c->turns = c->flips = c->run = c->stuck = c->waited = c->missed = 0u;
    c->timeout = FIRST_TIMEOUT;
    c->flags = 0u;
    c->revision = 0u;
    c->cornered = c->started = c->manual = c->handing_over = c->reversed = c->suspect = false;
    c->below = c->rising = true;
    c->u = c->manual_input = c->config.safe_input;
    c->threshold = c->sensor->threshold;
    c->amplitude = R(0.25);
    c->gap = R(0.25) * widest_gap(c);
    c->pace = 1;
    c->centre = c->bump = c->probe = c->side = 0;
    c->load = c->load_variance = c->drift = c->drift_power = c->trusted_load = c->contradiction = 0;
    assume_steady(c);
    return BINID_OK;
}

static real read_field(const controller *c, const real *field) {
    real value = 0;
    if (c->learner != NULL) {
        READ_WHOLE(c->monitor, value = *field);
    }
    return value;
}

real NAME(controller_input)(const controller *c) {
    return read_field(c, &c->u);
}

real NAME(controller_threshold)(const controller *c) {
    return read_field(c, &c->threshold);
}

real NAME(controller_load)(const controller *c) {
    return read_field(c, &c->load);
}

unsigned NAME(controller_health)(const controller *c) {
    return c->flags;
}

binid_status NAME(controller_manual)(controller *c, real u) {
    if (c->learner == NULL || !bounded(u, MAX_SIGNAL)) {
        return c->learner == NULL ? BINID_NOT_READY : BINID_BAD_SIGNAL;
    }
    c->revision++;
    c->manual = true;
    c->manual_input = u;
    return BINID_OK;
}

void NAME(controller_automatic)(controller *c) {
    c->revision++;
    if (faulty(c)) {
        clear_fault(c);
    }
    if (c->manual) {
        c->handing_over = true;
        c->stuck = c->waited = c->run = 0u;
    }
    c->manual = false;
}

static void controller_walk(binid_codec_ *codec, void *object) {
    controller *const c = (controller *)object;
    const NAME(controller_config) *const config = &c->config;
    uint32_t run;

    same_reals(codec, &config->low, 1u);
    same_reals(codec, &config->high, 1u);
    same_reals(codec, &config->rate_limit, 1u);
    same_reals(codec, &config->safe_input, 1u);
    same_reals(codec, &config->speed, 1u);
    same_reals(codec, &config->probe, 1u);
    binid_codec_same_(codec, config->patience, 4u);
    binid_codec_same_(codec, config->steer, 1u);
    binid_codec_same_(codec, c->learner->kind, 1u);
    if (c->learner->kind == KIND_NEWTON) {
        NAME(newton_walk_)(codec, c->estimator);
    } else {
        NAME(gradient_walk_)(codec, c->estimator);
    }

    binid_codec_u32_(codec, &c->random, UINT32_MAX);
    binid_codec_u32_(codec, &c->age, c->maturity);
    binid_codec_u32_(codec, &c->turns, 3u * turns_needed(c));
    binid_codec_u32_(codec, &c->flips, 2u);
    binid_codec_u32_(codec, &c->dwell, MOST_PATIENCE);
    run = binid_codec_u32_(codec, &c->run, MOST_PATIENCE);
    binid_codec_u32_(codec, &c->stuck, 8u * config->patience);
    binid_codec_require_(codec, binid_codec_u32_(codec, &c->timeout, LONGEST_TIMEOUT) > 0u);
    binid_codec_require_(codec, binid_codec_u32_(codec, &c->waited, LONGEST_TIMEOUT) >= run);
    binid_codec_u32_(codec, &c->missed, BLIND_MISSES);
    binid_codec_require_(codec, (binid_codec_u16_(codec, &c->flags, 0xF00u) & 0xFFu) == 0u);
    binid_codec_flag_(codec, &c->cornered);
    binid_codec_flag_(codec, &c->searching);
    binid_codec_flag_(codec, &c->started);
    binid_codec_flag_(codec, &c->manual);
    binid_codec_flag_(codec, &c->handing_over);
    binid_codec_flag_(codec, &c->rising);
    binid_codec_flag_(codec, &c->reversed);
    binid_codec_flag_(codec, &c->below);
    binid_codec_flag_(codec, &c->suspect);

    walk_real(codec, &c->u, config->low, config->high);
    walk_reals(codec, &c->threshold, 1u, MAX_SIGNAL);
    walk_reals(codec, &c->manual_input, 1u, MAX_SIGNAL);
    walk_reals(codec, &c->bump, 1u, 2 * MAX_SIGNAL);
    walk_reals(codec, &c->centre, 1u, 1);
    walk_real(codec, &c->amplitude, LEAST_AMPLITUDE, 2);
    walk_real(codec, &c->pace, 1, (real)LONGEST_TIMEOUT);
    walk_reals(codec, &c->probe, 1u, 1);
    walk_real(codec, &c->gap, LEAST_GAP, widest_gap(c));
    walk_reals(codec, &c->load, 1u, MAX_SIGNAL);
    walk_real(codec, &c->load_variance, 0, MOST_LOAD_VARIANCE);
    walk_reals(codec, &c->drift, 1u, 1000);
    walk_real(codec, &c->drift_power, 0, 1000);
    walk_reals(codec, &c->trusted_load, 1u, MAX_SIGNAL);
    walk_real(codec, &c->contradiction, 0, larger((real)config->patience, RECOVERY));
    walk_reals(codec, &c->side, 1u, R(0.5));
    walk_reals(codec, c->state, ORDER_P(c), R(1e20));
}

binid_status NAME(controller_save)(const controller *c, uint8_t *bytes, size_t capacity,
                                   size_t *size) {
    const volatile uint8_t *const revision = &c->revision;
    const uint8_t before = *revision;
    binid_status status = BINID_NOT_READY;
    if (c->learner != NULL) {
        status = binid_codec_save_(controller_walk, c, c->monitor, KIND_CONTROLLER, PRECISION,
                                   bytes, capacity, size);
    }
    if (status == BINID_OK && *revision != before) { /* The first tick, or a change of mode. */
        bytes[0] = 0u;
        status = BINID_BUSY;
    }
    return status;
}

binid_status NAME(controller_restore)(controller *c, const uint8_t *bytes, size_t size) {
    return c->learner == NULL
               ? BINID_NOT_READY
               : binid_codec_restore_(controller_walk, c, KIND_CONTROLLER, PRECISION, bytes, size);
}
