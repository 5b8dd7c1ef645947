/* What a model adds to the floor. Its steady input is always the one that was measured, scaled to
 * the level. The lags only get the output there sooner: as in Smith's predictor, the feedback acts
 * on the level that is already on its way. Letting the model limit the floor's input, or slow its
 * clock, would hold no tighter, and meet a load later.
 *
 * A short bit may be stuck. So a second level runs on the model with no corrections, from the last
 * time that the switch was really past, and the input is cut to keep that within the excursion. A
 * plant whose gain has fallen to 0.6 needs 0.67 of a span by that measure, and no test that stays
 * within the bound can tell it from a stuck switch. */
#ifndef BINID_PROCESS_LAW_H
#define BINID_PROCESS_LAW_H

#include "observer.h"

OUTLINE real steady_input(const model *m, const observer *o, const terms *t, real level) {
    return model_input(m, t, o->leak, level, level, 0);
}

/* Returns the share of drive that takes the planned level to `aim`, and moves it on. A model
 * without a say only doubles a step at first, which a second mass, such as a room's air beside its
 * walls, takes without an overshoot. */
OUTLINE real law_plan(law *l, const model *m, const observer *o, const terms *t, real aim,
                      real known) {
    const real feedback = has_say(o, m) ? m->feedback : 1;
    const real share = share_of(t, model_input(m, t, o->leak, aim, l->planned, feedback) + known);
    model_move(m, &l->planned, l->planned - t->rest, input_for(t, share) - known, o->leak);
    return share;
}

/* The share by which the holding input has moved since the last call, with the plan or the room. */
INLINE real law_shift(law *l, const model *m, const observer *o, const terms *t) {
    const real before = l->depth;
    l->depth = l->planned - t->rest;
    return clamp(o->leak * (l->depth - before) / (m->gain * t->range), -1, 1);
}

/* The most drive after which the unchecked level stays within `limit`, if it lasts for `ticks`. */
INLINE real law_ceiling(const model *m, const observer *o, const terms *t, real limit, real ticks) {
    return share_of(t, model_input(m, t, o->leak, limit, o->unchecked, m->lag / ticks) +
                           t->feedforward);
}

#endif
