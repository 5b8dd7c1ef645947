/* Fuzz target: the firmware's frames and requests. The input is a list of (kind, length, bytes).
 * Raw bytes test the framing. The others are framed properly, so that they reach the requests. */
#include "board.h"
#include "link.h"
#include "shared/codec.h"
#include "server.h"
#include "subjects.h"

const char board_name[] = "fuzz";
static uint8_t line[1024];
static size_t sent;
static uint16_t sequence;
static bool ticking;

void board_send(uint8_t byte) {
    line[sent++ % sizeof line] = byte;
}

bool board_start_ticks(uint32_t period_us) {
    return ticking = period_us > 0;
}

void board_stop_ticks(void) {
    ticking = false;
}

bool board_tick_overran(void) {
    return false;
}

/* Returns the reply's status. Every sound request must get a sound reply. */
static unsigned request(uint8_t command, const uint8_t *body, size_t size) {
    uint8_t payload[LINK_PAYLOAD + 4], framed[sizeof line];
    size_t length;
    reader reply = {NULL, NULL, false};
    link_event event = LINK_WAITING;
    put(put(payload, command, 1), ++sequence, 2);
    memcpy(payload + 3, body, size);
    server_accept(0);
    sent = 0;
    link_send(payload, size + 3);
    memcpy(framed, line, length = sent);
    sent = 0;
    for (size_t i = 0; i < length; i++) {
        server_accept(framed[i]);
    }
    for (size_t i = 0; i < sent && event == LINK_WAITING; i++) {
        event = link_accept(line[i], &reply);
    }
    CHECK(event == LINK_FRAME && take(&reply, 1) == (0x80u | command) &&
          take(&reply, 2) == sequence);
    return take(&reply, 1);
}

/* Load a real saved state, patched and given a right checksum, or take only its settings. */
static void load(const uint8_t *data, size_t size) {
    static snapshot shot;
    const subject *const s = subjects + data[0] % COUNT(subjects);
    rig_start(s);
    take_snapshot(s, &shot);
    for (size_t at = 1; at + 2 <= size && at < 8; at += 2) {
        shot.bytes[data[at] % (shot.size - 4)] = data[at + 1];
    }
    put(shot.bytes + shot.size - 4, binid_crc32_(shot.bytes, shot.size - 4), 4);
    for (size_t at = 0; at < shot.size; at += 200) {
        uint8_t body[204];
        memcpy(put(body, (uint32_t)at, 4), shot.bytes + at, 200);
        request(2, body, sizeof body);
    }
    request(size % 4 == 3 ? 11 : 3, data, 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const uint8_t *const end = data + size;
    CHECK(request(1, line, 0) == 0 && request(9, line, 0) == 0);
    while (end - data > 2) {
        const unsigned kind = data[0] % 22u;
        const size_t left = (size_t)(end - data) - 2, wanted = data[1] % (LINK_PAYLOAD - 2u);
        const size_t length = wanted < left ? wanted : left;
        data += 2;
        if (kind == 18) {
            for (size_t i = 0; i < 2 * length; i++) { /* Twice over, to exceed a frame. */
                server_accept(data[i % length]);
            }
            request(1, line, 0);
        } else if (kind == 19) {
            load(data, length);
        } else if (kind >= 20) { /* Random bytes seldom have the length of a RUN or a ROWS. */
            uint8_t body[30] = {100, 0, 0, 0, 200, [18] = 1};
            memcpy(body + (kind == 20 ? 15 : 0), data, length < 5 ? length : length % 15);
            body[16] %= 3;
            request(kind == 20 ? 14 : 15, body, kind == 20 ? 30 : 5);
        } else {
            request((uint8_t)kind, data, length);
        }
        for (size_t i = 0; ticking && i <= length; i++) {
            loop_interrupt();
        }
        data += length;
    }
    return 0;
}
