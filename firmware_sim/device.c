#include "device.h"
#include "earlier/hosts.h"
#include "shared/codec.h"

#define WORKSPACE                                                                                  \
    (WITH_NEWTON     ? BINID_NEWTON_WORKSPACE(MAX_PARAMETERS, 0u, MAX_DELAY)                       \
     : WITH_GRADIENT ? BINID_GRADIENT_WORKSPACE(MAX_PARAMETERS, 0u, MAX_DELAY)                     \
                     : 1u)
#define FIXED_WORKSPACE BINID_FIXED_WORKSPACE(MAX_PARAMETERS, 0u, MAX_DELAY)
#define MAX_CELLS (WITH_NEWTON || WITH_GRADIENT ? BINID_NOISE_CELLS(MAX_TABLE) : 1u)

/* The compiler drops whatever depends on an algorithm that is left out. */
#define RUNS(name) (WITH_##name && method == name)
#define CONTROLS (WITH_CONTROLLER && controls)
#define FIRST_LAW (CONTROLS && under_first_law)
#define OBJECT(type) ((binid_##type *)(void *)&estimator)
#define PROCESS_OBJECT ((binid_process_f32 *)(void *)&memory)

static enum {
    EMPTY,
    GRADIENT,
    NEWTON,
    FIXED,
    PROCESS,
    SWITCH
} method;
static bool controls;
static float fixed_threshold, input_unit;

static union {
    binid_gradient_fixed fixed;
#if WITH_GRADIENT
    binid_gradient_f32 gradient;
#endif
#if WITH_NEWTON
    binid_newton_f32 newton;
#endif
#if WITH_SWITCH
    binid_switch thermostat;
#endif
} estimator;
static binid_controller_f32 controller;
static float controller_workspace[BINID_CONTROLLER_WORKSPACE(MAX_PARAMETERS)];

static union {
    struct {
        float workspace[WORKSPACE], box[3u * MAX_PARAMETERS];
        float cdf[MAX_TABLE], cells[MAX_CELLS];
        binid_noise_f32 noise;
    } real;
    struct {
        int32_t workspace[FIXED_WORKSPACE], box[3u * MAX_PARAMETERS];
        uint16_t cdf[MAX_TABLE];
        binid_noise_fixed noise;
    } fixed;
    uint8_t units[SWITCH_UNITS_SIZE]; /* The host's, which it wants back with the state. */
#if WITH_PROCESS
    binid_process_f32 process; /* It needs no other memory. */
#endif
} memory;

/* The configuration on its way from a saved state to an init function. */
static union {
    binid_gradient_config_f32 gradient;
    binid_newton_config_f32 newton;
    binid_gradient_config_fixed fixed;
    binid_process_config_f32 process;
    binid_switch_config thermostat;
} config;
static binid_controller_config_f32 control;

/* Read the configuration. Without a room, that changes nothing which a running object uses. */
static binid_status read_config(binid_codec_ *codec, const uint8_t *saved, size_t size,
                                const binid_room_ *room, bool *has_controller) {
    const binid_status status = binid_codec_open_(codec, saved, size, room);
    if (status != BINID_OK) {
        return status;
    }
    *has_controller =
        WITH_CONTROLLER && codec->kind == KIND_CONTROLLER && codec->precision == PRECISION_F32;
    if (*has_controller) {
        binid_controller_read__f32(codec, &control);
    }
    if (WITH_PROCESS && codec->precision == PRECISION_F32 && codec->kind == KIND_PROCESS &&
        !*has_controller) {
        binid_process_read__f32(codec, &config.process);
    } else if (WITH_NEWTON && codec->precision == PRECISION_F32 && codec->kind == KIND_NEWTON) {
        binid_newton_read__f32(codec, &config.newton);
    } else if (WITH_GRADIENT && codec->precision == PRECISION_F32 && codec->kind == KIND_GRADIENT) {
        binid_gradient_read__f32(codec, &config.gradient);
    } else if (WITH_FIXED && codec->precision == PRECISION_FIXED && codec->kind == KIND_GRADIENT) {
        binid_gradient_read__fixed(codec, &config.fixed);
    } else if (WITH_SWITCH && codec->precision == PRECISION_FIXED && codec->kind == KIND_SWITCH) {
        binid_switch_read_(codec, &config.thermostat);
    } else {
        return BINID_MISMATCH;
    }
    return binid_codec_verdict_(codec);
}

static float power_of_half(int exponent) {
    float power = 1.0f;
    for (; exponent != 0; exponent += exponent > 0 ? -1 : 1) {
        power *= exponent > 0 ? 0.5f : 2.0f;
    }
    return power;
}

static binid_status start_estimator(void) {
    if (RUNS(SWITCH)) {
        fixed_threshold = 0.0f;
        return binid_switch_init(OBJECT(switch), &config.thermostat);
    }
    if (RUNS(PROCESS)) {
        fixed_threshold = config.process.sensor.threshold;
        return binid_process_init_f32(PROCESS_OBJECT, &config.process);
    }
    if (RUNS(NEWTON)) {
        fixed_threshold = config.newton.sensor.threshold;
        return binid_newton_init_f32(OBJECT(newton_f32), &config.newton, memory.real.workspace,
                                     WORKSPACE);
    }
    if (RUNS(GRADIENT)) {
        fixed_threshold = config.gradient.sensor.threshold;
        return binid_gradient_init_f32(OBJECT(gradient_f32), &config.gradient,
                                       memory.real.workspace, WORKSPACE);
    }
    if (!WITH_FIXED) {
        return BINID_MISMATCH;
    }
    input_unit = power_of_half(config.fixed.input_bits);
    fixed_threshold =
        (float)config.fixed.sensor.threshold * power_of_half(config.fixed.output_bits + 8);
    return binid_gradient_init_fixed(OBJECT(gradient_fixed), &config.fixed, memory.fixed.workspace,
                                     FIXED_WORKSPACE);
}

static binid_status start_controller(void) {
    const size_t length = BINID_CONTROLLER_WORKSPACE(MAX_PARAMETERS);
    return RUNS(NEWTON)
               ? binid_controller_init_newton_f32(&controller, &control, OBJECT(newton_f32),
                                                  controller_workspace, length)
           : RUNS(GRADIENT)
               ? binid_controller_init_gradient_f32(&controller, &control, OBJECT(gradient_f32),
                                                    controller_workspace, length)
               : BINID_MISMATCH;
}

/* Call the function `verb` of whichever object runs. */
#define CALL(verb, ...)                                                                            \
    (CONTROLS         ? binid_controller_##verb##_f32(&controller, __VA_ARGS__)                    \
     : RUNS(PROCESS)  ? binid_process_##verb##_f32(PROCESS_OBJECT, __VA_ARGS__)                    \
     : RUNS(SWITCH)   ? binid_switch_##verb(OBJECT(switch), __VA_ARGS__)                           \
     : RUNS(NEWTON)   ? binid_newton_##verb##_f32(OBJECT(newton_f32), __VA_ARGS__)                 \
     : RUNS(GRADIENT) ? binid_gradient_##verb##_f32(OBJECT(gradient_f32), __VA_ARGS__)             \
     : RUNS(FIXED)    ? binid_gradient_##verb##_fixed(OBJECT(gradient_fixed), __VA_ARGS__)         \
                      : BINID_NOT_READY)

binid_status device_load(const uint8_t *saved, size_t size) {
    static const binid_room_ real_room = {memory.real.box, &memory.real.noise, memory.real.cdf,
                                          memory.real.cells};
    static const binid_room_ fixed_room = {memory.fixed.box, &memory.fixed.noise, memory.fixed.cdf,
                                           NULL};
    binid_codec_ codec;
    bool has_controller;
    binid_status status = read_config(&codec, saved, size, NULL, &has_controller);
    if (status != BINID_OK) {
        return status;
    }
    /* Each estimator's configuration starts with the orders, so any of them shows those. */
    if (codec.kind != KIND_PROCESS && codec.kind != KIND_SWITCH &&
        (config.fixed.p + config.fixed.q > MAX_PARAMETERS || config.fixed.delay > MAX_DELAY ||
         codec.table_count > MAX_TABLE)) {
        return BINID_NO_ROOM;
    }

    method = codec.kind == KIND_SWITCH            ? SWITCH
             : codec.precision == PRECISION_FIXED ? FIXED
             : codec.kind == KIND_PROCESS         ? PROCESS
             : codec.kind == KIND_NEWTON          ? NEWTON
                                                  : GRADIENT;
    status = read_config(&codec, saved, size, RUNS(FIXED) ? &fixed_room : &real_room, &controls);
    if (status == BINID_OK) {
        status = start_estimator();
    }
    if (status == BINID_OK && CONTROLS) {
        status = start_controller();
    }
    if (status == BINID_OK) {
        status = CALL(restore, saved, size);
    }
    if (status != BINID_OK) {
        method = EMPTY;
        controls = false;
    }
    for (size_t i = 0u; RUNS(SWITCH) && i < SWITCH_UNITS_SIZE; i++) {
        ((volatile uint8_t *)memory.units)[i] = saved[SWITCH_UNITS_AT + i]; /* No memcpy. */
    }
    earlier_loaded(codec.version, saved, RUNS(NEWTON) ? OBJECT(newton_f32) : NULL,
                   CONTROLS ? &controller : NULL);
    return status;
}

binid_status device_choose_law(bool lock_step, uint8_t *scratch, size_t capacity) {
    return CONTROLS && came_in_version_1
               ? earlier_choose_law(&controller, lock_step, scratch, capacity)
               : BINID_OK;
}

binid_status device_configure(const uint8_t *saved, size_t size) {
    binid_codec_ codec;
    bool has_controller = false;
    const binid_status status = device_controls()
                                    ? read_config(&codec, saved, size, NULL, &has_controller)
                                    : BINID_NOT_READY;
    if (status == BINID_OK && RUNS(PROCESS) && codec.kind == KIND_PROCESS) {
        binid_process_read_offset__f32(&codec, &config.process);
        return codec.status != BINID_OK
                   ? codec.status
                   : binid_process_configure_f32(PROCESS_OBJECT, &config.process);
    }
    if (status != BINID_OK || !has_controller || !CONTROLS || came_in_version_1) {
        return status != BINID_OK ? status : BINID_MISMATCH;
    }
    return binid_controller_configure_f32(&controller, &control);
}

binid_status device_save(uint8_t *saved, size_t capacity, size_t *size) {
    binid_status status;
    if (came_in_version_1 && (CONTROLS || RUNS(PROCESS))) {
        return CONTROLS ? earlier_save(&controller, saved, capacity, size)
                        : binid_process_save_first__f32(PROCESS_OBJECT, saved, capacity, size);
    }
    status = CALL(save, saved, capacity, size);
    if (status == BINID_OK && RUNS(SWITCH)) {
        for (size_t i = 0u; i < SWITCH_UNITS_SIZE; i++) {
            saved[SWITCH_UNITS_AT + i] = ((volatile uint8_t *)memory.units)[i];
        }
        put(saved + *size - 4u, binid_crc32_(saved, *size - 4u), 4u);
    }
    return status;
}

bool device_ready(void) {
    return method != EMPTY;
}

bool device_controls(void) {
    return CONTROLS || RUNS(PROCESS) || RUNS(SWITCH);
}

bool device_follows_switch(void) {
    return RUNS(SWITCH);
}

bool device_takes_thresholds(void) {
    return !RUNS(SWITCH);
}

bool device_takes_feedforward(void) {
    return RUNS(PROCESS);
}

bool device_takes_applied(void) {
    return RUNS(PROCESS) || RUNS(SWITCH) || (CONTROLS && !came_in_version_1);
}

bool signal_sound(value signal) {
    value limit;
    limit.real = BINID_MAX_SIGNAL;
    return signal.word << 1 <= limit.word << 1;
}

bool device_accepts(value signal) {
    return RUNS(FIXED) || RUNS(SWITCH) || signal_sound(signal);
}

/* Step with `signal` and, for a controller, `&u`; the reading decides which function that is. */
#define STEP(kind, suffix, object, field, ...)                                                     \
    (sample->missed ? binid_##kind##_skip_##suffix(object, command.field __VA_ARGS__)              \
     : sample->has_threshold                                                                       \
         ? binid_##kind##_step_at_##suffix(object, command.field, sample->bit,                     \
                                           sample->threshold.field __VA_ARGS__)                    \
         : binid_##kind##_step_##suffix(object, command.field, sample->bit __VA_ARGS__))

static uint16_t as_counts(value input) {
    return input.count < 0 ? 0u : input.count > UINT16_MAX ? UINT16_MAX : (uint16_t)input.count;
}

static void step_switch(value feedforward, const reading *sample) {
    if (sample->has_applied) {
        binid_switch_applied(OBJECT(switch), as_counts(sample->applied));
    }
    binid_switch_feedforward(OBJECT(switch), feedforward.count);
    (void)(sample->missed ? binid_switch_skip(OBJECT(switch))
                          : binid_switch_step(OBJECT(switch), sample->bit));
}

static void step_process(float reference, const reading *sample) {
    binid_process_f32 *const c = PROCESS_OBJECT;
    float u;
    binid_process_threshold_f32(c,
                                sample->has_threshold ? sample->threshold.real : fixed_threshold);
    binid_process_feedforward_f32(c, sample->feedforward.real);
    if (sample->has_applied) {
        binid_process_applied_f32(c, sample->applied.real);
    }
    (void)(sample->missed ? binid_process_skip_f32(c, reference, &u)
                          : binid_process_step_f32(c, reference, sample->bit, &u));
}

void device_step(value command, const reading *sample) {
    float u;
    if (CONTROLS && sample->has_applied) {
        binid_controller_applied_f32(&controller, sample->applied.real);
    }
    if (RUNS(SWITCH)) {
        step_switch(command, sample);
    } else if (RUNS(PROCESS)) {
        step_process(command.real, sample);
    } else if (FIRST_LAW) {
        first_law_step(command.real, sample->missed ? -1 : sample->bit,
                       sample->has_threshold && !sample->missed ? sample->threshold.real
                                                                : first_law_threshold());
    } else if (CONTROLS) {
        first_law_is_latest = false;
        STEP(controller, f32, &controller, real, , &u);
    } else if (RUNS(NEWTON)) {
        STEP(newton, f32, OBJECT(newton_f32), real, );
    } else if (RUNS(GRADIENT)) {
        STEP(gradient, f32, OBJECT(gradient_f32), real, );
    } else if (RUNS(FIXED)) {
        STEP(gradient, fixed, OBJECT(gradient_fixed), count, );
    }
}

value device_output(void) {
    value output;
    if (RUNS(FIXED)) {
        output.count = binid_gradient_prediction_fixed(OBJECT(gradient_fixed));
    } else if (RUNS(SWITCH)) {
        output.count = binid_switch_input(OBJECT(switch));
    } else {
        output.real = FIRST_LAW        ? first_law_input()
                      : CONTROLS       ? binid_controller_input_f32(&controller)
                      : RUNS(PROCESS)  ? binid_process_input_f32(PROCESS_OBJECT)
                      : RUNS(NEWTON)   ? binid_newton_prediction_f32(OBJECT(newton_f32))
                      : RUNS(GRADIENT) ? binid_gradient_prediction_f32(OBJECT(gradient_f32))
                                       : 0.0f;
    }
    return output;
}

float device_threshold(void) {
    return FIRST_LAW  ? first_law_threshold()
           : CONTROLS ? binid_controller_threshold_f32(&controller)
                      : fixed_threshold;
}

unsigned device_watch(uint8_t *phase, value *estimate) {
    binid_process_view_f32 view;
    *phase = NO_PHASE;
    estimate->word = UINT32_C(0x7FC00000);
    if (!RUNS(PROCESS)) {
        return FIRST_LAW      ? first_law_health()
               : CONTROLS     ? binid_controller_health_f32(&controller)
               : RUNS(SWITCH) ? binid_switch_health(OBJECT(switch))
                              : 0u;
    }
    if (binid_process_report_f32(PROCESS_OBJECT, &view) == BINID_OK) {
        *phase = (uint8_t)view.phase;
        estimate->real = view.output;
    }
    return binid_process_health_f32(PROCESS_OBJECT);
}

float device_units(value input) {
    if (RUNS(SWITCH)) {
        const binid_switch *const c = OBJECT(switch);
        return (float)(input.count - c->low) / (float)(c->high - c->low);
    }
    return RUNS(FIXED) ? (float)input.count * input_unit : input.real;
}

binid_status device_manual(const value *input) {
    if (RUNS(SWITCH)) {
        input != NULL ? binid_switch_manual(OBJECT(switch), as_counts(*input))
                      : binid_switch_automatic(OBJECT(switch));
        return BINID_OK;
    }
    if (FIRST_LAW) {
        if (input != NULL && !signal_sound(*input)) {
            return BINID_BAD_SIGNAL;
        }
        first_law_manual(input != NULL ? &input->real : NULL);
        return BINID_OK;
    }
    if (input != NULL) {
        return CONTROLS        ? binid_controller_manual_f32(&controller, input->real)
               : RUNS(PROCESS) ? binid_process_manual_f32(PROCESS_OBJECT, input->real)
                               : BINID_NOT_READY;
    }
    if (CONTROLS) {
        binid_controller_automatic_f32(&controller);
    } else if (RUNS(PROCESS)) {
        binid_process_automatic_f32(PROCESS_OBJECT);
    }
    return device_controls() ? BINID_OK : BINID_NOT_READY;
}

binid_status device_restart(bool forget) {
    if (RUNS(SWITCH)) {
        (forget ? binid_switch_relearn : binid_switch_resume)(OBJECT(switch));
        return BINID_OK;
    }
    if (!RUNS(PROCESS)) {
        return BINID_NOT_READY;
    }
    if (forget) {
        binid_process_relearn_f32(PROCESS_OBJECT);
    } else {
        binid_process_resume_f32(PROCESS_OBJECT);
    }
    return BINID_OK;
}
