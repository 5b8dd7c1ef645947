/* What the switch controller's files share. It has no workspace beyond its object. Every product is
 * of 32 bits, whatever int is. */
#ifndef BINID_SWITCH_WORKSPACE_H
#define BINID_SWITCH_WORKSPACE_H

#include "../guard/rules.h"
#include "../shared/memory.h"
#include "../shared/settings.h"
#include "tuning.h"

#define NO_SHARE 0xFFFFu /* The holding input is not known, or the mode is not manual. */

typedef char right_shifts_must_keep_the_sign[(INT32_C(-3) >> 1) == -2 ? 1 : -1];

DEFINE_SETTINGS(switch, BINID_SWITCH_SETTINGS_, binid_switch_config, binid_switch)

COMMON int32_t limited(int32_t x, int32_t low, int32_t high) {
    return x < low ? low : x > high ? high : x;
}

COMMON uint16_t as_share(int32_t x) {
    return (uint16_t)limited(x, 0, ONE);
}

/* x times a share, to the nearest. */
COMMON int32_t part_of(int32_t x, uint16_t share) {
    return (x * share + ONE / 2) >> 15;
}

COMMON uint16_t scaled(uint16_t x, uint16_t share) {
    return (uint16_t)part_of(x, share);
}

COMMON bool is_relay(const binid_switch *c) {
    return (c->min_on | c->min_off) != 0u;
}

/* From a share to the caller's counts, and back. */
COMMON uint16_t to_counts(const binid_switch *c, uint16_t share) {
    return (uint16_t)(c->low + scaled((uint16_t)(c->high - c->low), share));
}

HELPER uint16_t from_range(const binid_switch *c, int32_t counts) {
    const uint16_t range = (uint16_t)(c->high - c->low);
    return (uint16_t)(((uint32_t)limited(counts, 0, range) * ONE + range / 2u) / range);
}

INLINE uint16_t from_counts(const binid_switch *c, uint16_t counts) {
    return from_range(c, (int32_t)counts - c->low);
}

/* Every call that changes the object starts with this. Returns false before init. */
COMMON bool begin_switch_change(binid_switch *c) {
    c->revision++;
    return c->high != 0u;
}

/* A reader that finds the same revision before and after was not interrupted by a change. */
INLINE uint16_t revision_of(const binid_switch *c) {
    uint16_t revision;
    BINID_BARRIER();
    revision = c->revision;
    BINID_BARRIER();
    return revision;
}

#endif
