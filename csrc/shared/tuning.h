/* The constants that the algorithms share. pybinid/reference/shared/tuning.py has the same names.
 */
#ifndef BINID_SHARED_TUNING_H
#define BINID_SHARED_TUNING_H

/* Readings. A bit or an input that stands still for a window or two counts as stuck. A power of
 * two, so that the test for a window's end is a mask. */
#define WINDOW 1024u
/* Readings for each parameter. With fewer, an estimate is not worth reporting as converged. */
#define READINGS_PER_PARAMETER 64u
/* Windows for which a divergence or a saturation is reported: the present one, and a whole one. */
#define REPORTED_WINDOWS 2u
/* Tries at a value that steps keep interrupting. Beside a steady tick the second one succeeds, if
 * any can; the others are for ticks that come unevenly. */
#define READ_ATTEMPTS 8u
/* The radius beyond which a pole is reported. Its time constant is then 500 samples. */
#define WARNING_RADIUS R(0.998)
/* A share of the box. A parameter that presses on a bound keeps stepping just off it. */
#define BOUND_SLACK R(0.005)
/* Sigmas from the offset to the threshold, beyond which a plant at rest shows one bit only. */
#define CLEAR_SPAN 3
/* The least A(1), which rounding could otherwise take to zero for a stable model. */
#define LEAST_OPEN_LOOP R(1e-9)
/* In output units. A smaller sigma or range would take products with 1e9 beyond a float. */
#define LEAST_SCALE R(1e-9)

#endif
