/* One tick of the switch controller, and its modes. */
#include "inner.h"

/* With no bit to go by. Until it has found a holding input, that is no drive. */
COMMON uint16_t holding_share(const binid_switch *c) {
    return c->floor.holding == NO_SHARE ? 0u : c->floor.holding;
}

/* A switch that was stuck, and now says that it is past, has come back to life. */
INLINE uint16_t safe_share(const binid_switch *c) {
    const guard *const g = &c->guard;
    if (!c->hold_on_fault || g->fault == NO_FAULT || c->floor.holding == NO_SHARE) {
        return c->safe_input;
    }
    return g->missed <= GRACE && !g->bit ? 0u : holding_share(c);
}

ENTRY static uint16_t tick(binid_switch *c, int bit) {
    const guard *const g = &c->guard;
    /* An actuator that was asked for all, and gave at least half, has done what it can. A bit that
     * is past is never convicted, but the feedforward against it is counted. */
    const bool earnest = c->manual_input == NO_SHARE &&
                         (g->suspect ? c->u == ONE && c->applied >= ONE / 2 : c->feedforward > 0);
    uint16_t wanted;
    bool by_law = false;
    if (!begin_switch_change(c)) {
        return 0u;
    }
    switch_hear(c, bit, earnest, c->timeout, MOST_TRUST);
    if (c->manual_input != NO_SHARE || guard_holds(g)) {
        time_again(&c->floor);
        wanted = c->manual_input != NO_SHARE ? c->manual_input : safe_share(c);
    } else if (g->missed > GRACE) {
        wanted = holding_share(c);
    } else {
        wanted = switch_follow(c);
        by_law = true;
    }
    switch_drive(c, wanted, by_law);
    return to_counts(c, c->u);
}

uint16_t binid_switch_step(binid_switch *c, bool calls) {
    return tick(c, calls);
}

uint16_t binid_switch_skip(binid_switch *c) {
    return tick(c, -1);
}

void binid_switch_applied(binid_switch *c, uint16_t u) {
    if (begin_switch_change(c)) {
        c->applied = from_counts(c, u);
    }
}

void binid_switch_feedforward(binid_switch *c, int32_t extra) {
    if (begin_switch_change(c)) {
        const int32_t size = from_range(c, extra < 0 ? -limited(extra, -UINT16_MAX, 0) : extra);
        c->feedforward = (int16_t)limited(extra < 0 ? -size : size, -INT16_MAX, INT16_MAX);
    }
}

void binid_switch_manual(binid_switch *c, uint16_t u) {
    if (begin_switch_change(c)) {
        c->manual_input = from_counts(c, u);
    }
}

void binid_switch_automatic(binid_switch *c) {
    if (begin_switch_change(c)) {
        c->manual_input = NO_SHARE;
        switch_clear_fault(c);
    }
}
