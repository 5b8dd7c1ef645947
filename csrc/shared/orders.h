/* Access to p, q and the delay, whether or not binid_orders.h fixes them at compile time. */
#ifndef BINID_SHARED_ORDERS_H
#define BINID_SHARED_ORDERS_H

#include "../binid_orders.h"
#include "compiler.h"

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
    const size_t slot = single ? 0u : orders->oldest;
    BINID_ASSERT(slot < delay);
    if (!single) {
        orders->oldest = (uint16_t)(slot + 1u == delay ? 0u : slot + 1u);
    }
    return slot;
}

#endif
