/* Timing a thermostat's strokes. They are the law's only unit of time.
 *
 * A window takes the longest stroke of each kind, so that chatter at the crossings hardly counts.
 * Strokes that are timed too short soon prove overdue, but too long ones would make the law slow
 * for good. So a timing is believed only if it is not much longer than the one before it. */
#ifndef BINID_SWITCH_STROKES_H
#define BINID_SWITCH_STROKES_H

#include "workspace.h"

/* Become a thermostat, and open a window at the next call for drive. */
OUTLINE void time_again(binid_floor_ *f) {
    f->pace = 0u;
    for (unsigned i = 0u; i < sizeof f->as.words / sizeof *f->as.words; i++) {
        f->as.words[i] = 0u;
        KEEP_LOOP();
    }
}

/* In ticks. */
COMMON uint32_t shorter_stroke(const binid_floor_ *f) {
    return (uint32_t)f->beats << f->shift;
}

INLINE void keep_stroke(binid_floor_ *f, uint32_t ticks) {
    uint8_t shift = 0u;
    for (; ticks >= MOST_BEATS && shift < MOST_SHIFT; ticks >>= 1) {
        shift++;
    }
    f->beats = (uint8_t)(ticks < MOST_BEATS ? ticks : MOST_BEATS);
    f->shift = shift;
}

/* The share of a window for which the bit called. */
INLINE uint16_t duty_in(const binid_window_ *w) {
    uint32_t on = w->total[1], all = on + w->total[0];
    for (; all > UINT16_MAX; all >>= 4) {
        on >>= 4;
    }
    return (uint16_t)(on * ONE / all);
}

/* Take the strokes and the holding input from a whole window. Returns their pace if they are to be
 * believed, or else 0. */
PART uint16_t close_window(binid_floor_ *f) {
    const binid_window_ *const w = &f->as.timing;
    const bool on_is_longer = w->longest[1] > w->longest[0];
    const uint32_t before = shorter_stroke(f), ticks = w->longest[!on_is_longer];
    uint32_t longer;
    keep_stroke(f, ticks);
    longer = w->longest[on_is_longer] >> f->shift;
    longer = longer < ONE ? longer : ONE;
    f->holding = duty_in(w);
    if (shorter_stroke(f) > before + before / 2u || w->lone > ticks / TICKS_PER_LONE) {
        return 0u;
    }
    return as_share((int32_t)(ONE * (f->beats + longer) / (f->beats * longer)));
}

/* A stroke has ended. Returns whether that completes the window, which holds whole cycles. */
PART bool note_stroke(binid_window_ *w, bool called) {
    const uint32_t run = w->run, total = w->total[called] + run;
    w->run = 0u;
    if (!w->open) {
        w->lone = 0u;
        w->open = !called;
        return false;
    }
    w->longest[called] = run > w->longest[called] ? run : w->longest[called];
    w->total[called] = total < MOST_COUNT ? total : MOST_COUNT;
    return !called && w->longest[1] != 0u &&
           w->total[0] + w->total[1] >=
               (w->longest[0] + w->longest[1]) * WINDOW_QUARTERS / 4u + WINDOW_TICKS;
}

#endif
