/* The floating-point subjects, included once per precision by subjects.h. Each workspace is exactly
 * as long as its macro says, so that the sanitizer sees any access past it. */
static T(binid_gradient) T(gradient);
static T(binid_newton) T(newton);
static T(binid_controller) T(controller);
static REAL T(gradient_workspace)[BINID_GRADIENT_WORKSPACE(P, Q, LAG)];
static REAL T(newton_workspace)[BINID_NEWTON_WORKSPACE(P, Q, LAG)];
static REAL T(controller_workspace)[BINID_CONTROLLER_WORKSPACE(P)];
static const REAL T(low)[N] = {BOX_LOW}, T(high)[N] = {BOX_HIGH};

static const T(binid_gradient_config)
    T(gradient_config) = {.p = P,
                          .q = Q,
                          .delay = LAG,
                          .sensor = {0.3, 0.5, .hysteresis = 0.001, .false_rate = 0.001},
                          .gain = 20,
                          .lower = T(low),
                          .upper = T(high),
                          .gain_floor = 1e-4};
static const T(binid_newton_config)
    T(newton_configs)[] = {{.p = P,
                            .q = Q,
                            .delay = LAG,
                            .sensor = {0.3, 0.5, .false_rate = 0.001},
                            .forgetting = 0.9999,
                            .lower = T(low),
                            .upper = T(high)},
                           {.p = P,
                            .q = Q,
                            .delay = LAG,
                            .sensor = {0.3, 0.5, .hysteresis = 0.001},
                            .block = N,
                            .forgetting = 0.9999,
                            .lower = T(low),
                            .upper = T(high)},
                           {.p = P,
                            .q = Q,
                            .delay = LAG,
                            .sensor = {0.3, 0},
                            .block = 3,
                            .learn_offset = true,
                            .forgetting = 0.9995}};
static const T(binid_controller_config)
    T(controller_config) = {.low = -3, .high = 3, .rate_limit = 1, .probe = 1};

#define WORKSPACE(kind) T(kind##_workspace), COUNT(T(kind##_workspace))

static void T(gradient_start)(int variant) {
    (void)variant;
    CHECK(!T(binid_gradient_init)(&T(gradient), &T(gradient_config), WORKSPACE(gradient)));
}

static void T(newton_start)(int variant) {
    CHECK(!T(binid_newton_init)(&T(newton), &T(newton_configs)[variant], WORKSPACE(newton)));
}

#define STORED(kind)                                                                               \
    static unsigned T(kind##_health)(void) {                                                       \
        return T(binid_##kind##_health)(&T(kind));                                                 \
    }                                                                                              \
    static binid_status T(kind##_save)(uint8_t *bytes, size_t capacity, size_t *size) {            \
        return T(binid_##kind##_save)(&T(kind), bytes, capacity, size);                            \
    }                                                                                              \
    static binid_status T(kind##_restore)(const uint8_t *bytes, size_t size) {                     \
        return T(binid_##kind##_restore)(&T(kind), bytes, size);                                   \
    }

#define ESTIMATING(kind)                                                                           \
    STORED(kind)                                                                                   \
    static binid_status T(kind##_step)(double u, int bit, const double *level, double *output) {   \
        const binid_status status =                                                                \
            bit < 0 ? T(binid_##kind##_skip)(&T(kind), (REAL)u)                                    \
            : level ? T(binid_##kind##_step_at)(&T(kind), (REAL)u, bit, (REAL) * level)            \
                    : T(binid_##kind##_step)(&T(kind), (REAL)u, bit);                              \
        *output = T(binid_##kind##_prediction)(&T(kind));                                          \
        return status;                                                                             \
    }                                                                                              \
    static binid_status T(kind##_theta)(double *theta) {                                           \
        REAL values[N] = {0};                                                                      \
        const binid_status status = T(binid_##kind##_theta)(&T(kind), values);                     \
        for (int i = 0; i < N; i++) {                                                              \
            theta[i] = values[i];                                                                  \
        }                                                                                          \
        return status;                                                                             \
    }                                                                                              \
    static void T(kind##_reset)(void) {                                                            \
        T(binid_##kind##_reset)(&T(kind));                                                         \
    }                                                                                              \
    static void T(kind##_controller_start)(int variant) {                                          \
        T(kind##_start)(variant);                                                                  \
        CHECK(!T(binid_controller_init_##kind)(&T(controller), &T(controller_config), &T(kind),    \
                                               WORKSPACE(controller)));                            \
    }

ESTIMATING(gradient)
ESTIMATING(newton)
STORED(controller)

static binid_status T(controller_step)(double reference, int bit, const double *level,
                                       double *output) {
    REAL u;
    const binid_status status =
        bit < 0 ? T(binid_controller_skip)(&T(controller), (REAL)reference, &u)
        : level
            ? T(binid_controller_step_at)(&T(controller), (REAL)reference, bit, (REAL)*level, &u)
            : T(binid_controller_step)(&T(controller), (REAL)reference, bit, &u);
    *output = u;
    return status;
}

static void T(controller_resume)(void) {
    T(binid_controller_automatic)(&T(controller));
}

static void T(controller_hold)(double u) {
    CHECK(!T(binid_controller_manual)(&T(controller), (REAL)u));
}

/* The plant is not its kind, and the offset is far out. Variant 1 starts from a model. */
static T(binid_process) T(process);
static const T(binid_process_config)
    T(process_configs)[] = {{.sensor = {0.3},
                             .low = -3,
                             .high = 3,
                             .offset = -1.7,
                             .timeout = 300,
                             .rate_limit = 1,
                             .direction = 1},
                            {.sensor = {0.3, 0.5, .hysteresis = 0.1},
                             .low = -3,
                             .high = 3,
                             .offset = -0.9,
                             .timeout = 300,
                             .rate_limit = 1,
                             .visit = 50,
                             .gain = 2,
                             .lag = 2,
                             .second_lag = 1,
                             .dead_time = 2}};

STORED(process)

static void T(process_start)(int variant) {
    CHECK(!T(binid_process_init)(&T(process), &T(process_configs)[variant]));
}

/* A threshold is also told as the applied input, and as the feedforward. */
static binid_status T(process_step)(double reference, int bit, const double *level,
                                    double *output) {
    REAL u = 0;
    binid_status status = level ? T(binid_process_applied)(&T(process), (REAL)*level) : BINID_OK;
    if (level) {
        CHECK(T(binid_process_threshold)(&T(process), (REAL)*level) == status);
        CHECK(T(binid_process_feedforward)(&T(process), (REAL)*level) == status);
    }
    if (status == BINID_OK) {
        status = bit < 0 ? T(binid_process_skip)(&T(process), (REAL)reference, &u)
                         : T(binid_process_step)(&T(process), (REAL)reference, bit, &u);
    }
    *output = u;
    return status;
}

static binid_status T(process_view)(double *values) {
    T(binid_process_view) view = {.gain = 0};
    const binid_status status = T(binid_process_report)(&T(process), &view);
    values[0] = view.gain;
    values[1] = view.gain != 0 ? view.output : view.offset;
    values[2] = view.gain != 0 ? view.uncertainty : 0;
    values[3] = view.phase;
    return status;
}

static void T(process_resume)(void) {
    T(binid_process_automatic)(&T(process));
}

static void T(process_hold)(double u) {
    CHECK(!T(binid_process_manual)(&T(process), (REAL)u));
}

#undef REAL
#undef T
