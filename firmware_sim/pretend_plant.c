/* Stands in for the pins of a simulated board: y[k] = 0.8 y[k-1] + 0.6 u[k], and a comparator that
 * is true below the threshold, with nearly normal noise of standard deviation 0.5. */
#include "board.h"

static float output, level;

void board_drive(float input, float threshold) {
    output = 0.8f * output + 0.6f * input;
    level = threshold;
}

bool board_comparator(void) {
    static uint32_t random;
    int32_t sum = -6 * 65535;
    for (unsigned i = 0u; i < 12u; i++) { /* Twelve uniform numbers have unit variance. */
        random = random * UINT32_C(1664525) + UINT32_C(1013904223);
        sum += (int32_t)(random >> 16);
    }
    return output + (float)sum * (0.5f / 65536.0f) <= level;
}

void board_rest(void) {
    output = 0.0f;
}
