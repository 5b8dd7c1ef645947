// The hardware under every mock of a core: a clock, pins, a serial line, flash and a watchdog.
#pragma once
#include <stddef.h>
#include <stdint.h>

namespace bench {

const uint32_t FOR_EVER = UINT32_MAX;

uint64_t clock_us();
void wait_us(uint64_t time);

struct Pin {
    bool has_mode, drives, high, pulled_up;
};
const Pin &pin(uint8_t number);
void set_pin(uint8_t number, Pin state);
bool read_pin(uint8_t number);

bool host_is_on();
size_t unread();           // Bytes that wait for a USB host.
void to_usb(uint8_t byte); // It is dropped while the port is closed.
void to_uart(uint8_t byte);
int from_host();

extern uint8_t flash[8192];
void rewrite(size_t address, const uint8_t *bytes, size_t size); // One erase, and one write.

void start_watchdog(uint32_t ms);
void feed_watchdog();
void every(uint32_t ms, void (*interrupt)());
void reset();

} // namespace bench
