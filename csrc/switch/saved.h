/* The switch controller's saved state. It is in shares, so it fits any counts. */
#include "../shared/monitor.h"
#include "fields.h"

#define UNIT_WORDS (SWITCH_UNITS_SIZE / 4u)

void binid_switch_read_(binid_codec_ *codec, binid_switch_config *config) {
    uint16_t safe;
    config->low = (uint16_t)binid_codec_word_(codec, 0u, 2u);
    config->high = (uint16_t)binid_codec_word_(codec, 0u, 2u);
    for (unsigned i = 0u; i < UNIT_WORDS; i++) {
        binid_codec_word_(codec, 0u, 4u);
    }
    switch_settings_read(codec, config);
    safe = as_share((int32_t)binid_codec_word_(codec, 0u, 2u));
    config->safe_input =
        (uint16_t)(config->low + part_of((uint16_t)(config->high - config->low), safe));
}

static void switch_walk(binid_codec_ *codec, void *object) {
    binid_switch *const c = (binid_switch *)object;
    binid_codec_word_(codec, c->low, 2u);
    binid_codec_word_(codec, c->high, 2u);
    for (unsigned i = 0u; i < UNIT_WORDS; i++) {
        binid_codec_word_(codec, 0u, 4u);
    }
    switch_settings_same(codec, c);
    binid_codec_same_(codec, c->safe_input, 2u);
    walk_switch(codec, c);
}

/* The codec watches a monitor, for which this object has no room. So it gets a still one. */
binid_status binid_switch_save(const binid_switch *c, uint8_t *bytes, size_t capacity,
                               size_t *size) {
    const uint16_t before = revision_of(c);
    binid_monitor_ still;
    binid_status status = BINID_NOT_READY;
    clear_bytes(&still, sizeof still);
    if (c->high != 0u) {
        status = binid_codec_save_(switch_walk, c, &still, KIND_SWITCH, PRECISION_FIXED, bytes,
                                   capacity, size);
    }
    if (revision_of(c) == before) {
        return status;
    }
    if (bytes != NULL && capacity != 0u) {
        bytes[0] = 0u; /* These bytes must never be restored. */
    }
    return BINID_BUSY;
}

binid_status binid_switch_restore(binid_switch *c, const uint8_t *bytes, size_t size) {
    binid_monitor_ still;
    clear_bytes(&still, sizeof still);
    return begin_switch_change(c) ? binid_codec_restore_(switch_walk, c, &still, KIND_SWITCH,
                                                         PRECISION_FIXED, bytes, size)
                                  : BINID_NOT_READY;
}
