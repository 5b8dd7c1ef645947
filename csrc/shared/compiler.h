/* What the core asks of the compiler. */
#ifndef BINID_SHARED_COMPILER_H
#define BINID_SHARED_COMPILER_H

#include "../binid.h"

#ifndef BINID_ASSERT /* See binid.h. */
#define BINID_ASSERT(condition) ((void)0)
#endif

#if defined(__GNUC__)
/* A translation unit defines FRUGAL where its size matters more than its speed. */
#if defined(FRUGAL)
#define INLINE static __attribute__((cold, unused))
#elif defined(__OPTIMIZE__) && !defined(__AVR__)
#define INLINE static inline __attribute__((always_inline, unused))
#else
#define INLINE static __attribute__((unused))
#endif
#define HELPER static __attribute__((unused))
#if defined(__AVR__) && !defined(__clang__)
/* An AVR reaches a field through a pointer in half the bytes that it takes at a fixed address. So
 * with link-time optimisation, gcc must not specialise a function for the one object that it gets.
 */
#define ENTRY __attribute__((noinline, noclone))
#define OUTLINE static __attribute__((noinline, noclone, unused))
#else
#define OUTLINE static __attribute__((noinline, unused))
#endif
#define COLD __attribute__((cold)) /* Optimise it for size. */
#define LIKELY(x) __builtin_expect(!!(x), 1)
#define UNLIKELY(x) __builtin_expect(!!(x), 0)
#define KEEP_LOOP() __asm__ volatile("") /* Or it might become a call of memmove. */
#else
#define INLINE static inline
#define HELPER static inline
#define OUTLINE static
#define COLD
#define LIKELY(x) (x)
#define UNLIKELY(x) (x)
#define KEEP_LOOP() ((void)0)
#endif

#ifndef ENTRY
#define ENTRY
#endif

/* COMMON is for a few operations on reals that are used all over: on an AVR each of them is a long
 * call. PART is for a piece of a long function, whose frame and fields an AVR could not reach. */
#ifdef __AVR__
#define COMMON OUTLINE
#define PART OUTLINE
#elif defined(FRUGAL)
#define COMMON COLD OUTLINE
#define PART INLINE
#else
#define COMMON INLINE
#define PART INLINE
#endif

/* The compiler may move no access to memory across this, nor reuse a value that it read before. */
#if defined(BINID_BARRIER)
#elif defined(__GNUC__) || defined(__clang__)
#define BINID_BARRIER() __asm__ volatile("" ::: "memory")
#else
static void do_nothing(void) {
}

/* For all that the compiler knows, a call through a volatile pointer could change anything. */
INLINE void call_the_unknown(void) {
    void (*volatile const unknown)(void) = do_nothing;
    unknown();
}
#define BINID_BARRIER() call_the_unknown()
#endif

#endif
