/* The device of binid_fmu.c, for a controller over an estimator. */
#include "binid_fmu_learner.h"

#define CORE(name) FMU_NAME(controller_##name)
#if FMU_NEWTON
#define INIT CORE(init_newton)
#else
#define INIT CORE(init_gradient)
#endif

typedef struct {
    FMU_NAME(controller) core;
    FMU_REAL scratch[LENGTH(scratch)];
    learner estimator;
} device;

static binid_status begin(device *d) {
    const binid_status status = begin_learner(&d->estimator);
    return status != BINID_OK
               ? status
               : INIT(&d->core, &FMU_SETTINGS, &d->estimator.core, d->scratch, LENGTH(scratch));
}

static binid_status tick(device *d, const double *values) {
    const FMU_REAL reference = AS_LEVEL(values[REFERENCE]);
    FMU_REAL u;
    if (IS(USE_APPLIED)) {
        CORE(applied)(&d->core, AS_INPUT(values[APPLIED]));
    }
    if (IS(MISSED)) {
        return CORE(skip)(&d->core, reference, &u);
    }
    return IS(USE_THRESHOLD)
               ? CORE(step_at)(&d->core, reference, IS(BIT), AS_LEVEL(values[THRESHOLD]), &u)
               : CORE(step)(&d->core, reference, IS(BIT), &u);
}

static void report(device *d, double *values) {
    values[U] = (double)CORE(input)(&d->core);
    values[LOAD] = (double)CORE(load)(&d->core);
    values[NEXT_THRESHOLD] = (double)CORE(threshold)(&d->core);
    report_learner(&d->estimator, values);
}
