/* The device of binid_fmu.c, for an estimator. */
#include "binid_fmu_learner.h"

#define CORE FMU_LEARNER

typedef learner device;

static binid_status begin(device *d) {
    return begin_learner(d);
}

static binid_status tick(device *d, const double *values) {
    const FMU_REAL u = AS_INPUT(values[U]);
    if (IS(MISSED)) {
        return CORE(skip)(&d->core, u);
    }
    return IS(USE_THRESHOLD) ? CORE(step_at)(&d->core, u, IS(BIT), AS_LEVEL(values[THRESHOLD]))
                             : CORE(step)(&d->core, u, IS(BIT));
}

static void report(device *d, double *values) {
#if FMU_NEWTON
    FMU_REAL level;
    if (CORE(next_threshold)(&d->core, AS_INPUT(values[U]), &level) == BINID_OK) {
        values[NEXT_THRESHOLD] = (double)level;
    }
#endif
    report_learner(d, values);
}
