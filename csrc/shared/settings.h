/* Each configuration is described once, by a table in its folder's settings.h:
 *
 *     REAL (name, since, default, low, high)
 *     WHOLE(name, since, default, low, high, type, bytes)
 *
 * `name` is the field in binid.h. A field that is 0 takes its `default`, and must then lie from
 * `low` to `high`. A saved state holds the rows in their order, and a whole number in `bytes`
 * bytes. `since` is the format version that brought the field. An older state lacks it, and opens
 * with the object's own value or, where there is no object yet, with the default.
 *
 * This file turns a table into code. Python gets the tables from pybinid/_native/settings.c. A rule
 * that relates two fields is written by hand, in setup.h.
 */
#ifndef BINID_SHARED_SETTINGS_H
#define BINID_SHARED_SETTINGS_H

#include "codec.h"

/* Defines these for a table. `kept` is an object, or any struct that has the table's members.
 *     PREFIX_settings_valid(config)
 *     PREFIX_settings_keep(kept, config)    copies them, with their defaults
 *     PREFIX_settings_same(codec, kept)     saves them, or compares them with the saved ones
 *     PREFIX_settings_read(codec, config)   takes them from a saved state */
#define DEFINE_SETTINGS(prefix, TABLE, config_type, kept_type)                                     \
    INLINE bool prefix##_settings_valid(const config_type *config) {                               \
        return true TABLE(VALID_REAL, VALID_WHOLE);                                                \
    }                                                                                              \
    INLINE void prefix##_settings_keep(kept_type *kept, const config_type *config){                \
        TABLE(KEEP_REAL, KEEP_WHOLE)} HELPER void prefix##_settings_same(binid_codec_ *codec,      \
                                                                         const kept_type *kept){   \
        TABLE(SAME_REAL, SAME_WHOLE)} HELPER void prefix##_settings_read(binid_codec_ *codec,      \
                                                                         config_type *config) {    \
        TABLE(READ_REAL, READ_WHOLE)                                                               \
    }

/* The arithmetic wraps, so this serves signed and unsigned settings alike. */
INLINE uint32_t whole_or(uint32_t value, uint32_t initial) {
    return value != 0u ? value : initial;
}

INLINE bool whole_within(uint32_t value, uint32_t low, uint32_t high) {
    return value - low <= high - low;
}

#define WHOLE_VALUE(name, initial) whole_or((uint32_t)config->name, initial)
#define VALID_WHOLE(name, since, initial, low, high, type, bytes)                                  \
    &&whole_within(WHOLE_VALUE(name, initial), (uint32_t)(low), (uint32_t)(high))
#define KEEP_WHOLE(name, since, initial, low, high, type, bytes)                                   \
    kept->name = (type)WHOLE_VALUE(name, initial);
#define SAME_WHOLE(name, since, initial, low, high, type, bytes)                                   \
    if (codec_has(codec, since)) {                                                                 \
        binid_codec_same_(codec, (uint32_t)kept->name, bytes);                                     \
    }
#define READ_WHOLE(name, since, initial, low, high, type, bytes)                                   \
    config->name = (type)(codec_has(codec, since) ? binid_codec_word_(codec, 0u, bytes) : initial);

/* These need real.h and fields.h. */
#define REAL_VALUE(name, initial) real_or(config->name, (real)(initial))
#define VALID_REAL(name, since, initial, low, high)                                                \
    &&REAL_IN_RANGE(REAL_VALUE(name, initial), (real)(low), (real)(high))
#define KEEP_REAL(name, since, initial, low, high) kept->name = REAL_VALUE(name, initial);
#define SAME_REAL(name, since, initial, low, high)                                                 \
    if (codec_has(codec, since)) {                                                                 \
        same_reals(codec, &kept->name, 1u);                                                        \
    }
#define READ_REAL(name, since, initial, low, high)                                                 \
    config->name = codec_has(codec, since) ? stored_real(codec, 0) : (real)(initial);

#endif
