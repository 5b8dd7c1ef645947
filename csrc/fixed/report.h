/* What the fixed-point estimator knows. */
#include "workspace.h"

int32_t binid_gradient_prediction_fixed(const binid_gradient_fixed *e) {
    int32_t y = 0;
    READ_UNTORN(&e->monitor, y, e->records != NULL ? e->records[PHI] : 0, INT32_MIN);
    return y;
}

binid_status binid_gradient_theta_fixed(const binid_gradient_fixed *e, int32_t *theta) {
    const stamp before = monitor_stamp(&e->monitor);
    if (e->records == NULL) {
        return BINID_NOT_READY;
    }
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        theta[i] = RECORD_AT(e, i)[THETA];
    }
    return monitor_verdict(&e->monitor, before);
}

uint64_t binid_gradient_steps_fixed(const binid_gradient_fixed *e) {
    return monitor_steps(&e->monitor);
}

/* The Schur-Cohn test of shared/stability.h at WARNING_RADIUS, with 20 fraction bits. */
static bool poles_safe(const binid_gradient_fixed *e) {
    const int64_t one = INT64_C(1) << 20, most = INT64_C(1) << 30;
    int32_t *const a = SCRATCH(e);
    int64_t power = one;
    for (size_t i = 0u; i < ORDER_P(e); i++) {
        int64_t x;
        power += power / WARNING_RADIUS_DIVISOR;
        x = (RECORD_AT(e, i)[THETA] * (power >> 2)) >> (e->theta_bits - 2);
        if (x > most || x < -most) {
            return false;
        }
        a[i] = (int32_t)x;
    }
    for (size_t m = ORDER_P(e); m > 0u; m--) {
        const int64_t k = a[m - 1u], rest = (one * one - k * k) / one;
        if (rest <= 0) {
            return false;
        }
        for (size_t i = 0u; 2u * i + 1u < m; i++) {
            const size_t j = m - 2u - i;
            const int64_t x = (a[i] * one + k * a[j]) / rest, y = (a[j] * one + k * a[i]) / rest;
            if (x > most || x < -most || y > most || y < -most) {
                return false;
            }
            a[i] = (int32_t)x;
            a[j] = (int32_t)y;
        }
    }
    return true;
}

static unsigned health_now(const binid_gradient_fixed *e) {
    unsigned health;
    if (e->records == NULL) {
        return BINID_CONVERGING;
    }
    health = monitor_health(&e->monitor, ORDER_N(e));
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        const int32_t *const record = RECORD_AT(e, i), width = record[WIDTH];
        if (width > 0 && (record[THETA] - record[LOWER] <= width / BOUND_SLACK_DIVISOR ||
                          upper_bound(record) - record[THETA] <= width / BOUND_SLACK_DIVISOR)) {
            health |= BINID_AT_BOUND;
        }
    }
    health |= poles_safe(e) ? 0u : BINID_STABILITY_LIMIT;
    return health | (e->saturated_windows != 0u ? BINID_SATURATED : 0u);
}

unsigned binid_gradient_health_fixed(const binid_gradient_fixed *e) {
    unsigned health = 0u;
    READ_UNTORN(&e->monitor, health, health_now(e), health | BINID_INTERRUPTED);
    return health;
}
