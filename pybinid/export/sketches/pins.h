// The core's runner, on the pins that the sketch names.

static binid_runner runner;

static void write_pin(uint8_t pin, uint8_t active, bool on) {
    digitalWrite(pin, on == (active == HIGH) ? HIGH : LOW);
}

// Call it first of all.
static void begin_pins() {
    output_begin(DRIVE_PIN, DRIVE_ACTIVE == HIGH ? LOW : HIGH);
    watchdog_begin();
    pinMode(SWITCH_PIN, SWITCH_MODE);
}

static void write_drive() {
    static uint8_t last;
    if (!FAST_PWM) {
        write_pin(DRIVE_PIN, DRIVE_ACTIVE, binid_runner_output(&runner));
        return;
    }
    const uint8_t duty = (255ul * binid_runner_share(&runner) + BINID_FULL_SHARE / 2) / BINID_FULL_SHARE;
    if (duty != last) {
        analogWrite(DRIVE_PIN, DRIVE_ACTIVE == HIGH ? duty : 255 - duty);
        last = duty;
    }
}

static void drive(uint16_t share) {
    binid_runner_drive(&runner, share);
    write_drive();
}

// A clock that has stopped would leave the drive as it is, so only one that moves feeds the watchdog.
static binid_turn poll_pins() {
    static uint8_t last;
    const uint32_t time = now();
    const binid_turn turn = binid_runner_poll(&runner, time, digitalRead(SWITCH_PIN) == SWITCH_ACTIVE);
    write_drive();
    if ((uint8_t)time != last) {
        last = (uint8_t)time;
        watchdog_feed();
    }
    return turn;
}
