/* Each estimator and controller behind one interface in double, all set up for the plant
 * y[k] = 1.2 y[k-1] - 0.5 y[k-2] + 0.4 u[k-2] + 0.2 u[k-3], threshold 0.3 and sigma 0.5. */
#include "binid.h"
#include "check.h"

#include <math.h>
#include <string.h>

enum {
    P = 2,
    Q = 2,
    N = P + Q,
    LAG = 2,
    MOST_SAVED = 4096
};
#define BOX_LOW 0.8, -0.7, 0, 0
#define BOX_HIGH 1.3, -0.35, 1, 1
static const double truth[N] = {1.2, -0.5, 0.4, 0.2};
static const double box_low[N] = {BOX_LOW}, box_high[N] = {BOX_HIGH};

typedef struct {
    double y[2], u[4];
} plant;

static inline bool plant_step(plant *p, double u) {
    const double y =
        truth[0] * p->y[0] + truth[1] * p->y[1] + truth[2] * p->u[1] + truth[3] * p->u[2];
    p->u[2] = p->u[1];
    p->u[1] = p->u[0];
    p->u[0] = u;
    p->y[1] = p->y[0];
    p->y[0] = y;
    return y + 0.5 * random_normal() <= 0.3;
}

typedef struct {
    const char *name;
    int variant; /* For Newton: 0 or 1 for block = 1 or n; 2 learns all and forgets, unbounded. */
    bool controls, saturates;
    void (*start)(int variant);
    /* `value` is the input, or a controller's reference. A negative bit is missed. `threshold` may
     * be NULL. `output` is the prediction, or a controller's input. */
    binid_status (*step)(double value, int bit, const double *threshold, double *output);
    binid_status (*theta)(double *theta);
    unsigned (*health)(void);
    binid_status (*save)(uint8_t *bytes, size_t capacity, size_t *size);
    binid_status (*restore)(const uint8_t *bytes, size_t size);
    void (*reset)(void);    /* An estimator's. */
    void (*resume)(void);   /* Clears a controller's fault. */
    void (*hold)(double u); /* Puts it in manual mode. */
    size_t saved_bound;
    bool is_slow;   /* It has no estimator, so its `theta` gives parts of its report. */
    bool is_switch; /* Its value is a feedforward, and its `theta` what it holds with. */
} subject;

#define REAL float
#define T(name) name##_f32
#include "subjects_real.h"
#define REAL double
#define T(name) name##_f64
#include "subjects_real.h"

/* u = count / 2^13, y = count / 2^11, a = count / 2^29 and b = count / 2^27. */
static binid_gradient_fixed fixed;
static int32_t fixed_workspace[BINID_FIXED_WORKSPACE(P, Q, LAG)];
static const int32_t fixed_low[N] = {429496730, -375809638, 0, 0};
static const int32_t fixed_high[N] = {697932185, -187904820, 134217728, 134217728};
static const binid_gradient_config_fixed fixed_config = {
    .p = P,
    .q = Q,
    .delay = LAG,
    .sensor = {157286, 262144, .hysteresis = 512, .false_rate = 33},
    .input_bits = 13,
    .output_bits = 11,
    .theta_bits = 29,
    .gain_exponent = -10,
    .gain = 20480,
    .last_k = 40000,
    .lower = fixed_low,
    .upper = fixed_high};

static void fixed_start(int variant) {
    (void)variant;
    CHECK(
        !binid_gradient_init_fixed(&fixed, &fixed_config, fixed_workspace, COUNT(fixed_workspace)));
}

static int32_t counts(double value, double scale) {
    return (int32_t)fmin(fmax(value * scale, INT32_MIN), INT32_MAX);
}

static binid_status fixed_step(double value, int bit, const double *threshold, double *output) {
    const int32_t u = counts(value, 8192);
    const binid_status status =
        bit < 0     ? binid_gradient_skip_fixed(&fixed, u)
        : threshold ? binid_gradient_step_at_fixed(&fixed, u, bit, counts(*threshold, 524288))
                    : binid_gradient_step_fixed(&fixed, u, bit);
    *output = binid_gradient_prediction_fixed(&fixed) / 2048.0;
    return status;
}

static binid_status fixed_theta(double *theta) {
    int32_t values[N] = {0};
    const binid_status status = binid_gradient_theta_fixed(&fixed, values);
    for (int i = 0; i < N; i++) {
        theta[i] = ldexp(values[i], i < P ? -29 : -27);
    }
    return status;
}

static unsigned fixed_health(void) {
    return binid_gradient_health_fixed(&fixed);
}

static binid_status fixed_save(uint8_t *bytes, size_t capacity, size_t *size) {
    return binid_gradient_save_fixed(&fixed, bytes, capacity, size);
}

static binid_status fixed_restore(const uint8_t *bytes, size_t size) {
    return binid_gradient_restore_fixed(&fixed, bytes, size);
}

static void fixed_reset(void) {
    binid_gradient_reset_fixed(&fixed);
}

/* u = count / 100. A valve, and a relay. */
static binid_switch thermostat;
static const binid_switch_config switch_configs[] = {
    {.high = 100, .timeout = 300},
    {.high = 100, .timeout = 300, .min_on = 1, .min_off = 2, .retry = 50, .hold_on_fault = true}};

static void switch_start(int variant) {
    CHECK(!binid_switch_init(&thermostat, switch_configs + variant));
}

static binid_status switch_step(double value, int bit, const double *threshold, double *output) {
    (void)threshold;
    binid_switch_feedforward(&thermostat, counts(value, 10));
    *output =
        (bit < 0 ? binid_switch_skip(&thermostat) : binid_switch_step(&thermostat, bit)) / 100.;
    return thermostat.high != 0 ? BINID_OK : BINID_NOT_READY;
}

static binid_status switch_view(double *values) {
    const int32_t holding = binid_switch_holding_input(&thermostat);
    values[0] = values[1] = values[2] = values[3] = holding;
    return thermostat.high != 0 ? BINID_OK : BINID_NOT_READY;
}

static unsigned switch_health(void) {
    return binid_switch_health(&thermostat);
}

static binid_status switch_save(uint8_t *bytes, size_t capacity, size_t *size) {
    return binid_switch_save(&thermostat, bytes, capacity, size);
}

static binid_status switch_restore(const uint8_t *bytes, size_t size) {
    return binid_switch_restore(&thermostat, bytes, size);
}

static void switch_resume(void) {
    binid_switch_automatic(&thermostat);
}

static void switch_hold(double u) {
    binid_switch_manual(&thermostat, (uint16_t)(100 * u));
}

#define SWITCH(number)                                                                             \
    {.name = "switch " #number,                                                                    \
     .variant = number,                                                                            \
     .controls = true,                                                                             \
     .saturates = true,                                                                            \
     .is_slow = true,                                                                              \
     .is_switch = true,                                                                            \
     .start = switch_start,                                                                        \
     .step = switch_step,                                                                          \
     .theta = switch_view,                                                                         \
     .health = switch_health,                                                                      \
     .save = switch_save,                                                                          \
     .restore = switch_restore,                                                                    \
     .resume = switch_resume,                                                                      \
     .hold = switch_hold,                                                                          \
     .saved_bound = BINID_SWITCH_SAVED_SIZE}
#define GRADIENT_BOUND(real) BINID_GRADIENT_SAVED_SIZE(P, Q, LAG, real)
#define NEWTON_BOUND(real) BINID_NEWTON_SAVED_SIZE(P, Q, LAG, real)
#define ESTIMATOR(kind, number, s, bound)                                                          \
    {.name = #kind #s " " #number,                                                                 \
     .variant = number,                                                                            \
     .start = kind##_start##s,                                                                     \
     .step = kind##_step##s,                                                                       \
     .theta = kind##_theta##s,                                                                     \
     .health = kind##_health##s,                                                                   \
     .save = kind##_save##s,                                                                       \
     .restore = kind##_restore##s,                                                                 \
     .reset = kind##_reset##s,                                                                     \
     .saved_bound = bound}
#define CONTROLLER(kind, number, s, bound, real)                                                   \
    {.name = "controller over " #kind #s " " #number,                                              \
     .variant = number,                                                                            \
     .controls = true,                                                                             \
     .start = kind##_controller_start##s,                                                          \
     .step = controller_step##s,                                                                   \
     .theta = kind##_theta##s,                                                                     \
     .health = controller_health##s,                                                               \
     .save = controller_save##s,                                                                   \
     .restore = controller_restore##s,                                                             \
     .resume = controller_resume##s,                                                               \
     .hold = controller_hold##s,                                                                   \
     .saved_bound = BINID_CONTROLLER_SAVED_SIZE(bound, P, real)}
#define PROCESS(number, s, real)                                                                   \
    {.name = "process" #s " " #number,                                                             \
     .variant = number,                                                                            \
     .controls = true,                                                                             \
     .is_slow = true,                                                                              \
     .start = process_start##s,                                                                    \
     .step = process_step##s,                                                                      \
     .theta = process_view##s,                                                                     \
     .health = process_health##s,                                                                  \
     .save = process_save##s,                                                                      \
     .restore = process_restore##s,                                                                \
     .resume = process_resume##s,                                                                  \
     .hold = process_hold##s,                                                                      \
     .saved_bound = BINID_PROCESS_SAVED_SIZE(real)}
#define ALL_OF(s, real)                                                                            \
    ESTIMATOR(gradient, 0, s, GRADIENT_BOUND(real)), ESTIMATOR(newton, 0, s, NEWTON_BOUND(real)),  \
        ESTIMATOR(newton, 1, s, NEWTON_BOUND(real)), ESTIMATOR(newton, 2, s, NEWTON_BOUND(real)),  \
        CONTROLLER(gradient, 0, s, GRADIENT_BOUND(real), real),                                    \
        CONTROLLER(newton, 1, s, NEWTON_BOUND(real), real)

static const subject subjects[] = {ALL_OF(_f32, float),
                                   ALL_OF(_f64, double),
                                   PROCESS(0, _f32, float),
                                   PROCESS(1, _f32, float),
                                   PROCESS(0, _f64, double),
                                   PROCESS(1, _f64, double),
                                   SWITCH(0),
                                   SWITCH(1),
                                   {"gradient_fixed", 0, false, true, fixed_start, fixed_step,
                                    fixed_theta, fixed_health, fixed_save, fixed_restore,
                                    fixed_reset, NULL, NULL, BINID_FIXED_SAVED_SIZE(P, Q, LAG)}};

/* A subject on its plant. `u` is the input that was last applied. */
typedef struct {
    const subject *subject;
    plant plant;
    double u;
    bool bit;
} rig;

static inline rig rig_start(const subject *s) {
    const rig r = {s, {{0}, {0}}, 0, false};
    context = s->name;
    s->start(s->variant);
    return r;
}

enum {
    TRUE_BIT = -2,
    MISSED_BIT = -1
};

/* One sample. `value` is the input or the reference, and `forced` replaces the bit. Returns the
 * prediction or the controller's input. */
static inline double rig_step(rig *r, double value, int forced) {
    double output;
    if (!r->subject->controls) {
        r->bit = plant_step(&r->plant, r->u = value);
    }
    CHECK(!r->subject->step(value, forced == TRUE_BIT ? r->bit : forced, NULL, &output));
    if (r->subject->controls) {
        CHECK(fabs(output) <= 3 && fabs(output - r->u) <= 1);
        r->bit = plant_step(&r->plant, r->u = output);
    }
    CHECK(fabs(output) <= 1e30);
    return output;
}

/* A random binary input, or a reference that alternates every 256 samples. */
static inline double excitation(const rig *r, uint64_t k) {
    return r->subject->controls ? (k & 256 ? 0.8 : -0.2) : random_word() >> 31 ? 1 : -1;
}

static inline void rig_run(rig *r, uint64_t samples) {
    for (uint64_t k = 0; k < samples; k++) {
        rig_step(r, excitation(r, k), TRUE_BIT);
    }
}

static inline void check_theta(const subject *s) {
    double theta[N];
    CHECK(!s->theta(theta));
    for (int i = 0; i < N; i++) {
        CHECK(s->is_slow        ? fabs(theta[i]) <= 1e30
              : s->variant == 2 ? fabs(theta[i]) <= 1e9
                                : theta[i] >= box_low[i] - 1e-7 && theta[i] <= box_high[i] + 1e-7);
    }
}

typedef struct {
    size_t size;
    uint8_t bytes[MOST_SAVED];
} snapshot;

static inline void take_snapshot(const subject *s, snapshot *shot) {
    CHECK(!s->save(shot->bytes, MOST_SAVED, &shot->size));
}

static inline bool unchanged(const subject *s, const snapshot *before) {
    static snapshot now;
    take_snapshot(s, &now);
    return now.size == before->size && !memcmp(now.bytes, before->bytes, now.size);
}
