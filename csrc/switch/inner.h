/* The switch controller in stages, for the process controller that stands on it. Inputs are shares
 * of full drive, from 0 to FULL_SHARE. None of this is for use by a program. */
#ifndef BINID_SWITCH_INNER_H
#define BINID_SWITCH_INNER_H

#include "../shared/codec.h"

#define FULL_SHARE 32768u

/* Init for a zeroed object, and otherwise configure with the same counts; with no checks. */
void binid_switch_take_(binid_switch *c, const binid_switch_config *config);

/* The guard's part of a tick. A negative `bit` is a missed one, and `earnest` is whether the last
 * input was all that may be given. For `timeout` and `trust`, see guard/rules.h. */
void binid_switch_hear_(binid_switch *c, int bit, bool earnest, uint32_t timeout, unsigned trust);

/* The law's part, from `applied` and `feedforward`. Returns the input that it wants. */
uint16_t binid_switch_follow_(binid_switch *c);

/* The actuator's part, which sets `u`. `by_law` is whether follow gave this input. */
void binid_switch_drive_(binid_switch *c, uint16_t wanted, bool by_law);

/* In place of follow, while the output is away from the switch: the law is to carry on from this
 * holding input. If it has timed no strokes, pulses are made for a shorter one of so many ticks. */
void binid_switch_stand_by_(binid_switch *c, uint16_t holding, uint32_t stroke);

/* The holding input is known to have changed by this many 2^-27 of full drive. */
void binid_switch_shift_(binid_switch *c, int32_t change);

/* Its state, without its settings. */
void binid_switch_walk_(binid_codec_ *codec, binid_switch *c);

#endif
