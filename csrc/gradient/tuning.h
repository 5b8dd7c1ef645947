/* The gradient estimator's constants. Its twin computes in double, and so needs none of them. */
#ifndef BINID_GRADIENT_TUNING_H
#define BINID_GRADIENT_TUNING_H

/* Readings whose updates are summed before theta takes them; see single.h. A power of two. */
#define GATHER 64u
/* The k from which updates are gathered, well before one falls below a float's last digit, */
#define GATHER_FROM 131072
/* but not before k is this many times its first value: only then do GATHER steps act as one. */
#define GATHER_FROM_RATIO 1024
/* The least gain_floor. With a smaller one, the k at which it is met could overflow. */
#define LEAST_GAIN_FLOOR R(1e-18)
/* The k at which a rate with no floor would meet it: never. */
#define ENDLESS_K R(1e37)
/* 2^-61 output units. A prediction that has decayed below this becomes 0, so that neither it nor
 * its share of a step turns subnormal. */
#define NEGLIGIBLE R(4.3368086899420177e-19)
/* A prediction from 2^-35 to 2^29 is neither negligible nor too large, and needs no closer look. */
#define LEAST_USUAL R(2.910383045673370361328125e-11)
#define MOST_USUAL R(536870912.0)
/* The most that a saved carry or prediction may be, so that sums with it stay finite. */
#define MOST_CARRY R(1e30)

#endif
