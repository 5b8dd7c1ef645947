// Runs a sketch against a heater, on a simulated clock.
//
//     bench SWITCH_PIN DRIVE_PIN ACTIVE_LEVEL FLASH_FILE < script
//
// Each line of the script is "seconds action number". Each line printed is "seconds event number".
#include "bench.h"

#include <deque>
#include <stdio.h>
#include <stdlib.h>
#include <string>

void setup();
void loop();

bool is_watchdog_reset_in_progress_for_upload; // The Renesas core raises it.

namespace bench {

const double REST = 20, SWITCH = 50, HYSTERESIS = 0.5, FULL_RISE = 75, LAG = 100, SENSOR_LAG = 10;

uint8_t flash[8192];

static const char *flash_file;
static int switch_pin, drive_pin, active_level, watched_pin = -1;
static Pin pins[256];
static double heater = REST, sensor = REST;
static bool on, cold = true, opened, stalled, hung;
static std::deque<uint8_t> sending, receiving;
static uint64_t now, last_ms, last_poll, longest_gap, last_fed, watchdog_us, timer_ms;
static void (*timer)();

static void note(const char *event, double number) {
    printf("%.6f %s %.6f\n", 1e-6 * now, event, number);
}

static void finish() {
    note("gap", 1e-6 * (now - last_poll > longest_gap ? now - last_poll : longest_gap));
    FILE *file = fopen(flash_file, "wb");
    exit(!file || fwrite(flash, sizeof flash, 1, file) != 1);
}

static void act(const std::string &action, int number) {
    if (action == "open") {
        opened = number;
        sending.clear();
    } else if (action == "stall") {
        stalled = number;
    } else if (action == "send") {
        receiving.push_back(number);
    } else if (action == "hang") {
        hung = number;
    } else if (action == "upload") {
        is_watchdog_reset_in_progress_for_upload = true;
    } else if (action == "watch") {
        watched_pin = number;
    } else if (action == "end") {
        finish();
    } else {
        abort();
    }
}

static void follow_script() {
    static double due = -1;
    static char action[16];
    static int number;
    while (due <= 1e-6 * now) {
        if (due >= 0) {
            act(action, number);
        }
        if (scanf("%lf %15s %d", &due, action, &number) != 3) {
            abort();
        }
    }
}

static void pass_a_millisecond() {
    heater += (REST + FULL_RISE * on - heater) * 1e-3 / LAG;
    sensor += (heater - sensor) * 1e-3 / SENSOR_LAG;
    cold = sensor < SWITCH + (cold ? HYSTERESIS : -HYSTERESIS) / 2;
    if (last_ms % 1000 == 0) {
        note("degrees", sensor);
    }
    for (; !stalled && !sending.empty(); sending.pop_front()) {
        note("byte", sending.front());
    }
    if (timer && last_ms % timer_ms == 0) {
        timer();
    }
    if (watchdog_us && now - last_fed > watchdog_us) {
        reset();
    }
    follow_script();
}

uint64_t clock_us() {
    wait_us(10); // So that a loop which waits for the clock comes to an end.
    return now;
}

void wait_us(uint64_t time) {
    const uint64_t end = now + time;
    while (1000 * (last_ms + 1) <= end) {
        now = 1000 * ++last_ms;
        pass_a_millisecond();
    }
    now = end;
}

const Pin &pin(uint8_t number) {
    return pins[number];
}

// A resistor holds the relay off while the pin is an input.
void set_pin(uint8_t number, Pin state) {
    if (number == watched_pin && state.drives && state.high != pins[number].high) {
        note("watched", state.high);
    }
    pins[number] = state;
    if (number == drive_pin && on != (state.drives && state.high == active_level)) {
        on = !on;
        note("on", on);
    }
}

// The switch goes to ground, and opens when it is cold.
bool read_pin(uint8_t number) {
    longest_gap = now - last_poll > longest_gap ? now - last_poll : longest_gap;
    last_poll = now;
    return number == switch_pin && pins[number].pulled_up && cold;
}

bool host_is_on() {
    return opened;
}

size_t unread() {
    return sending.size();
}

void to_usb(uint8_t byte) {
    if (opened) {
        sending.push_back(byte);
    }
}

void to_uart(uint8_t byte) {
    wait_us(87);
    if (opened && !stalled) {
        note("byte", byte);
    }
}

int from_host() {
    if (receiving.empty()) {
        return -1;
    }
    const uint8_t byte = receiving.front();
    receiving.pop_front();
    return byte;
}

void rewrite(size_t address, const uint8_t *bytes, size_t size) {
    if (address + size > sizeof flash) {
        abort();
    }
    std::copy(bytes, bytes + size, flash + address);
    note("erase", address);
}

void start_watchdog(uint32_t ms) {
    watchdog_us = 1000ull * ms;
    last_fed = now;
}

void feed_watchdog() {
    last_fed = now;
}

void every(uint32_t ms, void (*interrupt)()) {
    timer_ms = ms;
    timer = interrupt;
}

void reset() {
    note("reset", 0);
    finish();
}

} // namespace bench

int main(int, char **words) {
    using namespace bench;
    switch_pin = atoi(words[1]);
    drive_pin = atoi(words[2]);
    active_level = atoi(words[3]);
    flash_file = words[4];
    FILE *file = fopen(flash_file, "rb");
    if (!file || fread(flash, sizeof flash, 1, file) != 1) {
        return 1;
    }
    fclose(file);
    follow_script();
    setup();
    note("ready", pins[drive_pin].drives);
    for (;; wait_us(900)) {
        if (!hung) {
            loop();
        }
    }
}
