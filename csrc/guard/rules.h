/* The safety rules of every controller. They are a thermostat's, plus a timeout, and they know
 * nothing of any law, model or precision.
 *
 *  1. A bit that calls for drive gets it, and a bit that is past the reference ends it. A law may
 *     do otherwise only for a bounded time: see guard_insists.
 *  2. Only drive that fails to move the bit is a fault. A bit that asks for nothing is none.
 *  3. A real flip clears the suspicion. Silence, a restore and new learning do not.
 *  4. Missed readings are a fault after max_missed. A refused tick is a missed reading, and a fault
 *     after GRACE, so that it cannot hold the last input for good.
 *  5. The input is the safe one until the first reading, and during a fault.
 *  6. A fault ends when it is cleared, when it is time to try again, or after enough readings: of
 *     the other bit, if it was stuck.
 *
 * At each tick a controller calls guard_hear, guard_miss or guard_refuse; then guard_test; and
 * guard_judge if the drive was earnest. limits.h keeps a real input within its limits.
 */
#ifndef BINID_GUARD_RULES_H
#define BINID_GUARD_RULES_H

#include "../shared/compiler.h"
#include "tuning.h"

typedef binid_guard_ guard;

enum {
    NO_FAULT,
    STUCK,
    SILENT
};

/* What the input has done in this tick to move the suspect bit. */
typedef enum {
    SLACK = -1, /* Nothing, so the suspicion fades. */
    PARTIAL,    /* It counts neither way. */
    EARNEST     /* All that the limits allow. */
} effort;

/* ---- Set-up */

/* Forget every suspicion, and any fault. */
COMMON void guard_clear(guard *g) {
    g->tested = 0u;
    g->recovery = 0u;
    g->fault = NO_FAULT;
}

INLINE void guard_start(guard *g) {
    guard_clear(g);
    g->missed = g->run = 0u;
    g->waiting = g->bit = true;
    g->suspect = false;
}

/* ---- What the bit says */

COMMON void count_up(uint32_t *count) {
    *count += *count < MOST_COUNT;
}

/* A limit of 0 is never reached. */
COMMON bool reaches(const uint32_t *count, uint32_t limit) {
    return limit != 0u && *count >= limit;
}

INLINE void guard_raise(guard *g, unsigned fault) {
    g->fault = (uint8_t)fault;
    g->recovery = RECOVERY;
}

/* `max_missed` is 0 for no limit. */
INLINE void guard_miss(guard *g, uint32_t max_missed) {
    count_up(&g->missed);
    if (g->fault == NO_FAULT && reaches(&g->missed, max_missed)) {
        guard_raise(g, SILENT);
    }
}

/* Call this before guard_miss, in a tick whose arguments cannot be used. */
INLINE void guard_refuse(guard *g) {
    if (g->fault == NO_FAULT && g->missed >= GRACE) {
        guard_raise(g, SILENT);
    }
}

INLINE void guard_hear(guard *g, bool bit) {
    if (bit != g->bit) {
        g->run = 0u;
    }
    count_up(&g->run);
    g->missed = 0u;
    g->waiting = false;
    g->bit = bit;
    if (g->fault == STUCK && bit == g->suspect) {
        g->recovery = (uint8_t)(g->recovery + (g->recovery < RECOVERY));
    } else if (g->recovery > RECOVERY_STEP) {
        g->recovery = (uint8_t)(g->recovery - RECOVERY_STEP);
    } else if (g->fault == STUCK) {
        guard_clear(g);
    } else { /* The end of a silence lifts no suspicion. */
        g->fault = NO_FAULT;
        g->recovery = 0u;
    }
}

/* ---- The test of a stuck bit */

/* Each reading of the other bit in a row takes 2^trust times as much off the count as the one
 * before. So a few of them clear any test, while false bits that are rarer than one in 2^trust hide
 * no stuck sensor. `trust` is from 0 to MOST_TRUST. */
INLINE void guard_test(guard *g, effort made, unsigned trust) {
    if (g->fault != NO_FAULT) {
        return;
    }
    if (g->missed == 0u && g->bit != g->suspect) {
        const unsigned bits = g->run < COUNT_BITS ? trust * (unsigned)g->run : COUNT_BITS;
        const uint32_t relief = UINT32_C(1) << (bits < COUNT_BITS ? bits : COUNT_BITS);
        if (g->tested > relief) {
            g->tested -= relief;
        } else {
            g->tested = 0u;
            g->suspect = g->bit;
        }
    } else if (made == EARNEST) {
        count_up(&g->tested);
    } else if (made == SLACK) {
        g->tested -= g->tested > 0u;
    }
}

/* `timeout` is 0 for never. The other bit may take a few readings to clear the count, but none of
 * them convicts. */
PART void guard_judge(guard *g, uint32_t timeout) {
    if (g->fault == NO_FAULT && g->bit == g->suspect && reaches(&g->tested, timeout)) {
        guard_raise(g, STUCK);
        g->tested = 0u; /* From now on it times the fault. */
    }
}

/* After `pause` ticks of a stuck bit's fault, the test starts again. 0 is never. */
INLINE void guard_retry(guard *g, uint32_t pause) {
    if (g->fault == STUCK) {
        count_up(&g->tested);
        if (reaches(&g->tested, pause)) {
            guard_clear(g);
        }
    }
}

/* ---- The input */

/* The law's wishes do not count: the input is the safe one. */
INLINE bool guard_holds(const guard *g) {
    return g->waiting || g->fault != NO_FAULT;
}

/* The bit has stood for `patience` readings, so the input is a thermostat's. 0 is never. */
INLINE bool guard_insists(const guard *g, uint32_t patience) {
    return reaches(&g->run, patience);
}

#endif
