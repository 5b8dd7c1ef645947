/* The process controller's constants. pybinid/reference/process/tuning.py has the same names.
 * Levels are in spans. T is the model's response time, and the delay its second lag plus its dead
 * time. A loop is the time constant of the closed loop. */
#ifndef BINID_PROCESS_TUNING_H
#define BINID_PROCESS_TUNING_H

/* ---- Ranges */

/* Ticks. No time is longer, so that a float counts it exactly. */
#define LONGEST_TIME R(1e7)
/* Spans. No level or drive is larger, so that their squares stay finite. */
#define MOST_LEVEL R(1e4)
/* The least span, and the least range of the input, in the user's units. */
#define LEAST_RANGE R(1e-9)
/* The range of the gain's size, in spans for each unit of input. */
#define LEAST_GAIN R(1e-15)
#define MOST_GAIN R(1e15)
/* Spans. What decays below this is 0. */
#define NEGLIGIBLE R(1e-12)
/* Spans: sigma where it is not given, which suits a quiet switch; and the least that is used. */
#define USUAL_NOISE R(0.001)
#define LEAST_NOISE R(0.0005)
/* Ticks by which a time may miss a whole number through rounding. */
#define ROUNDING R(0.001)

/* The evidence that makes a flip, in readings; and how much more for each unit of false rate. */
#define FLIP_EVIDENCE 2
#define FALSE_EVIDENCE 40
/* What the old bit takes off that evidence. A thermostat whose duty is under 8 in 9 then gets
 * there, and lone false bits do not. */
#define FLIP_DOUBT R(0.125)
/* Spans. A plant that rests nearer to the switch than this is taken to be this far from it. */
#define LEAST_DEPTH R(0.05)
/* Ticks by which sampling blurs the time of a flip: 1 / sqrt(12). */
#define JITTER R(0.3)

/* ---- The cycles */

/* Spans that a dip adds to a thermostat's own. The duty then changes far more than by drift. */
#define DIP R(0.18)
/* Ticks: the least dwell, which grows by one with each cycle. A shorter one is lost in the rounding
 * of the flips' times, and a fast plant leaves the fit no time to plan a longer one. */
#define LEAST_DWELL 5u
/* The least dwell, as a share of a thermostat's time off. With less, cycles that are long for their
 * delays look like those of a much faster plant. */
#define CONTRAST R(0.5)
/* The least dwell of any cycle, in overshoots. It outlasts the chatter of a noisy crossing.
 * Where the user limits the dips, it is the time that a fall of this many spans takes. */
#define CHATTER R(0.125)
#define CHATTER_DIP R(0.015)
/* The longest dwell, in the longest periods so far, whatever the fit says. */
#define MOST_GROWTH R(2.0)
/* The share of the wanted dwell from which a dip counts as deep. */
#define DEEP R(0.7)
/* The fewest flips of a record; and the T after which it ends, even if it is not conclusive. */
#define LEAST_FLIPS 7u
#define ENOUGH_TIME R(4.5)
/* The same in timeouts, for a plant that leaves the fit no time to find T. */
#define ENOUGH_TIMEOUTS R(1.25)
/* The last reading holds for this many missed ones, plus the timeout over this. Then it rests. */
#define LEAST_GRACE 4u
#define GRACE_DIVISOR 256u
/* A record with a misfit over this does not end early. */
#define GOOD_MISFIT R(2.0)
/* A misfit over this drops the record, so many times in a row. Something disturbed the plant. */
#define MOST_MISFIT R(9.0)
#define MOST_RETRIES 2u

/* ---- The fit */

/* Jobs in a tick. This sets the worst step, and how long a fast plant waits for its model. */
#define JOBS_A_TICK 8u
/* Passes over a record: on its cycles alone; before its model is used; and before the fit stops. */
#define WARM_PASSES 4u
#define LEAST_PASSES 6u
#define MOST_PASSES 10u
/* The prior mean of the rate, in one period of the cycle; and how far a pass goes towards that if
 * the record says nothing. */
#define PRIOR_RATE R(0.5)
#define PRIOR_PULL R(0.2)
/* The least rate, in its own deviations. Nearer to 0, the noise would seem to hide everything. */
#define LEAST_RATE R(0.5)
/* The factor by which one pass may change a parameter. */
#define MOST_CHANGE R(2.5)
/* The range of the reach. The least is in depths of rest: it must get to the switch. */
#define LEAST_REACH R(1.02)
#define MOST_REACH R(1e5)
/* Ticks. A shorter lag is no different from a dead time. */
#define LEAST_LAG R(0.1)
/* The change for a derivative, in a parameter's scale: well above rounding, and still linear. */
#define NUDGE R(0.01)
/* Spans in a lag. This is added to a flip's slope, which a poor guess may put at 0. */
#define LEAST_SLOPE R(0.3)
/* Spans: the least noise of a flip; and the load's drift from one flip to the next. */
#define FIT_NOISE R(0.002)
#define FIT_DRIFT R(0.003)
/* Delays by which a plant with more lags than the model's misses a flip. */
#define STRUCTURE R(0.02)
/* A miss of this many variances gets half its weight. */
#define OUTLIER R(6.0)
/* The error of the first rise's time from rest: a share of it, for an offset that is a little
 * wrong, and a share of the delay. A miss of more than so many variances means a warm start. */
#define COLD_ERROR R(0.02)
#define COLD_BLUR R(0.1)
#define COLD_GATE R(6.0)
/* The most of its way that a rise is taken to have gone. */
#define MOST_RISE R(0.99)
/* The cycles alone must fix the rate to this share. They then tell a warm start from a cold one. */
#define CONCLUSIVE R(0.2)

/* ---- The filter. Variances are in spans squared. */

/* Of the load's drift in one T. */
#define DRIFT_VARIANCE R(8e-05)
/* Of the level just after the learning. */
#define FLIP_VARIANCE R(1e-4)
/* Of a new model's load: a gain that bends holds with another input than it cycles with. */
#define NEW_LOAD_VARIANCE R(0.0064)
/* Of the load's mean; and the most that the load's own grows to. */
#define MEAN_LOAD_VARIANCE R(1e-4)
#define MOST_LOAD_VARIANCE R(0.09)
/* Spans: the deviation of a level of which only the side is known. */
#define LOST_LEVEL R(0.3)
/* The share of its distance from the switch by which the model may miss a level. */
#define GAIN_ERROR R(0.05)
/* Delays by which the model may miss the time of a flip. */
#define TIMING_ERROR R(0.2)
/* A quiet switch that repeats itself counts as this many new readings in a loop. */
#define FRESH_READINGS R(6.0)
/* Deviations. A reading that agrees by more says nothing; one that disagrees by more counts whole.
 */
#define CERTAIN 5
#define CONTRARY R(2.5)
/* The least rate of false bits that is assumed, so that one glitch moves nothing. */
#define LEAST_FALSE_RATE R(0.001)
/* A flip is taken at its word if the model gave it this chance. */
#define CREDIBLE R(0.01)
/* Deviations within which the level is at an edge. */
#define NEARNESS R(2.5)
/* Ticks beyond the usual run, or beyond a loop, after which a flip is overdue. */
#define OVERDUE_TICKS R(4.0)
/* Loops over which the usual run is a mean. */
#define USUAL_TIME R(8.0)
/* The covariance's relative growth in a loop after that: short of the switch, and past it. Much
 * more makes the loop cycle. */
#define WIDENING R(2.5)
#define PAST_WIDENING R(3.5)
/* Spans of unconfirmed load from which that counts as a disturbance. */
#define DISTURBING_LOAD R(0.4)
/* In T: how long a disturbance lasts after its last sign. */
#define CALM_TIME 2
/* In T: the longest and the shortest time over which the trusted load is a mean. */
#define MEAN_TIME R(1.5)
#define LEAST_MEAN_TIME R(0.5)
/* How many times in a T the other bit confirms a shift. */
#define CONFIRMING R(6.0)
/* Spans past the switch that a short bit may lead the model's output, by default. Drift and the
 * model's errors add about a tenth. A target past the switch leaves at least this share of it. */
#define EXCURSION R(0.57)
#define LEAST_EXCURSION R(0.25)
/* Spans of load that a bit which is past may call for: enough to end any drive. */
#define MOST_RELIEF R(1.5)

/* ---- The law */

/* A loop lasts this many delays, this share of the lag, or this many ticks: whichever is longest.
 */
#define LOOP_DELAYS R(1.5)
#define LOOP_SHARE R(0.0625)
#define LEAST_LOOP 2
/* The least feedback, so that the output follows twice as fast as the plant would. */
#define LEAST_FEEDBACK R(1.0)
/* The factor on the feedback while a flip is overdue. */
#define URGENCY R(3.0)
/* Sigmas beyond the hysteresis within which the switch sees the reference. */
#define SIGHT 3
/* Inside the hysteresis it rests for this many loops, and this many T for each span of half its
 * width. Then it goes to the edges. */
#define RESTING_LOOPS R(3.0)
#define RESTING_TIME R(15.0)
/* It aims one deviation past an edge, but at most this many spans. */
#define MOST_PAST_EDGE R(0.02)
/* A bit is tested for this many timeouts, or this many T if that is longer. The drive is bounded,
 * and so slower than a thermostat's. */
#define TESTING_TIMEOUTS 2
#define TESTING_TIME 4

/* ---- The upkeep */

/* In T: how long a new model may try to reach the switch. */
#define PROVING_TIME R(2.5)
/* In T at the switch: the age at which the load counts as the model's usual one. A valve's new
 * model stays there until then. */
#define SETTLING_TIME 5
/* A load this many spans from the usual one, for this many T, is taken as a change of the gain. */
#define OVERLOAD R(0.15)
#define OVERLOAD_TIME 10
/* An arrival is wild if the model missed it by this many spans, and this share of its way. */
#define WILD_ARRIVAL R(0.02)
#define ARRIVAL_MISS R(0.2)
/* In T: a flip is wild if it was this late; and so long a time without one ends a row of them. */
#define WILD_FLIP R(1.5)
#define TAME_TIME R(8.0)
/* So many of either in a row give the model up. That doubles each time, up to so many times. */
#define WILD_FLIPS 8u
#define WILD_ARRIVALS 3u
#define MOST_RELEARNT 3u

#endif
