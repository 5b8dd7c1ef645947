/* One step of the projected update.
 *
 * Double precision always takes the general path. Single precision, which runs on
 * microcontrollers, has two shorter ones:
 *
 * Free steps. No parameter moves by more than rate * |error| * reach in a step, so the general
 * path can work out for how many steps no bound can be met. Those leave out the clamp, and give
 * the very same bits.
 *
 * Gathered steps. After some 1e6 readings an update would be smaller than theta's last digit, and
 * rounding would bias the estimate. From k_gather on, updates are summed apart, and every
 * GATHER-th step adds them to theta and carries the remainder.
 */
#include "../private/monitor.h"
#include "gradient_memory.h"
#include "sensor.h"
#include "vector.h"

#define SHORT_PATHS (REAL_BITS == 32)
#define GATHER 64u

INLINE real schedule_k(const gradient *e) {
    return (real)(e->monitor.count & e->count_mask) + e->k_base;
}

/* Make schedule_k right for the next reading. */
INLINE void schedule(gradient *e) {
    e->count_mask = UINT32_MAX;
    e->k_base = (real)e->monitor.count_high * R(4294967296.0) + (e->gain_offset + 1);
    if (schedule_k(e) >= e->k_last) {
        e->count_mask = 0u;
        e->k_base = e->k_last;
    }
}

/* Raise `reach` above a signal's magnitude, which ends the free steps. The quarter of an octave to
 * spare makes that rare. */
INLINE void extend_reach(gradient *e, uint32_t size) {
    const uint32_t spare = REAL_BITS == 32 ? UINT32_C(1) << 22 : UINT32_C(1) << 19;
    e->reach = size + spare < magnitude(MAX_SIGNAL) ? size + spare : magnitude(MAX_SIGNAL);
    e->free_until = 0u;
}

/* Check the input and put it in the regressor. A zeroed estimator has no reach. */
INLINE binid_status take_input(gradient *e, real u) {
    if (UNLIKELY(magnitude(u) >= e->reach)) {
        if (e->theta == NULL || !bounded(u, MAX_SIGNAL)) {
            return e->theta == NULL ? BINID_NOT_READY : BINID_BAD_SIGNAL;
        }
        extend_reach(e, magnitude(u));
    }
    if (DELAY(e) > 0u) {
        real *const slot = LINE(e) + delay_advance(&e->orders, DELAY(e));
        const real newest = u;
        u = *slot;
        *slot = newest;
    }
    PHI(e)[ORDER_P(e)] = u;
    return BINID_OK;
}

INLINE binid_status keep_prediction(gradient *e, real *phi, real y) {
    if (UNLIKELY(magnitude(y) >= e->reach)) {
        if (!bounded(y, MAX_SIGNAL)) { /* The box let in an unstable model. */
            y = y > 0 ? MAX_SIGNAL : -MAX_SIGNAL;
            e->diverged = 2u;
        }
        extend_reach(e, magnitude(y));
    }
    phi[0] = y;
    return BINID_OK;
}

/* theta += g phi. Like the next two, it moves phi along, and returns phi . theta. */
INLINE real move_freely(real *theta, real *phi, size_t n, real g) {
    real y = phi[n] = phi[n - 1u];
    n--;
    theta[n] += g * y;
    y *= theta[n];
    UNROLL
    while (n-- > 0u) {
        const real x = phi[n + 1u] = phi[n];
        const real moved = theta[n] + g * x;
        theta[n] = moved;
        y += moved * x;
    }
    return y;
}

/* carry += g phi. */
INLINE void gather(real *carry, real *phi, size_t n, real g) {
    UNROLL
    while (n-- > 0u) {
        const real x = phi[n + 1u] = phi[n];
        carry[n] += g * x;
    }
}

/* theta = clamp(theta + g phi + carry). `room` gets the distance to the nearest bound. */
INLINE real move_in_box(gradient *e, real g, bool gathering, real *room) {
    real *const theta = e->theta, *const phi = PHI(e), *const carry = CARRY(e);
    const real *const lower = LOWER(e), *const upper = UPPER(e);
    size_t i = ORDER_N(e);
    real y = -R(0.0); /* Adds nothing, not even a sign. */
#ifdef LANES
    if (i > FEW) {
        lanes sums = {0};
        while (i >= LANES) {
            lanes x, moved;
            i -= LANES;
            x = READ(phi + i);
            AT(phi + i + 1u) = x;
            moved = READ(theta + i) + g * x;
            moved = SELECT(moved < READ(lower + i), READ(lower + i), moved);
            moved = SELECT(moved > READ(upper + i), READ(upper + i), moved);
            AT(theta + i) = moved;
            sums += moved * x;
        }
        y = SUM(sums);
    }
#endif
    while (i-- > 0u) {
        const real x = phi[i + 1u] = phi[i];
        real change = g * x, moved;
        if (gathering) {
            change += carry[i];
        }
        moved = theta[i] + change;
        if (gathering) {
            carry[i] = change - (moved - theta[i]);
        }
        if (!SHORT_PATHS) {
            moved = clamp(moved, lower[i], upper[i]);
        } else if (moved - lower[i] < *room || upper[i] - moved < *room) {
            *room = smaller(moved - lower[i], upper[i] - moved);
            if (*room < 0) {
                moved = moved < lower[i] ? lower[i] : upper[i];
                *room = carry[i] = 0;
            }
        }
        theta[i] = moved;
        y += moved * x;
    }
    return y;
}

/* Decide how many of the next steps may take a short path. */
INLINE void plan_short_steps(gradient *e, real room) {
    const real k = schedule_k(e);
    const uint32_t count = e->monitor.count;
    real steps = (real)monitor_slack(&e->monitor);
    if (e->count_mask != 0u) { /* Stop short of the floor; k itself is rounded. */
        steps = smaller(steps, e->k_last * R(0.999) - k);
    }
    if (k >= e->k_gather) {
        steps = clamp(steps, 0, (real)(GATHER - 1u - count % GATHER));
        e->gather_until = count + (uint32_t)steps;
    } else {
        /* |error| <= 1.5, and rounding can at most double a move. */
        const real longest_move = R(3.1) * e->gain / k * real_of(e->reach >> 1);
        steps = smaller(steps, e->k_gather * R(0.999) - k);
        if (steps * longest_move >= room) {
            steps = room > 0 ? room / longest_move : 0;
        }
        e->free_until = count + (uint32_t)larger(steps, 0);
    }
}

#if SHORT_PATHS
OUTLINE
#else
INLINE
#endif
binid_status finish_step(gradient *e, real g, real y, bool bit) {
    const bool gathering = SHORT_PATHS && schedule_k(e) >= e->k_gather;
    const bool window_ended = monitor_note(&e->monitor, fingerprint(PHI(e)[ORDER_P(e)]), bit);
    real room = MAX_SIGNAL;
    if (UNLIKELY(window_ended || schedule_k(e) >= e->k_last)) {
        e->diverged = (uint8_t)(e->diverged >> window_ended);
        schedule(e);
    }
    if (gathering && e->monitor.count % GATHER != 0u) {
        gather(CARRY(e), PHI(e), ORDER_N(e), g);
    } else {
        y = move_in_box(e, g, gathering, &room);
    }
    if (SHORT_PATHS) {
        e->free_until = e->gather_until = 0u;
        plan_short_steps(e, room);
    }
    return keep_prediction(e, PHI(e), y);
}

INLINE binid_status learn(gradient *e, real u, bool bit, real threshold) {
    const binid_status status = take_input(e, u);
    if (status == BINID_OK) {
        const size_t n = ORDER_N(e), terms = cell_terms(e->sensor.noise);
        const uint32_t count = e->monitor.count;
        real *const theta = e->theta, *const phi = PHI(e);
        real y = dot(theta, phi, n), position = (threshold - y) * e->scale + e->centre, t, g;
        const real *cell;

        /* g = gain / k * (F(threshold - phi . theta) - bit) */
        leaves_table(&position, e->cells_end);
        cell = find_cell(e->cells, terms, position, &t);
        g = e->gain / schedule_k(e) * (cell_value(cell, terms, t) - e->target[bit]);
        e->centre = e->next_centre[bit];

        if (SHORT_PATHS && LIKELY(count < e->free_until)) {
            y = move_freely(theta, phi, n, g);
        } else if (SHORT_PATHS && count < e->gather_until) {
            gather(CARRY(e), phi, n, g);
        } else {
            return finish_step(e, g, y, bit);
        }
        e->monitor.count = count + 1u;
        return keep_prediction(e, phi, y);
    }
    return status;
}

HOT binid_status NAME(gradient_step)(gradient *e, real u, bool bit) {
    return learn(e, u, bit, e->sensor.threshold);
}

HOT binid_status NAME(gradient_step_at)(gradient *e, real u, bool bit, real threshold) {
    return bounded(threshold, MAX_SIGNAL) ? learn(e, u, bit, threshold) : BINID_BAD_SIGNAL;
}

binid_status NAME(gradient_skip)(gradient *e, real u) {
    const binid_status status = take_input(e, u);
    if (status == BINID_OK) {
        real *const phi = PHI(e);
        const real y = dot(e->theta, phi, ORDER_N(e));
        for (size_t i = ORDER_N(e); i > 0u; i--) {
            ((volatile real *)phi)[i] = phi[i - 1u]; /* Not a call of memmove. */
        }
        e->centre = e->plain_centre; /* The comparator's side of its dead band is unknown. */
        monitor_miss(&e->monitor);
        return keep_prediction(e, phi, y);
    }
    return status;
}
