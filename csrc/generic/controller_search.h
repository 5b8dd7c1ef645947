/* The cold start. A model that knows nothing cannot find the threshold, and bits far from it teach
 * nothing, so a relay with dither cycles the output around it first.
 *
 * The relay turns once the bit has stood on the far side for `dwell` readings. That takes the
 * output a sigma or two past the threshold, however slow the plant. Its sign, gain and speed are
 * unknown, so if the far side is not reached in `timeout` samples, the relay is reversed and given
 * twice the time and a wider swing. Once it cycles, its centre drifts to the operating point, and
 * its swing shrinks until the noise shows in the bit.
 */
#ifndef BINID_CONTROLLER_SEARCH_H
#define BINID_CONTROLLER_SEARCH_H

#include "controller_watch.h"

#define FIRST_TIMEOUT 48u
#define LONGEST_TIMEOUT (UINT32_C(1) << 28)
#define HINT_TURN 10u
#define LEAST_AMPLITUDE R(1e-3)

INLINE uint32_t turns_needed(const controller *c) {
    return 15u * (uint32_t)ORDER_N(c) + 30u;
}

/* Evenly spread over -1..1. */
INLINE real draw(controller *c) {
    c->random = c->random * UINT32_C(1664525) + UINT32_C(1013904223);
    return (real)(c->random >> 8) * R(1.1920928955078125e-7) - 1;
}

INLINE real half_range(const controller *c) {
    return R(0.5) * (c->config.high - c->config.low);
}

/* A relay holds the plant where its phase is reversed, so a cold estimator may take a slow plant
 * for a fast one of the other sign. The relay knows better: give it a first-order plant to start
 * from. */
INLINE void give_hint(controller *c, const plant_view *view) {
    const real u = c->config.low + half_range(c) * (1 + c->centre);
    const real gain = 8 * view->sigma / (half_range(c) * c->amplitude);
    c->learner->hint(c->estimator, 1 - R(0.5) / c->pace, c->reversed ? -gain : gain, u,
                     c->threshold);
}

INLINE void turn(controller *c, const plant_view *view) {
    const real odds = draw(c);
    c->turns += c->turns < 3u * turns_needed(c);
    c->rising = !c->rising;
    c->amplitude = clamp(c->amplitude * (c->flips <= 1u ? R(0.94) : 1), LEAST_AMPLITUDE, 2);
    /* Uneven dwells spread the excitation over frequencies. */
    c->dwell = (uint32_t)smaller(3 + odds * odds * larger(16, R(1.5) * c->pace) *
                                         (1 - 3 * c->sensor->false_rate),
                                 (real)c->config.patience);
    if ((real)c->timeout < 4 * c->pace && c->timeout <= LONGEST_TIMEOUT / 2u) {
        c->timeout *= 2u; /* A slow crossing is no reason to reverse. */
    }
    c->run = c->waited = c->flips = 0u;

    /* A model that disagrees with the relay, or with the bits, gets two more tries. */
    if (c->turns % turns_needed(c) == 0u) {
        const bool agrees = c->manual || (view->gain < 0) == c->reversed;
        c->searching =
            c->turns < 3u * turns_needed(c) &&
            !(agrees && (c->learner->settle == NULL || c->learner->settle(c->estimator)));
    }
    if (c->searching && !c->manual && c->learner->hint != NULL &&
        (c->turns == HINT_TURN ? c->pace > 10 : c->turns % turns_needed(c) == 0u)) {
        give_hint(c, view);
    }
}

/* `heard` is false for a missed reading. */
INLINE void watch_search(controller *c, const plant_view *view, bool heard, bool below) {
    const bool flipped = heard && below != c->below;
    bool late;
    /* The other bit takes off 8, so that a false one now and then does not hide a stuck sensor. */
    if (!heard || below == c->suspect) {
        c->stuck += c->stuck < 8u * c->config.patience;
    } else if (c->stuck > 8u) {
        c->stuck -= 8u;
    } else {
        c->stuck = 0u;
        c->suspect = below;
    }
    c->waited += c->waited < LONGEST_TIMEOUT;
    if (flipped && c->flips == 0u) {
        c->pace += R(0.25) * (smaller((real)c->waited, 4 * c->pace + 50) - c->pace);
    }
    c->flips += flipped && c->flips < 2u;
    if (heard) {
        c->run = below == c->rising ? 0u : c->run + 1u;
    }
    late = c->waited - c->run >= c->timeout;
    if (c->run >= c->dwell) {
        turn(c, view);
    } else if (late && c->stuck < c->timeout / 4u) { /* The bit chatters: the push is too weak. */
        c->amplitude = smaller(R(1.05) * c->amplitude, larger(c->amplitude, 1));
        turn(c, view);
    } else if (late && !c->manual) {
        c->run = c->waited = 0u;
        c->timeout *= c->timeout <= LONGEST_TIMEOUT / 2u ? 2u : 1u;
        c->reversed = !c->reversed;
        c->amplitude = clamp(R(1.5) * c->amplitude, R(0.25), 2);
        c->centre = 0;
    }
    if (c->stuck >= 8u * c->config.patience && !c->manual) {
        raise_fault(c);
    }
}

INLINE real search_input(controller *c) {
    const real push = (c->rising != c->reversed ? R(0.5) : -R(0.5)) * c->amplitude;
    c->centre = clamp(c->centre + push / (real)c->timeout, -1, 1);
    return c->config.low +
           half_range(c) * (1 + c->centre + push + smaller(c->amplitude, R(0.5)) * draw(c));
}

#endif
