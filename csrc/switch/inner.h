/* The switch controller in stages, for its own calls and for the process controller, which stands
 * on it. Each has its own copy, so neither needs the other's file. Inputs are shares of full drive.
 */
#ifndef BINID_SWITCH_INNER_H
#define BINID_SWITCH_INNER_H

#include "relay.h"

/* ---- Between two ticks */

COMMON void switch_resume(binid_switch *c) {
    c->guard.waiting = true;
    c->guard.missed = 0u;
    c->u = c->applied = is_relay(c) ? 0u : c->safe_input;
    clear_bytes(&c->relay, sizeof c->relay);
    time_again(&c->floor);
}

/* After its settings have changed. It `is_new` if it had been zeroed before. */
COLD HELPER void switch_settle(binid_switch *c, bool is_new, bool was_relay) {
    if (is_new) {
        c->guard.bit = c->floor.calls = true;
        c->floor.holding = c->manual_input = NO_SHARE;
        switch_resume(c);
    } else if (is_relay(c) && !was_relay) {
        c->u = c->u == ONE ? ONE : 0u;
        c->relay.age = 0u;
    }
}

INLINE void switch_clear_fault(binid_switch *c) {
    if (c->guard.fault != NO_FAULT) {
        guard_clear(&c->guard);
    }
}

/* ---- The stages of a tick */

/* The guard's part. A negative `bit` is a missed one, and `earnest` is whether the last input was
 * all that may be given. For `timeout` and `trust`, see guard/rules.h. */
PART void switch_hear(binid_switch *c, int bit, bool earnest, uint32_t timeout, unsigned trust) {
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

/* The law's part, from `applied` and `feedforward`. Returns the input that it wants. */
INLINE uint16_t switch_follow(binid_switch *c) {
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

/* The actuator's part, which sets `u`. `by_law` is whether the law gave this input. */
INLINE void switch_drive(binid_switch *c, uint16_t wanted, bool by_law) {
    c->u = c->applied = is_relay(c) ? relay_input(c, wanted, by_law) : wanted;
    BINID_ASSERT(c->u <= ONE);
}

/* In place of the law, while the output is away from the switch: it is to carry on from this
 * holding input. If it has timed no strokes, pulses are made for a shorter one of so many ticks. */
INLINE void switch_stand_by(binid_switch *c, uint16_t holding, uint32_t stroke) {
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

/* The holding input is known to have changed by this much; FULL_SWING is full drive. */
INLINE void switch_shift(binid_switch *c, int32_t change) {
    if (c->floor.pace != 0u) {
        int32_t *const mean = &c->floor.as.closing.mean;
        *mean = limited(*mean + limited(change, -FULL_SWING, FULL_SWING), -FULL_SWING, FULL_SWING);
    }
}

#endif
