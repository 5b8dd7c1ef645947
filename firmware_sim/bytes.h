/* Little-endian fields in a buffer. Reading past the end gives zeros, and is remembered. */
#ifndef BYTES_H
#define BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    const uint8_t *at, *end;
    bool short_of_bytes;
} reader;

/* A float, or a fixed-point count. */
typedef union {
    uint32_t word;
    int32_t count;
    float real;
} value;

static inline uint32_t take(reader *from, unsigned bytes) {
    uint32_t word = 0u;
    for (unsigned i = 0u; i < bytes; i++) {
        if (from->at == from->end) {
            from->short_of_bytes = true;
        } else {
            word |= (uint32_t)*from->at++ << (8u * i);
        }
    }
    return word;
}

static inline value take_value(reader *from) {
    const value taken = {take(from, 4u)};
    return taken;
}

static inline uint8_t *put(uint8_t *to, uint32_t word, unsigned bytes) {
    for (unsigned i = 0u; i < bytes; i++) {
        *to++ = (uint8_t)(word >> (8u * i));
    }
    return to;
}

#endif
