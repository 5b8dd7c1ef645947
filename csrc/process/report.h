/* What the process controller knows. */
#include "law.h"

/* A loop may poll a controller that is not ready yet, so look afresh each time. */
INLINE bool ready(const process *c) {
    BINID_BARRIER();
    return c->terms.span != 0;
}

real NAME(process_input)(const process *c) {
    real value = 0;
    if (ready(c)) {
        READ_UNTORN(&c->monitor, value, c->u, not_a_number());
    }
    return value;
}

unsigned NAME(process_health)(const process *c) {
    unsigned health = 0u;
    if (ready(c)) {
        READ_UNTORN(&c->monitor, health, c->flags, health | BINID_INTERRUPTED);
    }
    return health;
}

INLINE binid_phase phase_of(const process *c) {
    return c->manual                          ? BINID_MANUAL
           : c->floor.guard.fault != NO_FAULT ? BINID_FAULT
           : c->floor.guard.waiting           ? BINID_WAITING
           : !has_model(c)                    ? BINID_LEARNING
           : !is_zero(&c->to_stay)            ? BINID_VISITING
                                              : BINID_HOLDING;
}

/* The level's variance. Between flips a load may drift, and away from the switch the plant need not
 * be linear. */
INLINE real variance_of(const observer *o, const model *m, const terms *t) {
    const real drift = DRIFT * o->unseen / (o->unseen + m->response);
    const real bend = BEND * positive(absolute(o->level - t->threshold) - t->band);
    return squared(t->noise) + squared(o->doubt) + o->miss + squared(o->surprise) + squared(drift) +
           squared(bend);
}

binid_status NAME(process_report)(const process *c, NAME(process_view) * view) {
    const terms *const t = &c->terms;
    const model *const m = &c->model;
    const observer *const o = &c->as.observer;
    stamp before;
    if (!ready(c)) {
        return BINID_NOT_READY;
    }
    before = monitor_stamp(&c->monitor);
    clear_bytes(view, sizeof *view);
    view->phase = phase_of(c);
    view->offset = c->offset;
    view->output = view->uncertainty = view->load = view->mean_load = not_a_number();
    if (m->gain != 0) {
        const real variance = variance_of(o, m, t), lost = t->span * (1 - o->leak);
        view->output = c->config.sensor.threshold + t->span * o->level;
        view->uncertainty =
            within(variance, NEGLIGIBLE, LARGEST) ? absolute(t->span) * square_root(variance) : 0;
        view->load = lost * (o->level - t->rest);
        view->mean_load = lost * (t->threshold - t->rest);
        view->settled = view->phase == BINID_HOLDING && has_say(o, m) && o->proof >= m->response &&
                        bounded(o->surprise, SURPRISE);
        view->gain = t->span * m->gain;
        view->lag = c->config.dt * m->lag;
        view->second_lag = c->config.dt * m->second_lag;
        view->dead_time = c->config.dt * m->dead_time;
    }
    return monitor_verdict(&c->monitor, before);
}

HELPER real time_to(const process *c, real output) {
    const terms *const t = &c->terms;
    const model *const m = &c->model;
    const observer *const o = &c->as.observer;
    real goal, end, ratio;
    if (m->gain == 0 || !bounded(output, MAX_SIGNAL)) {
        return not_a_number();
    }
    goal = level_of(c, output);
    end = t->rest + m->gain * (input_for(t, goal > o->level) - t->feedforward) / o->leak;
    if (bounded(goal - o->level, t->noise)) {
        return 0;
    }
    if ((end - goal) * (goal - o->level) <= 0) {
        return real_of(INFINITY_WORD);
    }
    /* What is already on its way gets there within the delay. */
    ratio = clamp((end - observer_ahead(o)) / (end - goal), 1, MOST_INPUT);
    return c->config.dt * (m->lag / o->leak * logarithm(ratio) +
                           m->delay * (ratio > 1 ? 1 : smaller((goal - o->level) / o->pending, 1)));
}

real NAME(process_time_to)(const process *c, real level) {
    real value = not_a_number();
    if (ready(c)) {
        READ_UNTORN(&c->monitor, value, time_to(c, level), not_a_number());
    }
    return value;
}
