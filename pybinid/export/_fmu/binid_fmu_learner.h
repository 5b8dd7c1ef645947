/* An estimator with memory of its own, alone or under a controller. */
#if FMU_FIXED
/* Rounded half up, as in Python. The core saturates it to its own range. */
static int32_t in_counts(double value, double scale) {
    const double most = 1073741824.0, exact = value * scale + 0.5;
    const int32_t whole = (int32_t)(exact > most ? most : exact < -most ? -most : exact);
    return whole - (whole > exact);
}
#define SCALE(part) ((double)FMU_MACRO(part##_SCALE))
#define AS_INPUT(u) in_counts(u, SCALE(INPUT))
#define AS_LEVEL(level) in_counts(level, 256 * SCALE(OUTPUT))
#else
#define SCALE(part) 1.0
#define AS_INPUT(u) ((FMU_REAL)(u))
#define AS_LEVEL(level) ((FMU_REAL)(level))
#endif

typedef struct {
    FMU_ESTIMATOR core;
    FMU_REAL workspace[LENGTH(workspace)], theta[FMU_MACRO(P) + FMU_MACRO(Q)];
#ifdef FMU_TABLE_ENDS
    FMU_NAME(noise) noise;
    FMU_REAL cells[LENGTH(cells)];
#endif
} learner;

static binid_status begin_learner(learner *l) {
    FMU_LEARNER(config) own = config;
#ifdef FMU_TABLE_ENDS
    const binid_status status = FMU_NAME(noise_tabulate)(&l->noise, cdf, LENGTH(cdf),
                                                         FMU_TABLE_ENDS, l->cells, LENGTH(cells));
    if (status != BINID_OK) {
        return status;
    }
    own.sensor.noise = &l->noise;
#endif
    return FMU_LEARNER(init)(&l->core, &own, l->workspace, LENGTH(workspace));
}

static void report_learner(learner *l, double *values) {
    FMU_LEARNER(theta)(&l->core, l->theta);
    for (int i = 0; i < (int)LENGTH(l->theta); i++) {
        values[THETA + i] = (double)l->theta[i] / (i < FMU_MACRO(P) ? SCALE(A) : SCALE(B));
    }
    values[PREDICTION] = (double)FMU_LEARNER(prediction)(&l->core) / SCALE(OUTPUT);
#if FMU_NEWTON
    values[OFFSET] = (double)FMU_LEARNER(offset)(&l->core);
    values[SIGMA] = (double)FMU_LEARNER(sigma)(&l->core);
#endif
}
