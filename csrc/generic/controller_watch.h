/* What the controller makes of each bit: a load on the output, or a sensor that has stuck. */
#ifndef BINID_CONTROLLER_WATCH_H
#define BINID_CONTROLLER_WATCH_H

#include "plant.h"
#include "sensor.h"

typedef NAME(controller) controller;

#define SUSPICION R(20.0)  /* From this much contradiction on, the estimator is spared the bits. */
#define RECOVERY R(32.0)   /* The other bit, this often, ends a fault. */
#define LOAD_NOISE R(2e-7) /* The load's variance grows by this a sample, in sigma^2: slowly. */
#define MOST_LOAD_VARIANCE R(0.25)

INLINE bool faulty(const controller *c) {
    return (c->flags & BINID_SENSOR_FAULT) != 0u;
}

INLINE void raise_fault(controller *c) {
    c->flags |= BINID_SENSOR_FAULT;
    c->load = c->trusted_load; /* What it has done since was done on a lie. */
    c->contradiction = RECOVERY;
}

INLINE void clear_fault(controller *c) {
    c->flags &= (uint16_t)~BINID_SENSOR_FAULT;
    c->contradiction = c->drift = c->load_variance = 0;
    c->stuck = 0u;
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

/* A Kalman filter for a load that wanders slowly. While the bits lean one way by over 4 standard
 * errors, the load has jumped, and its variance is raised until they stop. */
INLINE void track_load(controller *c, real margin, real sigma, bool below) {
    const real rate = c->sensor->false_rate, clean = chance_below(c, margin);
    const real chance = rate + (1 - 2 * rate) * clean, spread = chance * (1 - chance) + R(1e-4);
    /* Far from the threshold, the odd bit is more likely false than true. */
    const real share = R(1.6) * (clean * (1 - clean) + R(1e-4)) / spread;
    const real score = share * (below ? chance - 1 : chance), weight = share * share * spread;
    real variance = c->load_variance + LOAD_NOISE;
    c->drift = R(0.99) * c->drift + score;
    c->drift_power = R(0.98) * c->drift_power + weight;
    if (c->drift * c->drift > 16 * (c->drift_power + 2) && c->drift * score > 0) {
        variance = R(1.05) * variance + R(1e-4);
    }
    c->load_variance = smaller(variance / (1 + variance * weight), MOST_LOAD_VARIANCE);
    c->load = clamp(c->load + sigma * c->load_variance * score, -MAX_SIGNAL, MAX_SIGNAL);
}

/* The model is good enough to tell a load from its own error. */
INLINE bool ripe(const controller *c) {
    return c->age >= c->maturity / 2u;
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
    return larger(c->suspect ? 1 - chance : chance, c->cornered ? 1 : ripe(c) ? 0 : R(0.5));
}

/* A cumulative-sum test of "stuck, but for some false bits" against the model. For the same reason
 * the margin has the load from before the suspicion arose. */
INLINE void watch_sensor(controller *c, real trusted_margin, bool below) {
    const real chance = chance_below(c, trusted_margin);
    if (below != c->suspect) { /* About the log of how much likelier it is than a false bit. */
        c->contradiction -= 2 + 6 * chance_of_other(c, chance);
    }
    if (c->contradiction <= 0) {
        c->contradiction = 0;
        c->suspect = below;
        c->trusted_load = c->load;
    }
    if (below == c->suspect) {
        contradict(c, chance_of_other(c, chance));
    }
}

INLINE void watch_recovery(controller *c, bool below) {
    c->contradiction = smaller(c->contradiction + (below == c->suspect ? R(0.25) : -1), RECOVERY);
    if (c->contradiction <= 0) {
        clear_fault(c);
    }
}

#endif
