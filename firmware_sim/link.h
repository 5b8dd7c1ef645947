/* Frames on the serial line: COBS(payload, CRC-32), ended by a zero byte. */
#ifndef LINK_H
#define LINK_H

#include "bytes.h"

#define LINK_PAYLOAD 240u /* With its CRC, it fits one COBS block. */

typedef enum {
    LINK_WAITING,
    LINK_FRAME,
    LINK_DAMAGED
} link_event;

/* Take one byte. On LINK_FRAME, `payload` reads the frame until the next call. */
link_event link_accept(uint8_t byte, reader *payload);

/* `payload` must have room for four more bytes. */
void link_send(uint8_t *payload, size_t size);

#endif
