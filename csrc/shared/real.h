/* The precision of this translation unit, which defines REAL_BITS as 32 or 64 first. */
#ifndef BINID_SHARED_REAL_H
#define BINID_SHARED_REAL_H

/* A fused multiply-add rounds differently. Even strict C needs this: link-time optimisation could
 * inline a step into a caller that fuses. */
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__) && (defined(__FP_FAST_FMAF) || defined(__FP_FAST_FMA))
#pragma GCC optimize("fp-contract=off")
#endif

#include "memory.h"
#include "orders.h"

#if REAL_BITS == 32
typedef float real;
typedef uint32_t real_word;
#define R(x) x##f
#define NAME(name) binid_##name##_f32
#define PRECISION PRECISION_F32
#define INFINITY_WORD UINT32_C(0x7F800000)
#else
typedef double real;
typedef uint64_t real_word;
#define R(x) x
#define NAME(name) binid_##name##_f64
#define PRECISION PRECISION_F64
#define INFINITY_WORD UINT64_C(0x7FF0000000000000)
#endif

#define MAX_SIGNAL R(1e9)
#define LARGEST R(3e38) /* Whatever is finite in single precision. */

typedef union {
    real value;
    real_word word;
} real_view;

INLINE real_word word_of(real x) {
    real_view view;
    view.value = x;
#if defined(__GNUC__) && __FINITE_MATH_ONLY__
    __asm__("" : "+g"(view.word)); /* Hide the origin from a compiler that assumes no NaN. */
#endif
    return view.word;
}

INLINE real real_of(real_word word) {
    real_view view;
    view.word = word;
    return view.value;
}

INLINE real not_a_number(void) {
    return real_of((real_word)-1 >> 1);
}

/* The sign, exponent and leading digits. */
INLINE uint32_t high_word(real x) {
    return (uint32_t)(word_of(x) >> (REAL_BITS - 32));
}

/* An integer that grows with |x|, and is greater for NaN than for any finite number. */
INLINE uint32_t magnitude(real x) {
    return high_word(x) << 1;
}

INLINE uint32_t fingerprint(real x) {
    const real_word word = word_of(x) << 1 == 0u ? 0u : word_of(x); /* -0 is 0. */
    return (uint32_t)(word ^ (REAL_BITS == 64 ? word >> (REAL_BITS - 32) : 0u));
}

/* These two test the bits, because -ffast-math deletes a comparison that only NaN would fail. */
COMMON bool bounded(real x, real limit) {
    return word_of(x) << 1 <= word_of(limit) << 1;
}

OUTLINE bool within(real x, real low, real high) {
    return bounded(x, LARGEST) && x >= low && x <= high;
}

/* For whatever decays. Some targets flush subnormal numbers, so none may come near them. */
COMMON real zero_below(real x, real least) {
    return UNLIKELY(magnitude(x) < magnitude(least)) ? 0 : x;
}

INLINE real absolute(real x) {
#if defined(__GNUC__) && REAL_BITS == 32
    return __builtin_fabsf(x);
#elif defined(__GNUC__)
    return __builtin_fabs(x);
#else
    return x < 0 ? -x : x;
#endif
}

COMMON real larger(real x, real y) {
    return x > y ? x : y;
}

COMMON real smaller(real x, real y) {
    return x < y ? x : y;
}

COMMON real clamp(real x, real low, real high) {
    return smaller(larger(x, low), high);
}

/* Put u into a delay line, and return the input from `delay` samples ago. */
INLINE real delayed(binid_orders_ *orders, real *line, size_t delay, real u) {
    if (delay > 0u) {
        real *const slot = line + delay_advance(orders, delay);
        const real newest = u;
        u = *slot;
        *slot = newest;
    }
    return u;
}

OUTLINE void fill(real *x, size_t n, real value) {
    for (size_t i = 0u; i < n; i++) {
        x[i] = value;
        KEEP_LOOP();
    }
}

HELPER void copy(real *to, const real *from, size_t n) {
    for (size_t i = 0u; i < n; i++) {
        to[i] = from[i];
        KEEP_LOOP();
    }
}

#endif
