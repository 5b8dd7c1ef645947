/* The controller's set-up. */
#include "law.h"

/* Take the plant to be steady at the estimator's prediction. */
COLD static void assume_steady(controller *c) {
    plant_view view;
    bool reachable;
    c->learner->view(c->estimator, &view);
    fill(c->history, ORDER_P(c),
         steady_input(c, &view, view.prediction, &reachable) / open_loop(view.a, ORDER_P(c)));
}

COLD binid_status NAME(controller_init_)(controller *c, const NAME(controller_config) * config,
                                         const NAME(learner_) * learner, void *estimator,
                                         const binid_orders_ *orders, binid_monitor_ *monitor,
                                         const NAME(sensor) * sensor, real experience,
                                         real *workspace, size_t workspace_length) {
    if (workspace == NULL || workspace_length < BINID_CONTROLLER_WORKSPACE(orders->p)) {
        return BINID_NO_ROOM;
    }
    if (!controller_settings_valid(config) || config->high <= config->low) {
        return BINID_BAD_SETTING;
    }
    c->learner = learner;
    c->estimator = estimator;
    c->monitor = monitor;
    c->sensor = sensor;
    c->history = workspace;
    orders_set(&c->orders, orders->p, orders->q, orders->delay);
    controller_settings_keep(&c->config, config);
    c->config.safe_input = clamp(config->safe_input, config->low, config->high);

    c->maturity = MATURITY_BASE + MATURITY_PER_PARAMETER * (uint32_t)ORDER_N(c);
    c->age = (uint32_t)smaller(experience, (real)c->maturity);
    c->searching = c->age < c->maturity / SEARCH_DIVISOR;
    c->age = c->searching ? 0u : c->age;
    c->dwell = FIRST_DWELL;
    c->random = c->turns = c->flips = c->far_run = c->stuck_readings = c->since_turn =
        c->missed_in_a_row = 0u;
    c->timeout = FIRST_TIMEOUT;
    c->flags = 0u;
    c->blocked_by_load = c->started = c->manual = c->handing_over = c->reversed = c->suspect_below =
        false;
    c->last_below = c->rising = true;
    c->u = c->manual_input = c->config.safe_input;
    c->threshold = c->sensor->threshold;
    c->amplitude = FIRST_AMPLITUDE;
    c->pole_shrink = FIRST_SHRINK * most_shrink(c);
    c->crossing_time = 1;
    c->centre = c->bump = c->probe = c->last_side = 0;
    c->load = c->load_variance = c->lean = c->lean_variance = c->trusted_load = c->contradiction =
        0;
    assume_steady(c);
    return BINID_OK;
}
