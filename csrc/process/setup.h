/* The process controller's set-up, and changes to its settings in flight. */
#ifndef BINID_PROCESS_SETUP_H
#define BINID_PROCESS_SETUP_H

#include "learner.h"
#include "observer.h"

/* The limit that drives the output from rest to the switch, or 0 if that is not clear. */
COLD OUTLINE real full_drive(const process_config *config, real span) {
    const int told = config->gain > 0 ? 1 : config->gain < 0 ? -1 : config->direction;
    const bool upwards = told != 0 ? (told > 0) == (span > 0) : config->low >= 0;
    const real full = upwards ? config->high : config->low;
    const bool unclear = told == 0 && !upwards && config->high > 0;
    return unclear || told * config->direction < 0 || (full > 0) != upwards ? 0 : full;
}

COLD OUTLINE real nearest_input(const process_config *config, real u) {
    return clamp(u, config->low, config->high);
}

/* The rules that relate two settings: each has the setting that it blames. */
#define RELATIONS(RULE)                                                                            \
    RULE(high, config->high > config->low)                                                         \
    RULE(direction, full != 0 && !bounded(full - idle, LEAST_RANGE))                               \
    RULE(timeout, within(config->timeout, dt, longest))                                            \
    RULE(min_time, config->min_time <= longest)                                                    \
    RULE(min_on, config->min_on <= longest)                                                        \
    RULE(min_off, config->min_off <= longest)                                                      \
    RULE(visit, config->visit <= longest)                                                          \
    RULE(retry, config->retry <= longest)                                                          \
    RULE(gain, given ? within(absolute(config->gain / span), LEAST_GAIN, MOST_GAIN)                \
                     : config->lag + config->second_lag + config->dead_time == 0)                  \
    RULE(lag, !given || (config->lag > 0 && within(config->lag, config->second_lag, longest)))     \
    RULE(dead_time, config->dead_time <= longest)                                                  \
    RULE(rate_limit, !relay || is_zero(&config->rate_limit))                                       \
    RULE(safe_input, !relay || safe == idle || safe == full)

#define RELATED_VALUES                                                                             \
    const real dt = real_or(config->dt, 1), longest = LONGEST_TIME * dt;                           \
    const real full = full_drive(config, span), idle = nearest_input(config, 0);                   \
    const real safe = nearest_input(config, config->safe_input);                                   \
    const bool given = !is_zero(&config->gain);                                                    \
    const bool relay = config->min_time + config->min_on + config->min_off > 0

COLD OUTLINE bool sensor_fits(const process_config *config, real span) {
    return sensor_settings_valid(&config->sensor) &&
           !bounded(span, larger(config->sensor.hysteresis, config->sensor.sigma));
}

COLD OUTLINE binid_status check_config(const process_config *config, real span) {
    RELATED_VALUES;
    if (!process_settings_valid(config)) {
        return BINID_BAD_SETTING;
    }
    if (bounded(span, LEAST_RANGE) || !sensor_fits(config, span)) {
        return bounded(span, LEAST_RANGE) ? BINID_NO_SCALE : BINID_BAD_SENSOR;
    }
#define HOLDS(name, condition) &&(condition)
    return true RELATIONS(HOLDS) ? BINID_OK : BINID_BAD_SETTING;
}

/* Apart from the check, so that only a program that calls it pays for the names. */
COLD const char *NAME(process_bad_setting)(const process_config *config) {
    const real span = config->sensor.threshold - config->offset;
    RELATED_VALUES;
#define NAMED(name, condition) !(condition) ? #name:
#define NAMED_REAL(name, ...) NAMED(name, true VALID_REAL(name, __VA_ARGS__))
#define NAMED_WHOLE(name, ...) NAMED(name, true VALID_WHOLE(name, __VA_ARGS__))
    return BINID_PROCESS_SETTINGS_(NAMED_REAL, NAMED_WHOLE)
        NAMED(offset, !bounded(span, LEAST_RANGE)) NAMED(sensor, sensor_fits(config, span))
            RELATIONS(NAMED) NULL;
}

COLD OUTLINE real in_spans(const process *c, real size, real usual) {
    return size > 0 ? smaller(size / absolute(c->terms.span), MOST_LEVEL) : usual;
}

/* Rounded up, so that a least time is kept. */
COLD OUTLINE uint32_t whole_ticks(const process *c, real time) {
    return time > 0 ? (uint32_t)as_time(time / c->config.dt - ROUNDING) + 1u : 0u;
}

/* `own` is min_on or min_off. Both are at least a tick for a relay, and 0 for a valve. */
COLD OUTLINE uint32_t least_ticks(const process *c, const real *own) {
    const process_config *const kept = &c->config;
    const uint32_t ticks = whole_ticks(c, is_zero(own) ? kept->min_time : *own);
    return ticks + (ticks == 0u && !(is_zero(&kept->min_on) && is_zero(&kept->min_off)));
}

COLD OUTLINE void set_floor(process *c) {
    const process_config *const kept = &c->config;
    binid_switch *const floor = &c->floor;
    const bool is_new = floor->high == 0u, was_relay = is_on_off(c);
    floor->high = ONE;
    floor->timeout = whole_ticks(c, kept->timeout);
    floor->min_on = least_ticks(c, &kept->min_on);
    floor->min_off = least_ticks(c, &kept->min_off);
    floor->retry = whole_ticks(c, kept->retry);
    floor->max_missed = kept->max_missed;
    floor->starts = kept->starts;
    switch_settle(floor, is_new, was_relay);
}

COLD OUTLINE void keep_config(process *c, const process_config *config) {
    process_config *const kept = &c->config;
    terms *const t = &c->terms;
    copy_bytes(kept, config, sizeof *kept);
    kept->dt = real_or(kept->dt, 1);
    kept->starts = (uint8_t)whole_or(kept->starts, 3u);
    kept->safe_input = nearest_input(kept, kept->safe_input);
    limits_set(&c->limits, kept->low, kept->high, kept->rate_limit, kept->safe_input, 0u,
               kept->sensor.false_rate);
    t->idle = nearest_input(kept, 0);
    t->full = full_drive(kept, t->span);
    t->range = t->full - t->idle;
    t->dip = in_spans(c, kept->dip, 0);
    t->excursion = in_spans(c, kept->excursion, EXCURSION);
    t->rest = level_of(c, c->offset = kept->offset);
    set_floor(c);
}

/* Start from a model in the user's units. It has yet to prove itself. */
COLD OUTLINE void take_model(process *c, real gain, real lag, real second_lag, real dead_time,
                             real leak) {
    const real dt = c->config.dt;
    model_set(&c->model, gain / c->terms.span, lag / dt, second_lag / dt, dead_time / dt);
    c->placed = c->config.at_rest;
    observer_start(&c->as.observer, &c->model, &c->terms, c->terms.rest, leak,
                   c->placed ? 0 : LOST_LEVEL);
    c->law.planned = c->terms.rest;
}

ENTRY COLD static void start(process *c, const process_config *config) {
    const process_config *const kept = &c->config;
    terms *const t = &c->terms;
    clear_bytes(c, sizeof *c);
    t->span = config->sensor.threshold - config->offset;
    keep_config(c, config);
    t->band = R(0.5) * in_spans(c, kept->sensor.hysteresis, 0);
    t->noise = in_spans(c, kept->sensor.sigma, USUAL_NOISE);
    t->false_rate = kept->sensor.false_rate;
    t->sure_run = FLIP_EVIDENCE + FALSE_EVIDENCE * t->false_rate;
    c->u = c->applied = is_on_off(c) ? t->idle : kept->safe_input;
    if (is_zero(&kept->gain)) {
        learner_start(&c->as.learner, true, kept->at_rest);
    } else {
        take_model(c, kept->gain, kept->lag, kept->second_lag, kept->dead_time, 1);
        c->model.sound = true;
    }
}

COLD void NAME(process_start_)(process *c, const process_config *config) {
    start(c, config);
    c->learn = learn;
}

COLD void NAME(process_init_unchecked)(process *c, const process_config *config) {
    NAME(process_start_)(c, config);
}

COLD binid_status NAME(process_init)(process *c, const process_config *config) {
    const binid_status status = check_config(config, config->sensor.threshold - config->offset);
    if (status == BINID_OK) {
        NAME(process_start_)(c, config);
    }
    return status;
}

COLD binid_status NAME(process_init_given)(process *c, const process_config *config) {
    const binid_status status = check_config(config, config->sensor.threshold - config->offset);
    if (status != BINID_OK || is_zero(&config->gain)) {
        return status != BINID_OK ? status : BINID_BAD_SETTING;
    }
    start(c, config);
    return BINID_OK;
}

/* What configure may not change. */
INLINE bool same_plant(const process_config *kept, const process_config *config) {
#define SAME(name) (kept->name == config->name)
    return SAME(sensor.threshold) && SAME(sensor.sigma) && SAME(sensor.hysteresis) &&
           SAME(sensor.false_rate) && kept->sensor.above == config->sensor.above &&
           kept->dt == real_or(config->dt, 1) && SAME(gain) && SAME(lag) && SAME(second_lag) &&
           SAME(dead_time);
}

COLD binid_status NAME(process_configure)(process *c, const process_config *config) {
    terms *const t = &c->terms;
    const real first_offset = c->config.offset, full = t->full, idle = t->idle;
    const binid_status status = is_zero(&t->span) ? BINID_NOT_READY : check_config(config, t->span);
    if (status != BINID_OK) {
        return status;
    }
    if (!same_plant(&c->config, config) || (full_drive(config, t->span) > 0) != (full > 0)) {
        return BINID_BAD_SETTING;
    }
    monitor_touch(&c->monitor);
    c->floor.u = 2 * share_of(t, c->u) > 1 ? ONE : 0u; /* For a valve that becomes a relay. */
    keep_config(c, config);
    c->config.offset = first_offset;
    c->u = is_on_off(c) ? input_for(t, c->floor.u != 0u) : nearest_input(&c->config, c->u);
    if (t->full != full || t->idle != idle) { /* The floor's shares were of the old range. */
        c->floor.floor.holding = NO_SHARE;
        time_again(&c->floor.floor);
        if (!has_model(c) && c->as.learner.begun) {
            learner_start(&c->as.learner, false, false);
        }
    }
    return BINID_OK;
}

#endif
