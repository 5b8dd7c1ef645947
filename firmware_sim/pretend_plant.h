/* The plant on the pins of a simulated board, which is built with PRETEND_PLANT. */
#ifndef PRETEND_PLANT_H
#define PRETEND_PLANT_H

#include <stdbool.h>
#include <stdint.h>

#define PRETEND_DELAYS 128u /* The delay is less than this. */

/* Two lags and a delay. A pace is the share of its way that a lag goes in a period. */
typedef struct {
    float gain, paces[2], offset, sigma, hysteresis;
    uint8_t delay;
    bool above;
} pretence;

/* Become this plant, at rest. */
void pretend_to_be(const pretence *wanted);

#endif
