#include "device.h"
#include "shared/codec.h"

#define WORKSPACE BINID_NEWTON_WORKSPACE(MAX_PARAMETERS, 0u, MAX_DELAY)

static enum {
    EMPTY,
    GRADIENT,
    NEWTON,
    FIXED,
    PROCESS
} method;
static bool controls;
static float fixed_threshold, input_unit;

static union {
    binid_gradient_f32 gradient;
    binid_newton_f32 newton;
    binid_gradient_fixed fixed;
    binid_process_f32 process; /* It estimates for itself. */
} estimator;
static binid_controller_f32 controller;
static float controller_workspace[BINID_CONTROLLER_WORKSPACE(MAX_PARAMETERS)];

static union {
    struct {
        float workspace[WORKSPACE], box[3u * MAX_PARAMETERS];
        float cdf[MAX_TABLE], cells[BINID_NOISE_CELLS(MAX_TABLE)];
        binid_noise_f32 noise;
    } real;
    struct {
        int32_t workspace[WORKSPACE], box[3u * MAX_PARAMETERS];
        uint16_t cdf[MAX_TABLE];
        binid_noise_fixed noise;
    } fixed;
} memory;

/* The configuration on its way from a saved state to an init function. */
static union {
    binid_gradient_config_f32 gradient;
    binid_newton_config_f32 newton;
    binid_gradient_config_fixed fixed;
    binid_process_config_f32 process;
} config;
static binid_controller_config_f32 control;

/* Read the configuration. Without a room, that changes nothing which a running object uses. */
static binid_status read_config(binid_codec_ *codec, const uint8_t *saved, size_t size,
                                const binid_room_ *room, bool *has_controller) {
    const binid_status status = binid_codec_open_(codec, saved, size, room);
    if (status != BINID_OK) {
        return status;
    }
    *has_controller = codec->kind == KIND_CONTROLLER && codec->precision == PRECISION_F32;
    if (*has_controller) {
        binid_controller_read__f32(codec, &control);
    }
    if (codec->precision == PRECISION_F32 && codec->kind == KIND_PROCESS && !*has_controller) {
        binid_process_read__f32(codec, &config.process);
    } else if (codec->precision == PRECISION_F32 && codec->kind == KIND_NEWTON) {
        binid_newton_read__f32(codec, &config.newton);
    } else if (codec->precision == PRECISION_F32 && codec->kind == KIND_GRADIENT) {
        binid_gradient_read__f32(codec, &config.gradient);
    } else if (codec->precision == PRECISION_FIXED && codec->kind == KIND_GRADIENT) {
        binid_gradient_read__fixed(codec, &config.fixed);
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
    if (method == PROCESS) {
        fixed_threshold = config.process.sensor.threshold;
        return binid_process_init_f32(&estimator.process, &config.process);
    }
    if (method == NEWTON) {
        fixed_threshold = config.newton.sensor.threshold;
        return binid_newton_init_f32(&estimator.newton, &config.newton, memory.real.workspace,
                                     WORKSPACE);
    }
    if (method == GRADIENT) {
        fixed_threshold = config.gradient.sensor.threshold;
        return binid_gradient_init_f32(&estimator.gradient, &config.gradient, memory.real.workspace,
                                       WORKSPACE);
    }
    input_unit = power_of_half(config.fixed.input_bits);
    fixed_threshold =
        (float)config.fixed.sensor.threshold * power_of_half(config.fixed.output_bits + 8);
    return binid_gradient_init_fixed(&estimator.fixed, &config.fixed, memory.fixed.workspace,
                                     WORKSPACE);
}

static binid_status start_controller(void) {
    const size_t length = BINID_CONTROLLER_WORKSPACE(MAX_PARAMETERS);
    return method == NEWTON
               ? binid_controller_init_newton_f32(&controller, &control, &estimator.newton,
                                                  controller_workspace, length)
               : binid_controller_init_gradient_f32(&controller, &control, &estimator.gradient,
                                                    controller_workspace, length);
}

/* Call the function `verb` of whichever object runs. */
#define CALL(verb, ...)                                                                            \
    (controls             ? binid_controller_##verb##_f32(&controller, __VA_ARGS__)                \
     : method == PROCESS  ? binid_process_##verb##_f32(&estimator.process, __VA_ARGS__)            \
     : method == NEWTON   ? binid_newton_##verb##_f32(&estimator.newton, __VA_ARGS__)              \
     : method == GRADIENT ? binid_gradient_##verb##_f32(&estimator.gradient, __VA_ARGS__)          \
                          : binid_gradient_##verb##_fixed(&estimator.fixed, __VA_ARGS__))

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
    if (codec.kind != KIND_PROCESS &&
        (config.fixed.p + config.fixed.q > MAX_PARAMETERS || config.fixed.delay > MAX_DELAY ||
         codec.table_count > MAX_TABLE)) {
        return BINID_NO_ROOM;
    }

    method = codec.precision == PRECISION_FIXED ? FIXED
             : codec.kind == KIND_PROCESS       ? PROCESS
             : codec.kind == KIND_NEWTON        ? NEWTON
                                                : GRADIENT;
    status =
        read_config(&codec, saved, size, method == FIXED ? &fixed_room : &real_room, &controls);
    if (status == BINID_OK) {
        status = start_estimator();
    }
    if (status == BINID_OK && controls) {
        status = start_controller();
    }
    if (status == BINID_OK) {
        status = CALL(restore, saved, size);
    }
    if (status != BINID_OK) {
        method = EMPTY;
        controls = false;
    }
    return status;
}

binid_status device_configure(const uint8_t *saved, size_t size) {
    binid_codec_ codec;
    bool has_controller = false;
    const binid_status status = device_controls()
                                    ? read_config(&codec, saved, size, NULL, &has_controller)
                                    : BINID_NOT_READY;
    if (status == BINID_OK && method == PROCESS && codec.kind == KIND_PROCESS) {
        binid_process_read_offset__f32(&codec, &config.process);
        return codec.status != BINID_OK
                   ? codec.status
                   : binid_process_configure_f32(&estimator.process, &config.process);
    }
    if (status != BINID_OK || !has_controller || !controls) {
        return status != BINID_OK ? status : BINID_MISMATCH;
    }
    return binid_controller_configure_f32(&controller, &control);
}

binid_status device_save(uint8_t *saved, size_t capacity, size_t *size) {
    return method == EMPTY ? BINID_NOT_READY : CALL(save, saved, capacity, size);
}

bool device_ready(void) {
    return method != EMPTY;
}

bool device_controls(void) {
    return controls || method == PROCESS;
}

bool device_takes_thresholds(void) {
    return method != PROCESS;
}

bool device_accepts(value signal) {
    value limit;
    limit.real = BINID_MAX_SIGNAL;
    return method == FIXED || signal.word << 1 <= limit.word << 1;
}

/* Step with `signal` and, for a controller, `&u`; the reading decides which function that is. */
#define STEP(kind, suffix, object, field, ...)                                                     \
    (sample->missed ? binid_##kind##_skip_##suffix(object, command.field __VA_ARGS__)              \
     : sample->has_threshold                                                                       \
         ? binid_##kind##_step_at_##suffix(object, command.field, sample->bit,                     \
                                           sample->threshold.field __VA_ARGS__)                    \
         : binid_##kind##_step_##suffix(object, command.field, sample->bit __VA_ARGS__))

void device_step(value command, const reading *sample) {
    float u;
    if (controls && sample->has_applied) {
        binid_controller_applied_f32(&controller, sample->applied.real);
    }
    if (method == PROCESS && sample->has_applied) {
        binid_process_applied_f32(&estimator.process, sample->applied.real);
    }
    if (method == PROCESS && sample->missed) {
        binid_process_skip_f32(&estimator.process, command.real, &u);
    } else if (method == PROCESS) {
        binid_process_step_f32(&estimator.process, command.real, sample->bit, &u);
    } else if (controls) {
        STEP(controller, f32, &controller, real, , &u);
    } else if (method == NEWTON) {
        STEP(newton, f32, &estimator.newton, real, );
    } else if (method == GRADIENT) {
        STEP(gradient, f32, &estimator.gradient, real, );
    } else {
        STEP(gradient, fixed, &estimator.fixed, count, );
    }
}

value device_output(void) {
    value output;
    if (method == FIXED) {
        output.count = binid_gradient_prediction_fixed(&estimator.fixed);
    } else {
        output.real = controls            ? binid_controller_input_f32(&controller)
                      : method == PROCESS ? binid_process_input_f32(&estimator.process)
                      : method == NEWTON  ? binid_newton_prediction_f32(&estimator.newton)
                                          : binid_gradient_prediction_f32(&estimator.gradient);
    }
    return output;
}

float device_threshold(void) {
    return controls ? binid_controller_threshold_f32(&controller) : fixed_threshold;
}

float device_units(value input) {
    return method == FIXED ? (float)input.count * input_unit : input.real;
}

binid_status device_manual(const value *input) {
    if (!device_controls()) {
        return BINID_NOT_READY;
    }
    if (input != NULL) {
        return controls ? binid_controller_manual_f32(&controller, input->real)
                        : binid_process_manual_f32(&estimator.process, input->real);
    }
    if (controls) {
        binid_controller_automatic_f32(&controller);
    } else {
        binid_process_automatic_f32(&estimator.process);
    }
    return BINID_OK;
}

binid_status device_restart(bool forget) {
    if (method != PROCESS) {
        return BINID_NOT_READY;
    }
    if (forget) {
        binid_process_relearn_f32(&estimator.process);
    } else {
        binid_process_resume_f32(&estimator.process);
    }
    return BINID_OK;
}
