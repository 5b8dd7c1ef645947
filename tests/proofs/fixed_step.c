/* The induction's step: from any state that has the invariant, no call overflows or loses it. */
#include "fixed.h"

/* All that fixed_cdf.c proves of the real one, which the runner renames. */
static int32_t cdf(const binid_gradient_fixed *e, int32_t margin) {
    const int32_t chance = nondet_int32();
    PROVE(grid_sound(e) && inside(margin, -MOST_MARGIN, MOST_MARGIN), "cdf gets what it needs");
    ASSUME(inside(chance, 0, CERTAIN));
    return chance;
}

#include "binid_gradient_fixed.c"
#include "binid_gradient_step_fixed.c"

enum {
    STEP,
    SKIP,
    RESET
};

void prove_fixed_step(void) {
    binid_gradient_fixed e, before;
    int32_t workspace[LENGTH];
    const int32_t call = nondet_int32(), u = nondet_int32(), threshold = nondet_int32();
    /* The invariant fixes these. Assigned, they let CBMC count the passes of each loop. */
    e.records = workspace;
    e.input = workspace + P * RECORD;
    e.end = workspace + N * RECORD;
    e.guard_bits = guard_bits();
    orders_set(&e.orders, P, Q, D);
    INVARIANT(GIVEN, &e, workspace);
    before = e;

    if (call == STEP) {
        binid_gradient_step_at_fixed(&e, u, any_bool(), threshold);
    } else if (call == SKIP) {
        binid_gradient_skip_fixed(&e, u);
    } else {
        binid_gradient_reset_fixed(&e);
    }

    INVARIANT(PROVE, &e, workspace);
    PROVE(e.cdf == before.cdf && e.cells == before.cells, "the table is the same");
    POSSIBLE(call == STEP && u == INT32_MIN && threshold == INT32_MAX && before.shift[1] < 0 &&
                 workspace[THETA] == MAX_PARAMETER,
             "a large step on extreme inputs");
    POSSIBLE(call == STEP && before.shift[0] > 0 && before.shift[1] > 0 && e.rate < before.rate,
             "a small step lowers the rate");
    POSSIBLE(call == STEP && e.monitor.count_high > before.monitor.count_high, "the count wraps");
    POSSIBLE(call == SKIP && workspace[PHI] == -MAX_COUNT, "a skip predicts the least output");
    POSSIBLE(call == RESET && before.monitor.count > 0u, "a reset after readings");
}
