/* One tick of the controller, and its modes. */
#include "law.h"
#include "search.h"

INLINE void take_reading(controller *c, int bit, real threshold, plant_view *view) {
    const bool below = (bit != 0) != c->sensor->above;
    const bool believed = !faulty(c) && !(model_trusted(c) && c->contradiction > SUSPICION);
    const real level = clamp(threshold - c->load, -MAX_SIGNAL, MAX_SIGNAL);
    real margin;

    c->learner->feed(c->estimator, c->u, believed ? bit : -1, level);
    c->learner->view(c->estimator, view);
    margin = threshold + c->last_side * c->sensor->hysteresis - view->prediction;
    c->last_side = bit < 0 ? 0 : below ? R(0.5) : -R(0.5);
    c->missed_in_a_row = bit >= 0 ? 0u : c->missed_in_a_row + (c->missed_in_a_row < BLIND_MISSES);
    if (bit < 0) {
        if (c->searching && !faulty(c)) { /* The relay must not push for ever in the dark. */
            watch_search(c, view, false, below);
        } else if (!faulty(c) && (c->blocked_by_load || c->contradiction > SUSPICION)) {
            contradict(c, 1); /* Silence does not lift a suspicion. */
        }
        return;
    }
    if (faulty(c)) {
        watch_recovery(c, below);
    } else if (c->searching) {
        watch_search(c, view, true, below);
    } else {
        if (model_trusted(c)) {
            track_load(c, (margin - c->load) / view->sigma, view->sigma, below);
        }
        watch_sensor(c, (margin - c->trusted_load) / view->sigma, below);
        c->age += c->age < c->maturity && !c->manual && c->contradiction <= SUSPICION;
    }
    c->last_below = below;
}

/* The reference, or while the model is young the threshold, plus the probe. */
INLINE real choose_target(controller *c, real reference, real sigma) {
    const real youth = 1 - (real)c->age / (real)c->maturity;
    const real fading = TRUST_DIVISOR * YOUNG_PROBE * youth; /* YOUNG_PROBE once it is trusted. */
    const real size = larger(smaller(fading, YOUNG_PROBE), c->config.probe);
    if (size > 0) {
        c->flags |= BINID_PROBING;
        /* Hold it for about as long as the loop takes. */
        if (random_uniform(&c->random) + 1 < larger(c->pole_shrink, 2 * LEAST_PROBE_CHANCE)) {
            c->probe = random_uniform(&c->random);
        }
    }
    if (!c->config.steer) {
        reference += (c->sensor->threshold - reference) * clamp(fading - YOUNG_PROBE, 0, 1);
    }
    return reference + size * sigma * c->probe;
}

INLINE real decide(controller *c, const plant_view *view, real reference, real *growth) {
    bool reachable;
    real u;
    c->flags &= BINID_SENSOR_FAULT;
    steady_input(c, view, reference, &reachable);
    c->blocked_by_load = false;
    if (!reachable && !c->searching) {
        c->flags |= BINID_UNREACHABLE;
        steady_input(c, view, reference + c->load,
                     &c->blocked_by_load); /* Reachable but for the load. */
        c->blocked_by_load = c->blocked_by_load && !c->manual;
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
        u = bounded(u, MOST_INPUT) ? clamp(u, c->config.low, c->config.high) : c->config.safe_input;
        *growth = c->searching ? 1 : SHRINK_AT_LIMIT;
    }
    if (c->handing_over) {
        c->handing_over = false;
        c->bump = c->u - u;
        return c->u;
    }
    c->bump = absolute(c->bump) > NEGLIGIBLE ? c->bump * (1 - BUMP_FADING * most_shrink(c)) : 0;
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
    if (c->started) {
        take_reading(c, bit, threshold, &view);
    } else {
        c->learner->view(c->estimator, &view);
        monitor_touch(c->monitor); /* The estimator counts no sample for the first tick. */
        c->started = true;
    }
    wanted = decide(c, &view, reference, &growth);
    apply(c, view.a, wanted, growth);

    sight = c->sensor->threshold; /* The threshold that is nearest to the reference. */
    if (c->config.steer) {
        sight = c->learner->steer(c->estimator, c->u, 0, reference);
        /* The search cycles around the reference, with a threshold that moves to show the scale. */
        c->threshold = c->searching ? c->learner->steer(c->estimator, c->u, 0,
                                                        reference + SEARCH_DITHER * view.sigma *
                                                                        random_uniform(&c->random))
                                    : c->learner->steer(c->estimator, c->u, 1, c->load);
    }
    if (absolute(reference - sight) > BLIND_SIGMAS * view.sigma ||
        c->missed_in_a_row == BLIND_MISSES) {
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

binid_status NAME(controller_manual)(controller *c, real u) {
    if (c->learner == NULL || !bounded(u, MAX_SIGNAL)) {
        return c->learner == NULL ? BINID_NOT_READY : BINID_BAD_SIGNAL;
    }
    monitor_touch(c->monitor);
    c->manual = true;
    c->manual_input = u;
    return BINID_OK;
}

void NAME(controller_automatic)(controller *c) {
    if (c->learner == NULL) {
        return;
    }
    monitor_touch(c->monitor);
    if (faulty(c)) {
        clear_fault(c);
    }
    if (c->manual) {
        c->handing_over = true;
        c->stuck_readings = c->since_turn = c->far_run = 0u;
    }
    c->manual = false;
}
