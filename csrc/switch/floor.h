/* The law: a thermostat whose two inputs close in on the holding input, and spring apart when a
 * flip is late. It needs no model.
 *
 *     u = mean + swing (1 - pivot)   while the bit calls for drive
 *     u = mean - swing pivot         while it does not
 *
 * The pivot is the mean, drawn a quarter of the way to 1/2, so that the longer stroke gets a fair
 * push. At a swing of 1 it is a plain thermostat again. A lead term, like the anticipator in a wall
 * thermostat, takes back the drive that is still on its way.
 *
 * A stroke is expected to last 1 / (pace (1 - pivot)) on, and 1 / (pace mean) off. The pace belongs
 * to the plant, and hardly changes with the load, so the strokes follow the mean through the
 * seasons.
 */
#ifndef BINID_SWITCH_FLOOR_H
#define BINID_SWITCH_FLOOR_H

#include "strokes.h"

#define FULL_SWING (ONE << FINE)

/* What is integrated, as a share. */
COMMON int32_t coarse(const int32_t *x) {
    return *x >> FINE;
}

/* Add a share times a rate. */
COMMON void integrate(int32_t *x, int32_t share, uint16_t rate) {
    *x = limited(*x + ((share * rate) >> (15 - FINE)), -FULL_SWING, FULL_SWING);
}

/* Move a 16-bit value a share of the way to another. */
COMMON void approach_by(uint16_t *x, uint16_t goal, uint16_t share) {
    *x = as_share(*x + part_of((int32_t)goal - *x, share));
}

COMMON uint16_t pivot_of(int32_t mean) {
    const uint16_t share = as_share(mean);
    return (uint16_t)(share - share / 4u + (uint16_t)(ONE / 8));
}

PART bool is_late(const binid_swing_ *s) {
    return s->phase > LATE || (s->usual < LATE && s->phase > 2u * s->usual + LEAST_LATE);
}

/* From a floor whose window has just been cleared. */
INLINE void start_closing(binid_floor_ *f, uint16_t pace, int16_t feedforward) {
    binid_swing_ *const s = &f->as.closing;
    f->pace = pace;
    integrate(&s->mean, (int32_t)f->holding - feedforward, ONE); /* From 0. */
    s->swing = (int32_t)FIRST_SWING << FINE;
    s->usual = STROKE;
}

/* Each stroke counts by its length, so that chatter hardly does. One that was late confirms no
 * holding input: the switch may be failing. */
INLINE void note_flip(binid_floor_ *f, int16_t feedforward) {
    binid_swing_ *const s = &f->as.closing;
    const uint16_t weight = s->phase < 2u * STROKE ? (uint16_t)(4u * s->phase) : (uint16_t)ONE;
    if (!is_late(s)) {
        approach_by(&f->holding, as_share(coarse(&s->mean) + feedforward), weight / 2u);
    }
    approach_by(&s->usual, s->phase, weight);
    s->phase = 0u;
}

/* The beat's share of a cycle earns a relay `starts` times as much of a start. */
PART void earn_starts(binid_swing_ *s, uint16_t cycle, uint8_t starts) {
    const int16_t most = (int16_t)(START * (starts <= MOST_STARTS ? starts - 1 : MOST_STARTS));
    const int32_t credit = s->credit + (int32_t)((uint32_t)cycle * starts / (ONE / START));
    s->credit = credit < most ? (int16_t)credit : most;
}

/* One beat has passed, in which the plant got `applied`. */
INLINE void beat(binid_floor_ *f, uint16_t applied, int16_t feedforward, uint8_t starts) {
    binid_swing_ *const s = &f->as.closing;
    const int32_t centre = coarse(&s->mean) + feedforward, surplus = applied - centre;
    const uint16_t pace = f->pace, duty = (uint16_t)limited(centre, EDGE, ONE - EDGE);
    /* The beat's length in the present stroke, and in cycles. */
    const uint16_t stroke = scaled(pace, f->calls ? (uint16_t)(ONE - pivot_of(duty)) : duty);
    const uint16_t cycle = scaled(scaled(pace, duty), (uint16_t)(ONE - duty));
    const uint16_t arrival = (uint16_t)(pace + pace / 2u);
    const int32_t swing = coarse(&s->swing);

    s->phase = (uint16_t)(s->phase + scaled(stroke, STROKE));
    if (is_late(s)) { /* No beat does more than double it. */
        integrate(&s->swing, swing, stroke < ONE / GROWTH ? (uint16_t)(GROWTH * stroke) : ONE);
    } else if (swing > LEAST_SWING) {
        integrate(&s->swing, -(int32_t)scaled((uint16_t)swing, SHRINK), cycle);
    }
    integrate(&s->mean, surplus, cycle / 2u); /* It follows over two cycles. */
    integrate(&s->lead, surplus - coarse(&s->lead),
              arrival < MOST_ARRIVAL ? arrival : MOST_ARRIVAL);
    earn_starts(s, cycle, starts);
    if (s->phase > OVERDUE * (uint16_t)STROKE) {
        time_again(f);
    }
}

/* One tick, after the guard's. The plant got `applied` in the last one. A lone reading ends no
 * stroke, or false bits would hide that a flip is late. */
PART void floor_follow(binid_floor_ *f, const guard *g, uint16_t applied, int16_t feedforward,
                       uint8_t starts) {
    const bool flipped = g->bit != f->calls && g->run > 1u;
    f->calls = f->calls != flipped;
    if (f->pace != 0u) {
        binid_swing_ *const s = &f->as.closing;
        if (flipped) {
            note_flip(f, feedforward);
        }
        s->sum += applied;
        if ((uint32_t)s->clock + 1u < (uint32_t)1 << f->shift) {
            s->clock++;
        } else {
            applied = as_share((int32_t)((s->sum >> f->shift) & UINT16_MAX));
            s->sum = s->clock = 0u;
            beat(f, applied, feedforward, starts);
        }
    } else {
        binid_window_ *const w = &f->as.timing;
        count_up(&w->run);
        if (g->run == 1u && g->bit == f->calls && w->lone < UINT16_MAX) {
            w->lone++;
        }
        if (flipped && note_stroke(w, !f->calls)) {
            const uint16_t pace = close_window(f);
            time_again(f);
            if (pace != 0u) {
                start_closing(f, pace, feedforward);
            } else {
                w->open = true;
            }
        }
    }
}

INLINE bool is_thermostat(const binid_floor_ *f) {
    return f->pace == 0u || f->as.closing.swing == FULL_SWING;
}

/* The input that a valve should get, unless it is a thermostat. The swing takes back a feedforward
 * only as far as that has lasted, and so become a part of the holding input. */
PART uint16_t floor_input(const binid_floor_ *f, bool calls, int16_t feedforward) {
    const binid_swing_ *const s = &f->as.closing;
    const int32_t mean = coarse(&s->mean), centre = mean + feedforward;
    const int32_t lasting =
        feedforward > 0 ? limited(f->holding, mean, centre) : limited(f->holding, centre, mean);
    const int32_t push =
        part_of((calls ? ONE : 0) - pivot_of(lasting), (uint16_t)coarse(&s->swing));
    return as_share(centre + push + LEAD * (push - coarse(&s->lead)));
}

#endif
