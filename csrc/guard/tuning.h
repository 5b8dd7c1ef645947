/* The guard's constants. pybinid/reference/guard/tuning.py has the same names. Evidence is the log
 * of a likelihood ratio: noise alone reaches x about once in e^x runs of the bit. */
#ifndef BINID_GUARD_TUNING_H
#define BINID_GUARD_TUNING_H

/* Readings in a row past the reference that end the drive. An output right on the reference gives
 * so many by chance once in 3e7 samples. */
#define PAST_RUN 24u
/* The same after a disturbance, and the least in any case: one reading alone could be false. */
#define LEAST_RUN 2u
/* What a reading at full drive counts beyond one, so that two of those end the drive. */
#define SURPLUS_WEIGHT R(11.5)
/* The evidence against the model that ends the drive. A false alarm costs little, as the next
 * reading of the other bit ends it. */
#define DOUBT 14
/* The evidence of a disturbance. A false alarm costs more, so this is rarer. */
#define DISTURBANCE 20
/* The most evidence that is kept, so that a few readings of the other bit clear it. */
#define MOST_DOUBT 28
/* The most evidence in one reading, so that it takes three to end the drive. */
#define MOST_SURPRISE 6
/* The least rate of false bits that a stuck sensor is taken to have. */
#define STUCK_FALSE_RATE R(0.002)
/* Samples of testing that the other bit takes off, times its run. A lone false bit in 10 then hides
 * no stuck sensor, and a true crossing soon clears the count. */
#define RELIEF 8u
/* Quarter readings of the other bit that end a fault. Each stuck one in between undoes a quarter.
 */
#define RECOVERY 128u
#define RECOVERY_STEP 4u
/* Counts stop here, far beyond any deadline, so that no product with them wraps. */
#define MOST_COUNT UINT32_C(134217728)

#endif
