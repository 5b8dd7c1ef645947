/* What the controller's files share. Its workspace is only `history`. */
#ifndef BINID_CONTROLLER_WORKSPACE_H
#define BINID_CONTROLLER_WORKSPACE_H

#include "../doubt/rules.h"
#include "../shared/fields.h"
#include "../shared/learner.h"
#include "../shared/monitor.h"
#include "tuning.h"

typedef NAME(controller) controller;

DEFINE_SETTINGS(controller, BINID_CONTROLLER_SETTINGS_, NAME(controller_config),
                NAME(controller_config))

COMMON real half_range(const controller *c) {
    return R(0.5) * (c->config.high - c->config.low);
}

PART real most_shrink(const controller *c) {
    return c->config.speed / (SHRINK_SPEED + c->config.speed);
}

/* The model is good enough to tell a load from its own error. */
COMMON bool model_trusted(const controller *c) {
    return c->age >= c->maturity / TRUST_DIVISOR;
}

/* Samples that a bit may resist a test: `least` times the patience, or what the plant needs. */
COMMON uint32_t deadline(const controller *c, real least, real needed) {
    const real patience = (real)c->config.patience;
    return (uint32_t)clamp(needed, least * patience, MOST_PATIENCE * patience);
}

/* The sign of the plant's gain, as far as it is known without the model; or 0. */
INLINE int known_direction(const controller *c) {
    return c->told_direction != 0 ? c->told_direction : !c->sign_found ? 0 : c->reversed ? -1 : 1;
}

PART int model_direction(const plant_view *view) {
    return view->gain < 0 ? -1 : 1;
}

/* An input that drives both ways has no safe side, so there a controller that has a model need not
 * wait for a reading. */
INLINE void start_watching(controller *c) {
    guard_start(&c->guard);
    c->guard.waiting = c->searching || one_sided(&c->limits);
    doubt_clear(&c->doubt);
    c->doubt.wary = 0u;
}

#endif
