/* Stands in for the pins of a simulated board. Like a real plant, it moves only as time passes.
 * At first it is y[k] = 0.8 y[k-1] + 0.6 u[k], behind a comparator that is true below the
 * threshold, with nearly normal noise of standard deviation 0.5. */
#include "pretend_plant.h"
#include "board.h"
#include "loop.h"

static pretence plant = {3.0f, {1.0f, 0.2f}, 0.0f, 0.5f, 0.0f, 0u, false};
static float input, level, states[2], inputs[PRETEND_DELAYS];
static uint32_t periods, random;
static bool below = true;

static void catch_up(void) {
    while (periods != loop_periods()) {
        periods++;
        inputs[periods % PRETEND_DELAYS] = input;
        const float arriving = inputs[(periods - plant.delay) % PRETEND_DELAYS];
        states[0] += plant.paces[0] * (plant.gain * arriving - states[0]);
        states[1] += plant.paces[1] * (states[0] - states[1]);
    }
}

void pretend_to_be(const pretence *wanted) {
    catch_up();
    for (unsigned i = 0u; i < sizeof plant; i++) { /* An image has no memcpy. */
        ((volatile uint8_t *)&plant)[i] = ((const uint8_t *)wanted)[i];
    }
    for (unsigned i = 0u; i < PRETEND_DELAYS; i++) {
        ((volatile float *)inputs)[i] = 0.0f;
    }
    states[0] = states[1] = 0.0f;
    random = 0u;
}

void board_drive(float wanted, float threshold) {
    catch_up();
    input = wanted;
    level = threshold;
}

bool board_comparator(void) {
    int32_t sum = -6 * 65535;
    catch_up();
    for (unsigned i = 0u; i < 12u; i++) { /* Twelve uniform numbers have unit variance. */
        random = random * UINT32_C(1664525) + UINT32_C(1013904223);
        sum += (int32_t)(random >> 16);
    }
    below = plant.offset + states[1] + (float)sum * (plant.sigma / 65536.0f) <=
            level + (below ? 0.5f : -0.5f) * plant.hysteresis;
    return below != plant.above;
}

void board_rest(void) {
    board_drive(0.0f, level);
}
