/* The fields of a saved state, in their order. Each row is FIELD(name, since, kind), or for a run
 * of them, FIELDS(first, since, kind, count). `since` is the format version that brought it; an
 * older state leaves it 0. A kind is a function that walks one field, and refuses what no step can
 * make.
 */
#ifndef BINID_PROCESS_FIELDS_H
#define BINID_PROCESS_FIELDS_H

#include "../guard/saved.h"
#include "model.h"

/* clang-format off */
#define SUPERVISOR_FIELDS(FIELD)                                                                   \
    FIELD(applied, 4, signal)         FIELD(manual_input, 4, signal)  FIELD(manual, 4, flag)       \
    FIELD(handing_over, 4, flag)      FIELD(placed, 4, flag)          FIELD(earnest, 4, flag)      \
    FIELD(absent, 4, count)           FIELD(to_stay, 4, count)        FIELD(law.bump, 4, input)    \
    FIELD(law.planned, 4, level)      FIELD(law.depth, 4, level)      FIELD(terms.slack, 4, size)  \
    FIELD(terms.threshold, 4, place)  FIELD(terms.feedforward, 4, signal)

#define OBSERVER_FIELDS(FIELD, FIELDS)                                                             \
    FIELD(is_short, 4, flag)          FIELD(pushed, 4, flag)          FIELD(level, 4, level)       \
    FIELD(pending, 4, place)          FIELD(unchecked, 4, level)      FIELD(leak, 4, leak)         \
    FIELD(surprise, 4, place)         FIELD(miss, 4, count)           FIELD(doubt, 4, size)        \
    FIELD(credence, 4, count)         FIELD(unseen, 4, count)         FIELD(missed, 4, place)      \
    FIELD(proof, 4, count)            FIELD(arriving, 4, input)       FIELD(filled, 4, ticks)      \
    FIELD(sum, 4, any)                FIELDS(line[0], 4, input, BINID_PROCESS_BINS_)

#define LEARNER_FIELDS(FIELD)                                                                      \
    FIELD(begun, 4, flag)             FIELD(falling, 4, flag)         FIELD(maybe_cold, 4, flag)   \
    FIELD(at_rest, 4, flag)           FIELD(cycles, 4, cycles)        FIELD(dips, 4, cycles)       \
    FIELD(evidence, 4, count)         FIELD(mark, 4, timing)          FIELD(edge, 4, timing)       \
    FIELD(dwell, 4, count)          FIELD(now, 4, cycle)         \
    FIELD(deep, 4, cycle)             FIELD(early, 4, cycle)          FIELD(late, 4, cycle)
/* clang-format on */

/* These walk the rows for the object `x`. */
#define WALK_FIELD(name, since, kind)                                                              \
    if (codec_has(codec, since)) {                                                                 \
        walk_##kind(codec, &x->name);                                                              \
    }
#define WALK_FIELDS(first, since, kind, count)                                                     \
    for (uint8_t i = 0u; i < (count) && codec_has(codec, since); i++) {                            \
        walk_##kind(codec, &x->first + i);                                                         \
    }

#define KIND(kind, low, high)                                                                      \
    OUTLINE real walk_##kind(binid_codec_ *codec, real *field) {                                   \
        return walk_real(codec, field, low, high);                                                 \
    }
KIND(any, -LARGEST, LARGEST)
KIND(signal, -MAX_SIGNAL, MAX_SIGNAL)
KIND(input, -MOST_INPUT, MOST_INPUT)
KIND(place, -MOST_LEVEL, MOST_LEVEL)
KIND(level, -MOST_SAVED_LEVEL, MOST_SAVED_LEVEL)
KIND(size, 0, MOST_LEVEL)
KIND(leak, 1 / MOST_LEAK, MOST_LEAK)
KIND(count, 0, MOST_COUNTED)
KIND(ticks, 0, MOST_TICKS)
KIND(timing, -MOST_SAVED_LEVEL, MOST_COUNTED)
#define walk_flag binid_codec_flag_
#define walk_cycles(codec, field) binid_codec_u8_(codec, field, CYCLES + MOST_DIPS)

OUTLINE void walk_cycle(binid_codec_ *codec, real (*cycle)[BINID_PROCESS_TIMINGS_]) {
    for (uint8_t i = 0u; i < BINID_PROCESS_TIMINGS_; i++) {
        (i < START ? walk_count : walk_level)(codec, *cycle + i);
    }
}

/* ---- What every version holds alike */

HELPER void walk_settings(binid_codec_ *codec, process *c) {
    sensor_settings_same(codec, &c->config.sensor);
    process_settings_same(codec, &c->config);
    walk_signal(codec, &c->offset);
}

HELPER void walk_latest_input(binid_codec_ *codec, process *c) {
    const real u = walk_real(codec, &c->u, c->config.low, c->config.high);
    binid_codec_require_(codec, !is_on_off(c) || u == c->terms.full || u == c->terms.idle);
}

/* Returns whether it is learning. An object without the learner cannot go on from there. */
HELPER bool walk_which(binid_codec_ *codec, const process *c) {
    bool learning = !has_model(c);
    learning = walk_flag(codec, &learning);
    binid_codec_require_(codec, !learning || c->learn != NULL);
    return learning;
}

HELPER void walk_model(binid_codec_ *codec, process *c) {
    model *const m = &c->model;
    const real gain = walk_real(codec, &m->gain, -MOST_GAIN, MOST_GAIN);
    binid_codec_require_(codec, (c->terms.full > 0 ? gain : -gain) >= LEAST_GAIN);
    walk_real(codec, &m->lag, LEAST_LAG, LONGEST_TIME);
    walk_ticks(codec, &m->second_lag);
    walk_ticks(codec, &m->dead_time);
    if (codec->loading) {
        model_set(m, gain, m->lag, m->second_lag, m->dead_time);
    }
}

#endif
