#define REAL_BITS 64
#include "process_filter.h"

#include <math.h>

#include "shared/vector.h"

#define WIDTH ((size_t)PROCESS_LANES)
#define EACH_LANE for (size_t i = 0u; i < count; i++)

#define SURE 5.5        /* A reading predicted by this many standard deviations teaches nothing. */
#define TAIL (-20.0)    /* Below this margin a series stands for the normal distribution. */
#define UNLIKE (-8.0)   /* A margin at which one state of the comparator can be ruled out. */
#define NEGLIGIBLE 1e-7 /* A chance of the comparator's state that is rounded to 0. */
#define TINY 1e-100     /* Fed to each decay, so that none ends in slow subnormals. */
#define LOST_INPUT 0.5  /* The error of a guessed input, whose range is 1. */

/* An open door is far outside any normal drift, and a fit would bend the model to excuse it. So the
 * filter keeps a test of whether its corrections have lately had one sign, and while they do it
 * widens its belief. A large disturbance then costs the logarithm of its size, not the square.
 * Only a surprising reading widens it. Any long run has corrections of one sign, and would
 * otherwise feed the widening without end. */
#define RECALL 6.0   /* The test remembers about this many readings' worth of information. */
#define ALARM 9.0    /* Its chi-square at which the widening is half on. */
#define WIDENING 3.0 /* The most that one reading adds to the factor. */

#define ROOT_HALF 0.70710678118654752
#define NORMAL_PEAK 0.39894228040143268

typedef struct {
    size_t delay;           /* Whole samples. */
    double fraction[WIDTH]; /* The rest, over which the input is interpolated. */
    double fast_pole[WIDTH], slow_pole[WIDTH];
    double pull[WIDTH], jolt[WIDTH]; /* What the load, and a kick to it, add to y in a sample. */
} dynamics;

typedef struct {
    double inner[WIDTH]; /* The fast lag's output, which the load does not reach. */
    double y[WIDTH], load[WIDTH];
    double yy[WIDTH], y_load[WIDTH], load_load[WIDTH]; /* Their covariance. */
    double below[WIDTH];                      /* The chance that the comparator is below. */
    double bias[WIDTH], bias_variance[WIDTH]; /* The recent sum of pulls, and its variance. */
} belief;

/* What a reading does to the belief: y += pull reach yy, and yy -= firmness (reach yy)^2. */
typedef struct {
    double reach[WIDTH]; /* One over the standard deviation of y + noise. */
    double pull[WIDTH], firmness[WIDTH];
    double moved[WIDTH];        /* Each lane's margin less the first's. */
    double loss, slope, weight; /* With the loss's derivatives in the first lane's margin. */
} correction;

INLINE double fourth(double x) {
    return (x * x) * (x * x);
}
static double normal_cdf(double z) {
    return 0.5 * erfc(-z * ROOT_HALF);
}
static double normal_pdf(double z) {
    return NORMAL_PEAK * exp(-0.5 * z * z);
}

INLINE void start(const process_models *m, size_t rows, dynamics *d, belief *b, size_t count) {
    const double whole = floor(m->dead_time[0]);

    d->delay = whole < (double)rows ? (size_t)whole : rows;
    EACH_LANE {
        d->fraction[i] = m->dead_time[i] - whole;
        d->fast_pole[i] = m->fast[i] > 0 ? exp(-1 / m->fast[i]) : 0;
        d->slow_pole[i] = exp(-1 / m->slow[i]);
        d->pull[i] = 1 - d->slow_pole[i] * (1 + m->lead[i] * (1 - m->keep[i]));
        d->jolt[i] = d->slow_pole[i] * m->lead[i] * m->kick[i];
        b->inner[i] = m->gain[i] * (m->earlier[i] - m->hold[i]);
        b->y[i] = m->start[i];
        b->load[i] = b->yy[i] = b->y_load[i] = b->bias[i] = b->bias_variance[i] = 0;
        b->load_load[i] = m->kick[i] * m->kick[i] / (1 - m->keep[i] * m->keep[i]);
        b->below[i] = 0.5;
    }
}

INLINE void predict(const process_models *m, const dynamics *d, belief *b, const double *u,
                    double ambient, size_t k, size_t count) {
    const double newer = k >= d->delay ? u[k - d->delay] : 0, newer_early = k < d->delay;
    const double older = k > d->delay ? u[k - d->delay - 1u] : 0, older_early = k <= d->delay;

    EACH_LANE {
        const double now = newer + newer_early * m->earlier[i];
        const double then = older + older_early * m->earlier[i];
        const double drive = m->gain[i] * (now + d->fraction[i] * (then - now) - m->hold[i]);
        const double pole = d->slow_pole[i], leak = 1 - pole, keep = m->keep[i];
        const double pull = d->pull[i], shared = pole * b->y_load[i] + pull * b->load_load[i];
        const double change = (1 - d->fast_pole[i]) * (drive - b->inner[i]) + TINY;

        b->inner[i] += change;
        b->y[i] = pole * (b->y[i] + m->lead[i] * change) +
                  leak * (b->inner[i] + m->scale[i] * ambient) + pull * b->load[i];
        b->load[i] = keep * b->load[i] + TINY;
        b->yy[i] = pole * pole * b->yy[i] + pull * (pole * b->y_load[i] + shared) +
                   d->jolt[i] * d->jolt[i];
        b->y_load[i] = keep * shared + d->jolt[i] * m->kick[i];
        b->load_load[i] = keep * keep * b->load_load[i] + m->kick[i] * m->kick[i];
    }
}

/* An error of the input may keep its sign, so it adds to y's deviation and not to its variance. */
INLINE void doubt_input(const dynamics *d, belief *b, size_t count) {
    EACH_LANE {
        const double deviation = sqrt(b->yy[i]) + (1 - d->slow_pole[i]) * LOST_INPUT;
        b->yy[i] = deviation * deviation;
    }
}

/* A true reading, from a comparator whose level is known. `side` is 1 for below and -1 for above.
 * With the margin z and lambda = pdf(z) / cdf(z), the loss is -log cdf(z), its slope -lambda, and
 * its curvature lambda (lambda + z). */
INLINE void read_plainly(const process_models *m, belief *b, double side, double level,
                         correction *c, size_t count) {
    double z, lambda, bend = 0;

    EACH_LANE {
        c->reach[i] = 1 / sqrt(b->yy[i] + m->noise[i] * m->noise[i]);
        c->moved[i] = side * (m->scale[i] * level - b->y[i]) * c->reach[i];
    }
    z = c->moved[0];
    if (z > TAIL) {
        const double chance = normal_cdf(z);
        lambda = normal_pdf(z) / chance;
        c->loss = -log(chance);
        c->weight = lambda * (lambda + z);
        bend = lambda - c->weight * (2 * lambda + z);
    } else {
        const double square = 1 / (z * z), beyond = -(1 - square * (2 - 10 * square)) / z;
        lambda = beyond - z;
        c->loss = 0.5 * z * z + log(lambda / NORMAL_PEAK);
        c->weight = lambda * beyond;
    }
    c->slope = -lambda;
    EACH_LANE {
        c->moved[i] -= z;
        c->pull[i] = -side * (lambda - c->weight * c->moved[i]);
        c->firmness[i] = c->weight + bend * c->moved[i];
        b->below[i] = side > 0;
    }
}

/* The chance that the comparator is on `side` after this sample, over both of its states before,
 * and that chance's first two derivatives in the margin. */
typedef struct {
    double reach[WIDTH], chance[WIDTH], slope[WIDTH], curve[WIDTH];
} outlook;

INLINE void look_ahead(const process_models *m, const belief *b, double side, double level,
                       double hysteresis, outlook *o, size_t count) {
    EACH_LANE {
        o->reach[i] = 1 / sqrt(b->yy[i] + m->noise[i] * m->noise[i]);
        o->chance[i] = o->slope[i] = o->curve[i] = 0;
    }
    for (int was_below = 0; was_below <= (hysteresis > 0); was_below++) {
        const double edge = level + hysteresis * (was_below - 0.5);
        const double base = !was_below, rise = hysteresis > 0 ? 2 * was_below - 1 : 0;
        const double z = side * (m->scale[0] * edge - b->y[0]) * o->reach[0];

        if (base + rise * b->below[0] > 0 && z > TAIL) {
            const double cdf = z > -UNLIKE ? 1 : normal_cdf(z),
                         pdf = z > -UNLIKE ? 0 : normal_pdf(z);
            EACH_LANE {
                const double moved = side * (m->scale[i] * edge - b->y[i]) * o->reach[i] - z;
                const double share = base + rise * b->below[i];
                const double density = share * pdf * (1 - z * moved);
                o->chance[i] += share * (cdf + pdf * moved);
                o->slope[i] += density;
                o->curve[i] -= density * (z + moved);
            }
        }
    }
}

INLINE void round_state(belief *b, size_t count) {
    const double below = b->below[0];

    if (below < NEGLIGIBLE || below > 1 - NEGLIGIBLE) {
        EACH_LANE {
            b->below[i] = below > 0.5;
        }
    }
}

/* A reading that is false with the chance `false_rate`, from a comparator in either state. */
INLINE void read_warily(belief *b, const outlook *o, double side, double false_rate, correction *c,
                        size_t count) {
    const double trust = 1 - 2 * false_rate;
    const double first = false_rate + trust * o->chance[0];
    const double per_slope = o->slope[0] > TINY ? 1 / o->slope[0] : 0;
    const double lambda = trust * o->slope[0] / first;

    c->loss = -log(first / (1 - false_rate));
    c->slope = -lambda;
    c->weight = fmax(lambda * lambda - trust * o->curve[0] / first, 0);
    EACH_LANE {
        const double per_chance = 1 / (false_rate + trust * o->chance[i]);
        const double pull = trust * o->slope[i] * per_chance;
        const double was_true = (1 - false_rate) * o->chance[i] * per_chance;

        c->moved[i] = (o->chance[i] - o->chance[0]) * per_slope;
        c->reach[i] = o->reach[i];
        c->pull[i] = -side * pull;
        c->firmness[i] = pull * pull - trust * o->curve[i] * per_chance;
        b->below[i] = 0.5 + side * (was_true - 0.5);
    }
    round_state(b, count);
}

/* Find what row k does to the belief. Returns false if it does nothing to y and the load. */
INLINE bool observe(const process_record *record, const process_models *m, belief *b, size_t k,
                    correction *c, size_t count) {
    const unsigned flags = record->flags[k];
    const double side = (flags & PROCESS_BELOW) ? 1 : -1, band = record->hysteresis;
    const double level = record->level[k], variance = b->yy[0] + m->noise[0] * m->noise[0];
    const bool unsure = band > 0 && b->below[0] > 0 && b->below[0] < 1;
    /* Of the comparator's possible levels, the one that suits the reading best. */
    const double edge = level + band * (unsure ? side / 2 : b->below[0] - 0.5);
    const double lead = side * (m->scale[0] * edge - b->y[0]);
    outlook o;

    if (!(flags & PROCESS_SEEN)) {
        if (band > 0) {
            look_ahead(m, b, 1, level, band, &o, count);
            EACH_LANE {
                b->below[i] = o.chance[i];
            }
            round_state(b, count);
        }
        return false;
    }
    if (!unsure && lead > 0 && lead * lead > SURE * SURE * variance) {
        EACH_LANE {
            b->below[i] = side > 0;
        }
        return false;
    }
    if (flags & PROCESS_DOUBTFUL) {
        look_ahead(m, b, side, level, band, &o, count);
        read_warily(b, &o, side, record->false_rate, c, count);
    } else if (unsure && lead > UNLIKE * sqrt(variance)) {
        look_ahead(m, b, side, level, band, &o, count);
        read_warily(b, &o, side, 0, c, count);
    } else {
        read_plainly(m, b, side, edge, c, count);
    }
    return true;
}

/* Returns the factor by which the first lane's covariance was widened. */
INLINE double correct(belief *b, const correction *c, size_t count) {
    double widening[WIDTH];

    EACH_LANE {
        const double to_y = c->reach[i] * b->yy[i], to_load = c->reach[i] * b->y_load[i];
        const double information = 0.5 * (c->firmness[i] + fabs(c->firmness[i]));
        const double kept = 1 - information * (1 / RECALL);
        const double bias = kept * b->bias[i] + c->pull[i];
        const double variance = kept * kept * b->bias_variance[i] + information;
        const double surprise = c->pull[i] * c->pull[i];
        const double found = fourth(bias * bias), usual = fourth(ALARM * (variance + 1));

        b->bias[i] = bias;
        b->bias_variance[i] = variance;
        widening[i] = 1 + WIDENING * surprise * found / ((1 + surprise) * (found + usual));
        b->y[i] += c->pull[i] * to_y;
        b->load[i] += c->pull[i] * to_load;
        b->yy[i] = widening[i] * (b->yy[i] - c->firmness[i] * to_y * to_y);
        b->y_load[i] = widening[i] * (b->y_load[i] - c->firmness[i] * to_y * to_load);
        b->load_load[i] = widening[i] * (b->load_load[i] - c->firmness[i] * to_load * to_load);
    }
    return widening[0];
}

/* Row k, up to its reading. */
INLINE void advance(const process_record *record, const process_models *m, const dynamics *d,
                    belief *b, size_t k, size_t count) {
    predict(m, d, b, record->u, record->ambient != NULL ? record->ambient[k] : 0, k, count);
    if (UNLIKELY(record->flags[k] & PROCESS_LOST)) {
        doubt_input(d, b, count);
    }
}

INLINE double pass(const process_record *record, const process_models *models, double *change,
                   double *gram, size_t count) {
    const process_models m = *models; /* Copies, which the compiler knows that nothing aliases. */
    double loss = 0, changes[WIDTH] = {0}, products[WIDTH][WIDTH] = {{0}};
    dynamics d;
    belief b;
    correction c;

    start(&m, record->rows, &d, &b, count);
    for (size_t k = 0u; k < record->rows; k++) {
        advance(record, &m, &d, &b, k, count);
        if (!observe(record, &m, &b, k, &c, count)) {
            continue;
        }
        (void)correct(&b, &c, count);
        if (!(record->flags[k] & PROCESS_UNSCORED)) {
            loss += c.loss;
            EACH_LANE {
                changes[i] += c.slope * c.moved[i];
            }
            for (size_t j = 1u; j < count; j++) {
                const double weighted = c.weight * c.moved[j];
                EACH_LANE {
                    products[j][i] += weighted * c.moved[i];
                }
            }
        }
    }
    for (size_t j = 1u; j < count; j++) {
        change[j] += changes[j];
        EACH_LANE {
            gram[j * WIDTH + i] += products[j][i];
        }
    }
    return loss;
}

double process_loss(const process_record *record, const process_models *models) {
    return pass(record, models, NULL, NULL, 1u);
}

HOT double process_slopes(const process_record *record, const process_models *models,
                          double *change, double *gram) {
    return pass(record, models, change, gram, WIDTH);
}

/* The forward pass keeps each prediction and correction. The backward one is the Bryson-Frazier
 * smoother: r and n are the slope and curvature, in (y, load), of the log likelihood of the
 * readings from row k on. */
void process_smooth(const process_record *record, const process_models *models, double *mean,
                    double *variance, double *margin, double *widening, double *scratch) {
    const size_t rows = record->rows;
    double *const y_load = scratch, *const push = scratch + rows, *const shrink = push + rows;
    double r_y = 0, r_load = 0, n_yy = 0, n_y_load = 0, n_load_load = 0;
    dynamics d;
    belief b;
    correction c;

    start(models, rows, &d, &b, 1u);
    for (size_t k = 0u; k < rows; k++) {
        const unsigned flags = record->flags[k];
        const double side = !(flags & PROCESS_SEEN) ? 0 : (flags & PROCESS_BELOW) ? 1 : -1;
        const double edge = record->level[k] + record->hysteresis * (b.below[0] - 0.5);

        advance(record, models, &d, &b, k, 1u);
        mean[k] = b.y[0];
        variance[k] = b.yy[0];
        y_load[k] = b.y_load[0];
        margin[k] = side * (models->scale[0] * edge - b.y[0]) /
                    sqrt(b.yy[0] + models->noise[0] * models->noise[0]);
        push[k] = shrink[k] = 0;
        widening[k] = 1;
        if (observe(record, models, &b, k, &c, 1u)) {
            widening[k] = correct(&b, &c, 1u);
            push[k] = c.pull[0] * c.reach[0];
            shrink[k] = c.firmness[0] * c.reach[0] * c.reach[0];
        }
    }
    for (size_t k = rows; k-- > 0u;) {
        const double pole = d.slow_pole[0], leak = d.pull[0], keep = models->keep[0];
        const double yy = variance[k], cross = y_load[k];
        /* Back through the dynamics, and then through the correction, whose first column is
         * (kept, taken). */
        const double s_y = pole * r_y + TINY, s_load = leak * r_y + keep * r_load;
        const double m_yy = pole * pole * n_yy + TINY;
        const double m_y_load = pole * (leak * n_yy + keep * n_y_load);
        const double kept = 1 - shrink[k] * yy, taken = -shrink[k] * cross;

        n_load_load = leak * (leak * n_yy + 2 * keep * n_y_load) + keep * keep * n_load_load;
        n_y_load = kept * m_y_load + taken * n_load_load;
        n_yy = shrink[k] + kept * (kept * m_yy + taken * m_y_load) + taken * n_y_load;
        r_y = push[k] + kept * s_y + taken * s_load;
        r_load = s_load;
        mean[k] += yy * r_y + cross * r_load;
        variance[k] =
            fmax(yy - yy * (yy * n_yy + 2 * cross * n_y_load) - cross * cross * n_load_load, 0);
    }
}
