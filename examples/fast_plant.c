/* fast_plant.py's loop as firmware would have it: cc -Icsrc examples/fast_plant.c csrc/binid*.c
 * It prints hours, degrees and duty as CSV. For an ordinary heater, see heater.c. */
#include "binid.h"

#include <stdio.h>
#include <stdlib.h>

/* ---- The board. Here it is an oven: 20 degrees at rest, 0.6 degrees per percent of duty, a time
 * constant of 100 s and a dead time of 4 s, sampled every 2 s. */

static float degrees = 20.0f, duties[3];

static void set_duty(float percent) {
    duties[2] = duties[1];
    duties[1] = duties[0];
    duties[0] = percent;
    degrees += 0.0198f * (20.0f + 0.6f * duties[2] - degrees);
}

static bool switch_is_cold(void) {
    float noise = -6.0f;
    for (int i = 0; i < 12; i++) {
        noise += (float)rand() / (float)RAND_MAX;
    }
    return degrees + 0.4f * noise <= 50.0f;
}

/* ---- The firmware. */

static float estimator_memory[BINID_NEWTON_WORKSPACE(1, 1, 2)];
static float controller_memory[BINID_CONTROLLER_WORKSPACE(1)];
static binid_newton_f32 estimator;
static binid_controller_f32 controller;

static binid_status setup(void) {
    static const binid_newton_config_f32 plant = {.p = 1,
                                                  .q = 1,
                                                  .delay = 2,
                                                  .sensor = {.threshold = 50.0f, .sigma = 0.4f},
                                                  .learn_offset = true,
                                                  .input_low = 0.0f,
                                                  .input_high = 100.0f};
    static const binid_controller_config_f32 heater = {
        .low = 0.0f, .high = 100.0f, .safe_input = 0.0f, .direction = 1};
    const binid_status status = binid_newton_init_f32(&estimator, &plant, estimator_memory,
                                                      BINID_NEWTON_WORKSPACE(1, 1, 2));
    return status != BINID_OK
               ? status
               : binid_controller_init_newton_f32(&controller, &heater, &estimator,
                                                  controller_memory, BINID_CONTROLLER_WORKSPACE(1));
}

static void every_two_seconds(float set_point) {
    float duty; /* After a refusal it is the previous one. */
    binid_controller_step_f32(&controller, set_point, switch_is_cold(), &duty);
    set_duty(duty);
}

int main(void) {
    const binid_status status = setup();
    if (status != BINID_OK) {
        fprintf(stderr, "%s\n", binid_status_text(status));
        return 1;
    }
    puts("hours,degrees,duty");
    for (int tick = 0; tick < 6 * 1800; tick++) {
        every_two_seconds(tick < 5 * 1800 ? 50.5f : 49.0f);
        printf("%.4f,%.3f,%.1f\n", tick / 1800.0, (double)degrees, (double)duties[0]);
    }
    return binid_controller_health_f32(&controller) & BINID_SENSOR_FAULT ? 1 : 0;
}
