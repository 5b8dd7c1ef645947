/* What the Newton estimator knows, in the user's units. */
#ifndef BINID_NEWTON_REPORT_H
#define BINID_NEWTON_REPORT_H

#include "../shared/random.h"
#include "../shared/root.h"
#include "../shared/stability.h"
#include "workspace.h"

/* U[i][j]. */
static real factor_entry(const newton *e, size_t i, size_t j) {
    return i < j && j < e->live_columns ? COLUMN(e, j)[i] : i == j ? 1 : 0;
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
    return bounded(sum, MOST_REPORTED_VARIANCE) ? sum : MOST_REPORTED_VARIANCE;
}

static real parameter(const newton *e, size_t i) {
    const real x = e->x[EXTRAS(e) + i];
    return clamp(i < ORDER_P(e) ? x : x / b_factor(e, e->x), LOWER(e)[i], UPPER(e)[i]);
}

static real standard_error(const newton *e, size_t i) {
    const real variance = covariance_entry(e, i, i);
    return variance > LEAST_REPORTED_VARIANCE ? square_root(variance) : 0;
}

static real flat_covariance(const newton *e, size_t i) {
    return covariance_entry(e, i / ORDER_N(e), i % ORDER_N(e));
}

static binid_status report(const newton *e, real (*entry)(const newton *, size_t), size_t count,
                           real *values) {
    const stamp before = monitor_stamp(&e->monitor);
    if (e->x == NULL) {
        return BINID_NOT_READY;
    }
    for (size_t i = 0u; i < count; i++) {
        values[i] = entry(e, i);
    }
    return monitor_verdict(&e->monitor, before);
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

/* For Python, which multiplies large matrices far faster than covariance_entry can: n rows of J U,
 * and then one of D, each of SIZE elements. */
static real factors_entry(const newton *e, size_t i) {
    const size_t row = i / SIZE(e), j = i % SIZE(e);
    return row < ORDER_N(e) ? reported_entry(e, row, j) : VARIANCE(e)[j];
}

binid_status NAME(newton_factors_)(const newton *e, real *factors);
binid_status NAME(newton_factors_)(const newton *e, real *factors) {
    return report(e, factors_entry, (ORDER_N(e) + 1u) * SIZE(e), factors);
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

static real read_untorn(const newton *e, real (*value)(const newton *)) {
    real x = 0;
    READ_UNTORN(&e->monitor, x, e->x != NULL ? value(e) : 0, not_a_number());
    return x;
}

real NAME(newton_offset)(const newton *e) {
    return read_untorn(e, offset_now);
}

real NAME(newton_sigma)(const newton *e) {
    return read_untorn(e, sigma_now);
}

real NAME(newton_prediction)(const newton *e) {
    return read_untorn(e, prediction_now);
}

uint64_t NAME(newton_steps)(const newton *e) {
    return monitor_steps(&e->monitor);
}

bool NAME(newton_paused)(const newton *e) {
    BINID_BARRIER(); /* One byte cannot tear, but a loop must not keep it in a register. */
    return e->paused;
}

COLD static real best_threshold(const newton *e, real u) {
    const real *const theta = e->x + EXTRAS(e), *const phi = REGRESSOR(e);
    real y = 0;
    u = DELAY(e) > 0u ? LINE(e)[e->orders.oldest] : normalised_input(e, u);
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        y += theta[i] * (i == ORDER_P(e) ? u : phi[i]);
    }
    if (e->learn_sigma) {
        y += random_coin(e->monitor.count + e->monitor.missed) ? THRESHOLD_DITHER
                                                               : -THRESHOLD_DITHER;
    }
    return newton_output(e, y) - e->last_side * e->sensor.hysteresis;
}

static real in_output_range(const newton *e, real level) {
    return e->output_low < e->output_high ? clamp(level, e->output_low, e->output_high)
                                          : clamp(level, -MAX_SIGNAL, MAX_SIGNAL);
}

binid_status NAME(newton_next_threshold)(const newton *e, real u, real *threshold) {
    const stamp before = monitor_stamp(&e->monitor);
    const binid_status status = newton_check(e, u);
    if (status != BINID_OK) {
        return status;
    }
    *threshold = in_output_range(e, best_threshold(e, u));
    return monitor_verdict(&e->monitor, before);
}

static bool scale_known(const newton *e) {
    real variance = 0;
    /* A band says something about r while the model is poor, even if its far end is never met. That
     * stays in P, so ask for readings on the outer sides of two levels. */
    if (e->scaled_by_bands && e->highest_low <= e->lowest_high) {
        return false;
    }
    for (size_t j = 0u; e->learn_sigma && j < SIZE(e); j++) {
        variance += factor_entry(e, 0u, j) * factor_entry(e, 0u, j) * VARIANCE(e)[j];
    }
    return !e->learn_sigma || e->x[0] * e->x[0] > SCALE_ERRORS * SCALE_ERRORS * variance;
}

/* Neighbouring residuals are alike, or the bits are much noisier than the sensor's sigma allows. */
COLD static bool misfit(const newton *e) {
    const real readings =
        smaller(e->age, CORRELATION_WINDOWS * WINDOW + (real)(e->monitor.count % WINDOW));
    return (e->correlation * e->correlation >
                MISFIT_ERRORS * MISFIT_ERRORS * e->correlation_variance &&
            absolute(e->correlation) > MISFIT_CORRELATION * readings) ||
           (e->sharpness < MISFIT_SHARPNESS && e->age >= READINGS_PER_PARAMETER * (real)SIZE(e));
}

/* |x[0] + x[1] z + ...|^2 by Goertzel's recurrence, where x is column j of U in the rows of a, and
 * z lies on the unit circle. With j = SIZE, x is A itself. */
static real squared_response(const newton *e, size_t j, real cosine) {
    real last = 0, before = 0;
    for (size_t i = 0u; i <= ORDER_P(e); i++) {
        const real x = i == 0u       ? (real)(j == SIZE(e))
                       : j < SIZE(e) ? factor_entry(e, EXTRAS(e) + i - 1u, j)
                                     : -e->x[EXTRAS(e) + i - 1u];
        const real next = x + 2 * cosine * last - before;
        before = last;
        last = next;
    }
    last -= cosine * before;
    return last * last + (1 - cosine * cosine) * before * before;
}

/* Whether the variance of A stays under `share` of its square. */
static bool poles_known(const newton *e, real share) {
    static const real cosines[] = LINEAR_COSINES;
    for (size_t k = 0u; k < sizeof cosines / sizeof *cosines; k++) {
        real variance = 0;
        for (size_t j = EXTRAS(e); j < SIZE(e); j++) {
            variance += VARIANCE(e)[j] * squared_response(e, j, cosines[k]);
        }
        if (!within(variance, 0, share * squared_response(e, SIZE(e), cosines[k]))) {
            return false;
        }
    }
    return true;
}

static unsigned health_now(const newton *e) {
    const real n = (real)SIZE(e), forgotten = FORGOTTEN_VARIANCE * n * (1 - e->forgetting);
    unsigned health;
    if (e->x == NULL) {
        return BINID_CONVERGING;
    }
    health = monitor_health(&e->monitor, 0u);
    /* The model's own uncertainty still adds to the noise, beyond what forgetting leaves. */
    if (e->age < READINGS_PER_PARAMETER * n || e->model_variance > CONVERGED_VARIANCE + forgotten ||
        (ORDER_P(e) > 1u && !poles_known(e, LINEAR_SHARE * LINEAR_SHARE + forgotten))) {
        health |= BINID_CONVERGING;
    }
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        const size_t j = EXTRAS(e) + i;
        /* Forgetting lifts the variance of a direction that the data do not reach to its cap. */
        if (VARIANCE(e)[j] > larger(UNEXCITED_PRIOR_SHARE * (i < ORDER_P(e) ? PRIOR_A : PRIOR_B),
                                    UNEXCITED_CAP_SHARE * variance_cap(e, j)) ||
            (i < ORDER_P(e) && covariance_entry(e, i, i) > UNEXCITED_POLE_VARIANCE)) {
            health |= e->age < EXCITATION_GRACE + READINGS_PER_PARAMETER * n ? BINID_CONVERGING
                                                                             : BINID_UNEXCITED;
        }
        if (e->has_bounds && near_bound(parameter(e, i), LOWER(e)[i], UPPER(e)[i])) {
            health |= BINID_AT_BOUND;
        }
    }
    if (e->diverged_windows != 0u ||
        !roots_within(e->x + EXTRAS(e), ORDER_P(e), WARNING_RADIUS, SCRATCH(e))) {
        health |= BINID_STABILITY_LIMIT;
    }
    health |= misfit(e) ? BINID_POOR_FIT : 0u;
    return health | (scale_known(e) ? 0u : BINID_SCALE_UNKNOWN);
}

unsigned NAME(newton_health)(const newton *e) {
    unsigned health = 0u;
    READ_UNTORN(&e->monitor, health, health_now(e), health | BINID_INTERRUPTED);
    return health;
}

#endif
