/* The fixed-step loop. One tick serves both the plant on the link and the one on the pins. */
#ifndef LOOP_H
#define LOOP_H

#include "device.h"

/* Lock-step: one tick against a plant on the link, whose answer is `sample`. */
void loop_step(value command, const reading *sample);

/* Free running: `ticks` ticks from the timer, against the board's own pins. An estimator drives a
 * random sequence of `low` and `high`; a controller takes `low` as its reference. */
bool loop_start(uint32_t period_us, uint32_t ticks, value low, value high);
void loop_stop(void);
uint32_t loop_ticks_left(void);
uint32_t loop_overruns(void);

#endif
