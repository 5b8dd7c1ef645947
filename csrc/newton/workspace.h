/* The Newton estimator's units and workspace. docs/mathematics.md derives the method.
 *
 * Signals are normalised: u' = (u - input_centre) / input_scale, and likewise a threshold C'. The
 * parameters are then in units of the noise, x = ([r,] [c,] a, b'), with the margin
 *     z = r C' - c - y',    r = output_scale / sigma,    b' = b r input_scale / output_scale.
 * r is there only if sigma is unknown, and c only if the offset is learned.
 * Their covariance is kept as P = U D U', with U unit upper triangular.
 */
#ifndef BINID_NEWTON_WORKSPACE_H
#define BINID_NEWTON_WORKSPACE_H

#include "../shared/fields.h"
#include "../shared/learner.h"
#include "../shared/monitor.h"
#include "tuning.h"

typedef NAME(newton) newton;

DEFINE_SETTINGS(newton, BINID_NEWTON_SETTINGS_, NAME(newton_config), newton)

#define EXTRAS(e) ((size_t)(e)->extras)
#define SIZE(e) ((size_t)(e)->size)
#define LAGS(e) (ORDER_P(e) > ORDER_Q(e) ? ORDER_P(e) : ORDER_Q(e))

/* The workspace: x, and then these. The vectors have n + 2 elements, of which SIZE are in use. */
#define VECTOR(e, i) KNOWN((e)->x + (i) * (ORDER_N(e) + 2u), (e)->parts[(i) - 1u])
#define SCORE_SUM(e) VECTOR(e, 1u) /* G and Z of the block that is being gathered, */
#define SKETCH_SUM(e) VECTOR(e, 2u)
#define SCORE(e) VECTOR(e, 3u) /* and of the one that is being worked in. */
#define SKETCH(e) VECTOR(e, 4u)
#define GAIN(e) VECTOR(e, 5u) /* Bierman's partial sums of P Z. */
#define STEP(e) VECTOR(e, 6u) /* P G. */
#define CANDIDATE(e) VECTOR(e, 7u)
#define VARIANCE(e) VECTOR(e, 8u)  /* D. */
#define REGRESSOR(e) VECTOR(e, 9u) /* Past y', then u'. Like psi, it has a spare element. */
#define PSI(e) VECTOR(e, 10u)      /* The extras' regressors, p filtered y', LAGS filtered u'. */
#define FILTER(e) (e)->parts[10]   /* a, with its poles drawn in. */
#define TESTED(e) (e)->parts[11]   /* The stability test's polynomial. */
#define LINE(e) (e)->parts[12]     /* The delay line. */
#define COLUMNS(e) (e)->parts[13]  /* U, a column after another. */
#define LOWER(e) (e)->parts[14]    /* The bounds and theta0, in the user's units. */
#define UPPER(e) (e)->parts[15]
#define THETA0(e) (UPPER(e) + ORDER_N(e))
#define SCRATCH(e) (THETA0(e) + ORDER_N(e)) /* p reals, for health and for restore. */
/* With block = 1 there are no sums. Their place holds 2 p filtered y', and then n filtered u'. */
#define HISTORY(e) SCORE_SUM(e)
#define HISTORY_LENGTH(e) (2u * ORDER_P(e) + ORDER_N(e))
#define COLUMN(e, j) (COLUMNS(e) + (j) * ((j) - 1u) / 2u)

INLINE void lay_out(newton *e, real *workspace) {
    e->x = workspace;
    for (size_t i = 0u; i < 11u; i++) {
        e->parts[i] = workspace += ORDER_N(e) + 2u;
    }
    FILTER(e) += ORDER_P(e) + 1u;
    TESTED(e) = FILTER(e) + ORDER_P(e);
    LINE(e) = TESTED(e) + ORDER_P(e);
    COLUMNS(e) = LINE(e) + DELAY(e);
    LOWER(e) = COLUMN(e, ORDER_N(e) + 2u);
    UPPER(e) = LOWER(e) + ORDER_N(e);
}

INLINE real newton_r(const newton *e, const real *x) {
    return e->learn_sigma ? x[0] : e->known_r;
}

INLINE real newton_c(const newton *e) {
    return e->learn_offset ? e->x[EXTRAS(e) - 1u] : 0;
}

/* What turns b into b'. */
INLINE real b_factor(const newton *e, const real *x) {
    return newton_r(e, x) * e->scale_ratio;
}

/* From noise units to the output's. */
INLINE real newton_output(const newton *e, real y) {
    return e->output_centre + (y + newton_c(e)) * (e->output_scale / newton_r(e, e->x));
}

INLINE real normalised(real value, real centre, real inverse_scale) {
    const real x = (value - centre) * inverse_scale;
    return LIKELY(magnitude(x) < magnitude(MOST_NORMALISED)) ? x
           : x > 0                                           ? MOST_NORMALISED
                                                             : -MOST_NORMALISED;
}

/* A signal can be centred only if a learned offset takes up the difference. */
INLINE real first_input_centre(const newton *e) {
    return e->learn_offset ? R(0.5) * (e->input_low + e->input_high) : 0;
}

INLINE real normalised_input(const newton *e, real u) {
    return normalised(u, e->input_centre, e->input_gain);
}

/* The steady y' for u' = 1. */
HELPER real newton_gain(const newton *e) {
    return steady_gain(e->x + EXTRAS(e), ORDER_P(e), ORDER_N(e));
}

INLINE real noise_variance(const newton *e) {
    return 1 / (e->sharpness * e->sharpness);
}

/* An idle plant does not use up the schedule. */
INLINE bool is_learning_afresh(const newton *e) {
    return (e->monitor.seen | e->monitor.seen_before) == SEEN_ALL;
}

/* What the early forgetting is divided by: the age, and from the horizon on its cube. */
INLINE real early_fading(const newton *e) {
    const real late = e->age * e->inverse_horizon;
    return (e->age + e->early_forgetting_delay) * (1 + late * late);
}

INLINE binid_status newton_check(const newton *e, real u) {
    return UNLIKELY(e->x == NULL)              ? BINID_NOT_READY
           : UNLIKELY(!bounded(u, MAX_SIGNAL)) ? BINID_BAD_SIGNAL
                                               : BINID_OK;
}

/* Be as before the first reading between thresholds. */
HELPER void forget_bands(newton *e) {
    e->scaled_by_bands = false;
    e->last_high = 0;
    e->lowest_high = e->learn_offset ? MAX_SIGNAL : e->offset;
    e->highest_low = e->learn_offset ? -MAX_SIGNAL : e->offset;
}

/* Clear what the older saved formats do not hold. */
INLINE void forget_history(newton *e) {
    e->streak = 0u;
    forget_bands(e);
    fill(HISTORY(e), e->block_length == 1u ? HISTORY_LENGTH(e) : 0u, 0);
}

INLINE real variance_cap(const newton *e, size_t j) {
    return j - EXTRAS(e) < ORDER_P(e) ? PRIOR_A : e->b_variance_cap;
}

#endif
