/* What the process controller's files share. It has no workspace beyond its object.
 *
 * All of it must fit an Uno beside a sketch, and there each operation on a real is a long call. So
 * the parts stay apart, and the commonest changes to a field are functions.
 */
#ifndef BINID_PROCESS_WORKSPACE_H
#define BINID_PROCESS_WORKSPACE_H

#include "../doubt/rules.h"
#include "../shared/fields.h"
#include "../shared/monitor.h"
#include "tuning.h"

typedef NAME(process) process;
typedef NAME(process_config) process_config;
typedef struct NAME(stretch_) stretch;
typedef struct NAME(lesson_) lesson;
typedef struct NAME(holding_) holding;

DEFINE_SETTINGS(sensor, BINID_SENSOR_SETTINGS_, NAME(sensor), NAME(sensor))
DEFINE_SETTINGS(process, BINID_PROCESS_SETTINGS_, process_config, process_config)

COMMON real squared(real x) {
    return x * x;
}

COMMON real positive(real x) {
    return x > 0 ? x : 0;
}

COMMON void add(real *field, real x) {
    *field += x;
}

COMMON void add_product(real *field, real x, real y) {
    *field += x * y;
}

COMMON void multiply(real *field, real x) {
    *field *= x;
}

OUTLINE void confine(real *field, real low, real high) {
    *field = clamp(*field, low, high);
}

/* Count a tick. A float stops by itself, after LONGEST_TIME. */
COMMON void tally(real *ticks) {
    *ticks += 1;
}

/* One tick of a lag. */
OUTLINE void approach(real *state, real goal, real pace) {
    *state = zero_below(*state + pace * (goal - *state), NEGLIGIBLE);
}

OUTLINE real level_of(const process *c, real output) {
    return clamp((output - c->config.sensor.threshold) / c->span, -MOST_LEVEL, MOST_LEVEL);
}

/* From 0 at rest to 1 at full drive. */
OUTLINE real duty_of(const process *c, real u) {
    return clamp((u - c->idle) / (c->full - c->idle), 0, 1);
}

COMMON real input_for(const process *c, bool on) {
    return on ? c->full : c->idle;
}

/* A cumulative sum tells a flip from chatter and false bits. A reading that does not agree takes
 * `doubt` off the evidence. Returns whether the flip is sure. */
OUTLINE bool weigh_flip(const process *c, real *evidence, bool agrees, real doubt) {
    if (agrees) {
        tally(evidence);
    } else {
        *evidence = positive(*evidence - doubt);
    }
    return *evidence >= c->flip_evidence;
}

/* The mean of e^-t for t from 0 to x. Unlike 1 - e^-x, it keeps its digits when x is small. It is
 * 1 / (h + h coth h) for h = x / 2, by Lambert's continued fraction; a large x is halved first. */
OUTLINE real mean_decay(real x) {
    enum {
        GONE = REAL_BITS == 32 ? 16 : 40 /* e^-x is then below the precision. */
    };
    uint8_t halvings = 0u;
    real half = R(0.5) * x, square, mean = 7;
    if (!bounded(x, GONE)) {
        return 1 / x;
    }
    for (; !bounded(half, 1); halvings++) {
        half *= R(0.5);
    }
    square = half * half;
#if REAL_BITS == 64
    mean = 7 + square / (9 + square / (11 + square / (13 + square / (15 + square / 17))));
#endif
    mean = 1 / (1 + half + square / (3 + square / (5 + square / mean)));
    for (; halvings > 0u; halvings--) {
        mean *= 1 - half * mean;
        half += half;
    }
    return mean;
}

/* e^-x, to the precision of 1. */
OUTLINE real decay(real x) {
    return 1 - x * mean_decay(x);
}

#endif
