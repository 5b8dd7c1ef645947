/* What the process controller knows. */
#include "workspace.h"

/* A loop may poll a controller that is not ready yet, so look afresh each time. */
INLINE bool ready(const process *c) {
    BINID_BARRIER();
    return c->span != 0;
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
    return c->manual                    ? BINID_MANUAL
           : c->guard.fault != NO_FAULT ? BINID_FAULT
           : c->guard.waiting           ? BINID_WAITING
           : c->learning                ? BINID_LEARNING
           : c->as.holding.visiting     ? BINID_VISITING
                                        : BINID_HOLDING;
}

binid_status NAME(process_report)(const process *c, NAME(process_view) * view) {
    const holding *const h = &c->as.holding;
    stamp before;
    if (!ready(c)) {
        return BINID_NOT_READY;
    }
    before = monitor_stamp(&c->monitor);
    clear_bytes(view, sizeof *view);
    view->phase = phase_of(c);
    view->offset = c->offset;
    view->output = view->uncertainty = view->load = view->mean_load = not_a_number();
    if (!c->learning) {
        /* Away from the switch, the gain's own error counts too. */
        const real variance =
            h->level_variance + squared(c->noise * R(0.5)) + squared(GAIN_ERROR * h->level);
        view->output = c->config.sensor.threshold + c->span * h->level;
        view->uncertainty =
            within(variance, NEGLIGIBLE, LARGEST) ? absolute(c->span) * square_root(variance) : 0;
        view->load = c->span * h->load;
        view->mean_load = c->span * h->trusted_load;
        view->settled = view->phase == BINID_HOLDING && !h->fresh && !h->lost &&
                        c->doubt.wary == 0u && c->guard.tested < 2u * (uint32_t)h->response;
        view->gain = c->span * h->gain;
        view->lag = c->config.dt * h->lag;
        view->second_lag = c->config.dt * h->second_lag;
        view->dead_time = c->config.dt * h->dead_time;
    }
    return monitor_verdict(&c->monitor, before);
}
