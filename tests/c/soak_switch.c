/* Runs the switch controller on slow plants for argv[1] ticks in all, as a valve and as a relay,
 * through mishaps. After each it must settle no worse than a thermostat, and only a
 * failed sensor may bring a fault. */
#include "binid.h"
#include "slow_plant.h"

enum {
    TRAINING = 15, /* Response times from a cold start, */
    SETTLING = 12, /* after a mishap, */
    JUDGED = 6,    /* and at the end of those, over which the error is taken. */
    LIFE = 600,    /* Response times after which the next plant takes its turn. */
    FULL = 1000
};

static binid_switch controller;
static binid_switch_config config;
static slow_plant plant;
static double ticks_run;
static uint16_t u;
static unsigned held;

/* The plant gets share * u, and `load`. Returns the RMS error at the end. */
static double run(double responses, double share, double load, int forced) {
    const unsigned ticks = (unsigned)(responses * plant.response), judged = JUDGED * plant.response;
    double squares = 0;
    for (unsigned k = 0; k < ticks; k++) {
        const bool calls = forced == TRUE_BIT ? plant.is_short : forced;
        const uint16_t last = u;
        u = forced == MISSED_BIT ? binid_switch_skip(&controller)
                                 : binid_switch_step(&controller, calls);
        CHECK(u <= FULL);
        CHECK(forced != TRUE_BIT || !(binid_switch_health(&controller) & BINID_SENSOR_FAULT));
        held++;
        if (config.min_on > 0 && u != last) {
            CHECK(held >= (last ? config.min_on : config.min_off) && u + last == FULL);
            held = 0;
        }
        const double error = slow_plant_step(&plant, share * u / FULL, load) - 1;
        squares += k + judged >= ticks ? error * error : 0;
    }
    ticks_run += ticks;
    return sqrt(squares / judged);
}

/* ---- The mishaps */

static void door(void) {
    run(between(0.2, 6), 1, -between(0.05, 0.3), TRUE_BIT);
}

static void summer(void) {
    run(between(5, 40), 1, between(0.5, 1.5), TRUE_BIT);
}

static void supply_cut(void) {
    run(between(0.2, 2), 0, 0, TRUE_BIT);
}

static void reboot(void) {
    uint8_t saved[BINID_SWITCH_SAVED_SIZE];
    size_t size;
    CHECK(!binid_switch_save(&controller, saved, sizeof saved, &size));
    slow_plant_cool(&plant);
    CHECK(!binid_switch_init(&controller, &config));
    CHECK(!binid_switch_restore(&controller, saved, size));
    if (random_word() >> 31) {
        binid_switch_resume(&controller);
        u = held = 0;
    }
}

static void sensor_fails(int forced) {
    run(14, 1, 0, forced);
    CHECK(!(binid_switch_health(&controller) & BINID_SENSOR_FAULT) == (forced == 0));
    CHECK(u == 0);
    binid_switch_automatic(&controller);
}

static void sticks(void) {
    sensor_fails((int)(random_word() >> 31));
}

static void silence(void) {
    sensor_fails(MISSED_BIT);
}

static mishap mishaps[] = {{"a door", door, 0, 0},
                           {"a summer", summer, 0, 0},
                           {"a supply cut", supply_cut, 0, 0},
                           {"a reboot", reboot, 0, 0},
                           {"a stuck switch", sticks, 0, 0},
                           {"no readings", silence, 0, 0}};

static void live(unsigned number) {
    plant = slow_plant_at_random(number % 3 == 0);
    memset(&config, 0, sizeof config);
    config.high = FULL;
    config.timeout = 5 * plant.response;
    config.min_on = number % 4 < 2 ? 0 : plant.response / 50 + 1;
    config.min_off = 2 * config.min_on;
    CHECK(!binid_switch_init(&controller, &config));
    context = "a cold start";
    const double theirs = thermostats_error(plant, config.min_on, config.min_off);
    u = held = 0;
    run(TRAINING, 1, 0, TRUE_BIT);
    for (const double end = ticks_run + LIFE * plant.response; ticks_run < end;) {
        mishap *const m = befall_one(mishaps, COUNT(mishaps));
        m->worst = fmax(m->worst, run(SETTLING, 1, 0, TRUE_BIT) / theirs);
    }
}

int main(int argc, char **argv) {
    const double ticks = argc > 1 ? atof(argv[1]) : 1e8;
    unsigned plants = 0;
    while (ticks_run < ticks) {
        live(plants++);
    }
    judge_mishaps(mishaps, COUNT(mishaps), "RMS error after settling, over a thermostat's", 1.5);
    printf("%u plants.\n", plants);
    return 0;
}
