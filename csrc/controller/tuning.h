/* The controller's constants. pybinid/reference/controller/tuning.py has the same names. */
#ifndef BINID_CONTROLLER_TUNING_H
#define BINID_CONTROLLER_TUNING_H

/* ---- The search. The relay's centre and amplitude are in half ranges of the input. */

/* Turns of the relay, BASE + PER_PARAMETER n, after which the model is put on trial. */
#define TURNS_BASE 30u
#define TURNS_PER_PARAMETER 15u
/* Trials that a model gets before the search ends regardless. */
#define TRIALS 3u
/* The first amplitude, and the least after a reversal. It is gentle, for a plant of large gain. */
#define FIRST_AMPLITUDE R(0.25)
/* Its limits. At 2 the relay spans the whole range from any centre. */
#define LEAST_AMPLITUDE R(1e-3)
#define MOST_AMPLITUDE 2
/* Its factor after a clean crossing, so that it shrinks until the noise shows in the bit; */
#define AMPLITUDE_SHRINK R(0.94)
/* after chatter without a crossing; and after a reversal. */
#define AMPLITUDE_BOOST R(1.05)
#define REVERSAL_BOOST R(1.5)
/* The most dither on the relay's input, so that the push still outweighs it. */
#define MOST_DITHER R(0.5)
/* Readings on the far side before the first turn, and at least before each later one. */
#define FIRST_DWELL 10u
#define LEAST_DWELL 3
/* A dwell is longer by up to this many readings or this many crossing times, whichever is more. */
#define DWELL_SPREAD 16
#define DWELL_CROSSINGS R(1.5)
/* False bits break a run, so that spread is cut by this many times their rate. */
#define DWELL_FALSE_BIT_CUT 3
/* Samples without a crossing before the first reversal, and at most: it doubles each time. */
#define FIRST_TIMEOUT 48u
#define LONGEST_TIMEOUT UINT32_C(268435456)
/* Crossing times that the timeout must cover. A slow crossing is no reason to reverse. */
#define TIMEOUT_CROSSINGS 4
/* A bit that has stood for less than the timeout over this is chattering: the push is too weak. */
#define CHATTER_DIVISOR 4u
/* The share of a new crossing's time that their mean takes. */
#define CROSSING_SMOOTHING R(0.25)
/* One crossing counts as at most FACTOR times that mean, plus SLACK samples. The first is long. */
#define CROSSING_FACTOR 4
#define CROSSING_SLACK 50
/* The turn at which a plant with crossings of over HINT_CROSSING samples brings a hint. */
#define HINT_TURN 10u
#define HINT_CROSSING 10
/* The hinted plant's time constant, in crossing times; and its swing under the relay, in sigmas. */
#define HINT_LAG 2
#define HINT_SWING 8
/* Times the patience that the bit may stand still in the search, where the plant may be slow. */
#define SEARCH_PATIENCE 8u
/* Readings that the other bit takes off that count, so that false ones hide no stuck sensor. */
#define STUCK_RELIEF 8u
/* Sigmas by which a steered threshold moves in the search, to show the scale. */
#define SEARCH_DITHER R(1.5)

/* ---- The young model */

/* Readings after the search, BASE + PER_PARAMETER n, until the probe has faded. */
#define MATURITY_BASE 2000u
#define MATURITY_PER_PARAMETER 500u
/* An estimator with less experience than the maturity over this needs the search. */
#define SEARCH_DIVISOR 4u
/* From the maturity over this, the model is good enough to tell a load from its own error. */
#define TRUST_DIVISOR 2u
/* Sigmas of the probe until then. It then fades, and the target moves to the reference. */
#define YOUNG_PROBE 2
/* The least chance of a new probe at a sample: its longest mean hold is 500 samples. */
#define LEAST_PROBE_CHANCE R(0.002)

/* ---- The law. It draws every pole in by the share `pole_shrink`. */

/* That share is at most speed / (this + speed), so that even a fast plant is not made deadbeat, */
#define SHRINK_SPEED 5
/* starts at this part of its most, and is never below this, from which it can still grow. */
#define FIRST_SHRINK R(0.25)
#define LEAST_SHRINK R(1e-5)
/* After a step the input first moves 1 + this times the speed as far as it finally must. */
#define KICK_PER_SPEED 4
/* The most by which the share moves towards that in a sample, relatively. */
#define SHRINK_ADAPTATION R(0.02)
/* Its factor for a sample at a limit, or at the rate limit, so that neither sustains a cycle. */
#define SHRINK_AT_LIMIT R(0.99)
#define SHRINK_AT_RATE_LIMIT R(0.95)
/* The bump of a hand-over fades by this part of the largest share a sample: more slowly than it. */
#define BUMP_FADING R(0.25)
/* Sigmas from the threshold beyond which the bit says nothing about the reference. */
#define BLIND_SIGMAS 3
/* Missed readings in a row that are reported likewise. */
#define BLIND_MISSES 1024u

/* ---- The load, in sigmas */

/* Its variance grows by this a sample, which gives it a time constant of about 3,000 readings, */
#define LOAD_NOISE R(2e-7)
/* and is never more than this, so that one bit cannot move it by a sigma. */
#define MOST_LOAD_VARIANCE R(0.25)
/* The noise's density over F (1 - F). For normal noise it is near this around the threshold. */
#define LOAD_SLOPE R(1.6)
/* Added to a bit's variance, which vanishes far from the threshold. */
#define LEAST_BIT_VARIANCE R(1e-4)
/* The share of the bits' lean that outlives a reading, and its square, for the lean's variance. */
#define LEAN_MEMORY R(0.99)
#define LEAN_VARIANCE_MEMORY R(0.98)
/* The load has jumped if they lean by this many standard errors, with this much variance added. */
#define JUMP_ERRORS 4
#define LEAST_LEAN_VARIANCE 2
/* Its variance is then multiplied and raised by these at each reading, until they stop. */
#define JUMP_GROWTH R(1.05)
#define JUMP_VARIANCE R(1e-4)

/* ---- A stuck sensor. The evidence is in readings that contradict the model for certain. */

/* From this much on, the estimator is spared the bits. */
#define SUSPICION R(20.0)
/* What the other bit takes off: BASE + PER_CHANCE times its chance. That is about the log of how
 * much likelier it is than a false bit. */
#define ACQUITTAL_BASE 2
#define ACQUITTAL_PER_CHANCE 6
/* The other bit, this often, ends a fault; each stuck one in between undoes this much of one. */
#define RECOVERY R(32.0)
#define RELAPSE R(0.25)

/* ---- Guards that keep every sum finite in single precision. The twin has few. */

/* A gain below this cannot be divided by, and whatever has decayed below it becomes 0. */
#define NEGLIGIBLE R(1e-20)
/* Beyond these, the law's state and its input come from an unstable model, and are dropped. */
#define MOST_STATE R(1e20)
#define MOST_INPUT R(1e30)
/* The most that the lean and its variance can reach, with a wide margin. */
#define MOST_LEAN 1000

#endif
