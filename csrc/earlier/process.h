/* Version 1 of the process controller's state, in both directions. The model, the load, the level,
 * the mode, the relay's time and the guard carry over, and so does the first cycle of the learning.
 * Fields of the law that wrote that version are passed over, and written as 0. */
#ifndef BINID_EARLIER_PROCESS_H
#define BINID_EARLIER_PROCESS_H

#include "../process/fields.h"
#include "../process/setup.h"

OUTLINE void pass_over(binid_codec_ *codec, size_t bytes) {
    for (; bytes > 0u; bytes--) {
        binid_codec_word_(codec, 0u, 1u);
    }
}

OUTLINE real stored_level(binid_codec_ *codec, real level) {
    return clamp(walk_as(codec, &level, ANY), -MOST_LEVEL, MOST_LEVEL);
}

/* It is written as a learning that has not begun. */
static void walk_lesson_1(binid_codec_ *codec, process *c) {
    learner *const l = &c->as.learner;
    const unsigned flips = (unsigned)binid_codec_word_(codec, 0u, 1u);
    bool begun = false, falling = false, maybe_cold = l->maybe_cold && !l->begun;
    real off[3] = {0, 0, 0}, on[3] = {0, 0, 0}; /* Now; to the first rise; and to the fall. */
    pass_over(codec, 2u);
    binid_codec_flag_(codec, &begun);
    binid_codec_flag_(codec, &falling);
    binid_codec_flag_(codec, &maybe_cold);
    pass_over(codec, 3u);
    for (uint8_t i = 0u; i < 7u; i++) {
        stored_level(codec, 1);
    }
    for (uint8_t i = 0u; i < 3u; i++) {
        pass_over(codec, (i == 0u ? 1u : i == 1u ? 6u : 0u) * sizeof(real));
        walk_as(codec, off + i, TICKS);
        walk_as(codec, on + i, TICKS);
    }
    pass_over(codec, 56u * sizeof(real));
    if (codec->loading) {
        learner_start(l, maybe_cold, false);
        l->begun = begun;
        l->falling = falling;
        l->now[BEGINNING] = c->terms.rest;
        l->now[ON] = l->now[RISE] = on[flips > 0u];
        l->now[OFF] = flips > 0u ? off[flips > 1u ? 2 : 0] : 0;
        l->now[TOP] = c->terms.band;
        l->now[END] = -c->terms.band;
        l->cycles = flips > 1u;
        copy(l->deep, l->now, BINID_PROCESS_TIMINGS_);
    }
}

/* The load is there three times: as it is, as it was confirmed, and as it was at first. */
static void walk_holding_1(binid_codec_ *codec, process *c) {
    observer *const o = &c->as.observer;
    const real depth = larger(-c->terms.rest, LEAST_DEPTH);
    bool lost = !c->placed;
    real level, load = (1 - o->leak) * depth, shift, pending;
    walk_model(codec, c);
    binid_codec_flag_(codec, &o->is_short);
    pass_over(codec, 1u);
    binid_codec_flag_(codec, &lost);
    pass_over(codec, 5u);
    binid_codec_u8_(codec, &o->oldest, BINID_PROCESS_BINS_ - 1u);
    level = stored_level(codec, o->level);
    stored_level(codec, load);
    load = stored_level(codec, load);
    stored_level(codec, load);
    shift = stored_level(codec, c->restrained ? observer_ahead(o) - o->unchecked : 0);
    pass_over(codec, 14u * sizeof(real));
    walk_as(codec, &o->arriving, DRIVEN);
    walk_as(codec, &c->law.bump, DRIVEN);
    walk_reals(codec, o->line, BINID_PROCESS_BINS_, MOST_INPUT);
    walk_as(codec, &o->filled, TICKS);
    walk_as(codec, &o->sum, ANY);
    pending = stored_level(codec, o->pending);
    if (codec->loading) {
        o->level = c->law.planned = level;
        o->pending = pending;
        o->unchecked = level + pending - shift;
        o->leak = clamp(1 - load / depth, 1 / MOST_LEAK, MOST_LEAK);
        o->doubt = lost ? LOST_LEVEL : 0;
        c->placed = !lost;
        c->restrained = c->placed && shift < -SURPRISE;
        o->proof = c->restrained ? c->model.response : 0;
        c->floor.guard.tested *= c->restrained; /* It counted less than full drive. */
    }
}

/* What follows the present offset. */
static void walk_version_1(binid_codec_ *codec, process *c) {
    guard *const g = &c->floor.guard;
    uint16_t flags = c->flags & LOOP_FLAGS;
    real age = (real)c->floor.relay.age;
    bool poor = has_model(c) && !c->model.sound;
    if (codec->loading) {
        clear_bytes(&c->floor, sizeof c->floor);
        clear_bytes(&c->law, sizeof c->law);
        set_floor(c);
        c->terms.threshold = c->terms.slack = c->terms.feedforward = c->absent = c->to_stay = 0;
        c->earnest = c->placed = false;
    }
    pass_over(codec, 2u * sizeof(real));
    binid_codec_u32_(codec, &g->missed, MOST_COUNT);
    binid_codec_u32_(codec, &g->run, MOST_COUNT);
    pass_over(codec, 4u);
    binid_codec_u32_(codec, &g->tested, MOST_COUNT);
    pass_over(codec, 4u);
    walk_verdict(codec, g);
    walk_latest_input(codec, c);
    walk_as(codec, &c->applied, TOLD);
    walk_as(codec, &c->manual_input, TOLD);
    walk_as(codec, &age, COUNTED);
    walk_health(codec, &flags, LOOP_FLAGS);
    pass_over(codec, 2u);
    binid_codec_flag_(codec, &c->manual);
    binid_codec_flag_(codec, &c->handing_over);
    binid_codec_flag_(codec, &poor);
    if (codec->loading) {
        c->flags = flags;
        c->floor.u = c->u == c->terms.full ? ONE : 0u;
        c->floor.relay.age = (uint32_t)smaller(age, LONGEST_TIME);
        c->model.sound = !poor;
    }
    (walk_which(codec, c) ? walk_lesson_1 : walk_holding_1)(codec, c);
}

static void walk_as_version_1(binid_codec_ *codec, void *object) {
    process *const c = (process *)object;
    const process_config *const kept = &c->config;
    codec->version = 1u;
    binid_codec_require_(codec,
                         kept->min_on + kept->min_off + kept->retry == 0 && !kept->hold_on_fault);
    walk_settings(codec, c);
    walk_version_1(codec, c);
}

binid_status NAME(process_save_first_)(const process *c, uint8_t *bytes, size_t capacity,
                                       size_t *size) {
    return binid_codec_save_(walk_as_version_1, c, &c->monitor, KIND_PROCESS, PRECISION, bytes,
                             capacity, size);
}

#endif
