/* The process controller's saved state. It holds only the part for the present phase. */
#include "cycles.h"

/* These lie beyond what a step can reach, and within what it can take. */
#define MOST_TICKS (8 * LONGEST_TIME)
#define MOST_COUNTED R(1e16)
#define MOST_INPUT (4 * MAX_SIGNAL)
#define MOST_SAVED_LEVEL R(1e12)
#define MOST_PENDING R(1e26)

void NAME(process_read_)(binid_codec_ *codec, process_config *config) {
    sensor_settings_read(codec, &config->sensor);
    config->sensor.noise = NULL; /* It is not used. */
    process_settings_read(codec, config);
}

void NAME(process_read_offset_)(binid_codec_ *codec, process_config *config) {
    config->offset = stored_real(codec, 0);
}

/* The fields of `object` from `first` up to `next`, which are all reals. */
#define RUN(object, first, next) (unsigned char *)&(object)->first, (unsigned char *)&(object)->next

OUTLINE void walk_run(binid_codec_ *codec, unsigned char *at, const unsigned char *end, real low,
                      real high) {
    for (; at != end; at += sizeof(real)) {
        walk_real(codec, (real *)(void *)at, low, high);
    }
}

OUTLINE void walk_flags(binid_codec_ *codec, unsigned char *at, uint8_t count) {
    for (; count > 0u; count--, at += sizeof(bool)) {
        binid_codec_flag_(codec, (bool *)(void *)at);
    }
}

static void walk_lesson(binid_codec_ *codec, lesson *l) {
    const uint8_t flips = binid_codec_u8_(codec, &l->flips, BINID_PROCESS_FLIPS_);
    binid_codec_u8_(codec, &l->cursor, (unsigned)JOBS_A_FLIP * flips);
    binid_codec_u8_(codec, &l->passes, MOST_PASSES);
    walk_flags(codec, (unsigned char *)&l->begun, 6u);
    for (uint8_t i = 0u; i < TRIALS; i++) {
        walk_real(codec, l->guess + i, i == DEAD_TIME ? -R(0.5) : LEAST_GAIN, MOST_TICKS);
    }
    walk_run(codec, RUN(l, overshoot, evidence), 1, MOST_TICKS);
    walk_run(codec, RUN(l, evidence, spread), 0, MOST_TICKS);
    walk_run(codec, RUN(l, spread, trials[TRIALS]), -LARGEST, LARGEST);
}

static void walk_holding(binid_codec_ *codec, holding *h, bool rising) {
    const real gain = walk_real(codec, &h->gain, -MOST_GAIN, MOST_GAIN);
    real filled;
    binid_codec_require_(codec, (rising ? gain : -gain) >= LEAST_GAIN);
    walk_real(codec, &h->lag, LEAST_LAG, LONGEST_TIME);
    walk_run(codec, RUN(h, second_lag, second_pace), 0, MOST_TICKS);
    walk_flags(codec, (unsigned char *)&h->is_short, 6u);
    binid_codec_u8_(codec, &h->wild_arrivals, WILD_ARRIVALS << MOST_RELEARNT);
    binid_codec_u8_(codec, &h->wild_flips, WILD_FLIPS << MOST_RELEARNT);
    binid_codec_u8_(codec, &h->oldest, BINID_PROCESS_BINS_ - 1u);
    walk_run(codec, RUN(h, level, level_variance), -MOST_SAVED_LEVEL, MOST_SAVED_LEVEL);
    walk_run(codec, RUN(h, level_variance, gain), 0, 1);
    walk_run(codec, RUN(h, sought, arriving), 0, MOST_COUNTED);
    walk_run(codec, RUN(h, arriving, sum), -MOST_INPUT, MOST_INPUT);
    filled = walk_real(codec, &h->filled, 0, MOST_TICKS);
    walk_reals(codec, &h->sum, 1u, MOST_INPUT * filled);
    walk_reals(codec, &h->pending, 1u, MOST_PENDING);
    if (codec->loading) {
        derive_from_model(h);
    }
}

static void process_walk(binid_codec_ *codec, void *object) {
    process *const c = (process *)object;
    real u;
    sensor_settings_same(codec, &c->config.sensor);
    process_settings_same(codec, &c->config);
    walk_reals(codec, &c->offset, 1u, MAX_SIGNAL);
    walk_doubt(codec, &c->doubt, &c->guard);
    u = walk_real(codec, &c->u, c->config.low, c->config.high);
    binid_codec_require_(codec, c->min_ticks == 0 || u == c->full || u == c->idle);
    walk_reals(codec, &c->applied, 1u, MAX_SIGNAL);
    walk_reals(codec, &c->manual_input, 1u, MAX_SIGNAL);
    walk_real(codec, &c->since_switch, 0, MOST_COUNTED);
    walk_health(codec, &c->flags);
    binid_codec_u8_(codec, &c->retries, MOST_RETRIES);
    binid_codec_u8_(codec, &c->relearnt, MOST_RELEARNT);
    walk_flags(codec, (unsigned char *)&c->manual, 3u);
    if (codec->loading) {
        clear_bytes(&c->as, sizeof c->as);
        c->rest = level_of(c, c->offset);
    }
    if (binid_codec_flag_(codec, &c->learning)) {
        walk_lesson(codec, &c->as.lesson);
    } else {
        walk_holding(codec, &c->as.holding, c->full > 0);
    }
}

binid_status NAME(process_save)(const process *c, uint8_t *bytes, size_t capacity, size_t *size) {
    return c->span == 0 ? BINID_NOT_READY
                        : binid_codec_save_(process_walk, c, &c->monitor, KIND_PROCESS, PRECISION,
                                            bytes, capacity, size);
}

binid_status NAME(process_restore)(process *c, const uint8_t *bytes, size_t size) {
    return c->span == 0 ? BINID_NOT_READY
                        : binid_codec_restore_(process_walk, c, &c->monitor, KIND_PROCESS,
                                               PRECISION, bytes, size);
}
