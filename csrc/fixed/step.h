/* One step of the projected update, in 32-bit integers. Each bound below holds for any input. */
#include "workspace.h"

void binid_gradient_schedule_fixed_(binid_gradient_fixed *e) {
    const uint32_t count = e->monitor.count;
    uint32_t k = e->last_k, top;
    int exponent = 0;

    e->rate_expires = UINT32_MAX;
    if (e->monitor.count_high == 0u && count < k && count + e->gain_offset + 1u < k) {
        k = count + e->gain_offset + 1u;
        e->rate_expires = k < 256u ? count + 1u : 0u;
    }
    /* k = top * 2^exponent, with top in 128..255. So the division is needed ever more rarely. */
    for (top = k; top >= 256u; top >>= 1) {
        exponent++;
    }
    if (e->rate_expires == 0u) {
        const uint32_t next = (top + 1u) << exponent;
        e->rate_expires = count + ((next < e->last_k ? next : e->last_k) - k);
    }
    for (; top < 128u; top <<= 1) {
        exponent--;
    }
    e->rate = (int32_t)(((uint32_t)e->gain << 7) / top);
    BINID_ASSERT(e->rate < 32768);
    for (unsigned i = 0u; i < 2u; i++) {
        const int shift = e->base_shift[i] + exponent;
        e->shift[i] = shift > MOST_SHIFT ? MOST_SHIFT : shift < -MOST_SHIFT ? -MOST_SHIFT : shift;
    }
}

INLINE int32_t saturate(binid_gradient_fixed *e, int32_t x, int32_t limit) {
    if (UNLIKELY((uint32_t)x + (uint32_t)limit > 2u * (uint32_t)limit)) {
        e->saturated_windows = REPORTED_WINDOWS;
        return x < 0 ? -limit : limit;
    }
    return x;
}

INLINE int32_t take_input(binid_gradient_fixed *e, int32_t u) {
    u = saturate(e, u, MAX_COUNT);
    if (DELAY(e) > 0u) {
        int32_t *const slot = LINE(e) + delay_advance(&e->orders, DELAY(e));
        const int32_t newest = u;
        u = *slot;
        *slot = newest;
    }
    return RECORD_AT(e, ORDER_P(e))[PHI] = u;
}

/* A term of phi . theta, from the parameter's leading 16 bits: below 2^30 / n, by the guard. */
INLINE int32_t term(int32_t theta, int32_t phi, int guard) {
    return ((theta >> 15) * phi) >> guard;
}

INLINE int32_t output(binid_gradient_fixed *e, int32_t sum) {
    return saturate(e, (sum + e->sum_half) >> e->sum_shift, MAX_COUNT);
}

INLINE int32_t predict(binid_gradient_fixed *e) {
    const int32_t *record = e->records, *const end = RECORD_AT(e, ORDER_N(e));
    const int guard = e->guard_bits;
    int32_t sum = 0;
    UNROLL
    do {
        sum += term(record[THETA], record[PHI], guard);
        record += RECORD;
    } while (record != end);
    return output(e, sum);
}

/* The CDF at `margin`, which is in 1/16 counts. */
INLINE int32_t cdf(const binid_gradient_fixed *e, int32_t margin) {
    const int32_t along = margin - e->table_start;
    uint32_t position;
    const uint16_t *cell;
    if (UNLIKELY((uint32_t)along >= e->table_span)) {
        return e->cdf[along < 0 ? 0u : e->cells];
    }
    /* The share of the table, first below 2^31 and then 2^16; then cells, with 16 fraction bits. */
    position = (((uint32_t)along * e->table_scale) >> 15) * e->cells;
    BINID_ASSERT(position >> 16 < e->cells);
    cell = e->cdf + (position >> 16);
    return (int32_t)(cell[0] + (((uint32_t)(cell[1] - cell[0]) * (position & 0xFFFFu)) >> 16));
}

/* Move the parameters before `record` and down to `first` by g * phi * 2^-shift, move phi along,
 * and add their terms to `sum`. |g * phi| < 2^30. Only the first, large steps shift `left`. */
INLINE int32_t move(int32_t *record, const int32_t *first, int32_t g, int shift, bool left,
                    int guard, int32_t sum) {
    const int32_t limit = left ? MAX_PARAMETER >> -shift : 0;
    const int32_t half = left ? 0 : (INT32_C(1) << shift) >> 1;
    UNROLL
    while (record != first) {
        const int32_t phi = record[PHI] = record[PHI - RECORD];
        int32_t theta = g * phi;
        record -= RECORD;
        if (!left) {
            theta = (theta + half) >> shift;
        } else if (theta > limit || theta < -limit) {
            theta = theta < 0 ? -MAX_PARAMETER : MAX_PARAMETER;
        } else {
            theta *= INT32_C(1) << -shift;
        }
        theta += record[THETA];
        if (UNLIKELY(theta < record[LOWER])) {
            theta = record[LOWER];
        } else if (UNLIKELY(theta > record[UPPER])) {
            theta = record[UPPER];
        }
        record[THETA] = theta;
        sum += term(theta, phi, guard);
    }
    return sum;
}

OUTLINE int32_t move_far(binid_gradient_fixed *e, int32_t g) {
    int32_t sum = 0;
    for (unsigned i = 2u; i-- > 0u;) {
        sum = move(RECORD_AT(e, i == 1u ? ORDER_N(e) : ORDER_P(e)), RECORD_AT(e, i * ORDER_P(e)), g,
                   e->shift[i], e->shift[i] < 0, e->guard_bits, sum);
    }
    return sum;
}

binid_status binid_gradient_step_at_fixed(binid_gradient_fixed *e, int32_t u, bool bit,
                                          int32_t threshold) {
    int32_t g, sum;
    if (UNLIKELY(e->records == NULL)) {
        return BINID_NOT_READY;
    }
    u = take_input(e, u);
    threshold = saturate(e, threshold, MAX_LEVEL);

    /* g = rate * (F(threshold - phi . theta) - bit). The error is at most 1.5 * 2^15. */
    g = cdf(e, ((threshold + e->band) >> 4) - predict(e) * 16) - e->target[bit];
    g = (e->rate * g + INT32_C(0x8000)) >> 16;
    BINID_ASSERT(g > -32768 && g < 32768);
    e->band = e->next_band[bit];

    if (LIKELY((e->shift[0] | e->shift[1]) >= 0)) {
        int32_t *const middle = RECORD_AT(e, ORDER_P(e));
        sum = move(middle + ORDER_Q(e) * RECORD, middle, g, e->shift[1], false, e->guard_bits, 0);
        sum = move(middle, e->records, g, e->shift[0], false, e->guard_bits, sum);
    } else {
        sum = move_far(e, g);
    }
    e->records[PHI] = output(e, sum);

    if (UNLIKELY(monitor_note(&e->monitor, (uint32_t)u, bit))) {
        e->saturated_windows >>= 1;
    }
    if (UNLIKELY(e->monitor.count == e->rate_expires)) {
        binid_gradient_schedule_fixed_(e);
    }
    return BINID_OK;
}

binid_status binid_gradient_step_fixed(binid_gradient_fixed *e, int32_t u, bool bit) {
    return binid_gradient_step_at_fixed(e, u, bit, e->sensor.threshold);
}

binid_status binid_gradient_skip_fixed(binid_gradient_fixed *e, int32_t u) {
    int32_t y;
    if (e->records == NULL) {
        return BINID_NOT_READY;
    }
    take_input(e, u);
    y = predict(e);
    for (size_t i = ORDER_N(e); i > 0u; i--) {
        RECORD_AT(e, i)[PHI] = RECORD_AT(e, i - 1u)[PHI];
    }
    e->records[PHI] = y;
    e->band = 0;
    monitor_miss(&e->monitor);
    return BINID_OK;
}
