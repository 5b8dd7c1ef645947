/* The cold start. A model that knows nothing cannot find the threshold, and bits far from it teach
 * nothing, so a relay with dither cycles the output around it first.
 *
 * The plant's sign, gain and speed are all unknown. Whenever the bit stands for `timeout` samples,
 * the relay is reversed and given twice the time and a wider swing. The search ends when the bit
 * has changed often enough.
 */
#ifndef BINID_CONTROLLER_SEARCH_H
#define BINID_CONTROLLER_SEARCH_H

#include "controller_watch.h"

#define FIRST_TIMEOUT 16u
#define LONGEST_TIMEOUT (UINT32_C(1) << 30)

INLINE uint32_t changes_needed(const controller *c) {
    return 20u * (uint32_t)ORDER_N(c) + 20u;
}

INLINE bool searching(const controller *c) {
    return c->changes < changes_needed(c);
}

/* Evenly spread over -1..1. */
INLINE real draw(controller *c) {
    c->random = c->random * UINT32_C(1664525) + UINT32_C(1013904223);
    return (real)(c->random >> 8) * R(1.1920928955078125e-7) - 1;
}

INLINE void watch_search(controller *c, bool below) {
    if (below != c->below) {
        c->changes++;
        c->stuck = c->waited = 0u;
    } else if (!c->manual) {
        if (++c->waited >= c->timeout) {
            c->waited = 0u;
            c->timeout *= c->timeout < LONGEST_TIMEOUT ? 2u : 1u;
            c->reversed = !c->reversed;
            c->amplitude = smaller(R(1.5) * c->amplitude, 2);
        }
        if (++c->stuck >= 8u * c->config.patience) {
            c->suspect = below;
            raise_fault(c);
        }
    }
}

INLINE real search_input(controller *c) {
    const real half = R(0.5) * (c->config.high - c->config.low);
    const real push = (c->below != c->reversed ? R(0.5) : -R(0.5)) * c->amplitude;
    return c->config.low + half * (1 + push + smaller(c->amplitude, R(0.5)) * draw(c));
}

#endif
