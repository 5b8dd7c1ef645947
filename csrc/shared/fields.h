/* Floating-point fields of a configuration and of a saved state. See settings.h and codec.h. */
#ifndef BINID_SHARED_FIELDS_H
#define BINID_SHARED_FIELDS_H

#include "real.h"
#include "settings.h"

/* It tests the bits, because -ffast-math might take NaN for 0. */
INLINE real real_or(real value, real initial) {
    return initial != 0 && word_of(value) << 1 == 0u ? initial : value;
}

/* The limits are constants, so that only the shorter test is compiled. */
#define REAL_IN_RANGE(value, low, high)                                                            \
    ((low) == -(high) ? bounded(value, high)                                                       \
     : (low) == 0     ? up_to(value, high)                                                         \
                      : within(value, low, high))

OUTLINE bool up_to(real value, real high) {
    return within(value, 0, high);
}

/* Write `value`, or read one. Returns what is stored. */
HELPER real stored_real(binid_codec_ *codec, real value) {
    real_word word = 0u;
    for (unsigned shift = 0u; shift < REAL_BITS; shift += 32u) {
        word |= (real_word)binid_codec_word_(codec, (uint32_t)(word_of(value) >> shift), 4u)
                << shift;
    }
    return real_of(word);
}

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
    const real value = stored_real(codec, *field);
    binid_codec_require_(codec, within(value, low, high));
    if (codec->loading) {
        *field = value;
    }
    return value;
}

HELPER void walk_reals(binid_codec_ *codec, real *fields, size_t n, real limit) {
    for (size_t i = 0u; i < n; i++) {
        walk_real(codec, fields + i, -limit, limit);
    }
}

/* For the loader. With `to` NULL the values are passed over. */
HELPER void read_reals(binid_codec_ *codec, real *to, uint32_t n) {
    for (uint32_t i = 0u; i < n && codec->status == BINID_OK; i++) {
        const real value = stored_real(codec, 0);
        if (to != NULL) {
            to[i] = value;
        }
    }
}

HELPER void read_box(binid_codec_ *codec, uint32_t n, const real **lower, const real **upper,
                     const real **theta0) {
    real *const box = codec->room != NULL ? (real *)codec->room->box : NULL;
    read_reals(codec, box, 3u * n);
    if (box != NULL) {
        *lower = box;
        *upper = box + n;
        *theta0 = box + 2u * n;
    }
}

#endif
