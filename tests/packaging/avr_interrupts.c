/* On an 8-bit part, a getter is interrupted by a step at each of its cycles in turn. Prints the
 * number of torn results, and of those that were read before and after the step. */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <string.h>

#include "binid.h"

static struct {
    binid_gradient_f32 estimator;
    binid_controller_f32 controller;
    float workspace[BINID_GRADIENT_WORKSPACE(1, 1, 0)], history[BINID_CONTROLLER_WORKSPACE(1)];
} now, start;
static volatile bool stepped;
static uint16_t torn, early, late;

static void step(void) {
    float u;
    binid_controller_step_f32(&now.controller, 100, true, &u); /* Out of reach, and out of sight. */
}

ISR(TIMER1_COMPA_vect) {
    TCCR1B = 0;
    step();
    stepped = true;
}

static uint32_t word(float x) {
    uint32_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static uint32_t get(uint8_t which) {
    return which == 0   ? word(binid_controller_input_f32(&now.controller))
           : which == 1 ? binid_controller_health_f32(&now.controller)
           : which == 2 ? word(binid_gradient_prediction_f32(&now.estimator))
                        : (uint32_t)binid_gradient_steps_f32(&now.estimator);
}

static void sweep(uint8_t which) {
    uint32_t before, after;
    start = now;
    before = get(which);
    step();
    after = get(which);
    for (uint16_t cycle = 1; cycle < 300 && before != after; cycle++) {
        uint32_t got;
        now = start;
        stepped = false;
        TCNT1 = 0;
        OCR1A = cycle;
        TCCR1B = 1;
        got = get(which);
        while (!stepped) {
        }
        *(got == before ? &early : got == after ? &late : &torn) += 1;
    }
    now = start;
}

static void put(char c) {
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = (uint8_t)c;
}

static void print(uint16_t number) {
    for (int8_t shift = 12; shift >= 0; shift -= 4) {
        put("0123456789abcdef"[number >> shift & 15u]);
    }
    put('\n');
}

int main(void) {
    static const float lower[] = {0.1f, 0.1f}, upper[] = {0.9f, 1.1f};
    const binid_gradient_config_f32 config = {
        .p = 1, .q = 1, .sensor = {0.3f, 0.5f}, .gain = 1, .lower = lower, .upper = upper};
    const binid_controller_config_f32 control = {.low = -3, .high = 3, .safe_input = -0.123f};
    binid_gradient_init_f32(&now.estimator, &config, now.workspace, sizeof now.workspace / 4);
    binid_controller_init_gradient_f32(&now.controller, &control, &now.estimator, now.history, 2);
    UCSR0B = 1u << TXEN0;
    TIMSK1 = 1u << OCIE1A;
    sei();
    sweep(0); /* The first tick counts no sample. */
    sweep(1);
    for (uint16_t k = 0; k < 256; k++) { /* The count is about to carry into its second byte. */
        step();
    }
    for (uint8_t which = 0; which < 4; which++) {
        sweep(which);
    }
    print(torn);
    print(early);
    print(late);
    cli();
    sleep_mode();
    return 0;
}
