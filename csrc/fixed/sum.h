/* The sum phi . theta. A term is (theta >> 15) * phi >> guard, and so below 2^30 / n. */
#ifndef BINID_FIXED_SUM_H
#define BINID_FIXED_SUM_H

#include "workspace.h"

#if defined(__ARM_FEATURE_DSP) && defined(__has_builtin)
#if __has_builtin(__builtin_arm_smlawb)
#define HAS_SMLAWB
#endif
#endif

#ifdef HAS_SMLAWB
/* One instruction adds weight * phi >> 16 to the sum, so the weight carries the rest of the shift.
 * The dual multiply-accumulates would give other bits, since they cannot shift each product. */
INLINE int32_t weight_of(int32_t theta, int guard) {
    return (int32_t)((uint32_t)(theta >> 15) << (16 - guard));
}

INLINE int32_t add_term(int32_t sum, int32_t weight, int32_t phi, int guard) {
    (void)guard;
    return __builtin_arm_smlawb(weight, phi, sum);
}
#else
INLINE int32_t weight_of(int32_t theta, int guard) {
    (void)guard;
    return theta >> 15;
}

INLINE int32_t add_term(int32_t sum, int32_t weight, int32_t phi, int guard) {
    return sum + ((weight * phi) >> guard);
}
#endif

INLINE int32_t add_record(const binid_gradient_fixed *e, int32_t sum, const int32_t *record) {
    return add_term(sum, weight_of(record[THETA], e->guard_bits), record[PHI], e->guard_bits);
}

/* Work out `next_sum` afresh. A step does so as it goes. */
HELPER void sum_ahead(binid_gradient_fixed *e) {
    int32_t sum = 0;
    for (const int32_t *record = e->records; record != END(e); record += RECORD) {
        sum = record != INPUT(e) ? add_record(e, sum, record) : sum;
    }
    e->next_sum = sum;
}

#endif
