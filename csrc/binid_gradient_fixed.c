/* The fixed-point estimator's set-up, read-out and saved state. */
#include "private/codec.h"
#include "private/fixed.h"
#include "private/tables_fixed.h"

static bool between(int32_t x, int32_t low, int32_t high) {
    return x >= low && x <= high;
}

/* An end of the noise's table, in 1/16 counts. Division rounds both ends alike. */
static int32_t table_end(int16_t sigmas, int32_t sigma) {
    return sigmas * (sigma / 4096) + sigmas * (sigma % 4096) / 4096;
}

static bool sensor_valid(const binid_sensor_fixed *sensor, const binid_noise_fixed *noise) {
    if (!between(sensor->threshold, -MAX_LEVEL, MAX_LEVEL) ||
        !between(sensor->sigma, 1, MAX_LEVEL) || !between(sensor->hysteresis, 0, MAX_LEVEL) ||
        sensor->false_rate > CERTAIN / 4 || noise->cdf == NULL ||
        !between(noise->count, 2, BINID_MAX_TABLE) ||
        !between(table_end(noise->high, sensor->sigma) - table_end(noise->low, sensor->sigma), 16,
                 INT32_C(1) << 25)) {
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
        e->orders.head = 0u;
        e->saturated = 0u;
        e->band = 0;
        binid_gradient_schedule_fixed_(e);
    }
}

COLD static void keep_sensor(binid_gradient_fixed *e, const binid_sensor_fixed *sensor,
                             const binid_noise_fixed *noise) {
    const int32_t rate = sensor->false_rate;
    e->sensor.threshold = sensor->threshold;
    e->sensor.sigma = sensor->sigma;
    e->sensor.noise = noise;
    e->sensor.above = sensor->above;
    e->sensor.hysteresis = sensor->hysteresis;
    e->sensor.false_rate = sensor->false_rate;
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
    if (!between(config->theta_bits, 15 + guard, 40) || !between(config->gain, 16384, 32767) ||
        config->gain_offset > LAST_K || config->last_k > LAST_K) {
        return BINID_BAD_SETTING;
    }
    if (!box_valid(config)) {
        return BINID_BAD_BOUNDS;
    }

    e->records = workspace;
    orders_set(&e->orders, config->p, config->q, config->delay);
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        const int32_t lower = config->lower[i], upper = config->upper[i];
        RECORD_AT(e, i)[THETA0] = config->theta0 != NULL ? config->theta0[i] : (lower + upper) >> 1;
        RECORD_AT(e, i)[LOWER] = lower;
        RECORD_AT(e, i)[UPPER] = upper;
    }
    keep_sensor(e, &config->sensor, noise);
    e->input_bits = config->input_bits;
    e->output_bits = config->output_bits;
    e->theta_bits = config->theta_bits;
    e->gain = config->gain;
    e->gain_exponent = config->gain_exponent;
    e->gain_offset = config->gain_offset;
    e->last_k = config->last_k != 0u ? config->last_k : LAST_K;
    e->guard = guard;
    e->sum_shift = config->theta_bits - 15 - guard;
    e->sum_half = (INT32_C(1) << e->sum_shift) >> 1;
    /* A step's g is rate * error * 2^(6 + exponent of k - gain_exponent). The rest converts
     * phi's counts to those of a, and of b. */
    e->base_shift[0] = (int16_t)(6 - e->gain_exponent - e->theta_bits + e->output_bits);
    e->base_shift[1] = (int16_t)(e->base_shift[0] + 2 * (e->input_bits - e->output_bits));
    binid_gradient_reset_fixed(e);
    return BINID_OK;
}

int32_t binid_gradient_prediction_fixed(const binid_gradient_fixed *e) {
    int32_t y = 0;
    if (e->records != NULL) {
        READ_WHOLE(&e->monitor, y = e->records[PHI]);
    }
    return y;
}

binid_status binid_gradient_theta_fixed(const binid_gradient_fixed *e, int32_t *theta) {
    const uint32_t stamp = monitor_stamp(&e->monitor);
    if (e->records == NULL) {
        return BINID_NOT_READY;
    }
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        theta[i] = RECORD_AT(e, i)[THETA];
    }
    return monitor_verdict(&e->monitor, stamp);
}

uint64_t binid_gradient_steps_fixed(const binid_gradient_fixed *e) {
    return monitor_steps(&e->monitor);
}

/* The Schur-Cohn test of generic/stability.h at radius 0.998, with 20 fraction bits. */
static bool poles_safe(const binid_gradient_fixed *e) {
    const int64_t one = INT64_C(1) << 20, most = INT64_C(1) << 30;
    int32_t *const a = SCRATCH(e);
    int64_t power = one;
    for (size_t i = 0u; i < ORDER_P(e); i++) {
        int64_t x;
        power += power / 499;
        x = (RECORD_AT(e, i)[THETA] * (power >> 2)) >> (e->theta_bits - 2);
        if (x > most || x < -most) {
            return false;
        }
        a[i] = (int32_t)x;
    }
    for (size_t m = ORDER_P(e); m > 0u; m--) {
        const int64_t k = a[m - 1u], rest = (one * one - k * k) / one;
        if (rest <= 0) {
            return false;
        }
        for (size_t i = 0u; 2u * i + 1u < m; i++) {
            const size_t j = m - 2u - i;
            const int64_t x = (a[i] * one + k * a[j]) / rest, y = (a[j] * one + k * a[i]) / rest;
            if (x > most || x < -most || y > most || y < -most) {
                return false;
            }
            a[i] = (int32_t)x;
            a[j] = (int32_t)y;
        }
    }
    return true;
}

unsigned binid_gradient_health_fixed(const binid_gradient_fixed *e) {
    unsigned health;
    if (e->records == NULL) {
        return BINID_CONVERGING;
    }
    health = monitor_health(&e->monitor, ORDER_N(e));
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        const int32_t *const record = RECORD_AT(e, i), width = record[UPPER] - record[LOWER];
        if (width > 0 && (record[THETA] - record[LOWER] <= width / 200 ||
                          record[UPPER] - record[THETA] <= width / 200)) {
            health |= BINID_AT_BOUND;
        }
    }
    health |= poles_safe(e) ? 0u : BINID_STABILITY_LIMIT;
    return health | (e->saturated != 0u ? BINID_SATURATED : 0u);
}

static void walk_count(binid_codec_ *codec, int32_t *field, int32_t low, int32_t high) {
    /* C lets an int32_t be accessed as its unsigned counterpart. */
    const uint32_t stored = binid_codec_u32_(codec, (uint32_t *)field, UINT32_MAX);
    binid_codec_require_(codec, stored - (uint32_t)low <= (uint32_t)high - (uint32_t)low);
}

static void same_sensor(binid_codec_ *codec, const binid_sensor_fixed *sensor) {
    const binid_noise_fixed *const noise = sensor->noise;
    binid_codec_same_(codec, (uint32_t)sensor->threshold, 4u);
    binid_codec_same_(codec, (uint32_t)sensor->sigma, 4u);
    binid_codec_same_(codec, (uint32_t)sensor->hysteresis, 4u);
    binid_codec_same_(codec, sensor->false_rate, 4u);
    binid_codec_same_(codec, sensor->above, 1u);
    binid_codec_same_(codec, noise->builtin != 0u ? noise->builtin - 1u : SHAPE_TABLE, 1u);
    if (noise->builtin == 0u) {
        binid_codec_same_(codec, noise->count, 2u);
        binid_codec_same_(codec, (uint16_t)noise->low, 2u);
        binid_codec_same_(codec, (uint16_t)noise->high, 2u);
        for (size_t i = 0u; i < noise->count; i++) {
            binid_codec_same_(codec, noise->cdf[i], 2u);
        }
    }
}

static void walk(binid_codec_ *codec, void *object) {
    binid_gradient_fixed *const e = (binid_gradient_fixed *)object;
    uint8_t last_bit = e->band == 0 ? 2 : e->band == e->next_band[1];

    binid_codec_orders_(codec, &e->orders);
    same_sensor(codec, &e->sensor);
    binid_codec_same_(codec, (uint8_t)e->input_bits, 1u);
    binid_codec_same_(codec, (uint8_t)e->output_bits, 1u);
    binid_codec_same_(codec, (uint8_t)e->theta_bits, 1u);
    binid_codec_same_(codec, (uint8_t)e->gain_exponent, 1u);
    binid_codec_same_(codec, e->gain, 4u);
    binid_codec_same_(codec, e->gain_offset, 4u);
    binid_codec_same_(codec, e->last_k, 4u);
    for (unsigned field = LOWER; field <= THETA0; field++) {
        for (size_t i = 0u; i < ORDER_N(e); i++) {
            binid_codec_same_(codec, (uint32_t)RECORD_AT(e, i)[field], 4u);
        }
    }

    binid_codec_progress_(codec, &e->monitor, &e->orders);
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        int32_t *const record = RECORD_AT(e, i);
        walk_count(codec, record + THETA, record[LOWER], record[UPPER]);
        walk_count(codec, record + PHI, -MAX_COUNT, MAX_COUNT);
    }
    for (size_t i = 0u; i < DELAY(e); i++) {
        walk_count(codec, LINE(e) + i, -MAX_COUNT, MAX_COUNT);
    }
    binid_codec_u8_(codec, &last_bit, 2u);
    binid_codec_u8_(codec, &e->saturated, 2u);

    if (codec->loading) {
        e->band = last_bit == 2u ? 0 : e->next_band[last_bit];
        binid_gradient_schedule_fixed_(e);
    }
}

binid_status binid_gradient_save_fixed(const binid_gradient_fixed *e, uint8_t *bytes,
                                       size_t capacity, size_t *size) {
    return e->records == NULL ? BINID_NOT_READY
                              : binid_codec_save_(walk, e, &e->monitor, KIND_GRADIENT,
                                                  PRECISION_FIXED, bytes, capacity, size);
}

binid_status binid_gradient_restore_fixed(binid_gradient_fixed *e, const uint8_t *bytes,
                                          size_t size) {
    return e->records == NULL
               ? BINID_NOT_READY
               : binid_codec_restore_(walk, e, KIND_GRADIENT, PRECISION_FIXED, bytes, size);
}
