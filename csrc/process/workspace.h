/* What the process controller's files share. It has no workspace beyond its object.
 *
 * All of it must fit an Uno beside a sketch, and there each operation on a real is a long call. So
 * the parts stay apart, and the commonest changes to a field are functions.
 */
#ifndef BINID_PROCESS_WORKSPACE_H
#define BINID_PROCESS_WORKSPACE_H

#include "../guard/limits.h"
#include "../shared/decay.h"
#include "../shared/fields.h"
#include "../shared/monitor.h"
#include "../switch/inner.h"
#include "tuning.h"

typedef NAME(process) process;
typedef NAME(process_config) process_config;
typedef struct NAME(terms_) terms;
typedef struct NAME(model_) model;
typedef struct NAME(observer_) observer;
typedef struct NAME(process_learner_) learner;
typedef struct NAME(law_) law;

/* What the learner says at each tick. */
enum {
    REST,
    DRIVE,
    DIP,
    LEARNED
};

/* A cycle begins and ends as the bit turns short. */
enum {
    DWELL,     /* Ticks until the drive came on, */
    ON,        /* with it on, */
    OFF,       /* and off again. */
    RISE,      /* From when it came on, to the flip. */
    BEGINNING, /* The levels at the beginning, at that flip and at the end. */
    TOP,
    END
};

DEFINE_SETTINGS(sensor, BINID_SENSOR_SETTINGS_, NAME(sensor), NAME(sensor))
DEFINE_SETTINGS(process, BINID_PROCESS_SETTINGS_, process_config, process_config)

COMMON real squared(real x) {
    return x * x;
}

COMMON real positive(real x) {
    return x > 0 ? x : 0;
}

COMMON bool is_zero(const real *field) {
    return word_of(*field) << 1 == 0u;
}

COMMON real as_level(real x) {
    return clamp(x, -MOST_LEVEL, MOST_LEVEL);
}

COMMON real as_time(real ticks) {
    return clamp(ticks, 0, LONGEST_TIME);
}

COMMON void add(real *field, real x) {
    *field += x;
}

INLINE void confine(real *field, real low, real high) {
    *field = clamp(*field, low, high);
}

/* Count a tick. A float stops by itself, after LONGEST_TIME. */
INLINE void tally(real *ticks) {
    *ticks += 1;
}

/* One tick of a lag. */
OUTLINE void approach(real *state, real goal, real pace) {
    *state = zero_below(*state + pace * (goal - *state), NEGLIGIBLE);
}

OUTLINE real level_of(const process *c, real output) {
    return as_level((output - c->config.sensor.threshold) / c->terms.span);
}

/* From 0 at rest to 1 at full drive, and back. */
OUTLINE real share_of(const terms *t, real u) {
    return clamp((u - t->idle) / t->range, 0, 1);
}

OUTLINE real input_for(const terms *t, real share) {
    return share >= 1 ? t->full : t->idle + share * t->range;
}

COMMON bool has_model(const process *c) {
    return !is_zero(&c->model.gain);
}

COMMON bool is_on_off(const process *c) {
    return c->floor.min_on != 0u;
}

/* The start of each call that changes the object between two ticks. */
OUTLINE binid_status begin_change(process *c, real signal) {
    if (is_zero(&c->terms.span) || !bounded(signal, MAX_SIGNAL)) {
        return is_zero(&c->terms.span) ? BINID_NOT_READY : BINID_BAD_SIGNAL;
    }
    monitor_touch(&c->monitor);
    return BINID_OK;
}

/* This only clears the learner, so that it does not link it. */
INLINE void learner_start(learner *l, bool maybe_cold, bool at_rest) {
    clear_bytes(l, sizeof *l);
    l->maybe_cold = maybe_cold;
    l->at_rest = at_rest;
}

#endif
