/* The switch controller's state, without its settings, in a saved state of either slow controller.
 */
#ifndef BINID_SWITCH_FIELDS_H
#define BINID_SWITCH_FIELDS_H

#include "../guard/saved.h"
#include "relay.h"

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

static void walk_switch(binid_codec_ *codec, binid_switch *c) {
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

#endif
