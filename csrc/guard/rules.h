/* The safety rules, which hold whatever a controller has learned. They need no model.
 *
 *  1. The input keeps its limits and its rate limit.
 *  2. It is the safe input until the first reading (see guard_start), and during a fault. Manual
 *     mode keeps only rule 1.
 *  3. The bit outranks the model. While it says that the output is past the reference, or further
 *     on its side than the model allows, the input does not drive the output further that way.
 *  4. A stuck bit is a fault only once the controller has tested it in earnest until a deadline.
 *     Missed readings are one after max_missed.
 *  5. A fault ends when it is cleared, or after enough readings: of the other bit, if it was stuck.
 *
 * At each tick a controller calls guard_hear or guard_miss; then guard_weigh, if it has a model;
 * then guard_test; and it passes the input that it wants through guard_overrule and guard_limit.
 */
#ifndef BINID_GUARD_RULES_H
#define BINID_GUARD_RULES_H

#include "../shared/root.h"
#include "tuning.h"

typedef struct NAME(guard_) guard;

enum {
    NO_FAULT,
    STUCK,
    SILENT
};

/* ---- Set-up */

/* `rest` is a safe input that lies on a limit, and otherwise the input nearest to 0. */
INLINE void guard_set_terms(guard *g, real low, real high, real rate_limit, real safe_input,
                            uint32_t max_missed) {
    g->low = low;
    g->high = high;
    g->rate_limit = rate_limit;
    g->safe_input = safe_input;
    g->rest = safe_input == low || safe_input == high ? safe_input : clamp(0, low, high);
    g->max_missed = max_missed;
}

/* The input can only drive one way, as a heater's does. Rest is then the safe side. */
INLINE bool guard_one_sided(const guard *g) {
    return g->rest == g->low || g->rest == g->high;
}

/* Forget every suspicion, and any fault. */
INLINE void guard_clear(guard *g) {
    g->doubt[0] = g->doubt[1] = 0;
    g->past_run = g->tested = g->recovery = 0u;
    g->fault = NO_FAULT;
}

/* An input that drives both ways has no safe side, so there a controller that is `informed` of its
 * plant need not wait for a reading. */
INLINE void guard_start(guard *g, bool informed) {
    guard_clear(g);
    g->missed = g->run = g->wary = 0u;
    g->waiting = !informed || guard_one_sided(g);
    g->suspect_below = false;
    g->below = true;
}

/* ---- What the bit says */

COMMON uint32_t count_up(uint32_t count) {
    return count + (count < MOST_COUNT);
}

INLINE void guard_raise(guard *g, unsigned fault) {
    g->fault = (uint8_t)fault;
    g->recovery = RECOVERY;
}

INLINE void guard_miss(guard *g) {
    g->missed = count_up(g->missed);
    if (g->fault == NO_FAULT && g->max_missed != 0u && g->missed >= g->max_missed) {
        guard_raise(g, SILENT);
    }
}

/* `past` is whether this reading puts the output past the reference, seen from the threshold.
 * `surplus` is how far the input lay from its usual level towards full drive, from 0 to 1. The more
 * that is, the more the reading counts, so that no overshoot is much beyond a thermostat's. */
INLINE void guard_hear(guard *g, bool below, bool past, real surplus) {
    const bool same = below == g->below;
    const uint32_t weight = 1u + (uint32_t)(SURPLUS_WEIGHT * surplus);
    g->run = same ? count_up(g->run) : 1u;
    g->past_run = !past ? 0u : !same ? weight : g->past_run + weight * (g->past_run < PAST_RUN);
    g->missed = 0u;
    g->waiting = false;
    g->below = below;
    g->wary -= g->wary > 0u;
    if (g->fault == STUCK && below == g->suspect_below) {
        g->recovery += g->recovery < RECOVERY;
    } else if (g->recovery > RECOVERY_STEP) {
        g->recovery -= RECOVERY_STEP;
    } else if (g->fault == STUCK) {
        guard_clear(g);
    } else { /* The end of a silence lifts no suspicion. */
        g->fault = NO_FAULT;
        g->recovery = 0u;
    }
}

/* Close to -ln(ratio) for a ratio up to 1, and 0 beyond. It errs high where the ratio is small. */
PART real surprise_of(real ratio) {
    const real least = R(1.0) / (MOST_SURPRISE * MOST_SURPRISE + 2);
    return ratio >= 1 ? 0 : ratio <= least ? MOST_SURPRISE : (1 - ratio) / square_root(ratio);
}

/* A cumulative-sum test, for each side, of a bit that stays there against the model. `chance` is
 * the model's for the latest reading, without false bits. A disturbance lasts until `calm` samples
 * have passed with no more sign of it. Returns the evidence in this reading. */
INLINE real guard_weigh(guard *g, real chance, real false_rate, uint32_t calm) {
    const real likelihood = false_rate + (1 - 2 * false_rate) * chance;
    const real surprise = surprise_of(likelihood / (1 - false_rate));
    real *const own = g->doubt + g->below, *const other = g->doubt + !g->below;
    *own = smaller(*own + surprise, MOST_DOUBT);
    if (*other > 0) {
        const real rate = larger(false_rate, STUCK_FALSE_RATE);
        *other = larger(*other - surprise_of(rate / (1 - rate)), 0);
    }
    if (*own > DISTURBANCE) {
        g->wary = calm;
    }
    return surprise;
}

/* The model is contradicted on this side. */
COMMON bool guard_doubts(const guard *g, bool below) {
    return g->doubt[below] > DOUBT;
}

/* `earnest` is whether the input has done all that it may to move the bit off the suspect side.
 * Silence lifts no suspicion. */
INLINE void guard_test(guard *g, bool earnest, uint32_t deadline) {
    if (g->fault != NO_FAULT) {
        return;
    }
    if (g->missed == 0u && g->below != g->suspect_below) {
        const uint32_t relief = RELIEF * g->run;
        g->suspect_below = g->tested > relief ? g->suspect_below : g->below;
        g->tested = g->tested > relief ? g->tested - relief : 0u;
    } else if (!earnest) {
        g->tested -= g->tested > 0u;
    } else if ((g->tested = count_up(g->tested)) >= deadline) {
        guard_raise(g, STUCK);
    }
}

/* ---- The input */

/* The controller's wishes do not count. */
INLINE bool guard_holds(const guard *g) {
    return g->waiting || g->fault != NO_FAULT;
}

/* `direction` is the sign of the plant's gain, or 0 while that is not known. */
INLINE real guard_overrule(const guard *g, real u, int direction) {
    const bool past = g->run >= LEAST_RUN && g->past_run >= (g->wary > 0u ? LEAST_RUN : PAST_RUN);
    if (guard_holds(g)) {
        return g->safe_input;
    }
    if (direction != 0 && (past || guard_doubts(g, g->below))) {
        return (direction > 0) == g->below ? larger(u, g->rest) : smaller(u, g->rest);
    }
    return u;
}

/* Rounding may take from + step past the rate limit. The next number towards `from` is within. */
INLINE real move_by(real from, real step) {
    const real to = from + step;
    if (absolute(to - from) < absolute(step) || to == 0) {
        return to;
    }
    return real_of((to > 0) == (step > 0) ? word_of(to) - 1u : word_of(to) + 1u);
}

/* The nearest input to `u` that may follow `last`. */
INLINE real guard_limit(const guard *g, real u, real last) {
    u = clamp(u, g->low, g->high);
    if (g->rate_limit > 0 && absolute(u - last) >= g->rate_limit) {
        u = clamp(move_by(last, u > last ? g->rate_limit : -g->rate_limit), g->low, g->high);
    }
    return u;
}

#endif
