/* The controller's set-up, and changes to its settings in flight. */
#include "law.h"
#include "load.h"
#include "search.h"

COLD static bool config_valid(const NAME(controller_config) * config) {
    return controller_settings_valid(config) && config->high > config->low;
}

COLD static void keep_config(controller *c, const NAME(controller_config) * config) {
    NAME(controller_config) *const kept = &c->config;
    controller_settings_keep(kept, config);
    kept->safe_input = clamp(kept->safe_input, kept->low, kept->high);
    limits_set(&c->limits, kept->low, kept->high, kept->rate_limit, kept->safe_input,
               kept->max_missed, c->sensor->false_rate);
    c->told_direction = kept->direction != 0
                            ? kept->direction
                            : (int8_t)c->learner->direction(c->estimator, kept->low, kept->high);
}

COLD binid_status NAME(controller_init_)(controller *c, const NAME(controller_config) * config,
                                         const NAME(learner_) * learner, void *estimator,
                                         const binid_orders_ *orders, binid_monitor_ *monitor,
                                         const NAME(sensor) * sensor, real experience,
                                         real *workspace, size_t workspace_length) {
    plant_view view;
    if (workspace == NULL || workspace_length < BINID_CONTROLLER_WORKSPACE(orders->p)) {
        return BINID_NO_ROOM;
    }
    if (!config_valid(config)) {
        return BINID_BAD_SETTING;
    }
    c->learner = learner;
    c->estimator = estimator;
    c->monitor = monitor;
    c->sensor = sensor;
    c->history = workspace;
    orders_set(&c->orders, orders->p, orders->q, orders->delay);
    keep_config(c, config);

    c->maturity = MATURITY_BASE + MATURITY_PER_PARAMETER * (uint32_t)ORDER_N(c);
    c->age = (uint32_t)smaller(experience, (real)c->maturity);
    c->searching = c->age < c->maturity / SEARCH_DIVISOR;
    c->age = c->searching ? 0u : c->age;
    start_watching(c);
    c->stirred = c->maturity;
    c->random = 0u;
    c->flags = 0u;
    c->started = c->manual = c->handing_over = false;
    c->u = c->applied = c->manual_input = c->config.safe_input;
    c->threshold = c->sensor->threshold;
    c->pole_shrink = FIRST_SHRINK * most_shrink(c);
    c->stirred_at = c->unrest = c->trim = c->bump = c->probe = c->last_side = 0;
    c->trusted_load = c->lean_variance = 0;
    drop_load(c);
    start_relay(c);

    /* Take the plant to be steady at the estimator's prediction. */
    learner->view(estimator, &view);
    c->history[ORDER_P(c)] = 0;
    fill(c->history, ORDER_P(c),
         steady_input(c, &view, view.prediction) / open_loop(view.a, ORDER_P(c)));
    return BINID_OK;
}

COLD binid_status NAME(controller_configure)(controller *c,
                                             const NAME(controller_config) * config) {
    real centre, amplitude;
    int direction;
    if (c->learner == NULL) {
        return BINID_NOT_READY;
    }
    if (!config_valid(config) || config->steer != c->config.steer) {
        return BINID_BAD_SETTING;
    }
    monitor_touch(c->monitor);
    centre = input_units(c, c->centre);
    amplitude = c->amplitude * half_range(c);
    direction = c->told_direction;
    keep_config(c, config);
    c->centre = relay_units(c, centre);
    c->amplitude = clamp(amplitude / half_range(c), LEAST_AMPLITUDE, MOST_AMPLITUDE);
    if (c->told_direction != direction && direction != 0) {
        start_relay(c); /* What it found rested on the old direction. */
    } else if (c->told_direction != direction || c->resting) {
        orient_relay(c);
    }
    c->pole_shrink = smaller(c->pole_shrink, most_shrink(c));
    c->trim = clamp(c->trim, -half_range(c), half_range(c));
    /* The plant has had the old input, but the next one starts from within the new limits. */
    c->u = c->started ? clamp(c->u, c->config.low, c->config.high) : c->config.safe_input;
    c->applied = c->started ? c->applied : c->u;
    return BINID_OK;
}
