/* Finds the plant's state again after a disturbance, so that the model need not change.
 *
 * The true output is the model's plus `load`, which heads for `steady_load` at the plant's own
 * pace. A draught on the sensor moves both, an open door the second, and a reboot only the first. A
 * Kalman filter follows the two from the bits. It expects a slow drift, and widens its belief while
 * the bits contradict it.
 *
 * The covariance is kept as the load's variance, and the steady load's slope against the load and
 * its variance about that line. A bit then changes only the first, and nothing is ever subtracted.
 */
#ifndef BINID_CONTROLLER_LOAD_H
#define BINID_CONTROLLER_LOAD_H

#include "../sensor/cdf.h"
#include "workspace.h"

/* The chance that output + noise is below the threshold, for a margin in sigmas. */
HELPER real chance_below(const controller *c, real margin) {
    const NAME(noise) *const noise = c->sensor->noise;
    real position = (margin - noise->low) * cells_per_sigma(noise), t;
    const real *cell;
    leaves_table(&position, high_word((real)noise->count));
    cell = find_cell(noise->cells, cell_terms(noise), position, &t);
    return clamp(cell_value(cell, cell_terms(noise), t), 0, 1);
}

/* The samples that the model's poles delay its output by on average, plus one. */
INLINE real response_time(const controller *c, const real *a) {
    real moment = 0;
    for (size_t i = 0u; i < ORDER_P(c); i++) {
        moment += (real)(i + 1u) * a[i];
    }
    return clamp(1 + moment / open_loop(a, ORDER_P(c)), 1, LONGEST_RESPONSE);
}

/* Go back to the load from before the doubt, which was built on what may have been a lie. */
PART void drop_load(controller *c) {
    c->load = c->steady_load = c->trusted_load;
    c->load_variance = c->steady_variance = c->lean = 0;
    c->steady_slope = 1;
}

INLINE real steady_load_variance(const controller *c) {
    return c->steady_slope * c->steady_slope * c->load_variance + c->steady_variance;
}

/* One sample on, with `pace` the share of the way that the load goes. `both` is a variance that
 * enters the two loads as one, and `growth` the share by which each grows apart from the other. */
INLINE void predict_load(controller *c, real pace, real both, real growth) {
    const real keep = 1 - pace, slope = c->steady_slope, factor = keep + pace * slope;
    const real variance = c->load_variance, about = c->steady_variance;
    const real steady = steady_load_variance(c);
    const real now = factor * factor * variance + pace * pace * about;
    const real apart = keep * keep * ((1 - slope) * (1 - slope) * variance + about);
    const real more = now < MOST_LOAD_VARIANCE ? growth * (now + WIDENING_SEED) : 0;
    const real more_steady = steady < MOST_LOAD_VARIANCE ? growth * (steady + WIDENING_SEED) : 0;
    const real determinant = keep * keep * variance * about + both * apart +
                             more * (steady + both + more_steady) + more_steady * (now + both);
    c->load_variance = now + both + more;
    c->steady_slope = (factor * slope * variance + pace * about + both) / c->load_variance;
    c->steady_variance = zero_below(determinant / c->load_variance, NEGLIGIBLE);
    c->load += pace * (c->steady_load - c->load);
}

/* Take a bit to which the filter gave the chance `clean` of being below, without false bits, with
 * 1 / `sharpness` as the deviation of its margin. Returns the variance of a jump, which it adds
 * while the bits lean one way by more than chance. */
INLINE real correct_load(controller *c, real clean, real sharpness, real sigma, bool below) {
    const real rate = c->sensor->false_rate, chance = rate + (1 - 2 * rate) * clean;
    const real spread = chance * (1 - chance) + LEAST_BIT_VARIANCE;
    /* Far from the threshold, the odd bit is more likely false than true. */
    const real share = LOAD_SLOPE * (clean * (1 - clean) + LEAST_BIT_VARIANCE) / spread;
    const real score = share * (below ? chance - 1 : chance), weight = share * share * spread;
    real change;
    c->load_variance /= 1 + c->load_variance * weight * sharpness * sharpness;
    change = sigma * c->load_variance * sharpness * score;
    c->load += change;
    c->steady_load += c->steady_slope * change;

    c->lean = zero_below(LEAN_MEMORY * c->lean + score, NEGLIGIBLE);
    c->lean_variance = LEAN_VARIANCE_MEMORY * c->lean_variance + weight;
    return c->lean * c->lean >
                       JUMP_ERRORS * JUMP_ERRORS * (c->lean_variance + LEAST_LEAN_VARIANCE) &&
                   c->lean * score > 0 && c->load_variance < CALM_VARIANCE
               ? JUMP_GROWTH * c->load_variance + JUMP_VARIANCE
               : 0;
}

/* The steady loads that the controller may make up for before the bit has confirmed them. Each
 * keeps the model's output within the excursion of `level`, unless it leads towards rest. */
INLINE void allowed_loads(const controller *c, const plant_view *view, real level, real *least,
                          real *most) {
    const real base = view->offset + c->trusted_load, rest = view->gain * c->limits.rest;
    const real at_low = view->gain * c->config.low, at_high = view->gain * c->config.high;
    const real bottom = smaller(at_low, at_high), top = larger(at_low, at_high);
    const real floor = LEAST_EXCURSION * view->sigma, held = clamp(level - base, bottom, top);
    const real up = rest == top ? top - held + floor : EXCURSION * (held - bottom);
    const real down = rest == bottom ? held - bottom + floor : EXCURSION * (top - held);
    *least = c->trusted_load - larger(up, floor);
    *most = c->trusted_load + larger(down, floor);
}

#endif
