/* The process controller's record: its model, the leak that was measured, and its reference. */
#include "../runner/record.h"
#include "setup.h"

#define WORTH_KEEPING R(0.03) /* A change of the leak. */

COMMON bool same_float(const float *field, float value) {
    return *field == value;
}

ENTRY COLD real NAME(process_recall)(process *c, binid_memory *m, real own) {
    binid_record_ *const r = &m->record;
    if (begin_change(c, own) != BINID_OK) {
        return own;
    }
    if (r->version == OLD_RECORD_VERSION) {
        r->as.process.leak = (float)-level_of(c, (real)r->as.process.leak);
    }
    if (!same_float(&r->as.process.own, (float)own) || r->version != RECORD_VERSION) {
        r->as.process.own = r->as.process.reference = (float)own;
    }
    if (!same_float(&r->as.process.gain, 0)) {
        c->config.at_rest = false; /* The power may have been off for only a moment. */
        take_model(c, (real)r->as.process.gain, (real)r->as.process.lag,
                   (real)r->as.process.second_lag, (real)r->as.process.dead_time,
                   clamp((real)r->as.process.leak, 1 / MOST_LEAK, MOST_LEAK));
        c->model.sound = (r->flags & RECORD_POOR) == 0u;
    }
    recall_guard(&c->floor.guard, r);
    c->flags = c->floor.guard.fault != NO_FAULT ? BINID_SENSOR_FAULT : 0u;
    return same_float(&r->as.process.reference, (float)own) ? own : (real)r->as.process.reference;
}

/* Only a model that has proved itself is kept, and not while a visit is measuring its leak. */
ENTRY COLD bool NAME(process_remember)(const process *c, binid_memory *m, real reference) {
    binid_record_ *const r = &m->record;
    const model *const learned = &c->model;
    const observer *const o = &c->as.observer;
    if (pause_is_over(m) && has_model(c) && o->proof >= learned->response && is_zero(&c->to_stay) &&
        !(same_float(&r->as.process.lag, (float)(c->config.dt * learned->lag)) &&
          bounded(o->leak - (real)r->as.process.leak, WORTH_KEEPING))) {
        r->as.process.gain = (float)(c->terms.span * learned->gain);
        r->as.process.lag = (float)(c->config.dt * learned->lag);
        r->as.process.second_lag = (float)(c->config.dt * learned->second_lag);
        r->as.process.dead_time = (float)(c->config.dt * learned->dead_time);
        r->as.process.leak = (float)o->leak;
        r->flags = (uint8_t)((r->flags & RECORD_STUCK) | (learned->sound ? 0u : RECORD_POOR));
        begin_pause(m);
    }
    if (!same_float(&r->as.process.reference, (float)reference)) {
        r->as.process.reference = (float)reference;
        m->due = true;
    }
    return record_is_due(m, &c->floor.guard);
}
