#ifndef ARDUINO_ARCH_RENESAS
#error "only Renesas has WDT.h"
#endif

static struct {
    void begin(uint32_t ms) {
        bench::start_watchdog(ms <= 5592 ? ms : 0);
    } // Longer is refused.
    void refresh() {
        bench::feed_watchdog();
    }
} WDT;
