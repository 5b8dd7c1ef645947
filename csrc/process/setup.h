/* The process controller's set-up, and changes to its settings in flight. */
#include "cycles.h"

/* The limit that drives the output from rest to the switch, or 0 if that is not clear. */
COLD OUTLINE real full_drive(const process_config *config, real span) {
    const int told = config->gain > 0 ? 1 : config->gain < 0 ? -1 : config->direction;
    const bool upwards = told != 0 ? (told > 0) == (span > 0) : config->low >= 0;
    const real full = upwards ? config->high : config->low;
    const bool unclear = told == 0 && !upwards && config->high > 0;
    return unclear || told * config->direction < 0 || (full > 0) != upwards ? 0 : full;
}

COLD HELPER bool model_valid(const process_config *config, real span, real longest) {
    if (config->gain == 0) {
        return config->lag + config->second_lag + config->dead_time == 0;
    }
    return config->lag > 0 && within(config->lag, config->second_lag, longest) &&
           config->dead_time <= longest &&
           within(absolute(config->gain / span), LEAST_GAIN, MOST_GAIN);
}

COLD OUTLINE bool settings_valid(const process_config *config) {
    return process_settings_valid(config) && config->high > config->low;
}

COLD OUTLINE real nearest_input(const process_config *config, real u) {
    return clamp(u, config->low, config->high);
}

COLD OUTLINE binid_status check_config(const process_config *config, real span) {
    const real dt = real_or(config->dt, 1), longest = LONGEST_TIME * dt;
    const real full = full_drive(config, span), idle = nearest_input(config, 0);
    const real safe = nearest_input(config, config->safe_input);
    if (!settings_valid(config)) {
        return BINID_BAD_SETTING;
    }
    if (bounded(span, LEAST_RANGE)) {
        return BINID_NO_SCALE;
    }
    if (!sensor_settings_valid(&config->sensor) ||
        bounded(span, larger(config->sensor.hysteresis, config->sensor.sigma))) {
        return BINID_BAD_SENSOR;
    }
    if (full == 0 || bounded(full - idle, LEAST_RANGE) || !within(config->timeout, dt, longest) ||
        larger(config->min_time, config->visit) > longest || !model_valid(config, span, longest) ||
        (config->min_time > 0 && (config->rate_limit > 0 || (safe != idle && safe != full)))) {
        return BINID_BAD_SETTING;
    }
    return BINID_OK;
}

COLD OUTLINE real in_spans(const process *c, real size, real usual) {
    return size > 0 ? size / absolute(c->span) : usual;
}

COLD OUTLINE real in_ticks(const process *c, real time) {
    return smaller(time / c->config.dt, LONGEST_TIME);
}

COLD OUTLINE void keep_config(process *c, const process_config *config) {
    process_config *const kept = &c->config;
    copy_bytes(kept, config, sizeof *kept);
    kept->dt = real_or(kept->dt, 1);
    kept->safe_input = nearest_input(kept, kept->safe_input);
    c->timeout = in_ticks(c, kept->timeout);
    limits_set(&c->limits, kept->low, kept->high, kept->rate_limit, kept->safe_input,
               whole_or(kept->max_missed, (uint32_t)c->timeout), kept->sensor.false_rate);
    c->limits.rest = c->idle = nearest_input(kept, 0);
    c->full = full_drive(kept, c->span);
    c->min_ticks = kept->min_time > 0
                       ? (real)((uint32_t)positive(in_ticks(c, kept->min_time) - ROUNDING) + 1u)
                       : 0;
    c->excursion = smaller(in_spans(c, kept->excursion, EXCURSION), MOST_LEVEL);
    c->offset = kept->offset;
    c->rest = level_of(c, c->offset);
}

COLD void NAME(process_start_)(process *c, const process_config *config) {
    const real span = config->sensor.threshold - config->offset;
    const process_config *const kept = &c->config;
    clear_bytes(c, sizeof *c);
    c->span = span;
    keep_config(c, config);
    c->band = R(0.5) * in_spans(c, kept->sensor.hysteresis, 0);
    c->noise = larger(in_spans(c, kept->sensor.sigma, USUAL_NOISE), LEAST_NOISE);
    c->flip_evidence = FLIP_EVIDENCE + FALSE_EVIDENCE * kept->sensor.false_rate;
    c->flip_doubt = FLIP_DOUBT + 2 * kept->sensor.false_rate;
    c->guard.waiting = c->guard.bit = true;
    c->u = c->applied = kept->safe_input;
    if (kept->gain == 0) {
        start_learning(c, true);
    } else {
        start_holding(c, kept->gain / span, in_ticks(c, kept->lag), in_ticks(c, kept->second_lag),
                      in_ticks(c, kept->dead_time));
        place_plant(c, c->rest, squared(LOST_LEVEL));
        c->as.holding.lost = c->as.holding.lag_sure = c->as.holding.proven = true;
    }
}

COLD binid_status NAME(process_init)(process *c, const process_config *config) {
    const binid_status status = check_config(config, config->sensor.threshold - config->offset);
    if (status == BINID_OK) {
        NAME(process_start_)(c, config);
    }
    return status;
}

/* What configure may not change. */
INLINE bool same_plant(const process_config *kept, const process_config *config) {
    const NAME(sensor) *const old = &kept->sensor, *const now = &config->sensor;
    return old->threshold == now->threshold && old->sigma == now->sigma &&
           old->hysteresis == now->hysteresis && old->false_rate == now->false_rate &&
           old->above == now->above && kept->dt == real_or(config->dt, 1) &&
           kept->gain == config->gain && kept->lag == config->lag &&
           kept->second_lag == config->second_lag && kept->dead_time == config->dead_time;
}

COLD binid_status NAME(process_configure)(process *c, const process_config *config) {
    const real first_offset = c->config.offset, full = c->full, idle = c->idle;
    const binid_status status = c->span == 0 ? BINID_NOT_READY : check_config(config, c->span);
    bool on;
    if (status != BINID_OK) {
        return status;
    }
    if (!same_plant(&c->config, config) || (full_drive(config, c->span) > 0) != (full > 0)) {
        return BINID_BAD_SETTING;
    }
    monitor_touch(&c->monitor);
    on = duty_of(c, c->u) > R(0.5);
    keep_config(c, config);
    c->config.offset = first_offset;
    if (c->min_ticks == 0) {
        c->u = nearest_input(&c->config, c->u);
    } else if (c->u != input_for(c, on)) {
        c->u = input_for(c, on);
        c->since_switch = 0;
    }
    if (c->learning && c->as.lesson.begun && (c->full != full || c->idle != idle)) {
        start_learning(c, false); /* The record is of the old limits. */
    }
    return BINID_OK;
}
