/* This law is frozen, so its numbers are part of the protocol and nothing to tune. A field that the
 * present controller also has is explained in controller/state.h. */
#define REAL_BITS 32
#include "sensor/cdf.h"
#include "shared/learner.h"
#include "shared/random.h"

#include "bytes.h"
#include "first_law.h"

#define LONGEST_TIMEOUT (UINT32_C(1) << 28)
#define BLIND_MISSES 1024u
#define SUSPICION 20.0f /* From this much contradiction on, the estimator is spared the bits. */
#define RECOVERY 32.0f  /* The other bit, this often, ends a fault. */

static const binid_controller_f32 *c;

static struct {
    uint32_t random, age, turns, flips, dwell, far_run, stuck, timeout, since_turn, missed;
    uint16_t flags;
    bool cornered, searching, started, manual, handing_over, rising, reversed, below, suspect;
    float u, threshold, manual_input, bump, centre, amplitude, crossing_time, probe, shrink;
    float load, load_variance, lean, lean_variance, trusted_load, contradiction, side;
} s;

/* ---- The saved state. These fields end just before the history and the checksum. */

static uint32_t *const counts[] = {&s.random,  &s.age,   &s.turns,   &s.flips,      &s.dwell,
                                   &s.far_run, &s.stuck, &s.timeout, &s.since_turn, &s.missed};
static bool *const switches[] = {&s.cornered, &s.searching, &s.started, &s.manual, &s.handing_over,
                                 &s.rising,   &s.reversed,  &s.below,   &s.suspect};
static float *const levels[] = {&s.u,
                                &s.threshold,
                                &s.manual_input,
                                &s.bump,
                                &s.centre,
                                &s.amplitude,
                                &s.crossing_time,
                                &s.probe,
                                &s.shrink,
                                &s.load,
                                &s.load_variance,
                                &s.lean,
                                &s.lean_variance,
                                &s.trusted_load,
                                &s.contradiction,
                                &s.side};

#define LENGTH(array) (sizeof array / sizeof *array)
#define FIELD_BYTES (4u * LENGTH(counts) + 2u + LENGTH(switches) + 4u * LENGTH(levels))

static size_t fields_start(const uint8_t *saved) {
    reader length = {saved + 8, saved + 12, false};
    return (size_t)take(&length, 4u) - FIELD_BYTES - 4u * ORDER_P(c) - 4u;
}

void first_law_take_over(const binid_controller_f32 *controller, const uint8_t *saved) {
    reader from;
    c = controller;
    from.at = saved + fields_start(saved);
    from.end = from.at + FIELD_BYTES;
    for (size_t i = 0u; i < LENGTH(counts); i++) {
        *counts[i] = take(&from, 4u);
    }
    s.flags = (uint16_t)take(&from, 2u);
    for (size_t i = 0u; i < LENGTH(switches); i++) {
        *switches[i] = take(&from, 1u) != 0u;
    }
    for (size_t i = 0u; i < LENGTH(levels); i++) {
        *levels[i] = take_value(&from).real;
    }
}

binid_status first_law_save(uint8_t *saved, size_t capacity, size_t *size) {
    const binid_status status = binid_controller_save_first__f32(c, saved, capacity, size);
    uint8_t *to;
    if (status != BINID_OK) {
        return status;
    }
    to = saved + fields_start(saved);
    for (size_t i = 0u; i < LENGTH(counts); i++) {
        to = put(to, *counts[i], 4u);
    }
    to = put(to, s.flags, 2u);
    for (size_t i = 0u; i < LENGTH(switches); i++) {
        to = put(to, *switches[i], 1u);
    }
    for (size_t i = 0u; i < LENGTH(levels); i++) {
        to = put(to, word_of(*levels[i]), 4u);
    }
    put(saved + *size - 4u, binid_crc32_(saved, *size - 4u), 4u);
    return BINID_OK;
}

/* ---- A load on the output, or a sensor that has stuck */

static bool faulty(void) {
    return (s.flags & BINID_SENSOR_FAULT) != 0u;
}

static bool model_trusted(void) {
    return s.age >= c->maturity / 2u;
}

static void raise_fault(void) {
    s.flags |= BINID_SENSOR_FAULT;
    s.load = s.trusted_load;
    s.contradiction = RECOVERY;
}

static void clear_fault(void) {
    s.flags &= (uint16_t)~BINID_SENSOR_FAULT;
    s.contradiction = s.lean = s.load_variance = 0;
    s.stuck = 0u;
    s.handing_over = true;
}

static void contradict(float amount) {
    s.contradiction += amount;
    if (s.contradiction >= (float)c->config.patience) {
        raise_fault();
    }
}

static float chance_below(float margin) {
    const binid_noise_f32 *const noise = c->sensor->noise;
    float position = (margin - noise->low) * cells_per_sigma(noise), t;
    const float *cell;
    leaves_table(&position, high_word((float)noise->count));
    cell = find_cell(noise->cells, cell_terms(noise), position, &t);
    return clamp(cell_value(cell, cell_terms(noise), t), 0, 1);
}

static void track_load(float margin, float sigma, bool below) {
    const float rate = c->sensor->false_rate, clean = chance_below(margin);
    const float chance = rate + (1 - 2 * rate) * clean, spread = chance * (1 - chance) + 1e-4f;
    const float share = 1.6f * (clean * (1 - clean) + 1e-4f) / spread;
    const float score = share * (below ? chance - 1 : chance), weight = share * share * spread;
    float variance = s.load_variance + 2e-7f;
    s.lean = 0.99f * s.lean + score;
    s.lean_variance = 0.98f * s.lean_variance + weight;
    if (s.lean * s.lean > 16 * (s.lean_variance + 2) && s.lean * score > 0) {
        variance = 1.05f * variance + 1e-4f;
    }
    s.load_variance = smaller(variance / (1 + variance * weight), 0.25f);
    s.load = clamp(s.load + sigma * s.load_variance * score, -MAX_SIGNAL, MAX_SIGNAL);
}

static float chance_of_other(float chance) {
    return larger(s.suspect ? 1 - chance : chance, s.cornered ? 1 : model_trusted() ? 0 : 0.5f);
}

static void watch_sensor(float trusted_margin, bool below) {
    const float chance = chance_below(trusted_margin);
    if (below != s.suspect) {
        s.contradiction -= 2 + 6 * chance_of_other(chance);
    }
    if (s.contradiction <= 0) {
        s.contradiction = 0;
        s.suspect = below;
        s.trusted_load = s.load;
    }
    if (below == s.suspect) {
        contradict(chance_of_other(chance));
    }
}

/* ---- The cold start's relay */

static float half_range(void) {
    return 0.5f * (c->config.high - c->config.low);
}

static void turn(const plant_view *view) {
    const uint32_t needed = 15u * (uint32_t)ORDER_N(c) + 30u;
    const float odds = random_uniform(&s.random);
    const float spread = odds * odds * larger(16, 1.5f * s.crossing_time);
    s.turns += s.turns < 3u * needed;
    s.rising = !s.rising;
    s.amplitude = clamp(s.amplitude * (s.flips <= 1u ? 0.94f : 1), 1e-3f, 2);
    s.dwell =
        (uint32_t)smaller(3 + spread * (1 - 3 * c->sensor->false_rate), (float)c->config.patience);
    if ((float)s.timeout < 4 * s.crossing_time && s.timeout <= LONGEST_TIMEOUT / 2u) {
        s.timeout *= 2u;
    }
    s.far_run = s.since_turn = s.flips = 0u;
    if (s.turns % needed == 0u) {
        s.searching = s.turns < 3u * needed;
        if (s.searching && (s.manual || (view->gain < 0) == s.reversed) &&
            c->learner->fits(c->estimator)) {
            s.searching = false;
            c->learner->settle(c->estimator);
        }
    }
    if (s.searching && !s.manual &&
        (s.turns == 10u ? s.crossing_time > 10 : s.turns % needed == 0u)) {
        const float gain = 8 * view->sigma / (half_range() * s.amplitude);
        c->learner->hint(c->estimator, 1 - 0.5f / s.crossing_time, s.reversed ? -gain : gain,
                         c->config.low + half_range() * (1 + s.centre), s.threshold);
    }
}

static void watch_search(const plant_view *view, bool heard, bool below) {
    const bool flipped = heard && below != s.below;
    bool late;
    if (!heard || below == s.suspect) {
        s.stuck += s.stuck < 8u * c->config.patience;
    } else if (s.stuck > 8u) {
        s.stuck -= 8u;
    } else {
        s.stuck = 0u;
        s.suspect = below;
    }
    s.since_turn += s.since_turn < LONGEST_TIMEOUT;
    if (flipped && s.flips == 0u) {
        s.crossing_time +=
            0.25f * (smaller((float)s.since_turn, 4 * s.crossing_time + 50) - s.crossing_time);
    }
    s.flips += flipped && s.flips < 2u;
    if (heard) {
        s.far_run = below == s.rising ? 0u : s.far_run + 1u;
    }
    late = s.since_turn - s.far_run >= s.timeout;
    if (s.far_run >= s.dwell) {
        turn(view);
    } else if (late && s.stuck < s.timeout / 4u) {
        s.amplitude = smaller(1.05f * s.amplitude, larger(s.amplitude, 1));
        turn(view);
    } else if (late && !s.manual) {
        s.far_run = s.since_turn = 0u;
        s.timeout *= s.timeout <= LONGEST_TIMEOUT / 2u ? 2u : 1u;
        s.reversed = !s.reversed;
        s.amplitude = clamp(1.5f * s.amplitude, 0.25f, 2);
        s.centre = 0;
    }
    if (s.stuck >= 8u * c->config.patience && !s.manual) {
        raise_fault();
    }
}

static float search_input(void) {
    const float push = (s.rising != s.reversed ? 0.5f : -0.5f) * s.amplitude;
    const float dither = smaller(s.amplitude, 0.5f) * random_uniform(&s.random);
    s.centre = clamp(s.centre + push / (float)s.timeout, -1, 1);
    return c->config.low + half_range() * (1 + s.centre + push + dither);
}

/* ---- One tick */

static float most_shrink(void) {
    return c->config.speed / (5 + c->config.speed);
}

static void take_reading(int bit, float threshold, plant_view *view) {
    const bool below = (bit != 0) != c->sensor->above;
    const bool believed = !faulty() && !(model_trusted() && s.contradiction > SUSPICION);
    float margin;
    c->learner->feed(c->estimator, s.u, believed ? bit : -1,
                     clamp(threshold - s.load, -MAX_SIGNAL, MAX_SIGNAL));
    c->learner->view(c->estimator, view);
    margin = threshold + s.side * c->sensor->hysteresis - view->prediction;
    s.side = bit < 0 ? 0 : below ? 0.5f : -0.5f;
    s.missed = bit >= 0 ? 0u : s.missed + (s.missed < BLIND_MISSES);
    if (bit < 0) {
        if (s.searching && !faulty()) {
            watch_search(view, false, below);
        } else if (!faulty() && (s.cornered || s.contradiction > SUSPICION)) {
            contradict(1);
        }
        return;
    }
    if (faulty()) {
        s.contradiction = smaller(s.contradiction + (below == s.suspect ? 0.25f : -1), RECOVERY);
        if (s.contradiction <= 0) {
            clear_fault();
        }
    } else if (s.searching) {
        watch_search(view, true, below);
    } else {
        if (model_trusted()) {
            track_load((margin - s.load) / view->sigma, view->sigma, below);
        }
        watch_sensor((margin - s.trusted_load) / view->sigma, below);
        s.age += s.age < c->maturity && !s.manual && s.contradiction <= SUSPICION;
    }
    s.below = below;
}

static float choose_target(float reference, float sigma) {
    const float youth = 1 - (float)s.age / (float)c->maturity;
    const float size = larger(smaller(4 * youth, 2), c->config.probe);
    if (size > 0) {
        s.flags |= BINID_PROBING;
        if (random_uniform(&s.random) + 1 < larger(s.shrink, 0.004f)) {
            s.probe = random_uniform(&s.random);
        }
    }
    if (!c->config.steer) {
        reference += (c->sensor->threshold - reference) * clamp(4 * youth - 2, 0, 1);
    }
    return reference + size * sigma * s.probe;
}

static bool reachable(const plant_view *view, float output) {
    const float wanted = output - view->offset - s.load;
    const float low = view->gain * c->config.low, high = view->gain * c->config.high;
    return wanted >= smaller(low, high) && wanted <= larger(low, high);
}

static float control_law(const plant_view *view, float output, float *growth) {
    const float steady =
        absolute(view->gain) < 1e-20f
            ? c->config.safe_input
            : clamp((output - view->offset - s.load) / view->gain, c->config.low, c->config.high);
    const float open = open_loop(view->a, ORDER_P(c)), settled = steady / open;
    const float most = (1 + 4 * c->config.speed) * open;
    float closed = 1, feedback = 0, power = 1;
    for (size_t i = 0u; i < ORDER_P(c); i++) {
        power *= 1 - s.shrink;
        closed -= view->a[i] * power;
        feedback += view->a[i] * (power - 1) * (c->history[i] - settled);
    }
    closed = larger(closed, 0);
    *growth = 1 + 0.02f * (most - closed) / (most + closed);
    return steady + feedback;
}

static float decide(const plant_view *view, float reference, float *growth) {
    float u;
    s.flags &= BINID_SENSOR_FAULT;
    s.cornered = false;
    if (!reachable(view, reference) && !s.searching) {
        s.flags |= BINID_UNREACHABLE;
        s.cornered = reachable(view, reference + s.load) && !s.manual;
    }
    if (s.manual || faulty()) {
        return s.manual ? s.manual_input : c->config.safe_input;
    }
    s.flags |= s.searching ? BINID_PROBING : 0u;
    u = s.searching ? search_input()
                    : control_law(view, choose_target(reference, view->sigma), growth);
    if (!within(u, c->config.low, c->config.high)) {
        u = bounded(u, 1e30f) ? clamp(u, c->config.low, c->config.high) : c->config.safe_input;
        *growth = s.searching ? 1 : 0.99f;
    }
    if (s.handing_over) {
        s.handing_over = false;
        s.bump = s.u - u;
        return s.u;
    }
    s.bump = absolute(s.bump) > 1e-20f ? s.bump * (1 - 0.25f * most_shrink()) : 0;
    return u + s.bump;
}

static void apply(const float *a, float wanted, float growth) {
    const float rate = c->config.rate_limit;
    float u = clamp(wanted, c->config.low, c->config.high), x;
    if (rate > 0 && absolute(u - s.u) >= rate) {
        const bool up = u > s.u;
        u = s.u + (up ? rate : -rate);
        if (absolute(u - s.u) >= rate && u != 0) { /* Rounding may have passed the limit. */
            u = real_of((u > 0) == up ? word_of(u) - 1u : word_of(u) + 1u);
        }
        growth = 0.95f;
    }
    s.shrink = clamp(s.shrink * growth, 1e-5f, most_shrink());
    s.u = x = clamp(u, c->config.low, c->config.high);
    for (size_t i = ORDER_P(c); i-- > 0u;) {
        x += a[i] * (c->history[i + 1u] = c->history[i]);
    }
    if (!bounded(x, 1e20f)) {
        fill(c->history, ORDER_P(c), x = 0);
    }
    c->history[0] = x;
}

void first_law_step(float reference, int bit, float threshold) {
    plant_view view;
    float wanted, growth = 1, sight = c->sensor->threshold;
    if (s.started) {
        take_reading(bit, threshold, &view);
    } else {
        c->learner->view(c->estimator, &view);
        s.started = true;
    }
    wanted = decide(&view, reference, &growth);
    apply(view.a, wanted, growth);
    if (c->config.steer) {
        const float level =
            s.searching ? reference + 1.5f * view.sigma * random_uniform(&s.random) : s.load;
        sight = c->learner->steer(c->estimator, s.u, 0, reference);
        s.threshold = c->learner->steer(c->estimator, s.u, s.searching ? 0 : 1, level);
    }
    if (absolute(reference - sight) > 3 * view.sigma || s.missed == BLIND_MISSES) {
        s.flags |= BINID_UNOBSERVED;
    }
}

void first_law_manual(const float *input) {
    if (input != NULL) {
        s.manual_input = *input;
    } else if (faulty()) {
        clear_fault();
    }
    if (input == NULL && s.manual) {
        s.handing_over = true;
        s.stuck = s.since_turn = s.far_run = 0u;
    }
    s.manual = input != NULL;
}

float first_law_input(void) {
    return s.u;
}

float first_law_threshold(void) {
    return s.threshold;
}
