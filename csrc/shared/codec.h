/* Saved states: a header, little-endian fields, and a CRC-32. docs/formats.md has the layout.
 *
 * Each object has one function that walks over its fields. Saving runs it to write them. Restoring
 * runs it twice: first to check every field, and only then to load them.
 *
 * A field that came after version 1 is walked only if codec_has says so. A state is written with
 * the version of its newest field, so that a kind which has not changed keeps its bytes. The loader
 * sees only the settings: a version that adds none must also be named where they are read.
 */
#ifndef BINID_SHARED_CODEC_H
#define BINID_SHARED_CODEC_H

#include "../earlier/links.h"
#include "loader.h"
#include "orders.h"

#define SAVED_MAGIC 0x44494E42ul /* "BNID" */
#define SHAPE_TABLE 3u           /* The code of a tabulated noise, after the three built-in ones. */

/* Where Python keeps a switch controller's limits and dt, as three doubles. C saves zeros there. */
#define SWITCH_UNITS_AT 16u
#define SWITCH_UNITS_SIZE 24u

/* An AVR keeps each noise's table in RAM, so a loader there may do with the normal one. A state
 * with another then fails to restore. */
#ifdef BINID_NORMAL_ONLY
#define OTHER_NOISE(noise) NULL
#else
#define OTHER_NOISE(noise) (&(noise))
#endif

enum {
    KIND_GRADIENT = 1,
    KIND_NEWTON = 2,
    KIND_CONTROLLER = 3,
    KIND_PROCESS = 4,
    KIND_SWITCH = 5,
    KIND_LEARNED = 6
};

enum {
    PRECISION_F32 = 1,
    PRECISION_F64 = 2,
    PRECISION_FIXED = 3
};

typedef void (*binid_walk_)(binid_codec_ *codec, void *object);

/* The CRC-32 of zlib and Ethernet. */
uint32_t binid_crc32_(const uint8_t *bytes, size_t size);

/* Whether the state has a field that came with this version of the format. */
INLINE bool codec_has(binid_codec_ *codec, unsigned since) {
    if (since > 1u && since > codec->newest && since <= codec->version) {
        codec->newest = since;
    }
    return since == 1u || since <= codec->version;
}

/* Write the low `bytes` (1 to 4) of `value`, or read as many. Returns what is stored. */
uint32_t binid_codec_word_(binid_codec_ *codec, uint32_t value, unsigned bytes);

/* A field of the configuration: the stored bytes must be the low ones of `value`. */
void binid_codec_same_(binid_codec_ *codec, uint32_t value, unsigned bytes);

/* The state is impossible unless `condition` holds. */
void binid_codec_require_(binid_codec_ *codec, bool condition);

/* A field of the state, from 0 to `most`. Returns the stored value. */
uint32_t binid_codec_u32_(binid_codec_ *codec, uint32_t *field, uint32_t most);
uint16_t binid_codec_u16_(binid_codec_ *codec, uint16_t *field, size_t most);
uint8_t binid_codec_u8_(binid_codec_ *codec, uint8_t *field, unsigned most);
bool binid_codec_flag_(binid_codec_ *codec, bool *field);

void binid_codec_orders_(binid_codec_ *codec, const binid_orders_ *orders);
void binid_codec_read_orders_(binid_codec_ *codec, uint32_t *p, uint32_t *q, uint32_t *delay);
void binid_codec_progress_(binid_codec_ *codec, binid_monitor_ *monitor, binid_orders_ *orders);

/* Saving watches `monitor` for a change that interrupts it, and restoring is such a change. */
binid_status binid_codec_save_(binid_walk_ walk, const void *object, const binid_monitor_ *monitor,
                               unsigned kind, unsigned precision, uint8_t *bytes, size_t capacity,
                               size_t *size);
binid_status binid_codec_restore_(binid_walk_ walk, void *object, binid_monitor_ *monitor,
                                  unsigned kind, unsigned precision, const uint8_t *bytes,
                                  size_t size);

#endif
