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

#include "../shared/random.h"
#include "watch.h"

INLINE real half_range(const controller *c) {
    return R(0.5) * (c->config.high - c->config.low);
}

/* A relay holds the plant where its phase is reversed, so a cold estimator may take a slow plant
 * for a fast one of the other sign. The relay knows better: give it a first-order plant to start
 * from. */
INLINE void give_hint(controller *c, const plant_view *view) {
    const real u = c->config.low + half_range(c) * (1 + c->centre);
    const real gain = HINT_SWING * view->sigma / (half_range(c) * c->amplitude);
    c->learner->hint(c->estimator, 1 - 1 / (HINT_LAG * c->crossing_time),
                     c->reversed ? -gain : gain, u, c->threshold);
}

INLINE void turn(controller *c, const plant_view *view) {
    const real odds = random_uniform(&c->random);
    c->turns += c->turns < TRIALS * turns_needed(c);
    c->rising = !c->rising;
    c->amplitude = clamp(c->amplitude * (c->flips <= 1u ? AMPLITUDE_SHRINK : 1), LEAST_AMPLITUDE,
                         MOST_AMPLITUDE);
    /* Uneven dwells spread the excitation over frequencies. */
    c->dwell = (uint32_t)smaller(
        LEAST_DWELL + odds * odds * larger(DWELL_SPREAD, DWELL_CROSSINGS * c->crossing_time) *
                          (1 - DWELL_FALSE_BIT_CUT * c->sensor->false_rate),
        (real)c->config.patience);
    if ((real)c->timeout < TIMEOUT_CROSSINGS * c->crossing_time &&
        c->timeout <= LONGEST_TIMEOUT / 2u) {
        c->timeout *= 2u;
    }
    c->far_run = c->since_turn = c->flips = 0u;

    /* A model that disagrees with the relay, or with the bits, gets another trial. */
    if (c->turns % turns_needed(c) == 0u) {
        const bool agrees = c->manual || (view->gain < 0) == c->reversed;
        c->searching =
            c->turns < TRIALS * turns_needed(c) &&
            !(agrees && (c->learner->settle == NULL || c->learner->settle(c->estimator)));
    }
    if (c->searching && !c->manual && c->learner->hint != NULL &&
        (c->turns == HINT_TURN ? c->crossing_time > HINT_CROSSING
                               : c->turns % turns_needed(c) == 0u)) {
        give_hint(c, view);
    }
}

/* `heard` is false for a missed reading. */
INLINE void watch_search(controller *c, const plant_view *view, bool heard, bool below) {
    const bool flipped = heard && below != c->last_below;
    bool late;
    if (!heard || below == c->suspect_below) {
        c->stuck_readings += c->stuck_readings < SEARCH_PATIENCE * c->config.patience;
    } else if (c->stuck_readings > STUCK_RELIEF) {
        c->stuck_readings -= STUCK_RELIEF;
    } else {
        c->stuck_readings = 0u;
        c->suspect_below = below;
    }
    c->since_turn += c->since_turn < LONGEST_TIMEOUT;
    if (flipped && c->flips == 0u) {
        const real most = CROSSING_FACTOR * c->crossing_time + CROSSING_SLACK;
        c->crossing_time +=
            CROSSING_SMOOTHING * (smaller((real)c->since_turn, most) - c->crossing_time);
    }
    c->flips += flipped && c->flips < 2u;
    if (heard) {
        c->far_run = below == c->rising ? 0u : c->far_run + 1u;
    }
    BINID_ASSERT(c->far_run <= c->since_turn);
    late = c->since_turn - c->far_run >= c->timeout;
    if (c->far_run >= c->dwell) {
        turn(c, view);
    } else if (late && c->stuck_readings < c->timeout / CHATTER_DIVISOR) {
        c->amplitude = smaller(AMPLITUDE_BOOST * c->amplitude, larger(c->amplitude, 1));
        turn(c, view);
    } else if (late && !c->manual) {
        c->far_run = c->since_turn = 0u;
        c->timeout *= c->timeout <= LONGEST_TIMEOUT / 2u ? 2u : 1u;
        c->reversed = !c->reversed;
        c->amplitude = clamp(REVERSAL_BOOST * c->amplitude, FIRST_AMPLITUDE, MOST_AMPLITUDE);
        c->centre = 0;
    }
    if (c->stuck_readings >= SEARCH_PATIENCE * c->config.patience && !c->manual) {
        raise_fault(c);
    }
}

INLINE real search_input(controller *c) {
    const real push = (c->rising != c->reversed ? R(0.5) : -R(0.5)) * c->amplitude;
    c->centre = clamp(c->centre + push / (real)c->timeout, -1, 1);
    return c->config.low +
           half_range(c) * (1 + c->centre + push +
                            smaller(c->amplitude, MOST_DITHER) * random_uniform(&c->random));
}

#endif
