/* What the fixed-point estimator's cdf needs: fixed_init.c and fixed_step.c prove it, and
 * fixed_cdf.c assumes it. */
#ifndef BINID_PROOF_FIXED_SENSOR_H
#define BINID_PROOF_FIXED_SENSOR_H

#include "proof.h"

#include "fixed/workspace.h"

#define MOST_MARGIN (1 << 21) /* In 1/16 counts. */

static bool grid_sound(const binid_gradient_fixed *e) {
    return inside(e->cells, 1, BINID_MAX_TABLE - 1) &&
           inside(e->table_start, -(1 << 26), 1 << 26) &&
           inside(e->table_span, LEAST_TABLE_SPAN, MOST_TABLE_SPAN) &&
           e->table_scale == (UINT32_C(1) << 31) / e->table_span;
}

/* A table is sound if this holds for each of its cells. */
static bool cell_sound(const uint16_t *cell) {
    return inside(cell[1], cell[0], CERTAIN);
}

#endif
