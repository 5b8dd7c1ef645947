/* The Newton estimator's set-up. */
#include "../sensor/cdf.h"
#include "../sensor/setup.h"
#include "update.h"

/* Both ends are 0 (the default), or low < high. */
COLD static bool range_valid(real low, real high) {
    return high - low >= LEAST_SCALE || (low == 0 && high == 0);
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
    if (!sensor_valid(&config->sensor, true)) {
        return BINID_BAD_SENSOR;
    }
    if (!newton_settings_valid(config) || !range_valid(config->input_low, config->input_high) ||
        !range_valid(config->output_low, config->output_high)) {
        return BINID_BAD_SETTING;
    }
    spare = workspace + (size_t)(needed - config->p); /* Where SCRATCH will be. */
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

COLD static void choose_units(newton *e) {
    const bool input_given = e->input_low < e->input_high;
    const real low = input_given ? e->input_low : -1, high = input_given ? e->input_high : 1;
    const real centre = first_input_centre(e), input_scale = larger(high - centre, centre - low);
    e->output_centre = e->learn_offset ? e->sensor.threshold : e->offset;
    if (e->output_low < e->output_high) {
        if (e->learn_offset) {
            e->output_centre = clamp(e->output_centre, e->output_low, e->output_high);
        }
        e->output_scale =
            larger(e->output_high - e->output_centre, e->output_centre - e->output_low);
    } else {
        e->output_scale = absolute(e->sensor.threshold - e->output_centre);
        if (e->output_scale < LEAST_SCALE || !e->learn_sigma) {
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
    e->slots_per_reading = (uint16_t)((n + e->block - 1u) / e->block);
    e->block_length = (size + e->slots_per_reading - 1u) / e->slots_per_reading;
    if (e->block == 1u || size == 1u || e->block_length < e->block) {
        e->block_length = size == 1u ? 1u : e->block;
    }
    e->update_interval = (real)e->block_length;
    e->forgetting_inflation = 1;
    for (uint32_t i = 0u; i < e->block_length; i++) {
        e->forgetting_inflation = smaller(e->forgetting_inflation / e->forgetting, MOST_FORGETTING);
    }
    e->early_forgetting =
        e->update_interval * (EARLY_FORGETTING_BASE + EARLY_FORGETTING_PER_POLE * p);
    e->early_forgetting_delay = EARLY_FORGETTING_DELAY * e->update_interval * (real)size;
    e->inverse_horizon = 1 / (HORIZON_BASE + HORIZON_PER_PARAMETER * (real)size);
    e->filter_shrink = smaller(FILTER_SHRINK_PER_POLE * p, MOST_FILTER_SHRINK);
}

COLD static void prepare_table(newton *e) {
    const NAME(noise) *const noise = e->sensor.noise;
    e->cells = noise->cells;
    e->cells_end = high_word((real)noise->count);
    e->cells_per_sigma = cells_per_sigma(noise);
    e->table_centre = -noise->low * e->cells_per_sigma;
    e->false_rate = larger(e->sensor.false_rate, LEAST_FALSE_RATE);
    e->true_share = 1 - 2 * e->false_rate;
    e->density_scale = e->true_share * e->cells_per_sigma;
}

COLD static void choose_method(newton *e, bool first) {
    e->first_method = first;
    e->guided = ORDER_P(e) > 1u && !first;
    e->unfloored_false_rate = first ? e->false_rate : e->sensor.false_rate;
    e->unfloored_true_share = 1 - 2 * e->unfloored_false_rate;
}

/* Shrink P as theta0_weight readings would have. A reading tells more about a slow plant, and more
 * about a when the output is many sigmas from rest. */
COLD static void trust_theta0(newton *e) {
    const real level =
        e->known_r * normalised(e->sensor.threshold, e->output_centre, e->output_gain);
    const real information = INFORMATION_PER_READING * e->theta0_weight;
    const real slowness =
        1 / clamp(open_loop(e->x + EXTRAS(e), ORDER_P(e)), LEAST_PRIOR_OPEN_LOOP, 1);
    for (size_t j = e->learn_sigma; j < SIZE(e); j++) {
        const real of_a = j - EXTRAS(e) < ORDER_P(e) ? clamp(level * level, 1, MOST_VARIANCE) : 1;
        VARIANCE(e)[j] /= 1 + information * (j < EXTRAS(e) ? 1 : slowness * of_a);
    }
    e->model_variance /= 1 + information;
}

COLD void NAME(newton_reset)(newton *e) {
    if (e->x == NULL) {
        return;
    }
    e->input_centre = first_input_centre(e);
    fill(e->x, (size_t)(LOWER(e) - e->x), 0);
    if (e->learn_sigma) {
        e->x[0] = 1;
    }
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        const real factor = i < ORDER_P(e) ? 1 : b_factor(e, e->x);
        e->x[EXTRAS(e) + i] = clamp(THETA0(e)[i] * factor, -MAX_SIGNAL, MAX_SIGNAL);
    }
    if (e->learn_offset && e->theta0_weight > 0) {
        assume_steady(e, 0, e->offset);
    }
    monitor_clear(&e->monitor);
    e->orders.oldest = 0u;
    e->block_position = e->random = 0u;
    e->diverged_windows = 0u;
    e->testing_candidate = e->paused = e->hinted = false;
    e->last_side = e->last_residual = e->correlation = e->correlation_variance =
        e->sharpness_evidence = 0;
    forget_bands(e);
    e->step_share = e->inflation = e->inverse_radius = 1;
    /* The output's range tells how large the parameters may be beside the noise. */
    e->sharpness =
        e->theta0_weight > 0 ? 1 : clamp(FIRST_RANGE_SIGMAS / e->known_r, LEAST_SHARPNESS, 1);
    e->b_variance_cap = smaller(PRIOR_B * noise_variance(e), MOST_VARIANCE);
    restart_covariance(e);
    e->live_columns = e->size; /* They were cleared above. */
    trust_theta0(e);
    e->age = e->theta0_weight;
    e->inverse_deviation = 1 / square_root(noise_variance(e) + e->model_variance);
    set_filter(e);
}

COLD binid_status NAME(newton_init)(newton *e, const NAME(newton_config) * config, real *workspace,
                                    size_t workspace_length) {
    const binid_status status = newton_validate(config, workspace, workspace_length);
    if (status != BINID_OK) {
        return status;
    }
    e->monitor.revision = 0u;
    orders_set(&e->orders, config->p, config->q, config->delay);
    lay_out(e, workspace);
    sensor_keep(&e->sensor, &config->sensor);
    newton_settings_keep(e, config);
    e->learn_sigma = config->sensor.sigma == 0;
    e->extras = (uint8_t)(e->learn_offset + e->learn_sigma);
    e->size = (uint16_t)(ORDER_N(e) + e->extras);
    e->has_bounds = false;
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        LOWER(e)[i] = lower_bound(config, i);
        UPPER(e)[i] = upper_bound(config, i);
        THETA0(e)[i] = first_guess(config, i);
        e->has_bounds = e->has_bounds || LOWER(e)[i] > -MAX_SIGNAL || UPPER(e)[i] < MAX_SIGNAL;
    }
    choose_units(e);
    choose_schedule(e);
    prepare_table(e);
    choose_method(e, false);
    NAME(newton_reset)(e);
    return BINID_OK;
}

void NAME(newton_first_method_)(newton *e) {
    monitor_touch(&e->monitor);
    choose_method(e, true);
    e->hinted = false;
    forget_history(e);
}

void NAME(newton_pause)(newton *e, bool paused) {
    monitor_touch(&e->monitor);
    e->paused = paused;
}
