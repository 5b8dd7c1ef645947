/* The device of binid_fmu.c, for a process controller. */
#define CORE(name) FMU_NAME(process_##name)

typedef struct {
    FMU_NAME(process) core;
} device;

static binid_status begin(device *d) {
    return CORE(init)(&d->core, &FMU_SETTINGS);
}

static binid_status tick(device *d, const double *values) {
    const FMU_REAL reference = (FMU_REAL)values[REFERENCE];
    const FMU_REAL level =
        IS(USE_THRESHOLD) ? (FMU_REAL)values[THRESHOLD] : FMU_SETTINGS.sensor.threshold;
    FMU_REAL u;
    CORE(threshold)(&d->core, level);
    CORE(feedforward)(&d->core, (FMU_REAL)values[FEEDFORWARD]);
    if (IS(USE_APPLIED)) {
        CORE(applied)(&d->core, (FMU_REAL)values[APPLIED]);
    }
    return IS(MISSED) ? CORE(skip)(&d->core, reference, &u)
                      : CORE(step)(&d->core, reference, IS(BIT), &u);
}

/* With no model the core gives NaN, which would stop a simulator. */
static void report(device *d, double *values) {
    CORE(view) view;
    CORE(report)(&d->core, &view);
    values[U] = (double)CORE(input)(&d->core);
    values[PHASE] = view.phase;
    values[HAS_MODEL] = view.gain != 0;
    values[ESTIMATE] = IS(HAS_MODEL) ? (double)view.output : 0;
    values[UNCERTAINTY] = IS(HAS_MODEL) ? (double)view.uncertainty : 0;
    values[LOAD] = IS(HAS_MODEL) ? (double)view.load : 0;
}
