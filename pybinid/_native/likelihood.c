#define REAL_BITS 64
#include "likelihood.h"

#include <math.h>
#include <string.h>

#include "shared/stability.h"
#include "shared/vector.h"

#define CHUNK 256u      /* Rows whose regressors stay in the first-level cache together. */
#define CELL 6u         /* Numbers in a cell of the loss table. */
#define TINY 1e-100     /* Fed to each recursion, so that none decays into slow subnormals. */
#define FORGOTTEN 1e-30 /* What is left of the initial state when it is dropped. */
#define LEAST_GAP 1e-12 /* Between the losses at two thresholds, where a noise has no density. */
#define PRIOR_RMS 10.0  /* The excess, in units of the noise, where the prior starts to tell. */

typedef struct {
    double loss, slope, weight;
} reading;

INLINE reading look_up(const likelihood_record *record, size_t below, double excess) {
    const double position = (excess - record->low) * record->cells_per_unit;
    const double end = (double)record->count - 1e-9;
    const double inside = position > 0 ? (position < end ? position : end) : 0;
    const int index = (int)inside;
    const double t = inside - index;
    const double *const c = record->cells + (below * record->count + (size_t)index) * CELL;
    reading result;

    result.loss = c[0] + t * (c[1] + t * (c[2] + t * c[3]));
    result.slope = (c[1] + t * (2 * c[2] + 3 * t * c[3])) * record->cells_per_unit;
    result.weight = c[4] + t * c[5];
    if (UNLIKELY(position != inside)) { /* Past the table the loss goes on as a parabola. */
        const double beyond = (position - inside) / record->cells_per_unit;
        if (result.slope * beyond <= 0) {
            result.slope = result.weight = 0;
        }
        result.loss += beyond * (result.slope + 0.5 * beyond * result.weight);
        result.slope += beyond * result.weight;
    }
    return result;
}

static void simulate(const likelihood_record *record, size_t p, size_t q, const double *x) {
    const double *const b = x + p, *const state = b + q + 2u;
    double *const w = record->output;

    for (size_t k = 0u; k < record->rows; k++) {
        const double *const u = record->u + k;
        double sum = b[q] + TINY;
        for (size_t j = 0u; j < q; j++) {
            sum += b[j] * *(u - j);
        }
        if (k - record->first < p) {
            sum += state[k - record->first];
        }
        for (size_t i = k < p ? k : p; i > 0u; i--) {
            sum += x[i - 1u] * w[k - i];
        }
        w[k] = sum;
    }
}

static void read_plain(const likelihood_record *record, double r) {
    for (size_t k = 0u; k < record->rows; k++) {
        reading result = {0, 0, 0};
        if (record->below[k] >= 0) {
            const double excess = record->output[k] - r * record->level[k];
            result = look_up(record, (size_t)record->below[k], excess);
        }
        record->loss[k] = result.loss;
        record->slope[k] = result.slope;
        record->weight[k] = result.weight;
    }
}

/* A reading between two thresholds has the chance of passing the nearer one, less that of passing
 * the further too. Taking both from the same tail keeps their digits. */
static reading read_between(const likelihood_record *record, size_t k, double r) {
    const double excess = record->output[k] - r * record->level[k];
    const size_t below = excess > 0;
    const double width = below ? record->half_width[k] : -record->half_width[k];
    const reading near = look_up(record, below, excess - r * width);
    const reading far = look_up(record, below, excess + r * width);
    const double gap = fmax(far.loss - near.loss, LEAST_GAP), odds = 1 / expm1(gap);
    const double to_near = (1 + odds) * near.slope, to_far = -odds * far.slope;
    /* The curvatures in the two excesses, and across them. */
    const double of_near = (1 + odds) * near.weight + odds * to_near * near.slope;
    const double of_far = -odds * far.weight - (1 + odds) * to_far * far.slope;
    const double both = to_near * to_far;
    reading result;
    double shift;

    result.loss = near.loss + log1p(odds);
    result.slope = to_near + to_far;
    result.weight = fmax(of_near + of_far + 2 * both, 0);
    /* Move the lever to where the output and r are independent, and keep the rest apart. */
    shift = width * fmin(fmax((of_near - of_far) / (result.weight + TINY), -1), 1);
    record->lever[k] += shift;
    record->r_slope[k] = width * (to_far - to_near) + result.slope * shift;
    record->r_weight[k] =
        fmax(width * width * (of_near + of_far - 2 * both) - result.weight * shift * shift, 0);
    return result;
}

static void read_ladder(const likelihood_record *record, double r) {
    for (size_t k = 0u; k < record->rows; k++) {
        reading result = {0, 0, 0};
        double trust = 1; /* The chance that the reading is true. */
        record->lever[k] = record->level[k];
        record->r_slope[k] = record->r_weight[k] = 0;
        if (record->below[k] >= 0) {
            result = record->half_width[k] > 0 ? read_between(record, k, r)
                                               : look_up(record, (size_t)record->below[k],
                                                         record->output[k] - r * record->level[k]);
            if (record->false_floor > 0) {
                const double chance = record->true_share * exp(-result.loss);
                trust = chance / (record->false_floor + chance);
                result.loss = -log(record->false_floor + chance);
            }
        }
        record->loss[k] = result.loss;
        record->slope[k] = trust * result.slope;
        record->weight[k] = trust * trust * result.weight;
        record->r_slope[k] *= trust;
        record->r_weight[k] *= trust * trust;
    }
}

/* One row of the hidden Markov model of a comparator with hysteresis. */
typedef struct {
    double memory;             /* How much likelier "below" is after "below" than after "above". */
    double stay, enter;        /* The two paths' shares of the density at the threshold. */
    double below;              /* The chance of "below", given the earlier readings. */
    double if_below, if_above; /* The chance of this reading in either state. */
    double chance;
} transition;

INLINE transition transit(const likelihood_record *record, size_t k, double r, double was_below) {
    const double excess = record->output[k] - r * record->level[k], band = r * record->half_band;
    const reading stay = look_up(record, 1u, excess - band);
    const reading enter = look_up(record, 1u, excess + band);
    const double stays = exp(-stay.loss), enters = exp(-enter.loss);
    const double right = 1 - record->false_rate, wrong = record->false_rate;
    transition t;

    t.memory = stays - enters;
    t.stay = was_below * stays * stay.slope;
    t.enter = (1 - was_below) * enters * enter.slope;
    t.below = fmin(enters + was_below * t.memory, 1);
    t.if_below = record->below[k] < 0 ? 1 : record->below[k] ? right : wrong;
    t.if_above = record->below[k] < 0 ? 1 : record->below[k] ? wrong : right;
    t.chance = t.below * t.if_below + (1 - t.below) * t.if_above;
    return t;
}

/* The forward filter gives the loss, and its adjoint, run backwards, the exact slopes. */
static void read_latched(const likelihood_record *record, double r) {
    const double rate = record->false_rate;
    double was_below = 0.5, adjoint = 0;

    for (size_t k = 0u; k < record->rows; k++) {
        const transition t = transit(record, k, r, was_below);
        record->slope[k] = was_below; /* Kept here for the way back. */
        record->loss[k] = -log(t.chance);
        was_below = k < record->first ? 0.5 : t.below * t.if_below / t.chance;
    }
    for (size_t k = record->rows; k-- > record->first;) {
        const transition t = transit(record, k, r, record->slope[k]);
        const double density = t.stay + t.enter, seen = rate + (1 - 2 * rate) * t.below;
        const double sensitivity = (t.if_below - t.if_above) * density;
        const double in_below =
            (t.if_above - t.if_below + adjoint * t.if_below * t.if_above / t.chance) / t.chance;

        record->slope[k] = -in_below * density;
        record->weight[k] = sensitivity * sensitivity / (seen * (1 - seen));
        record->lever[k] =
            record->level[k] + (density > 0 ? record->half_band * (t.stay - t.enter) / density : 0);
        adjoint = in_below * t.memory;
    }
    for (size_t k = 0u; k < record->first && k < record->rows; k++) {
        record->slope[k] = record->weight[k] = record->lever[k] = 0;
    }
}

/* Bits that a model explains perfectly would send its scale to infinity. The prior
 * n / 8 log(1 + power^2), with power = mean(excess^2) / PRIOR_RMS^2, stops that. At a large scale
 * it is Jeffreys' prior for n coefficients, and at an ordinary one it vanishes. */
static double add_prior(likelihood_record *record, double n, double r) {
    double total = 0, squares = 0, readings = 0, unit, power, ridge;

    for (size_t k = 0u; k < record->rows; k++) {
        if (record->below[k] >= 0) {
            const double excess = record->output[k] - r * record->level[k];
            total += record->loss[k];
            squares += excess * excess;
            readings += 1;
        }
    }
    unit = fmax(readings, 1) * PRIOR_RMS * PRIOR_RMS;
    power = squares / unit;
    ridge = 0.5 * n * power / (1 + power * power) / unit;
    for (size_t k = 0u; k < record->rows; k++) {
        if (record->below[k] >= 0) {
            const double pull = ridge * (record->output[k] - r * record->level[k]);
            if (record->half_width != NULL) { /* The prior's own lever is the level. */
                record->r_slope[k] += pull * (record->lever[k] - record->level[k]);
            }
            record->slope[k] += pull;
            record->weight[k] += ridge;
        }
    }
    return total + 0.125 * n * log1p(power * power);
}

double likelihood_loss(likelihood_record *record, size_t p, size_t q, const double *x,
                       double radius, double *scratch) {
    const double r = x[p + q + 1u];

    if (!roots_within(x, p, radius, scratch) || (record->half_width != NULL && !(r > 0))) {
        return HUGE_VAL;
    }
    simulate(record, p, q, x);
    if (record->half_width != NULL) {
        read_ladder(record, r);
    } else if (record->half_band > 0) {
        read_latched(record, r);
    } else {
        read_plain(record, r);
    }
    return add_prior(record, (double)(p + q + 1u), r);
}

/* The regressors are shifted copies of four signals, each filtered by 1 / A(z), and the lever. */
enum {
    OUTPUT,
    INPUT,
    CONSTANT,
    IMPULSE,
    LEVER,
    WEIGHTED,
    SIGNALS
};

static size_t history(size_t p, size_t q) {
    return p > q ? p : q;
}

size_t likelihood_scratch(size_t p, size_t q) {
    return SIGNALS * (history(p, q) + CHUNK);
}

/* The four recursions share a loop, so that their chains of dependent instructions overlap. */
INLINE void filter(const likelihood_record *record, size_t p, const double *a, size_t start,
                   size_t rows, double *const *signals) {
    for (size_t k = 0u; k < rows; k++) {
        double output = record->output[start + k] + TINY, input = record->u[start + k] + TINY;
        double constant = 1, impulse = start + k == record->first ? 1 : TINY;
        for (size_t i = p; i > 0u; i--) {
            output += a[i - 1u] * *(signals[OUTPUT] + k - i);
            input += a[i - 1u] * *(signals[INPUT] + k - i);
            constant += a[i - 1u] * *(signals[CONSTANT] + k - i);
            impulse += a[i - 1u] * *(signals[IMPULSE] + k - i);
        }
        signals[OUTPUT][k] = output;
        signals[INPUT][k] = input;
        signals[CONSTANT][k] = constant;
        signals[IMPULSE][k] = impulse;
        signals[LEVER][k] = -record->lever[start + k];
    }
}

INLINE const double *regressor(double *const *signals, size_t p, size_t q, size_t i) {
    if (i < p + q) {
        return i < p ? signals[OUTPUT] - 1 - i : signals[INPUT] - (i - p);
    }
    i -= p + q;
    return i == 0u ? signals[CONSTANT] : i == 1u ? signals[LEVER] : signals[IMPULSE] - (i - 2u);
}

/* Eight sums side by side, which compilers turn into vector code without reordering any. */
INLINE double long_dot(const double *x, const double *y, size_t n) {
    double s[8] = {0};
    size_t k = 0u;
    for (; k + 8u <= n; k += 8u) {
        s[0] += x[k] * y[k], s[1] += x[k + 1u] * y[k + 1u];
        s[2] += x[k + 2u] * y[k + 2u], s[3] += x[k + 3u] * y[k + 3u];
        s[4] += x[k + 4u] * y[k + 4u], s[5] += x[k + 5u] * y[k + 5u];
        s[6] += x[k + 6u] * y[k + 6u], s[7] += x[k + 7u] * y[k + 7u];
    }
    for (; k < n; k++) {
        s[0] += x[k] * y[k];
    }
    return ((s[0] + s[4]) + (s[1] + s[5])) + ((s[2] + s[6]) + (s[3] + s[7]));
}

HOT static void add_chunk(const likelihood_record *record, size_t p, size_t q, const double *a,
                          size_t start, size_t rows, double *const *signals, double *score,
                          double *gram) {
    const size_t n = 2u * p + q + 2u;
    double memory = start <= record->first ? 1 : 0;

    for (size_t i = 1u; i <= p; i++) {
        memory += fabs(*(signals[IMPULSE] - i));
    }
    filter(record, p, a, start, rows, signals);
    for (size_t i = 0u; i < (memory > FORGOTTEN ? n : n - p); i++) {
        const double *const column = regressor(signals, p, q, i);
        for (size_t k = 0u; k < rows; k++) {
            signals[WEIGHTED][k] = record->weight[start + k] * column[k];
        }
        score[i] += long_dot(record->slope + start, column, rows);
        for (size_t j = 0u; j <= i; j++) {
            gram[i * n + j] += long_dot(signals[WEIGHTED], regressor(signals, p, q, j), rows);
        }
    }
    for (size_t k = start; record->half_width != NULL && k < start + rows; k++) {
        score[p + q + 1u] += record->r_slope[k];
        gram[(p + q + 1u) * (n + 1u)] += record->r_weight[k];
    }
}

void likelihood_sums(const likelihood_record *record, size_t p, size_t q, const double *a,
                     size_t span, double *scores, double *gram, double *scratch) {
    const size_t past = history(p, q);
    double *signals[SIGNALS];

    memset(scratch, 0, likelihood_scratch(p, q) * sizeof *scratch);
    for (size_t i = 0u; i < SIGNALS; i++) {
        signals[i] = scratch + i * (past + CHUNK) + past;
    }
    for (size_t start = 0u, rows; start < record->rows; start += rows) {
        rows = span - start % span;
        rows = rows < CHUNK ? rows : CHUNK;
        rows = rows < record->rows - start ? rows : record->rows - start;
        add_chunk(record, p, q, a, start, rows, signals, scores + start / span * (2u * p + q + 2u),
                  gram);
        for (size_t i = 0u; i <= IMPULSE; i++) {
            memmove(signals[i] - past, signals[i] + rows - past, past * sizeof *scratch);
        }
    }
}
