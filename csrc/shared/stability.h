/* The Schur-Cohn test: whether 1 - a1 z^-1 - ... - ap z^-p has all its roots within a radius. */
#ifndef BINID_SHARED_STABILITY_H
#define BINID_SHARED_STABILITY_H

#include "real.h"
#include "tuning.h"

/* An open side says nothing of the scale, and a box of no width is meant to hold its parameter. */
HELPER bool near_bound(real x, real lower, real upper) {
    const real width = upper - lower;
    const real slack = BOUND_SLACK * (width < R(0.5) * MAX_SIGNAL ? width : absolute(x));
    return width > 0 && (x <= lower + slack || x >= upper - slack);
}

/* Scale the roots by `stretch`. */
OUTLINE void stretch_roots(real *to, const real *a, size_t p, real stretch) {
    real power = stretch;
    for (size_t i = 0u; i < p; i++) {
        to[i] = a[i] * power;
        power *= stretch;
    }
}

/* Lower the order from m >= 1 to m - 1, in place and in O(m). False if a root is not inside the
 * unit circle. With k = a[m], a[i] becomes (a[i] + k a[m - i]) / (1 - k^2). */
OUTLINE bool schur_cohn_stage(real *a, size_t m) {
    const real k = a[m - 1u];
    real scale;
    if (magnitude(k) >= magnitude(1)) {
        return false;
    }
    scale = 1 / ((1 - k) * (1 + k));
    for (real *low = a, *high = a + m - 1u; low < high; low++) {
        const real x = *low, y = *--high;
        *low = (x + k * y) * scale;
        *high = (y + k * x) * scale;
    }
    return true;
}

/* The whole test, in O(p^2). `scratch` holds p reals. */
OUTLINE bool roots_within(const real *a, size_t p, real radius, real *scratch) {
    stretch_roots(scratch, a, p, 1 / radius);
    while (p > 0u && schur_cohn_stage(scratch, p)) {
        p--;
    }
    return p == 0u;
}

#endif
