/* The controller of the first release, for hosts.h alone. In lock-step, a host of that release
 * checks each input against its own twin, bit for bit, so the device must answer with the same law.
 *
 * It lacks the safety rules, and so it never drives the board's pins. Its numbers are part of the
 * protocol, and nothing to tune. controller/state.h explains the fields that the present law has
 * too.
 */
#ifndef FIRST_LAW_H
#define FIRST_LAW_H

#define REAL_BITS 32
#include "sensor/cdf.h"
#include "shared/learner.h"
#include "shared/random.h"

#include "../bytes.h"

#define LONGEST_TIMEOUT (UINT32_C(1) << 28)
#define BLIND_MISSES 1024u
#define SUSPICION 20.0f /* From this much contradiction on, the estimator is spared the bits. */
#define RECOVERY 32.0f  /* The other bit, this often, ends a fault. */

static const binid_controller_f32 *base; /* It lends its settings, estimator and workspace. */

static struct {
    uint32_t random, age, turns, flips, dwell, far_run, stuck, timeout, since_turn, missed;
    uint16_t flags;
    bool cornered, searching, started, manual, handing_over, rising, reversed, below, suspect;
    float u, threshold, manual_input, bump, centre, amplitude, crossing_time, probe, shrink;
    float load, load_variance, lean, lean_variance, trusted_load, contradiction, side;
} law;

/* ---- The saved state. These fields end just before the history and the checksum. */

static uint32_t *const counts[] = {&law.random,     &law.age,     &law.turns, &law.flips,
                                   &law.dwell,      &law.far_run, &law.stuck, &law.timeout,
                                   &law.since_turn, &law.missed};
static bool *const switches[] = {&law.cornered, &law.searching,    &law.started,
                                 &law.manual,   &law.handing_over, &law.rising,
                                 &law.reversed, &law.below,        &law.suspect};
static float *const levels[] = {&law.u,
                                &law.threshold,
                                &law.manual_input,
                                &law.bump,
                                &law.centre,
                                &law.amplitude,
                                &law.crossing_time,
                                &law.probe,
                                &law.shrink,
                                &law.load,
                                &law.load_variance,
                                &law.lean,
                                &law.lean_variance,
                                &law.trusted_load,
                                &law.contradiction,
                                &law.side};

#define LENGTH(array) (sizeof array / sizeof *array)
#define FIELD_BYTES (4u * LENGTH(counts) + 2u + LENGTH(switches) + 4u * LENGTH(levels))

static size_t fields_start(const uint8_t *saved) {
    reader length = {saved + 8, saved + 12, false};
    return (size_t)take(&length, 4u) - FIELD_BYTES - 4u * ORDER_P(base) - 4u;
}

/* Take over from a controller that has just restored, or saved, this state of version 1. */
static void first_law_take_over(const binid_controller_f32 *controller, const uint8_t *saved) {
    reader from;
    base = controller;
    from.at = saved + fields_start(saved);
    from.end = from.at + FIELD_BYTES;
    for (size_t i = 0u; i < LENGTH(counts); i++) {
        *counts[i] = take(&from, 4u);
    }
    law.flags = (uint16_t)take(&from, 2u);
    for (size_t i = 0u; i < LENGTH(switches); i++) {
        *switches[i] = take(&from, 1u) != 0u;
    }
    for (size_t i = 0u; i < LENGTH(levels); i++) {
        *levels[i] = take_value(&from).real;
    }
}

static binid_status first_law_save(uint8_t *saved, size_t capacity, size_t *size) {
    const binid_status status = binid_controller_save_first__f32(base, saved, capacity, size);
    uint8_t *to;
    if (status != BINID_OK) {
        return status;
    }
    to = saved + fields_start(saved);
    for (size_t i = 0u; i < LENGTH(counts); i++) {
        to = put(to, *counts[i], 4u);
    }
    to = put(to, law.flags, 2u);
    for (size_t i = 0u; i < LENGTH(switches); i++) {
        to = put(to, *switches[i], 1u);
    }
    for (size_t i = 0u; i < LENGTH(levels); i++) {
        to = put(to, word_of(*levels[i]), 4u);
    }
    put(saved + *size - 4u, binid_crc32_(saved, *size - 4u), 4u);
    return BINID_OK;
}

/* The same for the present law, which must not start from an input that this one chose. */
static binid_status first_law_save_at_rest(uint8_t *saved, size_t capacity, size_t *size) {
    const float u = law.u, bump = law.bump;
    binid_status status;
    law.u = base->config.safe_input;
    law.bump = 0;
    status = first_law_save(saved, capacity, size);
    law.u = u;
    law.bump = bump;
    return status;
}

/* ---- A load on the output, or a sensor that has stuck */

static bool faulty(void) {
    return (law.flags & BINID_SENSOR_FAULT) != 0u;
}

static bool model_trusted(void) {
    return law.age >= base->maturity / 2u;
}

static void raise_fault(void) {
    law.flags |= BINID_SENSOR_FAULT;
    law.load = law.trusted_load;
    law.contradiction = RECOVERY;
}

static void clear_fault(void) {
    law.flags &= (uint16_t)~BINID_SENSOR_FAULT;
    law.contradiction = law.lean = law.load_variance = 0;
    law.stuck = 0u;
    law.handing_over = true;
}

static void contradict(float amount) {
    law.contradiction += amount;
    if (law.contradiction >= (float)base->config.patience) {
        raise_fault();
    }
}

static float chance_below(float margin) {
    const binid_noise_f32 *const noise = base->sensor->noise;
    float position = (margin - noise->low) * cells_per_sigma(noise), t;
    const float *cell;
    leaves_table(&position, high_word((float)noise->count));
    cell = find_cell(noise->cells, cell_terms(noise), position, &t);
    return clamp(cell_value(cell, cell_terms(noise), t), 0, 1);
}

static void track_load(float margin, float sigma, bool below) {
    const float rate = base->sensor->false_rate, clean = chance_below(margin);
    const float chance = rate + (1 - 2 * rate) * clean, spread = chance * (1 - chance) + 1e-4f;
    const float share = 1.6f * (clean * (1 - clean) + 1e-4f) / spread;
    const float score = share * (below ? chance - 1 : chance), weight = share * share * spread;
    float variance = law.load_variance + 2e-7f;
    law.lean = 0.99f * law.lean + score;
    law.lean_variance = 0.98f * law.lean_variance + weight;
    if (law.lean * law.lean > 16 * (law.lean_variance + 2) && law.lean * score > 0) {
        variance = 1.05f * variance + 1e-4f;
    }
    law.load_variance = smaller(variance / (1 + variance * weight), 0.25f);
    law.load = clamp(law.load + sigma * law.load_variance * score, -MAX_SIGNAL, MAX_SIGNAL);
}

static float chance_of_other(float chance) {
    return larger(law.suspect ? 1 - chance : chance, law.cornered ? 1 : model_trusted() ? 0 : 0.5f);
}

static void watch_sensor(float trusted_margin, bool below) {
    const float chance = chance_below(trusted_margin);
    if (below != law.suspect) {
        law.contradiction -= 2 + 6 * chance_of_other(chance);
    }
    if (law.contradiction <= 0) {
        law.contradiction = 0;
        law.suspect = below;
        law.trusted_load = law.load;
    }
    if (below == law.suspect) {
        contradict(chance_of_other(chance));
    }
}

/* ---- The cold start's relay */

static float half_range(void) {
    return 0.5f * (base->config.high - base->config.low);
}

static void turn(const plant_view *view) {
    const uint32_t needed = 15u * (uint32_t)ORDER_N(base) + 30u;
    const float odds = random_uniform(&law.random);
    const float spread = odds * odds * larger(16, 1.5f * law.crossing_time);
    law.turns += law.turns < 3u * needed;
    law.rising = !law.rising;
    law.amplitude = clamp(law.amplitude * (law.flips <= 1u ? 0.94f : 1), 1e-3f, 2);
    law.dwell = (uint32_t)smaller(3 + spread * (1 - 3 * base->sensor->false_rate),
                                  (float)base->config.patience);
    if ((float)law.timeout < 4 * law.crossing_time && law.timeout <= LONGEST_TIMEOUT / 2u) {
        law.timeout *= 2u;
    }
    law.far_run = law.since_turn = law.flips = 0u;
    if (law.turns % needed == 0u) {
        law.searching = law.turns < 3u * needed;
        if (law.searching && (law.manual || (view->gain < 0) == law.reversed) &&
            base->learner->fits(base->estimator)) {
            law.searching = false;
            base->learner->settle(base->estimator);
        }
    }
    if (law.searching && !law.manual &&
        (law.turns == 10u ? law.crossing_time > 10 : law.turns % needed == 0u)) {
        const float gain = 8 * view->sigma / (half_range() * law.amplitude);
        base->learner->hint(base->estimator, 1 - 0.5f / law.crossing_time,
                            law.reversed ? -gain : gain,
                            base->config.low + half_range() * (1 + law.centre), law.threshold);
    }
}

static void watch_search(const plant_view *view, bool heard, bool below) {
    const bool flipped = heard && below != law.below;
    bool late;
    if (!heard || below == law.suspect) {
        law.stuck += law.stuck < 8u * base->config.patience;
    } else if (law.stuck > 8u) {
        law.stuck -= 8u;
    } else {
        law.stuck = 0u;
        law.suspect = below;
    }
    law.since_turn += law.since_turn < LONGEST_TIMEOUT;
    if (flipped && law.flips == 0u) {
        law.crossing_time += 0.25f * (smaller((float)law.since_turn, 4 * law.crossing_time + 50) -
                                      law.crossing_time);
    }
    law.flips += flipped && law.flips < 2u;
    if (heard) {
        law.far_run = below == law.rising ? 0u : law.far_run + 1u;
    }
    late = law.since_turn - law.far_run >= law.timeout;
    if (law.far_run >= law.dwell) {
        turn(view);
    } else if (late && law.stuck < law.timeout / 4u) {
        law.amplitude = smaller(1.05f * law.amplitude, larger(law.amplitude, 1));
        turn(view);
    } else if (late && !law.manual) {
        law.far_run = law.since_turn = 0u;
        law.timeout *= law.timeout <= LONGEST_TIMEOUT / 2u ? 2u : 1u;
        law.reversed = !law.reversed;
        law.amplitude = clamp(1.5f * law.amplitude, 0.25f, 2);
        law.centre = 0;
    }
    if (law.stuck >= 8u * base->config.patience && !law.manual) {
        raise_fault();
    }
}

static float search_input(void) {
    const float push = (law.rising != law.reversed ? 0.5f : -0.5f) * law.amplitude;
    const float dither = smaller(law.amplitude, 0.5f) * random_uniform(&law.random);
    law.centre = clamp(law.centre + push / (float)law.timeout, -1, 1);
    return base->config.low + half_range() * (1 + law.centre + push + dither);
}

/* ---- One tick */

static float most_shrink(void) {
    return base->config.speed / (5 + base->config.speed);
}

static void take_reading(int bit, float threshold, plant_view *view) {
    const bool below = (bit != 0) != base->sensor->above;
    const bool believed = !faulty() && !(model_trusted() && law.contradiction > SUSPICION);
    float margin;
    base->learner->feed(base->estimator, law.u, believed ? bit : -1,
                        clamp(threshold - law.load, -MAX_SIGNAL, MAX_SIGNAL));
    base->learner->view(base->estimator, view);
    margin = threshold + law.side * base->sensor->hysteresis - view->prediction;
    law.side = bit < 0 ? 0 : below ? 0.5f : -0.5f;
    law.missed = bit >= 0 ? 0u : law.missed + (law.missed < BLIND_MISSES);
    if (bit < 0) {
        if (law.searching && !faulty()) {
            watch_search(view, false, below);
        } else if (!faulty() && (law.cornered || law.contradiction > SUSPICION)) {
            contradict(1);
        }
        return;
    }
    if (faulty()) {
        law.contradiction =
            smaller(law.contradiction + (below == law.suspect ? 0.25f : -1), RECOVERY);
        if (law.contradiction <= 0) {
            clear_fault();
        }
    } else if (law.searching) {
        watch_search(view, true, below);
    } else {
        if (model_trusted()) {
            track_load((margin - law.load) / view->sigma, view->sigma, below);
        }
        watch_sensor((margin - law.trusted_load) / view->sigma, below);
        law.age += law.age < base->maturity && !law.manual && law.contradiction <= SUSPICION;
    }
    law.below = below;
}

static float choose_target(float reference, float sigma) {
    const float youth = 1 - (float)law.age / (float)base->maturity;
    const float size = larger(smaller(4 * youth, 2), base->config.probe);
    if (size > 0) {
        law.flags |= BINID_PROBING;
        if (random_uniform(&law.random) + 1 < larger(law.shrink, 0.004f)) {
            law.probe = random_uniform(&law.random);
        }
    }
    if (!base->config.steer) {
        reference += (base->sensor->threshold - reference) * clamp(4 * youth - 2, 0, 1);
    }
    return reference + size * sigma * law.probe;
}

static bool reachable(const plant_view *view, float output) {
    const float wanted = output - view->offset - law.load;
    const float low = view->gain * base->config.low, high = view->gain * base->config.high;
    return wanted >= smaller(low, high) && wanted <= larger(low, high);
}

static float control_law(const plant_view *view, float output, float *growth) {
    const float steady = absolute(view->gain) < 1e-20f
                             ? base->config.safe_input
                             : clamp((output - view->offset - law.load) / view->gain,
                                     base->config.low, base->config.high);
    const float open = open_loop(view->a, ORDER_P(base)), settled = steady / open;
    const float most = (1 + 4 * base->config.speed) * open;
    float closed = 1, feedback = 0, power = 1;
    for (size_t i = 0u; i < ORDER_P(base); i++) {
        power *= 1 - law.shrink;
        closed -= view->a[i] * power;
        feedback += view->a[i] * (power - 1) * (base->history[i] - settled);
    }
    closed = larger(closed, 0);
    *growth = 1 + 0.02f * (most - closed) / (most + closed);
    return steady + feedback;
}

static float decide(const plant_view *view, float reference, float *growth) {
    float u;
    law.flags &= BINID_SENSOR_FAULT;
    law.cornered = false;
    if (!reachable(view, reference) && !law.searching) {
        law.flags |= BINID_UNREACHABLE;
        law.cornered = reachable(view, reference + law.load) && !law.manual;
    }
    if (law.manual || faulty()) {
        return law.manual ? law.manual_input : base->config.safe_input;
    }
    law.flags |= law.searching ? BINID_PROBING : 0u;
    u = law.searching ? search_input()
                      : control_law(view, choose_target(reference, view->sigma), growth);
    if (!within(u, base->config.low, base->config.high)) {
        u = bounded(u, 1e30f) ? clamp(u, base->config.low, base->config.high)
                              : base->config.safe_input;
        *growth = law.searching ? 1 : 0.99f;
    }
    if (law.handing_over) {
        law.handing_over = false;
        law.bump = law.u - u;
        return law.u;
    }
    law.bump = absolute(law.bump) > 1e-20f ? law.bump * (1 - 0.25f * most_shrink()) : 0;
    return u + law.bump;
}

static void apply(const float *a, float wanted, float growth) {
    const float rate = base->config.rate_limit;
    float u = clamp(wanted, base->config.low, base->config.high), x;
    if (rate > 0 && absolute(u - law.u) >= rate) {
        const bool up = u > law.u;
        u = law.u + (up ? rate : -rate);
        if (absolute(u - law.u) >= rate && u != 0) { /* Rounding may have passed the limit. */
            u = real_of((u > 0) == up ? word_of(u) - 1u : word_of(u) + 1u);
        }
        growth = 0.95f;
    }
    law.shrink = clamp(law.shrink * growth, 1e-5f, most_shrink());
    law.u = x = clamp(u, base->config.low, base->config.high);
    for (size_t i = ORDER_P(base); i-- > 0u;) {
        x += a[i] * (base->history[i + 1u] = base->history[i]);
    }
    if (!bounded(x, 1e20f)) {
        fill(base->history, ORDER_P(base), x = 0);
    }
    base->history[0] = x;
}

/* The signals must be sound. A negative bit is a missed one. */
static void first_law_step(float reference, int bit, float threshold) {
    plant_view view;
    float wanted, growth = 1, sight = base->sensor->threshold;
    if (law.started) {
        take_reading(bit, threshold, &view);
    } else {
        base->learner->view(base->estimator, &view);
        law.started = true;
    }
    wanted = decide(&view, reference, &growth);
    apply(view.a, wanted, growth);
    if (base->config.steer) {
        const float level =
            law.searching ? reference + 1.5f * view.sigma * random_uniform(&law.random) : law.load;
        sight = base->learner->steer(base->estimator, law.u, 0, reference);
        law.threshold = base->learner->steer(base->estimator, law.u, law.searching ? 0 : 1, level);
    }
    if (absolute(reference - sight) > 3 * view.sigma || law.missed == BLIND_MISSES) {
        law.flags |= BINID_UNOBSERVED;
    }
}

/* NULL goes back to automatic. */
static void first_law_manual(const float *input) {
    if (input != NULL) {
        law.manual_input = *input;
    } else if (faulty()) {
        clear_fault();
    }
    if (input == NULL && law.manual) {
        law.handing_over = true;
        law.stuck = law.since_turn = law.far_run = 0u;
    }
    law.manual = input != NULL;
}

static unsigned first_law_health(void) {
    return law.flags;
}

static float first_law_input(void) {
    return law.u;
}

static float first_law_threshold(void) {
    return law.threshold;
}

#endif
