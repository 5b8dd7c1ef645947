/* One step of the projected update, in 32-bit integers. Each bound below holds for any input. */
#include "sum.h"

/* (gain << 7) / top, for a top from 128 to 255. A library's division would be a Cortex-M0's longest
 * piece of work. A line and one Newton step give 2^22 / top, at most 0.6 % low. Two passes over
 * the remainder then make the result exact. */
INLINE uint32_t quotient(uint32_t gain, uint32_t top) {
#ifdef __OPTIMIZE_SIZE__ /* Set-up links the division anyway. */
    return (gain << 7) / top;
#else
    const uint32_t line = 375u - top, inverse = (line * (UINT32_C(65536) - top * line)) >> 8;
    uint32_t low = (gain * inverse) >> 15;
    low += (((gain << 7) - low * top) * inverse) >> 22;
    return low + ((gain << 7) - low * top >= top);
#endif
}

void binid_gradient_schedule_fixed_(binid_gradient_fixed *e) {
    const uint32_t count = e->monitor.count;
    const bool falling =
        e->monitor.count_high == 0u && count < e->last_k && count + e->gain_offset + 1u < e->last_k;
    const uint32_t k = falling ? count + e->gain_offset + 1u : e->last_k;
    uint32_t top = k;
    int exponent = 0;

    /* k = top * 2^exponent, with top in 128..255. So a new rate is needed ever more rarely. */
    for (; top >= 4096u; top >>= 4) {
        exponent += 4;
    }
    for (; top >= 256u; top >>= 1) {
        exponent++;
    }
    e->rate_expires = falling ? count + (((top + 1u) << exponent) - k) : UINT32_MAX;
    for (; top < 128u; top <<= 1) {
        exponent--;
    }
    e->rate = (int32_t)quotient(e->gain, top);
    BINID_ASSERT(e->rate < 32768);
    for (unsigned i = 0u; i < 2u; i++) {
        const int shift = e->base_shift[i] + exponent;
        e->shift[i] = shift > MOST_SHIFT ? MOST_SHIFT : shift < -MOST_SHIFT ? -MOST_SHIFT : shift;
    }
}

/* How far x lies above `low`. Below it, this wraps, so one comparison tests both ends of a range.
 */
INLINE uint32_t distance(int32_t low, int32_t x) {
    return (uint32_t)x - (uint32_t)low;
}

INLINE int32_t saturate(binid_gradient_fixed *e, int32_t x, int32_t limit) {
    if (UNLIKELY(x > limit)) {
        e->saturated_windows = REPORTED_WINDOWS;
        return limit;
    }
    if (UNLIKELY(x < -limit)) {
        e->saturated_windows = REPORTED_WINDOWS;
        return -limit;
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
    return INPUT(e)[PHI] = u;
}

INLINE int32_t output(binid_gradient_fixed *e, int32_t sum) {
    return saturate(e, (sum + e->sum_half) >> e->sum_shift, MAX_COUNT);
}

INLINE int32_t predict(binid_gradient_fixed *e) {
    return output(e, add_record(e, e->next_sum, INPUT(e)));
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

/* What a pass over theta adds up. */
typedef struct {
    int32_t now, next; /* phi . theta, for this sample and for the following one. */
    int32_t weight;    /* Of the parameter that was moved last. */
} sums;

/* Move the n parameters from `first` up to `record` by g * phi * 2^-shift, move phi along,
 * and add their terms to `s`. |g * phi| < 2^30. Only the first, large steps shift `left`. */
INLINE void move(int32_t *record, const int32_t *first, size_t n, int32_t g, int shift, bool left,
                 int guard, sums *s) {
    const int32_t limit = left ? MAX_PARAMETER >> -shift : 0;
    const int32_t half = left ? 0 : (INT32_C(1) << shift) >> 1;
    s->weight = 0;
    (void)first, (void)n;
    UNROLL
    do {
        const int32_t phi = (record -= RECORD)[PHI];
        int32_t theta = g * phi;
        s->next = add_term(s->next, s->weight, phi, guard);
        if (!left) {
            theta = (theta + half) >> shift;
        } else if (theta > limit || theta < -limit) {
            theta = theta < 0 ? -MAX_PARAMETER : MAX_PARAMETER;
        } else {
            theta *= INT32_C(1) << -shift;
        }
        theta += record[THETA];
        if (UNLIKELY(distance(record[LOWER], theta) > (uint32_t)record[WIDTH])) {
            KEEP_LOOP(); /* And the branch, which is shorter than conditional moves. */
            theta = theta < record[LOWER] ? record[LOWER] : upper_bound(record);
        }
        record[RECORD + PHI] = phi;
        record[THETA] = theta;
        s->weight = weight_of(theta, guard);
        s->now = add_term(s->now, s->weight, phi, guard);
    } while (KNOWN(--n > 0u, record != first));
}

/* Move b and then a, each by its own shift. Keep the prediction, and the sum for the next one. */
INLINE void update(binid_gradient_fixed *e, int32_t g) {
    const int guard = e->guard_bits;
    int32_t *record = END(e), *first = INPUT(e), y;
    int shift = e->shift[1];
    size_t n = ORDER_Q(e), parts = ORDER_P(e) > 0u ? 2u : 1u;
    sums s = {0, 0, 0};
    (void)parts;
    UNROLL
    do {
        if (LIKELY(shift >= 0)) {
            move(record, first, n, g, shift, false, guard, &s);
        } else {
            move(record, first, n, g, shift, true, guard, &s);
        }
        record = first;
        first = e->records;
        shift = e->shift[0];
        n = ORDER_P(e);
    } while (KNOWN(--parts > 0u, record != first));
    e->records[PHI] = y = output(e, s.now);
    e->next_sum = ORDER_P(e) > 0u ? add_term(s.next, s.weight, y, guard) : s.next;
}

binid_status binid_gradient_step_at_fixed(binid_gradient_fixed *e, int32_t u, bool bit,
                                          int32_t threshold) {
    int32_t g;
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
    monitor_note(&e->monitor, (uint32_t)u, bit);
    update(e, g);

    if (UNLIKELY(e->monitor.count % WINDOW == 0u)) {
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
    sum_ahead(e);
    e->band = 0;
    monitor_miss(&e->monitor);
    return BINID_OK;
}
