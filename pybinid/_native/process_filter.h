/* The likelihood of a record of bits under a process model with a wandering load:
 *
 *     inner = gain lag(u delayed - hold, fast)
 *     y = lead (inner + load) + lag((1 - lead) (inner + load) + scale ambient, slow)
 *     load[k] = keep load[k-1] + kick white[k]
 *     the comparator says "below" when y + noise <= scale (level[k] +- hysteresis / 2)
 *
 * where lag(x, tau)[k] = x[k] + exp(-1 / tau) (lag(x, tau)[k-1] - x[k]).
 *
 * An assumed-density filter carries a Gaussian belief over y and the load through the record, and
 * conditions it on each bit by matching moments. The likelihood is the product of its one-step
 * predictions, which feedback does not bias. Times are in samples.
 *
 * A pass runs several models side by side, one in each lane. The others must differ from the first
 * only by the step of a finite difference, since they share its transcendental functions. */
#include <stddef.h>
#include <stdint.h>

enum {
    PROCESS_LANES = 12
};

/* What a row holds. */
enum {
    PROCESS_SEEN = 1,     /* It has a reading. */
    PROCESS_BELOW = 2,    /* The reading is "below". */
    PROCESS_DOUBTFUL = 4, /* The reading may be false. */
    PROCESS_LOST = 8,     /* The input is a guess, and may be wrong by half its range. */
    PROCESS_UNSCORED = 16 /* The reading corrects the belief, but adds nothing to the loss. */
};

typedef struct {
    size_t rows;
    const double *u, *level;
    const double *ambient; /* Less its mean. It may be NULL. */
    const uint8_t *flags;
    double hysteresis, false_rate;
} process_record;

typedef struct {
    double gain[PROCESS_LANES], hold[PROCESS_LANES], scale[PROCESS_LANES];
    double slow[PROCESS_LANES], fast[PROCESS_LANES]; /* fast may be 0. */
    double dead_time[PROCESS_LANES];
    double noise[PROCESS_LANES]; /* Its standard deviation, above 0. */
    double keep[PROCESS_LANES], kick[PROCESS_LANES];
    double start[PROCESS_LANES];   /* y before the first row. */
    double earlier[PROCESS_LANES]; /* The input before the first row. */
    double lead[PROCESS_LANES];    /* Over the slow lag. */
} process_models;

/* Minus the log of the first lane's likelihood, less the -log(1 - false_rate) that every reading
 * costs. */
double process_loss(const process_record *record, const process_models *models);

/* The same. It also adds to `change` how much each lane's loss exceeds the first's, and to `gram`
 * the Gauss-Newton matrix of those differences, PROCESS_LANES squared numbers. */
double process_slopes(const process_record *record, const process_models *models, double *change,
                      double *gram);

/* For the first lane and each row: the mean and variance of y given all the bits; in standard
 * deviations how far its prediction lay on the reading's side of the level, or 0 with no reading;
 * and the factor by which a suspected disturbance widened the belief. `scratch` holds 3 numbers a
 * row. */
void process_smooth(const process_record *record, const process_models *models, double *mean,
                    double *variance, double *margin, double *widening, double *scratch);
