/* The Newton estimator's set-up. */
#include "newton_step.h"
#include "newton_report.h"

#define MOST_BLOCK 65535u

/* Both ends are 0 (the default), or low < high. */
COLD static bool range_valid(real low, real high) {
    return bounded(low, MAX_SIGNAL) && within(high, low, MAX_SIGNAL) &&
           (high - low >= R(1e-9) || (low == 0 && high == 0));
}

COLD static real lower_bound(const NAME(newton_config) * config, size_t i) {
    return config->lower != NULL ? config->lower[i] : -MAX_SIGNAL;
}

COLD static real upper_bound(const NAME(newton_config) * config, size_t i) {
    return config->upper != NULL ? config->upper[i] : MAX_SIGNAL;
}

COLD static real first_guess(const NAME(newton_config) * config, size_t i) {
    return config->theta0 != NULL ? config->theta0[i]
                                  : clamp(0, lower_bound(config, i), upper_bound(config, i));
}

COLD static binid_status newton_validate(const NAME(newton_config) * config, real *workspace,
                                         size_t workspace_length) {
    unsigned long needed;
    real *spare;
    if (!orders_valid(config->p, config->q, config->delay)) {
        return BINID_BAD_ORDER;
    }
    needed = BINID_NEWTON_WORKSPACE(config->p, config->q, config->delay);
    if (workspace == NULL || workspace_length < needed) {
        return BINID_NO_ROOM;
    }
    if (!sensor_valid(&config->sensor, 0)) {
        return BINID_BAD_SENSOR;
    }
    if (config->block > MOST_BLOCK || !bounded(config->offset, MAX_SIGNAL) ||
        !within(config->forgetting, config->forgetting > 0 ? R(0.5) : 0, 1) ||
        !within(config->theta0_weight, 0, R(1e7)) ||
        !range_valid(config->input_low, config->input_high) ||
        !range_valid(config->output_low, config->output_high)) {
        return BINID_BAD_SETTING;
    }
    spare = workspace + (workspace_length - config->p);
    for (size_t i = 0u; i < config->p + config->q; i++) {
        const real lower = lower_bound(config, i), upper = upper_bound(config, i);
        if (!bounded(lower, MAX_SIGNAL) || !within(upper, lower, MAX_SIGNAL) ||
            !within(first_guess(config, i), lower, upper)) {
            return BINID_BAD_BOUNDS;
        }
        if (i < config->p) {
            spare[i] = first_guess(config, i);
        }
    }
    return roots_within(spare, (size_t)config->p, 1, spare) ? BINID_OK : BINID_BAD_BOUNDS;
}

/* A signal can be centred only if a learned offset takes up the difference. */
COLD static void choose_units(newton *e) {
    const bool input_given = e->input_low < e->input_high;
    const real low = input_given ? e->input_low : -1, high = input_given ? e->input_high : 1;
    real input_scale;
    e->input_centre = e->learn_offset ? R(0.5) * (low + high) : 0;
    input_scale = larger(high - e->input_centre, e->input_centre - low);
    e->output_centre = e->learn_offset ? e->sensor.threshold : e->offset;
    if (e->output_low < e->output_high) {
        if (e->learn_offset) {
            e->output_centre = clamp(e->output_centre, e->output_low, e->output_high);
        }
        e->output_scale =
            larger(e->output_high - e->output_centre, e->output_centre - e->output_low);
    } else {
        e->output_scale = absolute(e->sensor.threshold - e->output_centre);
        if (e->output_scale < R(1e-9) || !e->learn_sigma) {
            e->output_scale = e->learn_sigma ? 1 : e->sensor.sigma;
        }
    }
    e->input_gain = 1 / input_scale;
    e->output_gain = 1 / e->output_scale;
    e->scale_ratio = input_scale * e->output_gain;
    e->known_r = e->learn_sigma ? 1 : e->output_scale / e->sensor.sigma;
}

COLD static void choose_schedule(newton *e) {
    const uint32_t n = (uint32_t)ORDER_N(e), size = (uint32_t)SIZE(e);
    const real p = (real)ORDER_P(e);
    e->slots = (uint16_t)((n + e->block - 1u) / e->block);
    e->ticks = (size + e->slots - 1u) / e->slots;
    if (e->block == 1u || size == 1u || e->ticks < e->block) {
        e->ticks = size == 1u ? 1u : e->block;
    }
    e->period = (real)e->ticks;
    e->forget_growth = 1;
    for (uint32_t i = 0u; i < e->ticks; i++) {
        e->forget_growth = smaller(e->forget_growth / e->forgetting, 16);
    }
    /* What was learned around a wrong model is forgotten at this rate over the age, until the
     * horizon. */
    e->forget_rate = e->period * (R(1.5) + R(0.7) * p);
    e->forget_delay = 12 * e->period * (real)size;
    e->inverse_horizon = 1 / (6000 + 300 * (real)size);
    e->draw = smaller(R(0.0125) * p, R(0.2));
}

COLD static void read_sensor(newton *e) {
    const NAME(noise) *const noise = e->sensor.noise;
    e->cells = noise->cells;
    e->cells_end = high_word((real)noise->count);
    e->per_sigma = cells_per_sigma(noise);
    e->table_centre = -noise->low * e->per_sigma;
    e->false_rate = larger(e->sensor.false_rate, LEAST_FALSE_RATE);
    e->true_share = 1 - 2 * e->false_rate;
    e->density_scale = e->true_share * e->per_sigma;
}

/* Take the plant to be steady under the input u; and at the output y, if the offset is free. */
COLD static void assume_steady(newton *e, real u, real y) {
    const real input = normalised_input(e, u);
    const real steady = clamp(newton_gain(e) * input, -R(1e8), R(1e8));
    if (e->learn_offset) {
        const real level = newton_r(e, e->x) * normalised(y, e->output_centre, e->output_gain);
        e->x[EXTRAS(e) - 1u] = clamp(level - steady, -MAX_SIGNAL, MAX_SIGNAL);
    }
    fill(REGRESSOR(e), ORDER_P(e), steady);
    fill(REGRESSOR(e) + ORDER_P(e), ORDER_Q(e), input);
    fill(INPUTS(e), DELAY(e), input);
}

/* Shrink P as theta0_weight readings would have. A reading tells more about a slow plant, and more
 * about a when the output is many sigmas from rest. */
COLD static void trust_theta0(newton *e) {
    const real level =
        e->known_r * normalised(e->sensor.threshold, e->output_centre, e->output_gain);
    const real information = R(0.2) * e->theta0_weight;
    const real slowness = 1 / clamp(open_loop(e->x + EXTRAS(e), ORDER_P(e)), R(1e-6), 1);
    for (size_t j = e->learn_sigma; j < SIZE(e); j++) {
        const real of_a = j - EXTRAS(e) < ORDER_P(e) ? clamp(level * level, 1, R(1e12)) : 1;
        VARIANCE(e)[j] /= 1 + information * (j < EXTRAS(e) ? 1 : slowness * of_a);
    }
    e->spread /= 1 + information;
}

COLD void NAME(newton_reset)(newton *e) {
    if (e->x == NULL) {
        return;
    }
    fill(e->x, (size_t)(LOWEST(e) - e->x), 0);
    if (e->learn_sigma) {
        e->x[0] = 1;
    }
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        const real factor = i < ORDER_P(e) ? 1 : b_factor(e, e->x);
        e->x[EXTRAS(e) + i] = clamp(FIRST(e)[i] * factor, -MAX_SIGNAL, MAX_SIGNAL);
    }
    if (e->learn_offset && e->theta0_weight > 0) {
        assume_steady(e, 0, e->offset);
    }
    monitor_clear(&e->monitor);
    e->orders.head = 0u;
    e->tick = e->random = 0u;
    e->diverged = 0u;
    e->testing = e->paused = false;
    e->side = e->residual = e->echo = e->echo_power = e->surprise = 0;
    e->trust = e->inflation = e->stretch = 1;
    /* The output's range tells how large the parameters may be beside the noise. */
    e->sharpness = e->theta0_weight > 0 ? 1 : clamp(8 / e->known_r, LEAST_SHARPNESS, 1);
    e->cap = smaller(PRIOR_B * noise_variance(e), MOST_VARIANCE);
    restart_covariance(e);
    trust_theta0(e);
    e->age = e->theta0_weight;
    e->inverse_s = 1 / square_root(noise_variance(e) + e->spread);
    set_filter(e);
}

COLD binid_status NAME(newton_init)(newton *e, const NAME(newton_config) * config, real *workspace,
                                    size_t workspace_length) {
    const binid_status status = newton_validate(config, workspace, workspace_length);
    if (status != BINID_OK) {
        return status;
    }
    orders_set(&e->orders, config->p, config->q, config->delay);
    lay_out(e, workspace);
    sensor_keep(&e->sensor, &config->sensor);
    e->block = (uint16_t)(config->block > 0u ? config->block : 1u);
    e->learn_offset = config->learn_offset;
    e->learn_sigma = config->sensor.sigma == 0;
    e->extras = (uint8_t)(e->learn_offset + e->learn_sigma);
    e->size = (uint16_t)(ORDER_N(e) + e->extras);
    e->offset = config->offset;
    e->forgetting = config->forgetting > 0 ? config->forgetting : 1;
    e->input_low = config->input_low;
    e->input_high = config->input_high;
    e->output_low = config->output_low;
    e->output_high = config->output_high;
    e->theta0_weight = config->theta0_weight;
    e->bounded = false;
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        LOWEST(e)[i] = lower_bound(config, i);
        HIGHEST(e)[i] = upper_bound(config, i);
        FIRST(e)[i] = first_guess(config, i);
        e->bounded = e->bounded || LOWEST(e)[i] > -MAX_SIGNAL || HIGHEST(e)[i] < MAX_SIGNAL;
    }
    choose_units(e);
    choose_schedule(e);
    read_sensor(e);
    NAME(newton_reset)(e);
    return BINID_OK;
}
