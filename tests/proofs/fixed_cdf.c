/* For a sound table of any size, cdf reads within it, does not overflow, and gives a probability.
 */
#include "fixed_sensor.h"

#ifdef LEMMA

/* The slow part, which is quicker on its own. It also shows that the product does not wrap: that
 * starts at 0 and grows by at most 2^27 with `along`, so it could not jump from below 2^31 to 2^32.
 */
void prove_fixed_cdf(void) {
    const uint32_t span = nondet_uint32(), along = nondet_uint32();
    ASSUME(span >= LEAST_TABLE_SPAN && span <= MOST_TABLE_SPAN && along < span);
    const uint32_t scale = (UINT32_C(1) << 31) / span;
    PROVE(along * scale < UINT32_C(1) << 31, "the share is below 2^31");
    POSSIBLE(span == MOST_TABLE_SPAN && along == span - 1u, "the end of the widest table");
}

#else

#define USE_LEMMA(along, e)                                                                        \
    PROVE(grid_sound(e) && (along) < (e)->table_span, "the lemma applies");                        \
    ASSUME((along) * (e)->table_scale < UINT32_C(1) << 31)

/* Every cell is sound. To assume that only of those that are read is weaker, and much quicker. */
#define READS(cell) ASSUME(cell_sound(cell))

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

#endif
