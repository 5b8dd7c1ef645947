/* One tick of the switch controller, and its modes. */
#include "inner.h"
#include "relay.h"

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

void binid_switch_hear_(binid_switch *c, int bit, bool earnest, uint32_t timeout, unsigned trust) {
    guard *const g = &c->guard;
    const bool called = g->suspect;
    guard_retry(g, c->retry);
    if (bit < 0) {
        guard_miss(g, c->max_missed != 0u ? c->max_missed : c->timeout);
    } else {
        guard_hear(g, bit != 0);
    }
    guard_test(g, earnest ? EARNEST : PARTIAL, trust);
    guard_judge(g, earnest && called ? timeout : 0u);
}

uint16_t binid_switch_follow_(binid_switch *c) {
    const guard *const g = &c->guard;
    binid_floor_ *const f = &c->floor;
    floor_follow(f, g, c->applied, c->feedforward, c->starts);
    if (is_thermostat(f) || (is_relay(c) && !may_pulse(c))) {
        return g->bit ? ONE : 0u;
    }
    if (guard_insists(g, c->timeout)) { /* A known load may still be fed, for as long again. */
        return g->bit ? ONE : g->tested < c->timeout ? as_share(c->feedforward) : 0u;
    }
    return floor_input(f, g->bit, c->feedforward);
}

void binid_switch_drive_(binid_switch *c, uint16_t wanted, bool by_law) {
    c->u = c->applied = is_relay(c) ? relay_input(c, wanted, by_law) : wanted;
    BINID_ASSERT(c->u <= ONE);
}

static uint16_t tick(binid_switch *c, int bit) {
    const guard *const g = &c->guard;
    /* An actuator that was asked for all, and gave at least half, has done what it can. A bit that
     * is past is never convicted, but the feedforward against it is counted. */
    const bool earnest = c->manual_input == NO_SHARE &&
                         (g->suspect ? c->u == ONE && c->applied >= ONE / 2 : c->feedforward > 0);
    uint16_t wanted;
    bool by_law = false;
    if (!begin_change(c)) {
        return 0u;
    }
    binid_switch_hear_(c, bit, earnest, c->timeout, MOST_TRUST);
    if (c->manual_input != NO_SHARE || guard_holds(g)) {
        time_again(&c->floor);
        wanted = c->manual_input != NO_SHARE ? c->manual_input : safe_share(c);
    } else if (g->missed > GRACE) {
        wanted = holding_share(c);
    } else {
        wanted = binid_switch_follow_(c);
        by_law = true;
    }
    binid_switch_drive_(c, wanted, by_law);
    return to_counts(c, c->u);
}

uint16_t binid_switch_step(binid_switch *c, bool calls) {
    return tick(c, calls);
}

uint16_t binid_switch_skip(binid_switch *c) {
    return tick(c, -1);
}

void binid_switch_applied(binid_switch *c, uint16_t u) {
    if (begin_change(c)) {
        c->applied = from_counts(c, u);
    }
}

void binid_switch_feedforward(binid_switch *c, int32_t extra) {
    if (begin_change(c)) {
        const int32_t size = from_range(c, extra < 0 ? -limited(extra, -UINT16_MAX, 0) : extra);
        c->feedforward = (int16_t)limited(extra < 0 ? -size : size, -INT16_MAX, INT16_MAX);
    }
}

void binid_switch_manual(binid_switch *c, uint16_t u) {
    if (begin_change(c)) {
        c->manual_input = from_counts(c, u);
    }
}

void binid_switch_automatic(binid_switch *c) {
    if (begin_change(c)) {
        c->manual_input = NO_SHARE;
        if (c->guard.fault != NO_FAULT) {
            guard_clear(&c->guard);
        }
    }
}

void binid_switch_stand_by_(binid_switch *c, uint16_t holding, uint32_t stroke) {
    binid_floor_ *const f = &c->floor;
    binid_swing_ *const s = &f->as.closing;
    if (f->pace != 0u) {
        s->mean = (int32_t)holding << FINE;
        s->lead = 0;
        s->phase = 0u;
    } else {
        time_again(f);
    }
    if (f->holding == NO_SHARE) {
        keep_stroke(f, stroke);
    }
}

void binid_switch_shift_(binid_switch *c, int32_t change) {
    if (c->floor.pace != 0u) {
        int32_t *const mean = &c->floor.as.closing.mean;
        *mean = limited(*mean + limited(change, -FULL_SWING, FULL_SWING), -FULL_SWING, FULL_SWING);
    }
}
