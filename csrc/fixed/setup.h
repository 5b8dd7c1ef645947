/* The fixed-point estimator's set-up. */
#include "workspace.h"

static bool between(int32_t x, int32_t low, int32_t high) {
    return x >= low && x <= high;
}

/* An end of the noise's table, in 1/16 counts. Division rounds both ends alike. */
static int32_t table_end(int16_t sigmas, int32_t sigma) {
    return sigmas * (sigma / 4096) + sigmas * (sigma % 4096) / 4096;
}

static bool sensor_valid(const binid_sensor_fixed *sensor, const binid_noise_fixed *noise) {
    if (!sensor_settings_valid(sensor) || noise->cdf == NULL ||
        !between(noise->count, 2, BINID_MAX_TABLE) ||
        !between(table_end(noise->high, sensor->sigma) - table_end(noise->low, sensor->sigma),
                 LEAST_TABLE_SPAN, MOST_TABLE_SPAN)) {
        return false;
    }
    for (size_t i = 1u; i < noise->count; i++) {
        if (!between(noise->cdf[i], noise->cdf[i - 1u], CERTAIN)) {
            return false;
        }
    }
    return noise->cdf[0] < noise->cdf[noise->count - 1u];
}

static bool box_valid(const binid_gradient_config_fixed *config) {
    if (config->lower == NULL || config->upper == NULL) {
        return false;
    }
    for (size_t i = 0u; i < config->p + config->q; i++) {
        const int32_t lower = config->lower[i], upper = config->upper[i];
        if (lower < -MAX_PARAMETER || !between(upper, lower, MAX_PARAMETER) ||
            (config->theta0 != NULL && !between(config->theta0[i], lower, upper))) {
            return false;
        }
    }
    return true;
}

COLD void binid_gradient_reset_fixed(binid_gradient_fixed *e) {
    if (e->records != NULL) {
        for (size_t i = 0u; i < ORDER_N(e); i++) {
            RECORD_AT(e, i)[THETA] = RECORD_AT(e, i)[THETA0];
            RECORD_AT(e, i)[PHI] = 0;
        }
        for (volatile int32_t *slot = LINE(e); slot != SCRATCH(e); slot++) {
            *slot = 0;
        }
        monitor_clear(&e->monitor);
        e->orders.oldest = 0u;
        e->saturated_windows = 0u;
        e->band = e->next_sum = 0;
        binid_gradient_schedule_fixed_(e);
    }
}

COLD static void keep_sensor(binid_gradient_fixed *e, const binid_sensor_fixed *sensor,
                             const binid_noise_fixed *noise) {
    const int32_t rate = sensor->false_rate;
    sensor_settings_keep(&e->sensor, sensor);
    e->sensor.noise = noise;
    e->cdf = noise->cdf;
    e->cells = noise->count - 1u;
    e->table_start = table_end(noise->low, sensor->sigma);
    e->table_span = (uint32_t)(table_end(noise->high, sensor->sigma) - e->table_start);
    e->table_scale = (UINT32_C(1) << 31) / e->table_span;
    e->target[sensor->above] =
        -(int32_t)((uint32_t)(rate * CERTAIN) / (uint32_t)(CERTAIN - 2 * rate));
    e->target[!sensor->above] = CERTAIN - e->target[sensor->above];
    e->next_band[sensor->above] = -(sensor->hysteresis >> 1);
    e->next_band[!sensor->above] = sensor->hysteresis >> 1;
}

COLD binid_status binid_gradient_init_fixed(binid_gradient_fixed *e,
                                            const binid_gradient_config_fixed *config,
                                            int32_t *workspace, size_t workspace_length) {
    const binid_noise_fixed *const noise =
        config->sensor.noise != NULL ? config->sensor.noise : &binid_normal_fixed;
    int guard = 0;

    if (!orders_valid(config->p, config->q, config->delay)) {
        return BINID_BAD_ORDER;
    }
    if (workspace == NULL ||
        workspace_length < BINID_FIXED_WORKSPACE(config->p, config->q, config->delay)) {
        return BINID_NO_ROOM;
    }
    if (!sensor_valid(&config->sensor, noise)) {
        return BINID_BAD_SENSOR;
    }
    while ((UINT32_C(1) << guard) < config->p + config->q) {
        guard++;
    }
    if (!fixed_settings_valid(config) || config->theta_bits < 15 + guard) {
        return BINID_BAD_SETTING;
    }
    if (!box_valid(config)) {
        return BINID_BAD_BOUNDS;
    }

    e->records = workspace;
    e->monitor.revision = 0u;
    orders_set(&e->orders, config->p, config->q, config->delay);
    e->input = RECORD_AT(e, ORDER_P(e));
    e->end = RECORD_AT(e, ORDER_N(e));
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        const int32_t lower = config->lower[i], upper = config->upper[i];
        RECORD_AT(e, i)[THETA0] = config->theta0 != NULL ? config->theta0[i] : (lower + upper) >> 1;
        RECORD_AT(e, i)[LOWER] = lower;
        RECORD_AT(e, i)[WIDTH] = upper - lower;
    }
    keep_sensor(e, &config->sensor, noise);
    fixed_settings_keep(e, config);
    e->guard_bits = guard;
    e->sum_shift = config->theta_bits - 15 - guard;
    e->sum_half = (INT32_C(1) << e->sum_shift) >> 1;
    /* A step's g is rate * error * 2^(6 + exponent of k - gain_exponent). The rest converts
     * phi's counts to those of a, and of b. */
    e->base_shift[0] = (int16_t)(6 - e->gain_exponent - e->theta_bits + e->output_bits);
    e->base_shift[1] = (int16_t)(e->base_shift[0] + 2 * (e->input_bits - e->output_bits));
    binid_gradient_reset_fixed(e);
    return BINID_OK;
}
