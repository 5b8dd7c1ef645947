/* The guard's constants. pybinid/reference/guard/tuning.py has the same names. */
#ifndef BINID_GUARD_TUNING_H
#define BINID_GUARD_TUNING_H

/* Ticks without a reading for which the last one may still stand. */
#define GRACE 8u
/* For a sensor with no stated rate of false bits, a lone reading of the other bit takes 2^this
 * ticks off a test. A plant that needs over 97 % of full drive is at its limit anyway. */
#define MOST_TRUST 5u
/* Quarter readings of the other bit that end a fault. Each stuck one in between undoes a quarter.
 */
#define RECOVERY 128u
#define RECOVERY_STEP 4u
/* Counts stop at 2^COUNT_BITS, far beyond any timeout, so that no small multiple of them wraps. */
#define COUNT_BITS 27u
#define MOST_COUNT UINT32_C(134217728)

#endif
