/* Fits a model to the record of flips by Gauss-Newton passes, a little in each tick.
 *
 * A trial is the plant under one set of parameters. Its state is the level times the lag, which the
 * flips' times fix whatever the lag is, and its miss is a time. Otherwise a model that never moves
 * would explain every flip. One Kalman filter takes the drift out of all five trials, whose misses
 * then give four derivatives, and Potter's update sums those into a step.
 *
 * The first rise only places the trials. It says much more if the plant started from rest, but that
 * is believed only where the cycles agree.
 */
#ifndef BINID_PROCESS_FIT_H
#define BINID_PROCESS_FIT_H

#include "workspace.h"

enum {
    REACH, /* The steady rise from rest to full drive. */
    RATE,  /* 1 / lag. */
    SECOND_LAG,
    DEAD_TIME, /* With half a tick for the sampling. */
    PARAMETERS,
    DEPTH = PARAMETERS, /* Of rest. It goes with the parameters, but is not fitted. */
    TRIALS,
    JOBS_A_FLIP
};

enum { /* A trial's state. */
    SCALED_LEVEL,
    DUTY
};

COLD OUTLINE real delay_of(const real *theta) {
    return theta[SECOND_LAG] + larger(theta[DEAD_TIME], R(0.5));
}

COMMON real dot(const real *x, const real *y, size_t stride) {
    return x[0] * y[0] + x[stride] * y[1] + x[2u * stride] * y[2] + x[3u * stride] * y[3];
}

/* Move a trial through `ticks` at one duty, in closed form. It may go back by up to a lag. */
COLD OUTLINE void advance(real *trial, const real *theta, bool on, real ticks) {
    const real t = larger(ticks, -theta[SECOND_LAG]), gap = trial[DUTY] - on;
    const real slow = theta[RATE] * t, apart = t / theta[SECOND_LAG] - slow;
    const real mean = mean_decay(slow), kept = 1 - slow * mean, between = mean_decay(apart);
    const real steady = (on ? theta[REACH] : 0) - theta[DEPTH], passing = gap * kept;
    trial[SCALED_LEVEL] =
        kept * trial[SCALED_LEVEL] + t * (steady * mean + theta[REACH] * passing * between);
    trial[DUTY] = zero_below(on + passing * (1 - apart * between), NEGLIGIBLE);
}

/* Nudge the guess for a trial, and return the value to put back. The last trial has no nudge. */
COMMON real nudge(lesson *l, uint8_t trial) {
    const real old = l->guess[trial];
    if (trial < PARAMETERS) {
        add_product(l->guess + trial, NUDGE, l->scale[trial]);
    }
    return old;
}

/* Take in something that should be 0, from its value in each trial, unless it misses by more than
 * `gate` variances. Returns whether it was taken. The values are spoiled. */
COLD OUTLINE bool observe(lesson *l, real *values, real variance, real gate) {
    real seen[PARAMETERS], miss, total, damping;
    for (uint8_t i = 0u; i < PARAMETERS; i++) {
        values[i] = (values[i] - values[PARAMETERS]) / NUDGE;
    }
    for (uint8_t j = 0u; j < PARAMETERS; j++) {
        seen[j] = dot(l->root[0] + j, values, PARAMETERS);
    }
    miss = values[PARAMETERS] + dot(l->step, values, 1u);
    total = dot(seen, seen, 1u) + variance;
    if (squared(miss) / total > gate) {
        return false;
    }
    damping = variance * squared(values[PARAMETERS]) / (OUTLIER * total);
    total += damping;
    damping = -1 / (1 + square_root(larger((variance + damping) / total, NEGLIGIBLE)));
    for (uint8_t i = 0u; i < PARAMETERS; i++) {
        const real gain = dot(l->root[i], seen, 1u) / total;
        add_product(l->step + i, gain, -miss);
        for (uint8_t j = 0u; j < PARAMETERS; j++) {
            add_product(l->root[i] + j, damping * gain, seen[j]);
        }
    }
    return true;
}

COLD OUTLINE real rate_spread(const lesson *l) {
    return square_root(larger(dot(l->root[RATE], l->root[RATE], 1u), NEGLIGIBLE)) / l->period;
}

COLD OUTLINE real length_of(const stretch *s) {
    return s->off + s->on;
}

/* Each new flip starts the fit afresh: the cycles' duty gives the reach, and the overshoot
 * the delay. */
COLD OUTLINE void guess_afresh(const process *c, lesson *l) {
    real *const theta = l->guess;
    stretch all;
    real duty;
    all.off = all.on = l->overshoot = l->period = 1;
    for (const stretch *s = l->record + 1; s < l->record + l->flips; s++) {
        l->period = larger(l->period, length_of(s) + (s > l->record + 1 ? length_of(s - 1) : 0));
        l->overshoot = (s - l->record) % 2 != 0 ? larger(l->overshoot, s->off + 1) : l->overshoot;
        add(&all.off, s->off);
        add(&all.on, s->on);
    }
    duty = all.on / length_of(&all);
    theta[REACH] = larger(-c->rest, LEAST_DEPTH) / (duty + c->idle / (c->full - c->idle));
    theta[DEPTH] = theta[REACH] * duty;
    theta[RATE] = PRIOR_RATE / l->period;
    theta[SECOND_LAG] = theta[DEAD_TIME] = R(0.5) * larger(l->overshoot * duty, 1);
    l->scale[REACH] = R(0.5) * theta[REACH];
    l->scale[RATE] = 1 / l->period;
    l->scale[SECOND_LAG] = l->scale[DEAD_TIME] = theta[SECOND_LAG];
}

/* The step's covariance starts as the identity, which only damps it. The plant is taken to have
 * been steady, at about the level that the first rise implies. */
COLD OUTLINE void begin_pass(lesson *l) {
    const real *const theta = l->guess;
    const real rise = theta[RATE] * positive(l->record[0].on - delay_of(theta));
    const real duty = positive(theta[DEPTH] / theta[REACH] - rise);
    fill(l->step, PARAMETERS, 0);
    for (uint8_t i = 0u; i < PARAMETERS; i++) {
        fill(l->root[i], PARAMETERS, 0);
        l->root[i][i] = 1;
    }
    for (uint8_t j = 0u; j < TRIALS; j++) {
        fill(l->trials[j], 2u, duty);
    }
    l->step[RATE] = PRIOR_PULL * (PRIOR_RATE - theta[RATE] * l->period);
    l->squares = 0;
}

/* The flips alternate, from a rise. A rise's stretch is off first, and a fall's is on first. */
COLD OUTLINE void run_trial(lesson *l, uint8_t index, uint8_t trial) {
    const stretch *const s = l->record + index;
    const bool rise = index % 2u == 0u;
    const real *const theta = l->guess;
    const real old = nudge(l, trial);
    advance(l->trials[trial], theta, !rise,
            (rise ? s->off : s->on) + (index > 0u ? theta[DEAD_TIME] : 0));
    advance(l->trials[trial], theta, rise, (rise ? s->on : s->off) - theta[DEAD_TIME]);
    l->guess[trial] = old;
}

/* Every trial has been run to this flip. The hysteresis is left out of the rate's derivative, as
 * the delays can mimic it. */
COLD OUTLINE void take_flip(const process *c, lesson *l, uint8_t index) {
    const real *const theta = l->guess;
    const real rate = theta[RATE], ticks = length_of(l->record + index);
    const real edge = (index % 2u == 0u ? c->band : -c->band) / rate;
    real timed[TRIALS], slope = 1, noise, gain = 1;
    for (uint8_t j = 0u; j < TRIALS; j++) {
        const real old = nudge(l, j);
        slope = absolute(theta[REACH] * l->trials[j][DUTY] - theta[DEPTH]) + LEAST_SLOPE;
        timed[j] = (l->trials[j][SCALED_LEVEL] - edge) / slope;
        l->guess[j] = old;
    }
    noise = squared(larger(c->noise, FIT_NOISE) / rate) +
            squared(slope * (JITTER + STRUCTURE * delay_of(theta)));
    if (index > 0u) {
        real variance;
        l->spread = l->spread * squared(decay(rate * ticks)) + squared(FIT_DRIFT * ticks);
        gain = l->spread / (l->spread + noise);
        variance = (l->spread + noise) / squared(slope);
        add(&l->squares, squared(timed[PARAMETERS]) / variance);
        observe(l, timed, variance, LARGEST);
    }
    l->spread = gain * noise;
    for (uint8_t j = 0u; j < TRIALS; j++) {
        approach(l->trials[j] + SCALED_LEVEL, edge, gain);
    }
}

/* About the lags that a rise to this height takes, so nearly linear in the rate. */
COLD OUTLINE real lags_for(const real *theta, real height) {
    const real share = clamp(height / theta[REACH], NEGLIGIBLE, MOST_RISE);
    return share / square_root(1 - share);
}

COLD OUTLINE bool try_cold_start(const process *c, lesson *l, real gate) {
    const real ticks = l->record[0].on + R(0.5);
    const real *const theta = l->guess;
    real misses[TRIALS], needed = 0;
    for (uint8_t j = 0u; j < TRIALS; j++) {
        real *const trial = l->trials[j];
        const real old = nudge(l, j);
        needed = lags_for(theta, c->band + theta[DEPTH]);
        trial[SCALED_LEVEL] = -theta[DEPTH] / theta[RATE];
        trial[DUTY] = 0;
        advance(trial, theta, true, larger(l->record[0].on - theta[DEAD_TIME], R(0.5)));
        misses[j] = lags_for(theta, trial[SCALED_LEVEL] * theta[RATE] + theta[DEPTH]) - needed;
        l->guess[j] = old;
    }
    needed *= COLD_ERROR + COLD_BLUR * delay_of(theta) / ticks;
    return observe(l, misses, squared(needed), gate);
}

/* Correct a parameter. It falls or grows by at most a factor, unless its limits say otherwise. */
COLD OUTLINE void correct_guess(lesson *l, uint8_t parameter, real low, real high) {
    real *const value = l->guess + parameter;
    const real old = *value;
    add_product(value, l->scale[parameter], l->step[parameter]);
    if (parameter != DEAD_TIME) {
        confine(value, old / MOST_CHANGE, old * MOST_CHANGE);
    }
    confine(value, low, high);
}

COLD HELPER void end_pass(const process *c, lesson *l) {
    real *const theta = l->guess;
    real spread;
    l->misfit = l->squares / (real)(l->flips - 1);
    if (++l->passes == WARM_PASSES) {
        l->conclusive = rate_spread(l) < CONCLUSIVE * theta[RATE];
        l->cold = l->maybe_cold && try_cold_start(c, l, COLD_GATE * larger(l->misfit, 1));
    } else if (l->passes > WARM_PASSES && l->cold) {
        try_cold_start(c, l, LARGEST);
    }
    spread = rate_spread(l);
    correct_guess(l, REACH, LEAST_REACH * theta[DEPTH], MOST_REACH);
    /* The fall through the hysteresis took no longer than the overshoot. */
    correct_guess(l, RATE, larger(LEAST_RATE * spread, (c->band + c->band) / l->overshoot), 1);
    correct_guess(l, SECOND_LAG, LEAST_LAG, smaller(l->overshoot, 1 / theta[RATE]));
    correct_guess(l, DEAD_TIME, -R(0.5), l->overshoot);
    if (l->passes > WARM_PASSES) {
        l->safe_lag = 1 / (theta[RATE] + spread);
    }
}

/* One tick's share of the work. A pass has a job for each trial at each flip, and one for the flip
 * itself. Its end takes a tick of its own. Returns false if the record is beyond any model. */
COLD OUTLINE bool fit_further(const process *c, lesson *l) {
    const uint8_t jobs = (uint8_t)(JOBS_A_FLIP * l->flips);
    if (l->flips < 3u || l->passes >= MOST_PASSES) {
        return true;
    }
    if (l->cursor >= jobs) {
        end_pass(c, l);
        l->cursor = 0u;
    } else {
        if (l->cursor == 0u && l->passes == 0u) {
            guess_afresh(c, l);
        }
        if (l->cursor == 0u) {
            begin_pass(l);
        }
        do {
            const uint8_t index = l->cursor / JOBS_A_FLIP, job = l->cursor % JOBS_A_FLIP;
            if (job < TRIALS) {
                run_trial(l, index, job);
            } else {
                take_flip(c, l, index);
            }
        } while (++l->cursor < jobs && l->cursor % JOBS_A_TICK != 0u);
    }
    return bounded(dot(l->step, l->step, 1u) + l->squares + l->spread, LARGEST);
}

#endif
