/* The gradient estimator as the controller sees it. See shared/learner.h. */
#include "../shared/learner.h"
#include "workspace.h"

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

/* Its box is all the start that it needs, it has no test of its fit, and it never forgets. */
static void gradient_hint(void *estimator, real pole, real gain, real u, real y) {
    (void)estimator, (void)pole, (void)gain, (void)u, (void)y;
}

static bool gradient_fits(const void *estimator) {
    (void)estimator;
    return true;
}

static void gradient_settle(void *estimator) {
    (void)estimator;
}

static int gradient_direction(const void *estimator, real low, real high) {
    const gradient *const e = (const gradient *)estimator;
    real least = 0, most = 0;
    for (size_t i = ORDER_P(e); i < ORDER_N(e); i++) {
        least += BOUND(e, LOWER, i);
        most += BOUND(e, UPPER, i);
    }
    return direction_from(least, most, e->sensor.threshold, e->sensor.sigma, low, high);
}

binid_status NAME(controller_init_gradient)(NAME(controller) * controller,
                                            const NAME(controller_config) * config, gradient *e,
                                            real *workspace, size_t workspace_length) {
    static const NAME(learner_)
        learner = {gradient_feed,   gradient_view,      NULL,         gradient_hint, gradient_fits,
                   gradient_settle, gradient_direction, KIND_GRADIENT};
    real experience;
    if (e->theta == NULL) {
        return BINID_NOT_READY;
    }
    if (config->steer) { /* Only the Newton estimator offers a threshold. */
        return BINID_BAD_SETTING;
    }
    experience = monitor_health(&e->monitor, 0u) == 0u ? (real)e->monitor.count : 0;
    return INIT_CONTROLLER(controller, config, &learner, e, experience, workspace,
                           workspace_length);
}
