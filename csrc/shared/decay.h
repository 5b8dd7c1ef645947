/* The exponential and the logarithm, without libm. */
#ifndef BINID_SHARED_DECAY_H
#define BINID_SHARED_DECAY_H

#include "root.h"

/* The mean of e^-t for t from 0 to x. Unlike 1 - e^-x, it keeps its digits when x is small. It is
 * 1 / (h + h coth h) for h = x / 2, by Lambert's continued fraction; a large x is halved first. */
OUTLINE real mean_decay(real x) {
    enum {
        GONE = REAL_BITS == 32 ? 16 : 40 /* e^-x is then below the precision. */
    };
    uint8_t halvings = 0u;
    real half = R(0.5) * x, square, mean = 7;
    if (!bounded(x, GONE)) {
        return 1 / x;
    }
    for (; !bounded(half, 1); halvings++) {
        half *= R(0.5);
    }
    square = half * half;
#if REAL_BITS == 64
    mean = 7 + square / (9 + square / (11 + square / (13 + square / (15 + square / 17))));
#endif
    mean = 1 / (1 + half + square / (3 + square / (5 + square / mean)));
    for (; halvings > 0u; halvings--) {
        mean *= 1 - half * mean;
        half += half;
    }
    return mean;
}

/* e^-x, to the precision of 1. */
OUTLINE real decay(real x) {
    return 1 - x * mean_decay(x);
}

/* ln x, for x from 1 up. Square roots bring it near 1, where the series of atanh is short. */
HELPER real logarithm(real x) {
    enum {
        ROOTS = 8
    };
    real z, scale = 2;
    for (uint8_t i = 0u; i < ROOTS && x > 1 + R(0.5); i++) {
        x = square_root(x);
        scale *= 2;
    }
    z = (x - 1) / (x + 1);
    return scale * z * (1 + z * z / 3 + z * z * z * z / 5);
}

#endif
