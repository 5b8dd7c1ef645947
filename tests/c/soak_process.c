/* Runs the process controller on slow plants for argv[1] ticks in all, as a valve and as a relay,
 * through mishaps. After each it must settle no worse than a thermostat, and only a failed sensor
 * may bring a fault. */
#include "binid.h"
#include "slow_plant.h"

enum {
    TRAINING = 15,     /* Response times from a cold start, */
    SETTLING = 12,     /* after a mishap, */
    JUDGED = 6,        /* and at the end of those, over which the error is taken. */
    QUICK_PLANTS = 16, /* The first are weak, and never past their switch for long. */
    LIFE = 600,        /* Response times after which the next plant takes its turn. */
};

static binid_process_f32 controller;
static binid_process_config_f32 config;

static slow_plant plant;
static unsigned held;
static float u;

static struct {
    double ticks, peak;
} totals;

/* The plant gets share * u, and `load`. Returns the RMS error at the end. */
static double run(double responses, double reference, double share, double load, int forced) {
    const unsigned ticks = (unsigned)(responses * plant.response), judged = JUDGED * plant.response;
    const float span = config.sensor.threshold - config.offset;
    double squares = 0;
    for (unsigned k = 0; k < ticks; k++) {
        const bool bit = (forced == TRUE_BIT ? plant.is_short : forced) == (span > 0);
        const float wanted = config.offset + span * (float)reference, last = u;
        double x;
        CHECK(!(forced == MISSED_BIT ? binid_process_skip_f32(&controller, wanted, &u)
                                     : binid_process_step_f32(&controller, wanted, bit, &u)));
        CHECK(u >= 0 && u <= 100);
        CHECK(forced != TRUE_BIT || !(binid_process_health_f32(&controller) & BINID_SENSOR_FAULT));
        held++;
        if (config.min_time > 0 && u != last) {
            CHECK(held >= config.min_time && u + last == 100);
            held = 0;
        }
        x = slow_plant_step(&plant, share * u / 100, load);
        totals.peak = fmax(totals.peak, x - 1);
        squares += k + judged >= ticks ? (x - reference) * (x - reference) : 0;
    }
    totals.ticks += ticks;
    return sqrt(squares / judged);
}

/* ---- The mishaps */

static void door(void) {
    run(between(0.2, 6), 1, 1, -between(0.05, 0.3), TRUE_BIT);
}

/* The cut and the warm-up after it fit within the timeout. A longer one is rightly a fault. */
static void supply_cut(void) {
    run(between(0.2, 2), 1, 0, 0, TRUE_BIT);
}

static void reboot(void) {
    static uint8_t saved[BINID_PROCESS_SAVED_SIZE(float)];
    size_t size;
    CHECK(!binid_process_save_f32(&controller, saved, sizeof saved, &size));
    slow_plant_cool(&plant);
    CHECK(!binid_process_init_f32(&controller, &config));
    CHECK(!binid_process_restore_f32(&controller, saved, size));
    if (random_word() >> 31) {
        binid_process_resume_f32(&controller);
        u = 0;
        held = 0;
    }
}

static void set_back(void) {
    run(between(1, 10), between(0.3, 0.9), 1, 0, TRUE_BIT);
}

static void sensor_fails(int forced) {
    run(10, 1, 1, 0, forced);
    CHECK(!(binid_process_health_f32(&controller) & BINID_SENSOR_FAULT) == (forced == 0));
    CHECK(u == 0);
    binid_process_automatic_f32(&controller);
}

static void sticks(void) {
    sensor_fails((int)(random_word() >> 31));
}

static void silence(void) {
    sensor_fails(MISSED_BIT);
}

static mishap mishaps[] = {{"a door", door, 0, 0},           {"a supply cut", supply_cut, 0, 0},
                           {"a reboot", reboot, 0, 0},       {"a set-back", set_back, 0, 0},
                           {"a stuck switch", sticks, 0, 0}, {"no readings", silence, 0, 0}};

static void live(unsigned number) {
    const float span = number % 2 ? 30.0f : -20.0f;
    plant = slow_plant_at_random(number % 3 == 0);
    if (number < QUICK_PLANTS) {
        plant.lags[0] = 1;
        plant.lags[1] = plant.response = 26;
        plant.band = plant.delay = 0;
        plant.gain = between(1.5, 1.7);
    }
    u = 0;
    held = 0;
    memset(&config, 0, sizeof config);
    config.sensor.threshold = 50;
    config.sensor.hysteresis = 2 * (float)plant.band * fabsf(span);
    config.offset = 50 - span;
    config.high = 100;
    config.timeout = 4.0f * (float)plant.response;
    config.min_time = number % 4 < 2 ? 0.0f : (float)(plant.response / 20 + 1);
    CHECK(!binid_process_init_f32(&controller, &config));
    context = "a cold start";
    const unsigned least = (unsigned)config.min_time;
    const double theirs = thermostats_error(plant, least, least);
    run(TRAINING, 1, 1, 0, TRUE_BIT);
    for (const double end = totals.ticks + LIFE * plant.response; totals.ticks < end;) {
        mishap *const m = befall_one(mishaps, COUNT(mishaps));
        m->worst = fmax(m->worst, run(SETTLING, 1, 1, 0, TRUE_BIT) / theirs);
    }
}

int main(int argc, char **argv) {
    const double ticks = argc > 1 ? atof(argv[1]) : 1e6;
    unsigned plants = 0;
    while (totals.ticks < ticks) {
        live(plants++);
    }
    judge_mishaps(mishaps, COUNT(mishaps), "RMS error after settling, over a thermostat's", 1.5);
    printf("%u plants; none went over %.2f spans past its switch.\n", plants, totals.peak);
    return 0;
}
