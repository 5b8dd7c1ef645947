/* The functions of codec.h and loader.h that do not depend on a precision. */
#include "codec.h"
#include "monitor.h"

#define HEADER_SIZE 12u
#define CRC_SIZE 4u
#define EVERY_VERSION 0xFFFFu

/* A bit at a time, so that it needs no table. */
uint32_t binid_crc32_(const uint8_t *bytes, size_t size) {
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0u; i < size; i++) {
        crc ^= bytes[i];
        for (unsigned bit = 0u; bit < 8u; bit++) {
            crc = (crc >> 1) ^ (UINT32_C(0xEDB88320) & (0u - (crc & 1u)));
        }
    }
    return ~crc;
}

static void start(binid_codec_ *codec, uint8_t *out, const uint8_t *in, size_t end) {
    codec->out = out;
    codec->in = in;
    codec->at = 0u;
    codec->end = end;
    codec->room = NULL;
    codec->version = EVERY_VERSION;
    codec->newest = 1u;
    codec->table_count = 0u;
    codec->loading = false;
    codec->status = BINID_OK;
}

static void fail(binid_codec_ *codec, binid_status status) {
    if (codec->status == BINID_OK) {
        codec->status = status;
    }
}

uint32_t binid_codec_word_(binid_codec_ *codec, uint32_t value, unsigned bytes) {
    uint32_t stored = 0u;
    BINID_ASSERT(bytes >= 1u && bytes <= 4u);
    for (unsigned i = 0u; i < bytes; i++, codec->at++) {
        uint8_t byte = (uint8_t)(value >> (8u * i));
        if (codec->at >= codec->end) {
            fail(codec, codec->in != NULL ? BINID_DAMAGED : BINID_NO_ROOM);
        } else if (codec->in != NULL) {
            byte = codec->in[codec->at];
        } else {
            codec->out[codec->at] = byte;
        }
        stored |= (uint32_t)byte << (8u * i);
    }
    return stored;
}

void binid_codec_same_(binid_codec_ *codec, uint32_t value, unsigned bytes) {
    if ((binid_codec_word_(codec, value, bytes) ^ value) << (32u - 8u * bytes) != 0u) {
        fail(codec, BINID_MISMATCH);
    }
}

void binid_codec_require_(binid_codec_ *codec, bool condition) {
    if (!condition) {
        fail(codec, BINID_DAMAGED);
    }
}

#define COUNT_FIELD(name, type, limit_type)                                                        \
    type name(binid_codec_ *codec, type *field, limit_type most) {                                 \
        const type stored = (type)binid_codec_word_(codec, *field, (unsigned)sizeof(type));        \
        binid_codec_require_(codec, stored <= most);                                               \
        if (codec->loading) {                                                                      \
            *field = stored;                                                                       \
        }                                                                                          \
        return stored;                                                                             \
    }
COUNT_FIELD(binid_codec_u32_, uint32_t, uint32_t)
COUNT_FIELD(binid_codec_u16_, uint16_t, size_t)
COUNT_FIELD(binid_codec_u8_, uint8_t, unsigned)

bool binid_codec_flag_(binid_codec_ *codec, bool *field) {
    uint8_t byte = codec->in == NULL && *field; /* In a union, it may be no bool yet. */
    const bool stored = binid_codec_u8_(codec, &byte, 1u) != 0u;
    if (codec->loading) {
        *field = stored;
    }
    return stored;
}

void binid_codec_orders_(binid_codec_ *codec, const binid_orders_ *orders) {
    binid_codec_same_(codec, orders->p, 2u);
    binid_codec_same_(codec, orders->q, 2u);
    binid_codec_same_(codec, orders->delay, 2u);
}

void binid_codec_read_orders_(binid_codec_ *codec, uint32_t *p, uint32_t *q, uint32_t *delay) {
    *p = binid_codec_word_(codec, 0u, 2u);
    *q = binid_codec_word_(codec, 0u, 2u);
    *delay = binid_codec_word_(codec, 0u, 2u);
}

void binid_codec_progress_(binid_codec_ *codec, binid_monitor_ *monitor, binid_orders_ *orders) {
    /* Each count stays below 2^62, so that their sum cannot wrap. */
    binid_codec_u32_(codec, &monitor->count, UINT32_MAX);
    binid_codec_u32_(codec, &monitor->count_high, UINT32_MAX >> 2);
    binid_codec_u32_(codec, &monitor->missed, UINT32_MAX);
    binid_codec_u32_(codec, &monitor->missed_high, UINT32_MAX >> 2);
    binid_codec_u32_(codec, &monitor->first_input, UINT32_MAX);
    binid_codec_u8_(codec, &monitor->seen, SEEN_ALL);
    binid_codec_u8_(codec, &monitor->seen_before, SEEN_ALL);
    binid_codec_u16_(codec, &orders->oldest, orders->delay > 0u ? orders->delay - 1u : 0u);
}

binid_status binid_codec_save_(binid_walk_ walk, const void *object, const binid_monitor_ *monitor,
                               unsigned kind, unsigned precision, uint8_t *bytes, size_t capacity,
                               size_t *size) {
    void *const fields = (void *)(uintptr_t)object; /* A walk writes to them only when loading. */
    binid_codec_ codec;
    const stamp before = monitor_stamp(monitor);
    unsigned version;

    start(&codec, NULL, NULL, 0u); /* Measure first, so that a short buffer is left alone. */
    walk(&codec, fields);
    version = codec.newest;
    *size = HEADER_SIZE + codec.at + CRC_SIZE;
    if (bytes == NULL || capacity < *size) {
        return BINID_NO_ROOM;
    }
    start(&codec, bytes, NULL, *size);
    binid_codec_word_(&codec, SAVED_MAGIC, 4u);
    binid_codec_word_(&codec, version, 2u);
    binid_codec_word_(&codec, kind, 1u);
    binid_codec_word_(&codec, precision, 1u);
    binid_codec_word_(&codec, (uint32_t)*size, 4u);
    walk(&codec, fields);
    if (!monitor_unchanged(monitor, before)) {
        bytes[0] = 0u; /* These bytes must never be restored. */
        return BINID_BUSY;
    }
    BINID_ASSERT(codec.at + CRC_SIZE == *size);
    binid_codec_word_(&codec, binid_crc32_(bytes, codec.at), CRC_SIZE);
    return codec.status;
}

binid_status binid_codec_open_(binid_codec_ *codec, const uint8_t *bytes, size_t size,
                               const binid_room_ *room) {
    uint32_t length;
    size_t body;

    if (bytes == NULL || size < HEADER_SIZE + CRC_SIZE) {
        return BINID_DAMAGED;
    }
    start(codec, NULL, bytes, size);
    codec->room = room;
    binid_codec_same_(codec, SAVED_MAGIC, 4u);
    codec->version = (unsigned)binid_codec_word_(codec, 0u, 2u);
    codec->kind = (unsigned)binid_codec_word_(codec, 0u, 1u);
    codec->precision = (unsigned)binid_codec_word_(codec, 0u, 1u);
    length = binid_codec_word_(codec, 0u, 4u);
    if (length < HEADER_SIZE + CRC_SIZE || length > size) {
        return BINID_DAMAGED;
    }
    codec->at = body = (size_t)length - CRC_SIZE;
    if (binid_codec_word_(codec, 0u, CRC_SIZE) != binid_crc32_(bytes, body)) {
        return BINID_DAMAGED;
    }
    codec->at = HEADER_SIZE;
    codec->end = body;
    return codec->status;
}

binid_status binid_codec_verdict_(const binid_codec_ *codec) {
    return codec->version == 0u || codec->version > codec->newest ? BINID_MISMATCH : codec->status;
}

binid_status binid_codec_restore_(binid_walk_ walk, void *object, binid_monitor_ *monitor,
                                  unsigned kind, unsigned precision, const uint8_t *bytes,
                                  size_t size) {
    binid_codec_ codec;
    binid_status status = binid_codec_open_(&codec, bytes, size, NULL);
    monitor_touch(monitor); /* Even a refusal may use scratch memory that a reader shares. */
    if (status == BINID_OK && (codec.kind != kind || codec.precision != precision)) {
        status = BINID_MISMATCH;
    }
    for (unsigned pass = 0u; pass < 2u && status == BINID_OK; pass++) {
        codec.at = HEADER_SIZE;
        codec.loading = pass == 1u;
        walk(&codec, object);
        binid_codec_require_(&codec, codec.at == codec.end);
        status = binid_codec_verdict_(&codec);
        BINID_ASSERT(status == BINID_OK || !codec.loading);
    }
    return status;
}
