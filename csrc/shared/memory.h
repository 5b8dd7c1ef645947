/* The core has no memset or memcpy. */
#ifndef BINID_SHARED_MEMORY_H
#define BINID_SHARED_MEMORY_H

#include "compiler.h"

OUTLINE void clear_bytes(void *object, size_t size) {
    for (size_t i = 0u; i < size; i++) {
        ((unsigned char *)object)[i] = 0u;
        KEEP_LOOP();
    }
}

OUTLINE void copy_bytes(void *to, const void *from, size_t size) {
    for (size_t i = 0u; i < size; i++) {
        ((unsigned char *)to)[i] = ((const unsigned char *)from)[i];
        KEEP_LOOP();
    }
}

#endif
