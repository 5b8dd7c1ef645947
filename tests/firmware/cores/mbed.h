#pragma once
#ifndef ARDUINO_ARCH_MBED
#error "only Mbed has mbed.h"
#endif
#include <chrono>
#include <device.h>

inline void NVIC_SystemReset() {
    bench::reset();
}

namespace mbed {

struct DigitalInOut {
    gpio_t gpio;
};

struct Ticker {
    void attach(void (*call)(), std::chrono::milliseconds period) {
        bench::every(period.count(), call);
    }
};

#if DEVICE_WATCHDOG
struct Watchdog {
    static Watchdog get_instance() {
        return {};
    }
    void start(uint32_t ms) {
        bench::start_watchdog(ms);
    }
    void kick() {
        bench::feed_watchdog();
    }
};
#endif

} // namespace mbed
