// Makes this board the device of `pybinid hil`. Set the pins to match your circuit.
#include <$name.h>

#define USE_SERIAL
#include "boards.h"

const uint8_t SWITCH_PIN = USUAL_SWITCH_PIN; // 2 on an Uno; the board's header has the others.
const uint8_t SWITCH_MODE = INPUT_PULLUP;
const uint8_t SWITCH_ACTIVE = HIGH;        // The level that is a bit of 1.
const uint8_t DRIVE_PIN = USUAL_DRIVE_PIN; // 6 on an Uno.
const uint8_t DRIVE_ACTIVE = HIGH;         // The level that switches the plant on.
const bool FAST_PWM = $pwm; // For a MOSFET on a PWM pin. No mains relay can follow it.
const float DRIVE_LOW = $low, DRIVE_HIGH = $high; // The input at a duty of 0 and of 100 %.
const float SAFE_INPUT = $safe; // From boot, and whenever no run is going.

const char board_name[] = "arduino";

static unsigned long now() {
    return millis();
}

#include "pins.h"

// The runner only makes the pulses here, of 0.1 s or more. The host sets the period of a run.
static const binid_runner_config TIMES = {100, 100, 0, 1000};
const unsigned long SEND_PATIENCE = 250; // Milliseconds for which a reply waits for the host.

// The ticks are polled, so no floating point runs in an interrupt.
static unsigned long period_us, last_tick;
static uint16_t share;

static bool tick_is_due() {
    const uint32_t since = micros() - last_tick;
    if (period_us == 0 || since < period_us) {
        return false;
    }
    last_tick += since < 2 * period_us ? period_us : since; // A stall is not made up for.
    return true;
}

static void keep_time() {
    if (poll_pins() != BINID_NO_TICK) {
        drive(share);
    }
    if (tick_is_due()) {
        loop_interrupt();
    }
}

void board_init(void) {
    begin_pins();
    port_begin();
    binid_runner_init(&runner, &TIMES, now());
}

int board_receive(void) {
    return port_get();
}

// The ticks go on while it waits. Once the host has stopped reading, bytes are dropped.
void board_send(uint8_t byte) {
    static bool unread;
    const uint32_t began = now();
    bool sent;
    do {
        keep_time();
        sent = port_put(byte);
    } while (!sent && !unread && (uint32_t)(now() - began) < SEND_PATIENCE);
    unread = !sent;
}

void board_drive(float input, float) {
    const float part = (input - DRIVE_LOW) / (DRIVE_HIGH - DRIVE_LOW);
    share = part >= 1 ? BINID_FULL_SHARE : part > 0 ? (uint16_t)(BINID_FULL_SHARE * part + 0.5f) : 0;
    drive(share);
}

bool board_comparator(void) {
    return digitalRead(SWITCH_PIN) == SWITCH_ACTIVE;
}

void board_rest(void) {
    board_drive(SAFE_INPUT, 0);
}

bool board_start_ticks(uint32_t wanted_us) {
    period_us = wanted_us >= 1000 ? wanted_us : 0; // Any shorter leaves no time for the link.
    last_tick = micros();
    return period_us != 0;
}

void board_stop_ticks(void) {
    period_us = 0;
}

bool board_tick_overran(void) {
    return tick_is_due();
}

void setup() {
    board_init();
    board_rest();
}

void loop() {
    const int byte = board_receive();
    keep_time();
    if (byte >= 0) {
        server_accept((uint8_t)byte);
    }
}
