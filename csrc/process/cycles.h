/* The learning phase: a thermostat that stays off for longer than it must, and records its flips.
 */
#ifndef BINID_PROCESS_CYCLES_H
#define BINID_PROCESS_CYCLES_H

#include "filter.h"
#include "fit.h"

COLD OUTLINE void start_learning(process *c, bool maybe_cold) {
    lesson *const l = &c->as.lesson;
    if (!c->learning) { /* That test was of a bounded drive, with another deadline. */
        c->guard.tested = 0u;
    }
    clear_bytes(l, sizeof *l);
    fill(l->guess, TRIALS, 1);
    l->overshoot = l->period = 1;
    l->maybe_cold = maybe_cold && c->idle == 0; /* Or it would not have started from its rest. */
    c->learning = true;
}

/* The marked flip is real. */
COLD OUTLINE void record_flip(lesson *l) {
    if (!l->closed && l->flips < BINID_PROCESS_FLIPS_) {
        copy_bytes(l->record + l->flips++, &l->mark, sizeof l->mark);
        l->passes = l->cursor = 0u;
    }
    l->now.off = positive(l->now.off - l->mark.off);
    l->now.on = positive(l->now.on - l->mark.on);
}

/* The likeliest time of a flip is where its evidence last began to grow. */
COLD OUTLINE bool flip_found(const process *c, lesson *l, bool agrees, real doubt) {
    if (l->evidence == 0) {
        copy_bytes(&l->mark, &l->now, sizeof l->now);
    }
    return weigh_flip(c, &l->evidence, agrees, doubt);
}

/* The ticks off after a fall that make a dip as deep as is wanted. */
COLD HELPER real deep_dwell(const process *c, const lesson *l) {
    if (c->config.dip > 0) {
        const real room = c->config.dip / absolute(c->span) - c->band;
        return l->safe_lag * room / l->guess[DEPTH] - delay_of(l->guess);
    }
    return larger(larger(DIP * l->safe_lag, CONTRAST * l->mark.off),
                  (real)(LEAST_DWELL + l->flips / 2u));
}

/* Whether the record will do, just after a dip that was about as deep as is wanted. */
COLD HELPER bool record_enough(const process *c, const lesson *l) {
    real elapsed = 0;
    bool late;
    for (uint8_t i = 0u; i < l->flips; i++) {
        elapsed += length_of(l->record + i);
    }
    late = l->safe_lag > 0 && elapsed > ENOUGH_TIME * (l->safe_lag + delay_of(l->guess));
    if (l->passes <= WARM_PASSES) { /* The plant is too fast for the fit to keep up. */
        return (late || elapsed > ENOUGH_TIMEOUTS * c->timeout) && l->flips > LEAST_FLIPS;
    }
    return l->flips >= LEAST_FLIPS && l->misfit < GOOD_MISFIT && (l->conclusive || late);
}

/* The model takes over during a fall, where the plant's state is best known. */
COLD HELPER void end_learning(process *c, const lesson *l) {
    const real *const theta = l->guess;
    const bool lag_sure = l->conclusive || (l->cold && c->config.dip == 0);
    const real fall = -theta[RATE] * theta[DEPTH], level = fall * l->evidence - c->band;
    const real dead_time = positive(theta[DEAD_TIME] - R(0.5));
    const real delay = positive(theta[SECOND_LAG] + theta[DEAD_TIME] - R(0.5));
    c->poor_fit = l->misfit > MOST_MISFIT;
    if (c->poor_fit && c->retries < MOST_RETRIES) {
        c->retries++;
        start_learning(c, false);
        return;
    }
    c->retries = 0u;
    start_holding(c, theta[REACH] / (c->full - c->idle), 1 / theta[RATE], delay - dead_time,
                  dead_time);
    place_plant(c, level, FLIP_VARIANCE);
    c->as.holding.pending = fall * delay;
    c->as.holding.lag_sure = lag_sure;
    c->as.holding.fresh = c->min_ticks == 0;
}

/* After a fall. Returns whether to stay off. Every third cycle has next to no dwell, so that a slow
 * drift cannot pass for the effect of depth. */
COLD HELPER bool dwells(process *c, lesson *l) {
    const real wanted = deep_dwell(c, l);
    if (l->flips == BINID_PROCESS_FLIPS_ ||
        (l->record[l->flips - 1u].off >= DEEP * wanted && record_enough(c, l))) {
        l->closed = true;
    }
    if (l->closed && l->passes >= LEAST_PASSES) {
        end_learning(c, l);
        return true;
    }
    if (l->evidence < (c->config.dip > 0 ? CHATTER_DIP * l->safe_lag : CHATTER * l->overshoot)) {
        return true;
    }
    return !l->closed && l->flips % 6u != 3u && l->evidence < wanted &&
           (l->flips == 1u || l->evidence < MOST_GROWTH * l->period);
}

/* Returns whether to drive. The guard has heard this tick's reading, if there was one. */
COLD OUTLINE bool cycle(process *c, lesson *l) {
    const bool is_short = c->guard.bit;
    if (l->begun) {
        const real duty = duty_of(c, c->applied);
        add(&l->now.on, duty);
        add(&l->now.off, 1 - duty);
    } else {
        l->begun = true;
        l->falling = !is_short;
    }
    if (!fit_further(c, l) || length_of(&l->now) > LONGEST_TIME) {
        start_learning(c, false);
        return false;
    }
    if (c->guard.missed > 0u) {
        return is_short && !l->falling &&
               c->guard.missed <= LEAST_GRACE + (uint32_t)c->timeout / GRACE_DIVISOR;
    }
    if (!l->falling) {
        if (!flip_found(c, l, !is_short, c->flip_doubt)) {
            return is_short;
        }
        record_flip(l);
        l->falling = true;
        l->evidence = 0;
    }
    if (!flip_found(c, l, is_short, 1) || c->u != c->idle) {
        return false;
    }
    if (l->flips == 0u) {
        l->maybe_cold = false; /* It started past the switch. */
    } else if (dwells(c, l)) {
        return false;
    } else {
        record_flip(l);
    }
    l->falling = false;
    l->evidence = 0;
    return true;
}

#endif
