/* The relay. A model that knows nothing cannot find the threshold, and bits far from it teach
 * nothing, so at a cold start a relay cycles the output around it. It also takes over whenever a
 * young model is contradicted.
 *
 * The relay turns once the bit has stood on the far side for `dwell` readings. That takes the
 * output a sigma or two past the threshold, however slow the plant. Its centre follows the mean
 * input, and its amplitude shrinks until the noise shows in the bit. If the far side is not reached
 * in `timeout` samples, it gets twice the time and a wider swing.
 *
 * A slow plant is treated as a fast one that is sampled more often. A stroke that is worth k turns
 * shrinks the amplitude and shortens the search as they would, and only every k-th reading of it
 * can count as chatter: a slow crossing chatters even when the swing is far too wide.
 *
 * If the input drives only one way, the relay begins as a thermostat, and stays "coarse" while its
 * amplitude is large: it goes to rest at the first reading past the threshold. If nothing tells it
 * the direction, it first rests, since the other side is the one that driving leads to. An input
 * that drives both ways has no safe side, so there it starts gently and reverses at each timeout.
 */
#ifndef BINID_CONTROLLER_SEARCH_H
#define BINID_CONTROLLER_SEARCH_H

#include "../shared/random.h"
#include "workspace.h"

PART uint32_t turns_needed(const controller *c) {
    return TURNS_PER_PARAMETER * (uint32_t)ORDER_N(c) + TURNS_BASE;
}

/* From an input to half ranges about the middle, and back. */
INLINE real relay_units(const controller *c, real u) {
    return clamp((u - c->config.low) / half_range(c) - 1, -1, 1);
}

PART real input_units(const controller *c, real x) {
    return c->config.low + half_range(c) * (1 + x);
}

INLINE bool has_safe_side(const controller *c) {
    return one_sided(&c->limits) && known_direction(c) != 0;
}

INLINE bool is_coarse(const controller *c) {
    return has_safe_side(c) && c->amplitude > FIRST_AMPLITUDE;
}

INLINE real first_centre(const controller *c) {
    return one_sided(&c->limits) ? relay_units(c, c->limits.rest) : 0;
}

/* Take what is now known of the direction. Until it has turned once, the relay starts afresh. */
COLD HELPER void orient_relay(controller *c) {
    c->reversed = c->told_direction != 0 ? c->told_direction < 0 : c->reversed;
    c->resting = false;
    if (c->turns == 0u) {
        c->resting = c->searching && one_sided(&c->limits) && known_direction(c) == 0;
        c->amplitude = has_safe_side(c) ? MOST_AMPLITUDE : FIRST_AMPLITUDE;
        c->centre = first_centre(c);
        c->warm_up = c->far_run = c->since_turn = 0u;
    }
}

COLD HELPER void start_relay(controller *c) {
    c->turns = c->flips = 0u;
    c->dwell = FIRST_DWELL;
    c->timeout = FIRST_TIMEOUT;
    c->crossing_time = 1;
    c->rising = true;
    c->reversed = c->sign_found = false;
    if (!c->searching) { /* A model that needs no search tells the direction. */
        plant_view view;
        c->learner->view(c->estimator, &view);
        c->reversed = view.gain < 0;
        c->sign_found = one_sided(&c->limits) && view.gain != 0;
    }
    orient_relay(c);
}

/* Rest until the bit has stood. If it chatters instead, the threshold is at rest and tells nothing.
 */
INLINE void watch_rest(controller *c) {
    const uint32_t wait = c->config.patience < LONGEST_REST ? c->config.patience : LONGEST_REST;
    /* cppcheck-suppress knownConditionTrueFalse ; it takes `wait` to be 0. */
    if (c->guard.tested >= wait) {
        c->sign_found = true;
        c->reversed = c->guard.suspect != (c->limits.rest == c->config.low);
        c->guard.tested = 0u;
        orient_relay(c);
    } else if (!c->manual && ++c->since_turn >= REST_TRIES * wait) {
        c->resting = false;
        c->since_turn = 0u;
    }
}

/* A relay holds the plant where its phase is reversed, so a cold estimator may take a slow plant
 * for a fast one of the other sign. The relay knows better: give it a first-order plant to start
 * from. From rest, a full drive takes -ln(1 - duty) time constants to reach the threshold. */
INLINE void give_hint(controller *c, const plant_view *view) {
    const real duty = R(0.5) * absolute(c->centre - relay_units(c, c->limits.rest));
    const real least = HINT_LAG * c->crossing_time;
    const real lag = larger(least, (real)c->warm_up / larger(surprise_of(1 - duty), LEAST_DUTY));
    const real gain = HINT_SWING * view->sigma / (half_range(c) * c->amplitude) * (lag / least);
    c->learner->hint(c->estimator, 1 - 1 / lag, c->reversed ? -gain : gain,
                     input_units(c, c->centre), c->threshold);
}

/* The turns that the present stroke is worth so far. With a safe side the whole search is needed:
 * the set point may lie far towards rest, where only the gain holds it. */
PART uint32_t stroke_worth(const controller *c) {
    const uint32_t more = has_safe_side(c) ? 0u : c->since_turn / STROKE;
    return more < MOST_WORTH ? more + 1u : MOST_WORTH;
}

/* Count a stroke. A model that fails its trial gets another. It starts again from the hint if it
 * has the wrong sign, or if a warm-up may have misled it. Otherwise it is usually on its way. */
INLINE void judge_model(controller *c, const plant_view *view, uint32_t worth) {
    const bool agrees = c->manual || (view->gain < 0) == c->reversed;
    const uint32_t left = turns_needed(c) - c->turns % turns_needed(c);
    const bool on_trial = worth >= left;
    c->turns += on_trial ? left : c->turns < HINT_TURN ? 1u : worth;
    if (on_trial && agrees && c->learner->fits(c->estimator)) {
        c->learner->settle(c->estimator);
        c->searching = false;
    } else if (c->turns >= TRIALS * turns_needed(c)) {
        c->turns = TRIALS * turns_needed(c);
        c->searching = false;
    } else if (!c->manual &&
               (c->turns == HINT_TURN ? c->crossing_time > HINT_CROSSING || has_safe_side(c)
                                      : on_trial && (!agrees || has_safe_side(c)))) {
        c->warm_up = on_trial ? 0u : c->warm_up;
        give_hint(c, view);
    }
}

INLINE void turn(controller *c, const plant_view *view) {
    const bool coarse = is_coarse(c);
    const uint32_t worth = stroke_worth(c);
    const real odds = random_uniform(&c->random);
    const real spread = larger(DWELL_SPREAD, DWELL_CROSSINGS * c->crossing_time) *
                        (1 - DWELL_FALSE_BIT_CUT * c->sensor->false_rate);
    c->rising = !c->rising;
    if (coarse || c->flips <= 1u) {
        const real longer = 1 + (1 - AMPLITUDE_SHRINK) * (real)(worth - 1u);
        c->amplitude = larger(c->amplitude * AMPLITUDE_SHRINK / longer, LEAST_AMPLITUDE);
    }
    /* Uneven dwells spread the excitation over frequencies. */
    c->dwell = (uint32_t)smaller(LEAST_DWELL + odds * odds * spread, (real)c->config.patience);
    if ((real)c->timeout < TIMEOUT_CROSSINGS * c->crossing_time &&
        c->timeout <= LONGEST_TIMEOUT / 2u) {
        c->timeout *= 2u;
    }
    c->far_run = c->since_turn = c->flips = 0u;
    if (c->searching && (!coarse || c->turns == 0u)) {
        judge_model(c, view, worth);
    }
}

/* The far side was not reached, and the bit has stood still. */
INLINE void push_harder(controller *c) {
    c->far_run = c->since_turn = 0u;
    c->timeout *= c->timeout <= LONGEST_TIMEOUT / 2u ? 2u : 1u;
    c->amplitude = clamp(TIMEOUT_BOOST * c->amplitude, FIRST_AMPLITUDE, MOST_AMPLITUDE);
    if (known_direction(c) == 0 && c->searching) {
        c->reversed = !c->reversed;
        c->centre = first_centre(c);
    }
}

/* Samples for which the bit may stand still under the relay. */
INLINE uint32_t relay_deadline(const controller *c) {
    const bool first = c->searching && (c->turns == 0u || !has_safe_side(c)) && !c->sign_found;
    return deadline(c, first ? MOST_PATIENCE : RELAY_PATIENCE,
                    DEADLINE_CROSSINGS * c->crossing_time);
}

/* After the guard has heard a reading. `flipped` is whether it differs from the one before. */
INLINE void watch_relay(controller *c, const plant_view *view, bool flipped) {
    const uint32_t share = relay_deadline(c) / TIMEOUTS_PER_DEADLINE + 1u;
    const uint32_t timeout = has_safe_side(c) && share < c->timeout ? share : c->timeout;
    bool late;
    c->since_turn += c->since_turn < LONGEST_TIMEOUT;
    if (flipped && c->flips == 0u) {
        const real most = CROSSING_FACTOR * c->crossing_time + CROSSING_SLACK;
        c->crossing_time +=
            CROSSING_SMOOTHING * (smaller((real)c->since_turn, most) - c->crossing_time);
    }
    c->flips +=
        flipped && (c->flips == 0u || (c->flips == 1u && c->since_turn % stroke_worth(c) == 0u));
    if (c->searching && c->turns == 0u && c->flips == 0u && is_coarse(c)) {
        c->rising = c->guard.bit; /* A thermostat starts on either side. */
    }
    c->far_run = c->guard.bit == c->rising ? 0u : c->far_run + 1u;
    BINID_ASSERT(c->far_run <= c->since_turn);
    late = c->since_turn - c->far_run >= timeout;
    if (c->far_run >= (is_coarse(c) ? 1u : c->dwell)) {
        turn(c, view);
    } else if (late && c->guard.tested < timeout - timeout / CHATTER_DIVISOR) {
        c->amplitude = smaller(AMPLITUDE_BOOST * c->amplitude, larger(c->amplitude, 1));
        turn(c, view);
    } else if (late && !c->manual) {
        push_harder(c);
    }
}

/* With a safe side, the relay's levels are often cut short, so its centre follows what the plant
 * really got. It does so in every mode, to be ready to take over, but not during the warm-up. */
INLINE void follow_centre(controller *c) {
    if (has_safe_side(c) && (c->turns > 0u || !c->searching)) {
        c->centre += (relay_units(c, c->applied) - c->centre) / (real)c->timeout;
        c->centre = zero_below(c->centre, NEGLIGIBLE);
    } else if (has_safe_side(c) && !c->manual && c->applied != c->limits.rest) {
        count_up(&c->warm_up);
    }
}

/* How far the input lies from that centre towards full drive, from 0 to 1. */
INLINE real surplus(const controller *c) {
    const real full = -first_centre(c), room = full * (full - c->centre);
    const real beyond = full * (relay_units(c, c->u) - c->centre);
    return has_safe_side(c) && beyond > 0 ? beyond / larger(room, LEAST_ROOM) : 0;
}

INLINE real relay_input(controller *c) {
    const real push = (c->rising != c->reversed ? R(0.5) : -R(0.5)) * c->amplitude;
    const real dither = smaller(c->amplitude, MOST_DITHER) * random_uniform(&c->random);
    if (c->resting || c->guard.missed >= DARK_MISSES) {
        return c->limits.rest;
    }
    if (is_coarse(c)) {
        const bool drives = (push > 0) == (c->limits.rest == c->config.low);
        return drives ? input_units(c, c->centre + 2 * push) : c->limits.rest;
    }
    if (!has_safe_side(c)) {
        c->centre = clamp(c->centre + push / (real)c->timeout, -1, 1);
    }
    return input_units(c, c->centre + push + dither);
}

#endif
