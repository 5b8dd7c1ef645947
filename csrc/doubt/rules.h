/* The evidence of the bit against a model. The bit outranks the model: while it says that the
 * output is past the reference, or further on its side than the model allows, the input does not
 * drive the output further that way. The guard's bit is true below the threshold.
 *
 * Evidence is the log of a likelihood ratio: noise alone reaches x about once in e^x runs. */
#ifndef BINID_DOUBT_RULES_H
#define BINID_DOUBT_RULES_H

#include "../guard/limits.h"
#include "../guard/rules.h"
#include "../shared/fields.h"
#include "../shared/root.h"
#include "tuning.h"

typedef struct NAME(doubt_) doubt;

INLINE void doubt_clear(doubt *d) {
    d->evidence[0] = d->evidence[1] = 0;
    d->past_run = 0u;
}

/* Tell the guard of a reading. `past` is whether it puts the output past the reference, seen from
 * the threshold. `surplus` is how far the input lay from its usual level towards full drive, from 0
 * to 1. The more that is, the more the reading counts, so that no overshoot is much beyond a
 * thermostat's. */
INLINE void doubt_hear(doubt *d, guard *g, bool below, bool past, real surplus) {
    const uint32_t weight = 1u + (uint32_t)(SURPLUS_WEIGHT * surplus);
    const bool stuck = g->fault == STUCK;
    d->past_run = !past             ? 0u
                  : below != g->bit ? weight
                                    : d->past_run + weight * (d->past_run < PAST_RUN);
    d->wary -= d->wary > 0u;
    guard_hear(g, below);
    if (stuck && g->fault == NO_FAULT) {
        doubt_clear(d);
    }
}

/* Close to -ln(ratio) for a ratio up to 1, and 0 beyond. It errs high where the ratio is small. */
PART real surprise_of(real ratio) {
    const real least = (real)1 / (MOST_SURPRISE * MOST_SURPRISE + 2);
    return ratio >= 1 ? 0 : ratio <= least ? MOST_SURPRISE : (1 - ratio) / square_root(ratio);
}

/* A cumulative-sum test, for each side, of a bit that stays there against the model. `chance` is
 * the model's for the latest reading, without false bits. A disturbance lasts until `calm` samples
 * have passed with no more sign of it. Returns the evidence in this reading. */
INLINE real doubt_weigh(doubt *d, bool below, real chance, real false_rate, uint32_t calm) {
    const real likelihood = false_rate + (1 - 2 * false_rate) * chance;
    const real surprise = surprise_of(likelihood / (1 - false_rate));
    real *const own = d->evidence + below, *const other = d->evidence + !below;
    *own = smaller(*own + surprise, MOST_DOUBT);
    if (*other > 0) {
        const real rate = larger(false_rate, STUCK_FALSE_RATE);
        *other = larger(*other - surprise_of(rate / (1 - rate)), 0);
    }
    if (*own > DISTURBANCE) {
        d->wary = calm;
    }
    return surprise;
}

/* The model is contradicted on this side. */
COMMON bool doubts(const doubt *d, bool below) {
    return d->evidence[below] > DOUBT;
}

/* `direction` is the sign of the plant's gain, or 0 while that is not known. */
INLINE real doubt_overrule(const doubt *d, const guard *g, real u, real rest, int direction) {
    const bool past = g->run >= LEAST_RUN && d->past_run >= (d->wary > 0u ? LEAST_RUN : PAST_RUN);
    if (direction != 0 && (past || doubts(d, g->bit))) {
        return (direction > 0) == g->bit ? larger(u, rest) : smaller(u, rest);
    }
    return u;
}

#endif
