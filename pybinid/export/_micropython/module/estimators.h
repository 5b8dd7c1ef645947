/* GradientEstimator and NewtonEstimator. */
#ifndef MODULE_ESTIMATORS_H
#define MODULE_ESTIMATORS_H

#include "settings.h"

typedef struct {
    union {
        binid_gradient_f32 gradient;
        binid_newton_f32 newton;
    } as;
    bool is_newton;
    size_t n;
    binid_noise_f32 table;
    float room[]; /* The workspace, and then the cells of any noise table. */
} estimator;

/* Calls the core's function of this name, for whichever kind `e` is. */
#define EITHER(name, e, ...)                                                                       \
    ((e)->is_newton ? binid_newton_##name##_f32(&(e)->as.newton, ##__VA_ARGS__)                    \
                    : binid_gradient_##name##_f32(&(e)->as.gradient, ##__VA_ARGS__))

#define CONFIG binid_gradient_config_f32
static const setting GRADIENT_ROWS[] = {BINID_GRADIENT_SETTINGS_(REAL_ROW, WHOLE_ROW)};
#undef CONFIG
#define CONFIG binid_newton_config_f32
static const setting NEWTON_ROWS[] = {BINID_NEWTON_SETTINGS_(REAL_ROW, WHOLE_ROW)};
#undef CONFIG

/* Takes the fields that both configurations have. estimators.py has checked orders and lengths. */
#define TAKE_PLANT(config, settings)                                                               \
    config.p = mp_obj_get_int(item(settings, "p"));                                                \
    config.q = mp_obj_get_int(item(settings, "q"));                                                \
    config.delay = mp_obj_get_int(item(settings, "delay"));                                        \
    config.lower = place("bounds", item(settings, "lower"));                                       \
    config.upper = place("bounds", item(settings, "upper"));                                       \
    config.theta0 = place("theta0", item(settings, "theta0"))

/* An estimator with a workspace of this length. It also fills `sensor`. */
static estimator *make(mp_obj_t self, mp_obj_t settings, size_t length, binid_sensor_f32 *sensor) {
    const mp_obj_t noise = item(settings, "noise");
    const bool is_table = !is_whole(noise);
    const mp_buffer_info_t cdf = bytes_of(is_table ? mp_load_attr(noise, MP_QSTR_cdf) : text(""));
    const size_t count = cdf.len / sizeof(float), cells = is_table ? BINID_NOISE_CELLS(count) : 0u;
    fill(sensor, SENSOR_ROWS, COUNT(SENSOR_ROWS), settings);
    estimator *const e =
        hold(self, MP_QSTR__estimator, sizeof *e + (length + cells) * sizeof(float));
    if (is_table) {
        const float low = level("low", mp_load_attr(noise, MP_QSTR_low));
        const float high = level("high", mp_load_attr(noise, MP_QSTR_high));
        if (binid_noise_tabulate_f32(&e->table, cdf.buf, count, low, high, e->room + length,
                                     cells) != BINID_OK) {
            refuse("the noise's cdf must rise from 0 to 1, and never fall", 0u, NULL);
        }
        sensor->noise = &e->table;
    } else {
        const mp_int_t shape = mp_obj_get_int(noise);
        sensor->noise = shape == 0   ? &binid_normal_f32
                        : shape == 1 ? &binid_logistic_f32
                                     : &binid_laplace_f32;
    }
    return e;
}

METHOD(gradient_start) {
    ARGUMENTS(1, 1, MP_QSTR_settings);
    binid_gradient_config_f32 config = {0};
    TAKE_PLANT(config, given[0]);
    fill(&config, GRADIENT_ROWS, COUNT(GRADIENT_ROWS), given[0]);
    const size_t length = BINID_GRADIENT_WORKSPACE(config.p, config.q, config.delay);
    estimator *const e = make(args[0], given[0], length, &config.sensor);
    e->n = config.p + config.q;
    return checked(binid_gradient_init_f32(&e->as.gradient, &config, e->room, length));
}

METHOD(newton_start) {
    ARGUMENTS(1, 1, MP_QSTR_settings);
    binid_newton_config_f32 config = {0};
    TAKE_PLANT(config, given[0]);
    fill(&config, NEWTON_ROWS, COUNT(NEWTON_ROWS), given[0]);
    const size_t length = BINID_NEWTON_WORKSPACE(config.p, config.q, config.delay);
    estimator *const e = make(args[0], given[0], length, &config.sensor);
    e->n = config.p + config.q;
    e->is_newton = true;
    const binid_status status = binid_newton_init_f32(&e->as.newton, &config, e->room, length);
    if (status == BINID_BAD_BOUNDS) {
        refuse("theta0 must be stable, and lie within the bounds", 0u, NULL);
    }
    return checked(status);
}

METHOD(estimator_step) {
    ARGUMENTS(2, 3, MP_QSTR_u, MP_QSTR_bit, MP_QSTR_threshold, MP_QSTR_out);
    estimator *const e = held(args[0], MP_QSTR__estimator);
    const float u = level("u", given[0]), threshold = level_or("threshold", given[2], 0);
    const int bit = reading("bit", given[1]);
    float *const out = place("out", given[3]);
    checked(bit == MISSED               ? EITHER(skip, e, u)
            : given[2] == mp_const_none ? EITHER(step, e, u, bit)
                                        : EITHER(step_at, e, u, bit, threshold));
    return result(EITHER(prediction, e), out);
}

static mp_obj_t list_of(const float *values, size_t count) {
    const mp_obj_t list = mp_obj_new_list(0u, NULL);
    for (size_t i = 0u; i < count; i++) {
        mp_obj_list_append(list, result(values[i], NULL));
    }
    return list;
}

METHOD(estimator_theta) {
    const estimator *const e = ONLY(MP_QSTR__estimator);
    float *const theta = m_malloc(e->n * sizeof(float));
    checked(EITHER(theta, e, theta));
    return list_of(theta, e->n);
}

METHOD(estimator_steps) {
    const estimator *const e = ONLY(MP_QSTR__estimator);
    const uint64_t steps = EITHER(steps, e);
    const mp_obj_t high = mp_binary_op(MP_BINARY_OP_LSHIFT, mp_obj_new_int_from_uint(steps >> 32),
                                       mp_obj_new_int(32));
    return mp_binary_op(MP_BINARY_OP_OR, high, mp_obj_new_int_from_uint((uint32_t)steps));
}

METHOD(estimator_health) {
    const estimator *const e = ONLY(MP_QSTR__estimator);
    return mp_obj_new_int(EITHER(health, e));
}

METHOD(estimator_reset) {
    estimator *const e = ONLY(MP_QSTR__estimator);
    EITHER(reset, e);
    return mp_const_none;
}

static binid_status save_either(const estimator *e, uint8_t *bytes, size_t capacity, size_t *size) {
    return EITHER(save, e, bytes, capacity, size);
}

METHOD(estimator_save) {
    const estimator *const e = ONLY(MP_QSTR__estimator);
    RETURN_SAVED(save_either, e);
}

METHOD(estimator_restore) {
    ARGUMENTS(1, 1, MP_QSTR_data);
    estimator *const e = held(args[0], MP_QSTR__estimator);
    const mp_buffer_info_t data = bytes_of(given[0]);
    return checked(EITHER(restore, e, data.buf, data.len));
}

METHOD(newton_offset) {
    return result(binid_newton_offset_f32(ONLY(MP_QSTR__estimator)), NULL);
}

METHOD(newton_sigma) {
    return result(binid_newton_sigma_f32(ONLY(MP_QSTR__estimator)), NULL);
}

METHOD(newton_stderr) {
    const estimator *const e = ONLY(MP_QSTR__estimator);
    float *const errors = m_malloc(e->n * sizeof(float));
    checked(binid_newton_stderr_f32(&e->as.newton, errors));
    return list_of(errors, e->n);
}

METHOD(newton_next_threshold) {
    ARGUMENTS(1, 1, MP_QSTR_u, MP_QSTR_out);
    const binid_newton_f32 *const e = held(args[0], MP_QSTR__estimator);
    float threshold;
    checked(binid_newton_next_threshold_f32(e, level("u", given[0]), &threshold));
    return result(threshold, place("out", given[1]));
}

METHOD(newton_learning) {
    return mp_obj_new_bool(!binid_newton_paused_f32(ONLY(MP_QSTR__estimator)));
}

METHOD(newton_set_learning) {
    ARGUMENTS(1, 1, MP_QSTR_learning);
    binid_newton_pause_f32(held(args[0], MP_QSTR__estimator), !whole("learning", given[0], 0, 1));
    return mp_const_none;
}

#endif
