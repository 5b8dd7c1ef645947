/* A correctly rounded square root without libm, so that every target gets the same bits. */
#ifndef BINID_SHARED_ROOT_H
#define BINID_SHARED_ROOT_H

#include "real.h"

/* Digit by digit, for a positive, normal x. */
HELPER real root_by_digits(real x) {
    enum {
        DIGITS = REAL_BITS == 32 ? 23 : 52,
        BIAS = REAL_BITS == 32 ? 127 : 1023
    };
    const real_word one = (real_word)1 << DIGITS, exponent = (word_of(x) >> DIGITS) + BIAS;
    real_word rest = ((word_of(x) & (one - 1u)) | one) << (1u + (exponent & 1u)), root = 0u;
    for (real_word digit = one << 1; digit != 0u; digit >>= 1) {
        if (rest >= 2u * root + digit) {
            rest -= 2u * root + digit;
            root += digit;
        }
        rest <<= 1;
    }
    /* The extra digit rounds: a square root never falls halfway between two numbers. */
    return real_of(((exponent / 2u - 1u) << DIGITS) + ((root + 1u) >> 1));
}

/* For a positive, normal x. */
INLINE real square_root(real x) {
    BINID_ASSERT(x > 0);
#if defined(__GNUC__) && defined(__arm__) && defined(__ARM_FP) && REAL_BITS == 32
    __asm__("vsqrt.f32 %0, %0" : "+t"(x));
#elif defined(__GNUC__) && defined(__NO_MATH_ERRNO__) && defined(__OPTIMIZE__) &&                  \
    (defined(__x86_64__) || defined(__aarch64__))
    x = REAL_BITS == 32 ? (real)__builtin_sqrtf((float)x) : (real)__builtin_sqrt((double)x);
#elif defined(__GNUC__) && defined(__riscv_fsqrt) && REAL_BITS == 32
    __asm__("fsqrt.s %0, %0" : "+f"(x));
#else
    x = root_by_digits(x);
#endif
    return x;
}

#endif
