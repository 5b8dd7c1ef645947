/* What the controller makes of each bit: a load on the output, or a sensor that has stuck. */
#ifndef BINID_CONTROLLER_WATCH_H
#define BINID_CONTROLLER_WATCH_H

#include "../sensor/cdf.h"
#include "workspace.h"

INLINE void raise_fault(controller *c) {
    c->flags |= BINID_SENSOR_FAULT;
    c->load = c->trusted_load; /* What it has done since was done on a lie. */
    c->contradiction = RECOVERY;
}

INLINE void clear_fault(controller *c) {
    c->flags &= (uint16_t)~BINID_SENSOR_FAULT;
    c->contradiction = c->lean = c->load_variance = 0;
    c->stuck_readings = 0u;
    c->handing_over = true;
}

/* The chance that output + noise is below the threshold, for a margin in sigmas. */
HELPER real chance_below(const controller *c, real margin) {
    const NAME(noise) *const noise = c->sensor->noise;
    real position = (margin - noise->low) * cells_per_sigma(noise), t;
    const real *cell;
    leaves_table(&position, high_word((real)noise->count));
    cell = find_cell(noise->cells, cell_terms(noise), position, &t);
    return clamp(cell_value(cell, cell_terms(noise), t), 0, 1);
}

/* A Kalman filter for a load that wanders slowly. While the bits lean one way by more than
 * chance, the load has jumped, and its variance is raised until they stop. */
INLINE void track_load(controller *c, real margin, real sigma, bool below) {
    const real rate = c->sensor->false_rate, clean = chance_below(c, margin);
    const real chance = rate + (1 - 2 * rate) * clean,
               spread = chance * (1 - chance) + LEAST_BIT_VARIANCE;
    /* Far from the threshold, the odd bit is more likely false than true. */
    const real share = LOAD_SLOPE * (clean * (1 - clean) + LEAST_BIT_VARIANCE) / spread;
    const real score = share * (below ? chance - 1 : chance), weight = share * share * spread;
    real variance = c->load_variance + LOAD_NOISE;
    c->lean = zero_below(LEAN_MEMORY * c->lean + score, NEGLIGIBLE);
    c->lean_variance = LEAN_VARIANCE_MEMORY * c->lean_variance + weight;
    if (c->lean * c->lean > JUMP_ERRORS * JUMP_ERRORS * (c->lean_variance + LEAST_LEAN_VARIANCE) &&
        c->lean * score > 0) {
        variance = JUMP_GROWTH * variance + JUMP_VARIANCE;
    }
    c->load_variance = smaller(variance / (1 + variance * weight), MOST_LOAD_VARIANCE);
    c->load = clamp(c->load + sigma * c->load_variance * score, -MAX_SIGNAL, MAX_SIGNAL);
}

/* The model is good enough to tell a load from its own error. */
INLINE bool model_trusted(const controller *c) {
    return c->age >= c->maturity / TRUST_DIVISOR;
}

INLINE void contradict(controller *c, real amount) {
    c->contradiction += amount;
    if (c->contradiction >= (real)c->config.patience) {
        raise_fault(c);
    }
}

/* The chance of the bit that is not the suspect. The model must not explain a stuck bit away: a
 * young one aims at the threshold, and a load that pins the input is no better than a stuck bit. */
INLINE real chance_of_other(const controller *c, real chance) {
    return larger(c->suspect_below ? 1 - chance : chance, c->blocked_by_load ? 1
                                                          : model_trusted(c) ? 0
                                                                             : R(0.5));
}

/* A cumulative-sum test of "stuck, but for some false bits" against the model. For the same reason
 * the margin has the load from before the suspicion arose. */
INLINE void watch_sensor(controller *c, real trusted_margin, bool below) {
    const real chance = chance_below(c, trusted_margin);
    if (below != c->suspect_below) {
        c->contradiction -= ACQUITTAL_BASE + ACQUITTAL_PER_CHANCE * chance_of_other(c, chance);
    }
    if (c->contradiction <= 0) {
        c->contradiction = 0;
        c->suspect_below = below;
        c->trusted_load = c->load;
    }
    if (below == c->suspect_below) {
        contradict(c, chance_of_other(c, chance));
    }
}

INLINE void watch_recovery(controller *c, bool below) {
    c->contradiction =
        smaller(c->contradiction + (below == c->suspect_below ? RELAPSE : -1), RECOVERY);
    if (c->contradiction <= 0) {
        clear_fault(c);
    }
}

#endif
