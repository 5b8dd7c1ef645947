/* Looks up the CDF of the sensor's noise. */
#ifndef BINID_SENSOR_CDF_H
#define BINID_SENSOR_CDF_H

#include "../shared/vector.h"

/* A position in a noise's table is counted in cells: cells_per_sigma * (x - low). */
INLINE real cells_per_sigma(const NAME(noise) * noise) {
    return (real)noise->count / (noise->high - noise->low);
}

/* Bring `position` into the table; `end` is the high word of the number of cells. Negative numbers
 * have the greater words, so one comparison finds both ways out. */
INLINE bool leaves_table(real *position, uint32_t end) {
    if (LIKELY(high_word(*position) < end)) {
        return false;
    }
    *position =
        real_of(high_word(*position) >> 31 == 0u ? ((real_word)end << (REAL_BITS - 32)) - 1u : 0u);
    return true;
}

INLINE size_t cell_terms(const NAME(noise) * noise) {
    return REAL_BITS == 32 ? 4u : noise->terms;
}

/* The cell that holds `position`, and how far into it that lies, from 0 to 1. */
INLINE const real *find_cell(const real *cells, size_t terms, real position, real *t) {
    const int index = (int)position;
    *t = position - (real)index;
    BINID_ASSERT(index >= 0 && index < BINID_MAX_TABLE);
    return cells + ((size_t)index << (terms == 8u ? 3u : 2u));
}

/* Estrin's scheme: as many operations as Horner's, plus one or two, in half the depth. */
INLINE real cell_value(const real *c, size_t terms, real t) {
    if (REAL_BITS == 64 && LIKELY(terms == 8u)) {
        const real t2 = t * t;
        return ((c[0] + c[1] * t) + (c[2] + c[3] * t) * t2) +
               ((c[4] + c[5] * t) + (c[6] + c[7] * t) * t2) * (t2 * t2);
    }
#if THUMB_FPU
    {
        const real *end = c + 4;
        real held[4];
        LOAD_FOUR(end, held, "s8", "s9", "s10", "s11");
        return held[0] + t * (held[1] + t * (held[2] + t * held[3]));
    }
#else
    return c[0] + t * (c[1] + t * (c[2] + t * c[3]));
#endif
}

/* The derivative of cell_value in t. */
INLINE real cell_slope(const real *c, size_t terms, real t) {
    real higher = 3 * c[3];
    if (terms == 8u) {
        higher += t * (4 * c[4] + t * (5 * c[5] + t * (6 * c[6] + t * (7 * c[7]))));
    }
    return c[1] + t * (2 * c[2] + t * higher);
}

#endif
