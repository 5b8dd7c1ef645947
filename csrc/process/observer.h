/* Follows the level on the model, and keeps it on the side of the switch that the bit says.
 *
 * A short reading may come from a stuck switch, so nothing lasting is learned from it. A cycle ends
 * when the switch is really past. Its corrections then move the leak, until the model holds the
 * switch with the input that the plant does. */
#ifndef BINID_PROCESS_OBSERVER_H
#define BINID_PROCESS_OBSERVER_H

#include "model.h"

/* The plant is taken to be steady at this level. */
COLD OUTLINE void observer_start(observer *o, const model *m, const terms *t, real level, real leak,
                                 real doubt) {
    clear_bytes(o, sizeof *o);
    o->arriving = clamp(model_input(m, t, leak, level, level, 0), -MAX_SIGNAL, MAX_SIGNAL);
    fill(o->line, BINID_PROCESS_BINS_, o->arriving);
    o->level = o->unchecked = level;
    o->leak = leak;
    o->doubt = doubt;
    o->is_short = level < t->threshold;
}

/* Where the level is going within the delays. */
COMMON real observer_ahead(const observer *o) {
    return o->level + o->pending;
}

/* The model is poor, or the plant holds with quite another input. */
OUTLINE bool is_poor(const observer *o, const model *m) {
    return !m->sound || o->leak < 1 / TRUSTED_LEAK || o->leak > TRUSTED_LEAK;
}

/* Only a model that is neither poor nor surprised may do more than scale the holding input. */
OUTLINE bool has_say(const observer *o, const model *m) {
    return !is_poor(o, m) && o->miss < SURPRISE * SURPRISE;
}

/* Each bin gives out its mean while its successor fills. */
INLINE real delay_input(observer *o, const model *m, real u) {
    real *const bin = o->line + o->oldest;
    const real leaving = m->bins > 0u ? *bin : u;
    add(&o->sum, u);
    tally(&o->filled);
    if (o->filled >= m->bin_width) {
        *bin = clamp(o->sum / o->filled, -MOST_INPUT, MOST_INPUT);
        o->oldest = (uint8_t)(o->oldest + 1 < m->bins ? o->oldest + 1 : 0);
        o->sum = o->filled = 0;
    }
    return leaving;
}

/* One tick, in which the plant got `u` beyond what its known load takes. */
INLINE void observer_predict(observer *o, const model *m, const terms *t, real u) {
    approach(&o->arriving, delay_input(o, m, u), m->second_pace);
    model_move(m, &o->level, o->level - t->rest, o->arriving, o->leak);
    model_move(m, &o->pending, o->pending, u - o->arriving, o->leak);
    model_move(m, &o->unchecked, o->unchecked - t->rest, u, o->leak);
    approach(&o->miss, squared(o->surprise), m->pace);
    approach(&o->surprise, 0, m->pace);
    approach(&o->doubt, 0, m->pace);
    tally(&o->unseen);
    BINID_ASSERT(within(o->leak, 1 / MOST_LEAK, MOST_LEAK) && o->oldest < BINID_PROCESS_BINS_);
}

/* A reading that is no glitch puts the level on its side, and a flip puts it at an edge. */
INLINE void correct(observer *o, const terms *t, bool is_short) {
    const real edge =
        t->threshold + (is_short == o->is_short ? 1 : -1) * (is_short ? t->band : -t->band);
    const real margin = t->noise + t->slack;
    real fix = clamp(o->level, edge - margin, edge + margin) - o->level;
    if (is_short == o->is_short && (fix > 0) == is_short) {
        fix = 0;
    }
    o->is_short = is_short;
    o->pushed = fix != 0;
    add(&o->level, fix);
    o->missed = as_level(o->missed + fix);
    o->surprise = is_zero(&o->doubt) ? as_level(o->surprise + fix) : 0;
}

/* A cycle ends where it began, so what the model missed in it was a wrong leak. The leak remembers
 * about one lag. */
INLINE void end_cycle(observer *o, const model *m, const terms *t, bool measuring) {
    const real depth = larger(t->threshold - t->rest, LEAST_DEPTH), most = LEAK_STEP * o->leak;
    if (measuring && is_zero(&o->doubt)) {
        add(&o->leak, clamp(-o->missed / (depth * (o->unseen * m->pace + 1)), -most, most));
        confine(&o->leak, 1 / MOST_LEAK, MOST_LEAK);
    }
    /* A long cycle proves nothing: it may hide many whose flips were too brief to be believed. */
    o->proof = o->miss < SURPRISE * SURPRISE && is_zero(&o->doubt) &&
                       o->unseen < TESTING_TIME * m->response
                   ? smaller(o->proof + o->unseen, m->response)
                   : 0;
    o->unseen = o->missed = o->doubt = 0;
}

/* Take in a reading, the `run`-th like it in a row. The leak is measured only if `measuring`: away
 * from the switch, a load could be seen to come but not to go. */
INLINE void observer_hear(observer *o, const model *m, const terms *t, bool is_short, uint32_t run,
                          bool measuring) {
    const real enough = larger(CREDIBLE_DELAYS * m->delay, t->sure_run + 1);
    const bool was_past = o->credence == enough;
    const bool chatters =
        measuring && is_zero(&t->band) && bounded(o->level - t->threshold, SURPRISE);
    if ((real)run >= t->sure_run || chatters) { /* Otherwise it may be a false bit. */
        correct(o, t, is_short);
    }
    o->credence = clamp(o->credence + (is_short ? -CREDENCE_LOSS : 1), 0, enough);
    if (o->credence == enough) {
        o->unchecked = observer_ahead(o);
        if (!was_past) {
            end_cycle(o, m, t, measuring);
        }
    }
}

#endif
