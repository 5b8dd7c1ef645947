/* One step of the projected update. The passes over theta are tuned for each precision's home. */
#include "../private/monitor.h"
#include "sensor.h"
#if REAL_BITS == 32
#include "gradient_single.h"
#else
#include "gradient_double.h"
#endif

#define GATHER 64u /* See gradient_single.h. */

INLINE real schedule_k(const gradient *e) {
    return (real)e->monitor.count + e->k_base;
}

/* Add the gathered updates to theta. */
COLD OUTLINE void add_carry(gradient *e) {
    real *carry = CARRY(e), *record = RECORD(e, 0u);
    for (real *theta = e->theta; theta != e->theta + ORDER_N(e);
         theta++, carry++, record += RECORD_STEP) {
        const real old = *theta, moved = old + *carry;
        *theta = clamp(moved, record[FIELD(ORDER_N(e), LOWER)], record[FIELD(ORDER_N(e), UPPER)]);
        *carry = *theta == moved ? *carry - (moved - old) : 0;
    }
}

/* Work out k for the next reading, and for how many readings there is nothing to do but count. */
COLD OUTLINE void schedule(gradient *e) {
    const uint32_t count = e->monitor.count;
    uint32_t quiet = monitor_slack(&e->monitor);
    e->numerator = e->gain;
    e->k_base = (real)e->monitor.count_high * R(4294967296.0) + (e->gain_offset + 1);
    if (schedule_k(e) >= e->k_last) {
        /* On the floor: a k so large that adding the count leaves it as it is. */
        e->k_base = SINGLE ? R(18446744073709551616.0) : R(79228162514264337593543950336.0);
        e->numerator = e->gain_floor * e->k_base;
    } else if (schedule_k(e) + 2 * WINDOW >= e->k_last) {
        quiet = 0u;
    }
    if (e->gathering && quiet > GATHER - 1u - count % GATHER) {
        quiet = GATHER - 1u - count % GATHER;
    }
    e->quiet_until = count + quiet;
}

/* The end of a step that has more to do than count. */
OUTLINE binid_status take_note(gradient *e, bool bit) {
    const bool window_ended = monitor_note(&e->monitor, fingerprint(PHI(e)[ORDER_P(e) + 1u]), bit);
    if (e->gathering && e->monitor.count % GATHER == 0u) {
        add_carry(e);
    }
    if (window_ended) {
        e->diverged >>= 1;
        e->gathering = SINGLE && smaller(schedule_k(e), e->k_last) >= e->k_gather;
    } else if (e->monitor.seen != SEEN_ALL && schedule_k(e) < e->k_last) {
        return BINID_OK; /* Still waiting for the bit or the input to change. */
    }
    schedule(e);
    return BINID_OK;
}

/* Check the input, and exchange it for the one that leaves the delay line. */
INLINE binid_status take_input(gradient *e, real *u) {
    /* `direct` is `accepted` if there is no delay, and otherwise 0: one test in place of two. A
     * zeroed estimator accepts nothing. */
    if (UNLIKELY(magnitude(*u) >= KNOWN(e->accepted, e->direct))) {
        if (e->accepted == 0u || !bounded(*u, MAX_SIGNAL)) {
            return e->accepted == 0u ? BINID_NOT_READY : BINID_BAD_SIGNAL;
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
        const size_t terms = cell_terms(e->sensor.noise);
        regressor phi;
        const real y = first_pass(e, u, &phi), rate = e->numerator / schedule_k(e);
        real position = centre - y * e->scale, t;
        const real *cell;

        /* theta += gain / k * (F(threshold - phi . theta) - bit) * phi */
        leaves_table(&position, e->cells_end);
        cell = find_cell(e->cells, terms, position, &t);
        t = cell_value(cell, terms, t) - e->target[bit];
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
