/* What the controller's files share. Its workspace is only `history`. */
#ifndef BINID_CONTROLLER_WORKSPACE_H
#define BINID_CONTROLLER_WORKSPACE_H

#include "../shared/fields.h"
#include "../shared/learner.h"
#include "../shared/monitor.h"
#include "tuning.h"

typedef NAME(controller) controller;

DEFINE_SETTINGS(controller, BINID_CONTROLLER_SETTINGS_, NAME(controller_config),
                NAME(controller_config))

INLINE bool faulty(const controller *c) {
    return (c->flags & BINID_SENSOR_FAULT) != 0u;
}

INLINE uint32_t turns_needed(const controller *c) {
    return TURNS_PER_PARAMETER * (uint32_t)ORDER_N(c) + TURNS_BASE;
}

INLINE real most_shrink(const controller *c) {
    return c->config.speed / (SHRINK_SPEED + c->config.speed);
}

#endif
