/* The switch controller's set-up, and changes to its settings in flight. */
#include "inner.h"

INLINE bool config_valid(const binid_switch_config *config) {
    return switch_settings_valid(config) && config->high > config->low;
}

COLD static void take_config(binid_switch *c, const binid_switch_config *config) {
    const bool is_new = c->high == 0u, was_relay = is_relay(c);
    switch_settings_keep(c, config);
    c->low = config->low;
    c->high = config->high;
    c->safe_input = from_counts(c, config->safe_input);
    switch_settle(c, is_new, was_relay);
}

void binid_switch_resume(binid_switch *c) {
    if (begin_switch_change(c)) {
        switch_resume(c);
    }
}

ENTRY COLD binid_status binid_switch_init(binid_switch *c, const binid_switch_config *config) {
    if (!config_valid(config)) {
        return BINID_BAD_SETTING;
    }
    clear_bytes(c, sizeof *c);
    take_config(c, config);
    return BINID_OK;
}

void binid_switch_relearn(binid_switch *c) {
    if (begin_switch_change(c)) {
        time_again(&c->floor);
    }
}

COLD static void rescale(uint16_t *share, int32_t low, int32_t high) {
    if (*share != NO_SHARE) {
        const int64_t moved = low + ((((int64_t)high - low) * *share + ONE / 2) >> 15);
        *share = (uint16_t)(moved < 0 ? 0 : moved > ONE ? ONE : moved);
    }
}

COLD void binid_switch_rescale_(binid_switch *c, int32_t low, int32_t high) {
    if (begin_switch_change(c)) {
        rescale(&c->floor.holding, low, high);
        rescale(&c->manual_input, low, high);
        rescale(&c->applied, low, high);
        if (!is_relay(c)) {
            rescale(&c->u, low, high);
        }
        time_again(&c->floor);
    }
}

COLD binid_status binid_switch_configure(binid_switch *c, const binid_switch_config *config) {
    const int32_t low = c->low, high = c->high, range = (int32_t)config->high - config->low;
    if (!begin_switch_change(c) || !config_valid(config)) {
        return c->high == 0u ? BINID_NOT_READY : BINID_BAD_SETTING;
    }
    take_config(c, config);
    if (low != c->low || high != c->high) {
        binid_switch_rescale_(c, (low - c->low) * ONE / range, (high - c->low) * ONE / range);
    }
    return BINID_OK;
}
