/* The switch controller's constants. pybinid/reference/switch/tuning.py has the same names.
 *
 * A stroke is the time for which a thermostat stays on, or off. A cycle is one of each. */
#ifndef BINID_SWITCH_TUNING_H
#define BINID_SWITCH_TUNING_H

/* ---- Units */

/* Full drive. Inputs are shares of it, and so are the rates in a beat. */
#define ONE INT32_C(32768)
/* What is integrated has this many more bits. */
#define FINE 12
/* One stroke, in the unit of a phase. */
#define STROKE INT32_C(4096)
/* One start of a relay, in the unit of its credit. */
#define START 4096
/* Beats that the shorter stroke has fewer of. A longer stroke gets longer beats, so that the
 * arithmetic is as good at a million ticks as at thirty. */
#define MOST_BEATS 32u
/* A beat is at most 2^this ticks, so that the sum of its inputs fits. */
#define MOST_SHIFT 16u

/* ---- Timing the strokes */

/* A window lasts for this many quarters of its longest cycle, so that it sees each stroke again, */
#define WINDOW_QUARTERS 6u
/* and for this many ticks more, so that it is no single burst of chatter. */
#define WINDOW_TICKS 48u
/* Ticks of the shorter stroke for each lone reading in a window. With more of those, noise makes
 * the strokes and not the plant. A thermostat is then hard to beat, so it stays one. */
#define TICKS_PER_LONE 4u

/* ---- Closing in */

/* The swing once the strokes are timed: a half. With the lead term, more is still a thermostat. */
#define FIRST_SWING 16384
/* A flip is late after this phase, 1.25 strokes. More would hold tighter, and meet a load later. */
#define LATE 5120
/* Or sooner, where flips come early: after twice the usual phase and this, an eighth of a stroke.
 */
#define LEAST_LATE 512
/* While a flip is late, the swing grows by e to this power in a stroke. */
#define GROWTH 4
/* Otherwise it shrinks by this share in a cycle: 16 %. */
#define SHRINK 5120u
/* Down to this: 3 %, which still follows a drifting room. */
#define LEAST_SWING 1024
/* Strokes after which the timing no longer fits the plant. */
#define OVERDUE 8
/* The lead term is this many times the drive that is still on its way, */
#define LEAD 3
/* of which at most a quarter arrives in a beat. That keeps the term stable. */
#define MOST_ARRIVAL 8192
/* Nearer to a limit than this, 3 %, the mean tells nothing of the strokes. */
#define EDGE 1024
/* A relay is pulsed only if its least time on fits this often into the shorter stroke. */
#define LEAST_PULSES 3u
/* The most starts that a relay saves up, or owes. */
#define MOST_STARTS 4

#endif
