#include "loop.h"
#include "board.h"

static volatile uint32_t ticks_left, overruns;
static volatile value levels[2];

static void drive(value input, bool on_pins) {
    if (on_pins) { /* On the link, the host applies it. */
        board_drive(device_units(input), device_threshold());
    }
}

/* `answer` is NULL for the board's own comparator. */
static void tick(value command, const reading *answer) {
    static reading pin;
    const bool on_pins = answer == NULL;
    if (!device_controls()) {
        drive(command, on_pins);
    }
    if (on_pins) {
        pin.bit = board_comparator();
    }
    device_step(command, on_pins ? &pin : answer);
    if (device_controls()) { /* Its bit answered the previous input. */
        drive(device_output(), on_pins);
    }
}

void loop_step(value command, const reading *sample) {
    tick(command, sample);
}

void loop_interrupt(void) {
    static uint32_t random = 1u;
    value command;
    if (ticks_left == 0u) {
        return;
    }
    random ^= random << 13; /* Marsaglia's xorshift. */
    random ^= random >> 17;
    random ^= random << 5;
    command.word = levels[device_controls() ? 0u : random >> 31].word;
    tick(command, NULL);
    overruns += board_tick_overran();
    if (--ticks_left == 0u) {
        loop_stop();
    }
}

bool loop_start(uint32_t period_us, uint32_t ticks, value low, value high) {
    if (ticks == 0u || !board_start_ticks(period_us)) {
        return false;
    }
    levels[0].word = low.word;
    levels[1].word = high.word;
    overruns = 0u;
    ticks_left = ticks;
    return true;
}

void loop_stop(void) {
    ticks_left = 0u;
    board_stop_ticks();
    board_rest();
}

uint32_t loop_ticks_left(void) {
    return ticks_left;
}

uint32_t loop_overruns(void) {
    return overruns;
}
