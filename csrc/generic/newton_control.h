/* The Newton estimator as the controller sees it. See plant.h. */
#include "newton.h"

static void newton_view(const void *estimator, plant_view *view) {
    const newton *const e = (const newton *)estimator;
    const real gain = newton_gain(e);
    view->a = e->x + EXTRAS(e);
    view->gain = gain / b_factor(e, e->x);
    view->offset = newton_output(e, gain * normalised_input(e, 0));
    view->sigma = sigma_now(e);
    view->prediction = prediction_now(e);
}

static void newton_feed(void *estimator, real u, int bit, real threshold) {
    if (bit < 0) {
        NAME(newton_skip)((newton *)estimator, u);
    } else {
        NAME(newton_step_at)((newton *)estimator, u, bit != 0, threshold);
    }
}

static real newton_steer(const void *estimator, real u, real share, real level) {
    const newton *const e = (const newton *)estimator;
    return in_output_range(e, level + share * best_threshold(e, u));
}

static void newton_hint(void *estimator, real pole, real gain, real u, real y) {
    newton *const e = (newton *)estimator;
    real *const theta = e->x + EXTRAS(e);
    if (ORDER_P(e) == 0u || e->bounded || e->paused) {
        return;
    }
    if (!e->learn_offset && absolute(y - e->offset) > absolute(gain * u) &&
        absolute(u) * e->input_gain > R(0.05)) {
        gain = (y - e->offset) / u; /* The operating point tells the gain. */
    }
    fill(theta, ORDER_N(e), 0);
    theta[0] = smaller(pole, R(0.999));
    theta[ORDER_P(e)] = clamp(gain * (1 - theta[0]) * b_factor(e, e->x), -R(1e5), R(1e5));
    assume_steady(e, u, y);
    restart_covariance(e);
    e->tick = 0u;
    e->testing = false;
    e->echo = e->echo_power = 0;
    set_filter(e);
}

static bool newton_settle(void *estimator) {
    newton *const e = (newton *)estimator;
    if (misfit(e)) {
        return false;
    }
    e->age = larger(e->age, 2 / e->inverse_horizon);
    return true;
}

binid_status NAME(controller_init_newton)(NAME(controller) * controller,
                                          const NAME(controller_config) * config, newton *e,
                                          real *workspace, size_t workspace_length) {
    static const NAME(learner_)
        learner = {newton_feed, newton_view, newton_steer, newton_hint, newton_settle, KIND_NEWTON};
    learner_facts facts;
    if (e->x == NULL) {
        return BINID_NOT_READY;
    }
    if (e->learn_sigma && !config->steer &&
        (e->learn_offset || absolute(e->sensor.threshold - e->offset) < R(1e-9))) {
        return BINID_NO_SCALE;
    }
    facts.learner = &learner;
    facts.estimator = e;
    facts.orders = &e->orders;
    facts.monitor = &e->monitor;
    facts.sensor = &e->sensor;
    facts.experience = e->age;
    return NAME(controller_init_)(controller, config, &facts, workspace, workspace_length);
}
