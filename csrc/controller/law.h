/* The control law, and the limits on the input.
 *
 * The law draws every pole of the model in by the factor 1 - shrink. With x = u / A(z),
 *     u = u_steady + sum_i a_i ((1 - shrink)^i - 1) (x[k - i] - x_steady).
 * It cancels no zero and needs no delay, so it is stable for any stable model. x follows the input
 * that was really applied, so there is nothing to wind up.
 */
#ifndef BINID_CONTROLLER_LAW_H
#define BINID_CONTROLLER_LAW_H

#include "workspace.h"

/* The steady input that gives `output`, as far as the limits allow. */
INLINE real steady_input(const controller *c, const plant_view *view, real output,
                         bool *reachable) {
    const real wanted = output - view->offset - c->load;
    const real low = view->gain * c->config.low, high = view->gain * c->config.high;
    *reachable = wanted >= smaller(low, high) && wanted <= larger(low, high);
    if (absolute(view->gain) < NEGLIGIBLE) {
        return c->config.safe_input;
    }
    return clamp(wanted / view->gain, c->config.low, c->config.high);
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

/* Rounding may take from + step past the rate limit. The next number towards `from` is within. */
INLINE real move_by(real from, real step) {
    const real to = from + step;
    if (absolute(to - from) < absolute(step) || to == 0) {
        return to;
    }
    return real_of((to > 0) == (step > 0) ? word_of(to) - 1u : word_of(to) + 1u);
}

INLINE void apply(controller *c, const real *a, real wanted, real growth) {
    const real rate = c->config.rate_limit;
    real u = clamp(wanted, c->config.low, c->config.high), x;
    if (rate > 0 && absolute(u - c->u) >= rate) {
        u = move_by(c->u, u > c->u ? rate : -rate);
        growth = SHRINK_AT_RATE_LIMIT;
    }
    c->pole_shrink = clamp(c->pole_shrink * growth, LEAST_SHRINK, most_shrink(c));
    c->u = x = clamp(u, c->config.low, c->config.high);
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
