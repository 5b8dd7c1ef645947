// A watchdog that resets the board a few seconds after the loop stops, and lets uploads through.

#if defined(ARDUINO_ARCH_MBED) && (defined(TARGET_NRF52) || !defined(DEVICE_WATCHDOG))
// A timer stands in where Mbed has no watchdog, and on an nRF52. That chip's runs on in the boot
// loader, and cuts an upload short.
#include <mbed.h>

static volatile uint8_t seconds_unfed;

static inline void watchdog_count() {
    seconds_unfed = seconds_unfed + 1;
    if (seconds_unfed > 4) {
        NVIC_SystemReset();
    }
}

static inline void watchdog_begin() {
    static mbed::Ticker ticker;
    ticker.attach(watchdog_count, std::chrono::seconds(1));
}

static inline void watchdog_feed() {
    seconds_unfed = 0;
}

#elif defined(ARDUINO_ARCH_MBED)
#include <mbed.h>

static inline void watchdog_begin() {
    mbed::Watchdog::get_instance().start(4000);
}

static inline void watchdog_feed() {
    mbed::Watchdog::get_instance().kick();
}

#elif defined(ARDUINO_ARCH_ESP32)
static inline void watchdog_begin() {
    enableLoopWDT(); // The task watchdog, of 5 s. Until now it does not watch the loop.
}

static inline void watchdog_feed() {
    feedLoopWDT();
}

#elif defined(ARDUINO_ARCH_ESP8266)
static inline void watchdog_begin() {} // It is on from boot, and its time cannot be set.

static inline void watchdog_feed() {
    ESP.wdtFeed();
}

#elif defined(ARDUINO_ARCH_RP2040)
static inline void watchdog_begin() {
    rp2040.wdt_begin(4000);
}

static inline void watchdog_feed() {
    rp2040.wdt_reset();
}

#elif defined(ARDUINO_ARCH_STM32)
#include <IWatchdog.h>

static inline void watchdog_begin() {
    IWatchdog.begin(8000000); // In microseconds. A record can take seconds to erase a large sector.
}

static inline void watchdog_feed() {
    IWatchdog.reload();
}

#elif defined(ARDUINO_ARCH_RENESAS)
#include <WDT.h>

// For an upload, a Minima's core raises this flag and counts on the watchdog for a prompt reset.
// Ours is too slow for the uploader. The flag is in no header, and is weak in case a core lacks it.
extern bool is_watchdog_reset_in_progress_for_upload __attribute__((weak));

static inline void watchdog_begin() {
    WDT.begin(2500); // The next step is 2.8 s.
}

static inline void watchdog_feed() {
    if (&is_watchdog_reset_in_progress_for_upload && is_watchdog_reset_in_progress_for_upload) {
        delay(100); // The host's request is answered first.
        NVIC_SystemReset();
    }
    WDT.refresh();
}

#elif defined(ARDUINO_ARCH_SAMD) && defined(__SAMD21G18A__)
// The core has no call for it. Clock 2 is kept for it, and divides 32,768 Hz by 2 to the 4 + 1.
static inline void watchdog_begin() {
    GCLK->GENDIV.reg = GCLK_GENDIV_ID(2) | GCLK_GENDIV_DIV(4);
    GCLK->GENCTRL.reg =
        GCLK_GENCTRL_ID(2) | GCLK_GENCTRL_SRC_OSCULP32K | GCLK_GENCTRL_DIVSEL | GCLK_GENCTRL_GENEN;
    while (GCLK->STATUS.bit.SYNCBUSY) {
    }
    GCLK->CLKCTRL.reg = GCLK_CLKCTRL_ID_WDT | GCLK_CLKCTRL_GEN_GCLK2 | GCLK_CLKCTRL_CLKEN;
    WDT->CONFIG.reg = WDT_CONFIG_PER_4K;
    while (WDT->STATUS.bit.SYNCBUSY) {
    }
    WDT->CTRL.reg = WDT_CTRL_ENABLE;
}

static inline void watchdog_feed() {
    if (!WDT->STATUS.bit.SYNCBUSY) { // Otherwise the write stalls the processor for milliseconds.
        WDT->CLEAR.reg = WDT_CLEAR_CLEAR_KEY;
    }
}

#else
static inline void watchdog_begin() {}

static inline void watchdog_feed() {}

#endif
