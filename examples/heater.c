/* heater.py's controllers as firmware would have them: cc -Icsrc examples/heater.c csrc/binid*.c
 * Each has an oven of its own. It prints the hours, and their degrees and duties, as CSV. */
#include "binid.h"

#include <stdio.h>

/* ---- The board. Here it is an oven in a room at 20 degrees: 0.8 degrees per percent of duty, with
 * lags of 60 s in the element and 500 s in the air. Its switch trips at 50 degrees. */

typedef struct {
    float duty, element, air;
} oven;

static void heat_for_a_second(oven *o, float duty) {
    o->duty = duty;
    o->element += (20.0f + 0.8f * duty - o->element) / 60.0f;
    o->air += (o->element - o->air) / 500.0f;
}

static bool switch_is_cold(const oven *o) {
    return o->air <= 50.0f;
}

/* ---- The firmware. Yours needs only one of the two controllers. */

static binid_switch at_switch; /* Its set point is the switch. It is all in integers. */
static binid_process_f32 away; /* It learns a model, and so can hold another set point. */

static binid_status setup(void) {
    /* It is a fault if full duty has not moved the switch within the timeout. */
    static const binid_switch_config plain = {.high = 100, .timeout = 1200};
    static const binid_process_config_f32 levels = {.sensor = {.threshold = 50.0f},
                                                    .high = 100.0f,
                                                    .offset = 20.0f,
                                                    .timeout = 1200.0f,
                                                    .at_rest = true};
    const binid_status status = binid_switch_init(&at_switch, &plain);
    return status != BINID_OK ? status : binid_process_init_f32(&away, &levels);
}

static void hold_at_the_switch(oven *o) {
    heat_for_a_second(o, binid_switch_step(&at_switch, switch_is_cold(o)));
}

static void hold_at(oven *o, float set_point) {
    float duty; /* After a refusal it is the previous one. */
    binid_process_step_f32(&away, set_point, switch_is_cold(o), &duty);
    heat_for_a_second(o, duty);
}

int main(void) {
    oven first = {0.0f, 20.0f, 20.0f}, second = first;
    const binid_status status = setup();
    if (status != BINID_OK) {
        fprintf(stderr, "%s\n", binid_status_text(status));
        return 1;
    }
    puts("hours,switch degrees,switch duty,process degrees,process duty");
    for (int tick = 0; tick < 4 * 3600; tick++) {
        hold_at_the_switch(&first);
        hold_at(&second, 44.0f);
        printf("%.4f,%.3f,%.0f,%.3f,%.1f\n", tick / 3600.0, (double)first.air, (double)first.duty,
               (double)second.air, (double)second.duty);
    }
    return (binid_switch_health(&at_switch) | binid_process_health_f32(&away)) & BINID_SENSOR_FAULT
               ? 1
               : 0;
}
