/* The control law.
 *
 * The law draws every pole of the model in by the factor 1 - shrink. With x = u / A(z),
 *     u = u_steady + sum_i a_i ((1 - shrink)^i - 1) (x[k - i] - x_steady).
 * It cancels no zero and needs no delay, so it is stable for any stable model. x follows the input
 * that was really applied, so there is nothing to wind up.
 */
#ifndef BINID_CONTROLLER_LAW_H
#define BINID_CONTROLLER_LAW_H

#include "workspace.h"

/* Whether a steady input within the limits gives this output, with no load. */
INLINE bool reachable(const controller *c, const plant_view *view, real output) {
    const real low = view->gain * c->config.low, high = view->gain * c->config.high;
    return output - view->offset >= smaller(low, high) &&
           output - view->offset <= larger(low, high);
}

/* That input, as far as the limits allow. */
INLINE real steady_input(const controller *c, const plant_view *view, real output) {
    return absolute(view->gain) < NEGLIGIBLE
               ? c->config.safe_input
               : clamp((output - view->offset) / view->gain, c->config.low, c->config.high);
}

/* `growth` gets the factor that brings the shrink towards the speed that was asked for. */
INLINE real control_law(const controller *c, const real *a, real steady, real *growth) {
    const real open = open_loop(a, ORDER_P(c)), settled = steady / open;
    real closed = 1, feedback = 0, power = 1, most;
    for (size_t i = 0u; i < ORDER_P(c); i++) {
        power *= 1 - c->pole_shrink;
        closed -= a[i] * power;
        feedback += a[i] * (power - 1) * (c->history[i] - settled);
    }
    /* closed / open is the first move after a step, over the final one. */
    most = (1 + KICK_PER_SPEED * c->config.speed) * open;
    closed = larger(closed, 0);
    *growth = 1 + SHRINK_ADAPTATION * (most - closed) / (most + closed);
    return steady + feedback;
}

/* An actuator that rounds the input, or turns it into pulses, leaves an offset that the law's
 * feedback only shrinks. While it gives other inputs than u, a trim integrates that away. */
INLINE void follow_actuator(controller *c, const plant_view *view, real level, real response) {
    const real most = MOST_TRIM * half_range(c);
    /* At a limit, even pulses give what was asked. */
    real change = c->u > c->config.low && c->u < c->config.high ? -TRIM_FADING * c->trim : 0;
    if (c->applied != c->u && absolute(view->gain) >= NEGLIGIBLE) {
        change = TRIM_GAIN * (level - view->prediction) / view->gain;
    }
    c->trim = zero_below(clamp(c->trim + change / response, -most, most), NEGLIGIBLE);
}

INLINE void apply(controller *c, const real *a, real wanted, real growth) {
    const real u = guard_limit(&c->limits, wanted, c->u);
    real x = u;
    if (u != clamp(wanted, c->config.low, c->config.high)) {
        growth = SHRINK_AT_RATE_LIMIT;
    }
    c->pole_shrink = clamp(c->pole_shrink * growth, LEAST_SHRINK, most_shrink(c));
    c->u = c->applied = u;
    BINID_ASSERT(within(c->u, c->config.low, c->config.high));
    for (size_t i = ORDER_P(c); i-- > 0u;) {
        x += a[i] * (c->history[i + 1u] = c->history[i]);
    }
    if (UNLIKELY(!bounded(x, MOST_STATE))) { /* An unstable model, from a box that allows one. */
        fill(c->history, ORDER_P(c), x = 0);
    }
    c->history[0] = zero_below(x, NEGLIGIBLE);
}

#endif
