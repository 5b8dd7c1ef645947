/* Scenes that between them reach every line of a step, to find the longest one. Each sets the
 * subject up in another way, runs it on a first-order plant, and then troubles it.
 *
 * The includer defines measure(job, u, bit), which calls job. SCENES limits how many are played. */
#include "subjects.h"

typedef struct {
    float pole, gain, sigma;
    bool bounded;   /* For a gradient estimator, by a box so narrow that every step meets it. */
    bool unknowns;  /* Newton learns sigma and the offset, and the controller steers. */
    bool informed;  /* It starts from a model, or with a rate that is already small. */
    bool one_sided; /* A controller's input is never negative, like a heater's. */
} scene;

static const scene scenes[] = {
    {0.99f, 1.0f, 0.05f, .bounded = false}, /* A slow cold start, which restarts P. */
    {0.8f, 3.0f, 0.5f, .bounded = true},
    {0.99f, -1.0f, 0.05f, .unknowns = true},
    {0.8f, 3.0f, 0.2f, .bounded = true, .unknowns = true, .informed = true},
    {0.8f, 3.0f, 0.2f, .informed = true},
    {0.9999f, 3.0f, 0.01f, .bounded = false},
    {0.5f, 0.02f, 0.5f, .bounded = false},
    {0.995f, 0.2f, 0.002f, .bounded = false},
    {0.98f, 0.3f, 0.01f, .one_sided = true},
    {0.98f, 0.3f, 0.01f, .unknowns = true, .one_sided = true},
    {0.9f, 0.3f, 2.0f, .one_sided = true},
    {0.98f, 0.3f, 0.05f, .informed = true, .one_sided = true}};

typedef enum {
    NONE,
    STUCK_BELOW,
    MISSED,
    IDLE,
    LOAD,
    STUCK_ABOVE,
    HUGE_SIGNALS,
    TROUBLES
} trouble;

#define SPELL 1100u /* Samples of a trouble: over a window. */
#define LEVEL 0.3f

static uint32_t random_state;
static input level; /* The threshold for step_at. */

/* Evenly spread over -1..1. */
static float uniform(void) {
    random_state = random_state * UINT32_C(1664525) + UINT32_C(1013904223);
    return (float)(int32_t)random_state / 2147483648.0f;
}

__attribute__((noipa)) static void step_at(input u, bool bit) {
    STEP_AT(u, bit, level);
}

__attribute__((noipa)) static void skip(input u, bool bit) {
    (void)bit;
    SKIP(u);
}

#if defined(GRADIENT) || defined(FIXED)
/* A float gathers its updates only from 131,072 readings on. */
#define CALM(s) ((s)->informed ? 134000u : 3000u)

static unsigned set_up(const scene *s) {
    static input low[N], high[N];
    CONFIG_TYPE changed = config;
    for (unsigned i = 0u; i < N; i++) { /* The wide box holds unstable models. */
        high[i] = s->bounded ? TINY_BOUND : WIDE_BOUND;
        low[i] = -high[i];
    }
    changed.lower = low;
    changed.upper = high;
    changed.delay = SCENE_DELAY;
    changed.sensor.hysteresis = changed.sensor.sigma / 4;
#ifdef FIXED
    changed.gain_exponent = s->informed ? -12 : 4;
    changed.last_k = s->unknowns ? 2000u : 0u;
#else
    changed.gain = s->informed ? 4.0f : 1000.0f;
    changed.gain_floor = s->unknowns && !s->informed ? 0.2f : 0.0f;
#endif
    return INIT(&changed);
}

/* Bring the count to just before it wraps. */
static void spoil(uint32_t k) {
#ifdef GRADIENT
    if (k % 128u == 0u) {
        object.monitor.count = object.quiet_until = UINT32_MAX - k / 128u;
    }
#endif
    (void)k;
}
#else
/* Long enough for a cold controller to end its search, or for an informed one to mature. */
#define CALM(s) (3000u + 500u * N)

static unsigned set_up(const scene *s) {
    static float low[N], high[N], start[N];
    CONFIG_TYPE changed = config;
    for (unsigned i = 0u; i < N; i++) {
        low[i] = i == 0u ? 0.5f : -0.02f;
        high[i] = i == 0u || i == P ? 0.999f : 0.02f;
    }
    start[0] = s->pole;
    start[P] = s->gain * (1.0f - s->pole);
    changed.delay = SCENE_DELAY;
    changed.p += s->gain < 0 && Q > 1; /* With p > q, psi is longer than the regressor. */
    changed.q = N - changed.p;
    changed.sensor.sigma = s->unknowns ? 0.0f : s->sigma;
    changed.learn_offset = s->unknowns;
    changed.forgetting = s->bounded ? 0.999f : 1.0f;
    changed.lower = s->bounded ? low : NULL;
    changed.upper = s->bounded ? high : NULL;
    changed.theta0 = s->informed ? start : NULL;
    changed.theta0_weight = s->informed ? 1e5f : 0.0f;
#ifdef CONTROLLER
    binid_controller_config_f32 loop = control;
    loop.steer = s->unknowns;
    loop.probe = s->bounded ? 1.0f : 0.0f;
    loop.rate_limit = s->informed ? 0.2f : 0.0f;
    loop.patience = s->informed ? 200u : 0u;
    loop.max_missed = s->bounded ? 100u : 0u;
    loop.low = s->one_sided ? 0.0f : loop.low;
    return INIT(&changed) ||
           binid_controller_init_newton_f32(&controller, &loop, &object, history, P + 2u);
#else
    return INIT(&changed);
#endif
}

/* Put into the object what only a far worse plant would. newton/workspace.h has the parts. */
static void spoil(uint32_t k) {
    const size_t last = object.size - 1u;
    if (k == 0u || k == 3u * N) {
        object.parts[13][last * (last - 1u) / 2u] = 1e20f; /* U's longest column. */
    } else if (k == 6u * N) {
        object.parts[5][0] = 1e20f;  /* The step. */
        object.parts[7][0] = 1e-33f; /* D. */
    }
#ifdef CONTROLLER
    if (k == 0u) {
        history[0] = 1e30f;
        controller.crossing_time = (float)controller.timeout;
        controller.turns = 3u * (30u + 15u * N) - 1u; /* The last trial of a model. */
    }
#endif
}
#endif

static void play(const scene *s, trouble kind, uint32_t samples) {
    static float y;
    for (uint32_t k = 0u; k < samples; k++) {
        const float huge = kind == HUGE_SIGNALS ? (k / 256u % 2u ? 1e9f : 1e4f) : 1.0f;
        float value = kind == IDLE ? 0.0f : uniform() < 0 ? -huge : huge, u = value, seen = LEVEL;
        bool bit;
#ifdef CONTROLLER
        value = huge * (k / 500u % 2u != 0u ? 0.4f : 0.2f);
        value = kind == STUCK_ABOVE && k % 512u >= 500u ? 2e9f : value; /* It is refused. */
        u = applied;
        seen = binid_controller_threshold_f32(&controller);
        if (kind == LOAD) {
            binid_controller_applied_f32(&controller, u *= 0.9f);
        }
        if (k == 0u) {
            kind == IDLE ? (void)binid_controller_manual_f32(&controller, 0.0f)
                         : binid_controller_automatic_f32(&controller);
        }
#endif
        if (kind == HUGE_SIGNALS) {
            spoil(k);
        }
        y += (1.0f - s->pole) * (s->gain * (kind == HUGE_SIGNALS ? 0.0f : u) - y);
        bit = y + (kind == LOAD ? 0.6f : 0.0f) + s->sigma * (uniform() + uniform() + uniform()) <=
              seen;
        bit = kind == STUCK_BELOW ? k < 3u * SPELL / 4u : kind != STUCK_ABOVE && bit;
        level = LEVEL_OF(kind == HUGE_SIGNALS ? huge * uniform() : seen);
        measure(kind == MISSED || (kind == STUCK_ABOVE && k % 8u == 7u) ? skip : step_at,
                INPUT_OF(value), bit);
    }
}

/* Returns the status of a set-up that failed, or 0. */
static unsigned play_scenes(void) {
    for (const scene *s = scenes; s != scenes + sizeof scenes / sizeof *s && s != scenes + SCENES;
         s++) {
        /* The troubles come after a calm spell, and then again straight after a start. */
        for (unsigned round = 0u; round < 2u; round++) {
            const unsigned status = set_up(s);
            if (status != 0u) {
                return status;
            }
            play(s, NONE, round == 0u ? CALM(s) : 0u);
            for (trouble kind = STUCK_BELOW; kind < TROUBLES; kind++) {
                play(s, kind, round == 0u || kind != MISSED ? SPELL : 4u * SPELL);
                play(s, NONE, SPELL / 4u);
            }
        }
    }
    return 0u;
}
