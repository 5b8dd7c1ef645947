/* One step of the projected update. Single precision, which runs on microcontrollers, differs from
 * double in two ways.
 *
 * Windows. Floats of one sign are ordered as their bits are. So each parameter keeps the range of
 * bits that its box has on its present side of zero, and one integer comparison shows that there is
 * nothing to clamp.
 *
 * Gathering. After some 1e6 readings an update would be smaller than theta's last digit, and
 * rounding would bias the estimate. From k_gather on, updates are summed apart, and every GATHER-th
 * reading adds them to theta and carries the remainder.
 */
#include "../private/monitor.h"
#include "gradient_memory.h"
#include "sensor.h"
#include "vector.h"

#define GATHER 64u

#if defined(__GNUC__) && defined(__thumb2__) && defined(__ARM_FP) && SINGLE
#define THUMB_FPU 1
#else
#define THUMB_FPU 0
#endif

INLINE real schedule_k(const gradient *e) {
    return (real)e->monitor.count + e->k_base;
}

/* Clamp a parameter's new value, and fit its window to it. */
INLINE real confine(real *record, size_t n, real x) {
    const real lower = record[FIELD(n, LOWER)], upper = record[FIELD(n, UPPER)];
    x = clamp(x, lower, upper);
    if (SINGLE) {
        const real_word minus = word_of(-R(0.0)), sign = word_of(x) & minus;
        real_word start = word_of(record[sign != 0u ? UPPER : LOWER]);
        start = (start & minus) == sign ? start : sign;
        record[WINDOW_SPAN] = real_of(word_of(record[sign != 0u ? LOWER : UPPER]) - start);
        record[WINDOW_START] = real_of(start);
    }
    return x;
}

/* Add the gathered updates to theta. */
COLD OUTLINE void add_carry(gradient *e) {
    real *carry = CARRY(e), *record = RECORD(e, 0u);
    for (real *theta = e->theta; theta != PHI(e); theta++, carry++, record += RECORD_STEP) {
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

/* Check the input and put it in the regressor. A zeroed estimator accepts nothing. */
INLINE binid_status take_input(gradient *e, real u) {
    /* `direct` is `accepted` if there is no delay, and otherwise 0: one test in place of two. */
    if (UNLIKELY(magnitude(u) >= KNOWN(e->accepted, e->direct))) {
        if (e->accepted == 0u || !bounded(u, MAX_SIGNAL)) {
            return e->accepted == 0u ? BINID_NOT_READY : BINID_BAD_SIGNAL;
        }
        u = KNOWN(u, delayed(&e->orders, LINE(e), DELAY(e), u));
    }
    u = KNOWN(delayed(&e->orders, LINE(e), DELAY(e), u), u);
    *KNOWN(PHI(e) + ORDER_P(e), e->input) = u;
    return BINID_OK;
}

INLINE void keep_prediction(gradient *e, real *phi, real y) {
    if (UNLIKELY(magnitude(y) >= e->accepted)) { /* The box let in an unstable model. */
        y = clamp(y, -MAX_SIGNAL, MAX_SIGNAL);
        e->diverged = 2u;
    }
    phi[0] = y;
}

/* Step `*record` back to the one before, and test x against its window. */
INLINE bool in_window(real **record, real x) {
#if THUMB_FPU
    uint32_t start, span; /* One instruction, where gcc spends four. */
    __asm__("ldrd %1, %2, [%0, #-16]!"
            : "+r"(*record), "=r"(start), "=r"(span)
#ifdef BINID_P
            : "m"(*(const real(*)[FIELDS])(*record - FIELDS)));
#else
            :
            : "memory");
#endif
#else
    const real *const window = *record -= RECORD_STEP;
    const real_word start = word_of(window[WINDOW_START]), span = word_of(window[WINDOW_SPAN]);
#endif
    return SINGLE && word_of(x) - start <= span;
}

/* theta = clamp(theta + g phi). It moves phi along, and returns phi . theta. */
INLINE real move(gradient *e, const real *from, size_t n, real g) {
    real *phi = PHI(e), *theta = phi, *record = SINGLE ? BOX_END(e) : RECORD(e, n);
    const real *const first = e->theta;
    const size_t all = n;
    real y = -R(0.0); /* Adds nothing, not even a sign. */
#ifdef LANES
    if (n > FEW) {
        const real *const lower = &BOUND(e, LOWER, 0u), *const upper = &BOUND(e, UPPER, 0u);
        lanes sums = {0};
        while (n >= LANES) {
            lanes x, moved;
            n -= LANES;
            theta -= LANES;
            record -= LANES;
            x = READ(phi + n);
            AT(phi + n + 1u) = x;
            moved = READ(theta) + g * x;
            moved = SELECT(moved < READ(lower + n), READ(lower + n), moved);
            moved = SELECT(moved > READ(upper + n), READ(upper + n), moved);
            AT(theta) = moved;
            sums += moved * x;
        }
        y = SUM(sums);
        if (n == 0u) {
            return y;
        }
    }
#endif
    phi += n;
    (void)first, (void)from;
    UNROLL
    do {
        const real x = KNOWN(from[n - 1u], phi[-1]);
        real moved = *--theta + g * x;
        if (UNLIKELY(!in_window(&record, moved))) {
            moved = confine(KNOWN(record, SINGLE ? RECORD(e, (size_t)(theta - first)) : record),
                            all, moved);
        }
        *theta = moved;
        *phi-- = x;
        y += moved * x;
    } while (KNOWN(--n > 0u, theta != first));
    return y;
}

/* carry += g phi, and move phi along. */
INLINE void gather(real *carry, real *phi, size_t n, real g) {
    UNROLL
    while (n-- > 0u) {
        const real x = phi[n + 1u] = phi[n];
        carry[n] += g * x;
        KEEP_LOOP();
    }
}

/* `centre` is the position in the noise's table that a prediction of 0 would have. */
INLINE binid_status learn(gradient *e, real u, bool bit, real centre) {
    const binid_status status = take_input(e, u);
    if (status == BINID_OK) {
        const size_t n = ORDER_N(e), terms = cell_terms(e->sensor.noise);
        real *const phi = PHI(e);
        const real *cell, *regressor = phi;
        real y, position, t, g;
#if THUMB_FPU && defined(BINID_P) && BINID_P + BINID_Q <= 32 && !defined(__OPTIMIZE_SIZE__)
        real held[BINID_P + BINID_Q]; /* In registers, as far as they go, for both passes. */
        UNROLL
        for (size_t i = 0u; i < n; i++) {
            held[i] = phi[i];
            if (i < 20u) {
                __asm__("" : "+t"(held[i]));
            }
        }
        regressor = held;
#endif
        y = dot(e->theta, regressor, n);
        position = centre - y * e->scale;

        /* g = gain / k * (F(threshold - phi . theta) - bit) */
        g = e->numerator / schedule_k(e);
        leaves_table(&position, e->cells_end);
        cell = find_cell(e->cells, terms, position, &t);
        g *= cell_value(cell, terms, t) - e->target[bit];
        e->centre = e->next_centre[bit];

        if (SINGLE && UNLIKELY(e->gathering)) {
            gather(CARRY(e), phi, n, g);
        } else {
            y = move(e, regressor, n, g);
        }
        keep_prediction(e, phi, y);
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

binid_status NAME(gradient_skip)(gradient *e, real u) {
    const binid_status status = take_input(e, u);
    if (status == BINID_OK) {
        real *const phi = PHI(e);
        const real y = dot(e->theta, phi, ORDER_N(e));
        for (size_t i = ORDER_N(e); i > 0u; i--) {
            phi[i] = phi[i - 1u];
            KEEP_LOOP();
        }
        keep_prediction(e, phi, y);
        e->centre = e->plain_centre; /* The comparator's side of its dead band is unknown. */
        monitor_miss(&e->monitor);
    }
    return status;
}
