/* One step of the projected update. The passes over theta are tuned for each precision's home. */
#include "../sensor/cdf.h"
#include "schedule.h"
#if REAL_BITS == 32
#include "single.h"
#else
#include "double.h"
#endif

/* The end of a step that has more to do than count. */
OUTLINE binid_status take_note(gradient *e, bool bit) {
    real k;
    if (!monitor_note(&e->monitor, fingerprint(INPUT(e)[1]), bit)) {
        schedule(e, schedule_k(e), monitor_slack(&e->monitor));
        return BINID_OK;
    }
    e->diverged_windows >>= 1;
    if (UNLIKELY(e->monitor.count == 0u)) {
        rebase(e);
        k = e->k_base;
    } else {
        k = schedule_k(e);
    }
    if (SINGLE && !e->gathering && k >= e->k_gather) {
        e->gathering = true;
    }
    schedule(e, k, 0u);
    return BINID_OK;
}

/* Check the input, and exchange it for the one that leaves the delay line. */
INLINE binid_status take_input(gradient *e, real *u) {
    /* With no delay, one test does for both. A zeroed estimator accepts nothing. */
    if (UNLIKELY(magnitude(*u) >= KNOWN(e->signal_limit, e->undelayed_limit))) {
        if (UNLIKELY(magnitude(*u) >= e->signal_limit) &&
            (SINGLE || e->signal_limit == 0u || !bounded(*u, MAX_SIGNAL))) {
            return e->signal_limit == 0u ? BINID_NOT_READY : BINID_BAD_SIGNAL;
        }
#ifndef BINID_P
        *u = delayed(&e->orders, LINE(e), DELAY(e), *u);
#endif
    }
#ifdef BINID_P
    *u = delayed(&e->orders, LINE(e), DELAY(e), *u);
#endif
    return BINID_OK;
}

/* `centre` is the position in the noise's table that a prediction of 0 would have. */
INLINE binid_status learn(gradient *e, real u, bool bit, real centre) {
    const binid_status status = take_input(e, &u);
    if (status == BINID_OK) {
        regressor phi;
        const real y = first_pass(e, u, &phi), rate = e->numerator / schedule_k(e);
        real t;
        const real *const cell = locate(e, &phi, centre, y, &t);

        /* theta += gain / k * (F(threshold - phi . theta) - bit) * phi */
        t = cell_value(cell, cell_terms(e->sensor.noise), t) - e->target[bit];
        e->centre = e->next_centre[bit];
        second_pass(e, &phi, rate * t, y);

        if (UNLIKELY(e->monitor.count >= e->quiet_until)) {
            return take_note(e, bit);
        }
        e->monitor.count++;
    }
    return status;
}

HOT binid_status NAME(gradient_step)(gradient *e, real u, bool bit) {
    return learn(e, u, bit, e->centre);
}

HOT binid_status NAME(gradient_step_at)(gradient *e, real u, bool bit, real threshold) {
    return bounded(threshold, MAX_SIGNAL)
               ? learn(e, u, bit, e->centre + (threshold - e->sensor.threshold) * e->scale)
               : BINID_BAD_SIGNAL;
}

HOT binid_status NAME(gradient_skip)(gradient *e, real u) {
    const binid_status status = take_input(e, &u);
    if (status == BINID_OK) {
        regressor phi;
        idle_pass(e, first_pass(e, u, &phi));
        e->centre = e->plain_centre; /* The comparator's side of its dead band is unknown. */
        monitor_miss(&e->monitor);
    }
    return status;
}
