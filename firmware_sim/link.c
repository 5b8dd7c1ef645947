#include "link.h"
#include "board.h"
#include "shared/codec.h"

static uint8_t frame[LINK_PAYLOAD + 5u];
static size_t filled; /* One more than `frame` holds, if the frame was too long. */

/* Decode in place. Each zero of the payload was sent as the distance to the next one. */
static bool unstuff(size_t size) {
    size_t next = frame[0];
    while (next < size) {
        const size_t distance = frame[next];
        frame[next] = 0u;
        next += distance;
    }
    return next == size;
}

link_event link_accept(uint8_t byte, reader *payload) {
    const size_t size = filled;
    if (byte != 0u) {
        if (filled < sizeof frame) {
            frame[filled] = byte;
        }
        filled += filled <= sizeof frame;
        return LINK_WAITING;
    }
    filled = 0u;
    if (size == 0u) {
        return LINK_WAITING;
    }
    if (size < 5u || size > sizeof frame || !unstuff(size)) {
        return LINK_DAMAGED;
    }
    payload->at = frame + size - 4u;
    payload->end = frame + size;
    payload->short_of_bytes = false;
    if (take(payload, 4u) != binid_crc32_(frame + 1, size - 5u)) {
        return LINK_DAMAGED;
    }
    payload->at = frame + 1;
    payload->end -= 4;
    return LINK_FRAME;
}

void link_send(uint8_t *payload, size_t size) {
    put(payload + size, binid_crc32_(payload, size), 4u);
    size += 4u;
    for (size_t start = 0u; start <= size; start++) {
        size_t zero = start;
        while (zero < size && payload[zero] != 0u) {
            zero++;
        }
        board_send((uint8_t)(zero - start + 1u));
        for (; start < zero; start++) {
            board_send(payload[start]);
        }
    }
    /* Were a single zero damaged, the other end would have to wait for its timeout. */
    board_send(0u);
    board_send(0u);
}
