/* The constants of rules.h. pybinid/reference/doubt/tuning.py has the same names. */
#ifndef BINID_DOUBT_TUNING_H
#define BINID_DOUBT_TUNING_H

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
/* The guard's trust in a bit that a model doubts. False bits in a tenth of the readings then hide
 * no stuck sensor. */
#define DOUBTFUL_TRUST 2u

#endif
