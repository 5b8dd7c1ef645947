/* Counts samples in 64 bits, and notes whether the bit and the input have varied lately.
 *
 * Time is cut into windows of readings. Once a window has shown both bits and a moving input there
 * is nothing more to note, and a step may only add one to `count` until the window's last reading.
 */
#ifndef BINID_SHARED_MONITOR_H
#define BINID_SHARED_MONITOR_H

#include "orders.h"
#include "tuning.h"

#define SEEN_BITS 3u  /* 1: a false bit; 2: a true one. */
#define SEEN_INPUT 4u /* `first_input` holds this window's first input. */
#define SEEN_MOVE 8u
#define SEEN_ALL 15u

/* Every call that changes an object either counts a sample or calls this, for the readers' sake. */
INLINE void monitor_touch(binid_monitor_ *m) {
    m->revision++;
}

INLINE void monitor_clear(binid_monitor_ *m) {
    monitor_touch(m);
    m->count = m->count_high = m->missed = m->missed_high = m->first_input = 0u;
    m->seen = m->seen_before = 0u;
}

/* Count a reading. Returns true if it ended a window. */
INLINE bool monitor_note(binid_monitor_ *m, uint32_t input, bool bit) {
    if (m->seen != SEEN_ALL) {
        unsigned seen = m->seen | (1u + bit) | SEEN_INPUT;
        if ((m->seen & SEEN_INPUT) == 0u) {
            m->first_input = input;
        } else if (input != m->first_input) {
            seen |= SEEN_MOVE;
        }
        m->seen = (uint8_t)seen;
    }
    if (LIKELY(++m->count % WINDOW != 0u)) {
        return false;
    }
    if (UNLIKELY(m->count == 0u)) {
        m->count_high++;
    }
    m->seen_before = m->seen;
    m->seen = 0u;
    return true;
}

/* How many readings may now be counted without being noted. */
INLINE uint32_t monitor_slack(const binid_monitor_ *m) {
    return m->seen == SEEN_ALL ? WINDOW - 1u - m->count % WINDOW : 0u;
}

INLINE void monitor_miss(binid_monitor_ *m) {
    m->missed_high += ++m->missed == 0u;
}

/* A reader that finds the same stamp before and after was not interrupted by a change. On an 8-bit
 * part the stamp itself can tear, but only through a change, and so only into a further attempt. */
typedef struct {
    uint32_t samples;
    uint8_t revision;
} stamp;

INLINE stamp monitor_stamp(const binid_monitor_ *m) {
    stamp now;
    BINID_BARRIER();
    now.samples = m->count + m->missed;
    now.revision = m->revision;
    BINID_BARRIER();
    return now;
}

INLINE bool monitor_unchanged(const binid_monitor_ *m, stamp before) {
    const stamp now = monitor_stamp(m);
    return now.samples == before.samples && now.revision == before.revision;
}

INLINE binid_status monitor_verdict(const binid_monitor_ *m, stamp before) {
    return monitor_unchanged(m, before) ? BINID_OK : BINID_BUSY;
}

/* For a getter that has no status: `value` gets `read`, or `torn` if every attempt is interrupted.
 */
#define READ_UNTORN(m, value, read, torn)                                                          \
    for (unsigned attempt = 1u; attempt <= READ_ATTEMPTS; attempt++) {                             \
        const stamp before = monitor_stamp(m);                                                     \
        value = (read);                                                                            \
        if (monitor_unchanged(m, before)) {                                                        \
            break;                                                                                 \
        }                                                                                          \
        value = (torn);                                                                            \
    }

HELPER uint64_t monitor_steps(const binid_monitor_ *m) {
    uint64_t steps = 0u;
    READ_UNTORN(m, steps, ((uint64_t)(m->count_high + m->missed_high) << 32) + m->count + m->missed,
                UINT64_MAX);
    return steps;
}

/* The flags that the counts alone can raise, for n parameters. */
HELPER unsigned monitor_health(const binid_monitor_ *m, size_t n) {
    const uint32_t readings = m->count_high != 0u ? UINT32_MAX : m->count;
    const unsigned seen = (unsigned)(m->seen | m->seen_before);
    unsigned health = readings / READINGS_PER_PARAMETER < n ? BINID_CONVERGING : 0u;
    if (readings >= READINGS_PER_PARAMETER) {
        health |= (seen & SEEN_BITS) != SEEN_BITS ? BINID_BIT_STUCK : 0u;
        health |= (seen & SEEN_MOVE) == 0u ? BINID_UNEXCITED : 0u;
    }
    return health;
}

#endif
