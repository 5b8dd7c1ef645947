/* The fixed-step loop. A tick comes from the host with each sample, or from the board's timer. */
#ifndef LOOP_H
#define LOOP_H

#include "device.h"

/* What chooses the input in a free run. */
enum {
    BY_DEVICE,    /* A controller, whose reference is the first level; or as BY_SIGNAL, learning.
                   * For the switch controller, the levels are no drive and full drive. */
    BY_SIGNAL,    /* Either level, at random. */
    BY_THERMOSTAT /* The level that the bit indexes. */
};

/* How the latest free run stands. */
enum {
    RUN_ENDED,
    RUN_GOING,
    RUN_STOPPED,
    RUN_DESERTED /* The host fell silent. */
};

typedef struct {
    uint32_t period_us, ticks;
    value levels[2];
    uint8_t driver;
    bool idle_bit; /* The bit that calls for no drive. A thermostat starts as if it were this. */
    uint32_t hold; /* Ticks for which a random level lasts. */
    uint32_t patience_us; /* The host's silence after which the run ends. 0: it runs alone. */
    float threshold;      /* Unless the device has its own. */
} plan;

/* One period: what the plant got during it, and the reading at its end. */
typedef struct {
    float input, threshold;
    bool bit, missed;
} row;

/* Lock-step: one tick, with the host as the plant. */
void loop_step(value command, const reading *sample);

/* Free running, against the board's pins. */
bool loop_start(const plan *wanted);
void loop_stop(void);
void loop_hear_host(void);
bool loop_set_reference(value reference);
unsigned loop_state(void);
uint32_t loop_ticks_left(void);
uint32_t loop_overruns(void);

/* The periods of this run so far. The last MAX_ROWS have their row; for others this fails. */
uint32_t loop_rows(void);
bool loop_row(uint32_t number, row *found);

/* The periods that have passed in any run. A simulated plant keeps time by it. */
uint32_t loop_periods(void);

#endif
