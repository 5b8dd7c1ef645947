/* binid: learn a linear plant, and control it, when the only sensor is one bit.
 * Copyright (c) 2026 The pybinid authors. SPDX-License-Identifier: MIT
 *
 * THE MODEL
 *     y[k] = a1 y[k-1] + ... + ap y[k-p] + b1 u[k-d] + ... + bq u[k-d-q+1]
 *     bit[k] is true if y[k] + noise[k] <= threshold
 * theta is (a1..ap, b1..bq), n = p + q is its length, and d is the delay. Call a step function
 * once per sample with u[k] and bit[k]. If a tick reads the comparator and then applies a new
 * input, pass that new input with delay >= 1, or the previous one with delay >= 0.
 *
 * BUILDING
 * Compile every .c file beside this one, as C99 or later. They need only the freestanding headers:
 * no heap, globals, recursion, I/O or libm. Link with --gc-sections to keep only what you call.
 * A name's suffix is its precision: _f32 (float), _f64 (double) or _fixed (integers).
 * binid_orders.h can fix the orders at compile time, which unrolls the loops. Define
 * BINID_ASSERT(condition) to have the core check its own invariants; by default it is empty.
 *
 * THE SAME BITS
 * _fixed gives the same bits on every target. So does _f32, from C or C++, if:
 *  - FLT_EVAL_METHOD is 0, so that each operation rounds to a float. On an x87, ask for SSE.
 *  - No multiply-add is fused. The core tells gcc and clang so, and you must tell another compiler.
 *  - It is not built with -ffast-math. NaN and infinity are refused even then.
 * A target may flush subnormal numbers, if every signal and setting is 0 or at least 1e-18 in
 * magnitude. Its saved state can then differ only in values below 1e-30, which change no result.
 *
 * MEMORY
 * You own each estimator and its workspace, which a macro sizes. Neither may move after init. Init
 * copies the configuration and its arrays; only a noise table must outlive the estimator. Zero a
 * configuration before you fill it: a field left at zero takes its default, now and in later
 * releases. No pointer may be NULL unless that is stated.
 *
 * ERRORS
 * A call that returns anything but BINID_OK has left the estimator exactly as it was. If a step
 * refuses an input, the plant has still moved on: skip that sample with the input really applied.
 * A controller does that by itself: a refused tick counts as a missed reading, and gives the last
 * input again. The ninth in a row is a sensor fault, and gives the safe input. Also, Newton's init
 * tests theta0 in the last p elements that its macro asks for, which can spoil an estimator of
 * other orders that still uses them.
 *
 * INTERRUPTS AND THREADS
 * Objects share nothing. Once init has returned, one context (say, a timer interrupt) makes the
 * calls that change an object, and one that it preempts (the main loop) may make those that take it
 * as const. Those never give a torn result, also on 8-bit parts, and a loop may poll them.
 *  - One that returns a status gives BINID_BUSY if a change came in between, so call again:
 *        while (binid_gradient_theta_f32(&estimator, theta) == BINID_BUSY) {}
 *  - One that returns a value tries again by itself. If it never fits between two steps, it gives
 *    NaN, INT32_MIN or UINT64_MAX, and health has BINID_INTERRUPTED. Mask the tick around it then.
 * This rests on a compiler barrier. For compilers other than gcc and clang, that is a call through
 * a volatile pointer. If yours sees through that, define BINID_BARRIER() as its own barrier.
 * Contexts that run at once on different cores need a lock around every call.
 */
#ifndef BINID_H
#define BINID_H

#include <float.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ==== Common ================================================================================ */

#define BINID_VERSION "0.2.0"
#define BINID_MAX_ORDER 4096  /* The largest p, q and delay, each. */
#define BINID_MAX_SIGNAL 1e9f /* The largest magnitude of an input, level or coefficient. */
#define BINID_MAX_TABLE 4097  /* The most values in a tabulated CDF. */
#define BINID_HAS_F64 (DBL_MANT_DIG == 53) /* avr-gcc's 32-bit double has no _f64 functions. */

typedef enum {
    BINID_OK = 0,
    BINID_BAD_ORDER = 1,   /* p, q or delay is out of range, or not that of binid_orders.h. */
    BINID_BAD_SENSOR = 2,  /* A field of the sensor, or a noise table, is out of range. */
    BINID_BAD_SETTING = 3, /* Another field of the configuration is out of range. */
    BINID_BAD_BOUNDS = 4,  /* lower <= theta0 <= upper fails, or one of them is out of range. */
    BINID_BAD_SIGNAL = 5,  /* An input, threshold or reference is NaN or past BINID_MAX_SIGNAL. */
    BINID_NO_ROOM = 6,     /* The workspace or buffer is too small. */
    BINID_DAMAGED = 7,     /* The saved state is cut short, corrupt or impossible. */
    BINID_MISMATCH = 8,    /* It is sound, but for another configuration or a later format. */
    BINID_BUSY = 9,        /* A step interrupted this read. Call again. */
    BINID_NOT_READY = 10,  /* The object is still zeroed: init was not called, or failed. */
    BINID_NO_SCALE = 11    /* The output's scale cannot be known, so a set point has no meaning. */
} binid_status;

/* A short English description of a status. */
const char *binid_status_text(binid_status status);

/* Health: a mask of reasons not to trust the result. Zero means that none is known. */
#define BINID_CONVERGING 0x001u      /* Too few informative readings so far. */
#define BINID_UNEXCITED 0x002u       /* The input does not vary enough to tell the parameters. */
#define BINID_BIT_STUCK 0x004u       /* The bit has not changed for 1,024 readings, or ever. */
#define BINID_AT_BOUND 0x008u        /* A parameter lies on a bound. */
#define BINID_STABILITY_LIMIT 0x010u /* A pole is beyond 0.998, or a prediction diverged. */
#define BINID_POOR_FIT 0x020u        /* The bits do not behave as the model says they should. */
#define BINID_SCALE_UNKNOWN 0x040u   /* a holds, but b, offset and sigma only as ratios. */
#define BINID_SATURATED 0x080u       /* A fixed-point signal was clipped lately. */
#define BINID_UNREACHABLE 0x100u     /* Controller: the reference is beyond the limits. */
#define BINID_UNOBSERVED 0x200u      /* Controller: the bit cannot confirm the reference. */
#define BINID_SENSOR_FAULT 0x400u    /* Controller: the bit is stuck, or missing for too long. */
#define BINID_PROBING 0x800u         /* Controller: it disturbs the plant in order to learn. */
#define BINID_DISTURBED 0x1000u      /* Controller: it is finding the plant's state again. */
#define BINID_INTERRUPTED 0x8000u    /* Steps kept interrupting this read: the rest may be wrong. */

/* The noise's shape, at unit standard deviation: one of the three below, or your own table. */
typedef struct binid_noise_f32 binid_noise_f32;
extern const binid_noise_f32 binid_normal_f32, binid_logistic_f32, binid_laplace_f32;

/* Make a noise shape from `count` values of its CDF, 2 to BINID_MAX_TABLE, evenly spaced from `low`
 * to `high` in units of sigma. They lie in 0..1 and never fall. The CDF is linear between them and
 * flat outside. `cells` holds BINID_NOISE_CELLS(count) floats, and must outlive `noise`. */
#define BINID_NOISE_CELLS(count) (4ul * ((count) - 1ul))
binid_status binid_noise_tabulate_f32(binid_noise_f32 *noise, const float *cdf, size_t count,
                                      float low, float high, float *cells, size_t cells_length);

typedef struct {
    float threshold;              /* In output units. */
    float sigma;                  /* The noise's standard deviation: at least 1e-9. */
    const binid_noise_f32 *noise; /* NULL: normal. */
    bool above;                   /* True if the bit is true above the threshold, not below it. */
    float hysteresis;             /* Full width of the dead band around the threshold; >= 0. */
    float false_rate;             /* The chance that a bit arrives inverted: 0 to 0.25. */
} binid_sensor_f32;

/* ==== Gradient estimator ==================================================================== */

/* The projected update of Li, Wang, Guo and Zhao, in O(n) time and memory. At the k-th reading,
 *     theta = clamp(theta + rate * phi * (F(threshold - phi . theta) - bit))
 *     rate  = max(gain / (k + gain_offset), gain_floor)
 * where phi holds the past predictions and inputs, and F is the noise's CDF. */
typedef struct binid_gradient_f32 binid_gradient_f32;

typedef struct {
    uint32_t p, q, delay; /* q >= 1. */
    binid_sensor_f32 sensor;
    float gain;                 /* 1e-18 to 1e18. */
    const float *lower, *upper; /* n each. The box should hold only stable plants. */
    const float *theta0;        /* n, inside the box. NULL: its centre. */
    float gain_offset;          /* 0 to 1e18 readings. Softens the first steps. */
    float gain_floor;           /* 0, or 1e-18 to 1e18. Above 0, it follows a drifting plant. */
} binid_gradient_config_f32;

/* The workspace's length, in floats (or doubles). */
#define BINID_GRADIENT_WORKSPACE(p, q, delay) (7ul * (p) + 6ul * (q) + (delay) + 1ul)

binid_status binid_gradient_init_f32(binid_gradient_f32 *estimator,
                                     const binid_gradient_config_f32 *config, float *workspace,
                                     size_t workspace_length);

/* Learn from one sample. `bit` is a bool, so any nonzero value, such as PINB & 0x20, is true. */
binid_status binid_gradient_step_f32(binid_gradient_f32 *estimator, float u, bool bit);

/* The same, against `threshold` for this sample alone. */
binid_status binid_gradient_step_at_f32(binid_gradient_f32 *estimator, float u, bool bit,
                                        float threshold);

/* A missed reading: advance the prediction and learn nothing. It does not count towards k. */
binid_status binid_gradient_skip_f32(binid_gradient_f32 *estimator, float u);

/* The output predicted for the latest sample. */
float binid_gradient_prediction_f32(const binid_gradient_f32 *estimator);

/* Copy the n parameters to `theta`. */
binid_status binid_gradient_theta_f32(const binid_gradient_f32 *estimator, float *theta);

/* Samples so far, missed ones included. */
uint64_t binid_gradient_steps_f32(const binid_gradient_f32 *estimator);

/* The health mask. It takes O(p^2), so call it from the main loop. */
unsigned binid_gradient_health_f32(const binid_gradient_f32 *estimator);

/* Go back to the state just after init. */
void binid_gradient_reset_f32(binid_gradient_f32 *estimator);

/* Write the configuration and state as versioned, checksummed bytes that are the same on every
 * machine. `*size` gets their length, also on BINID_NO_ROOM; `bytes` may be NULL if `capacity` is
 * 0. The macro gives at least that length for a built-in noise. A table adds count + 3 reals at
 * most. */
#define BINID_GRADIENT_SAVED_SIZE(p, q, delay, real)                                               \
    (50ul + BINID_SAVED_BYTES_(BINID_SENSOR_SETTINGS_, real) +                                     \
     BINID_SAVED_BYTES_(BINID_GRADIENT_SETTINGS_, real) +                                          \
     sizeof(real) * (6ul * (p) + 6ul * (q) + (delay)))
binid_status binid_gradient_save_f32(const binid_gradient_f32 *estimator, uint8_t *bytes,
                                     size_t capacity, size_t *size);

/* Continue from saved bytes, in an estimator that was initialised with the same configuration.
 * `size` may be that of a larger buffer, such as a flash page, that starts with them. */
binid_status binid_gradient_restore_f32(binid_gradient_f32 *estimator, const uint8_t *bytes,
                                        size_t size);

/* ==== Newton estimator ====================================================================== */

/* Recursive maximum likelihood: the one to use for an unknown plant. It needs no gain and no box,
 * keeps its model stable, and can learn the offset and sigma. Memory is O(n^2). */
typedef struct binid_newton_f32 binid_newton_f32;

typedef struct {
    uint32_t p, q, delay;    /* q >= 1. */
    binid_sensor_f32 sensor; /* sigma = 0: unknown, and learned if the data can tell it. */
    uint32_t block;    /* 0 or 1: each step is O(n^2). From n to 65535: the worst step is O(n). */
    bool learn_offset; /* The output is offset + y. Learn that, or take it as given: */
    float offset;      /* if it is learned, this is the guess that goes with theta0_weight. */
    float forgetting;  /* 0.5 to 1; 0 means 1. It remembers about 1 / (1 - this) readings. */
    float input_low, input_high;   /* Roughly the input's range, to set units. Both 0: -1 to 1. */
    float output_low, output_high; /* Likewise; also limits next_threshold. Both 0: not known. */
    const float *lower, *upper;    /* n each. NULL: open. */
    const float *theta0;           /* n, stable. NULL: zero, or the nearest point in the bounds. */
    float theta0_weight;           /* About how many readings theta0 is worth: 0 to 1e7. */
} binid_newton_config_f32;

#define BINID_NEWTON_WORKSPACE(p, q, delay)                                                        \
    (((p) + (q) + 2ul) * ((p) + (q) + 29ul) / 2ul + 4ul * (p) + (delay) - 5ul)
#define BINID_NEWTON_SAVED_SIZE(p, q, delay, real)                                                 \
    (62ul + BINID_SAVED_BYTES_(BINID_SENSOR_SETTINGS_, real) +                                     \
     BINID_SAVED_BYTES_(BINID_NEWTON_SETTINGS_, real) +                                            \
     sizeof(real) * (21ul + BINID_NEWTON_WORKSPACE(p, q, delay) - (p)))

/* These mean the same as the gradient estimator's. Health takes O(n^2). */
binid_status binid_newton_init_f32(binid_newton_f32 *estimator,
                                   const binid_newton_config_f32 *config, float *workspace,
                                   size_t workspace_length);
binid_status binid_newton_step_f32(binid_newton_f32 *estimator, float u, bool bit);
binid_status binid_newton_step_at_f32(binid_newton_f32 *estimator, float u, bool bit,
                                      float threshold);
binid_status binid_newton_skip_f32(binid_newton_f32 *estimator, float u);
float binid_newton_prediction_f32(const binid_newton_f32 *estimator);
binid_status binid_newton_theta_f32(const binid_newton_f32 *estimator, float *theta);
uint64_t binid_newton_steps_f32(const binid_newton_f32 *estimator);
unsigned binid_newton_health_f32(const binid_newton_f32 *estimator);
void binid_newton_reset_f32(binid_newton_f32 *estimator);
binid_status binid_newton_save_f32(const binid_newton_f32 *estimator, uint8_t *bytes,
                                   size_t capacity, size_t *size);
binid_status binid_newton_restore_f32(binid_newton_f32 *estimator, const uint8_t *bytes,
                                      size_t size);

/* A sample from a sensor with several thresholds: the reading lay above `low`, and at or below
 * `high`. An end at BINID_MAX_SIGNAL or beyond, such as -FLT_MAX or INFINITY, is open; with both
 * open the reading is missed. The sensor's sigma and hysteresis hold for each threshold. With
 * sigma unknown and block = 1, a reading with two ends costs about two steps. */
binid_status binid_newton_step_between_f32(binid_newton_f32 *estimator, float u, float low,
                                           float high);

/* The offset and the noise level, as given or as learned. */
float binid_newton_offset_f32(const binid_newton_f32 *estimator);
float binid_newton_sigma_f32(const binid_newton_f32 *estimator);

/* theta's n standard errors, in O(n^2), and its n * n covariances, in O(n^3). They hold while the
 * health is clear. If one of these takes longer than a tick, mask the tick around it. */
binid_status binid_newton_stderr_f32(const binid_newton_f32 *estimator, float *errors);
binid_status binid_newton_covariance_f32(const binid_newton_f32 *estimator, float *covariance);

/* For a comparator fed by a DAC: the most informative threshold for the next sample, whose input
 * will be u. O(n). Pass it, as the DAC rounded it, to binid_newton_step_at_f32. */
binid_status binid_newton_next_threshold_f32(const binid_newton_f32 *estimator, float u,
                                             float *threshold);

/* While it is paused, a step predicts and learns nothing. */
void binid_newton_pause_f32(binid_newton_f32 *estimator, bool paused);
bool binid_newton_paused_f32(const binid_newton_f32 *estimator);

/* ==== Controller ============================================================================ */

/* Holds the output at a reference, which need not be the threshold, with the model that an
 * estimator learns meanwhile. A step takes O(n) on top of the estimator's. From a cold start it
 * first cycles the output around the threshold, and raises BINID_PROBING until it has gone quiet.
 * guard/rules.h lists the safety rules, which hold whatever it has learned. */
typedef struct binid_controller_f32 binid_controller_f32;

typedef struct {
    float low, high;     /* The input never leaves these. */
    float rate_limit;    /* Nor does it change by more than this in a sample. 0: no limit. */
    float safe_input;    /* Before the first reading, and on a fault. Clipped to the limits. */
    float speed;         /* 0.01 (calm: the plant's own pace) to 100. 0 means 1. */
    float probe;         /* Lasting probing, 0 to 100 sigma, for an estimator that forgets. */
    uint32_t patience;   /* Sets how long a stuck bit is tested: up to 1e7 readings. 0: 500. */
    bool steer;          /* A DAC sets the threshold. Needs the Newton estimator. */
    int8_t direction;    /* The sign of the plant's gain: 1 or -1. 0: work it out. */
    uint32_t max_missed; /* Missed readings in a row that make a fault: up to 1e7. 0: no limit. */
} binid_controller_config_f32;

#define BINID_CONTROLLER_WORKSPACE(p) ((p) + 1ul)
#define BINID_CONTROLLER_SAVED_SIZE(estimator_size, p, real)                                       \
    ((estimator_size) + 84ul + BINID_SAVED_BYTES_(BINID_CONTROLLER_SETTINGS_, real) +              \
     sizeof(real) * (24ul + (p)))

/* The estimator must be initialised, and may hold a model already. From now on the controller steps
 * it; you may still read it. BINID_NO_SCALE: give sigma, steer, or give an offset that differs from
 * the threshold. To start afresh, reset the estimator and initialise again. */
binid_status binid_controller_init_newton_f32(binid_controller_f32 *controller,
                                              const binid_controller_config_f32 *config,
                                              binid_newton_f32 *estimator, float *workspace,
                                              size_t workspace_length);
binid_status binid_controller_init_gradient_f32(binid_controller_f32 *controller,
                                                const binid_controller_config_f32 *config,
                                                binid_gradient_f32 *estimator, float *workspace,
                                                size_t workspace_length);

/* One tick. `bit` answers the previous input, and is ignored the first time. `*u` gets the input to
 * apply next, also after a refusal. step_at is told the threshold that the
 * comparator really had, and skip is for a missed reading. */
binid_status binid_controller_step_f32(binid_controller_f32 *controller, float reference, bool bit,
                                       float *u);
binid_status binid_controller_step_at_f32(binid_controller_f32 *controller, float reference,
                                          bool bit, float threshold, float *u);
binid_status binid_controller_skip_f32(binid_controller_f32 *controller, float reference, float *u);

/* Call this before a step if the plant got `u` in place of the latest input, as from a relay that
 * gives pulses, or during a known loss of supply. It need not lie within the limits. */
binid_status binid_controller_applied_f32(binid_controller_f32 *controller, float u);

/* Change any setting but `steer`, with no bump and nothing forgotten. New limits hold at once, even
 * against the rate limit. A state that is saved from now on needs the new settings to restore. */
binid_status binid_controller_configure_f32(binid_controller_f32 *controller,
                                            const binid_controller_config_f32 *config);

/* The latest input, and the threshold to set along with it. */
float binid_controller_input_f32(const binid_controller_f32 *controller);
float binid_controller_threshold_f32(const binid_controller_f32 *controller);

/* The estimated load: what is added to the model's output. */
float binid_controller_load_f32(const binid_controller_f32 *controller);

/* Manual mode: steps give `u`, within the limits, and go on learning. Pass the latest input to take
 * over without a bump. Going back to automatic has no bump either, and clears a sensor fault. */
binid_status binid_controller_manual_f32(binid_controller_f32 *controller, float u);
void binid_controller_automatic_f32(binid_controller_f32 *controller);

/* The controller's own flags, in O(1). */
unsigned binid_controller_health_f32(const binid_controller_f32 *controller);

/* These cover the estimator too. */
binid_status binid_controller_save_f32(const binid_controller_f32 *controller, uint8_t *bytes,
                                       size_t capacity, size_t *size);
binid_status binid_controller_restore_f32(binid_controller_f32 *controller, const uint8_t *bytes,
                                          size_t size);

/* ==== Switch controller ===================================================================== */

/* A thermostat that learns to hold tighter, for any slow plant whose set point is its switch. It
 * needs no level, sign or model, and is all in integers. Times are in ticks, up to 1e7. Inputs are
 * counts of your own, such as 0 to 255 for a PWM pin. guard/rules.h lists its safety rules. A
 * zeroed object ignores every call, and gives an input of 0. */
typedef struct binid_switch binid_switch;

typedef struct {
    uint16_t low, high; /* No drive, and full drive. */
    uint32_t timeout;   /* The longest that full drive may take to move the bit. 0: for ever. */
    uint32_t min_on, min_off; /* With either, it is a relay that stays so for at least this long. */
    uint32_t max_missed;      /* Missed readings in a row that make a fault. 0: a timeout's. */
    uint32_t retry;           /* After so long a stuck switch is tested again. 0: never. */
    uint16_t safe_input;      /* Before the first reading, and on a fault. Clipped to the limits. */
    uint8_t starts;     /* A relay's starts for each of a thermostat's, at most: 1 to 100. 0: 3. */
    bool hold_on_fault; /* On a fault, go on at the holding input if that is known. */
} binid_switch_config;

#define BINID_SWITCH_SAVED_SIZE 139u /* Of every state. */

/* A relay stays off for its first min_off, in case the power has only just gone. */
binid_status binid_switch_init(binid_switch *controller, const binid_switch_config *config);

/* One tick. `calls` is whether the switch asks for drive, and skip is for a missed reading. They
 * return the input to apply next, and cannot fail. */
uint16_t binid_switch_step(binid_switch *controller, bool calls);
uint16_t binid_switch_skip(binid_switch *controller);

/* Call this before a step if the plant got `u` in place of the latest input. */
void binid_switch_applied(binid_switch *controller, uint16_t u);

/* Counts of drive to add, from now on, for a load that you know of. They may be negative. */
void binid_switch_feedforward(binid_switch *controller, int32_t extra);

/* Manual mode: steps give `u`, which a relay makes of pulses. Going back to automatic clears a
 * fault, and starts as a thermostat. */
void binid_switch_manual(binid_switch *controller, uint16_t u);
void binid_switch_automatic(binid_switch *controller);

/* Change any setting. New limits have it time its strokes again. */
binid_status binid_switch_configure(binid_switch *controller, const binid_switch_config *config);

/* Call this after a restore if the plant was left alone meanwhile, as in a power cut. The holding
 * input, any fault and any suspicion of the switch are kept. A relay has just been switched off. */
void binid_switch_resume(binid_switch *controller);

/* Be a thermostat until the strokes have been timed again. It does so by itself when it must. */
void binid_switch_relearn(binid_switch *controller);

/* The latest input; the one that holds the switch, or -1 while that is not
 * known; and the flags PROBING, UNREACHABLE, UNOBSERVED and SENSOR_FAULT. */
int32_t binid_switch_input(const binid_switch *controller);
int32_t binid_switch_holding_input(const binid_switch *controller);
unsigned binid_switch_health(const binid_switch *controller);

/* As for the gradient estimator. A state holds shares of the range, so low and high may differ. */
binid_status binid_switch_save(const binid_switch *controller, uint8_t *bytes, size_t capacity,
                               size_t *size);
binid_status binid_switch_restore(binid_switch *controller, const uint8_t *bytes, size_t size);

/* ==== Process controller ==================================================================== */

/* For a slow plant behind a quiet switch: a heater, fridge, tank or motor. It is a switch
 * controller that also learns a gain, two lags and a dead time, and then holds any reference. It
 * needs no workspace, and a step takes bounded time. guard/rules.h lists its safety rules. Times
 * are in the unit of dt. Zero input must be the safe side: the output rests there, short of the
 * switch. */
typedef struct binid_process_f32 binid_process_f32;

typedef struct {
    binid_sensor_f32 sensor; /* sigma = 0: a quiet switch. The noise's shape is not used. */
    float low, high;         /* The input never leaves these. */
    float offset;            /* The output at zero input. It must differ from the threshold. */
    float dt;                /* The time from one step to the next. 0 means 1. */
    float timeout;    /* The longest that full input may take to move the bit: 1 to 1e7 dt. */
    float min_time;   /* Above 0: the input is on or off, and stays so for at least this long. */
    float rate_limit; /* A valve's largest change in a step. 0: no limit. */
    float safe_input; /* Before the first reading, and on a fault. Clipped to the limits. */
    float dip;        /* How far short of the threshold learning may go. 0: it makes no dips. */
    float excursion;  /* How far past it a stuck bit may lead the model's output. 0: 0.57 spans. */
    float visit;      /* The time away from the switch after which it goes back. 0: never. */
    float gain, lag, second_lag, dead_time; /* A model, to skip the learning; or all 0. */
    uint32_t max_missed;   /* Missed readings in a row that make a fault. 0: a timeout's. */
    int8_t direction;      /* The gain's sign. Needed only if the limits lie on both sides of 0. */
    bool visit_beyond;     /* Visit also where the switch lies beyond the reference. */
    bool keep_model;       /* Not used: the model never changes unasked. */
    float min_on, min_off; /* Like min_time, for which they stand if they are above 0. */
    float retry;           /* The time after which a stuck switch is tested again. 0: never. */
    uint8_t starts;        /* As for the switch controller. */
    bool at_rest;          /* The output is at the offset when init is called. */
    bool hold_on_fault;    /* On a fault, go on at the steady input. */
} binid_process_config_f32;

typedef enum {
    BINID_WAITING = 0, /* For the first reading. */
    BINID_LEARNING = 1,
    BINID_HOLDING = 2,
    BINID_VISITING = 3,
    BINID_MANUAL = 4,
    BINID_FAULT = 5
} binid_phase;

typedef struct {
    binid_phase phase;
    float output,
        uncertainty; /* The estimate, and its deviation. These four need a model, or are NaN. */
    float load, mean_load; /* What is added to the model's steady output, now and lately. */
    float gain, lag, second_lag, dead_time; /* The model. All 0 while there is none. */
    float offset;
    bool settled; /* The model and mean_load are worth keeping: they are found, and all is calm. */
} binid_process_view_f32;

/* It also holds a state of any earlier version. */
#define BINID_PROCESS_SAVED_SIZE(real)                                                             \
    (61ul + BINID_SAVED_BYTES_(BINID_SENSOR_SETTINGS_, real) +                                     \
     BINID_SAVED_BYTES_(BINID_PROCESS_SETTINGS_, real) + 83ul * sizeof(real))

/* BINID_NO_SCALE: the offset is the threshold. BINID_BAD_SENSOR: sigma or the hysteresis is as
 * large as the span between the two. An on/off input stays safe for its first min_time. */
binid_status binid_process_init_f32(binid_process_f32 *controller,
                                    const binid_process_config_f32 *config);

/* The same for a configuration that has a model. The learner is then not linked, and relearn does
 * nothing. */
binid_status binid_process_init_given_f32(binid_process_f32 *controller,
                                          const binid_process_config_f32 *config);

/* The same as init with no checks, which on an AVR take 2 kB. It is only for a configuration that
 * init is known to accept, such as an exported one. */
void binid_process_init_unchecked_f32(binid_process_f32 *controller,
                                      const binid_process_config_f32 *config);

/* The name of the field for which init refuses a configuration, or NULL if it does not. */
const char *binid_process_bad_setting_f32(const binid_process_config_f32 *config);

/* These mean the same as the controller's, but the first bit counts too. In manual mode a model
 * goes on following the output, and any learning waits. */
binid_status binid_process_step_f32(binid_process_f32 *controller, float reference, bool bit,
                                    float *u);
binid_status binid_process_skip_f32(binid_process_f32 *controller, float reference, float *u);
binid_status binid_process_applied_f32(binid_process_f32 *controller, float u);
binid_status binid_process_manual_f32(binid_process_f32 *controller, float u);
void binid_process_automatic_f32(binid_process_f32 *controller);
float binid_process_input_f32(const binid_process_f32 *controller);
unsigned binid_process_health_f32(const binid_process_f32 *controller);
binid_status binid_process_save_f32(const binid_process_f32 *controller, uint8_t *bytes,
                                    size_t capacity, size_t *size);
binid_status binid_process_restore_f32(binid_process_f32 *controller, const uint8_t *bytes,
                                       size_t size);

/* Change any setting but the sensor, dt, the model and the way that the input drives. It may be
 * called at every tick with a measured offset. A state that is saved from now on needs the new
 * settings to restore, but the offset that init had. */
binid_status binid_process_configure_f32(binid_process_f32 *controller,
                                         const binid_process_config_f32 *config);

/* Call this after a restore if the plant was left alone meanwhile, as in a power cut. The model and
 * any fault are kept. The output counts as unknown, and the input as just switched to safe. */
void binid_process_resume_f32(binid_process_f32 *controller);

/* Give up the model, and learn a new one. */
void binid_process_relearn_f32(binid_process_f32 *controller);

/* From now on, the switch is at this level; and this much is added to the input, for a load that
 * you know of. Call them before a step. */
binid_status binid_process_threshold_f32(binid_process_f32 *controller, float threshold);
binid_status binid_process_feedforward_f32(binid_process_f32 *controller, float extra);

/* The time in which full input, or none, takes the output from here to `level`. It is infinite if
 * that cannot, and NaN while there is no model. */
float binid_process_time_to_f32(const binid_process_f32 *controller, float level);

/* What was learned, without the settings: the model, the holding input, and any fault or suspicion
 * of the switch. Load it just after init, with any settings for the same plant. The model then
 * has to prove itself, as a given one does. BINID_MISMATCH: it drives the other way. */
#define BINID_PROCESS_LEARNED_SIZE(real) (26ul + 7ul * sizeof(real))
binid_status binid_process_save_learned_f32(const binid_process_f32 *controller, uint8_t *bytes,
                                            size_t capacity, size_t *size);
binid_status binid_process_load_learned_f32(binid_process_f32 *controller, const uint8_t *bytes,
                                            size_t size);

binid_status binid_process_report_f32(const binid_process_f32 *controller,
                                      binid_process_view_f32 *view);

/* ==== Runner ================================================================================ */

/* What stands between a slow controller and the pins: it makes the ticks, steadies the switch's
 * contact, and turns an input into pulses that a solid-state relay can follow. Times are in the
 * unit of your clock, which may wrap. All calls are for one context. */
typedef struct binid_runner binid_runner;

typedef struct {
    uint32_t period; /* From one tick to the next: 1 to 2^30. */
    uint32_t pulse;  /* The least time on or off of a share between none and full: 1 to 2^20. */
    uint32_t settle; /* For how long a contact must stand before it is believed: up to 2^30. */
    uint32_t expiry; /* A share that is not renewed for so long becomes none. Over `period`. */
} binid_runner_config;

#define BINID_FULL_SHARE 1024u

typedef enum {
    BINID_NO_TICK = 0,
    BINID_TICK = 1,
    BINID_LATE_TICK = 2 /* The share had expired: call the controller's resume before its step. */
} binid_turn;

/* The output is off until the first share. */
binid_status binid_runner_init(binid_runner *runner, const binid_runner_config *config,
                               uint32_t now);

/* Call this often, with the clock and the level of the switch's pin. Ticks that a stall has
 * swallowed are not made up for, so a relay's least times hold. */
binid_turn binid_runner_poll(binid_runner *runner, uint32_t now, bool level);

/* The switch, without its bounce. */
bool binid_runner_reading(const binid_runner *runner);

/* Give the share of full drive, from 0 to BINID_FULL_SHARE, at each tick. */
void binid_runner_drive(binid_runner *runner, uint16_t share);

/* Whether the drive is on now. Write it to the pin after each poll. */
bool binid_runner_output(const binid_runner *runner);

/* The share that stands, for a drive that can take one as it is. */
uint16_t binid_runner_share(const binid_runner *runner);

/* Records keep what a slow controller has learned, and any suspicion of its switch, through a power
 * cut. They are small, and seldom written. Write each to the next of two or more places in turn: a
 * cut can then spoil only the newest, and the one before it is used. */
typedef struct binid_memory binid_memory;

#define BINID_RECORD_SIZE 44u
#define BINID_OLD_RECORD_SIZE 33u /* Of version 1. */

/* `id` stands for the settings: a record with another is not used. What was learned is written at
 * most once in `pause` ticks. */
void binid_memory_init(binid_memory *memory, uint32_t id, uint32_t pause);

/* Offer each stored record after init. True says that it is sound, and the newest so far. */
bool binid_memory_offer(binid_memory *memory, const uint8_t *record);
bool binid_memory_offer_old(binid_memory *memory, const uint8_t *record);

/* Then recall the newest into a controller that has just been set up. What is recalled has to prove
 * itself. A process controller also gets back its reference, if that was changed from `own`, the
 * program's; otherwise this returns `own`. */
void binid_switch_recall(binid_switch *controller, const binid_memory *memory);
float binid_process_recall_f32(binid_process_f32 *controller, binid_memory *memory, float own);

/* Call this after each step, unless a record is still being written. If it returns true, store the
 * bytes of binid_memory_record. */
bool binid_switch_remember(const binid_switch *controller, binid_memory *memory);
bool binid_process_remember_f32(const binid_process_f32 *controller, binid_memory *memory,
                                float reference);
const uint8_t *binid_memory_record(const binid_memory *memory);

/* The next record is blank, and comes at once. Set up the controller again too, and recall. */
void binid_memory_erase(binid_memory *memory);

/* ==== Gradient estimator in fixed point ===================================================== */

/* For parts without a floating-point unit. Signals are counts within +-32767:
 *     u = count / 2^input_bits        a = count / 2^theta_bits
 *     y = count / 2^output_bits       b = count / 2^(theta_bits + output_bits - input_bits)
 * A value beyond its range is clipped and raises BINID_SATURATED; nothing can overflow. Aim for 32
 * or more output counts to a sigma. `pybinid export --dtype fixed` works all of this out. */
typedef struct binid_gradient_fixed binid_gradient_fixed;

typedef struct {
    const uint16_t *cdf; /* Evenly spaced values that never fall; 32768 is certainty. */
    uint16_t count;      /* 2 to BINID_MAX_TABLE. */
    int16_t low, high;   /* The grid's ends, in 1/256 sigma. It must span 1 to 2^21 counts. */
    uint8_t builtin;     /* 0 in a table of your own. */
} binid_noise_fixed;
extern const binid_noise_fixed binid_normal_fixed, binid_logistic_fixed, binid_laplace_fixed;

typedef struct {
    int32_t threshold, sigma; /* Levels are in 1/256 of an output count. */
    const binid_noise_fixed *noise;
    bool above;
    int32_t hysteresis;
    uint16_t false_rate; /* In 1/32768: at most 8192. */
} binid_sensor_fixed;

typedef struct {
    uint32_t p, q, delay;
    binid_sensor_fixed sensor;
    int8_t input_bits, output_bits;
    int8_t theta_bits;                     /* From 15 + log2(n), rounded up, to 40. */
    int8_t gain_exponent;                  /* The gain is gain * 2^gain_exponent, */
    uint16_t gain;                         /* with this from 16384 to 32767. */
    uint32_t gain_offset;                  /* Up to 2^26. */
    uint32_t last_k;                       /* gain / gain_floor, up to 2^26. 0: 2^26. */
    const int32_t *lower, *upper, *theta0; /* Each below 2^30 in magnitude. */
} binid_gradient_config_fixed;

/* These mean the same as their _f32 twins. The workspace has BINID_FIXED_WORKSPACE elements, and a
 * saved state at most BINID_FIXED_SAVED_SIZE bytes; a noise table adds 2 count + 6. */
#define BINID_FIXED_WORKSPACE(p, q, delay) (6ul * (p) + 5ul * (q) + (delay) + 5ul)
#define BINID_FIXED_SAVED_SIZE(p, q, delay)                                                        \
    (49ul + BINID_SAVED_BYTES_(BINID_FIXED_SENSOR_SETTINGS_, int32_t) +                            \
     BINID_SAVED_BYTES_(BINID_FIXED_SETTINGS_, int32_t) + 20ul * (p) + 20ul * (q) + 4ul * (delay))
binid_status binid_gradient_init_fixed(binid_gradient_fixed *estimator,
                                       const binid_gradient_config_fixed *config,
                                       int32_t *workspace, size_t workspace_length);
binid_status binid_gradient_step_fixed(binid_gradient_fixed *estimator, int32_t u, bool bit);
binid_status binid_gradient_step_at_fixed(binid_gradient_fixed *estimator, int32_t u, bool bit,
                                          int32_t threshold);
binid_status binid_gradient_skip_fixed(binid_gradient_fixed *estimator, int32_t u);
int32_t binid_gradient_prediction_fixed(const binid_gradient_fixed *estimator);
binid_status binid_gradient_theta_fixed(const binid_gradient_fixed *estimator, int32_t *theta);
uint64_t binid_gradient_steps_fixed(const binid_gradient_fixed *estimator);
unsigned binid_gradient_health_fixed(const binid_gradient_fixed *estimator);
void binid_gradient_reset_fixed(binid_gradient_fixed *estimator);
binid_status binid_gradient_save_fixed(const binid_gradient_fixed *estimator, uint8_t *bytes,
                                       size_t capacity, size_t *size);
binid_status binid_gradient_restore_fixed(binid_gradient_fixed *estimator, const uint8_t *bytes,
                                          size_t size);

/* ==== Double precision ====================================================================== */

/* Each type and function means the same as its _f32 twin. */
#if BINID_HAS_F64
typedef struct binid_noise_f64 binid_noise_f64;
typedef struct binid_gradient_f64 binid_gradient_f64;
typedef struct binid_newton_f64 binid_newton_f64;
typedef struct binid_controller_f64 binid_controller_f64;
typedef struct binid_process_f64 binid_process_f64;

typedef struct {
    double threshold, sigma;
    const binid_noise_f64 *noise;
    bool above;
    double hysteresis, false_rate;
} binid_sensor_f64;

typedef struct {
    uint32_t p, q, delay;
    binid_sensor_f64 sensor;
    double gain;
    const double *lower, *upper, *theta0;
    double gain_offset, gain_floor;
} binid_gradient_config_f64;

typedef struct {
    uint32_t p, q, delay;
    binid_sensor_f64 sensor;
    uint32_t block;
    bool learn_offset;
    double offset, forgetting, input_low, input_high, output_low, output_high;
    const double *lower, *upper, *theta0;
    double theta0_weight;
} binid_newton_config_f64;

typedef struct {
    double low, high, rate_limit, safe_input, speed, probe;
    uint32_t patience;
    bool steer;
    int8_t direction;
    uint32_t max_missed;
} binid_controller_config_f64;

typedef struct {
    binid_sensor_f64 sensor;
    double low, high, offset, dt, timeout, min_time, rate_limit, safe_input, dip, excursion, visit;
    double gain, lag, second_lag, dead_time;
    uint32_t max_missed;
    int8_t direction;
    bool visit_beyond, keep_model;
    double min_on, min_off, retry;
    uint8_t starts;
    bool at_rest, hold_on_fault;
} binid_process_config_f64;

typedef struct {
    binid_phase phase;
    double output, uncertainty, load, mean_load, gain, lag, second_lag, dead_time, offset;
    bool settled;
} binid_process_view_f64;

extern const binid_noise_f64 binid_normal_f64, binid_logistic_f64, binid_laplace_f64;
binid_status binid_noise_tabulate_f64(binid_noise_f64 *noise, const double *cdf, size_t count,
                                      double low, double high, double *cells, size_t cells_length);

binid_status binid_gradient_init_f64(binid_gradient_f64 *estimator,
                                     const binid_gradient_config_f64 *config, double *workspace,
                                     size_t workspace_length);
binid_status binid_gradient_step_f64(binid_gradient_f64 *estimator, double u, bool bit);
binid_status binid_gradient_step_at_f64(binid_gradient_f64 *estimator, double u, bool bit,
                                        double threshold);
binid_status binid_gradient_skip_f64(binid_gradient_f64 *estimator, double u);
double binid_gradient_prediction_f64(const binid_gradient_f64 *estimator);
binid_status binid_gradient_theta_f64(const binid_gradient_f64 *estimator, double *theta);
uint64_t binid_gradient_steps_f64(const binid_gradient_f64 *estimator);
unsigned binid_gradient_health_f64(const binid_gradient_f64 *estimator);
void binid_gradient_reset_f64(binid_gradient_f64 *estimator);
binid_status binid_gradient_save_f64(const binid_gradient_f64 *estimator, uint8_t *bytes,
                                     size_t capacity, size_t *size);
binid_status binid_gradient_restore_f64(binid_gradient_f64 *estimator, const uint8_t *bytes,
                                        size_t size);

binid_status binid_newton_init_f64(binid_newton_f64 *estimator,
                                   const binid_newton_config_f64 *config, double *workspace,
                                   size_t workspace_length);
binid_status binid_newton_step_f64(binid_newton_f64 *estimator, double u, bool bit);
binid_status binid_newton_step_at_f64(binid_newton_f64 *estimator, double u, bool bit,
                                      double threshold);
binid_status binid_newton_step_between_f64(binid_newton_f64 *estimator, double u, double low,
                                           double high);
binid_status binid_newton_skip_f64(binid_newton_f64 *estimator, double u);
double binid_newton_prediction_f64(const binid_newton_f64 *estimator);
binid_status binid_newton_theta_f64(const binid_newton_f64 *estimator, double *theta);
uint64_t binid_newton_steps_f64(const binid_newton_f64 *estimator);
unsigned binid_newton_health_f64(const binid_newton_f64 *estimator);
void binid_newton_reset_f64(binid_newton_f64 *estimator);
binid_status binid_newton_save_f64(const binid_newton_f64 *estimator, uint8_t *bytes,
                                   size_t capacity, size_t *size);
binid_status binid_newton_restore_f64(binid_newton_f64 *estimator, const uint8_t *bytes,
                                      size_t size);
double binid_newton_offset_f64(const binid_newton_f64 *estimator);
double binid_newton_sigma_f64(const binid_newton_f64 *estimator);
binid_status binid_newton_stderr_f64(const binid_newton_f64 *estimator, double *errors);
binid_status binid_newton_covariance_f64(const binid_newton_f64 *estimator, double *covariance);
binid_status binid_newton_next_threshold_f64(const binid_newton_f64 *estimator, double u,
                                             double *threshold);
void binid_newton_pause_f64(binid_newton_f64 *estimator, bool paused);
bool binid_newton_paused_f64(const binid_newton_f64 *estimator);

binid_status binid_controller_init_newton_f64(binid_controller_f64 *controller,
                                              const binid_controller_config_f64 *config,
                                              binid_newton_f64 *estimator, double *workspace,
                                              size_t workspace_length);
binid_status binid_controller_init_gradient_f64(binid_controller_f64 *controller,
                                                const binid_controller_config_f64 *config,
                                                binid_gradient_f64 *estimator, double *workspace,
                                                size_t workspace_length);
binid_status binid_controller_step_f64(binid_controller_f64 *controller, double reference, bool bit,
                                       double *u);
binid_status binid_controller_step_at_f64(binid_controller_f64 *controller, double reference,
                                          bool bit, double threshold, double *u);
binid_status binid_controller_skip_f64(binid_controller_f64 *controller, double reference,
                                       double *u);
binid_status binid_controller_applied_f64(binid_controller_f64 *controller, double u);
binid_status binid_controller_configure_f64(binid_controller_f64 *controller,
                                            const binid_controller_config_f64 *config);
double binid_controller_input_f64(const binid_controller_f64 *controller);
double binid_controller_threshold_f64(const binid_controller_f64 *controller);
double binid_controller_load_f64(const binid_controller_f64 *controller);
binid_status binid_controller_manual_f64(binid_controller_f64 *controller, double u);
void binid_controller_automatic_f64(binid_controller_f64 *controller);
unsigned binid_controller_health_f64(const binid_controller_f64 *controller);
binid_status binid_controller_save_f64(const binid_controller_f64 *controller, uint8_t *bytes,
                                       size_t capacity, size_t *size);
binid_status binid_controller_restore_f64(binid_controller_f64 *controller, const uint8_t *bytes,
                                          size_t size);

binid_status binid_process_init_f64(binid_process_f64 *controller,
                                    const binid_process_config_f64 *config);
binid_status binid_process_init_given_f64(binid_process_f64 *controller,
                                          const binid_process_config_f64 *config);
const char *binid_process_bad_setting_f64(const binid_process_config_f64 *config);
binid_status binid_process_step_f64(binid_process_f64 *controller, double reference, bool bit,
                                    double *u);
binid_status binid_process_skip_f64(binid_process_f64 *controller, double reference, double *u);
binid_status binid_process_applied_f64(binid_process_f64 *controller, double u);
binid_status binid_process_manual_f64(binid_process_f64 *controller, double u);
void binid_process_automatic_f64(binid_process_f64 *controller);
double binid_process_input_f64(const binid_process_f64 *controller);
unsigned binid_process_health_f64(const binid_process_f64 *controller);
binid_status binid_process_save_f64(const binid_process_f64 *controller, uint8_t *bytes,
                                    size_t capacity, size_t *size);
binid_status binid_process_restore_f64(binid_process_f64 *controller, const uint8_t *bytes,
                                       size_t size);
binid_status binid_process_configure_f64(binid_process_f64 *controller,
                                         const binid_process_config_f64 *config);
void binid_process_resume_f64(binid_process_f64 *controller);
void binid_process_relearn_f64(binid_process_f64 *controller);
binid_status binid_process_threshold_f64(binid_process_f64 *controller, double threshold);
binid_status binid_process_feedforward_f64(binid_process_f64 *controller, double extra);
double binid_process_time_to_f64(const binid_process_f64 *controller, double level);
binid_status binid_process_save_learned_f64(const binid_process_f64 *controller, uint8_t *bytes,
                                            size_t capacity, size_t *size);
binid_status binid_process_load_learned_f64(binid_process_f64 *controller, const uint8_t *bytes,
                                            size_t size);
void binid_process_init_unchecked_f64(binid_process_f64 *controller,
                                      const binid_process_config_f64 *config);
double binid_process_recall_f64(binid_process_f64 *controller, binid_memory *memory, double own);
bool binid_process_remember_f64(const binid_process_f64 *controller, binid_memory *memory,
                                double reference);
binid_status binid_process_report_f64(const binid_process_f64 *controller,
                                      binid_process_view_f64 *view);
#endif

#ifdef __cplusplus
}
#endif

/* The objects' layouts, so that you can allocate them. Their fields are private. */
#include "binid_layout.h"

#endif
