/* Scenes that between them reach every line of the switch controller's step; see scenes.h. */
#include "subjects.h"

typedef struct {
    float lag, second_lag, band;
    uint32_t least_time;
} scene;

static const scene scenes[] = {{60, 8, 0.02f, 0u}, {400, 60, 0.01f, 2u}, {90, 9, 0, 30u}};

static void step(input u, bool bit) {
    STEP(u, bit);
}

static void skip(input u, bool bit) {
    (void)u, (void)bit;
    counts = binid_switch_skip(&object);
}

/* `forced` is a bit, or 2 for the true one, or 3 for none. */
static void play(const scene *s, uint32_t ticks, float load, unsigned forced) {
    for (uint32_t k = 0u; k < ticks; k++) {
        const bool bit = slow_plant(s->lag, s->second_lag, 2.5f * APPLIED + load);
        measure(forced == 3u ? skip : step, 0, forced < 2u ? forced != 0u : bit);
    }
}

/* Windows whose strokes are as long as they can be, so that scaling them takes longest. */
static void long_strokes(const scene *s) {
    for (unsigned k = 0u; k < 64u; k++) {
        binid_window_ *const w = &object.floor.as.timing;
        binid_switch_relearn(&object);
        play(s, 3u, 0, 0u);
        w->open = true;
        w->longest[0] = (UINT32_C(1) << 25) >> k % 8u * 3u;
        w->longest[1] = (UINT32_C(1) << 25) >> k / 8u * 3u;
        w->total[0] = w->total[1] = UINT32_C(1) << 27;
        object.floor.beats = 32u;
        object.floor.shift = 16u;
        play(s, 3u, 0, 1u);
    }
}

static unsigned play_scenes(void) {
    for (const scene *s = scenes; s != scenes + sizeof scenes / sizeof *s; s++) {
        const uint32_t spell = (uint32_t)(20 * s->lag);
        binid_switch_config changed = config;
        changed.timeout = changed.retry = spell / 8u;
        changed.min_on = changed.min_off = s->least_time;
        changed.hold_on_fault = true;
        plant.band = s->band;
        if (INIT(&changed) != BINID_OK) {
            return 1u;
        }
        for (unsigned forced = 0u; forced < 4u; forced++) {
            play(s, spell, 0.5f * (float)(forced % 2u), 2u);
            binid_switch_feedforward(&object, 40 - 30 * (int32_t)forced);
            play(s, spell, 0, 2u);
            play(s, spell, 0, forced);
            binid_switch_applied(&object, 7u);
            binid_switch_manual(&object, 100u);
            play(s, 50u, 0, 2u);
            binid_switch_automatic(&object);
        }
        long_strokes(s);
        play(s, spell, 0, 1u);
        binid_switch_automatic(&object);
        changed.min_on = 1u;
        binid_switch_configure(&object, &changed);
        play(s, 9u, 0, 2u);
    }
    return 0u;
}
