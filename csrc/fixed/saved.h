/* The fixed-point estimator's saved state. */
#include "sum.h"

static void walk_count(binid_codec_ *codec, int32_t *field, int32_t low, int32_t high) {
    /* C lets an int32_t be accessed as its unsigned counterpart. */
    const uint32_t stored = binid_codec_u32_(codec, (uint32_t *)field, UINT32_MAX);
    binid_codec_require_(codec, whole_within(stored, (uint32_t)low, (uint32_t)high));
}

static void same_sensor(binid_codec_ *codec, const binid_sensor_fixed *sensor) {
    const binid_noise_fixed *const noise = sensor->noise;
    sensor_settings_same(codec, sensor);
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

static const binid_noise_fixed *read_table(binid_codec_ *codec) {
    const binid_room_ *const room = codec->room;
    const uint16_t count = codec->table_count = (uint16_t)binid_codec_word_(codec, 0u, 2u);
    const int16_t low = (int16_t)binid_codec_word_(codec, 0u, 2u);
    const int16_t high = (int16_t)binid_codec_word_(codec, 0u, 2u);
    binid_noise_fixed *const noise = room != NULL ? (binid_noise_fixed *)room->noise : NULL;
    binid_codec_require_(codec, count >= 2u);
    for (size_t i = 0u; i < count; i++) {
        const uint16_t value = (uint16_t)binid_codec_word_(codec, 0u, 2u);
        if (room != NULL) {
            ((uint16_t *)room->cdf)[i] = value;
        }
    }
    if (room != NULL) {
        noise->cdf = (const uint16_t *)room->cdf;
        noise->count = count;
        noise->low = low;
        noise->high = high;
        noise->builtin = 0u;
    }
    return noise;
}

void binid_gradient_read__fixed(binid_codec_ *codec, binid_gradient_config_fixed *config) {
    int32_t *const box = codec->room != NULL ? (int32_t *)codec->room->box : NULL;
    uint32_t shape, n;
    binid_codec_read_orders_(codec, &config->p, &config->q, &config->delay);
    sensor_settings_read(codec, &config->sensor);
    shape = binid_codec_word_(codec, 0u, 1u);
    config->sensor.noise = shape == 0u   ? &binid_normal_fixed
                           : shape == 1u ? OTHER_NOISE(binid_logistic_fixed)
                           : shape == 2u ? OTHER_NOISE(binid_laplace_fixed)
                                         : read_table(codec);
    fixed_settings_read(codec, config);
    n = config->p + config->q;
    for (uint32_t i = 0u; i < 3u * n && codec->status == BINID_OK; i++) {
        const int32_t value = (int32_t)binid_codec_word_(codec, 0u, 4u);
        if (box != NULL) {
            box[i] = value;
        }
    }
    if (box != NULL) {
        config->lower = box;
        config->upper = box + n;
        config->theta0 = box + 2u * n;
    }
}

static void walk(binid_codec_ *codec, void *object) {
    binid_gradient_fixed *const e = (binid_gradient_fixed *)object;
    uint8_t last_bit = e->band == 0 ? 2 : e->band == e->next_band[1];

    binid_codec_orders_(codec, &e->orders);
    same_sensor(codec, &e->sensor);
    fixed_settings_same(codec, e);
    for (unsigned field = LOWER; field <= THETA0; field++) {
        for (size_t i = 0u; i < ORDER_N(e); i++) {
            const int32_t *const record = RECORD_AT(e, i);
            const int32_t value = field != WIDTH ? record[field] : upper_bound(record);
            binid_codec_same_(codec, (uint32_t)value, 4u);
        }
    }

    binid_codec_progress_(codec, &e->monitor, &e->orders);
    for (size_t i = 0u; i < ORDER_N(e); i++) {
        int32_t *const record = RECORD_AT(e, i);
        walk_count(codec, record + THETA, record[LOWER], upper_bound(record));
        walk_count(codec, record + PHI, -MAX_COUNT, MAX_COUNT);
    }
    for (size_t i = 0u; i < DELAY(e); i++) {
        walk_count(codec, LINE(e) + i, -MAX_COUNT, MAX_COUNT);
    }
    binid_codec_u8_(codec, &last_bit, 2u);
    binid_codec_u8_(codec, &e->saturated_windows, REPORTED_WINDOWS);

    if (codec->loading) {
        e->band = last_bit == 2u ? 0 : e->next_band[last_bit];
        sum_ahead(e);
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
    return e->records == NULL ? BINID_NOT_READY
                              : binid_codec_restore_(walk, e, &e->monitor, KIND_GRADIENT,
                                                     PRECISION_FIXED, bytes, size);
}
