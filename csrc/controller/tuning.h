/* The controller's constants. pybinid/reference/controller/tuning.py has the same names. */
#ifndef BINID_CONTROLLER_TUNING_H
#define BINID_CONTROLLER_TUNING_H

/* ---- The search. The relay's centre and amplitude are in half ranges of the input. */

/* Turns of the relay, BASE + PER_PARAMETER n, after which the model is put on trial. */
#define TURNS_BASE 30u
#define TURNS_PER_PARAMETER 15u
/* A stroke is worth one more turn for every so many samples, up to this many turns. */
#define STROKE 16u
#define MOST_WORTH 8u
/* Trials that a model gets before the search ends regardless. */
#define TRIALS 3u
/* The amplitude is gentle up to here, even for a plant of large gain. Beyond it the relay is
 * coarse, if the input has a safe side; if not, it starts from here. */
#define FIRST_AMPLITUDE R(0.25)
/* Its limits. At 2 a coarse relay reaches full input from any centre. */
#define LEAST_AMPLITUDE R(1e-3)
#define MOST_AMPLITUDE 2
/* Its factor after a coarse turn, and after a clean crossing, until the noise shows in the bit; */
#define AMPLITUDE_SHRINK R(0.94)
/* after chatter without a crossing; and after a timeout. */
#define AMPLITUDE_BOOST R(1.05)
#define TIMEOUT_BOOST R(1.5)
/* A centre nearer than this to full drive counts as this far, when a surplus is measured by it. */
#define LEAST_ROOM R(0.2)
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
/* With a safe side, the timeouts that must fit before a fault, so that the relay pushes hard first.
 */
#define TIMEOUTS_PER_DEADLINE 4u
/* A bit whose test falls short of the timeout by that over this is chattering: the push is weak. */
#define CHATTER_DIVISOR 3u
/* The share of a new crossing's time that their mean takes. */
#define CROSSING_SMOOTHING R(0.25)
/* One crossing counts as at most FACTOR times that mean, plus SLACK samples. The first is long. */
#define CROSSING_FACTOR 4
#define CROSSING_SLACK 50
/* The turn at which a plant with crossings of over HINT_CROSSING samples brings a hint. */
#define HINT_TURN 10u
#define HINT_CROSSING 10
/* The turn from which a model that does not fit is reported. The hint has had its chance by then.
 */
#define JUDGED_TURN 20u
/* The hinted plant's time constant, in crossing times; and its swing under the relay, in sigmas. */
#define HINT_LAG 2
#define HINT_SWING 3
/* The least duty that a warm-up is judged by. A smaller one is not known well enough. */
#define LEAST_DUTY R(0.05)
/* The most readings for which it rests to find the direction, whatever the patience; and how many
 * times that it tries, if the bit chatters. */
#define LONGEST_REST 1000u
#define REST_TRIES 3u
/* Missed readings in a row after which it rests. It must not push in the dark. */
#define DARK_MISSES 16u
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
/* Sigmas of the probe until then. It then fades. */
#define YOUNG_PROBE 2
/* Readings in a row beyond which they no longer count towards that trust. */
#define IDLE_RUN 8u
/* The aim moves from the threshold to the reference just before the model is trusted. With a safe
 * side the plant is mostly slow, and it moves over the sigma of the probe's fading that ends here.
 */
#define LEAVING_PROBE R(0.5)
/* Its factors towards rest and away from it. Only a deep probe shows the gain of a slow plant. */
#define SAFE_PROBE 3
#define RISKY_PROBE R(0.5)
/* Sigmas by which the reference must move to count as excitation. Jitter on a dial does not. */
#define STIRRING_STEP R(0.5)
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
/* The trim takes this share of the input's error in a response time, which is slow beside the law;
 * and it fades at this rate in that time while the actuator gives what is asked. */
#define TRIM_GAIN R(0.5)
#define TRIM_FADING 1
/* Its most, in half ranges of the input. It covers rounding, and a lost supply winds up no more. */
#define MOST_TRIM R(0.4)
/* Sigmas from the threshold beyond which the bit says nothing about the reference. */
#define BLIND_SIGMAS 3
/* Missed readings in a row that are reported likewise. */
#define BLIND_MISSES 1024u

/* ---- The load, in sigmas */

/* Its variance grows by this a sample, which gives it a time constant of about 3,000 readings. */
#define LOAD_NOISE R(2e-7)
/* While the model is in doubt, each variance grows by WIDENING times the evidence in a reading, as
 * a share within these limits, of itself plus the seed. A false alarm ends before that adds up. */
#define WIDENING R(0.3)
#define LEAST_WIDENING R(0.1)
#define MOST_WIDENING R(0.6)
#define WIDENING_SEED R(0.01)
/* Neither is widened beyond this: 10,000 sigmas, more than the span of any plant in range. */
#define MOST_LOAD_VARIANCE R(1e8)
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
/* Until they stop, each reading adds this share of its variance, and this much; */
#define JUMP_GROWTH R(0.05)
#define JUMP_VARIANCE R(1e-4)
/* but only up to here, since a small jump is all that the guard's own test misses. */
#define CALM_VARIANCE R(0.25)

/* ---- Disturbances, and a stuck sensor */

/* A disturbance is over after SAMPLES + RESPONSES response times with no more sign of it. */
#define CALM_SAMPLES 40
#define CALM_RESPONSES 2
/* A trusted model learns nothing beyond this doubt, or this variance of the steady load, since it
 * would take the start and the end of a disturbance for the plant's own doing. */
#define SUSPICION 5
#define KNOWN_VARIANCE R(0.005)
/* A load counts as confirmed only while the output is estimated to be this near its aim. */
#define CONFIRMING_ERROR R(0.5)
/* A loop that is disturbed for more than this share of the time has a model that does not fit. */
#define MOST_UNREST R(0.5)
/* How far past the threshold the model's output may go to test a bit, as a share of the way from
 * the threshold to the output at the opposite limit; but at least this many sigmas. */
#define EXCURSION R(0.5)
#define LEAST_EXCURSION 6
/* Times the patience that a bit may resist that test, or response times if that is longer. A cold
 * plant needs 1.1 of those to reach the threshold under it. */
#define MODEL_PATIENCE R(1.4)
#define DEADLINE_RESPONSES 4
/* Times the patience that any test may last, as it does while the plant's pace is unknown. */
#define MOST_PATIENCE 8
/* Times the patience that the bit may stand still under the relay once that pace is known, or if
 * the direction is a guess. Or this many crossing times, if that is longer. */
#define RELAY_PATIENCE 2
#define DEADLINE_CROSSINGS 16

/* ---- Guards that keep every sum finite in single precision. The twin has few. */

/* A gain below this cannot be divided by, and whatever has decayed below it becomes 0. */
#define NEGLIGIBLE R(1e-20)
/* Beyond these, the law's state and its input come from an unstable model, and are dropped. */
#define MOST_STATE R(1e20)
#define MOST_INPUT R(1e30)
/* Samples. No stable model in single precision is slower. */
#define LONGEST_RESPONSE R(1e7)
/* The most that the lean and its variance can reach, with a wide margin. */
#define MOST_LEAN 1000

#endif
