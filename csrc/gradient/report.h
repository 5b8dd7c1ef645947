/* What the gradient estimator knows. */
#include "../shared/stability.h"
#include "workspace.h"

real NAME(gradient_prediction)(const gradient *e) {
    real y = 0;
    READ_UNTORN(&e->monitor, y, e->theta != NULL ? PHI(e)[0] : 0, not_a_number());
    return y;
}

binid_status NAME(gradient_theta)(const gradient *e, real *theta) {
    const stamp before = monitor_stamp(&e->monitor);
    if (e->theta == NULL) {
        return BINID_NOT_READY;
    }
    copy(theta, e->theta, ORDER_N(e));
    return monitor_verdict(&e->monitor, before);
}

uint64_t NAME(gradient_steps)(const gradient *e) {
    return monitor_steps(&e->monitor);
}

static unsigned health_now(const gradient *e) {
    unsigned health;
    if (e->theta == NULL) {
        return BINID_CONVERGING;
    }
    health = monitor_health(&e->monitor, ORDER_N(e));
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        if (near_bound(e->theta[i], BOUND(e, LOWER, i), BOUND(e, UPPER, i))) {
            health |= BINID_AT_BOUND;
        }
    }
    if (e->diverged_windows != 0u ||
        !roots_within(e->theta, ORDER_P(e), WARNING_RADIUS, SCRATCH(e))) {
        health |= BINID_STABILITY_LIMIT;
    }
    return health;
}

unsigned NAME(gradient_health)(const gradient *e) {
    unsigned health = 0u;
    READ_UNTORN(&e->monitor, health, health_now(e), health | BINID_INTERRUPTED);
    return health;
}
