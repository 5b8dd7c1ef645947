/* The process controller's constants. pybinid/reference/process/tuning.py has the same names.
 * Levels are in spans. T is the model's response time, and the delay its second lag plus its dead
 * time. */
#ifndef BINID_PROCESS_TUNING_H
#define BINID_PROCESS_TUNING_H

/* ---- Ranges */

/* Ticks. No time is longer, so that a float counts it exactly. */
#define LONGEST_TIME R(1e7)
#define LEAST_LAG R(0.1) /* A shorter lag is no different from a dead time. */
/* Spans. No level or drive is larger, so that their squares stay finite. */
#define MOST_LEVEL R(1e4)
/* The least span, and the least range of the input, in the user's units. */
#define LEAST_RANGE R(1e-9)
/* The range of the gain's size, in spans for each unit of input. */
#define LEAST_GAIN R(1e-15)
#define MOST_GAIN R(1e15)
/* No input is larger, with its feedforward. */
#define MOST_INPUT R(4e9)
/* For a saved state. These lie beyond what a step can reach, and within what it can take. */
#define MOST_TICKS R(8e7)
#define MOST_COUNTED R(1e16)
#define MOST_SAVED_LEVEL R(1e6)
/* Spans. What decays below this is 0. */
#define NEGLIGIBLE R(1e-12)
/* Spans: sigma where it is not given, which suits a quiet switch. */
#define USUAL_NOISE R(0.001)
/* Spans. A plant that rests nearer to the switch than this is taken to be this far from it. */
#define LEAST_DEPTH R(0.05)
/* Ticks by which a time may miss a whole number through rounding. */
#define ROUNDING R(0.001)

/* ---- The learner */

/* The evidence that makes a flip, in readings; and how much more for each unit of false rate. */
#define FLIP_EVIDENCE 2
#define FALSE_EVIDENCE 40
/* What the old bit takes off that evidence. A thermostat whose duty is under 96 % then gets
 * there, and lone false bits do not. */
#define FLIP_DOUBT R(0.04)
/* The evidence that a fall needs, in the deep cycle's overshoots; and a rise, in four times its
 * drive. It outlasts the chatter of a noisy crossing. */
#define CHATTER R(0.04)
/* The cycles that are timed; and the most dips after them, each this many times the last at least.
 */
#define CYCLES 6u
#define MOST_DIPS 6u
#define DIP_GROWTH R(1.25)
/* Spans by which a dip may have been deeper than it seems. */
#define DIP_BLUR R(0.05)
/* In one period of the cycle: the rate of a plant whose lag is not known; and the least that a warm
 * start gives, if it is taken for a cold one. */
#define PRIOR_RATE R(0.5)
#define WARM_RATE R(1.25)
/* The share by which the cycles of a sound model may differ on the reach. */
#define STEADY R(0.1)
/* Steps of the search for the rate. They fix it to 3 %, if the plant holds with 1 % or more. */
#define HALVINGS 13u

/* ---- The observer */

/* The share of a moved switch's slack that goes in a tick. The slack outlasts a sure run. */
#define SLACK_LOSS R(0.2)
/* A switch is really past once it has said so for this many delays. A short reading takes this much
 * of one back. So a loose contact confirms nothing, and a duty of up to 80 % does. */
#define CREDIBLE_DELAYS R(0.25)
#define CREDENCE_LOSS R(0.25)
/* Spans of corrections, within about a lag, that are a disturbance. */
#define SURPRISE R(0.1)
/* The share by which a cycle may move the leak; and the factors beyond which it is poor, or stops.
 */
#define LEAK_STEP R(0.15)
#define TRUSTED_LEAK R(3.0)
#define MOST_LEAK R(32.0)
/* Spans: the deviation of a level of which only the side is known; and of an unseen load. */
#define LOST_LEVEL R(0.3)
#define DRIFT R(0.03)
/* The share of its distance from the switch by which the model may miss a level. */
#define BEND R(0.25)

/* ---- The law */

/* Spans from the switch at which a plan has arrived. */
#define ARRIVED R(1e-6)
/* The loop's time constant is this many delays, or this many ticks, as far as this feedback goes.
 */
#define LOOP_DELAYS R(1.5)
#define LEAST_LOOP 2
#define MOST_FEEDBACK R(50.0)

/* ---- The supervisor */

/* Spans past the switch that a short bit may lead the model's output, by default. Drift and the
 * model's errors add about a tenth. A target past the switch leaves at least this share of it. */
#define EXCURSION R(0.57)
#define LEAST_EXCURSION R(0.4)
/* A bit is tested for this many timeouts, or this many T if that is longer. The drive is bounded,
 * and so slower than a thermostat's. */
#define TESTING_TIMEOUTS 2
#define TESTING_TIME 4
/* The T that a visit stays at the switch; and that a valve does after the learning. It need not be
 * linear, so a thermostat's duty is not yet its holding input. */
#define VISIT_TIME 2
#define SETTLING_TIME 6

#endif
