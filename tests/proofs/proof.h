/* What every harness uses. Include it before the core, so that the core's assertions are proved. */
#ifndef BINID_PROOF_H
#define BINID_PROOF_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ASSUME(condition) __CPROVER_assume(condition)
#define PROVE(condition, claim) __CPROVER_assert(condition, claim)
#define GIVEN(condition, claim) ASSUME(condition) /* So that one list serves on both sides. */
#define BINID_ASSERT(condition) __CPROVER_assert(condition, "asserted: " #condition)

/* Some run must get here with `condition` true, or the assumptions have ruled out too much. */
#define POSSIBLE(condition, example) __CPROVER_assert(!(condition), "possible: " example)

/* To CBMC, a function of such a name and no body returns any value. */
int32_t nondet_int32(void);
uint32_t nondet_uint32(void);

/* An arbitrary byte is not a valid bool. */
static bool any_bool(void) {
    return nondet_uint32() != 0u;
}

static bool inside(int64_t x, int64_t low, int64_t high) {
    return (x >= low) & (x <= high);
}

#endif
