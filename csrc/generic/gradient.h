/* The gradient estimator's set-up, read-out and saved state. */
#include "gradient_step.h"
#include "fields.h"
#include "plant.h"
#include "stability.h"

COLD static bool gradient_box_valid(const NAME(gradient_config) * config) {
    if (config->lower == NULL || config->upper == NULL) {
        return false;
    }
    for (size_t i = 0u; i < config->p + config->q; i++) {
        const real lower = config->lower[i], upper = config->upper[i];
        if (!within(lower, -MAX_SIGNAL, MAX_SIGNAL) || !within(upper, lower, MAX_SIGNAL) ||
            (config->theta0 != NULL && !within(config->theta0[i], lower, upper))) {
            return false;
        }
    }
    return true;
}

COLD void NAME(gradient_reset)(gradient *e) {
    if (e->theta != NULL) {
        copy(e->theta, THETA0(e), ORDER_N(e));
        fill(PHI(e), (size_t)(THETA0(e) - PHI(e)), 0);
        e->ahead = 0;
        monitor_clear(&e->monitor);
        e->orders.head = 0u;
        e->diverged = 0u;
        e->centre = e->plain_centre;
        e->gathering = false;
        schedule(e);
    }
}

COLD binid_status NAME(gradient_init)(gradient *e, const NAME(gradient_config) * config,
                                      real *workspace, size_t workspace_length) {
    const NAME(sensor) *const sensor = &e->sensor;
    real per_sigma, half_band;

    if (!orders_valid(config->p, config->q, config->delay)) {
        return BINID_BAD_ORDER;
    }
    if (workspace == NULL ||
        workspace_length < BINID_GRADIENT_WORKSPACE(config->p, config->q, config->delay)) {
        return BINID_NO_ROOM;
    }
    if (!sensor_valid(&config->sensor, R(1e-9))) {
        return BINID_BAD_SENSOR;
    }
    if (!within(config->gain, R(1e-18), R(1e18)) || !within(config->gain_offset, 0, R(1e18)) ||
        !within(config->gain_floor, config->gain_floor > 0 ? R(1e-18) : 0, R(1e18))) {
        return BINID_BAD_SETTING;
    }
    if (!gradient_box_valid(config)) {
        return BINID_BAD_BOUNDS;
    }

    e->theta = workspace + FIELDS * (size_t)(config->p + config->q);
    e->accepted = magnitude(MAX_SIGNAL);
    orders_set(&e->orders, config->p, config->q, config->delay);
    e->direct = DELAY(e) == 0u ? e->accepted : 0u;
    e->phi = e->theta + ORDER_N(e);
    e->input = e->phi + ORDER_P(e);
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        const real lower = config->lower[i], upper = config->upper[i];
        THETA0(e)[i] = config->theta0 != NULL ? config->theta0[i] : (lower + upper) * R(0.5);
        /* Any part of the box will do as a window, until the first step fits it. */
        BOUND(e, WINDOW_START, i) = BOUND(e, LOWER, i) = lower;
        BOUND(e, WINDOW_SPAN, i) = 0;
        BOUND(e, UPPER, i) = upper;
    }

    e->gain = config->gain;
    e->gain_offset = config->gain_offset;
    e->gain_floor = config->gain_floor;
    e->k_last = e->gain_floor > 0 ? e->gain / e->gain_floor : R(1e37);
    /* By then the rate is so far below its first value that GATHER steps do as one. */
    e->k_gather = larger(131072, 1024 * (e->gain_offset + 1));

    sensor_keep(&e->sensor, &config->sensor);
    per_sigma = cells_per_sigma(sensor->noise);
    e->cells = sensor->noise->cells;
    e->cells_end = high_word((real)sensor->noise->count);
    e->scale = per_sigma / sensor->sigma;
    e->plain_centre = sensor->threshold * e->scale - sensor->noise->low * per_sigma;
    half_band = R(0.5) * sensor->hysteresis * e->scale;
    /* With false bits, (bit - rate) / (1 - 2 rate) has the mean that the bit would have had. */
    e->target[sensor->above] = -sensor->false_rate / (1 - 2 * sensor->false_rate);
    e->target[!sensor->above] = 1 - e->target[sensor->above];
    e->next_centre[sensor->above] = e->plain_centre - half_band;
    e->next_centre[!sensor->above] = e->plain_centre + half_band;
    NAME(gradient_reset)(e);
    return BINID_OK;
}

real NAME(gradient_prediction)(const gradient *e) {
    real y = 0;
    if (e->theta != NULL) {
        READ_WHOLE(&e->monitor, y = PHI(e)[0]);
    }
    return y;
}

binid_status NAME(gradient_theta)(const gradient *e, real *theta) {
    const uint32_t stamp = monitor_stamp(&e->monitor);
    if (e->theta == NULL) {
        return BINID_NOT_READY;
    }
    copy(theta, e->theta, ORDER_N(e));
    return monitor_verdict(&e->monitor, stamp);
}

uint64_t NAME(gradient_steps)(const gradient *e) {
    return monitor_steps(&e->monitor);
}

unsigned NAME(gradient_health)(const gradient *e) {
    unsigned health;
    if (e->theta == NULL) {
        return BINID_CONVERGING;
    }
    health = monitor_health(&e->monitor, ORDER_N(e));
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        if (near_bound(e->theta[i], BOUND(e, LOWER, i), BOUND(e, UPPER, i))) {
            health |= BINID_AT_BOUND;
        }
    }
    if (e->diverged != 0u || !roots_within(e->theta, ORDER_P(e), WARNING_RADIUS, SCRATCH(e))) {
        health |= BINID_STABILITY_LIMIT;
    }
    return health;
}

void NAME(gradient_walk_)(binid_codec_ *codec, void *object) {
    gradient *const e = (gradient *)object;
    const size_t n = ORDER_N(e);
    /* The last bit, where hysteresis makes it matter; otherwise 2. */
    uint8_t last_bit = e->centre == e->plain_centre ? 2 : e->centre == e->next_centre[1];

    binid_codec_orders_(codec, &e->orders);
    same_sensor(codec, &e->sensor);
    same_reals(codec, &e->gain, 1u);
    same_reals(codec, &e->gain_offset, 1u);
    same_reals(codec, &e->gain_floor, 1u);
    for (size_t i = 0u; i < 2u * n; i++) {
        same_reals(codec, i < n ? &BOUND(e, LOWER, i) : &BOUND(e, UPPER, i - n), 1u);
    }
    same_reals(codec, THETA0(e), n);

    binid_codec_progress_(codec, &e->monitor, &e->orders);
    for (size_t i = 0u; i < n; i++) {
        walk_real(codec, e->theta + i, BOUND(e, LOWER, i), BOUND(e, UPPER, i));
    }
    walk_reals(codec, PHI(e), n, MAX_SIGNAL);
    walk_reals(codec, SINGLE ? CARRY(e) : &e->ahead, SINGLE ? n : 1u, R(1e30));
    walk_reals(codec, LINE(e), DELAY(e), MAX_SIGNAL);
    binid_codec_u8_(codec, &last_bit, 2u);
    binid_codec_u8_(codec, &e->diverged, 2u);
    binid_codec_require_(codec, !binid_codec_flag_(codec, &e->gathering) || SINGLE);

    if (codec->loading) {
        e->centre = last_bit == 2u ? e->plain_centre : e->next_centre[last_bit];
        schedule(e);
    }
}

binid_status NAME(gradient_save)(const gradient *e, uint8_t *bytes, size_t capacity, size_t *size) {
    return e->theta == NULL ? BINID_NOT_READY
                            : binid_codec_save_(NAME(gradient_walk_), e, &e->monitor, KIND_GRADIENT,
                                                PRECISION, bytes, capacity, size);
}

binid_status NAME(gradient_restore)(gradient *e, const uint8_t *bytes, size_t size) {
    return e->theta == NULL ? BINID_NOT_READY
                            : binid_codec_restore_(NAME(gradient_walk_), e, KIND_GRADIENT,
                                                   PRECISION, bytes, size);
}

static void gradient_view(const void *estimator, plant_view *view) {
    const gradient *const e = (const gradient *)estimator;
    view->a = e->theta;
    view->gain = steady_gain(e->theta, ORDER_P(e), ORDER_N(e));
    view->offset = 0;
    view->sigma = e->sensor.sigma;
    view->prediction = PHI(e)[0];
}

static void gradient_feed(void *estimator, real u, int bit, real threshold) {
    if (bit < 0) {
        NAME(gradient_skip)((gradient *)estimator, u);
    } else {
        NAME(gradient_step_at)((gradient *)estimator, u, bit != 0, threshold);
    }
}

binid_status NAME(controller_init_gradient)(NAME(controller) * controller,
                                            const NAME(controller_config) * config, gradient *e,
                                            real *workspace, size_t workspace_length) {
    static const NAME(learner_)
        learner = {gradient_feed, gradient_view, NULL, NULL, NULL, KIND_GRADIENT};
    learner_facts facts;
    if (e->theta == NULL) {
        return BINID_NOT_READY;
    }
    if (config->steer) { /* Only the Newton estimator offers a threshold. */
        return BINID_BAD_SETTING;
    }
    facts.learner = &learner;
    facts.estimator = e;
    facts.orders = &e->orders;
    facts.monitor = &e->monitor;
    facts.sensor = &e->sensor;
    facts.experience =
        e->gain_offset + (monitor_health(&e->monitor, 0u) == 0u ? (real)e->monitor.count : 0);
    return NAME(controller_init_)(controller, config, &facts, workspace, workspace_length);
}
