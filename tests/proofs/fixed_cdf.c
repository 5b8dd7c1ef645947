/* For a sound table of any size, cdf reads within it, does not overflow, and gives a probability.
 */
#include "fixed_sensor.h"

/* Every cell is sound. To assume that only of those that are read is weaker, and much quicker. */
#define READS(cell) ASSUME(cell_sound(cell))

/* The slow part, proved once and then used. It also shows that the product does not wrap: that is 0
 * at the table's start and grows by at most 2^27 at a time, so it could not jump to 2^32. */
#define SHARE(product)                                                                             \
    PROVE((product) < UINT32_C(1) << 31, "the share is below 2^31");                               \
    ASSUME((product) < UINT32_C(1) << 31)

#include "binid_gradient_step_fixed.c"

void prove_fixed_cdf(void) {
    binid_gradient_fixed e;
    const int32_t margin = nondet_int32();
    int32_t chance;
    ASSUME(grid_sound(&e) && inside(margin, -MOST_MARGIN, MOST_MARGIN));
    uint16_t table[e.cells + 1u];
    e.cdf = table;
    ASSUME(cell_sound(table) && cell_sound(table + e.cells - 1u));

    chance = cdf(&e, margin);

    PROVE(inside(chance, 0, CERTAIN), "the result is a probability");
    POSSIBLE(e.cells == BINID_MAX_TABLE - 1 && table[0] < chance && chance < table[e.cells],
             "a margin within the longest table");
    POSSIBLE(margin < e.table_start, "a margin before the table");
    POSSIBLE(margin - e.table_start > (int32_t)e.table_span, "a margin after the table");
}
