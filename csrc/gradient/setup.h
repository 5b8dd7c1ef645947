/* The gradient estimator's set-up. */
#include "../sensor/cdf.h"
#include "../sensor/setup.h"
#include "schedule.h"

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
        e->next_prediction = 0;
        monitor_clear(&e->monitor);
        e->orders.oldest = 0u;
        e->diverged_windows = 0u;
        e->centre = e->plain_centre;
        e->gathering = false;
        start_schedule(e);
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
    if (!sensor_valid(&config->sensor, false)) {
        return BINID_BAD_SENSOR;
    }
    if (!gradient_settings_valid(config) ||
        (config->gain_floor > 0 && config->gain_floor < LEAST_GAIN_FLOOR)) {
        return BINID_BAD_SETTING;
    }
    if (!gradient_box_valid(config)) {
        return BINID_BAD_BOUNDS;
    }

    e->theta = workspace + FIELDS * (size_t)(config->p + config->q);
    /* In single precision a magnitude is exact, so MAX_SIGNAL itself needs no closer look. */
    e->signal_limit = magnitude(MAX_SIGNAL) + (SINGLE ? 1u : 0u);
    e->monitor.revision = 0u;
    orders_set(&e->orders, config->p, config->q, config->delay);
    e->undelayed_limit = DELAY(e) == 0u ? e->signal_limit : 0u;
    e->phi = e->theta + ORDER_N(e);
    e->input = e->phi + ORDER_P(e);
    e->line = CARRY(e) + ORDER_N(e);
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        const real lower = config->lower[i], upper = config->upper[i];
        THETA0(e)[i] = config->theta0 != NULL ? config->theta0[i] : (lower + upper) * R(0.5);
        BOUND(e, LOWER, i) = lower;
        BOUND(e, UPPER, i) = upper;
    }

    gradient_settings_keep(e, config);
    e->first_k = e->gain_offset + 1;
    e->k_floor = e->gain_floor > 0 ? e->gain / e->gain_floor : ENDLESS_K;
    e->k_gather = larger(GATHER_FROM, GATHER_FROM_RATIO * e->first_k);
    e->k_gather = e->k_floor >= e->k_gather ? e->k_gather : ENDLESS_K;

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
