/* What both slow controllers need of a record. */
#ifndef BINID_RUNNER_RECORD_H
#define BINID_RUNNER_RECORD_H

#include "../guard/rules.h"
#include "../shared/codec.h"

#define RECORD_VERSION 2u
#define OLD_RECORD_VERSION 1u
#define RECORD_STUCK 1u
#define RECORD_POOR 2u /* The model is not sound. */

typedef char a_record_has_no_padding[sizeof(binid_record_) == BINID_RECORD_SIZE ? 1 : -1];

INLINE uint32_t record_checksum(const binid_record_ *r) {
    return binid_crc32_((const uint8_t *)r, sizeof *r - sizeof r->checksum);
}

INLINE void recall_guard(guard *g, const binid_record_ *r) {
    g->tested = r->tested < MOST_COUNT ? r->tested : MOST_COUNT;
    g->suspect = g->tested != 0u || (r->flags & RECORD_STUCK) != 0u;
    if ((r->flags & RECORD_STUCK) != 0u) {
        guard_raise(g, STUCK);
    }
}

/* A tick has passed. Returns whether what was learned may be written now. */
INLINE bool pause_is_over(binid_memory *m) {
    m->wait -= m->wait != 0u;
    return m->wait == 0u;
}

INLINE void begin_pause(binid_memory *m) {
    m->wait = m->pause;
    m->due = true;
}

/* Take in the guard, and return whether the record is to be written.
 *
 * A stuck switch must not hide behind resets, but every call for drive is a suspicion, and writing
 * those would wear the memory out. So it is written only until the switch has been past once since
 * the start, at 1, 2, 4, ... ticks more. Each reset then loses at most half of what it saw. */
PART bool record_is_due(binid_memory *m, const guard *g) {
    binid_record_ *const r = &m->record;
    const uint8_t stuck = g->fault == STUCK ? RECORD_STUCK : 0u;
    m->flipped = m->flipped || !(g->suspect || g->waiting);
    if (m->flipped || stuck != 0u) {
        m->due = m->due || r->tested != 0u;
        r->tested = 0u;
    } else if (g->tested >= r->tested + m->stride) {
        r->tested = g->tested;
        m->stride += m->stride < MOST_COUNT / 2u ? m->stride : 0u;
        m->due = true;
    }
    if (!m->due && stuck == (r->flags & RECORD_STUCK)) {
        return false;
    }
    m->due = false;
    r->version = RECORD_VERSION;
    r->flags = (uint8_t)((r->flags & RECORD_POOR) | stuck);
    r->number++;
    r->checksum = record_checksum(r);
    return true;
}

#endif
