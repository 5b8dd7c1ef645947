/* Floating-point fields of a saved state. See private/codec.h. */
#ifndef BINID_FIELDS_H
#define BINID_FIELDS_H

#include "../private/codec.h"
#include "sensor.h"

/* Part of the configuration: the stored values must be these. */
HELPER void same_reals(binid_codec_ *codec, const real *values, size_t n) {
    for (size_t i = 0u; i < n; i++) {
        for (unsigned shift = 0u; shift < REAL_BITS; shift += 32u) {
            binid_codec_same_(codec, (uint32_t)(word_of(values[i]) >> shift), 4u);
        }
    }
}

/* Part of the state, from `low` to `high`. Returns the stored value. */
HELPER real walk_real(binid_codec_ *codec, real *field, real low, real high) {
    real_word word = 0u;
    for (unsigned shift = 0u; shift < REAL_BITS; shift += 32u) {
        const uint32_t part = binid_codec_word_(codec, (uint32_t)(word_of(*field) >> shift), 4u);
        word |= (real_word)part << shift;
    }
    binid_codec_require_(codec, within(real_of(word), low, high));
    if (codec->loading) {
        *field = real_of(word);
    }
    return real_of(word);
}

HELPER void walk_reals(binid_codec_ *codec, real *fields, size_t n, real limit) {
    for (size_t i = 0u; i < n; i++) {
        walk_real(codec, fields + i, -limit, limit);
    }
}

HELPER void same_sensor(binid_codec_ *codec, const NAME(sensor) * sensor) {
    const NAME(noise) *const noise = sensor->noise;
    same_reals(codec, &sensor->threshold, 1u);
    same_reals(codec, &sensor->sigma, 1u);
    same_reals(codec, &sensor->hysteresis, 1u);
    same_reals(codec, &sensor->false_rate, 1u);
    binid_codec_same_(codec, sensor->above, 1u);
    binid_codec_same_(codec, noise->shape, 1u);
    if (noise->shape == SHAPE_TABLE) {
        binid_codec_same_(codec, noise->count + 1u, 2u);
        same_reals(codec, &noise->low, 1u);
        same_reals(codec, &noise->high, 1u);
        for (size_t i = 0u; i < noise->count; i++) {
            same_reals(codec, noise->cells + 4u * i, 1u);
        }
        same_reals(codec, &noise->last, 1u);
    }
}

#endif
