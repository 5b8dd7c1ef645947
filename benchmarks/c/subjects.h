/* One object of each kind, behind START() and STEP(u, bit). The build defines P and Q, and one of
 * the names tested below; plant.h holds the box around the plant that the bits came from. */
#ifndef SUBJECTS_H
#define SUBJECTS_H

#include "binid.h"
#include "plant.h"

#define N (P + Q)
#if SCENES && !defined(BINID_P) /* A delay line is one more thing for a step to do. */
#define SCENE_DELAY 1u
#else
#define SCENE_DELAY 0u
#endif
#define SPARE_P (SCENES > 0) /* One scene trades a b for an a. */
#ifndef FIXED
#define INPUT_OF(x) (x)
#define LEVEL_OF(x) (x)
#endif

#if defined(GRADIENT)
typedef float input;
#define ONE 1.0f
static binid_gradient_f32 object;
static float workspace[BINID_GRADIENT_WORKSPACE(P, Q, SCENE_DELAY)];
static const float lower[] = {LOWER}, upper[] = {UPPER};
static const binid_gradient_config_f32 config = {
    .p = P, .q = Q, .sensor = {0.3f, 0.5f}, .gain = 4.0f, .lower = lower, .upper = upper};
#define CONFIG_TYPE binid_gradient_config_f32
#define TINY_BOUND 1e-12f
#define WIDE_BOUND 2.0f
#define INIT(config) binid_gradient_init_f32(&object, config, workspace, sizeof workspace / 4u)
#define START() INIT(&config)
#define STEP_AT(u, bit, level) binid_gradient_step_at_f32(&object, u, bit, level)
#define SKIP(u) binid_gradient_skip_f32(&object, u)
#define STEP(u, bit) binid_gradient_step_f32(&object, u, bit)

#elif defined(FIXED)
typedef int32_t input;
#define ONE 16384
static binid_gradient_fixed object;
static int32_t workspace[BINID_FIXED_WORKSPACE(P, Q, SCENE_DELAY)];
static const int32_t lower[] = {FIXED_LOWER}, upper[] = {FIXED_UPPER};
static const binid_gradient_config_fixed config = {.p = P,
                                                   .q = Q,
                                                   .sensor = {314573, 524288},
                                                   .input_bits = 14,
                                                   .output_bits = 12,
                                                   .theta_bits = 29,
                                                   .gain_exponent = -12,
                                                   .gain = 16384,
                                                   .lower = lower,
                                                   .upper = upper};
#define CONFIG_TYPE binid_gradient_config_fixed
#define TINY_BOUND 1
#define WIDE_BOUND 1000000000
#define COUNTS(x) ((int32_t)((x) > 1e9f ? 1e9f : (x) < -1e9f ? -1e9f : (x)))
#define INPUT_OF(x) COUNTS((x) * ONE)
#define LEVEL_OF(x) COUNTS((x) * 1048576)
#define INIT(config) binid_gradient_init_fixed(&object, config, workspace, sizeof workspace / 4u)
#define START() INIT(&config)
#define STEP_AT(u, bit, level) binid_gradient_step_at_fixed(&object, u, bit, level)
#define SKIP(u) binid_gradient_skip_fixed(&object, u)
#define STEP(u, bit) binid_gradient_step_fixed(&object, u, bit)

#elif defined(NEWTON) || defined(CONTROLLER)
typedef float input;
#define ONE 1.0f
static binid_newton_f32 object;
static float workspace[BINID_NEWTON_WORKSPACE(P + SPARE_P, Q - SPARE_P, SCENE_DELAY)];
static const binid_newton_config_f32 config = {
    .p = P, .q = Q, .sensor = {0.3f, 0.5f}, .block = BLOCK};
#define CONFIG_TYPE binid_newton_config_f32
#define INIT(config) binid_newton_init_f32(&object, config, workspace, sizeof workspace / 4u)
#ifdef NEWTON
#define START() INIT(&config)
#define SKIP(u) binid_newton_skip_f32(&object, u)
#ifdef BETWEEN /* The bit says which of two neighbouring bands. Now and then the outer end is      \
                  open. */
#define BAND(u) (object.monitor.count % 8u == 7u ? 2e9f : (u) * (u) + 0.5f)
#define STEP_AT(u, bit, level)                                                                     \
    binid_newton_step_between_f32(&object, u, (level) - (bit) * BAND(u), (level) + !(bit) * BAND(u))
#define STEP(u, bit)                                                                               \
    binid_newton_step_between_f32(&object, u, (bit) ? -2.0f : 0.3f, (bit) ? 0.3f : 2.0f)
#else
#define STEP_AT(u, bit, level) binid_newton_step_at_f32(&object, u, bit, level)
#define STEP(u, bit) binid_newton_step_f32(&object, u, bit)
#endif
#else
static binid_controller_f32 controller;
static float history[BINID_CONTROLLER_WORKSPACE(P + SPARE_P)], applied;
static const binid_controller_config_f32 control = {.low = -3.0f, .high = 3.0f, .rate_limit = 2.0f};
#define START()                                                                                    \
    (INIT(&config) ||                                                                              \
     binid_controller_init_newton_f32(&controller, &control, &object, history, P + 1u))
#define STEP_AT(u, bit, level) binid_controller_step_at_f32(&controller, u, bit, level, &applied)
#define SKIP(u) binid_controller_skip_f32(&controller, u, &applied)
#define STEP(u, bit) binid_controller_step_f32(&controller, u, bit, &applied)
#endif

#elif defined(PROCESS) || defined(SWITCH) || defined(PID)
#define SLOW
#if defined(PID) /* It needs a thermometer. The bit stands in for its reading. */
typedef int input;
#define ONE 1
int pid_start(void);
unsigned pid_step(int reading);
static unsigned counts;
#define APPLIED ((float)counts / 255)
#define START() pid_start()
#define STEP(u, bit) ((void)(u), counts = pid_step((bit) ? 0 : 2))
#elif defined(SWITCH)
typedef int input;
#define ONE 1
static binid_switch object;
static uint16_t counts;
static const binid_switch_config config = {.high = 255u, .timeout = 600u};
#define APPLIED ((float)counts / 255)
#define CONFIG_TYPE binid_switch_config
#define INIT(config) binid_switch_init(&object, config)
#define START() INIT(&config)
#define STEP(u, bit) ((void)(u), counts = binid_switch_step(&object, bit))
#else
typedef float input;
#define ONE 1.0f
static binid_process_f32 object;
static float applied;
#ifdef GIVEN
static const binid_process_config_f32 config = {.sensor = {1.0f},
                                                .high = 1.0f,
                                                .timeout = 600.0f,
                                                .gain = 2.5f,
                                                .lag = 60.0f,
                                                .second_lag = 8.0f};
#define INIT(config) binid_process_init_given_f32(&object, config)
#else
static const binid_process_config_f32 config = {.sensor = {1.0f}, .high = 1.0f, .timeout = 600.0f};
#define INIT(config) binid_process_init_f32(&object, config)
#endif
#define APPLIED applied
#define CONFIG_TYPE binid_process_config_f32
#define START() INIT(&config)
#define STEP(u, bit) binid_process_step_f32(&object, u, bit, &applied)
#endif

/* Two lags and two ticks of dead time, behind a quiet switch at 1. Returns the bit. */
static struct {
    float inputs[2], states[2], band;
    uint32_t random;
    bool past;
} plant;

static inline bool slow_plant(float lag, float second_lag, float drive) {
    float noise;
    plant.states[0] += (plant.inputs[1] - plant.states[0]) / second_lag;
    plant.states[1] += (plant.states[0] - plant.states[1]) / lag;
    plant.inputs[1] = plant.inputs[0];
    plant.inputs[0] = drive;
    plant.random = plant.random * UINT32_C(1664525) + UINT32_C(1013904223);
    noise = (float)(int32_t)plant.random * 1e-12f;
    plant.past = plant.states[1] + noise > 1 + (plant.past ? -plant.band : plant.band);
    return !plant.past;
}

#else /* CMSIS-DSP's LMS filter, a sample a call. */
#include "dsp/filtering_functions.h"
#if defined(LMS_F32)
typedef float32_t input;
#define ONE 1.0f
static arm_lms_instance_f32 object;
#define START() (arm_lms_init_f32(&object, N, taps, state, 0.01f, 1u), 0)
#define LMS arm_lms_f32
#elif defined(LMS_Q31)
typedef q31_t input;
#define ONE 0x10000000
static arm_lms_instance_q31 object;
#define START() (arm_lms_init_q31(&object, N, taps, state, 0x01000000, 1u, 0u), 0)
#define LMS arm_lms_q31
#else
typedef q15_t input;
#define ONE 0x1000
static arm_lms_instance_q15 object;
#define START() (arm_lms_init_q15(&object, N, taps, state, 0x0100, 1u, 0u), 0)
#define LMS arm_lms_q15
#endif
static input taps[N], state[N], sample, wanted, output, error;
#define PREPARE(u, bit) (sample = (u), wanted = (bit) ? ONE : -ONE)
#define STEP(u, bit) LMS(&object, &sample, &wanted, &output, &error, 1u)
#endif

#ifndef PREPARE
#define PREPARE(u, bit) ((void)0)
#endif

#endif
