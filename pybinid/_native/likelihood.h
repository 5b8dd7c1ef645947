/* The likelihood of a whole record of bits, and its derivatives. In units of the noise,
 *
 *     w[k] = a . w[k-1..k-p] + b . u[k..k-q+1] + c + state[k - first]     (state has p terms)
 *     excess[k] = w[k] - r level[k]
 *
 * and the comparator reads "below" when excess + noise <= 0. The parameters are the vector
 * x = (a, b, c, r, state), of length 2 p + q + 2. With c inside the recursion, w stays smooth in x
 * as a pole passes through 1. */
#include <stddef.h>
#include <stdint.h>

typedef struct {
    size_t rows;
    size_t first;        /* The row where the state enters. Bits before it must be missed. */
    const double *u;     /* Already delayed. The q - 1 elements before u[0] exist and are 0. */
    const double *level; /* The threshold. */
    const int8_t *below; /* 1, 0, or negative for a missed reading. */

    /* Minus the log of a reading's chance, against the excess. For "above" and then for "below",
     * `count` cells of six numbers: a cubic for the loss and a line for its curvature. */
    const double *cells;
    size_t count;
    double low, cells_per_unit;

    /* With hysteresis the comparator's state is hidden behind false and missed bits. The cells
     * must then describe the comparator alone, and false_rate is applied here. */
    double half_band, false_rate;

    /* For a sensor with several thresholds; otherwise `half_width` is NULL. Where it is positive,
     * the reading lay that near its level on either side. The cells then describe a true reading,
     * whose chance becomes false_floor + true_share times that. */
    const double *half_width;
    double false_floor, true_share;
    double *r_slope, *r_weight; /* Results: what a width adds to the derivatives in r alone. */

    /* Results of likelihood_loss, one for each row. */
    double *output; /* w */
    double *loss;   /* Minus the log of the reading's chance, given the earlier ones. */
    double *slope;  /* The total loss's derivative in the excess. */
    double *weight; /* Its curvature. */
    double *lever;  /* Minus the excess's derivative in r. For a plain bit it is `level`. */
} likelihood_record;

/* The total loss, with a weak prior against an unbounded excess. It is infinite unless all poles
 * lie within `radius`. `scratch` holds p numbers. */
double likelihood_loss(likelihood_record *record, size_t p, size_t q, const double *x,
                       double radius, double *scratch);

/* The length of likelihood_sums' scratch. */
size_t likelihood_scratch(size_t p, size_t q);

/* With psi the excess's derivative in x, add slope psi to `scores` and weight psi psi' to the lower
 * triangle of `gram`. Each `span` rows have their own row of `scores`. */
void likelihood_sums(const likelihood_record *record, size_t p, size_t q, const double *a,
                     size_t span, double *scores, double *gram, double *scratch);
