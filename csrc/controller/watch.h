/* What the controller makes of each reading, for its estimator, its load, its relay and its guard.
 */
#ifndef BINID_CONTROLLER_WATCH_H
#define BINID_CONTROLLER_WATCH_H

#include "load.h"
#include "search.h"

/* What one tick knows. */
typedef struct {
    plant_view view;
    real reference;
    real aim;     /* The reference, or while the model is young the threshold. */
    real sight;   /* The threshold that is nearest to the reference. */
    bool idle;    /* The bit has asked for no drive for as long as a test takes. */
    bool refused; /* The caller's arguments cannot be used. */
} scene;

/* From TRUST_DIVISOR * YOUNG_PROBE down to 0. It is YOUNG_PROBE when the model becomes trusted. */
COMMON real youth(const controller *c) {
    return TRUST_DIVISOR * YOUNG_PROBE * (1 - (real)c->age / (real)c->maturity);
}

COMMON bool out_of_sight(const scene *s, real level) {
    return absolute(level - s->sight) > BLIND_SIGMAS * s->view.sigma;
}

INLINE bool in_the_dark(const controller *c) {
    return c->guard.missed >= c->config.patience;
}

/* The relay decides, and not the model. */
INLINE bool on_relay(const controller *c, const plant_view *view) {
    return c->searching || known_direction(c) == -model_direction(view) ||
           (!model_trusted(c) && (c->doubt.wary > 0u || in_the_dark(c)));
}

/* The sign of the plant's gain, by the best that is known; or 0. */
INLINE int best_direction(const controller *c, const plant_view *view) {
    return known_direction(c) != 0 || c->searching ? known_direction(c) : model_direction(view);
}

/* The limit that takes the output away from this side of the threshold. */
INLINE real limit_against(const controller *c, int direction, bool below) {
    return (direction > 0) == below ? c->limits.high : c->limits.low;
}

/* While feedback alone moves the input, the bits tell of the loads and not of the plant, and over
 * weeks they would bend the model. So it learns only for a while after another cause has. */
INLINE void note_stirring(controller *c, const scene *s) {
    if (c->age < c->maturity || c->config.probe > 0 || c->manual ||
        absolute(s->reference - c->stirred_at) > STIRRING_STEP * s->view.sigma) {
        c->stirred = c->maturity;
        c->stirred_at = s->reference;
    } else {
        c->stirred -= c->stirred > 0u;
    }
}

/* The estimator is spared the bits of a fault, and a trusted one those of a disturbance. */
INLINE bool believed(const controller *c) {
    const guard *const g = &c->guard;
    const bool unsure = c->doubt.wary > 0u ||
                        larger(c->doubt.evidence[0], c->doubt.evidence[1]) > SUSPICION ||
                        steady_load_variance(c) > KNOWN_VARIANCE;
    return g->fault == NO_FAULT && c->stirred > 0u && !(model_trusted(c) && unsure);
}

/* Weigh a reading against the model, and move the load. `level` is the comparator's. */
INLINE void judge_reading(controller *c, const scene *s, real level, real response) {
    guard *const g = &c->guard;
    const real sigma = s->view.sigma, sharpness = 1 / square_root(1 + c->load_variance);
    const real chance = chance_below(c, (level - s->view.prediction - c->load) / sigma * sharpness);
    const real calm =
        CALM_SAMPLES + CALM_RESPONSES * (model_trusted(c) ? response : c->crossing_time);
    const real surprise =
        doubt_weigh(&c->doubt, g->bit, g->bit ? chance : 1 - chance, c->sensor->false_rate,
                    (uint32_t)smaller(calm, (real)MOST_COUNT));
    if (out_of_sight(s, s->aim) && g->bit == (s->aim < s->sight)) {
        c->doubt.evidence[g->bit] = 0; /* No input that is allowed could test this bit. */
    }
    if (model_trusted(c)) {
        const real jump = correct_load(c, chance, sharpness, sigma, g->bit);
        const real growth = doubts(&c->doubt, g->bit)
                                ? clamp(WIDENING * surprise, LEAST_WIDENING, MOST_WIDENING)
                                : 0;
        predict_load(c, 1 / response, LOAD_NOISE + jump, growth);
    }
}

/* Keep the load within what the bit has confirmed, or the excursion beyond that. It has confirmed a
 * load once it no longer leans towards a larger one. Returns whether the present load lies beyond
 * that excursion on the suspect side, which a stuck bit with some false ones also leads to. */
INLINE bool bound_load(controller *c, const scene *s) {
    const guard *const g = &c->guard;
    const real reach = absolute(s->view.gain) * 2 * half_range(c) + LEAST_EXCURSION * s->view.sigma;
    const bool calm = c->doubt.wary == 0u && !doubts(&c->doubt, false) && !doubts(&c->doubt, true);
    real least, most;
    allowed_loads(c, &s->view, s->sight, &least, &most);
    if (!calm && (out_of_sight(s, s->aim) || in_the_dark(c))) {
        c->steady_load = c->trusted_load; /* The bit will never confirm another. */
    }
    c->steady_load = clamp(clamp(c->steady_load, least, most), -MAX_SIGNAL, MAX_SIGNAL);
    c->load = clamp(clamp(c->load, least - reach, most + reach), -MAX_SIGNAL, MAX_SIGNAL);
    if (calm && c->lean * (c->steady_load - c->trusted_load) <= 0 &&
        absolute(s->view.prediction + c->load - s->aim) < CONFIRMING_ERROR * s->view.sigma) {
        c->trusted_load = c->steady_load;
    }
    return g->suspect ? c->load <= least : c->load >= most;
}

/* By the model as it was trusted, the output is well across the threshold from the suspect bit, or
 * the input can do no more to take it there. */
INLINE bool tested_in_earnest(const controller *c, const scene *s, bool strained) {
    const guard *const g = &c->guard;
    const real beyond = s->view.prediction + c->trusted_load - s->sight;
    const real limit = limit_against(c, s->view.gain > 0 ? 1 : -1, g->suspect);
    return (strained || doubts(&c->doubt, g->suspect)) &&
           (c->u == limit || (g->suspect ? beyond : -beyond) > BLIND_SIGMAS * s->view.sigma);
}

/* Whether this reading counts towards the model's age. One in a long run teaches a young model
 * little, and more time is given for it unless the run was meant: a deep probe, or a far aim. */
INLINE bool instructive(const controller *c, const scene *s) {
    const guard *const g = &c->guard;
    const bool idle = g->run > IDLE_RUN && !one_sided(&c->limits) && !out_of_sight(s, s->aim);
    return !c->manual && c->doubt.wary == 0u && (model_trusted(c) || !idle);
}

/* Whether a reading puts the output past the reference. A relay, or a loop that was disturbed, is
 * to stay at the threshold if it can be seen. If the reference lies on the bit's own side, only the
 * model can say so, and its word is enough to stop a drive. */
INLINE bool reads_past(const controller *c, const scene *s, bool below, real level) {
    const real side = below ? -1 : 1, error = s->view.prediction + c->load - s->reference;
    if (on_relay(c, &s->view) || (c->doubt.wary > 0u && !out_of_sight(s, s->aim)) ||
        side * (s->reference - level) <= 0) {
        return true;
    }
    return has_safe_side(c) &&
           (!model_trusted(c) || side * error > (BLIND_SIGMAS + c->config.probe) * s->view.sigma);
}

/* Only a bit that calls for drive, and gets it, can be convicted. */
INLINE void test_bit(controller *c, scene *s, bool earnest, uint32_t ticks) {
    guard *const g = &c->guard;
    const int direction = best_direction(c, &s->view);
    guard_test(g, earnest ? EARNEST : SLACK, DOUBTFUL_TRUST);
    if (direction != 0 && limit_against(c, direction, g->suspect) == c->limits.rest) {
        s->idle = g->tested >= ticks;
        c->timeout = s->idle ? FIRST_TIMEOUT : c->timeout; /* The rest told nothing of the plant. */
    } else if (earnest && (c->u != c->limits.rest || !one_sided(&c->limits))) {
        guard_judge(g, ticks);
    }
}

PART void watch(controller *c, scene *s, int bit, real level) {
    guard *const g = &c->guard;
    const bool below = (bit != 0) != c->sensor->above, flipped = g->run > 0u && below != g->bit;
    const bool relay = on_relay(c, &s->view), faulty = g->fault != NO_FAULT;
    const real response = response_time(c, s->view.a);
    bool strained;
    if (bit < 0) { /* A relay cannot do without readings. */
        const bool needed = c->limits.max_missed == 0u && relay && !c->manual && !c->resting;
        guard_miss(g, needed ? relay_deadline(c) : c->limits.max_missed);
    } else {
        doubt_hear(&c->doubt, g, below, reads_past(c, s, below, level), surplus(c));
    }
    if (faulty) {
        return;
    }
    if (bit >= 0 && !c->searching) {
        judge_reading(c, s, level, response);
        c->age += c->age < c->maturity && instructive(c, s);
        c->unrest = zero_below(c->unrest + ((c->doubt.wary > 0u) - c->unrest) / (real)c->maturity,
                               NEGLIGIBLE);
    } else {
        c->load += (c->steady_load - c->load) / response;
    }
    strained = bound_load(c, s);
    if (relay) {
        test_bit(c, s, !c->manual && (bit >= 0 || !c->resting), relay_deadline(c));
    } else {
        test_bit(c, s, !c->manual && tested_in_earnest(c, s, strained),
                 deadline(c, MODEL_PATIENCE, DEADLINE_RESPONSES * response));
    }
    if (bit >= 0 && c->resting) {
        watch_rest(c);
    } else if (bit >= 0 && relay) {
        watch_relay(c, &s->view, flipped);
    }
}

/* A fault has begun or ended. A direction that the bit never confirmed is found anew. */
COLD OUTLINE void start_over(controller *c) {
    drop_load(c);
    c->trim = 0;
    c->handing_over = true;
    if (c->guard.fault == STUCK) {
        c->sign_found = c->sign_found && (c->turns > 0u || !c->searching);
        orient_relay(c);
    }
}

INLINE void take_reading(controller *c, scene *s, int bit, real threshold, bool refused) {
    const real shifted = clamp(threshold - c->load, -MAX_SIGNAL, MAX_SIGNAL);
    const real level = threshold + c->last_side * c->sensor->hysteresis;
    const unsigned fault = c->guard.fault;
    if (refused) {
        guard_refuse(&c->guard);
    }
    c->learner->feed(c->estimator, c->applied, believed(c) ? bit : -1, shifted);
    c->learner->view(c->estimator, &s->view);
    c->last_side = bit < 0 ? 0 : (bit != 0) != c->sensor->above ? R(0.5) : -R(0.5);
    note_stirring(c, s);
    follow_centre(c);
    watch(c, s, bit, level);
    if (c->guard.fault != fault) {
        start_over(c);
    }
}

#endif
