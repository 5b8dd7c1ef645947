/* The Newton estimator as the controller sees it. See shared/learner.h. */
#include "report.h"
#include "update.h"

COLD static void newton_view(const void *estimator, plant_view *view) {
    const newton *const e = (const newton *)estimator;
    const real gain = newton_gain(e);
    view->a = e->x + EXTRAS(e);
    view->gain = gain / b_factor(e, e->x);
    view->offset = newton_output(e, gain * normalised_input(e, 0));
    view->sigma = sigma_now(e);
    view->prediction = prediction_now(e);
}

COLD static void newton_feed(void *estimator, real u, int bit, real threshold) {
    if (bit < 0) {
        NAME(newton_skip)((newton *)estimator, u);
    } else {
        NAME(newton_step_at)((newton *)estimator, u, bit != 0, threshold);
    }
}

COLD static real newton_steer(const void *estimator, real u, real share, real level) {
    const newton *const e = (const newton *)estimator;
    return in_output_range(e, level + share * best_threshold(e, u));
}

/* With the input centred on the operating point, the offset no longer has to cancel the gain. Far
 * from it the two lie in a curved valley, in which the estimate goes astray. */
COLD static void newton_hint(void *estimator, real pole, real gain, real u, real y) {
    newton *const e = (newton *)estimator;
    real *const theta = e->x + EXTRAS(e);
    const bool free = ORDER_P(e) > 0u && !e->has_bounds;
    const bool centred = e->learn_offset && !e->first_method;
    if (e->paused || !(free || centred)) {
        return;
    }
    if (centred) {
        e->input_centre = u;
        fill(PSI(e) + EXTRAS(e), ORDER_P(e) + LAGS(e) + 1u, 0);
    } else if (!e->learn_offset && absolute(y - e->offset) > absolute(gain * u) &&
               absolute(u) * e->input_gain > LEAST_HINT_INPUT) {
        gain = (y - e->offset) / u; /* The operating point tells the gain. */
    }
    if (free) {
        fill(theta, ORDER_N(e), 0);
        theta[0] = smaller(pole, SLOWEST_HINT);
        theta[ORDER_P(e)] =
            clamp(gain * (1 - theta[0]) * b_factor(e, e->x), -MOST_HINT_B, MOST_HINT_B);
    }
    e->hinted = !e->first_method;
    assume_steady(e, u, y);
    restart_covariance(e);
    /* With p = 1 the hint describes the whole model, so its pole is trusted. */
    if (free && ORDER_P(e) == 1u && e->hinted) {
        const real doubt = HINT_POLE_DOUBT * (1 - theta[0]);
        VARIANCE(e)[EXTRAS(e)] = smaller(doubt * doubt, PRIOR_A);
        e->age = HINT_AGE / (1 - theta[0]);
    }
    e->block_position = 0u;
    e->testing_candidate = false;
    e->correlation = e->correlation_variance = 0;
    set_filter(e);
}

COLD static bool newton_fits(const void *estimator) {
    return !misfit((const newton *)estimator);
}

static void newton_settle(void *estimator) {
    newton *const e = (newton *)estimator;
    e->age = larger(e->age, SETTLED_HORIZONS / e->inverse_horizon);
}

COLD static int newton_direction(const void *estimator, real low, real high) {
    const newton *const e = (const newton *)estimator;
    real least = 0, most = 0;
    for (size_t i = ORDER_P(e); i < ORDER_N(e); i++) {
        least += LOWER(e)[i];
        most += UPPER(e)[i];
    }
    return direction_from(least, most, e->learn_offset ? 0 : e->sensor.threshold - e->offset,
                          e->sensor.sigma, low, high);
}

COLD binid_status NAME(controller_init_newton)(NAME(controller) * controller,
                                               const NAME(controller_config) * config, newton *e,
                                               real *workspace, size_t workspace_length) {
    static const NAME(learner_)
        learner = {newton_feed, newton_view,   newton_steer,     newton_hint,
                   newton_fits, newton_settle, newton_direction, KIND_NEWTON};
    if (e->x == NULL) {
        return BINID_NOT_READY;
    }
    if (e->learn_sigma && !config->steer &&
        (e->learn_offset || absolute(e->sensor.threshold - e->offset) < LEAST_SCALE)) {
        return BINID_NO_SCALE;
    }
    return INIT_CONTROLLER(controller, config, &learner, e, e->age, workspace, workspace_length);
}
