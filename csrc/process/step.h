/* The supervisor: one tick of the process controller. It alone talks to the floor, which is a
 * switch controller, and to the guard in that.
 *
 * At the switch the floor drives, and the model feeds it the changes that the user makes. Away from
 * the switch the model drives, unless the bit says that it is wrong. */
#ifndef BINID_PROCESS_STEP_H
#define BINID_PROCESS_STEP_H

#include "law.h"

/* What one tick knows of the set point. */
typedef struct {
    real reference;
    real level;    /* The reference; or the switch, while it learns or visits. */
    bool in_sight; /* The switch sees the reference, */
    bool sighted;  /* or that level. */
    bool decisive; /* The bit says on which side of that level the output is. */
    bool by_floor; /* The floor has given the input. */
} aim;

OUTLINE uint16_t floor_share(real share) {
    return (uint16_t)(share * ONE + R(0.5));
}

/* The share that the floor has measured, or 0. */
OUTLINE real floor_holding(const process *c) {
    return c->floor.floor.holding <= ONE ? (real)c->floor.floor.holding / ONE : 0;
}

/* ---- Where to aim */

/* A visit lasts until it has spent its time at the switch. */
PART void plan_visit(process *c, const aim *a) {
    if (a->in_sight || c->manual || a->reference <= c->terms.rest) {
        c->absent = c->to_stay = 0;
    } else if (!is_zero(&c->to_stay)) {
        c->to_stay = positive(c->to_stay - (c->as.observer.unseen < c->absent));
        c->absent = !is_zero(&c->to_stay) ? c->absent + 1 : 0;
    } else if (!is_zero(&c->config.visit) &&
               (c->config.visit_beyond || a->reference > c->terms.threshold)) {
        tally(&c->absent);
        if (c->absent * c->config.dt >= c->config.visit) {
            c->to_stay = VISIT_TIME * c->model.response;
            c->absent = 0;
        }
    }
}

INLINE void choose_aim(process *c, aim *a) {
    const terms *const t = &c->terms;
    a->in_sight = bounded(a->reference - t->threshold, larger(t->band, t->noise) + t->slack);
    if (has_model(c)) {
        plan_visit(c, a);
    }
    a->sighted = a->in_sight || (has_model(c) ? !is_zero(&c->to_stay) : a->reference > t->rest);
    a->level = a->sighted ? t->threshold : a->reference;
    a->decisive = a->sighted || (a->level > t->threshold) == c->floor.guard.bit;
    a->by_floor = false;
}

/* ---- The guard */

/* Under the excursion the drive is less than full, so it is given the time in which a sound plant
 * would come back all the same. Until the observer believes it, the other bit counts for little. */
INLINE void watch(process *c, int bit) {
    binid_switch *const floor = &c->floor;
    const bool earnest = floor->guard.suspect ? c->earnest && 2 * share_of(&c->terms, c->applied) >=
                                                                  share_of(&c->terms, c->u)
                                              : floor->feedforward > 0;
    uint32_t timeout = floor->timeout;
    if (c->restrained) {
        timeout =
            (uint32_t)larger(TESTING_TIMEOUTS * (real)timeout, TESTING_TIME * c->model.response);
    }
    switch_hear(floor, bit, earnest, c->u != c->terms.idle ? timeout : 0u,
                c->restrained ? 0u : c->limits.trust);
}

/* What was counted under the excursion was no full drive. */
PART void end_restraint(process *c) {
    if (c->restrained && c->floor.guard.fault == NO_FAULT) {
        c->floor.guard.tested = 0u;
    }
    c->restrained = false;
}

/* Only a model that has followed the switch for a whole response may hold back any drive; a poor
 * one only if the user has set an excursion; and only once it has taken the output past the aim. It
 * always leaves more than the floor holds with, in case it is wrong; and more than held the switch
 * when it was new, since a stove may go out. */
INLINE real restrain(process *c, const aim *a, real u) {
    const terms *const t = &c->terms;
    const observer *const o = &c->as.observer;
    const real from = larger(a->level, t->threshold), past = from + LEAST_EXCURSION * t->excursion;
    if (!c->floor.guard.bit && o->unchecked < past) {
        end_restraint(c); /* However brief this flip is, the model can account for it. */
    }
    if (o->proof >= c->model.response && o->unchecked > from &&
        (!is_poor(o, &c->model) || !is_zero(&c->config.excursion))) {
        const real limit = larger(t->threshold + t->excursion, past);
        const real most = law_ceiling(&c->model, o, t, limit, (real)c->floor.min_on + 1);
        const real least = larger(share_of(t, (past + 1) / c->model.gain),
                                  (past + 1 - t->threshold) * floor_holding(c));
        c->restrained = c->restrained || most < 1;
        if (share_of(t, u) > most) {
            u = input_for(t, smaller(share_of(t, u), is_on_off(c) ? least : larger(most, least)));
        }
    }
    return u;
}

/* ---- The input */

/* `extra` is a share of drive. */
OUTLINE real follow_floor(process *c, real extra) {
    const terms *const t = &c->terms;
    extra += t->feedforward / t->range;
    c->floor.applied = floor_share(share_of(t, c->applied));
    c->floor.feedforward = (int16_t)(clamp(extra, -1, 1) * INT16_MAX);
    return input_for(t, (real)switch_follow(&c->floor) / ONE);
}

/* The floor is to take over from the input that holds the switch; or as a thermostat, if the model
 * will not have brought the output there. */
OUTLINE void stand_by(process *c) {
    const terms *const t = &c->terms;
    const model *const m = &c->model;
    const real holding = share_of(t, steady_input(m, &c->as.observer, t, t->threshold));
    const real crossing = 2 * t->band * m->lag / larger(m->gain * t->full, LEAST_DEPTH);
    c->law.depth = t->threshold - t->rest;
    c->floor.feedforward = 0;
    if (!has_say(&c->as.observer, m)) {
        time_again(&c->floor.floor);
    }
    switch_stand_by(&c->floor, floor_share(holding), (uint32_t)as_time(m->delay + crossing));
}

/* At the switch the bit has the last word, so the law only plans for what the user has changed.
 * While the plan needs all the drive or none, that is a thermostat's input. If the bit says that
 * the output is there already, so is the plan. */
INLINE real hold_switch(process *c, aim *a) {
    const terms *const t = &c->terms;
    const observer *const o = &c->as.observer;
    const bool is_short = c->floor.guard.bit;
    const bool planning = !bounded(c->law.planned - t->threshold, ARRIVED) && has_say(o, &c->model);
    const real plan =
        planning ? law_plan(&c->law, &c->model, o, t, t->threshold, 0) : (real)!is_short;
    real extra = 0;
    if (plan == (real)is_short) {
        stand_by(c);
        return input_for(t, plan);
    }
    if (plan == (real)!is_short) {
        c->law.planned = t->threshold;
    } else {
        extra = plan - share_of(t, steady_input(&c->model, o, t, c->law.planned));
    }
    switch_shift(&c->floor, (int32_t)((real)FULL_SWING * law_shift(&c->law, &c->model, o, t)));
    a->by_floor = true;
    return follow_floor(c, extra);
}

/* Out of sight the plan starts from the estimate at each tick. A relay's does so only where the bit
 * overrules it, or it would answer the ripple of its own pulses. */
INLINE real use_model(process *c, aim *a) {
    const terms *const t = &c->terms;
    const guard *const g = &c->floor.guard;
    const observer *const o = &c->as.observer;
    const bool heard = g->missed <= GRACE;
    bool overruled;
    real share;
    if (a->sighted && heard) {
        return hold_switch(c, a);
    }
    overruled = heard && a->decisive &&
                (!has_say(o, &c->model) || (o->pushed && o->is_short == g->bit) ||
                 guard_insists(g, c->floor.timeout));
    if (overruled || !is_on_off(c)) {
        c->law.planned = observer_ahead(o);
    }
    stand_by(c);
    share = law_plan(&c->law, &c->model, o, t, a->level, t->feedforward);
    return input_for(t, overruled ? g->bit : a->level > t->rest ? share : 0);
}

/* The learner is a thermostat, and so the floor can time its strokes meanwhile, unless a dip
 * stretches them. */
COLD HELPER real use_learner(process *c, aim *a) {
    const terms *const t = &c->terms;
    const guard *const g = &c->floor.guard;
    const real u = follow_floor(c, 0);
    const unsigned verdict = c->learn(&c->as.learner, t, g->missed != 0u ? -1 : g->bit,
                                      share_of(t, c->applied), &c->model);
    if (verdict == LEARNED) { /* A valve has yet to measure its holding input. */
        observer_start(&c->as.observer, &c->model, t, t->threshold, 1, 0);
        c->as.observer.is_short = g->bit;
        c->law.planned = t->threshold;
        c->law.depth = t->threshold - t->rest;
        c->placed = true;
        c->to_stay =
            a->in_sight ? 0 : (is_on_off(c) ? VISIT_TIME : SETTLING_TIME) * c->model.response;
    }
    a->by_floor = verdict == LEARNED;
    if (verdict == DIP) {
        time_again(&c->floor.floor);
    }
    return a->by_floor
               ? u
               : input_for(t, verdict == DRIVE || (g->bit && guard_insists(g, c->floor.timeout)));
}

/* Neither the floor nor the model drives. With `hold_on_fault`, a fault gets the steady input. */
INLINE real stand_aside(process *c, const aim *a) {
    const terms *const t = &c->terms;
    const guard *const g = &c->floor.guard;
    real steady = a->sighted ? floor_holding(c) : 0;
    if (has_model(c)) {
        steady = share_of(t, steady_input(&c->model, &c->as.observer, t, a->level));
        c->law.planned = observer_ahead(&c->as.observer);
        stand_by(c);
    } else if (c->as.learner.begun) { /* A record cannot have a gap. */
        learner_start(&c->as.learner, false, false);
        time_again(&c->floor.floor);
    }
    if (c->manual || (guard_holds(g) && !(c->config.hold_on_fault && g->fault != NO_FAULT))) {
        return c->manual ? c->manual_input : c->config.safe_input;
    }
    return input_for(t, g->missed >= GRACE || g->bit ? steady : 0);
}

/* After manual mode a valve starts from where it was, but not so as to drive against the bit. */
INLINE real blend(process *c, const aim *a, real u) {
    real *const bump = &c->law.bump;
    if (c->handing_over && !is_on_off(c)) {
        *bump = c->u - u;
    } else if (!is_zero(bump)) {
        const bool against = a->decisive && (*bump * c->terms.full > 0) != c->floor.guard.bit;
        approach(bump, 0, against ? 1 : 1 / (1 + c->model.delay));
    }
    return u + *bump;
}

OUTLINE void actuate(process *c, real u, bool by_floor) {
    const terms *const t = &c->terms;
    if (is_on_off(c)) {
        const real share = share_of(t, u);
        switch_drive(&c->floor, floor_share(c->manual ? (real)(2 * share > 1) : share), by_floor);
        u = input_for(t, c->floor.u != 0u);
    } else {
        u = guard_limit(&c->limits, u, c->u);
    }
    c->u = c->applied = u;
    BINID_ASSERT(within(u, c->limits.low, c->limits.high));
}

INLINE unsigned standing_flags(const process *c, const aim *a) {
    const terms *const t = &c->terms;
    const guard *const g = &c->floor.guard;
    const observer *const o = &c->as.observer;
    const bool seen = a->sighted && !c->manual && (real)g->missed <= c->model.response;
    unsigned flags = g->fault != NO_FAULT ? BINID_SENSOR_FAULT : 0u;
    real needed;
    if (!has_model(c)) { /* It never drives the other way. */
        const bool unused = a->reference < t->rest && c->limits.low < 0 && c->limits.high > 0;
        return flags | (c->as.learner.begun ? BINID_PROBING : 0u) |
               (unused ? BINID_UNREACHABLE : 0u);
    }
    needed = steady_input(&c->model, o, t, a->reference);
    if (flags == 0u && larger(o->miss, squared(o->surprise)) >= SURPRISE * SURPRISE) {
        flags = BINID_DISTURBED;
    }
    return flags | (!is_zero(&c->to_stay) ? BINID_PROBING : 0u) | (seen ? 0u : BINID_UNOBSERVED) |
           ((needed - t->idle) * (t->full - needed) < 0 ? BINID_UNREACHABLE : 0u) |
           (is_poor(o, &c->model) ? BINID_POOR_FIT : 0u) |
           (o->doubt > SURPRISE ? BINID_CONVERGING : 0u);
}

/* With no better knowledge the output is taken to be at the aim, which cannot overshoot. */
INLINE void follow_plant(process *c, const aim *a) {
    const guard *const g = &c->floor.guard;
    observer *const o = &c->as.observer;
    observer_predict(o, &c->model, &c->terms, c->applied - c->terms.feedforward);
    if (!c->placed) {
        observer_start(o, &c->model, &c->terms, a->level, o->leak, LOST_LEVEL);
        c->law.planned = a->level;
        c->placed = true;
    }
    if (g->missed == 0u && g->fault != STUCK) {
        observer_hear(o, &c->model, &c->terms, g->bit, g->run, a->sighted || c->manual);
    }
    if (is_zero(&o->unseen)) {
        end_restraint(c);
    }
}

/* A slow plant leaves time enough, so even this is compiled for size. */
ENTRY COLD static binid_status tick(process *c, real reference, int bit, real *u) {
    terms *const t = &c->terms;
    guard *const g = &c->floor.guard;
    const bool refused = !bounded(reference, MAX_SIGNAL);
    aim a;
    *u = c->u;
    if (is_zero(&t->span)) {
        return BINID_NOT_READY;
    }
    c->monitor.count++;
    if (refused) { /* The plant moves on, so the model and the guard must too. */
        guard_refuse(g);
    }
    a.reference = refused ? t->threshold : level_of(c, reference);
    watch(c, bit < 0 || refused ? -1 : ((bit != 0) != c->config.sensor.above) == (t->span > 0));
    choose_aim(c, &a);
    if (has_model(c)) {
        follow_plant(c, &a);
    }
    if (c->manual || guard_holds(g) || (!has_model(c) && (g->missed >= GRACE || !a.sighted))) {
        actuate(c, stand_aside(c, &a), false);
        c->earnest = false;
    } else {
        real wanted = has_model(c) ? blend(c, &a, use_model(c, &a)) : use_learner(c, &a);
        wanted = refused ? c->u : wanted;
        actuate(c, has_model(c) ? restrain(c, &a, wanted) : wanted, a.by_floor);
        c->earnest = a.level >= t->threshold && (c->restrained || c->u == t->full);
    }
    BINID_ASSERT(!c->restrained || has_model(c));
    c->flags = (uint16_t)standing_flags(c, &a);
    c->handing_over = false;
    approach(&t->slack, 0, SLACK_LOSS);
    *u = c->u;
    return refused ? BINID_BAD_SIGNAL : BINID_OK;
}

binid_status NAME(process_step)(process *c, real reference, bool bit, real *u) {
    return tick(c, reference, bit, u);
}

binid_status NAME(process_skip)(process *c, real reference, real *u) {
    return tick(c, reference, -1, u);
}

#endif
