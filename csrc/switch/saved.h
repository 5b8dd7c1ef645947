/* The switch controller's saved state. It is in shares, so it fits any counts. */
#include "../guard/saved.h"
#include "../shared/monitor.h"
#include "inner.h"
#include "relay.h"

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

static void walk_signed(binid_codec_ *codec, int32_t *field, int32_t low, int32_t high) {
    uint32_t above = (uint32_t)*field - (uint32_t)low;
    binid_codec_u32_(codec, &above, (uint32_t)high - (uint32_t)low);
    if (codec->loading) {
        *field = (int32_t)((int64_t)above + low);
    }
}

static void walk_short(binid_codec_ *codec, int16_t *field, int16_t most) {
    int32_t value = *field;
    walk_signed(codec, &value, -most, most);
    if (codec->loading) {
        *field = (int16_t)value;
    }
}

/* A share, or NO_SHARE. */
static void walk_optional(binid_codec_ *codec, uint16_t *field) {
    const uint16_t share = binid_codec_u16_(codec, field, NO_SHARE);
    binid_codec_require_(codec, share <= ONE || share == NO_SHARE);
}

static void walk_window(binid_codec_ *codec, binid_window_ *w) {
    binid_codec_u32_(codec, &w->run, MOST_COUNT);
    for (unsigned i = 0u; i < 2u; i++) {
        binid_codec_u32_(codec, w->longest + i, MOST_COUNT);
        binid_codec_u32_(codec, w->total + i, MOST_COUNT);
    }
    binid_codec_u16_(codec, &w->lone, UINT16_MAX);
    binid_codec_flag_(codec, &w->open);
    binid_codec_same_(codec, 0u, 3u); /* So that every state has the same size. */
}

static void walk_swing(binid_codec_ *codec, binid_swing_ *s, unsigned shift) {
    const uint16_t clock = binid_codec_u16_(codec, &s->clock, UINT16_MAX);
    binid_codec_require_(codec, shift <= MOST_SHIFT && (uint32_t)clock >> shift == 0u);
    binid_codec_u32_(codec, &s->sum, (uint32_t)clock * ONE);
    walk_signed(codec, &s->mean, -FULL_SWING, FULL_SWING);
    walk_signed(codec, &s->swing, 0, FULL_SWING);
    walk_signed(codec, &s->lead, -FULL_SWING, FULL_SWING);
    walk_short(codec, &s->credit, START * MOST_STARTS);
    binid_codec_u16_(codec, &s->phase, OVERDUE * STROKE);
    binid_codec_u16_(codec, &s->usual, ONE);
}

static void walk_floor(binid_codec_ *codec, binid_floor_ *f) {
    unsigned shift;
    walk_optional(codec, &f->holding);
    binid_codec_u8_(codec, &f->beats, MOST_BEATS);
    shift = binid_codec_u8_(codec, &f->shift, MOST_SHIFT);
    binid_codec_flag_(codec, &f->calls);
    if (binid_codec_u16_(codec, &f->pace, ONE) == 0u) {
        walk_window(codec, &f->as.timing);
    } else {
        walk_swing(codec, &f->as.closing, shift);
    }
}

void binid_switch_walk_(binid_codec_ *codec, binid_switch *c) {
    const uint16_t u = binid_codec_u16_(codec, &c->u, ONE);
    binid_codec_require_(codec, !is_relay(c) || u == 0u || u == ONE);
    binid_codec_u16_(codec, &c->applied, ONE);
    walk_optional(codec, &c->manual_input);
    walk_short(codec, &c->feedforward, INT16_MAX);
    binid_codec_u32_(codec, &c->guard.missed, MOST_COUNT);
    binid_codec_u32_(codec, &c->guard.run, MOST_COUNT);
    binid_codec_u32_(codec, &c->guard.tested, MOST_COUNT);
    walk_verdict(codec, &c->guard);
    binid_codec_u32_(codec, &c->relay.age, MOST_COUNT);
    walk_signed(codec, &c->relay.owed, -MOST_OWED, MOST_OWED);
    walk_floor(codec, &c->floor);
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
    binid_switch_walk_(codec, c);
}

/* The codec watches a monitor, for which this object has no room. So it gets a still one. */
binid_status binid_switch_save(const binid_switch *c, uint8_t *bytes, size_t capacity,
                               size_t *size) {
    const uint16_t before = revision_of(c);
    binid_monitor_ still;
    binid_status status = BINID_NOT_READY;
    still.count = still.missed = still.revision = 0u;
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
    still.revision = 0u;
    return begin_change(c) ? binid_codec_restore_(switch_walk, c, &still, KIND_SWITCH,
                                                  PRECISION_FIXED, bytes, size)
                           : BINID_NOT_READY;
}
