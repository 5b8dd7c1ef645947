/* The one estimator or controller that the firmware runs, in static memory. */
#ifndef DEVICE_H
#define DEVICE_H

#include "binid.h"
#include "bytes.h"
#include "device_config.h"

/* The algorithms. Set one to 0 to leave it out. A controller needs a floating-point estimator. */
#ifndef WITH_GRADIENT
#define WITH_GRADIENT 1
#endif
#ifndef WITH_NEWTON
#define WITH_NEWTON 1
#endif
#ifndef WITH_FIXED
#define WITH_FIXED 1
#endif
#ifndef WITH_CONTROLLER
#define WITH_CONTROLLER 1
#endif
#ifndef WITH_PROCESS
#define WITH_PROCESS 1
#endif
#ifndef WITH_SWITCH
#define WITH_SWITCH 1
#endif

/* These defaults suit 16 kB of RAM. */
#ifndef MAX_PARAMETERS
#define MAX_PARAMETERS 32u /* p + q */
#endif
#ifndef MAX_DELAY
#define MAX_DELAY 64u
#endif
#ifndef MAX_TABLE
#define MAX_TABLE 65u
#endif
#ifndef MAX_ROWS
#define MAX_ROWS 64u /* Of a free run, that wait for the host. A power of two. */
#endif

#define LARGER(a, b) ((a) > (b) ? (a) : (b))
#define MAX_SAVED_ESTIMATOR                                                                        \
    (WITH_NEWTON     ? BINID_NEWTON_SAVED_SIZE(MAX_PARAMETERS, 0u, MAX_DELAY, float)               \
     : WITH_GRADIENT ? BINID_GRADIENT_SAVED_SIZE(MAX_PARAMETERS, 0u, MAX_DELAY, float)             \
                     : BINID_FIXED_SAVED_SIZE(MAX_PARAMETERS, 0u, MAX_DELAY))
#define MAX_SAVED                                                                                  \
    LARGER(MAX_SAVED_ESTIMATOR + 4u * (MAX_TABLE + 3u) +                                           \
               WITH_CONTROLLER * BINID_CONTROLLER_SAVED_SIZE(0u, MAX_PARAMETERS, float),           \
           WITH_PROCESS ? BINID_PROCESS_SAVED_SIZE(float) : BINID_SWITCH_SAVED_SIZE)

typedef struct {
    bool bit, missed, has_threshold, has_applied;
    value threshold, applied; /* `applied` is for a controller, */
    value feedforward;        /* and this for the process controller. */
} reading;

/* Take the configuration and the state from saved bytes. If they are damaged or too large, the
 * device stays as it was. If they are sound but impossible, it is left empty. */
binid_status device_load(const uint8_t *saved, size_t size);
binid_status device_save(uint8_t *saved, size_t capacity, size_t *size);

/* A controller that was loaded in version 1 follows the first law in lock-step, and the present law
 * on the pins. Call this before either. It may use `scratch`, which holds MAX_SAVED bytes. */
binid_status device_choose_law(bool lock_step, uint8_t *scratch, size_t capacity);

bool device_ready(void);
bool device_controls(void);
bool device_follows_switch(void); /* It has no reference, and its bit is "calls". */
bool device_takes_thresholds(void);
bool device_takes_applied(void);
bool device_takes_feedforward(void);

/* Whether a float is finite, and within what the core takes. */
bool signal_sound(value signal);

/* Whether a step would take this input, reference or threshold. */
bool device_accepts(value signal);

/* `command` is an estimator's input, a controller's reference, or for the switch controller its
 * feedforward. */
void device_step(value command, const reading *sample);

/* An estimator's prediction, or a controller's input; and the threshold for the next sample. */
value device_output(void);
float device_threshold(void);

/* A controller's flags, and a process controller's phase and estimate. It may be called during a
 * free run. Without them it gives 0, NO_PHASE and NaN. */
#define NO_PHASE 255u
unsigned device_watch(uint8_t *phase, value *estimate);

/* An input in the plant's own units; or for the switch controller, as a share of its range. */
float device_units(value input);

/* Give the controller the settings of this saved controller, and keep its own state. */
binid_status device_configure(const uint8_t *saved, size_t size);

/* NULL goes back to automatic. */
binid_status device_manual(const value *input);

/* A slow controller's resume or, with `forget`, its relearn. */
binid_status device_restart(bool forget);

#endif
