/* ProcessController. */
#ifndef MODULE_PROCESS_H
#define MODULE_PROCESS_H

#include "settings.h"

typedef struct {
    binid_process_f32 core;
    float threshold; /* The sensor's own, for a step that is given none. */
} process;

#define CONFIG binid_process_config_f32
static const setting PROCESS_ROWS[] = {BINID_PROCESS_SETTINGS_(REAL_ROW, WHOLE_ROW)};
#undef CONFIG

METHOD(process_start) {
    ARGUMENTS(1, 1, MP_QSTR_settings);
    binid_process_config_f32 config = {0};
    fill(&config.sensor, SENSOR_ROWS, COUNT(SENSOR_ROWS), given[0]);
    fill(&config, PROCESS_ROWS, COUNT(PROCESS_ROWS), given[0]);
    number("safe_input", item(given[0], "safe_input"), config.low, config.high);
    const char *const bad = binid_process_bad_setting_f32(&config);
    if (bad != NULL) {
        const mp_obj_t name = text(bad);
        refuse("%s does not fit the other settings; pybinid on a PC says why", 1u, &name);
    }
    process *const p = hold(args[0], MP_QSTR__process, sizeof *p);
    p->threshold = config.sensor.threshold;
    binid_process_init_unchecked_f32(&p->core, &config);
    return mp_const_none;
}

METHOD(process_step) {
    ARGUMENTS(2, 3, MP_QSTR_reference, MP_QSTR_bit, MP_QSTR_applied, MP_QSTR_threshold,
              MP_QSTR_feedforward, MP_QSTR_out);
    process *const p = held(args[0], MP_QSTR__process);
    const float reference = level("reference", given[0]);
    const int bit = reading("bit", given[1]);
    const float applied = level_or("applied", given[2], 0);
    const float threshold = level_or("threshold", given[3], p->threshold);
    const float extra = level_or("feedforward", given[4], 0);
    float *const out = place("out", given[5]), u;
    checked(binid_process_threshold_f32(&p->core, threshold));
    checked(binid_process_feedforward_f32(&p->core, extra));
    if (given[2] != mp_const_none) {
        checked(binid_process_applied_f32(&p->core, applied));
    }
    checked(bit == MISSED ? binid_process_skip_f32(&p->core, reference, &u)
                          : binid_process_step_f32(&p->core, reference, bit, &u));
    return result(u, out);
}

METHOD(process_manual) {
    ARGUMENTS(0, 1, MP_QSTR_u);
    binid_process_f32 *const c = held(args[0], MP_QSTR__process);
    const float u = level_or("u", given[0], binid_process_input_f32(c));
    return checked(binid_process_manual_f32(c, u));
}

METHOD(process_automatic) {
    binid_process_automatic_f32(ONLY(MP_QSTR__process));
    return mp_const_none;
}

METHOD(process_resume) {
    binid_process_resume_f32(ONLY(MP_QSTR__process));
    return mp_const_none;
}

METHOD(process_relearn) {
    binid_process_relearn_f32(ONLY(MP_QSTR__process));
    return mp_const_none;
}

METHOD(process_input) {
    return result(binid_process_input_f32(ONLY(MP_QSTR__process)), NULL);
}

METHOD(process_health) {
    return mp_obj_new_int(binid_process_health_f32(ONLY(MP_QSTR__process)));
}

METHOD(process_time_to) {
    ARGUMENTS(1, 1, MP_QSTR_level);
    const binid_process_f32 *const c = held(args[0], MP_QSTR__process);
    return result(binid_process_time_to_f32(c, level("level", given[0])), NULL);
}

METHOD(process_report) {
    binid_process_view_f32 v;
    checked(binid_process_report_f32(ONLY(MP_QSTR__process), &v));
    const float reals[] = {v.output, v.uncertainty, v.load,       v.offset,
                           v.gain,   v.lag,         v.second_lag, v.dead_time};
    mp_obj_t items[1u + COUNT(reals)] = {mp_obj_new_int(v.phase)};
    for (size_t i = 0u; i < COUNT(reals); i++) {
        items[1u + i] = result(reals[i], NULL);
    }
    return mp_obj_new_tuple(COUNT(items), items);
}

METHOD(process_save) {
    const process *const p = ONLY(MP_QSTR__process);
    RETURN_SAVED(binid_process_save_f32, &p->core);
}

METHOD(process_restore) {
    ARGUMENTS(1, 1, MP_QSTR_data);
    const mp_buffer_info_t data = bytes_of(given[0]);
    return checked(binid_process_restore_f32(held(args[0], MP_QSTR__process), data.buf, data.len));
}

METHOD(process_recall) {
    ARGUMENTS(2, 2, MP_QSTR_memory, MP_QSTR_reference);
    binid_process_f32 *const c = held(args[0], MP_QSTR__process);
    binid_memory *const memory = held(given[0], MP_QSTR__memory);
    return result(binid_process_recall_f32(c, memory, level("reference", given[1])), NULL);
}

METHOD(process_remember) {
    ARGUMENTS(2, 2, MP_QSTR_memory, MP_QSTR_reference);
    const binid_process_f32 *const c = held(args[0], MP_QSTR__process);
    binid_memory *const memory = held(given[0], MP_QSTR__memory);
    return mp_obj_new_bool(binid_process_remember_f32(c, memory, level("reference", given[1])));
}

#endif
