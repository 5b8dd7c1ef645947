/* The guard's terms for a controller in floating point. They follow from its settings. Whatever a
 * law asks for, and in manual mode too, the input keeps its limits and its rate limit. */
#ifndef BINID_GUARD_LIMITS_H
#define BINID_GUARD_LIMITS_H

#include "../shared/real.h"
#include "rules.h"

typedef struct NAME(limits_) limits;

/* `rest` is a safe input that lies on a limit, and otherwise the input nearest to 0. */
INLINE void limits_set(limits *g, real low, real high, real rate_limit, real safe_input,
                       uint32_t max_missed, real false_rate) {
    g->low = low;
    g->high = high;
    g->rate_limit = rate_limit;
    g->safe_input = safe_input;
    g->rest = safe_input == low || safe_input == high ? safe_input : clamp(0, low, high);
    g->max_missed = max_missed;
    /* With 2^trust below a third of 1 / false_rate, false bits undo at most half of a test. */
    g->trust = MOST_TRUST;
    while (g->trust > 1u && false_rate * (real)(3 << g->trust) > 1) {
        g->trust--;
    }
}

/* The input can only drive one way, as a heater's does. Rest is then the safe side. */
INLINE bool one_sided(const limits *g) {
    return g->rest == g->low || g->rest == g->high;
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
INLINE real guard_limit(const limits *g, real u, real last) {
    u = clamp(u, g->low, g->high);
    if (g->rate_limit > 0 && absolute(u - last) >= g->rate_limit) {
        u = clamp(move_by(last, u > last ? g->rate_limit : -g->rate_limit), g->low, g->high);
    }
    return u;
}

#endif
