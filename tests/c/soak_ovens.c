/* Runs ovens and fridges for argv[1] samples in all, through doors, supply cuts and reboots. After
 * each the loop must settle, with no fault and with its model. */
#include "binid.h"
#include "check.h"

#include <math.h>

enum {
    DELAY = 2,
    TRAINING = 14000, /* Samples from a cold start, */
    SETTLING = 3000,  /* after a mishap, */
    JUDGED = 500,     /* and at the end of those, over which the error is taken. */
    LIFE = 2000000    /* Samples after which the next oven takes its turn. */
};
#define SIGMA 0.4
#define THRESHOLD 50.0

static binid_newton_f32 estimator;
static binid_controller_f32 controller;

/* `rise` is from rest towards the threshold, which lies `span` away. */
static struct {
    double lag, hold, span, sign, rise, inputs[DELAY + 1];
} oven;

static double between(double low, double high) {
    return low + (high - low) * random_word() / 4294967296.0;
}

static void power_on(void) {
    static float workspace[BINID_NEWTON_WORKSPACE(1, 1, DELAY)];
    static float history[BINID_CONTROLLER_WORKSPACE(1)];
    static const binid_controller_config_f32 limits = {.low = 0, .high = 100};
    static const binid_newton_config_f32 plant = {.p = 1,
                                                  .q = 1,
                                                  .delay = DELAY,
                                                  .sensor = {THRESHOLD, SIGMA},
                                                  .learn_offset = true,
                                                  .input_high = 100};
    CHECK(!binid_newton_init_f32(&estimator, &plant, workspace, COUNT(workspace)));
    CHECK(!binid_controller_init_newton_f32(&controller, &limits, &estimator, history,
                                            COUNT(history)));
}

/* The plant gets share * u - loss. Returns the mean size of the error at the end. */
static double run(unsigned samples, double share, double loss) {
    const double reference = THRESHOLD + 0.5 * oven.sign;
    double sum = 0;
    for (unsigned k = 0; k < samples; k++) {
        const double output = THRESHOLD + oven.sign * (oven.rise - oven.span);
        const bool below = output + SIGMA * random_normal() <= THRESHOLD;
        float u;
        CHECK(!binid_controller_step_f32(&controller, (float)reference, below, &u));
        CHECK(u >= 0 && u <= 100);
        CHECK(!(binid_controller_health_f32(&controller) & BINID_SENSOR_FAULT));
        oven.inputs[2] = oven.inputs[1];
        oven.inputs[1] = oven.inputs[0];
        oven.inputs[0] = share * u - loss;
        oven.rise += (oven.span * oven.inputs[DELAY] / oven.hold - oven.rise) / oven.lag;
        sum += k + JUDGED >= samples ? fabs(output - reference) : 0;
    }
    return sum / JUDGED;
}

/* ---- The mishaps. Each returns the samples that it took. */

static unsigned door(void) {
    const unsigned samples = (unsigned)between(10, 600);
    run(samples, 1, between(0.05, 0.35) * oven.hold);
    return samples;
}

static unsigned supply_cut(void) {
    const unsigned samples = (unsigned)between(10, 300);
    run(samples, 0, 0);
    return samples;
}

static unsigned reboot(void) {
    static uint8_t
        saved[BINID_CONTROLLER_SAVED_SIZE(BINID_NEWTON_SAVED_SIZE(1, 1, DELAY, float), 1, float)];
    size_t size;
    CHECK(!binid_controller_save_f32(&controller, saved, sizeof saved, &size));
    oven.rise *= between(0, 1);
    oven.inputs[0] = oven.inputs[1] = 0;
    power_on();
    CHECK(!binid_controller_restore_f32(&controller, saved, size));
    return 0;
}

static struct {
    const char *name;
    unsigned (*befall)(void);
    double count, worst;
} mishaps[] = {
    {"a door", door, 0, 0}, {"a supply cut", supply_cut, 0, 0}, {"a reboot", reboot, 0, 0}};

static double learned_lag(void) {
    float theta[2];
    CHECK(!binid_newton_theta_f32(&estimator, theta));
    return 1 / (1 - (double)theta[0]);
}

/* Returns how far the model's time constant moved in that time, relatively. */
static double live(double samples) {
    double first;
    oven.lag = 20 * pow(10, between(0, 1));
    oven.hold = between(10, 70);
    oven.sign = oven.sign > 0 ? -1 : 1;
    oven.span = oven.sign > 0 ? 30 : 20;
    oven.rise = oven.inputs[0] = oven.inputs[1] = 0;
    power_on();
    run(TRAINING, 1, 0);
    first = learned_lag();
    for (double done = TRAINING; done < samples; done += SETTLING) {
        const size_t i = random_word() % COUNT(mishaps);
        context = mishaps[i].name;
        done += mishaps[i].befall();
        mishaps[i].count++;
        mishaps[i].worst = fmax(mishaps[i].worst, run(SETTLING, 1, 0));
    }
    return fabs(learned_lag() / first - 1);
}

int main(int argc, char **argv) {
    const double samples = argc > 1 ? atof(argv[1]) : 1e8, life = fmin(LIFE, samples / 2);
    double moved = 0;
    for (double done = 0; done < samples; done += life) {
        moved = fmax(moved, live(life));
    }
    puts("| mishap | times | worst error after settling | limit |\n|---|---|---|---|");
    for (size_t i = 0; i < COUNT(mishaps); i++) {
        printf("| %s | %.0f | %.3f | %.2f |\n", mishaps[i].name, mishaps[i].count, mishaps[i].worst,
               SIGMA);
    }
    printf("The time constant of a model moved by at most %.0f %%.\n", 100 * moved);
    fflush(stdout);
    for (size_t i = 0; i < COUNT(mishaps); i++) {
        context = mishaps[i].name;
        CHECK(mishaps[i].count > 0 && mishaps[i].worst < SIGMA);
    }
    CHECK(moved < 0.05);
    return 0;
}
