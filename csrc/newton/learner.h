/* The Newton estimator as the controller sees it. See shared/learner.h. */
#include "report.h"
#include "update.h"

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
    if (ORDER_P(e) == 0u || e->has_bounds || e->paused) {
        return;
    }
    if (!e->learn_offset && absolute(y - e->offset) > absolute(gain * u) &&
        absolute(u) * e->input_gain > LEAST_HINT_INPUT) {
        gain = (y - e->offset) / u; /* The operating point tells the gain. */
    }
    fill(theta, ORDER_N(e), 0);
    theta[0] = smaller(pole, SLOWEST_HINT);
    theta[ORDER_P(e)] = clamp(gain * (1 - theta[0]) * b_factor(e, e->x), -MOST_HINT_B, MOST_HINT_B);
    assume_steady(e, u, y);
    restart_covariance(e);
    e->block_position = 0u;
    e->testing_candidate = false;
    e->correlation = e->correlation_variance = 0;
    set_filter(e);
}

static bool newton_settle(void *estimator) {
    newton *const e = (newton *)estimator;
    if (misfit(e)) {
        return false;
    }
    e->age = larger(e->age, SETTLED_HORIZONS / e->inverse_horizon);
    return true;
}

binid_status NAME(controller_init_newton)(NAME(controller) * controller,
                                          const NAME(controller_config) * config, newton *e,
                                          real *workspace, size_t workspace_length) {
    static const NAME(learner_)
        learner = {newton_feed, newton_view, newton_steer, newton_hint, newton_settle, KIND_NEWTON};
    if (e->x == NULL) {
        return BINID_NOT_READY;
    }
    if (e->learn_sigma && !config->steer &&
        (e->learn_offset || absolute(e->sensor.threshold - e->offset) < LEAST_SCALE)) {
        return BINID_NO_SCALE;
    }
    return INIT_CONTROLLER(controller, config, &learner, e, e->age, workspace, workspace_length);
}
