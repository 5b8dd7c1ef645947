/* A sensor in a saved state: its settings, the shape of its noise, and any table. */
#ifndef BINID_SENSOR_SAVED_H
#define BINID_SENSOR_SAVED_H

#include "setup.h"

HELPER void same_sensor(binid_codec_ *codec, const NAME(sensor) * sensor) {
    const NAME(noise) *const noise = sensor->noise;
    sensor_settings_same(codec, sensor);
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

HELPER const NAME(noise) * read_table(binid_codec_ *codec) {
    const binid_room_ *const room = codec->room;
    const uint16_t count = codec->table_count = (uint16_t)binid_codec_word_(codec, 0u, 2u);
    const real low = stored_real(codec, 0), high = stored_real(codec, 0);
    read_reals(codec, room != NULL ? (real *)room->cdf : NULL, count);
    binid_codec_require_(codec, count >= 2u);
    if (room == NULL || codec->status != BINID_OK) {
        return NULL;
    }
    binid_codec_require_(codec, NAME(noise_tabulate)((NAME(noise) *)room->noise, (real *)room->cdf,
                                                     count, low, high, (real *)room->cells,
                                                     (size_t)BINID_NOISE_CELLS(count)) == BINID_OK);
    return (const NAME(noise) *)room->noise;
}

HELPER void read_sensor(binid_codec_ *codec, NAME(sensor) * sensor) {
    uint32_t shape;
    sensor_settings_read(codec, sensor);
    shape = binid_codec_word_(codec, 0u, 1u);
    sensor->noise = shape == 0u   ? &NAME(normal)
                    : shape == 1u ? OTHER_NOISE(NAME(logistic))
                    : shape == 2u ? OTHER_NOISE(NAME(laplace))
                                  : read_table(codec);
}

#endif
