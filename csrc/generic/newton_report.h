/* What the Newton estimator knows, in the user's units. */
#include "../private/monitor.h"
#include "newton_memory.h"
#include "plant.h"
#include "root.h"
#include "stability.h"

/* U[i][j]. */
static real factor_entry(const newton *e, size_t i, size_t j) {
    return i < j ? COLUMN(e, j)[i] : i == j ? 1 : 0;
}

/* Column j of J U, in the row of parameter i, where J is the Jacobian from x to theta. */
static real reported_entry(const newton *e, size_t i, size_t j) {
    real entry = factor_entry(e, EXTRAS(e) + i, j);
    if (i < ORDER_P(e)) {
        return entry;
    }
    if (e->learn_sigma) {
        entry -= e->x[EXTRAS(e) + i] / e->x[0] * factor_entry(e, 0u, j);
    }
    return entry / b_factor(e, e->x);
}

static real covariance_entry(const newton *e, size_t i, size_t k) {
    real sum = 0;
    for (size_t j = 0u; j < SIZE(e); j++) {
        sum += reported_entry(e, i, j) * reported_entry(e, k, j) * VARIANCE(e)[j];
    }
    return bounded(sum, R(1e36)) ? sum : R(1e36);
}

static real parameter(const newton *e, size_t i) {
    const real x = e->x[EXTRAS(e) + i];
    return clamp(i < ORDER_P(e) ? x : x / b_factor(e, e->x), LOWEST(e)[i], HIGHEST(e)[i]);
}

static real standard_error(const newton *e, size_t i) {
    const real variance = covariance_entry(e, i, i);
    return variance > R(1e-37) ? square_root(variance) : 0;
}

static real flat_covariance(const newton *e, size_t i) {
    return covariance_entry(e, i / ORDER_N(e), i % ORDER_N(e));
}

static binid_status report(const newton *e, real (*entry)(const newton *, size_t), size_t count,
                           real *values) {
    const uint32_t stamp = monitor_stamp(&e->monitor);
    if (e->x == NULL) {
        return BINID_NOT_READY;
    }
    for (size_t i = 0u; i < count; i++) {
        values[i] = entry(e, i);
    }
    return monitor_verdict(&e->monitor, stamp);
}

binid_status NAME(newton_theta)(const newton *e, real *theta) {
    return report(e, parameter, ORDER_N(e), theta);
}

binid_status NAME(newton_stderr)(const newton *e, real *errors) {
    return report(e, standard_error, ORDER_N(e), errors);
}

binid_status NAME(newton_covariance)(const newton *e, real *covariance) {
    return report(e, flat_covariance, ORDER_N(e) * ORDER_N(e), covariance);
}

/* The steady y' for u' = 1. */
static real newton_gain(const newton *e) {
    return steady_gain(e->x + EXTRAS(e), ORDER_P(e), ORDER_N(e));
}

static real offset_now(const newton *e) {
    return e->learn_offset ? newton_output(e, newton_gain(e) * normalised_input(e, 0)) : e->offset;
}

static real sigma_now(const newton *e) {
    return e->learn_sigma ? e->output_scale / e->x[0] : e->sensor.sigma;
}

static real prediction_now(const newton *e) {
    return newton_output(e, REGRESSOR(e)[0]);
}

static real read_whole(const newton *e, real (*value)(const newton *)) {
    real x = 0;
    if (e->x != NULL) {
        READ_WHOLE(&e->monitor, x = value(e));
    }
    return x;
}

real NAME(newton_offset)(const newton *e) {
    return read_whole(e, offset_now);
}

real NAME(newton_sigma)(const newton *e) {
    return read_whole(e, sigma_now);
}

real NAME(newton_prediction)(const newton *e) {
    return read_whole(e, prediction_now);
}

uint64_t NAME(newton_steps)(const newton *e) {
    return monitor_steps(&e->monitor);
}

bool NAME(newton_paused)(const newton *e) {
    return e->paused;
}

static real best_threshold(const newton *e, real u) {
    const real *const theta = e->x + EXTRAS(e), *const phi = REGRESSOR(e);
    real y = 0;
    u = DELAY(e) > 0u ? INPUTS(e)[e->orders.head] : normalised_input(e, u);
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        y += theta[i] * (i == ORDER_P(e) ? u : phi[i]);
    }
    if (e->learn_sigma) { /* A threshold right on the prediction says nothing about sigma. */
        y += (monitor_stamp(&e->monitor) * UINT32_C(2654435761)) >> 31 != 0u ? R(0.7) : -R(0.7);
    }
    return newton_output(e, y) - e->side * e->sensor.hysteresis;
}

static real in_output_range(const newton *e, real level) {
    return e->output_low < e->output_high ? clamp(level, e->output_low, e->output_high)
                                          : clamp(level, -MAX_SIGNAL, MAX_SIGNAL);
}

binid_status NAME(newton_next_threshold)(const newton *e, real u, real *threshold) {
    const uint32_t stamp = monitor_stamp(&e->monitor);
    const binid_status status = newton_check(e, u);
    if (status != BINID_OK) {
        return status;
    }
    *threshold = in_output_range(e, best_threshold(e, u));
    return monitor_verdict(&e->monitor, stamp);
}

/* r is known if it stands four standard errors clear of zero. */
static bool scale_known(const newton *e) {
    real variance = 0;
    for (size_t j = 0u; e->learn_sigma && j < SIZE(e); j++) {
        variance += factor_entry(e, 0u, j) * factor_entry(e, 0u, j) * VARIANCE(e)[j];
    }
    return !e->learn_sigma || e->x[0] * e->x[0] > 16 * variance;
}

/* Neighbouring residuals are alike by five standard errors, and by enough to matter; or the bits
 * are much noisier than the sensor's sigma allows. */
static bool misfit(const newton *e) {
    const real readings = smaller(e->age, 3 * WINDOW + (real)(e->monitor.count % WINDOW));
    return (e->echo * e->echo > 25 * e->echo_power && absolute(e->echo) > R(0.01) * readings) ||
           (e->sharpness < R(0.7) && e->age >= 64 * (real)SIZE(e));
}

unsigned NAME(newton_health)(const newton *e) {
    const real n = (real)SIZE(e);
    unsigned health;
    if (e->x == NULL) {
        return BINID_CONVERGING;
    }
    health = monitor_health(&e->monitor, 0u);
    /* The model's own uncertainty still adds to the noise, beyond what forgetting leaves. */
    if (e->age < 64 * n || e->spread > R(0.05) + 20 * n * (1 - e->forgetting)) {
        health |= BINID_CONVERGING;
    }
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        const size_t j = EXTRAS(e) + i;
        /* Forgetting lifts the variance of a direction that the data do not reach to its cap. Too
         * high an order shows as a pole that could be anywhere. */
        if (VARIANCE(e)[j] > larger(R(0.25) * (i < ORDER_P(e) ? PRIOR_A : PRIOR_B),
                                    R(0.1) * variance_cap(e, j)) ||
            (i < ORDER_P(e) && covariance_entry(e, i, i) > R(0.04))) {
            health |= e->age < 2000 + 64 * n ? BINID_CONVERGING : BINID_UNEXCITED;
        }
        if (e->bounded && near_bound(parameter(e, i), LOWEST(e)[i], HIGHEST(e)[i])) {
            health |= BINID_AT_BOUND;
        }
    }
    if (e->diverged != 0u ||
        !roots_within(e->x + EXTRAS(e), ORDER_P(e), WARNING_RADIUS, SPARE(e))) {
        health |= BINID_STABILITY_LIMIT;
    }
    health |= misfit(e) ? BINID_POOR_FIT : 0u;
    return health | (scale_known(e) ? 0u : BINID_SCALE_UNKNOWN);
}
