/* Follows the level and the load on a fixed model, with a Gaussian belief.
 *
 * Under noise each reading is new, and the belief is conditioned on it by matching moments. A quiet
 * switch mostly repeats itself, so there a reading counts only in part; but a flip says just where
 * the level is. The two cases are blended by the noise's share of the reading's variance.
 */
#ifndef BINID_PROCESS_FILTER_H
#define BINID_PROCESS_FILTER_H

#include "workspace.h"

/* The normal CDF is within 0.0002 of the logistic function of this cubic. */
#define LOGIT_LINEAR R(1.5976)
#define LOGIT_CUBIC R(0.0706)

/* What one tick knows. */
typedef struct {
    bool watched; /* The loop is meant to stay in sight of the switch. */
    bool flipped;
    real variance, deviation; /* Of the level, as the switch sees it. */
    real moved;               /* By the model, in this tick. */
    real z;                   /* Deviations by which the model agrees with the reading. */
    real sought;              /* As it stood before this tick's flip. */
    real aim, target;
} scene;

COLD HELPER void derive_from_model(holding *h) {
    const real delay = h->second_lag + h->dead_time;
    h->bin_width = (real)((uint32_t)h->dead_time / BINID_PROCESS_BINS_ + 1u);
    h->bins = (uint8_t)(h->dead_time / h->bin_width);
    h->pace = mean_decay(1 / h->lag) / h->lag;
    h->second_pace = 1 / (1 + positive(delay - h->bins * h->bin_width));
    h->response = larger(h->lag + delay, LEAST_LOOP);
    h->loop_time = larger(larger(LOOP_DELAYS * delay, LOOP_SHARE * h->lag), LEAST_LOOP);
    h->feedback = larger(h->lag / h->loop_time - 1, LEAST_FEEDBACK);
    h->blur = JITTER + TIMING_ERROR * delay;
}

/* Go back to the load's mean, with this much doubt of it. */
COLD OUTLINE void drop_load(holding *h, real variance) {
    h->load = h->trusted_load;
    h->load_variance = variance;
    h->covariance = 0;
}

/* Start from this level, with all that was unconfirmed forgotten. */
COLD HELPER void place_plant(process *c, real level, real variance) {
    holding *const h = &c->as.holding;
    drop_load(h, NEW_LOAD_VARIANCE);
    h->level = clamp(level, -MOST_LEVEL, MOST_LEVEL);
    h->level_variance = variance;
    h->is_short = c->guard.bit;
    h->shift = h->sought = h->absence = h->evidence = h->bump = 0;
}

/* The input has been idle for a while. */
COLD OUTLINE void empty_delays(const process *c, holding *h) {
    fill(h->line, BINID_PROCESS_BINS_, c->idle);
    h->arriving = c->idle;
    h->pending = h->sum = h->filled = 0;
}

COLD OUTLINE void start_holding(process *c, real gain, real lag, real second_lag, real dead_time) {
    holding *const h = &c->as.holding;
    clear_bytes(h, sizeof *h);
    h->gain = gain;
    h->lag = clamp(lag, LEAST_LAG, LONGEST_TIME);
    h->second_lag = positive(second_lag);
    h->dead_time = dead_time;
    derive_from_model(h);
    empty_delays(c, h);
    h->usual_run = h->loop_time;
    c->learning = false;
    c->guard.tested = 0u;
}

/* Each bin gives out its mean while its successor fills. */
INLINE real delay_input(holding *h, real u) {
    real *const bin = h->line + h->oldest;
    const real leaving = *bin;
    if (h->bins == 0u) {
        return u;
    }
    add(&h->sum, u);
    tally(&h->filled);
    if (h->filled >= h->bin_width) {
        *bin = h->sum / h->filled;
        h->oldest = (uint8_t)(h->oldest + 1 < h->bins ? h->oldest + 1 : 0);
        h->sum = h->filled = 0;
    }
    return leaving;
}

INLINE void predict(const process *c, holding *h, scene *s) {
    const real pace = h->pace, before = h->level;
    real mixed = h->covariance;
    approach(&h->arriving, delay_input(h, c->applied), h->second_pace);
    approach(&h->level, c->rest + h->load + h->gain * h->arriving, pace);
    confine(&h->level, -MOST_LEVEL, MOST_LEVEL);
    approach(&h->pending, h->gain * (c->applied - h->arriving), pace);
    approach(&h->shift, h->load - h->trusted_load, pace);
    approach(&h->level_variance, mixed, pace); /* The same lag, on both sides of the covariance. */
    approach(&h->covariance, h->load_variance, pace);
    approach(&h->level_variance, h->covariance, pace);
    add(&h->load_variance, DRIFT_VARIANCE / h->response);
    s->moved = h->level - before;
    s->variance = positive(h->level_variance) + squared(c->noise) + squared(s->moved * h->blur);
    s->deviation = square_root(s->variance);
}

/* The bit has resisted the loop for longer than it usually does, or than its delays explain. */
OUTLINE bool overdue(const process *c, const holding *h) {
    return h->sought - OVERDUE_TICKS > smaller(h->usual_run, h->loop_time + c->min_ticks);
}

/* A run that the model does not expect is a sign of a load, so the belief widens. */
COLD HELPER void widen(holding *h, real z) {
    const real rate = (h->is_short ? WIDENING : PAST_WIDENING) / h->loop_time;
    const real factor = z > -CONTRARY && rate < 1 ? 1 + rate : 2;
    if (h->load_variance < MOST_LOAD_VARIANCE) {
        multiply(&h->load_variance, factor);
        multiply(&h->covariance, factor);
    } else if (z > -1) {
        return;
    }
    multiply(&h->level_variance, factor);
}

/* Move the belief by `pull` deviations of the reading, and take `shrink` of its variance off. */
INLINE void update(holding *h, const scene *s, real pull, real shrink) {
    pull /= s->deviation;
    shrink /= -s->variance;
    add_product(&h->level, pull, h->level_variance);
    add_product(&h->shift, pull, h->level_variance);
    add_product(&h->load, pull, h->covariance);
    add_product(&h->load_variance, shrink, squared(h->covariance));
    shrink = 1 + shrink * h->level_variance;
    multiply(&h->covariance, shrink);
    multiply(&h->level_variance, shrink);
}

/* Take in the guard's latest reading. Out of sight, a bit that agrees must not draw the loop back.
 */
PART void correct(process *c, holding *h, scene *s) {
    guard *const g = &c->guard;
    const real false_rate = c->config.sensor.false_rate, noisy = squared(c->noise) / s->variance;
    const real miss = (h->is_short != s->flipped ? c->band : -c->band) - h->level;
    const real z = s->z = larger((g->bit ? miss : -miss) / s->deviation, -CERTAIN);
    const bool idle = z >= CERTAIN || (z > 0 && !s->watched && !s->flipped);
    const real bend = LOGIT_CUBIC * z * z;
    const uint32_t calm = (uint32_t)(CALM_TIME * h->response);
    real against = 0, weight = 1, pull, shrink;
    if (!idle) {
        against = 1 / (1 + decay(absolute(z) * (LOGIT_LINEAR + bend)));
        against = z < 0 ? against : 1 - against;
    }
    if (z > -CONTRARY || g->bit != h->is_short) {
        weight = smaller(squared(noisy) + FRESH_READINGS / h->loop_time, 1);
    }
    doubt_weigh(&c->doubt, g->bit, 1 - weight * against, false_rate, calm);
    if (idle) {
        c->doubt.evidence[g->bit] = 0;
        return;
    }
    pull = (LOGIT_LINEAR + 3 * bend) * against * (1 - against) /
           (1 - against + larger(false_rate, LEAST_FALSE_RATE));
    shrink = weight * noisy * positive(pull * (pull + z));
    pull *= g->bit ? -weight : weight;
    if (s->flipped && against < 1 - CREDIBLE) { /* It took some ticks to be sure of it. */
        approach(&pull, (miss + (c->flip_evidence - 1) * s->moved) / s->deviation, 1 - noisy);
        approach(&shrink, 1, 1 - noisy);
    }
    update(h, s, pull, shrink);
    if (g->bit == h->is_short && (doubts(&c->doubt, g->bit) || overdue(c, h))) {
        widen(h, z);
        c->doubt.wary = bounded(h->load - h->trusted_load, DISTURBING_LOAD) ? c->doubt.wary : calm;
    }
}

/* A short bit may be stuck, so it may move the estimates only by `excursion` until it flips. */
PART void bound_belief(holding *h, real excursion) {
    const real excess = positive(-excursion - h->shift);
    add(&h->shift, excess);
    add(&h->level, excess);
    confine(&h->load, h->trusted_load - excursion, h->trusted_load + MOST_RELIEF);
    confine(&h->level_variance, 0, 1);
    confine(&h->covariance, 0, 1);
    confine(&h->load_variance, 0, 2 * MOST_LOAD_VARIANCE);
}

/* Only a bit that is past the switch confirms a need for more drive, and only a short one for less.
 * Inside the hysteresis the flips do, so there any bit that is not under test will serve. */
INLINE void confirm(const process *c, holding *h) {
    tally(&h->weight);
    confine(&h->weight, LEAST_MEAN_TIME * h->response, MEAN_TIME * h->response);
    if ((h->load > h->trusted_load) == h->is_short ||
        (c->band > 0 && h->sought == 0 && !c->manual)) {
        approach(&h->trusted_load, h->load, 2 / (h->weight + 2));
    }
    if (h->is_short == (h->shift > 0)) {
        approach(&h->shift, 0, CONFIRMING / (h->response + CONFIRMING));
    }
}

#endif
