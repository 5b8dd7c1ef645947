// A thermostat that holds a set point with one switch. Set the pins to match your circuit, and fit
// an independent cut-out. What it prints at 115200 baud is a log that `pybinid fit` reads.
#include <$name.h>

#include "model_memory.h"

const uint8_t SWITCH_PIN = 2;
const uint8_t SWITCH_MODE = INPUT_PULLUP; // Or INPUT, for a comparator that drives both ways.
const uint8_t SWITCH_ACTIVE = HIGH;       // The pin's level while the output is $polarity $threshold.
const uint8_t DRIVE_PIN = 6;
const uint8_t DRIVE_ACTIVE = HIGH; // The level that switches the plant on. Many relay boards want LOW.
const bool RELAY = $relay;          // Otherwise PWM. It follows from --min-time.
const $real FULL_INPUT = $full;   // The input that the plant gets while the pin is active.
const $real SET_POINT = $reference;

const unsigned long PERIOD = $period; // In the unit of now().
static unsigned long now() {
    return $clock();
}

static unsigned long last_tick, ticks;

static void drive($real u) {
    const $real share = u / FULL_INPUT;
    const uint8_t duty = share >= 1 ? 255 : RELAY || share <= 0 ? 0 : (uint8_t)(255 * share + 0.5f);
    const uint8_t level = DRIVE_ACTIVE == HIGH ? duty : (uint8_t)(255 - duty);
    if (RELAY) {
        digitalWrite(DRIVE_PIN, level != 0 ? HIGH : LOW);
    } else {
        analogWrite(DRIVE_PIN, level);
    }
}

// Start from the model in the EEPROM, if there is one. Otherwise, from what was exported. The
// settings were checked then, and an Uno has no room to do that again: to change them, export again.
extern "C" void binid_process_start__$suffix(binid_process_$suffix *, const binid_process_config_$suffix *);

static void start() {
    binid_process_config_$suffix settings = ${name}_settings;
    recall_model(&settings);
    binid_process_start__$suffix(&${name}_controller, &settings);
}

// With $decimals decimals. Serial.print of a float would take a kilobyte of flash.
static void print_input($real u) {
    const unsigned long scaled = (unsigned long)((u < 0 ? -u : u) * $scale + 0.5f);
    if (u < 0) {
        Serial.write('-');
    }
    Serial.print(scaled / $scale);
    Serial.write('.');
    for (unsigned long unit = $scale / 10; unit > 0; unit /= 10) {
        Serial.write((char)('0' + scaled / unit % 10));
    }
}

static void tick() {
    static $real u = ${name}_settings.safe_input;
    static unsigned reported;
    const bool bit = digitalRead(SWITCH_PIN) == SWITCH_ACTIVE;
    const $real last = u; // The bit answers this one.
    ${name}_step(SET_POINT, bit, &u);
    drive(u);

    const unsigned health = binid_process_health_$suffix(&${name}_controller);
    if (health != reported) {
        Serial.print(F("# health ")); // binid.h has the flags: 2048 is learning, and 1024 a fault.
        Serial.println((unsigned long)(reported = health));
    }
    Serial.print(ticks++);
    Serial.write(',');
    print_input(last);
    Serial.write(',');
    Serial.println((unsigned long)bit);
    keep_model(&${name}_controller);
}

void setup() {
    digitalWrite(DRIVE_PIN, DRIVE_ACTIVE == HIGH ? LOW : HIGH); // Before the pin drives.
    pinMode(DRIVE_PIN, OUTPUT);
    drive(${name}_settings.safe_input);
    pinMode(SWITCH_PIN, SWITCH_MODE);
    Serial.begin(115200);
    Serial.print(F($heading));
    start();
    last_tick = now();
}

void loop() {
    // The difference stays right when the clock wraps.
    if (now() - last_tick >= PERIOD) {
        last_tick += PERIOD;
        tick();
    }
}
