/* One tick of the controller.
 *
 * The law draws every pole of the model in by the factor 1 - gap. With x = u / A(z),
 *     u = u_steady + sum_i a_i ((1 - gap)^i - 1) (x[k - i] - x_steady).
 * It cancels no zero and needs no delay, so it is stable for any stable model. x follows the input
 * that was really applied, so there is nothing to wind up.
 */
#include "controller_search.h"

#define LEAST_GAP R(1e-5)
#define BLIND_SIGMAS 3
#define BLIND_MISSES 1024u

INLINE real widest_gap(const controller *c) {
    return c->config.speed / (5 + c->config.speed);
}

INLINE void take_reading(controller *c, int bit, real threshold, plant_view *view) {
    const bool below = (bit != 0) != c->sensor->above;
    const bool believed = !faulty(c) && !(ripe(c) && c->contradiction > SUSPICION);
    const real level = clamp(threshold - c->load, -MAX_SIGNAL, MAX_SIGNAL);
    real margin;

    c->learner->feed(c->estimator, c->u, believed ? bit : -1, level);
    c->learner->view(c->estimator, view);
    margin = threshold + c->side * c->sensor->hysteresis - view->prediction;
    c->side = bit < 0 ? 0 : below ? R(0.5) : -R(0.5);
    c->missed = bit >= 0 ? 0u : c->missed + (c->missed < BLIND_MISSES);
    if (bit < 0) {
        if (c->searching && !faulty(c)) { /* The relay must not push for ever in the dark. */
            watch_search(c, view, false, below);
        } else if (!faulty(c) && (c->cornered || c->contradiction > SUSPICION)) {
            contradict(c, 1); /* Silence does not lift a suspicion. */
        }
        return;
    }
    if (faulty(c)) {
        watch_recovery(c, below);
    } else if (c->searching) {
        watch_search(c, view, true, below);
    } else {
        if (ripe(c)) {
            track_load(c, (margin - c->load) / view->sigma, view->sigma, below);
        }
        watch_sensor(c, (margin - c->trusted_load) / view->sigma, below);
        c->age += c->age < c->maturity && !c->manual && c->contradiction <= SUSPICION;
    }
    c->below = below;
}

/* The reference, or while the model is young the threshold, plus the probe. */
INLINE real choose_target(controller *c, real reference, real sigma) {
    const real youth = 1 - (real)c->age / (real)c->maturity;
    const real size = larger(smaller(4 * youth, 2), c->config.probe);
    if (size > 0) {
        c->flags |= BINID_PROBING;
        if (draw(c) + 1 < larger(c->gap, R(0.004))) { /* Hold it as long as the loop takes. */
            c->probe = draw(c);
        }
    }
    if (!c->config.steer) {
        reference += (c->sensor->threshold - reference) * clamp(4 * youth - 2, 0, 1);
    }
    return reference + size * sigma * c->probe;
}

/* The steady input that gives `output`, as far as the limits allow. */
INLINE real steady_input(const controller *c, const plant_view *view, real output,
                         bool *reachable) {
    const real wanted = output - view->offset - c->load;
    const real low = view->gain * c->config.low, high = view->gain * c->config.high;
    *reachable = wanted >= smaller(low, high) && wanted <= larger(low, high);
    if (absolute(view->gain) < R(1e-20)) {
        return c->config.safe_input;
    }
    return clamp(wanted / view->gain, c->config.low, c->config.high);
}

/* `growth` gets the factor that brings the gap towards the speed that was asked for. */
INLINE real control_law(const controller *c, const real *a, real steady, real *growth) {
    const real open = open_loop(a, ORDER_P(c)), settled = steady / open;
    real closed = 1, feedback = 0, power = 1, most;
    for (size_t i = 0u; i < ORDER_P(c); i++) {
        power *= 1 - c->gap;
        closed -= a[i] * power;
        feedback += a[i] * (power - 1) * (c->state[i] - settled);
    }
    /* closed / open is the first move after a step, over the final one. */
    most = (1 + 4 * c->config.speed) * open;
    closed = larger(closed, 0);
    *growth = 1 + R(0.02) * (most - closed) / (most + closed);
    return steady + feedback;
}

/* Rounding may take from + step past the rate limit; the next number towards `from` is within it.
 */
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
        growth = R(0.95);
    }
    c->gap = clamp(c->gap * growth, LEAST_GAP, widest_gap(c));
    c->u = x = clamp(u, c->config.low, c->config.high);
    for (size_t i = ORDER_P(c); i-- > 0u;) {
        x += a[i] * (c->state[i + 1u] = c->state[i]);
    }
    if (UNLIKELY(!bounded(x, R(1e20)))) { /* An unstable model, from a box that allows one. */
        fill(c->state, ORDER_P(c), x = 0);
    }
    c->state[0] = x;
}

INLINE real decide(controller *c, const plant_view *view, real reference, real *growth) {
    bool reachable;
    real u;
    c->flags &= BINID_SENSOR_FAULT;
    steady_input(c, view, reference, &reachable);
    c->cornered = false;
    if (!reachable && !c->searching) {
        c->flags |= BINID_UNREACHABLE;
        steady_input(c, view, reference + c->load, &c->cornered); /* Reachable but for the load. */
        c->cornered = c->cornered && !c->manual;
    }
    if (c->manual || faulty(c)) {
        return c->manual ? c->manual_input : c->config.safe_input;
    }
    if (c->searching) {
        c->flags |= BINID_PROBING;
        u = search_input(c);
    } else {
        u = steady_input(c, view, choose_target(c, reference, view->sigma), &reachable);
        u = control_law(c, view->a, u, growth);
    }
    if (!within(u, c->config.low, c->config.high)) {
        /* A loop that meets its limits is calmed, so that they cannot sustain an oscillation. */
        u = bounded(u, R(1e30)) ? clamp(u, c->config.low, c->config.high) : c->config.safe_input;
        *growth = c->searching ? 1 : R(0.99);
    }
    if (c->handing_over) {
        c->handing_over = false;
        c->bump = c->u - u;
        return c->u;
    }
    c->bump = absolute(c->bump) > R(1e-20) ? c->bump * (1 - R(0.25) * widest_gap(c)) : 0;
    return u + c->bump;
}

static binid_status tick(controller *c, real reference, int bit, real threshold, real *u) {
    plant_view view;
    real wanted, growth = 1, sight;
    *u = c->u;
    if (c->learner == NULL) {
        return BINID_NOT_READY;
    }
    if (!bounded(reference, MAX_SIGNAL) || !bounded(threshold, MAX_SIGNAL)) {
        return BINID_BAD_SIGNAL;
    }
    c->revision++;
    if (c->started) {
        take_reading(c, bit, threshold, &view);
    } else {
        c->learner->view(c->estimator, &view);
        c->started = true;
    }
    wanted = decide(c, &view, reference, &growth);
    apply(c, view.a, wanted, growth);

    sight = c->sensor->threshold; /* The threshold that is nearest to the reference. */
    if (c->config.steer) {
        sight = c->learner->steer(c->estimator, c->u, 0, reference);
        /* The search cycles around the reference, with a threshold that moves to show the scale. */
        c->threshold = c->searching ? c->learner->steer(c->estimator, c->u, 0,
                                                        reference + R(1.5) * view.sigma * draw(c))
                                    : c->learner->steer(c->estimator, c->u, 1, c->load);
    }
    if (absolute(reference - sight) > BLIND_SIGMAS * view.sigma || c->missed == BLIND_MISSES) {
        c->flags |= BINID_UNOBSERVED;
    }
    *u = c->u;
    return BINID_OK;
}

binid_status NAME(controller_step)(controller *c, real reference, bool bit, real *u) {
    return tick(c, reference, bit, c->threshold, u);
}

binid_status NAME(controller_step_at)(controller *c, real reference, bool bit, real threshold,
                                      real *u) {
    return tick(c, reference, bit, threshold, u);
}

binid_status NAME(controller_skip)(controller *c, real reference, real *u) {
    return tick(c, reference, -1, c->threshold, u);
}
