#include "batch.h"

#include <math.h>

/* `input` and `level` convert to the estimator's units, and `output` converts back. */
#define KIND(name, suffix, parameter, input, level, output, between)                               \
    static void name##_advance_##suffix(void *estimator, const double *u, const int8_t *bits,      \
                                        const double *thresholds, size_t samples) {                \
        binid_##name##_##suffix *const e = estimator;                                              \
        for (size_t k = 0; k < samples; k++) {                                                     \
            if (bits[k] < 0) {                                                                     \
                binid_##name##_skip_##suffix(e, input(u[k]));                                      \
            } else if (thresholds == NULL) {                                                       \
                binid_##name##_step_##suffix(e, input(u[k]), bits[k]);                             \
            } else {                                                                               \
                binid_##name##_step_at_##suffix(e, input(u[k]), bits[k], level(thresholds[k]));    \
            }                                                                                      \
        }                                                                                          \
    }                                                                                              \
    static double name##_prediction_##suffix(const void *estimator) {                              \
        const binid_##name##_##suffix *const e = estimator;                                        \
        return output(binid_##name##_prediction_##suffix(e));                                      \
    }                                                                                              \
    static void name##_theta_##suffix(const void *e, double *theta, void *scratch, size_t n) {     \
        binid_##name##_theta_##suffix(e, scratch);                                                 \
        for (size_t i = 0; i < n; i++) {                                                           \
            theta[i] = (double)((parameter *)scratch)[i];                                          \
        }                                                                                          \
    }                                                                                              \
    const batch_kind batch_##name##_##suffix = {                                                   \
        name##_advance_##suffix, between, name##_prediction_##suffix, name##_theta_##suffix};

/* Rounded half up. The core saturates it to its own range. */
static int32_t count(double value, int bits) {
    return (int32_t)fmin(fmax(floor(ldexp(value, bits) + 0.5), -0x1p30), 0x1p30);
}
#define INPUT_COUNT(u) count(u, e->input_bits)
#define LEVEL_COUNT(level) count(level, e->output_bits + 8)
#define OUTPUT_VALUE(y) ldexp(y, -e->output_bits)

#define BETWEEN(suffix, real)                                                                      \
    static void between_##suffix(void *e, const double *u, const double *low, const double *high,  \
                                 size_t samples) {                                                 \
        for (size_t k = 0; k < samples; k++) {                                                     \
            binid_newton_step_between_##suffix(e, (real)u[k], (real)low[k], (real)high[k]);        \
        }                                                                                          \
    }

BETWEEN(f32, float)
BETWEEN(f64, double)

KIND(gradient, fixed, int32_t, INPUT_COUNT, LEVEL_COUNT, OUTPUT_VALUE, NULL)
KIND(newton, f32, float, (float), (float), (double), between_f32)
KIND(newton, f64, double, (double), (double), (double), between_f64)
KIND(gradient, f32, float, (float), (float), (double), NULL)
KIND(gradient, f64, double, (double), (double), (double), NULL)

static double step(const batch_kind *kind, void *estimator, double u, int8_t bit,
                   const double *threshold) {
    const double limit = (double)BINID_MAX_SIGNAL; /* The core refuses nothing within it. */
    if (!(fabs(u) <= limit && (threshold == NULL || fabs(*threshold) <= limit))) {
        return (double)NAN;
    }
    kind->advance(estimator, &u, &bit, threshold, 1);
    return kind->prediction(estimator);
}

double batch_step(const batch_kind *kind, void *estimator, double u, int bit) {
    return step(kind, estimator, u, (int8_t)bit, NULL);
}

double batch_step_at(const batch_kind *kind, void *estimator, double u, int bit, double threshold) {
    return step(kind, estimator, u, (int8_t)bit, &threshold);
}

void batch_run(const batch_kind *kind, void *estimator, const double *u, const int8_t *bits,
               const double *thresholds, const double *lows, size_t samples, size_t first,
               size_t every, double *trace, void *scratch, size_t n) {
    size_t due = every != 0 ? first : samples;
    for (size_t k = 0; k < samples; due += every) {
        const size_t end = due < samples ? due + 1 : samples;
        if (lows != NULL) {
            kind->between(estimator, u + k, lows + k, thresholds + k, end - k);
        } else {
            kind->advance(estimator, u + k, bits + k, thresholds != NULL ? thresholds + k : NULL,
                          end - k);
        }
        k = end;
        if (due < samples) {
            trace[0] = kind->prediction(estimator);
            kind->theta(estimator, trace + 1, scratch, n);
            trace += n + 1;
        }
    }
}
