/* The controller of the first release, for a host of that release in lock-step. Such a host checks
 * each input against its own twin, bit for bit, so the device must answer with the same law.
 *
 * It lacks the safety rules, and so it never drives the board's pins. Its results must not change.
 */
#ifndef FIRST_LAW_H
#define FIRST_LAW_H

#include "binid.h"

/* Take over from a controller that has just restored, or saved, this state of version 1. The law
 * goes on using that controller's settings, estimator and workspace. */
void first_law_take_over(const binid_controller_f32 *controller, const uint8_t *saved);

binid_status first_law_save(uint8_t *saved, size_t capacity, size_t *size);

/* The signals must be sound. A negative bit is a missed one. */
void first_law_step(float reference, int bit, float threshold);

/* NULL goes back to automatic. */
void first_law_manual(const float *input);

float first_law_input(void);
float first_law_threshold(void);

#endif
