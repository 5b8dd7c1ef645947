// $purpose
// Set the constants to match your circuit, and open the serial monitor at 115200 baud.
#include <$name.h>

#include "boards.h"

const uint8_t SWITCH_PIN = USUAL_SWITCH_PIN; // The comparator: 2 on an Uno.
const uint8_t SWITCH_MODE = INPUT;
const uint8_t SWITCH_ACTIVE = HIGH; // The level that is a bit of 1.
#ifdef __AVR__
const uint8_t DRIVE_PIN = 9; // The plant's input.
#else
const uint8_t DRIVE_PIN = USUAL_DRIVE_PIN;
#endif
const uint8_t DRIVE_ACTIVE = HIGH; // The level that switches the plant on.
const bool FAST_PWM = $pwm; // For a MOSFET on a PWM pin. No mains relay can follow it.
$constants

// The sample period that the settings were tried with; and the rest of binid_runner_config.
static const binid_runner_config TIMES = {$times};
static unsigned long now() {
    return $clock();
}

#include "pins.h"
#include "printer.h"

static binid_status status;
static unsigned long last_report;

static void tick() {
    const bool reading = binid_runner_reading(&runner); // It answers the previous tick's input.
$tick
}

static void report() {
    if (status != BINID_OK) {
        print_text(PSTR("init failed with binid_status "));
        print_number(status);
        return;
    }
$report
    print_text(PSTR("  health: ")); // binid.h explains the flags; 0 is healthy.
    print_number($health);
}

void setup() {
    begin_pins();
    port_begin();
    status = ${name}_init();
    binid_runner_init(&runner, &TIMES, now());
}

void loop() {
    if (poll_pins() != BINID_NO_TICK && status == BINID_OK) {
        tick();
    }
    if ((uint32_t)(millis() - last_report) >= 1000) {
        last_report = millis();
        report();
        end_line();
    }
    send_printed(PSTR(""));
}
