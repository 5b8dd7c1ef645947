/* What the supervisor is told between two ticks. */
#include "step.h"

OUTLINE binid_status set_signal(process *c, real *field, real value) {
    const binid_status status = begin_change(c, value);
    if (status == BINID_OK) {
        *field = value;
    }
    return status;
}

binid_status NAME(process_applied)(process *c, real u) {
    return set_signal(c, &c->applied, u);
}

binid_status NAME(process_feedforward)(process *c, real extra) {
    return set_signal(c, &c->terms.feedforward, extra);
}

/* The next few bits may answer the old level or the new, so they get slack. */
binid_status NAME(process_threshold)(process *c, real threshold) {
    const binid_status status = begin_change(c, threshold);
    if (status == BINID_OK) {
        terms *const t = &c->terms;
        const real level = level_of(c, threshold);
        t->slack = smaller(t->slack + 2 * absolute(level - t->threshold), MOST_LEVEL);
        t->threshold = level;
    }
    return status;
}

binid_status NAME(process_manual)(process *c, real u) {
    const binid_status status = set_signal(c, &c->manual_input, u);
    c->manual = c->manual || status == BINID_OK;
    return status;
}

void NAME(process_automatic)(process *c) {
    if (begin_change(c, 0) == BINID_OK) {
        switch_clear_fault(&c->floor);
        c->flags &= (uint16_t)~BINID_SENSOR_FAULT;
        c->handing_over = c->handing_over || c->manual;
        c->manual = false;
    }
}

/* The level is kept, which cannot overshoot if the pause was short. A model that restrains the
 * drive goes on doing so. Any other has to prove itself again, since the plant may have changed. */
void NAME(process_resume)(process *c) {
    if (begin_change(c, 0) == BINID_OK) {
        switch_resume(&c->floor);
        c->u = c->applied = is_on_off(c) ? c->terms.idle : c->config.safe_input;
        c->earnest = false;
        if (!has_model(c)) {
            learner_start(&c->as.learner, true, false);
        } else if (!c->restrained) {
            c->as.observer.doubt = LOST_LEVEL;
            c->as.observer.proof = 0;
        }
    }
}

void NAME(process_relearn)(process *c) {
    if (begin_change(c, 0) == BINID_OK && c->learn != NULL) {
        end_restraint(c);
        clear_bytes(&c->model, sizeof c->model);
        c->to_stay = 0;
        learner_start(&c->as.learner, false, false);
        time_again(&c->floor.floor);
    }
}
