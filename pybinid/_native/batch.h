/* Every estimator behind one interface in double, so that Python makes one call per batch. */
#include "binid.h"

typedef struct {
    void (*advance)(void *estimator, const double *u, const int8_t *bits, const double *thresholds,
                    size_t samples);
    /* NULL but for Newton. */
    void (*between)(void *estimator, const double *u, const double *low, const double *high,
                    size_t samples);
    double (*prediction)(const void *estimator);
    void (*theta)(const void *estimator, double *theta, void *scratch, size_t n);
} batch_kind;

extern const batch_kind batch_gradient_f32, batch_gradient_f64, batch_gradient_fixed;
extern const batch_kind batch_newton_f32, batch_newton_f64;

/* See csrc/newton/report.h. */
binid_status binid_newton_factors__f32(const binid_newton_f32 *estimator, float *factors);
binid_status binid_newton_factors__f64(const binid_newton_f64 *estimator, double *factors);

/* These return the prediction, or NaN if the sample was refused. A negative bit is a missed one. */
double batch_step(const batch_kind *kind, void *estimator, double u, int bit);
double batch_step_at(const batch_kind *kind, void *estimator, double u, int bit, double threshold);

/* Step through samples that have been checked. `thresholds` may be NULL. With `lows`, each reading
 * lay between that and its threshold, and `bits` is not used. If `every` is not 0, a row
 * of `trace` gets the prediction and the n parameters after sample `first`, and after every
 * `every`-th from there. `scratch` holds n parameters in the estimator's own type. */
void batch_run(const batch_kind *kind, void *estimator, const double *u, const int8_t *bits,
               const double *thresholds, const double *lows, size_t samples, size_t first,
               size_t every, double *trace, void *scratch, size_t n);
