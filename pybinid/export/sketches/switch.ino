// A thermostat that learns to hold tighter. Set the pins to match your circuit, and fit an
// independent cut-out. What it prints at 115200 baud is a log that `pybinid fit` reads.
#include <$name.h>

const uint8_t SWITCH_PIN = 2;
const uint8_t SWITCH_MODE = INPUT_PULLUP; // Or INPUT, for a comparator that drives both ways.
const uint8_t SWITCH_CALLS = HIGH;        // The pin's level while the switch asks for drive.
const uint8_t DRIVE_PIN = 6;
const uint8_t DRIVE_ACTIVE = HIGH; // The level that switches the plant on. Many relay boards want LOW.
const bool RELAY = $relay;          // Otherwise PWM, which no mains relay can follow.

const unsigned long PERIOD = $period; // In the unit of now().
static unsigned long now() {
    return $clock();
}

static unsigned long last_tick, ticks;

static void drive(uint16_t u) {
    const uint8_t duty = (uint8_t)((255ul * u + ${macro}_HIGH / 2) / ${macro}_HIGH);
    if (RELAY) {
        digitalWrite(DRIVE_PIN, (u == ${macro}_HIGH) == (DRIVE_ACTIVE == HIGH) ? HIGH : LOW);
    } else {
        analogWrite(DRIVE_PIN, DRIVE_ACTIVE == HIGH ? duty : 255 - duty);
    }
}

static void tick() {
    static unsigned reported;
    const bool calls = digitalRead(SWITCH_PIN) == SWITCH_CALLS;
    const long last = binid_switch_input(&${name}_controller); // The bit answers this one.
    drive(${name}_step(calls));

    const unsigned health = binid_switch_health(&${name}_controller);
    if (health != reported) {
        Serial.print(F("# health ")); // binid.h has the flags: 2048 is learning, and 1024 a fault.
        Serial.println(reported = health);
    }
    Serial.print(ticks++);
    Serial.write(',');
    Serial.print(last);
    Serial.write(',');
    Serial.println((int)calls);
}

void setup() {
    digitalWrite(DRIVE_PIN, DRIVE_ACTIVE == HIGH ? LOW : HIGH); // Before the pin drives.
    pinMode(DRIVE_PIN, OUTPUT);
    pinMode(SWITCH_PIN, SWITCH_MODE);
    Serial.begin(115200);
    Serial.print(F($heading));
    ${name}_init();
    ${name}_resume();
    last_tick = now();
}

void loop() {
    // The difference stays right when the clock wraps.
    if (now() - last_tick >= PERIOD) {
        last_tick += PERIOD;
        tick();
    }
}
