/* One tick of the controller, and its modes. */
#include "law.h"
#include "watch.h"

/* The aim plus the probe. A young model's probe leans to the safe side, if there is one. */
INLINE real choose_target(controller *c, const scene *s) {
    const real young = smaller(youth(c), YOUNG_PROBE);
    real size = larger(young, c->config.probe);
    if (size > 0) {
        c->flags |= BINID_PROBING;
        /* Hold it for about as long as the loop takes. */
        if (random_uniform(&c->random) + 1 < larger(c->pole_shrink, 2 * LEAST_PROBE_CHANCE)) {
            c->probe = random_uniform(&c->random);
        }
    }
    if (one_sided(&c->limits)) {
        const bool to_rest = (c->probe * s->view.gain < 0) == (c->limits.rest == c->config.low);
        size = larger(young * (to_rest ? SAFE_PROBE : RISKY_PROBE), c->config.probe);
    }
    return s->aim + size * s->view.sigma * c->probe;
}

INLINE real model_input(controller *c, const scene *s, real *growth) {
    /* The law's feedback acts on the present load, and its steady input on the steady one. */
    const real load = c->load + (c->steady_load - c->load) / (1 + KICK_PER_SPEED * c->config.speed);
    real least, most, level, u;
    allowed_loads(c, &s->view, s->sight, &least, &most);
    level = choose_target(c, s) - clamp(load, least, most);
    u = control_law(c, s->view.a, steady_input(c, &s->view, level), growth) + c->trim;
    follow_actuator(c, &s->view, level, response_time(c, s->view.a));
    if (within(u, c->config.low, c->config.high)) {
        return u;
    }
    *growth = SHRINK_AT_LIMIT;
    return bounded(u, MOST_INPUT) ? clamp(u, c->config.low, c->config.high) : c->config.safe_input;
}

/* A bit that is past the reference ends the drive, and one that has called for long gets some.
 * With no model to bound the excursion, it gets all. */
PART real overrule(const controller *c, real u, int direction, bool relay) {
    const guard *const g = &c->guard;
    const uint32_t patience = c->config.patience;
    u = doubt_overrule(&c->doubt, g, u, c->limits.rest, direction);
    if (direction == 0 || g->missed != 0u || g->run < LEAST_RUN) {
        return u;
    }
    if (relay
            ? g->bit == g->suspect && g->tested >= patience
            : guard_insists(g, patience) && c->doubt.past_run >= PAST_RUN && u == c->limits.rest) {
        return limit_against(c, direction, g->bit);
    }
    return u;
}

INLINE real decide(controller *c, const scene *s, real *growth) {
    const bool relay = on_relay(c, &s->view);
    real u, allowed;
    c->flags |= relay && !c->manual && c->guard.fault == NO_FAULT ? BINID_PROBING : 0u;
    if (c->manual || guard_holds(&c->guard)) {
        return c->manual ? c->manual_input : c->config.safe_input;
    }
    if (s->refused) {
        return c->u;
    }
    u = relay ? clamp(relay_input(c), c->config.low, c->config.high) : model_input(c, s, growth);
    if (c->handing_over) {
        c->handing_over = false;
        c->bump = c->u - u;
        u = c->u;
    } else {
        /* A relay must turn when the bit does. */
        c->bump = relay ? 0 : zero_below(c->bump * (1 - BUMP_FADING * most_shrink(c)), NEGLIGIBLE);
        u += c->bump;
    }
    allowed = overrule(c, u, best_direction(c, &s->view), relay);
    c->bump = allowed == u ? c->bump : 0;
    return allowed;
}

INLINE unsigned standing_flags(const controller *c, const scene *s) {
    const guard *const g = &c->guard;
    const bool unfit =
        c->searching ? c->turns >= JUDGED_TURN && !c->learner->fits(c->estimator)
                     : c->unrest > MOST_UNREST || known_direction(c) == -model_direction(&s->view);
    const bool reached = c->searching || reachable(c, &s->view, s->reference - c->steady_load);
    return (g->fault != NO_FAULT ? BINID_SENSOR_FAULT
            : c->doubt.wary > 0u ? BINID_DISTURBED
                                 : 0u) |
           (unfit ? BINID_POOR_FIT : 0u) | (reached && !s->idle ? 0u : BINID_UNREACHABLE) |
           (out_of_sight(s, s->reference) || g->missed >= BLIND_MISSES ? BINID_UNOBSERVED : 0u);
}

COLD static binid_status tick(controller *c, real reference, int bit, real threshold, real *u) {
    scene s;
    real wanted, growth = 1;
    *u = c->u;
    if (c->learner == NULL) {
        return BINID_NOT_READY;
    }
    s.idle = false;
    s.refused = !bounded(reference, MAX_SIGNAL) || !bounded(threshold, MAX_SIGNAL);
    if (UNLIKELY(s.refused)) { /* The plant moves on, so the model and the guard must too. */
        reference = c->stirred_at;
        threshold = c->threshold;
        bit = -1;
    }
    s.aim = s.reference = reference;
    if (c->config.steer) {
        s.sight = c->learner->steer(c->estimator, c->u, 0, reference);
    } else {
        s.sight = c->sensor->threshold;
        s.aim += (s.sight - reference) *
                 clamp(youth(c) - (one_sided(&c->limits) ? LEAVING_PROBE : YOUNG_PROBE), 0, 1);
    }
    if (c->started) {
        take_reading(c, &s, bit, threshold, s.refused);
    } else {
        c->learner->view(c->estimator, &s.view);
        monitor_touch(c->monitor); /* The estimator counts no sample for the first tick. */
        c->started = true;
    }
    c->flags = (uint16_t)standing_flags(c, &s);
    wanted = decide(c, &s, &growth);
    apply(c, s.view.a, wanted, growth);

    if (c->config.steer && on_relay(c, &s.view)) {
        /* The relay cycles around the reference, with a threshold that moves to show the scale. */
        const real dither = SEARCH_DITHER * s.view.sigma * random_uniform(&c->random);
        c->threshold = c->learner->steer(c->estimator, c->u, 0, reference + dither);
    } else if (c->config.steer) {
        c->threshold = c->learner->steer(c->estimator, c->u, 1, c->load);
    }
    *u = c->u;
    return s.refused ? BINID_BAD_SIGNAL : BINID_OK;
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

/* The start of each call that takes an input between two ticks. */
static binid_status take_input(controller *c, real u) {
    if (c->learner == NULL || !bounded(u, MAX_SIGNAL)) {
        return c->learner == NULL ? BINID_NOT_READY : BINID_BAD_SIGNAL;
    }
    monitor_touch(c->monitor);
    return BINID_OK;
}

binid_status NAME(controller_applied)(controller *c, real u) {
    const binid_status status = take_input(c, u);
    if (status == BINID_OK && c->started) {
        c->history[0] = clamp(c->history[0] + (u - c->applied), -MOST_STATE, MOST_STATE);
        c->applied = u;
    }
    return status;
}

binid_status NAME(controller_manual)(controller *c, real u) {
    const binid_status status = take_input(c, u);
    if (status == BINID_OK) {
        c->manual = true;
        c->manual_input = u;
    }
    return status;
}

void NAME(controller_automatic)(controller *c) {
    if (take_input(c, 0) != BINID_OK) {
        return;
    }
    if (c->guard.fault != NO_FAULT) {
        guard_clear(&c->guard);
        doubt_clear(&c->doubt);
        c->flags &= (uint16_t)~BINID_SENSOR_FAULT;
        start_over(c);
    }
    if (c->manual) {
        c->handing_over = true;
        c->guard.tested = c->since_turn = c->far_run = 0u;
    }
    c->manual = false;
}
