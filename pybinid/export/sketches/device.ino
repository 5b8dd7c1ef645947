// Makes this board the device of `pybinid hil`. Set the pins to match your circuit.
#include <$name.h>

const unsigned long BAUD = 115200;
const uint8_t BIT_PIN = 2; // The comparator or the switch. HIGH is a bit of 1.
const uint8_t BIT_MODE = INPUT_PULLUP;
const uint8_t DRIVE_PIN = 6;
const uint8_t DRIVE_ACTIVE = HIGH; // The level that switches the plant on.
const float DRIVE_LOW = $low, DRIVE_HIGH = $high; // The input at a duty of 0 and of 100 %.
const float SAFE_INPUT = $safe; // From boot, and whenever no run is going.

const char board_name[] = "arduino";

// The ticks are polled, so no floating point runs in an interrupt.
static unsigned long period_us, last_tick;

static bool tick_is_due() {
    const bool due = period_us != 0 && micros() - last_tick >= period_us;
    last_tick += due ? period_us : 0;
    return due;
}

static void keep_time() {
    if (tick_is_due()) {
        loop_interrupt();
    }
}

void board_init(void) {
    digitalWrite(DRIVE_PIN, DRIVE_ACTIVE == HIGH ? LOW : HIGH); // Before the pin drives.
    pinMode(DRIVE_PIN, OUTPUT);
    pinMode(BIT_PIN, BIT_MODE);
    Serial.begin(BAUD);
}

int board_receive(void) {
    return Serial.read();
}

void board_send(uint8_t byte) {
    keep_time(); // A long reply must not hold up a tick.
    Serial.write(byte);
}

void board_drive(float input, float) {
    const float share = (input - DRIVE_LOW) / (DRIVE_HIGH - DRIVE_LOW);
    const int duty = share <= 0 ? 0 : share >= 1 ? 255 : (int)(255 * share + 0.5f);
    analogWrite(DRIVE_PIN, DRIVE_ACTIVE == HIGH ? duty : 255 - duty);
}

bool board_comparator(void) {
    return digitalRead(BIT_PIN) == HIGH;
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
