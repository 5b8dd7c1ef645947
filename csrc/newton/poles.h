/* What a model with several poles needs, to find its way along the likelihood's narrow valleys.
 * Each part says how a run goes wrong without it. */
#ifndef BINID_NEWTON_POLES_H
#define BINID_NEWTON_POLES_H

#include "../shared/vector.h"
#include "workspace.h"

/* Add `scale` times the slope of the poles' prior to the a of `sum`. The prior is a power of A(-1):
 * a sampled plant has no pole near -1, where a spare one would feign information and stay. It is
 * renewed as fast as the early forgetting wears it away. */
OUTLINE void add_pole_prior(const newton *e, real *sum, real scale) {
    const real *const a = e->x + EXTRAS(e);
    real alternating = 0, slope;
    if (!is_learning_afresh(e)) {
        return;
    }
    for (size_t i = ORDER_P(e); i-- > 0u;) {
        alternating = a[i] - alternating;
    }
    slope = POLE_PRIOR * scale / (early_fading(e) * larger(1 + alternating, LEAST_ALTERNATING));
    for (size_t i = 0u; i < ORDER_P(e); i++, slope = -slope) {
        sum[EXTRAS(e) + i] += slope;
    }
}

/* The part of a residual that psi's filter takes for output. A model that predicts nothing has no
 * slope in a, but residuals that are alike then lead a pole outwards. Once the model fits, a
 * residual says nothing about the next, so this brings no bias. */
INLINE real residual_in_psi(const newton *e, real slope) {
    return RESIDUAL_SHARE * RESIDUAL_AGE * slope / ((RESIDUAL_AGE + e->age) * e->inverse_deviation);
}

/* Past predictions must move with the parameters, each by its own psi times the step. Otherwise
 * slow poles amplify the mismatch into an error far larger than the step. That takes psi from an
 * unbroken run of readings. */
INLINE bool can_move_predictions(const newton *e) {
    return e->streak > 2u * ORDER_P(e);
}

INLINE void move_prediction(real *y, real change) {
    const real moved = *y + change;
    *y = LIKELY(magnitude(moved) - magnitude(NEGLIGIBLE) <
                magnitude(MAX_SIGNAL) - magnitude(NEGLIGIBLE))
             ? moved
             : 0;
}

/* With block = 1, before psi moves along. */
OUTLINE void extend_history(newton *e) {
    const size_t p = ORDER_P(e);
    real *const history = HISTORY(e);
    for (size_t i = HISTORY_LENGTH(e) - 1u; i > 0u; i--) {
        history[i] = history[i - 1u];
        KEEP_LOOP();
    }
    history[0] = PSI(e)[EXTRAS(e)];
    history[2u * p] = PSI(e)[EXTRAS(e) + p];
}

/* With block = 1: all of them at once. The regressor has moved along already, and GAIN is free. */
HOT OUTLINE void move_predictions_now(newton *e) {
    const size_t p = ORDER_P(e);
    const real *const outputs = HISTORY(e), *const inputs = outputs + 2u * p;
    real *const step = GAIN(e);
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        step[i] = CANDIDATE(e)[EXTRAS(e) + i] - e->x[EXTRAS(e) + i];
    }
    for (size_t lag = 1u; lag <= p; lag++) {
        move_prediction(REGRESSOR(e) + lag, dot_in_pairs(step, outputs + lag, p) +
                                                dot_in_pairs(step + p, inputs + lag, ORDER_Q(e)));
    }
}

/* With block >= n, a candidate's test lasts p readings, and each stage frees an element of TESTED.
 * That keeps the change of the reading's own prediction, until the last stage applies them all.
 * Shorter blocks end the test sooner, and do without. */
INLINE void move_predictions_in_stages(newton *e, size_t stage) {
    const size_t p = ORDER_P(e);
    const real *from = e->x + EXTRAS(e), *to = CANDIDATE(e) + EXTRAS(e);
    const real *psi = PSI(e) + EXTRAS(e) + 1u, *const end = from + ORDER_N(e);
    real change = 0;
    do {
        change += (*to++ - *from++) * *psi++;
    } while (from != end);
    TESTED(e)[p - stage] = change;
    if (stage == p && can_move_predictions(e)) {
        for (size_t i = 0u; i < p; i++) {
            move_prediction(REGRESSOR(e) + i, TESTED(e)[i]);
        }
    }
}

#endif
