/* One tick of the process controller, and its modes. */
#include "law.h"

/* A fault has begun or ended. What the bit said just before it is not to be trusted. */
COLD OUTLINE void start_over(process *c) {
    if (c->learning) {
        start_learning(c, false);
    } else {
        place_plant(c, c->as.holding.level - c->as.holding.shift, NEW_LOAD_VARIANCE);
    }
}

/* A reference at or below rest asks for no drive, so it gets none. */
COLD HELPER real learn(process *c, real reference) {
    guard *const g = &c->guard;
    const bool idle = c->manual || reference <= c->rest || guard_holds(g);
    const bool on = !idle && cycle(c, &c->as.lesson);
    const uint32_t deadline = (uint32_t)(c->timeout + c->min_ticks) + 1u;
    if (idle && c->as.lesson.begun) {
        start_learning(c, false);
    }
    /* Time at less than full drive, as on a ramp or for want of readings, counts neither way. */
    test_bit(c, !idle && c->u == c->full, deadline);
    c->flags = idle ? 0u : BINID_PROBING;
    return input_for(c, on);
}

/* After manual mode a valve starts from where it was, but not so as to drive against the bit. */
INLINE real blend(process *c, holding *h, real u, bool past) {
    real allowed;
    confine(&u, c->limits.low, c->limits.high);
    if (c->handing_over && c->min_ticks == 0) {
        h->bump = c->u - u;
    } else if (h->bump != 0) {
        approach(&h->bump, 0, 1 / h->loop_time);
    }
    if (past && (h->bump > 0) == (c->full > 0)) {
        h->bump = 0;
    }
    u += h->bump;
    allowed = doubt_overrule(&c->doubt, &c->guard, u, c->idle, c->full > 0 ? 1 : -1);
    if (allowed != u) {
        h->bump = 0;
    }
    return allowed;
}

/* A bit that has long called for drive gets some, and one that has long been past ends it. */
PART real insist(const process *c, real reference, real u) {
    const guard *const g = &c->guard;
    const bool relay = c->min_ticks > 0 && !c->learning;
    const real patience = relay ? smaller(c->timeout, c->as.holding.response) : c->timeout;
    if (g->missed != 0u || !guard_insists(g, (uint32_t)patience) ||
        (g->bit ? -reference : reference) > c->band) {
        return u;
    }
    return g->bit && duty_of(c, u) > 0 ? u : input_for(c, g->bit);
}

PART void actuate(process *c, real u) {
    tally(&c->since_switch);
    if (c->min_ticks == 0) {
        u = guard_limit(&c->limits, u, c->u);
    } else {
        u = c->since_switch < c->min_ticks ? c->u : input_for(c, duty_of(c, u) > R(0.5));
    }
    if (u != c->u) {
        c->since_switch = 0;
    }
    c->u = c->applied = u;
}

/* A slow plant leaves time enough, so even this is compiled for size. */
COLD static binid_status tick(process *c, real reference, int bit, real *u) {
    guard *const g = &c->guard;
    const unsigned fault = g->fault;
    const bool refused = !bounded(reference, MAX_SIGNAL);
    bool past = false; /* This reading puts the output past the reference. */
    real wanted;
    *u = c->u;
    if (c->span == 0) {
        return BINID_NOT_READY;
    }
    c->monitor.count++;
    if (refused) { /* The plant moves on, so the model and the guard must too. */
        guard_refuse(g);
        bit = -1;
    }
    reference = refused ? 0 : level_of(c, reference);
    if (bit < 0) {
        guard_miss(g, c->limits.max_missed);
    } else {
        const bool is_short = ((bit != 0) != c->config.sensor.above) == (c->span > 0);
        past = !is_short && reference <= c->band;
        /* The guard's own limit on such a run is for a disturbance. At other times the runs of a
         * slow plant are far longer, and an overdue bit ends the drive. */
        doubt_hear(&c->doubt, g, is_short, past && !c->learning && c->doubt.wary > 0u, 0);
    }
    wanted = c->learning ? learn(c, reference) : hold(c, &c->as.holding, reference);
    if (g->fault != fault) {
        start_over(c);
    }
    wanted = c->learning ? wanted : blend(c, &c->as.holding, wanted, past && g->run > LEAST_RUN);
    wanted = refused ? c->u : insist(c, reference, wanted);
    c->handing_over = false;
    c->flags |=
        (uint16_t)((c->poor_fit ? BINID_POOR_FIT : 0u) | (g->fault != NO_FAULT ? BINID_SENSOR_FAULT
                                                          : c->doubt.wary > 0u ? BINID_DISTURBED
                                                                               : 0u));
    actuate(c, c->manual ? c->manual_input : guard_holds(g) ? c->config.safe_input : wanted);
    *u = c->u;
    return refused ? BINID_BAD_SIGNAL : BINID_OK;
}

binid_status NAME(process_step)(process *c, real reference, bool bit, real *u) {
    return tick(c, reference, bit, u);
}

binid_status NAME(process_skip)(process *c, real reference, real *u) {
    return tick(c, reference, -1, u);
}

/* The start of each call that changes the object between two ticks. */
static binid_status take_input(process *c, real u) {
    if (c->span == 0 || !bounded(u, MAX_SIGNAL)) {
        return c->span == 0 ? BINID_NOT_READY : BINID_BAD_SIGNAL;
    }
    monitor_touch(&c->monitor);
    return BINID_OK;
}

binid_status NAME(process_applied)(process *c, real u) {
    const binid_status status = take_input(c, u);
    if (status == BINID_OK) {
        c->applied = u;
    }
    return status;
}

binid_status NAME(process_manual)(process *c, real u) {
    const binid_status status = take_input(c, u);
    if (status == BINID_OK) {
        c->manual = true;
        c->manual_input = u;
    }
    return status;
}

void NAME(process_automatic)(process *c) {
    if (take_input(c, 0) != BINID_OK) {
        return;
    }
    if (c->guard.fault != NO_FAULT) {
        guard_clear(&c->guard);
        doubt_clear(&c->doubt);
        c->flags &= (uint16_t)~BINID_SENSOR_FAULT;
        start_over(c);
    }
    c->handing_over = c->handing_over || c->manual;
    c->manual = false;
}

void NAME(process_resume)(process *c) {
    if (take_input(c, 0) != BINID_OK) {
        return;
    }
    c->guard.waiting = true;
    c->guard.missed = 0u;
    c->since_switch = 0;
    c->u = c->applied = c->config.safe_input;
    if (c->learning) {
        start_learning(c, true);
    } else {
        c->as.holding.lost = true;
    }
}

void NAME(process_relearn)(process *c) {
    if (take_input(c, 0) == BINID_OK) {
        start_learning(c, false);
    }
}
