/* The switch controller's record: its holding input, which it needs on a fault. */
#include "../runner/record.h"
#include "workspace.h"

#define HOLDING_STEPS 11 /* It is written when it has moved by 2^this, a sixteenth. */

ENTRY void binid_switch_recall(binid_switch *c, const binid_memory *m) {
    if (begin_switch_change(c)) {
        const uint32_t holding = m->record.as.holding - 1u;
        c->floor.holding = holding <= ONE ? (uint16_t)holding : NO_SHARE;
        recall_guard(&c->guard, &m->record);
    }
}

ENTRY bool binid_switch_remember(const binid_switch *c, binid_memory *m) {
    const uint16_t now = (uint16_t)(c->floor.holding + 1u), kept = (uint16_t)m->record.as.holding;
    if (pause_is_over(m) && c->floor.pace != 0u &&
        (kept == 0u || (now > kept ? now - kept : kept - now) >> HOLDING_STEPS != 0)) {
        m->record.as.holding = now;
        begin_pause(m);
    }
    return record_is_due(m, &c->guard);
}
