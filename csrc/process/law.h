/* The holding phase: where to aim, and the input that takes the level there. Both laws act on the
 * level that is already on its way, as Smith's predictor does. */
#ifndef BINID_PROCESS_LAW_H
#define BINID_PROCESS_LAW_H

#include "upkeep.h"

/* The reference; or the threshold, during a visit. A valve's new model stays at the switch for a
 * while, since the cycles showed only its full drive. */
INLINE void choose_aim(const process *c, holding *h, scene *s, real reference) {
    const bool in_sight = bounded(reference, c->band + SIGHT * c->noise);
    h->fresh =
        h->fresh && h->age < SETTLING_TIME * h->response && !c->manual && reference > c->rest;
    if (h->fresh || in_sight || c->manual || c->config.visit == 0 ||
        reference <= (c->config.visit_beyond ? c->rest : 0)) {
        h->visiting = h->fresh && !in_sight;
    } else if (h->visiting) {
        h->visiting = h->stay < h->response;
    } else if (h->since_sight * c->config.dt >= c->config.visit) {
        h->visiting = true;
        h->stay = 0;
    }
    s->aim = h->visiting ? 0 : reference;
    s->watched = (in_sight || h->visiting) && !c->manual;
}

/* Inside the hysteresis the bit says nothing, so now and then the level goes to both edges. It
 * rests only while the bit is short, so that any rise shows at once. */
INLINE real choose_target(const process *c, const holding *h, const scene *s) {
    if (c->band > 0 && s->watched &&
        (!h->is_short || h->absence != 0 ||
         h->since_flip > RESTING_LOOPS * h->loop_time + RESTING_TIME * c->band * h->response)) {
        const real edge = c->band + smaller(s->deviation, MOST_PAST_EDGE);
        return h->is_short ? edge : -edge;
    }
    return s->aim;
}

/* Whether the loop is trying to flip the bit. Once the level is at the edge, that time counts.
 * Under noise, a target on the bit's own side counts for less. */
INLINE bool seek(const process *c, holding *h, const scene *s) {
    const real effort = 1 + ((h->is_short ? s->target : -s->target) - c->band) / c->noise;
    if (effort <= 0 || c->manual) {
        h->sought = 0;
        return false;
    }
    if (s->z < NEARNESS && h->sought < LONGEST_TIME) {
        add(&h->sought, smaller(effort, 1));
    }
    return true;
}

/* How far a short bit may move the estimates, if the level is to go this high anyway. A gain that
 * bends may be steeper than its model. The usual drive, and a little more, is always allowed. */
PART real excursion_at(const process *c, const holding *h, real highest) {
    return larger(c->excursion * (1 - positive(h->usual_load)) - positive(highest),
                  LEAST_EXCURSION * c->excursion + positive(h->trusted_load - h->usual_load));
}

/* The swing is as small as the quicker stroke allows. */
COLD HELPER real relay_input(const process *c, holding *h, real target) {
    const bool on = c->u == c->full;
    const real needed = target - c->rest - h->load;
    const real up = h->gain * c->full - needed, down = needed - h->gain * c->idle;
    const real half_tick = R(0.5) * h->pace, swing = half_tick * c->min_ticks * larger(up, down);
    const real margin = swing - half_tick * (on ? up : down);
    bound_belief(h, excursion_at(c, h, target + swing));
    return input_for(c, down > 0 && h->level + h->pending - target < (on ? margin : -margin));
}

/* An overdue bit gets a harder push, unless the plant may be much faster than its model. */
INLINE real valve_input(const process *c, holding *h, real target) {
    const real excursion = excursion_at(c, h, target);
    real push;
    bound_belief(h, excursion);
    push = h->feedback * (target - h->level - h->pending);
    if (overdue(c, h)) {
        push *= clamp(R(0.5) * h->loop_time, 1, URGENCY);
        push = h->lag_sure ? push : smaller(push, excursion + h->load - h->trusted_load);
    }
    return (target - c->rest - h->load + push) / h->gain;
}

/* With no better knowledge, start from rest; but not so as to pass a reference that is short of the
 * switch, if the plant is there already. */
COLD HELPER void find_plant(process *c, holding *h, const scene *s) {
    empty_delays(c, h);
    place_plant(c,
                !c->guard.bit              ? c->band + LOST_LEVEL
                : s->watched || s->aim > 0 ? c->rest
                                           : s->aim,
                squared(LOST_LEVEL));
    h->lost = false;
}

/* Only a short bit can be convicted, and only under drive. */
COLD OUTLINE void test_bit(process *c, bool earnest, uint32_t ticks) {
    guard *const g = &c->guard;
    guard_test(g,
               earnest                     ? EARNEST
               : c->learning || g->waiting ? PARTIAL
                                           : SLACK,
               c->learning || c->u == c->full ? c->limits.trust : DOUBTFUL_TRUST);
    if (earnest && g->suspect && c->u != c->idle) {
        guard_judge(g, ticks);
    }
}

/* Returns the input that is wanted. The guard has heard this tick's reading, if there was one. */
PART real hold(process *c, holding *h, real reference) {
    guard *const g = &c->guard;
    const bool heard = g->missed == 0u && !guard_holds(g);
    scene s;
    const uint32_t ticks =
        (uint32_t)larger(TESTING_TIMEOUTS * c->timeout, TESTING_TIME * h->response);
    /* The first call after a long rest: the load that explained the rest has gone. */
    const bool rested = g->bit && !g->suspect && g->tested >= ticks;
    real u;
    choose_aim(c, h, &s, reference);
    if (h->lost && heard) {
        find_plant(c, h, &s);
    }
    predict(c, h, &s);
    tally(&h->since_flip);
    s.z = CERTAIN;
    s.sought = h->sought;
    s.flipped = heard && weigh_flip(c, &h->evidence, g->bit != h->is_short, c->flip_doubt);
    if (s.flipped) {
        approach(&h->usual_run, h->sought, h->sought / (h->sought + USUAL_TIME * h->loop_time));
        h->is_short = !h->is_short;
        h->evidence = h->sought = h->since_flip = 0;
    }
    if (heard) {
        correct(c, h, &s);
    }
    s.target = choose_target(c, h, &s);
    u = c->min_ticks > 0 ? relay_input(c, h, s.target) : valve_input(c, h, s.target);
    if (heard && !doubts(&c->doubt, g->bit) && !doubts(&c->doubt, !g->bit)) {
        confirm(c, h);
    }
    test_bit(c, (seek(c, h, &s) || doubts(&c->doubt, g->suspect)) && !c->manual && !g->waiting,
             ticks);
    c->flags = h->visiting                                   ? BINID_PROBING
               : s.watched && (real)g->missed <= h->response ? 0u
                                                             : BINID_UNOBSERVED;
    if (!within((reference - c->rest - h->trusted_load) / h->gain, c->limits.low, c->limits.high)) {
        c->flags |= BINID_UNREACHABLE;
    }
    if (!s.watched) {
        note_absence(h, &s);
    } else if (heard && (model_spent(c, h, &s) || (rested && !c->config.keep_model))) {
        start_learning(c, false);
        return c->idle;
    }
    return reference > c->rest ? u : c->idle;
}

#endif
