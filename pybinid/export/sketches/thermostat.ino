// $purpose
// Set the pins to match your circuit, and fit an independent cut-out. What it prints at 115200 baud
// is a log that `pybinid fit` reads, and appliance.h lists the commands that it takes.
#include <$name.h>

#include "boards.h"

const uint8_t SWITCH_PIN = USUAL_SWITCH_PIN; // 2 on an Uno; the board's header has the others.
const uint8_t SWITCH_MODE = INPUT_PULLUP;    // Or INPUT, for a comparator that drives both ways.
const uint8_t SWITCH_ACTIVE = HIGH;          // The pin's level while $active.
const uint8_t DRIVE_PIN = USUAL_DRIVE_PIN;   // 6 on an Uno.
const uint8_t DRIVE_ACTIVE = HIGH; // The level that switches the plant on. Many relay boards want LOW.
const bool FAST_PWM = $pwm;       // For a MOSFET on a PWM pin. No mains relay can follow it.
const uint8_t LED_PIN = USUAL_LED_PIN, LED_ACTIVE = USUAL_LED_ACTIVE; // 255 for none.
$constants
static unsigned long now() {
    return $clock();
}

#include "appliance.h"

void setup() {
    begin_appliance();
}

void loop() {
    run_appliance();
}
