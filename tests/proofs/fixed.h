/* The fixed-point estimator's invariant. P, Q and D are its orders and its delay. With UNROLLED the
 * core knows them at compile time; without, it reads them from the object. */
#ifndef BINID_PROOF_FIXED_H
#define BINID_PROOF_FIXED_H

#ifdef UNROLLED
#define BINID_P P
#define BINID_Q Q
#define BINID_DELAY D
#endif

#include "fixed_sensor.h"

#define N (P + Q)
#define LENGTH BINID_FIXED_WORKSPACE(P, Q, D)

/* log2(N), rounded up. */
static int guard_bits(void) {
    int bits = 0;
    while (1 << bits < N) {
        bits++;
    }
    return bits;
}

/* The runner renames the real one. tests/c/quotient.c shows this of it, by trying every input. */
static uint32_t quotient(uint32_t gain, uint32_t top) {
    const uint32_t rate = nondet_uint32();
    PROVE(gain <= 32767u && inside(top, 128, 255), "quotient gets what it needs");
    ASSUME(rate < 32768u);
    return rate;
}

static bool layout_sound(const binid_gradient_fixed *e, const int32_t *workspace) {
    return e->records == workspace && e->input == workspace + P * RECORD &&
           e->end == workspace + N * RECORD && e->orders.p == P && e->orders.q == Q &&
           e->orders.n == N && e->orders.delay == D && e->orders.oldest < (D > 0 ? D : 1);
}

static bool comparator_sound(const binid_gradient_fixed *e) {
    return inside(e->target[0], -CERTAIN / 2, 3 * CERTAIN / 2) &&
           inside(e->target[1], -CERTAIN / 2, 3 * CERTAIN / 2) &&
           inside(e->next_band[0], -MAX_LEVEL / 2, MAX_LEVEL / 2) &&
           inside(e->next_band[1], -MAX_LEVEL / 2, MAX_LEVEL / 2) &&
           inside(e->band, -MAX_LEVEL / 2, MAX_LEVEL / 2);
}

static bool rate_sound(const binid_gradient_fixed *e) {
    return inside(e->gain, 0, 32767) && inside(e->gain_offset, 0, LAST_K) &&
           inside(e->last_k, 1, LAST_K) && inside(e->rate, 0, 32767) &&
           inside(e->shift[0], -MOST_SHIFT, MOST_SHIFT) &&
           inside(e->shift[1], -MOST_SHIFT, MOST_SHIFT);
}

static bool sum_sound(const binid_gradient_fixed *e) {
    const int32_t most = (N - 1) * (1 << (30 - guard_bits())); /* All terms but the input's. */
    return e->guard_bits == guard_bits() && inside(e->sum_shift, 0, 25) &&
           inside(e->sum_half, 0, 1 << 24) && inside(e->next_sum, -most, most);
}

static bool box_sound(const int32_t *workspace) {
    bool sound = true;
    for (int i = 0; i < N; i++) {
        const int32_t *const record = workspace + i * RECORD;
        const int64_t upper = (int64_t)record[LOWER] + record[WIDTH];
        sound &= (record[LOWER] >= -MAX_PARAMETER) & (upper <= MAX_PARAMETER) &
                 inside(record[THETA], record[LOWER], upper) &
                 inside(record[THETA0], record[LOWER], upper);
    }
    return sound;
}

static bool signals_sound(const int32_t *workspace) {
    bool sound = true;
    for (int i = 0; i < N; i++) {
        sound &= inside(workspace[i * RECORD + PHI], -MAX_COUNT, MAX_COUNT);
    }
    for (int i = 0; i < D; i++) {
        sound &= inside(workspace[(N + 1) * RECORD + i], -MAX_COUNT, MAX_COUNT);
    }
    return sound;
}

/* CLAUSE is GIVEN or PROVE. */
#define INVARIANT(CLAUSE, e, workspace)                                                            \
    CLAUSE(layout_sound(e, workspace), "the layout is sound");                                     \
    CLAUSE(grid_sound(e), "the table's grid is sound");                                            \
    CLAUSE(comparator_sound(e), "the comparator is in range");                                     \
    CLAUSE(rate_sound(e), "the rate is in range");                                                 \
    CLAUSE(sum_sound(e), "the sum has room");                                                      \
    CLAUSE(box_sound(workspace), "theta is in its box");                                           \
    CLAUSE(signals_sound(workspace), "the signals are in range")

#endif
