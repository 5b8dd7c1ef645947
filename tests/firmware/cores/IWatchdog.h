#ifndef ARDUINO_ARCH_STM32
#error "only STM32 has IWatchdog.h"
#endif

static struct {
    void begin(uint32_t us) {
        bench::start_watchdog(us / 1000);
    }
    void reload() {
        bench::feed_watchdog();
    }
} IWatchdog;
