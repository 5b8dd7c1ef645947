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

binid_status NAME(controller_init_gradient)(NAME(controller) * controller,
                                            const NAME(controller_config) * config, gradient *e,
                                            real *workspace, size_t workspace_length) {
    static const NAME(learner_)
        learner = {gradient_feed, gradient_view, NULL, NULL, NULL, KIND_GRADIENT};
    real experience;
    if (e->theta == NULL) {
        return BINID_NOT_READY;
    }
    if (config->steer) { /* Only the Newton estimator offers a threshold. */
        return BINID_BAD_SETTING;
    }
    experience =
        e->gain_offset + (monitor_health(&e->monitor, 0u) == 0u ? (real)e->monitor.count : 0);
    return INIT_CONTROLLER(controller, config, &learner, e, experience, workspace,
                           workspace_length);
}
