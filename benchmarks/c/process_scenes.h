/* Scenes that between them reach every line of the process controller's step; see scenes.h. */
#include "subjects.h"

#define SPELL 300u /* Ticks: a few response times. */

typedef struct {
    float lag, second_lag, gain, start;
    bool relay, banded, informed;
} scene;

static const scene scenes[] = {{60, 8, 2.5f, .start = 0},
                               {25, 1, 5, .start = 0.9f, .relay = true},
                               {80, 30, 2, .start = 1.3f, .banded = true},
                               {400, 3, 3, .start = 0},
                               {400, 9, 3, .start = 1.05f, .banded = true},
                               {60, 8, 2.5f, .start = 0, .banded = true, .informed = true}};

static void step(input reference, bool bit) {
    STEP(reference, bit);
}

static void skip(input reference, bool bit) {
    (void)bit;
    binid_process_skip_f32(&object, reference, &applied);
}

/* `forced` is a bit, or 2 for the true one, or 3 for none. */
static void play(const scene *s, uint32_t ticks, float reference, float load, unsigned forced) {
    for (uint32_t k = 0u; k < ticks; k++) {
        const bool bit = slow_plant(s->lag, s->second_lag, s->gain * applied + load);
        measure(forced == 3u ? skip : step, reference, forced < 2u ? forced != 0u : bit);
    }
}

static unsigned set_up(const scene *s) {
    binid_process_config_f32 changed = config;
    changed.timeout = 4 * (s->lag + s->second_lag);
    changed.min_time = s->relay ? 2.0f : 0.0f;
    changed.rate_limit = s->banded ? 0.2f : 0.0f;
    changed.sensor.hysteresis = s->banded ? 0.04f : 0.0f;
    changed.dip = s->banded ? 0.3f : 0.0f;
    changed.visit = s->banded ? 100.0f : 0.0f;
    changed.visit_beyond = true;
    changed.sensor.false_rate = s->informed ? 0.05f : 0.0f;
    changed.retry = s->relay ? 100.0f : 0.0f;
    changed.gain = s->informed ? s->gain : 0.0f;
    changed.lag = s->informed ? 3 * s->lag : 0.0f;
    changed.dead_time = s->informed ? 20.0f : 0.0f;
    plant.band = changed.sensor.hysteresis / 2;
    plant.states[0] = plant.states[1] = s->start;
    return binid_process_init_f32(&object, &changed);
}

static void trouble(const scene *s) {
    play(s, 3u, 9, 0, 2u);
    binid_process_manual_f32(&object, 1.0f);
    play(s, 50u, 1, 0, 2u);
    binid_process_automatic_f32(&object);
    play(s, SPELL, 1, 0, 2u);
    for (unsigned k = 0u; k < 2u; k++) { /* Arrivals from afar, each with another load. */
        play(s, SPELL, 0.6f, k % 2u != 0u ? 0.15f : -0.15f, 2u);
        play(s, SPELL, 1, k % 2u != 0u ? 0.15f : -0.15f, 2u);
    }
    play(s, 10u * SPELL, 1, 0, 2u);
    binid_process_feedforward_f32(&object, 0.1f);
    binid_process_threshold_f32(&object, 1.01f);
    play(s, SPELL, 1.01f, -0.25f, 2u);
    binid_process_feedforward_f32(&object, 0);
    binid_process_threshold_f32(&object, 1);
    play(s, 10u * SPELL, 1, 0, 2u);
    play(s, SPELL, 1, -0.7f, 2u);
    play(s, 12u, 2e9f, 0, 2u); /* Refused. */
    play(s, 10u * SPELL, 1, 0, 2u);
    play(s, SPELL, 9, 0, 2u);
    for (unsigned forced = 0u; forced < 4u; forced++) {
        play(s, 4u * SPELL, 1, 0, forced);
        play(s, 4u * SPELL, 1, 0, 2u);
        binid_process_manual_f32(&object, forced % 2u != 0u ? 0.1f : 1.0f);
        play(s, 15u, 1, 0, 2u);
        binid_process_automatic_f32(&object);
        play(s, SPELL, 1, 0, 2u);
    }
    binid_process_resume_f32(&object);
    play(s, SPELL, 0.7f, 0, 1u);
    binid_process_applied_f32(&object, 0.5f);
    binid_process_relearn_f32(&object);
    binid_process_resume_f32(&object);
    play(s, 7u * SPELL, 1, 0, 3u);
    play(s, SPELL, 1, 0, 2u);
    for (unsigned k = 0u; k < 200u; k++) { /* Loads that no model explains, and missed readings. */
        play(s, 23u, 1, k % 5u == 0u ? 0.8f : -0.2f, 2u);
        play(s, 1u, 1, 0, 3u);
    }
    binid_process_relearn_f32(&object);
    play(s, 2u, 1, 0, 2u);
    play(s, 3u, 0, 0, 2u);
}

static unsigned play_scenes(void) {
    for (const scene *s = scenes; s != scenes + sizeof scenes / sizeof *s; s++) {
        const unsigned status = set_up(s);
        if (status != 0u) {
            return status;
        }
        play(s, 5u, 0.5f, 0, 2u);
        play(s, 10u * SPELL, 1, 0, 2u);
        trouble(s);
    }
    return 0u;
}
