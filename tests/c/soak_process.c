/* Runs the process controller on slow plants for argv[1] ticks in all, as a valve and as a relay,
 * through mishaps. After each it must settle, and only a failed sensor may bring a fault. */
#include "binid.h"
#include "check.h"

#include <math.h>
#include <string.h>

enum {
    MOST_DELAY = 64,
    TRAINING = 15, /* Response times from a cold start, */
    SETTLING = 12, /* after a mishap, */
    JUDGED = 4,    /* and at the end of those, over which the error is taken. */
    LIFE = 600,    /* Response times after which the next plant takes its turn. */
    TRUE_BIT = -2,
    MISSED_BIT = -1
};

static binid_process_f32 controller;
static binid_process_config_f32 config;

/* In spans from rest, so that the threshold is at 1. */
static struct {
    double lags[2], gain, sigma, band, states[2], inputs[MOST_DELAY + 1], drift;
    unsigned delay, response, at, held;
    bool is_short;
    float u;
} plant;

static struct {
    double ticks, peak;
} totals;

static double between(double low, double high) {
    return low + (high - low) * random_word() / 4294967296.0;
}

/* The plant gets share * u, and `load`. Returns the size of the mean error at the end. */
static double run(double responses, double reference, double share, double load, int forced) {
    const unsigned ticks = (unsigned)(responses * plant.response), judged = JUDGED * plant.response;
    const float span = config.sensor.threshold - config.offset;
    double sum = 0;
    for (unsigned k = 0; k < ticks; k++) {
        const bool bit = (forced == TRUE_BIT ? plant.is_short : forced) == (span > 0);
        const float wanted = config.offset + span * (float)reference, last = plant.u;
        double x;
        CHECK(!(forced == MISSED_BIT ? binid_process_skip_f32(&controller, wanted, &plant.u)
                                     : binid_process_step_f32(&controller, wanted, bit, &plant.u)));
        CHECK(plant.u >= 0 && plant.u <= 100);
        CHECK(forced != TRUE_BIT || !(binid_process_health_f32(&controller) & BINID_SENSOR_FAULT));
        plant.held++;
        if (config.min_time > 0 && plant.u != last) {
            CHECK(plant.held >= config.min_time && plant.u + last == 100);
            plant.held = 0;
        }
        plant.inputs[plant.at] = share * plant.u / 100;
        plant.at = (plant.at + 1) % (plant.delay + 1);
        plant.drift +=
            0.003 * random_normal() / sqrt(plant.response) - plant.drift / (20.0 * plant.response);
        x = plant.gain * plant.inputs[plant.at] + plant.drift + load;
        for (int i = 0; i < 2; i++) {
            x = plant.states[i] += (x - plant.states[i]) / plant.lags[i];
        }
        plant.is_short =
            x + plant.sigma * random_normal() <= 1 + (plant.is_short ? plant.band : -plant.band);
        totals.peak = fmax(totals.peak, x - 1);
        sum += k + judged >= ticks ? x - reference : 0;
    }
    totals.ticks += ticks;
    return fabs(sum / judged);
}

/* ---- The mishaps */

static void door(void) {
    run(between(0.2, 6), 1, 1, -between(0.05, 0.3), TRUE_BIT);
}

static void supply_cut(void) {
    run(between(0.2, 3), 1, 0, 0, TRUE_BIT);
}

static void reboot(void) {
    static uint8_t saved[BINID_PROCESS_SAVED_SIZE(float)];
    size_t size;
    CHECK(!binid_process_save_f32(&controller, saved, sizeof saved, &size));
    plant.states[0] = plant.states[1] *= between(0, 1);
    memset(plant.inputs, 0, sizeof plant.inputs);
    CHECK(!binid_process_init_f32(&controller, &config));
    CHECK(!binid_process_restore_f32(&controller, saved, size));
    if (random_word() >> 31) {
        binid_process_resume_f32(&controller);
        plant.u = 0;
        plant.held = 0;
    }
}

static void set_back(void) {
    run(between(1, 10), between(0.3, 0.9), 1, 0, TRUE_BIT);
}

static void sensor_fails(int forced) {
    run(10, 1, 1, 0, forced);
    CHECK(binid_process_health_f32(&controller) & BINID_SENSOR_FAULT);
    CHECK(plant.u == 0);
    binid_process_automatic_f32(&controller);
}

static void sticks(void) {
    sensor_fails((int)(random_word() >> 31));
}

static void silence(void) {
    sensor_fails(MISSED_BIT);
}

static struct {
    const char *name;
    void (*befall)(void);
    double count, worst;
} mishaps[] = {{"a door", door, 0, 0},           {"a supply cut", supply_cut, 0, 0},
               {"a reboot", reboot, 0, 0},       {"a set-back", set_back, 0, 0},
               {"a stuck switch", sticks, 0, 0}, {"no readings", silence, 0, 0}};

static void live(unsigned number) {
    const float span = number % 2 ? 30.0f : -20.0f;
    const double lag = 20 * pow(50, between(0, 1));
    memset(&plant, 0, sizeof plant);
    plant.lags[0] = fmax(lag * between(0.02, 0.3), 1);
    plant.lags[1] = lag;
    plant.delay = (unsigned)fmin(lag * between(0, 0.1), MOST_DELAY);
    plant.response = (unsigned)(plant.lags[0] + lag) + plant.delay;
    plant.gain = 1 / between(0.15, 0.65);
    plant.sigma = between(2e-4, 4e-3);
    plant.band = number % 3 ? 0 : between(0.002, 0.025);
    plant.is_short = true;
    memset(&config, 0, sizeof config);
    config.sensor.threshold = 50;
    config.sensor.hysteresis = 2 * (float)plant.band * fabsf(span);
    config.offset = 50 - span;
    config.high = 100;
    config.timeout = 4.0f * (float)plant.response;
    config.min_time = number % 4 < 2 ? 0.0f : (float)(plant.response / 20 + 1);
    CHECK(!binid_process_init_f32(&controller, &config));
    context = "a cold start";
    run(TRAINING, 1, 1, 0, TRUE_BIT);
    for (const double end = totals.ticks + LIFE * plant.response; totals.ticks < end;) {
        const size_t i = random_word() % COUNT(mishaps);
        context = mishaps[i].name;
        mishaps[i].befall();
        mishaps[i].count++;
        mishaps[i].worst = fmax(mishaps[i].worst, run(SETTLING, 1, 1, 0, TRUE_BIT));
    }
}

int main(int argc, char **argv) {
    const double ticks = argc > 1 ? atof(argv[1]) : 1e8, limit = 0.1;
    unsigned plants = 0;
    while (totals.ticks < ticks) {
        live(plants++);
    }
    puts("| mishap | times | worst error after settling | limit |\n|---|---|---|---|");
    for (size_t i = 0; i < COUNT(mishaps); i++) {
        printf("| %s | %.0f | %.3f | %.2f |\n", mishaps[i].name, mishaps[i].count, mishaps[i].worst,
               limit);
    }
    printf("%u plants; none went over %.2f spans past its switch.\n", plants, totals.peak);
    fflush(stdout);
    for (size_t i = 0; i < COUNT(mishaps); i++) {
        context = mishaps[i].name;
        CHECK(mishaps[i].count > 0 && mishaps[i].worst < limit);
    }
    return 0;
}
