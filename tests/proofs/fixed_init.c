/* The induction's base: init overflows on no settings, and any that it accepts give the invariant.
 */
#include "fixed.h"

#define MOST_VALUES 9 /* In the table. Init's loop over it is unwound. */

/* A refusal ends the run, after all that led to it has been checked. If it joined the other runs,
 * the solver would have to show that two copies of a division agree, which is slow. */
static binid_status refuse(void) {
    ASSUME(false);
    return BINID_NOT_READY;
}
#define BINID_BAD_ORDER refuse()
#define BINID_NO_ROOM refuse()
#define BINID_BAD_SENSOR refuse()
#define BINID_BAD_SETTING refuse()
#define BINID_BAD_BOUNDS refuse()

/* Init works out each end of the table twice. Equal arguments give equal results, but the solver
 * is slow to see that. An uninterpreted function says so, and says nothing else. */
int32_t __CPROVER_uninterpreted_end(int16_t sigmas, int32_t sigma);
static int32_t wrapped_table_end(int16_t sigmas, int32_t sigma); /* The core's, renamed. */
static int32_t table_end(int16_t sigmas, int32_t sigma) {
    const int32_t end = wrapped_table_end(sigmas, sigma);
    ASSUME(end == __CPROVER_uninterpreted_end(sigmas, sigma));
    return end;
}

#include "binid_gradient_fixed.c"
#include "binid_gradient_step_fixed.c"

void prove_fixed_init(void) {
    binid_gradient_fixed e;
    binid_gradient_config_fixed config;
    binid_noise_fixed noise;
    int32_t workspace[LENGTH], lower[N], upper[N], theta0[N];
    uint16_t table[MOST_VALUES];
    const uint32_t cell = nondet_uint32();
    config.p = P;
    config.q = Q;
    config.delay = D;
    config.lower = lower;
    config.upper = upper;
    config.theta0 = any_bool() ? theta0 : NULL;
    config.sensor.above = any_bool();
    config.sensor.noise = &noise;
    noise.cdf = table;
    ASSUME(noise.count <= MOST_VALUES || noise.count > BINID_MAX_TABLE);

    ASSUME(binid_gradient_init_fixed(&e, &config, workspace, LENGTH) == BINID_OK);

    INVARIANT(PROVE, &e, workspace);
    PROVE(e.cdf == table && e.cells + 1u == noise.count, "the table is the caller's");
    PROVE(cell >= e.cells || cell_sound(table + cell), "the table is sound");
    POSSIBLE(lower[0] == -MAX_PARAMETER && upper[0] == MAX_PARAMETER && config.theta0 == NULL,
             "the widest box is accepted");
    POSSIBLE(config.sensor.sigma == MAX_LEVEL && config.sensor.false_rate == CERTAIN / 4 &&
                 noise.count == MOST_VALUES,
             "the noisiest sensor is accepted");
}
