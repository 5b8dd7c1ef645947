/* A reading that lies between two thresholds. One with an open side is an ordinary bit.
 *
 * Its chance is c = F(high) - F(low), and the slope is that of log c. The weight is the curvature
 * of -log c, with f^2 (1 / (1 - F) - 1 / F) in place of -f' at each end. That change has a mean of
 * zero, so the mean weight is the Fisher information for any noise, and no weight is negative. If
 * sigma is learned, r also stretches the band, which gives a second update along r alone. */
#include "step.h"

/* One end of the reading. */
typedef struct {
    real x;               /* Its margin, in units of all that is uncertain. */
    real chance, density; /* Of a reading below it. */
    real offset;          /* From the level in psi, in the units of C'. */
} edge;

/* What the reading says about y and, beyond that, about r; and how far psi[0] must move for the two
 * to be independent. */
typedef struct {
    evidence y, r;
    real shift;
} joint_evidence;

static edge find_edge(const newton *e, real x, real offset) {
    edge found;
    found.x = x;
    found.offset = offset;
    found.chance = e->false_rate + e->true_share * look_up(e, x, &found.density);
    return found;
}

static real root_of_weight(real weight) {
    return square_root(clamp(weight, 0, MOST_VARIANCE) + LEAST_WEIGHT);
}

/* The slopes are the likelihood's. The weights are its curvature in the two margins, in a form that
 * has the Fisher information as its mean for any noise, and is a bit's when an edge is far away. */
static joint_evidence weigh_between(newton *e, edge low, edge high) {
    const real chance = larger(high.chance - low.chance, 0) + e->false_rate;
    const real up = high.density / chance, down = low.density / chance, both = up * down;
    const real of_high = up * up + up * high.density * (1 / (1 - high.chance) - 1 / high.chance);
    const real of_low = down * down - down * low.density * (1 / (1 - low.chance) - 1 / low.chance);
    const real weight = clamp(of_high + of_low - 2 * both, 0, MOST_EMPHASIS);
    const real cross = high.offset * (both - of_high) + low.offset * (both - of_low);
    joint_evidence result;

    result.y.slope = clamp(down - up, -MOST_EMPHASIS, MOST_EMPHASIS);
    result.y.root_weight = root_of_weight(weight);
    result.shift = clamp(cross / (weight + LEAST_BLOCK_WEIGHT), -high.offset, -low.offset);
    result.r.slope = up * high.offset - down * low.offset - result.y.slope * result.shift;
    result.r.root_weight =
        root_of_weight(high.offset * (high.offset * of_high - 2 * low.offset * both) +
                       low.offset * low.offset * of_low - result.shift * cross);
    note_fit(e, low.chance + high.chance - 1, smaller(high.chance, 1 - low.chance),
             down * low.x - up * high.x);
    return result;
}

/* With block = 1: take what the reading says about r alone. The next update applies the step. */
static void learn_scale_now(newton *e, evidence r) {
    const real root = r.root_weight * e->inverse_deviation;
    e->alpha = e->inflation = 1;
    for (size_t j = 0u; j < SIZE(e); j++) {
        const real f = j > 0u ? COLUMN(e, j)[0] : 1;
        update_column(e, COLUMN(e, j), j, bounded(f * root, MOST_PROJECTION) ? f * root : 0, 1);
    }
    add_multiple(STEP(e), GAIN(e), SIZE(e), r.slope / (r.root_weight * e->alpha));
}

/* `low` and `high` are in the units of C'. The rest is as for `learn`. */
static real learn_between(newton *e, real low, real high, real *y) {
    const real r = newton_r(e, e->x), output = *y + newton_c(e);
    const real level = clamp(output / r, low, high);
    const real leaning = r * (low + high) > 2 * output ? 1 : -1;
    real variance = 0, inverse, wider;
    joint_evidence found;

    margin(e, level, *y);
    if (e->block_length == 1u) {
        variance = project_psi(e, leaning);
    }
    inverse = e->inverse_deviation;
    wider = R(0.5) * larger(NARROWEST_READING / (r * inverse) - (high - low), 0);
    wider = smaller(wider, MOST_NORMALISED);
    low -= wider;
    high += wider;
    found = weigh_between(e, find_edge(e, (r * low - output) * inverse, low - level),
                          find_edge(e, (r * high - output) * inverse, high - level));
    if (e->learn_sigma) {
        PSI(e)[0] += found.shift;
        if (e->block_length == 1u) {
            learn_scale_now(e, found.r);
            variance = project_psi(e, leaning);
        } else {
            SCORE_SUM(e)[0] += found.r.slope * inverse;
            SKETCH_SUM(e)[0] += random_sign(&e->random, found.r.root_weight * inverse);
        }
    }
    return learn(e, found.y, variance, y);
}

/* P is in units of the noise. As r grows, what it learned at a smaller r counts for less. */
static void follow_scale(newton *e, real growth) {
    for (size_t j = 0u; j < SIZE(e); j++) {
        VARIANCE(e)[j] = smaller(VARIANCE(e)[j] * (growth * growth), variance_cap(e, j));
    }
}

/* A threshold's dead band lies on the side away from the last reading. */
static real with_hysteresis(const newton *e, real threshold) {
    const real side = e->last_side > 0 && threshold < e->last_high ? -R(0.5) : e->last_side;
    return threshold + side * e->sensor.hysteresis;
}

/* Whether x is as far out as BINID_MAX_SIGNAL or further, with the sign of `end`. NaN is not. */
static bool is_open(real x, real end) {
    return word_of(x) - word_of(end) <= INFINITY_WORD - word_of(MAX_SIGNAL);
}

binid_status NAME(newton_step_between)(newton *e, real u, real low, real high) {
    const bool open_below = is_open(low, -MAX_SIGNAL), open_above = is_open(high, MAX_SIGNAL);
    const binid_status status = newton_check(e, u);
    real r;
    if (status != BINID_OK) {
        return status;
    }
    if (!(open_below || bounded(low, MAX_SIGNAL)) || !(open_above || bounded(high, MAX_SIGNAL)) ||
        !(open_below || open_above || low < high)) {
        return BINID_BAD_SIGNAL;
    }
    if (open_below && open_above) {
        return advance(e, u, 0, 0, -1);
    }
    r = newton_r(e, e->x);
    if (open_below || open_above || e->paused) {
        advance(e, u, open_above ? -R(0.5) : R(0.5), with_hysteresis(e, open_above ? low : high),
                open_above == e->sensor.above);
    } else {
        const real from = normalised(with_hysteresis(e, low), e->output_centre, e->output_gain);
        const real to = normalised(with_hysteresis(e, high), e->output_centre, e->output_gain);
        forecast next = predict(e, u);
        /* For the monitor, a reading that has moved down is a bit that says "below". */
        note_reading(e, fingerprint(u),
                     (e->last_side < 0 || high < e->last_high) != e->sensor.above);
        e->last_side = R(0.5);
        e->scaled_by_bands = e->learn_sigma;
        next.filtered += learn_between(e, from, to, &next.y);
        conclude(e, next);
        if (e->block_length > 1u) {
            advance_block(e);
        }
    }
    if (e->scaled_by_bands) {
        follow_scale(e, e->x[0] / r);
    }
    e->last_high = open_above ? 0 : high;
    e->lowest_high = open_above ? e->lowest_high : smaller(e->lowest_high, high);
    e->highest_low = open_below ? e->highest_low : larger(e->highest_low, low);
    return BINID_OK;
}
