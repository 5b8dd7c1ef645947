/* A linear congruential generator, with the constants of Numerical Recipes. Its top bits serve. */
#ifndef BINID_SHARED_RANDOM_H
#define BINID_SHARED_RANDOM_H

#include "real.h"

INLINE uint32_t random_word(uint32_t *state) {
    return *state = *state * UINT32_C(1664525) + UINT32_C(1013904223);
}

/* Evenly spread over -1..1, in steps of 2^-23. */
INLINE real random_uniform(uint32_t *state) {
    return (real)(random_word(state) >> 8) * R(1.1920928955078125e-7) - 1;
}

/* x or -x. */
INLINE real random_sign(uint32_t *state, real x) {
    return real_of(word_of(x) ^ (real_word)(random_word(state) >> 31) << (REAL_BITS - 1));
}

/* A coin for a reader, which has no state to change: the top bit of k over the golden ratio. */
INLINE bool random_coin(uint32_t k) {
    return (k * UINT32_C(2654435761)) >> 31 != 0u;
}

#endif
