/* Compiler hints, and access to the orders whether or not they are fixed at compile time. */
#ifndef BINID_COMMON_H
#define BINID_COMMON_H

#include "../binid.h"
#include "../binid_orders.h"

#if defined(__GNUC__)
#ifdef __OPTIMIZE__
#define INLINE static inline __attribute__((always_inline, unused))
#else
#define INLINE static inline __attribute__((unused))
#endif
#define HELPER static __attribute__((unused))
#define OUTLINE static __attribute__((noinline, unused))
#define COLD __attribute__((cold)) /* Runs rarely: optimise it for size. */
#define LIKELY(x) __builtin_expect(!!(x), 1)
#define UNLIKELY(x) __builtin_expect(!!(x), 0)
#define BARRIER() __asm__ volatile("" ::: "memory")
#define KEEP_LOOP() __asm__ volatile("") /* Or it might become a call of memmove. */
#else
#define INLINE static inline
#define HELPER static inline
#define OUTLINE static
#define COLD
#define LIKELY(x) (x)
#define UNLIKELY(x) (x)
#define BARRIER() ((void)0)
#define KEEP_LOOP() ((void)0)
#endif

#if defined(BINID_P) || defined(BINID_Q) || defined(BINID_DELAY)
#if !defined(BINID_P) || !defined(BINID_Q) || !defined(BINID_DELAY)
#error "define all of BINID_P, BINID_Q and BINID_DELAY, or none"
#endif
#define ORDER_P(e) ((void)(e), (size_t)BINID_P)
#define ORDER_Q(e) ((void)(e), (size_t)BINID_Q)
#define DELAY(e) ((void)(e), (size_t)BINID_DELAY)
#define KNOWN(computed, stored) (computed) /* A value that follows from the orders. */
#if defined(__GNUC__) && __GNUC__ >= 8 && !defined(__OPTIMIZE_SIZE__)
#define UNROLL _Pragma("GCC unroll 32")
#endif
#else
#define ORDER_P(e) ((size_t)(e)->orders.p)
#define ORDER_Q(e) ((size_t)(e)->orders.q)
#define DELAY(e) ((size_t)(e)->orders.delay)
#define KNOWN(computed, stored) (stored)
#endif
#define ORDER_N(e) KNOWN(ORDER_P(e) + ORDER_Q(e), (size_t)(e)->orders.n)

#define SHAPE_TABLE 3u /* In a saved state, after the three built-in noises. */

#ifndef UNROLL
#define UNROLL
#endif

INLINE bool orders_valid(uint32_t p, uint32_t q, uint32_t delay) {
#ifdef BINID_P
    return p == BINID_P && q == BINID_Q && delay == BINID_DELAY;
#else
    return p <= BINID_MAX_ORDER && q >= 1u && q <= BINID_MAX_ORDER && delay <= BINID_MAX_ORDER;
#endif
}

INLINE void orders_set(binid_orders_ *orders, uint32_t p, uint32_t q, uint32_t delay) {
    orders->p = (uint16_t)p;
    orders->q = (uint16_t)q;
    orders->n = (uint16_t)(p + q);
    orders->delay = (uint16_t)delay;
}

/* The slot of a delay line, of `delay` >= 1 entries, that holds the oldest input and is about to
 * take the newest. */
INLINE size_t delay_advance(binid_orders_ *orders, size_t delay) {
    const bool single = KNOWN(delay == 1u, false);
    const size_t slot = single ? 0u : orders->head;
    if (!single) {
        orders->head = (uint16_t)(slot + 1u == delay ? 0u : slot + 1u);
    }
    return slot;
}

#endif
