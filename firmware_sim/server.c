#include "server.h"
#include "board.h"
#include "link.h"
#include "loop.h"
#ifdef PRETEND_PLANT
#include "pretend_plant.h"
#endif

#define PROTOCOL 1u
#define HEAD 4u /* Of a reply: the command, the sequence number, and the status. */
#define LONGEST_ROW 9u
#define LONGEST_REPLY (HEAD + MAX_SAVED < LINK_PAYLOAD ? HEAD + MAX_SAVED : LINK_PAYLOAD)
#define START_PATIENCE_US UINT32_C(5000000)
#define MOST_PATIENCE_US UINT32_C(3600000000)

enum {
    AGAIN,
    HELLO,
    WRITE,
    LOAD,
    SAVE,
    READ,
    SAMPLES,
    MODE,
    START,
    STOP,
    STATUS,
    CONFIGURE,
    RESUME,
    RELEARN,
    RUN,
    ROWS,
    REFERENCE,
    PRETEND,
    RELEASE,
    REPLY = 0x80
};

/* Beyond binid_status. */
enum {
    NO_SESSION = 0x80,
    BAD_REQUEST = 0x81,
    RUNNING = 0x82
};

/* The first byte of a sample, or of a row. */
enum {
    TAG_BIT = 1,
    TAG_MISSED = 2,
    TAG_VALUE = 4,
    TAG_SWAP = 8,
    TAG_THRESHOLD = 16,
    TAG_APPLIED = 32,
    TAG_FEEDFORWARD = 64,
    TAG_END = 128
};

static uint8_t staged[MAX_SAVED]; /* A saved state on its way in or out. */
static uint8_t reply[LONGEST_REPLY + 4u], *reply_end;
static bool in_session;
static uint16_t sequence;

static void answer(uint32_t word, unsigned bytes) {
    reply_end = put(reply_end, word, bytes);
}

static bool whole(const reader *request) {
    return !request->short_of_bytes && request->at == request->end;
}

static unsigned hello(void) {
    answer(PROTOCOL, 1u);
    answer(MAX_PARAMETERS, 2u);
    answer(MAX_DELAY, 2u);
    answer(MAX_TABLE, 2u);
    for (size_t i = 0u; i < 32u && board_name[i] != '\0'; i++) {
        answer((uint8_t)board_name[i], 1u);
    }
    return BINID_OK;
}

static unsigned write_staged(reader *request) {
    const uint32_t offset = take(request, 4u);
    if (request->short_of_bytes) {
        return BAD_REQUEST;
    }
    if (offset > sizeof staged || (size_t)(request->end - request->at) > sizeof staged - offset) {
        return BINID_NO_ROOM;
    }
    for (uint8_t *to = staged + offset; request->at != request->end; to++) {
        *to = (uint8_t)take(request, 1u);
    }
    return BINID_OK;
}

static unsigned read_staged(reader *request) {
    const uint32_t offset = take(request, 4u), size = take(request, 1u);
    if (!whole(request) || size > LONGEST_REPLY - HEAD || offset > sizeof staged - size) {
        return BAD_REQUEST;
    }
    for (size_t i = 0u; i < size; i++) {
        answer(staged[offset + i], 1u);
    }
    return BINID_OK;
}

static unsigned save(void) {
    size_t size = 0u;
    const binid_status status = device_save(staged, sizeof staged, &size);
    answer((uint32_t)size, 4u);
    return status;
}

static unsigned each_sample(const reader *request, bool run) {
    reader from = {request->at, request->end, false};
    value command = {0u}, other = {0u};
    while (from.at != from.end) {
        const uint32_t tag = take(&from, 1u);
        reading sample;
        if ((tag & (TAG_VALUE | TAG_SWAP)) != 0u) {
            const value last = command;
            command = (tag & TAG_VALUE) != 0u ? take_value(&from) : other;
            other = last;
        }
        sample.bit = (tag & TAG_BIT) != 0u;
        sample.missed = (tag & TAG_MISSED) != 0u;
        sample.has_threshold = (tag & TAG_THRESHOLD) != 0u;
        sample.threshold.word = sample.has_threshold ? take(&from, 4u) : 0u;
        sample.has_applied = (tag & TAG_APPLIED) != 0u;
        sample.applied.word = sample.has_applied ? take(&from, 4u) : 0u;
        sample.feedforward.word = (tag & TAG_FEEDFORWARD) != 0u ? take(&from, 4u) : 0u;
        if (from.short_of_bytes || tag >= TAG_END ||
            (tag >= TAG_FEEDFORWARD && !device_takes_feedforward()) ||
            (sample.has_applied && !device_takes_applied()) ||
            (sample.has_threshold && !device_takes_thresholds())) {
            return BAD_REQUEST;
        }
        if (!device_accepts(command) || !device_accepts(sample.threshold) ||
            !device_accepts(sample.applied) || !device_accepts(sample.feedforward)) {
            return BINID_BAD_SIGNAL;
        }
        if (run) {
            loop_step(command, &sample);
        }
    }
    return BINID_OK;
}

/* All of a request's samples are used, or none. */
static unsigned samples(const reader *request) {
    unsigned status = device_ready() ? each_sample(request, false) : BINID_NOT_READY;
    if (status == BINID_OK) {
        status = device_choose_law(true, staged, sizeof staged);
    }
    if (status == BINID_OK) {
        value threshold;
        each_sample(request, true);
        threshold.real = device_threshold();
        answer(device_output().word, 4u);
        answer(threshold.word, 4u);
    }
    return status;
}

static unsigned mode(reader *request) {
    const bool manual = request->at != request->end;
    const value input = {manual ? take(request, 4u) : 0u};
    binid_status status;
    if (!whole(request)) {
        return BAD_REQUEST;
    }
    status = device_choose_law(true, staged, sizeof staged);
    return status == BINID_OK ? device_manual(manual ? &input : NULL) : status;
}

/* START has only the first four fields of RUN. */
static unsigned start(reader *request, bool in_full) {
    plan wanted;
    value threshold;
    bool (*sound)(value);
    binid_status status;
    wanted.period_us = take(request, 4u);
    wanted.ticks = take(request, 4u);
    wanted.levels[0] = take_value(request);
    wanted.levels[1] = take_value(request);
    wanted.driver = in_full ? (uint8_t)take(request, 1u) : BY_DEVICE;
    wanted.idle_bit = in_full && take(request, 1u) != 0u;
    wanted.hold = in_full ? take(request, 4u) : 1u;
    wanted.patience_us = in_full ? take(request, 4u) : START_PATIENCE_US;
    threshold.word = in_full ? take(request, 4u) : 0u;
    wanted.threshold = threshold.real;
    if (!whole(request) || wanted.driver > BY_THERMOSTAT || wanted.patience_us > MOST_PATIENCE_US) {
        return BAD_REQUEST;
    }
    if (wanted.driver == BY_DEVICE && !device_ready()) {
        return BINID_NOT_READY;
    }
    sound = wanted.driver == BY_DEVICE && !device_follows_switch() ? device_accepts : signal_sound;
    if (!sound(wanted.levels[0]) || !sound(wanted.levels[1]) || !signal_sound(threshold)) {
        return BINID_BAD_SIGNAL;
    }
    status =
        wanted.driver == BY_DEVICE ? device_choose_law(false, staged, sizeof staged) : BINID_OK;
    return status != BINID_OK || loop_start(&wanted) ? status : BINID_BAD_SETTING;
}

static unsigned set_reference(reader *request) {
    const value reference = take_value(request);
    if (!whole(request) || !signal_sound(reference)) {
        return whole(request) ? (unsigned)BINID_BAD_SIGNAL : BAD_REQUEST;
    }
    return loop_set_reference(reference) ? BINID_OK : BINID_NOT_READY;
}

/* The state comes first: if it says that the run is over, the count of rows is final. */
static unsigned rows(reader *request) {
    uint32_t number = take(request, 4u), count;
    const size_t room = take(request, 1u);
    const uint8_t *end;
    value estimate, input = {0u}, threshold = {0u};
    uint8_t phase;
    row found;
    if (!whole(request)) {
        return BAD_REQUEST;
    }
    answer(loop_state(), 1u);
    answer(device_watch(&phase, &estimate), 2u);
    answer(phase, 1u);
    answer(estimate.word, 4u);
    answer(loop_overruns(), 4u);
    answer(count = loop_rows(), 4u);
    answer(number = LARGER(number, count > MAX_ROWS ? count - MAX_ROWS : 0u), 4u);
    end = reply + LONGEST_REPLY;
    end = room < (size_t)(end - reply_end) ? reply_end + room : end;
    for (; reply_end + LONGEST_ROW <= end && number < count && loop_row(number, &found); number++) {
        const uint32_t last_input = input.word, last_threshold = threshold.word;
        input.real = found.input;
        threshold.real = found.threshold;
        answer((found.bit ? TAG_BIT : 0) | (found.missed ? TAG_MISSED : 0) |
                   (input.word != last_input ? TAG_VALUE : 0u) |
                   (threshold.word != last_threshold ? TAG_THRESHOLD : 0u),
               1u);
        answer(input.word, input.word != last_input ? 4u : 0u);
        answer(threshold.word, threshold.word != last_threshold ? 4u : 0u);
    }
    return BINID_OK;
}

#ifdef PRETEND_PLANT
static unsigned pretend(reader *request) {
    pretence wanted;
    wanted.gain = take_value(request).real;
    wanted.paces[0] = take_value(request).real;
    wanted.paces[1] = take_value(request).real;
    wanted.offset = take_value(request).real;
    wanted.sigma = take_value(request).real;
    wanted.hysteresis = take_value(request).real;
    wanted.delay = (uint8_t)take(request, 1u);
    wanted.above = take(request, 1u) != 0u;
    if (!whole(request) || wanted.delay >= PRETEND_DELAYS) {
        return BAD_REQUEST;
    }
    pretend_to_be(&wanted);
    return BINID_OK;
}
#endif

static unsigned execute(uint32_t command, reader *request) {
    if (command == ROWS || command == REFERENCE) {
        return command == ROWS ? rows(request) : set_reference(request);
    }
    if (command == RELEASE) {
        for (const char *letter = BINID_VERSION; *letter != '\0'; letter++) {
            answer((uint8_t)*letter, 1u);
        }
        return BINID_OK;
    }
    if (command == STOP) {
        loop_stop();
    }
    if (command == STOP || command == STATUS) {
        answer(loop_ticks_left(), 4u);
        answer(loop_overruns(), 4u);
        return BINID_OK;
    }
    if (command != HELLO && loop_state() == RUN_GOING) { /* The interrupt owns the device. */
        return RUNNING;
    }
    switch (command) {
    case HELLO:
        return hello();
    case WRITE:
        return write_staged(request);
    case LOAD:
        return device_load(staged, sizeof staged);
    case CONFIGURE:
        return device_configure(staged, sizeof staged);
    case RESUME:
    case RELEARN:
        return whole(request) ? (unsigned)device_restart(command == RELEARN) : BAD_REQUEST;
    case SAVE:
        return save();
    case READ:
        return read_staged(request);
    case SAMPLES:
        return samples(request);
    case MODE:
        return mode(request);
    case START:
    case RUN:
        return start(request, command == RUN);
#ifdef PRETEND_PLANT
    case PRETEND:
        return pretend(request);
#endif
    default:
        return BAD_REQUEST;
    }
}

/* A reply that leaves the stored one alone. */
static void send_notice(uint32_t command, uint32_t number, unsigned status) {
    uint8_t notice[HEAD + 4u];
    put(put(put(notice, command | REPLY, 1u), number, 2u), status, 1u);
    link_send(notice, HEAD);
}

void server_accept(uint8_t byte) {
    reader request;
    const link_event event = link_accept(byte, &request);
    uint32_t command, number;
    if (event == LINK_WAITING) {
        return;
    }
    if (event == LINK_DAMAGED || request.end - request.at < 3) {
        send_notice(AGAIN, 0u, BINID_DAMAGED);
        return;
    }
    command = take(&request, 1u);
    number = take(&request, 2u);
    if (command >= REPLY) { /* An echo of our own: answering it would never end. */
        return;
    }
    loop_hear_host();
    if (command == HELLO || (in_session && number == (uint16_t)(sequence + 1u))) {
        in_session = true;
        sequence = (uint16_t)number;
        reply_end = put(put(reply, command | REPLY, 1u), number, 2u) + 1;
        reply[HEAD - 1u] = (uint8_t)execute(command, &request);
    } else if (!in_session || number != sequence) {
        send_notice(command, number, NO_SESSION);
        return;
    }
    /* A repeated request has been carried out already, and gets the same reply again. */
    link_send(reply, (size_t)(reply_end - reply));
}
