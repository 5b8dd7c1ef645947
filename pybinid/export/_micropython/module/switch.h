/* SwitchController. The core works in counts, and its user in the units of the limits. */
#ifndef MODULE_SWITCH_H
#define MODULE_SWITCH_H

#include "settings.h"

typedef struct {
    binid_switch core;
    float low, high;
    int32_t counts; /* Of full drive. */
} switcher;

#define CONFIG binid_switch_config
static const setting SWITCH_ROWS[] = {BINID_SWITCH_SETTINGS_(REAL_ROW, WHOLE_ROW)};
#undef CONFIG

static uint16_t in_counts(const switcher *s, float u) {
    return portion(u, s->low, s->high, s->counts);
}

static float in_units(const switcher *s, int32_t counts) {
    const float u = s->low + (float)counts * (s->high - s->low) / (float)s->counts;
    return counts == s->counts || u > s->high ? s->high : u;
}

METHOD(switch_start) {
    ARGUMENTS(1, 1, MP_QSTR_settings);
    switcher *const s = hold(args[0], MP_QSTR__switch, sizeof *s);
    binid_switch_config config = {0};
    fill(&config, SWITCH_ROWS, COUNT(SWITCH_ROWS), given[0]);
    s->low = level("low", item(given[0], "low"));
    s->high = level("high", item(given[0], "high"));
    config.high = s->counts = mp_obj_get_int(item(given[0], "counts"));
    config.safe_input =
        in_counts(s, number("safe_input", item(given[0], "safe_input"), s->low, s->high));
    return checked(binid_switch_init(&s->core, &config));
}

METHOD(switch_step) {
    ARGUMENTS(1, 2, MP_QSTR_calls, MP_QSTR_applied, MP_QSTR_feedforward, MP_QSTR_out);
    switcher *const s = held(args[0], MP_QSTR__switch);
    const int calls = reading("calls", given[0]);
    const float extra = level_or("feedforward", given[2], 0), range = s->high - s->low;
    float *const out = place("out", given[3]);
    if (given[1] != mp_const_none) {
        binid_switch_applied(&s->core, in_counts(s, level("applied", given[1])));
    }
    binid_switch_feedforward(&s->core, extra < 0 ? -portion(-extra, 0, range, s->counts)
                                                 : portion(extra, 0, range, s->counts));
    const uint16_t u =
        calls == MISSED ? binid_switch_skip(&s->core) : binid_switch_step(&s->core, calls);
    return result(in_units(s, u), out);
}

METHOD(switch_manual) {
    ARGUMENTS(0, 1, MP_QSTR_u);
    switcher *const s = held(args[0], MP_QSTR__switch);
    binid_switch_manual(&s->core, given[0] == mp_const_none ? binid_switch_input(&s->core)
                                                            : in_counts(s, level("u", given[0])));
    return mp_const_none;
}

METHOD(switch_automatic) {
    binid_switch_automatic(ONLY(MP_QSTR__switch));
    return mp_const_none;
}

METHOD(switch_resume) {
    binid_switch_resume(ONLY(MP_QSTR__switch));
    return mp_const_none;
}

METHOD(switch_relearn) {
    binid_switch_relearn(ONLY(MP_QSTR__switch));
    return mp_const_none;
}

METHOD(switch_input) {
    const switcher *const s = ONLY(MP_QSTR__switch);
    return result(in_units(s, binid_switch_input(&s->core)), NULL);
}

METHOD(switch_holding_input) {
    const switcher *const s = ONLY(MP_QSTR__switch);
    const int32_t counts = binid_switch_holding_input(&s->core);
    return counts < 0 ? mp_const_none : result(in_units(s, counts), NULL);
}

METHOD(switch_health) {
    return mp_obj_new_int(binid_switch_health(ONLY(MP_QSTR__switch)));
}

METHOD(switch_save) {
    const switcher *const s = ONLY(MP_QSTR__switch);
    RETURN_SAVED(binid_switch_save, &s->core);
}

METHOD(switch_restore) {
    ARGUMENTS(1, 1, MP_QSTR_data);
    const mp_buffer_info_t data = bytes_of(given[0]);
    return checked(binid_switch_restore(held(args[0], MP_QSTR__switch), data.buf, data.len));
}

METHOD(switch_recall) {
    ARGUMENTS(1, 1, MP_QSTR_memory);
    binid_switch_recall(held(args[0], MP_QSTR__switch), held(given[0], MP_QSTR__memory));
    return mp_const_none;
}

METHOD(switch_remember) {
    ARGUMENTS(1, 1, MP_QSTR_memory);
    binid_memory *const memory = held(given[0], MP_QSTR__memory);
    return mp_obj_new_bool(binid_switch_remember(held(args[0], MP_QSTR__switch), memory));
}

#endif
