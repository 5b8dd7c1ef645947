/* Runner and Memory. */
#ifndef MODULE_RUNNER_H
#define MODULE_RUNNER_H

#include "values.h"

#define TICKS_PERIOD 0x40000000u /* At which a board's time.ticks_ms and ticks_us wrap. */

typedef struct {
    binid_runner core;
    uint32_t clock; /* It wraps at 2^32, as the core expects, and follows the ticks below that. */
} runner;

METHOD(runner_init) {
    ARGUMENTS(5, 1, MP_QSTR_now, MP_QSTR_period, MP_QSTR_pulse, MP_QSTR_settle, MP_QSTR_expiry);
    binid_runner_config config = {0};
    config.period = whole("period", given[1], 1, TICKS_PERIOD);
    config.pulse = whole("pulse", given[2], 1, 1 << 20);
    config.settle = whole("settle", given[3], 0, TICKS_PERIOD);
    config.expiry = whole("expiry", given[4], (float)config.period + 1, 2e9f);
    runner *const r = hold(args[0], MP_QSTR__runner, sizeof *r);
    r->clock = mp_obj_get_int_truncated(given[0]);
    return checked(binid_runner_init(&r->core, &config, r->clock));
}

METHOD(runner_poll) {
    ARGUMENTS(2, 2, MP_QSTR_now, MP_QSTR_level);
    runner *const r = held(args[0], MP_QSTR__runner);
    r->clock += ((uint32_t)mp_obj_get_int_truncated(given[0]) - r->clock) % TICKS_PERIOD;
    return mp_obj_new_int(binid_runner_poll(&r->core, r->clock, mp_obj_is_true(given[1])));
}

METHOD(runner_drive) {
    ARGUMENTS(1, 3, MP_QSTR_u, MP_QSTR_none, MP_QSTR_full);
    runner *const r = held(args[0], MP_QSTR__runner);
    mp_buffer_info_t buffer;
    const bool is_array = mp_get_buffer(given[0], &buffer, MP_BUFFER_READ);
    const float u = is_array ? *place("u", given[0]) : level("u", given[0]);
    const float none = level_or("none", given[1], 0), full = level_or("full", given[2], 1);
    if (none == full) {
        refuse("none and full are equal", 0u, NULL);
    }
    binid_runner_drive(&r->core, portion(u, none, full, BINID_FULL_SHARE));
    return mp_const_none;
}

METHOD(runner_reading) {
    const runner *const r = ONLY(MP_QSTR__runner);
    return mp_obj_new_bool(binid_runner_reading(&r->core));
}

METHOD(runner_output) {
    const runner *const r = ONLY(MP_QSTR__runner);
    return mp_obj_new_bool(binid_runner_output(&r->core));
}

METHOD(runner_share) {
    const runner *const r = ONLY(MP_QSTR__runner);
    return mp_obj_new_int(binid_runner_share(&r->core));
}

METHOD(memory_init) {
    ARGUMENTS(2, 2, MP_QSTR_id, MP_QSTR_pause);
    const uint32_t id = mp_obj_get_int_truncated(given[0]);
    const uint32_t pause = whole("pause", given[1], 0, 2e9f);
    binid_memory_init(hold(args[0], MP_QSTR__memory, sizeof(binid_memory)), id, pause);
    return mp_const_none;
}

METHOD(memory_offer) {
    ARGUMENTS(1, 1, MP_QSTR_record);
    const mp_buffer_info_t record = bytes_of(given[0]);
    binid_memory *const memory = held(args[0], MP_QSTR__memory);
    return mp_obj_new_bool(record.len >= BINID_RECORD_SIZE &&
                           binid_memory_offer(memory, record.buf));
}

METHOD(memory_record) {
    return mp_obj_new_bytes(binid_memory_record(ONLY(MP_QSTR__memory)), BINID_RECORD_SIZE);
}

#endif
