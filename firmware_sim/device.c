#include "device.h"
#include "private/codec.h"

#define WORKSPACE BINID_NEWTON_WORKSPACE(MAX_PARAMETERS, 0u, MAX_DELAY)

static enum {
    EMPTY,
    GRADIENT,
    NEWTON,
    FIXED
} method;
static bool controls;
static float fixed_threshold, input_unit;

static union {
    binid_gradient_f32 gradient;
    binid_newton_f32 newton;
    binid_gradient_fixed fixed;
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

/* The head of a saved state's configuration, which all estimators share. */
typedef struct {
    uint32_t p, q, delay;
    value threshold, sigma, hysteresis, false_rate;
    bool above;
    uint32_t shape, count;
} plant;

static void take_plant(reader *from, plant *to) {
    to->p = take(from, 2u);
    to->q = take(from, 2u);
    to->delay = take(from, 2u);
    to->threshold = take_value(from);
    to->sigma = take_value(from);
    to->hysteresis = take_value(from);
    to->false_rate = take_value(from);
    to->above = take(from, 1u) != 0u;
    to->shape = take(from, 1u);
    to->count = to->shape >= SHAPE_TABLE ? take(from, 2u) : 0u;
}

static float take_real(reader *from) {
    return take_value(from).real;
}

static void take_reals(reader *from, float *to, size_t count) {
    for (size_t i = 0u; i < count; i++) {
        to[i] = take_real(from);
    }
}

static void take_sensor(reader *from, const plant *head, binid_sensor_f32 *sensor) {
    const binid_noise_f32 *const builtin[] = {NULL, &binid_logistic_f32, &binid_laplace_f32};
    sensor->threshold = fixed_threshold = head->threshold.real;
    sensor->sigma = head->sigma.real;
    sensor->hysteresis = head->hysteresis.real;
    sensor->false_rate = head->false_rate.real;
    sensor->above = head->above;
    sensor->noise = head->shape < SHAPE_TABLE ? builtin[head->shape] : NULL;
    if (head->shape >= SHAPE_TABLE) { /* After a bad table, the saved state will not match. */
        const float low = take_real(from), high = take_real(from);
        take_reals(from, memory.real.cdf, head->count);
        if (binid_noise_tabulate_f32(&memory.real.noise, memory.real.cdf, head->count, low, high,
                                     memory.real.cells, BINID_NOISE_CELLS(MAX_TABLE)) == BINID_OK) {
            sensor->noise = &memory.real.noise;
        }
    }
}

#define SET_ORDERS_AND_BOX(config, head, box)                                                      \
    (config).p = (head)->p;                                                                        \
    (config).q = (head)->q;                                                                        \
    (config).delay = (head)->delay;                                                                \
    (config).lower = (box);                                                                        \
    (config).upper = (config).lower + (head)->p + (head)->q;                                       \
    (config).theta0 = (config).upper + (head)->p + (head)->q

static binid_status start_gradient(reader *from, const plant *head) {
    static binid_gradient_config_f32 config;
    take_sensor(from, head, &config.sensor);
    config.gain = take_real(from);
    config.gain_offset = take_real(from);
    config.gain_floor = take_real(from);
    take_reals(from, memory.real.box, 3u * (head->p + head->q));
    SET_ORDERS_AND_BOX(config, head, memory.real.box);
    return binid_gradient_init_f32(&estimator.gradient, &config, memory.real.workspace, WORKSPACE);
}

static binid_status start_newton(reader *from, const plant *head) {
    static binid_newton_config_f32 config;
    take_sensor(from, head, &config.sensor);
    config.block = take(from, 2u);
    config.learn_offset = take(from, 1u) != 0u;
    config.offset = take_real(from);
    config.forgetting = take_real(from);
    config.input_low = take_real(from);
    config.input_high = take_real(from);
    config.output_low = take_real(from);
    config.output_high = take_real(from);
    config.theta0_weight = take_real(from);
    take_reals(from, memory.real.box, 3u * (head->p + head->q));
    SET_ORDERS_AND_BOX(config, head, memory.real.box);
    return binid_newton_init_f32(&estimator.newton, &config, memory.real.workspace, WORKSPACE);
}

static float power_of_half(int exponent) {
    float power = 1.0f;
    for (; exponent != 0; exponent += exponent > 0 ? -1 : 1) {
        power *= exponent > 0 ? 0.5f : 2.0f;
    }
    return power;
}

static binid_status start_fixed(reader *from, const plant *head) {
    static binid_gradient_config_fixed config;
    const binid_noise_fixed *const builtin[] = {NULL, &binid_logistic_fixed, &binid_laplace_fixed};
    binid_noise_fixed *const table = &memory.fixed.noise;
    config.sensor.threshold = head->threshold.count;
    config.sensor.sigma = head->sigma.count;
    config.sensor.hysteresis = head->hysteresis.count;
    config.sensor.false_rate = (uint16_t)head->false_rate.word;
    config.sensor.above = head->above;
    config.sensor.noise = head->shape < SHAPE_TABLE ? builtin[head->shape] : table;
    if (head->shape >= SHAPE_TABLE) {
        table->cdf = memory.fixed.cdf;
        table->count = (uint16_t)head->count;
        table->low = (int16_t)take(from, 2u);
        table->high = (int16_t)take(from, 2u);
        table->builtin = 0u;
        for (size_t i = 0u; i < head->count; i++) {
            memory.fixed.cdf[i] = (uint16_t)take(from, 2u);
        }
    }
    config.input_bits = (int8_t)take(from, 1u);
    config.output_bits = (int8_t)take(from, 1u);
    config.theta_bits = (int8_t)take(from, 1u);
    config.gain_exponent = (int8_t)take(from, 1u);
    config.gain = (uint16_t)take(from, 4u);
    config.gain_offset = take(from, 4u);
    config.last_k = take(from, 4u);
    for (size_t i = 0u; i < 3u * (head->p + head->q); i++) {
        memory.fixed.box[i] = take_value(from).count;
    }
    SET_ORDERS_AND_BOX(config, head, memory.fixed.box);
    input_unit = power_of_half(config.input_bits);
    fixed_threshold = (float)config.sensor.threshold * power_of_half(config.output_bits + 8);
    return binid_gradient_init_fixed(&estimator.fixed, &config, memory.fixed.workspace, WORKSPACE);
}

static void take_controller(reader *from, binid_controller_config_f32 *config) {
    config->low = take_real(from);
    config->high = take_real(from);
    config->rate_limit = take_real(from);
    config->safe_input = take_real(from);
    config->speed = take_real(from);
    config->probe = take_real(from);
    config->patience = take(from, 4u);
    config->steer = take(from, 1u) != 0u;
}

static binid_status start_controller(const binid_controller_config_f32 *config) {
    const size_t length = BINID_CONTROLLER_WORKSPACE(MAX_PARAMETERS);
    return method == NEWTON
               ? binid_controller_init_newton_f32(&controller, config, &estimator.newton,
                                                  controller_workspace, length)
               : binid_controller_init_gradient_f32(&controller, config, &estimator.gradient,
                                                    controller_workspace, length);
}

/* Call the function `verb` of whichever object runs. */
#define CALL(verb, ...)                                                                            \
    (controls             ? binid_controller_##verb##_f32(&controller, __VA_ARGS__)                \
     : method == NEWTON   ? binid_newton_##verb##_f32(&estimator.newton, __VA_ARGS__)              \
     : method == GRADIENT ? binid_gradient_##verb##_f32(&estimator.gradient, __VA_ARGS__)          \
                          : binid_gradient_##verb##_fixed(&estimator.fixed, __VA_ARGS__))

binid_status device_load(const uint8_t *saved, size_t size) {
    static binid_controller_config_f32 control;
    reader from = {saved, saved + size, false};
    uint32_t kind, outer_kind, precision;
    binid_status status;
    plant head;

    if (binid_codec_body_(saved, size) == 0u) {
        return BINID_DAMAGED;
    }
    if (take(&from, 4u) != SAVED_MAGIC || take(&from, 2u) != SAVED_VERSION) {
        return BINID_MISMATCH;
    }
    kind = outer_kind = take(&from, 1u);
    precision = take(&from, 1u);
    take(&from, 4u);
    if (outer_kind == KIND_CONTROLLER) {
        take_controller(&from, &control);
        kind = take(&from, 1u);
    }
    take_plant(&from, &head);
    if (precision != PRECISION_F32 &&
        (precision != PRECISION_FIXED || outer_kind != KIND_GRADIENT)) {
        return BINID_MISMATCH;
    }
    if (head.p + head.q > MAX_PARAMETERS || head.delay > MAX_DELAY || head.count > MAX_TABLE) {
        return BINID_NO_ROOM;
    }

    controls = outer_kind == KIND_CONTROLLER;
    method = precision == PRECISION_FIXED ? FIXED : kind == KIND_NEWTON ? NEWTON : GRADIENT;
    status = method == FIXED    ? start_fixed(&from, &head)
             : method == NEWTON ? start_newton(&from, &head)
                                : start_gradient(&from, &head);
    if (status == BINID_OK && controls) {
        status = start_controller(&control);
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

binid_status device_save(uint8_t *saved, size_t capacity, size_t *size) {
    return method == EMPTY ? BINID_NOT_READY : CALL(save, saved, capacity, size);
}

bool device_ready(void) {
    return method != EMPTY;
}

bool device_controls(void) {
    return controls;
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
    if (controls) {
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
        output.real = controls           ? binid_controller_input_f32(&controller)
                      : method == NEWTON ? binid_newton_prediction_f32(&estimator.newton)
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
    if (!controls) {
        return BINID_NOT_READY;
    }
    if (input != NULL) {
        return binid_controller_manual_f32(&controller, input->real);
    }
    binid_controller_automatic_f32(&controller);
    return BINID_OK;
}
