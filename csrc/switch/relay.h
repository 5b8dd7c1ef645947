/* A relay: it keeps its least times, and gives a share of full drive as pulses. */
#ifndef BINID_SWITCH_RELAY_H
#define BINID_SWITCH_RELAY_H

#include "floor.h"

#define MOST_OWED (INT32_C(1) << 30)

/* Whether to break up a call for drive. That never drives against the bit, which on a plant with
 * wide hysteresis would only widen the ripple. The least times must be short beside the strokes,
 * and a gap needs a start in hand: those come at `starts` times a thermostat's rate. */
INLINE bool may_pulse(const binid_switch *c) {
    const uint32_t stroke = shorter_stroke(&c->floor);
    return c->guard.bit && LEAST_PULSES * c->min_on <= stroke && c->min_off <= stroke &&
           (c->u == 0u || c->floor.as.closing.credit > 0);
}

/* Returns the input, which is 0 or ONE. A debt is in 1/256 ticks of full drive, times `starts`. A
 * pulse begins and ends at a debt of half the shorter stroke, over `starts`, which keeps to their
 * number. Where the law counts them itself, and so is `thrifty`, it can do with half of that. */
PART uint16_t relay_input(binid_switch *c, uint16_t wanted, bool thrifty) {
    binid_relay_ *const r = &c->relay;
    const int32_t pulse = (int32_t)(shorter_stroke(&c->floor) << (thrifty ? 6 : 7));
    const bool was_on = c->u != 0u;
    bool on = wanted != 0u;
    if (on && wanted != ONE) {
        const int32_t debt = ((int32_t)wanted - c->u + 64) >> 7;
        r->owed = limited(r->owed + debt * c->starts, -MOST_OWED, MOST_OWED);
        on = was_on ? r->owed > -pulse : r->owed >= pulse;
    } else if (thrifty && !c->guard.bit) {
        r->owed = pulse; /* So that the next call is answered at once. */
    }
    count_up(&r->age);
    if (on == was_on || r->age < (was_on ? c->min_on : c->min_off)) {
        return c->u;
    }
    r->age = 0u;
    if (on && c->floor.pace != 0u) {
        int16_t *const credit = &c->floor.as.closing.credit;
        *credit = (int16_t)limited((int32_t)*credit - START, -START * MOST_STARTS, INT16_MAX);
    }
    return on ? ONE : 0u;
}

#endif
