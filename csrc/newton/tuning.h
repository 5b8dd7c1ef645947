/* The Newton estimator's constants. docs/mathematics.md has the method, and
 * pybinid/reference/newton/tuning.py has the same names. "Age" counts the readings that were taken
 * while the input and the bit varied. Levels are in the noise units of workspace.h. */
#ifndef BINID_NEWTON_TUNING_H
#define BINID_NEWTON_TUNING_H

/* ---- The covariance */

/* The variance of an a at the start, and its cap. A larger one lets early steps go unstable. */
#define PRIOR_A R(0.05)
/* The same for b', r and c, in variances of the noise. */
#define PRIOR_B R(2.0)
/* That cap grows by this share of x'x: little noise means large parameters, which must move. */
#define CAP_GROWTH R(0.05)
/* The information in one reading of theta0_weight: about that of a bit 1.5 sigma from its level. */
#define INFORMATION_PER_READING R(0.2)
/* The least A(1) that theta0's trust is worked out from, so that its variances stay normal. */
#define LEAST_PRIOR_OPEN_LOOP R(1e-6)
/* The share of each reading's psi' P psi that its smoothed value takes, and of each block's. */
#define READING_SMOOTHING R(0.02)
#define BLOCK_SMOOTHING R(0.09)
/* The share of a block's sketched psi' P psi that is believed. The sketch's tail is heavy. */
#define SKETCH_DISCOUNT R(0.8)
/* The Fisher weight that is added to a block's, since bits far from the threshold have none. */
#define LEAST_BLOCK_WEIGHT R(1e-6)
/* The most Fisher weight that is corrected for P's own part in the noise. At 1 none would remain.
 */
#define MOST_CORRECTED_WEIGHT R(0.9)

/* ---- Forgetting what was learned around a wrong model */

/* P is inflated by (BASE + PER_POLE p) / age a reading. Feedback makes early errors last longer. */
#define EARLY_FORGETTING_BASE R(1.5)
#define EARLY_FORGETTING_PER_POLE R(0.7)
/* Updates for each parameter that are added to that age, so that the first inflation is mild. */
#define EARLY_FORGETTING_DELAY 12
/* The age at which it fades: BASE + PER_PARAMETER n. Forgetting for longer costs efficiency. */
#define HORIZON_BASE 6000
#define HORIZON_PER_PARAMETER 300
/* Horizons of age that the controller grants a model which fits, as its later data are poorer. */
#define SETTLED_HORIZONS 2
/* The most that the user's forgetting inflates P by in one block, so that D stays finite. */
#define MOST_FORGETTING 16

/* ---- Sharpness: below 1, the noise counts as sigma / sharpness */

/* At the start, the output's range counts as at most this many sigmas. */
#define FIRST_RANGE_SIGMAS 8
/* The relative change of the sharpness for a unit of evidence, and how that slows with the age. */
#define SHARPNESS_GAIN R(0.065)
#define SHARPNESS_SLOWING R(0.0009)
/* Evidence for each reading that pulls it back to 1, so that a right model ends fully sharp. */
#define SHARPNESS_PULL R(0.2)
/* The most relative change in one update, so that a burst of false bits cannot undo it. */
#define MOST_SHARPNESS_CHANGE R(0.5)
/* Its floor: a noise of a million sigmas. */
#define LEAST_SHARPNESS R(1e-6)
/* A bit with less than this chance is 2 sigma out, where the likelihood's slope starts to fade. */
#define SURPRISING_CHANCE R(0.023)
/* It then counts as this much evidence, the slope's value there; */
#define SURPRISE R(4.7)
/* or in proportion less, where false bits make it likelier than this. */
#define FULL_SURPRISE_CHANCE R(0.02)

/* ---- Weighing a bit */

/* No single bit is believed beyond this chance of being false. It limits the bit's emphasis and is
 * left out of its residual, which would otherwise be biased. */
#define LEAST_FALSE_RATE R(1e-4)
/* The most slope that one bit has, per sigma. Where a table's density ends abruptly, one bit could
 * outweigh all the others. The limit depends on the margin alone, so it brings no bias. */
#define MOST_EMPHASIS 8
/* Sigmas to which a narrower reading is widened, so that its chance stands clear of that floor and
 * of rounding. It adds half a percent to the noise's variance. */
#define NARROWEST_READING R(0.25)
/* Sigmas by which a steered threshold misses the prediction, which it must do to show sigma. */
#define THRESHOLD_DITHER R(0.7)

/* ---- Steps and stability */

/* The radius that poles stay within in the end: a time constant of 10,000 samples. */
#define STABLE_RADIUS R(0.9999)
/* Early, noisy steps keep further in: MARGIN p / (age + DELAY p + 1) is added to 1 / radius. */
#define EARLY_MARGIN R(1.5)
#define EARLY_MARGIN_DELAY 15
/* Tries at a stable step with block = 1, each half as long as the last. */
#define STEP_ATTEMPTS 4u
/* In blocks, each refusal halves the next step, down to this share. */
#define LEAST_STEP_SHARE R(0.015625)
/* A block's step is divided by 1 + this times its squared length in standard errors. */
#define STEP_DAMPING R(0.5)
/* The most that poles are drawn in after a refused step, as a share of their radius; or of that
 * margin, for several poles that a controller found slow. More would halve their gain, and the
 * bits of a closed loop are too poor to bring that back. */
#define MOST_RETREAT R(0.015)
#define SLOW_RETREAT R(0.25)
/* The share of r that one step must leave, and its floor. It must stay positive. */
#define LEAST_R_SHARE R(0.5)
#define LEAST_R R(1e-3)
/* The share by which the poles of psi's filter are drawn in at first: for each pole, and at most.
 * Nearly cancelling poles and zeros near the unit circle would feign information, and stay. */
#define FILTER_SHRINK_PER_POLE R(0.0125)
#define MOST_FILTER_SHRINK R(0.2)
/* That share is divided by 1 + this times the age in horizons. */
#define FILTER_SHRINK_FADING R(1.6)

/* ---- Several poles: see poles.h */

/* Each reading multiplies the prior by A(-1) to the power of this over early_fading. */
#define POLE_PRIOR 26
/* The least A(-1) that the prior's slope is divided by. */
#define LEAST_ALTERNATING R(0.1)
/* With block = 1 the prior acts in proportion to a bit's slope, whose size is about 1 / this. */
#define PRIOR_LEANING 2
/* The share of a residual that psi takes for output at first, and the age that halves it. */
#define RESIDUAL_SHARE R(0.3)
#define RESIDUAL_AGE 1000

/* ---- A first-order plant from the controller */

/* Its slowest pole, which leaves the estimate room to move inside STABLE_RADIUS. */
#define SLOWEST_HINT R(0.999)
/* For p = 1, the pole's standard error, as a share of its distance from 1; and the age that the
 * hint is worth, in its time constants. At that age the early margin lets so slow a pole stand. */
#define HINT_POLE_DOUBT R(0.1)
#define HINT_AGE 10
/* The share of the input's range below which the operating point is too near 0 to tell the gain. */
#define LEAST_HINT_INPUT R(0.05)
/* Its largest b'. A relay's guess at the gain can be wild. */
#define MOST_HINT_B R(1e5)

/* ---- Health */

/* The share of the products of neighbouring residuals that outlives a window, */
#define CORRELATION_MEMORY R(0.75)
/* which makes their sum worth this many whole windows. */
#define CORRELATION_WINDOWS 3u
/* The fit is poor if that sum is this many standard errors, and this much for each reading, */
#define MISFIT_ERRORS 5
#define MISFIT_CORRELATION R(0.01)
/* or if the bits stay so much noisier than sigma allows that the sharpness is below this. */
#define MISFIT_SHARPNESS R(0.7)
/* Standard errors by which r must stand clear of zero for the scale to be known. */
#define SCALE_ERRORS 4
/* It has converged once psi' P psi is below this share of the noise's variance, */
#define CONVERGED_VARIANCE R(0.05)
/* plus this times n (1 - forgetting), which is what forgetting leaves, with a wide margin. */
#define FORGOTTEN_VARIANCE 20
/* Nor has it while A is uncertain by more than this share, at any of the frequencies with these
 * cosines: the model is then far from linear over its own error, and the errors are too small. */
#define LINEAR_SHARE R(0.06)
#define LINEAR_COSINES {1, R(0.998), R(0.88), R(0.3), -R(0.45), -1}
/* A direction is not excited if its variance is over this share of the prior, and of its cap, */
#define UNEXCITED_PRIOR_SHARE R(0.25)
#define UNEXCITED_CAP_SHARE R(0.1)
/* or if an a has this variance: a pole that could be anywhere, as under too high an order. */
#define UNEXCITED_POLE_VARIANCE R(0.04)
/* Until this age, beyond READINGS_PER_PARAMETER, that counts as still converging. */
#define EXCITATION_GRACE 2000

/* ---- Guards that keep every sum finite in single precision. The twin has none. */

/* An input or threshold this many ranges from its centre is clipped. */
#define MOST_NORMALISED R(1e6)
/* Limits of an element of D. Forgetting could not revive a zero. */
#define MOST_VARIANCE R(1e12)
#define LEAST_VARIANCE R(1e-30)
/* Beyond this an element of U' psi has lost its meaning, and P starts again. */
#define MOST_PROJECTION R(1e11)
/* The most for psi' P psi; and for x'x, beyond which a step is dropped. */
#define MOST_MODEL_VARIANCE R(1e20)
#define MOST_SQUARED_LENGTH R(1e18)
/* The most for a steady prediction that is assumed, which leaves room to add the offset. */
#define MOST_STEADY R(1e8)
/* The most and the least for a variance that is reported. Its root must be a normal number. */
#define MOST_REPORTED_VARIANCE R(1e36)
#define LEAST_REPORTED_VARIANCE R(1e-37)
/* Added to a Fisher weight, since a square root needs a positive number. */
#define LEAST_WEIGHT R(1e-30)
/* A prediction that has decayed below this becomes 0, before it reaches the subnormal numbers. */
#define NEGLIGIBLE R(1e-15)
/* The same for psi' P psi: 2^-101. */
#define NEGLIGIBLE_VARIANCE R(3.9443045261050590e-31)
/* The age at which a float stops counting. The schedules have long run out. */
#define OLDEST R(1.6e7)

#endif
