/* The fields of a saved state, in their order. `since` is the format version that brought one: an
 * older state leaves it as it is. A kind of real has a range, which refuses what no step can make.
 */
#ifndef BINID_PROCESS_FIELDS_H
#define BINID_PROCESS_FIELDS_H

#include "../switch/fields.h"
#include "model.h"

typedef struct {
    uint16_t offset;
    uint8_t since, kind, count;
} field;

/* clang-format off */
enum { ANY, TOLD, DRIVEN, PLACE, LEVEL, EXTENT, LEAK, COUNTED, TICKS, FLAG, SMALL };
static const real ranges[][2] = {
    {-LARGEST, LARGEST},       {-MAX_SIGNAL, MAX_SIGNAL}, {-MOST_INPUT, MOST_INPUT},
    {-MOST_LEVEL, MOST_LEVEL}, {-MOST_SAVED_LEVEL, MOST_SAVED_LEVEL}, {0, MOST_LEVEL},
    {1 / MOST_LEAK, MOST_LEAK}, {0, MOST_COUNTED},        {0, MOST_TICKS}};

#define RUN(name, since, kind, count) {offsetof(process, name), since, kind, count}
#define ROW(name, since, kind) RUN(name, since, kind, 1u)
#define OBSERVED(name, since, kind) ROW(as.observer.name, since, kind)
#define TIMED(name, since, kind) ROW(as.learner.name, since, kind)
#define CYCLE(name, since) RUN(as.learner.name, since, COUNTED, BEGINNING),                        \
    RUN(as.learner.name[BEGINNING], since, LEVEL, BINID_PROCESS_TIMINGS_ - BEGINNING)

static const field supervisor_fields[] = {
    ROW(applied, 4, TOLD),          ROW(manual_input, 4, TOLD),     ROW(manual, 4, FLAG),
    ROW(handing_over, 4, FLAG),     ROW(placed, 4, FLAG),           ROW(earnest, 4, FLAG),
    ROW(absent, 4, COUNTED),        ROW(to_stay, 4, COUNTED),       ROW(law.bump, 4, DRIVEN),
    ROW(law.planned, 4, LEVEL),     ROW(law.depth, 4, LEVEL),       ROW(terms.slack, 4, EXTENT),
    ROW(terms.threshold, 4, PLACE), ROW(terms.feedforward, 4, TOLD)};

static const field observer_fields[] = {
    ROW(model.sound, 4, FLAG),      ROW(restrained, 4, FLAG),       OBSERVED(oldest, 4, SMALL),
    OBSERVED(is_short, 4, FLAG),    OBSERVED(pushed, 4, FLAG),      OBSERVED(level, 4, LEVEL),
    OBSERVED(pending, 4, PLACE),    OBSERVED(unchecked, 4, LEVEL),  OBSERVED(leak, 4, LEAK),
    OBSERVED(surprise, 4, PLACE),   OBSERVED(miss, 4, COUNTED),     OBSERVED(doubt, 4, EXTENT),
    OBSERVED(credence, 4, COUNTED), OBSERVED(unseen, 4, COUNTED),   OBSERVED(missed, 4, PLACE),
    OBSERVED(proof, 4, COUNTED),    OBSERVED(arriving, 4, DRIVEN),  OBSERVED(filled, 4, TICKS),
    OBSERVED(sum, 4, ANY),          RUN(as.observer.line, 4, DRIVEN, BINID_PROCESS_BINS_)};

static const field learner_fields[] = {
    TIMED(begun, 4, FLAG),          TIMED(falling, 4, FLAG),        TIMED(maybe_cold, 4, FLAG),
    TIMED(at_rest, 4, FLAG),        TIMED(cycles, 4, SMALL),        TIMED(dips, 4, SMALL),
    TIMED(evidence, 4, COUNTED),    TIMED(mark, 4, COUNTED),        TIMED(edge, 4, LEVEL),
    TIMED(dwell, 4, COUNTED),       CYCLE(now, 4),                  CYCLE(deep, 4),
    CYCLE(early, 4),                CYCLE(late, 4)};
/* clang-format on */

OUTLINE real walk_as(binid_codec_ *codec, real *value, uint8_t kind) {
    return walk_real(codec, value, ranges[kind][0], ranges[kind][1]);
}

#define WALK_TABLE(codec, c, table) walk_table(codec, c, table, sizeof table / sizeof *table)

OUTLINE void walk_table(binid_codec_ *codec, process *c, const field *row, uint8_t rows) {
    for (; rows > 0u; rows--, row++) {
        void *const at = (uint8_t *)c + row->offset;
        for (uint8_t i = 0u; i < row->count && codec_has(codec, row->since); i++) {
            if (row->kind == FLAG) {
                binid_codec_flag_(codec, (bool *)at);
            } else if (row->kind == SMALL) {
                binid_codec_u8_(codec, (uint8_t *)at, BINID_PROCESS_BINS_ - 1u);
            } else {
                walk_as(codec, (real *)at + i, row->kind);
            }
        }
    }
}

/* ---- What every version holds alike */

HELPER void walk_settings(binid_codec_ *codec, process *c) {
    sensor_settings_same(codec, &c->config.sensor);
    process_settings_same(codec, &c->config);
    walk_as(codec, &c->offset, TOLD);
}

HELPER void walk_latest_input(binid_codec_ *codec, process *c) {
    const real u = walk_real(codec, &c->u, c->config.low, c->config.high);
    binid_codec_require_(codec, !is_on_off(c) || u == c->terms.full || u == c->terms.idle);
}

/* Returns whether it is learning. An object without the learner cannot go on from there. */
HELPER bool walk_which(binid_codec_ *codec, const process *c) {
    bool learning = !has_model(c);
    learning = binid_codec_flag_(codec, &learning);
    binid_codec_require_(codec, !learning || c->learn != NULL);
    return learning;
}

HELPER void walk_model(binid_codec_ *codec, process *c) {
    model *const m = &c->model;
    const real gain = walk_real(codec, &m->gain, -MOST_GAIN, MOST_GAIN);
    binid_codec_require_(codec, (c->terms.full > 0 ? gain : -gain) >= LEAST_GAIN);
    walk_real(codec, &m->lag, LEAST_LAG, LONGEST_TIME);
    walk_as(codec, &m->second_lag, TICKS);
    walk_as(codec, &m->dead_time, TICKS);
    if (codec->loading) {
        model_set(m, gain, m->lag, m->second_lag, m->dead_time);
    }
}

#endif
