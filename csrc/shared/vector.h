/* The dot product, and the vector types with which double precision goes four elements at a time.
 *
 * Lanes are summed in a fixed order and nothing is fused, so the result does not depend on the
 * instruction set. With BINID_DISPATCH (x86-64 with glibc), the loader picks AVX2 if it is there.
 */
#ifndef BINID_SHARED_VECTOR_H
#define BINID_SHARED_VECTOR_H

#include "real.h"

#if REAL_BITS == 64 && defined(__GNUC__) && (defined(__x86_64__) || defined(__aarch64__))
#define LANES 4u
#define FEW 8u /* Up to here, scalar code has the shorter chain of dependent instructions. */
typedef double lanes __attribute__((vector_size(32), aligned(8), may_alias));
typedef double pair __attribute__((vector_size(16)));
typedef int64_t pair_mask __attribute__((vector_size(16)));
typedef int64_t lane_mask __attribute__((vector_size(32)));
#define AT(pointer) (*(lanes *)(pointer))
#define READ(pointer) (*(const lanes *)(pointer))
#define LOW(x) (__extension__(pair){(x)[0], (x)[1]})
#define HIGH(x) (__extension__(pair){(x)[2], (x)[3]})
#define SUM(x) add_pair(LOW(x) + HIGH(x))
#define EITHER(x, y) ((lanes)((lane_mask)(x) | (lane_mask)(y)))
#if defined(__clang__) /* The last of x, then the first three of y. */
#define SHIFTED(x, y) __builtin_shufflevector(x, y, 3, 4, 5, 6)
#else
#define SHIFTED(x, y) __builtin_shuffle(x, y, __extension__(lane_mask){3, 4, 5, 6})
#endif
#define SELECT(mask, x, y)                                                                         \
    ((lanes)(((lane_mask)(mask) & (lane_mask)(x)) | (~(lane_mask)(mask) & (lane_mask)(y))))

INLINE double add_pair(pair x) {
    return x[0] + x[1];
}

INLINE bool any_negative(const lanes *x) {
    const pair_mask both = (pair_mask)LOW(*x) | (pair_mask)HIGH(*x);
    return (both[0] | both[1]) < 0;
}
#endif

#if defined(LANES) && defined(BINID_DISPATCH)
#define HOT __attribute__((target_clones("avx2", "default")))
#else
#define HOT
#endif

#if defined(__GNUC__) && defined(__thumb2__) && defined(__ARM_FP) && REAL_BITS == 32
#define THUMB_FPU 1
/* Each of these is one instruction, where gcc spends one for each real and more on the pointer.
 * They need registers that follow each other. */

/* Declare the two reals before `pointer`, and step it back over them. */
#define LOAD_PAIR(pointer, first, second, low, high)                                               \
    real first, second;                                                                            \
    {                                                                                              \
        register real x_ __asm__(low), y_ __asm__(high);                                           \
        __asm__("vldmdb %0!, {" low ", " high "}"                                                  \
                : "+r"(pointer), "=t"(x_), "=t"(y_)                                                \
                :                                                                                  \
                : "memory");                                                                       \
        first = x_;                                                                                \
        second = y_;                                                                               \
    }                                                                                              \
    (void)0
/* Copy the four reals before `pointer` into an array, and step it back over them. */
#define LOAD_FOUR(pointer, four, a, b, c, d)                                                       \
    do {                                                                                           \
        register real a_ __asm__(a), b_ __asm__(b), c_ __asm__(c), d_ __asm__(d);                  \
        __asm__("vldmdb %0!, {" a "-" d "}"                                                        \
                : "+r"(pointer), "=t"(a_), "=t"(b_), "=t"(c_), "=t"(d_)                            \
                :                                                                                  \
                : "memory");                                                                       \
        (four)[0] = a_, (four)[1] = b_, (four)[2] = c_, (four)[3] = d_;                            \
    } while (0)
/* Store two reals. `where` is AT_POINTER, or BEFORE_POINTER, which also steps it back over them. */
#define AT_POINTER "vstmia %0"
#define BEFORE_POINTER "vstmdb %0!"
#define STORE_PAIR(where, pointer, first, second, low, high)                                       \
    do {                                                                                           \
        register real x_ __asm__(low) = (first), y_ __asm__(high) = (second);                      \
        __asm__ volatile(where ", {" low ", " high "}"                                             \
                         : "+r"(pointer)                                                           \
                         : "t"(x_), "t"(y_)                                                        \
                         : "memory");                                                              \
    } while (0)
#else
#define THUMB_FPU 0
#endif

/* For n >= 1. The first element, which holds the newest prediction, is needed last. */
INLINE real dot(const real *x, const real *y, size_t n) {
    real sum = -R(0.0); /* Adds nothing, not even a sign. */
    BINID_ASSERT(n >= 1u);
#ifdef LANES
    if (n > FEW) {
        lanes sums = {0};
        for (; n > LANES; n -= LANES) {
            sums += READ(x + n - LANES) * READ(y + n - LANES);
        }
        sum = SUM(sums);
    }
#endif
    UNROLL
    do {
        n--;
        sum += x[n] * y[n];
    } while (n > 0u);
    return sum;
}

/* The same result, in fewer instructions on a Cortex-M with an FPU, but more flash. */
INLINE real dot_in_pairs(const real *x, const real *y, size_t n) {
#if THUMB_FPU && !defined(BINID_P)
    const real *x_end = x + n, *y_end = y + n;
    real sum = -R(0.0);
    if (n % 2u != 0u) {
        sum = *--x_end * *--y_end;
    }
    while (x_end != x) {
        LOAD_PAIR(x_end, x0, x1, "s2", "s3");
        LOAD_PAIR(y_end, y0, y1, "s4", "s5");
        sum = sum + x1 * y1 + x0 * y0;
    }
    return sum;
#else
    return dot(x, y, n);
#endif
}

#if THUMB_FPU
/* The same again, for n >= 1, in still fewer instructions from n = 4. */
INLINE real dot_in_fours(const real *x, const real *y, size_t n) {
    const real *x_end = x + n, *y_end = y + n;
    real sum = -R(0.0);
    if (UNLIKELY(n % 4u != 0u)) {
        if (n % 2u != 0u) {
            sum = *--x_end * *--y_end;
        }
        if (n % 4u >= 2u) {
            LOAD_PAIR(x_end, x0, x1, "s2", "s3");
            LOAD_PAIR(y_end, y0, y1, "s4", "s5");
            sum = sum + x1 * y1 + x0 * y0;
        }
        if (x_end == x) {
            return sum;
        }
    }
    do {
        real a[4], b[4];
        LOAD_FOUR(x_end, a, "s4", "s5", "s6", "s7");
        LOAD_FOUR(y_end, b, "s8", "s9", "s10", "s11");
        sum = sum + a[3] * b[3] + a[2] * b[2] + a[1] * b[1] + a[0] * b[0];
    } while (x_end != x);
    return sum;
}
#endif

/* x += scale * y. */
INLINE void add_multiple(real *x, const real *y, size_t n, real scale) {
    size_t i = 0u;
#ifdef LANES
    for (; i + LANES <= n; i += LANES) {
        AT(x + i) += scale * READ(y + i);
    }
#endif
    for (; i < n; i++) {
        x[i] += scale * y[i];
    }
}

#endif
