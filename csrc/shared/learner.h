/* What the controller sees of an estimator. It goes through function pointers, so that a program
 * links only the estimator that it uses. */
#ifndef BINID_SHARED_LEARNER_H
#define BINID_SHARED_LEARNER_H

#include "codec.h"
#include "real.h"
#include "tuning.h"

/* The model, in the user's units: the steady output is offset + gain * u. */
typedef struct {
    const real *a;
    real gain, offset, sigma;
    real prediction; /* For the latest sample. */
} plant_view;

typedef struct NAME(learner_) {
    void (*feed)(void *estimator, real u, int bit, real threshold); /* A negative bit is missed. */
    void (*view)(const void *estimator, plant_view *view);
    /* level + share * (the best threshold for the input u), within the DAC's range. */
    real (*steer)(const void *estimator, real u, real share, real level);
    /* Start again from a first-order plant that is steady at (u, y), if it can. */
    void (*hint)(void *estimator, real pole, real gain, real u, real y);
    /* Whether the bits behave as the model says, as far as it can tell. */
    bool (*fits)(const void *estimator);
    /* Stop forgetting the start, as the data to come are poorer. */
    void (*settle)(void *estimator);
    /* The sign of the gain by its settings alone, for inputs from low to high; or 0. */
    int (*direction)(const void *estimator, real low, real high);
    unsigned kind;
} NAME(learner_);

/* `experience` is the number of readings that the estimator's model is worth. */
binid_status NAME(controller_init_)(NAME(controller) * controller,
                                    const NAME(controller_config) * config,
                                    const NAME(learner_) * learner, void *estimator,
                                    const binid_orders_ *orders, binid_monitor_ *monitor,
                                    const NAME(sensor) * sensor, real experience, real *workspace,
                                    size_t workspace_length);

/* The same, for an estimator `e` of any kind. */
#define INIT_CONTROLLER(controller, config, learner, e, experience, workspace, length)             \
    NAME(controller_init_)(controller, config, learner, e, &(e)->orders, &(e)->monitor,            \
                           &(e)->sensor, experience, workspace, length)

void NAME(gradient_walk_)(binid_codec_ *codec, void *object);
void NAME(newton_walk_)(binid_codec_ *codec, void *object);

/* The sign of the gain, if bounds on B(1) allow only one. Failing that, an input of one sign must
 * lead from the offset to the threshold, if those are known to lie `span` apart. Or else 0. */
HELPER int direction_from(real least_b, real most_b, real span, real sigma, real low, real high) {
    if ((least_b >= 0) != (most_b <= 0)) {
        return least_b >= 0 ? 1 : -1;
    }
    if (absolute(span) > CLEAR_SPAN * sigma && (low >= 0 || high <= 0)) {
        return (span > 0) == (low >= 0) ? 1 : -1;
    }
    return 0;
}

/* A(1). It is positive for a stable model, but for rounding. */
HELPER real open_loop(const real *a, size_t p) {
    real sum = 1;
    for (size_t i = 0u; i < p; i++) {
        sum -= a[i];
    }
    return larger(sum, LEAST_OPEN_LOOP);
}

/* B(1) / A(1). */
HELPER real steady_gain(const real *theta, size_t p, size_t n) {
    real sum = 0;
    for (size_t i = p; i < n; i++) {
        sum += theta[i];
    }
    return sum / open_loop(theta, p);
}

#endif
