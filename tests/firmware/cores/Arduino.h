// A mock of the Arduino cores other than AVR's, chosen by the macros that each defines. A name is
// declared only for the cores that have it.
#pragma once
#include <stdlib.h>
#include <string.h>

#include "bench.h"

#define LOW 0
#define HIGH 1
#define INPUT 0
#define OUTPUT 1
#define INPUT_PULLUP 2
#define PROGMEM
#define PSTR(text) (text)
#define pgm_read_byte(address) (*(const uint8_t *)(address))

// Names that a sketch could collide with.
typedef uint8_t byte;
typedef uint16_t word;
#define word(...) not_for_the_sketch
#define bit(n) not_for_the_sketch

inline unsigned long micros() {
    return (uint32_t)bench::clock_us();
}

inline unsigned long millis() {
    return (uint32_t)(bench::clock_us() / 1000);
}

inline void delay(unsigned long ms) {
    bench::wait_us(1000ull * ms);
}

inline void pinMode(uint8_t pin, int mode) {
#if defined(ARDUINO_ARCH_MBED) || defined(ARDUINO_ARCH_RP2040) || defined(ARDUINO_ARCH_RENESAS)
    const bool high = false; // These forget the level.
#else
    const bool high = bench::pin(pin).high;
#endif
    bench::set_pin(pin, {true, mode == OUTPUT, high, mode == INPUT_PULLUP});
}

inline void digitalWrite(uint8_t pin, int level) {
    bench::Pin state = bench::pin(pin);
    if (!state.has_mode) {
#if defined(ARDUINO_ARCH_MBED)
        state.has_mode = state.drives = true;
#elif defined(ARDUINO_ARCH_ESP32) || defined(ARDUINO_ARCH_STM32)
        return;
#endif
    }
    state.high = level != LOW;
    bench::set_pin(pin, state);
}

inline int digitalRead(uint8_t pin) {
    return bench::read_pin(pin);
}

void analogWrite(uint8_t pin, int duty); // No sketch here asks for fast PWM.
#ifdef ARDUINO_ARCH_ESP8266
inline void analogWriteRange(uint32_t) {
}
#endif

struct MockPort {
    void begin(unsigned long) {
    }
    int read() {
        return bench::from_host();
    }
};

template <int ROOM> struct MockUart : MockPort {
    int availableForWrite() {
        return ROOM;
    }
    size_t write(uint8_t c) {
        return bench::to_uart(c), 1;
    }
    explicit operator bool() {
        return true;
    }
};

// A write to a full buffer waits for PATIENCE milliseconds, and `if (Serial)` takes DELAY.
template <size_t SIZE, uint32_t PATIENCE, int DELAY> struct MockUsb : MockPort {
    int availableForWrite() {
        return SIZE - bench::unread();
    }
    size_t write(uint8_t c) {
        for (uint32_t ms = 0; bench::unread() == SIZE && ms < PATIENCE; ms++) {
            delay(1);
        }
        return bench::host_is_on() && bench::unread() < SIZE && (bench::to_usb(c), true);
    }
    explicit operator bool() {
        return delay(DELAY), bench::host_is_on();
    }
};

#if defined(ARDUINO_ARCH_MBED)
#define LED_BUILTIN (13u)
#define SERIAL_CDC 1
static struct : MockUsb<1, bench::FOR_EVER, 1> {
    int availableForWrite() {
        return 0;
    }
} Serial;

#elif defined(ARDUINO_ARCH_ESP32)
#ifdef ARDUINO_NANO_ESP32
constexpr uint8_t D2 = 2, D10 = 10, LED_BUILTIN = 13; // Its LED is no macro.
#endif
#if ARDUINO_USB_CDC_ON_BOOT
static MockUsb<256, 100, 0> Serial;
#else
static MockUart<128> Serial;
#endif
inline void enableLoopWDT() {
    bench::start_watchdog(5000);
}
inline void feedLoopWDT() {
    bench::feed_watchdog();
}

#elif defined(ARDUINO_ARCH_ESP8266)
#define LED_BUILTIN 2
static MockUart<128> Serial;
static struct MockEsp {
    MockEsp() {
        bench::start_watchdog(3200);
    }
    void wdtFeed() {
        bench::feed_watchdog();
    }
} ESP;

#elif defined(ARDUINO_ARCH_RP2040)
#define LED_BUILTIN (25u)
static MockUsb<256, 1000, 0> Serial;
static struct {
    void wdt_begin(uint32_t ms) {
        bench::start_watchdog(ms);
    }
    void wdt_reset() {
        bench::feed_watchdog();
    }
} rp2040;

#elif defined(ARDUINO_ARCH_STM32)
#define PNUM_NOT_DEFINED 35
#ifdef ARDUINO_BLUEPILL_F103C8
#define PB7 2
#define PB6 3
#define PA10 10
#define LED_BUILTIN 17
#else
#define PB7 21
#define PB6 10
#define PA10 2
#define LED_BUILTIN 13
#endif
#ifdef USBD_USE_CDC
static struct USBSerial : MockUsb<128, bench::FOR_EVER, 10> {
    bool dtr() {
        return bench::host_is_on();
    }
} Serial;
#else
static MockUart<63> Serial;
#endif

#elif defined(ARDUINO_ARCH_RENESAS)
#define LED_BUILTIN (13u)
enum {
    IOPORT_CFG_PORT_OUTPUT_LOW = 0,
    IOPORT_CFG_PORT_OUTPUT_HIGH = 1,
    IOPORT_CFG_PORT_DIRECTION_OUTPUT = 4
};
// The chip's number for a pin is not Arduino's.
const struct {
    struct Entry {
        int pin;
    };
    Entry operator[](uint8_t pin) const {
        return {pin + 0x100};
    }
} g_pin_cfg = {};
inline void R_IOPORT_PinCfg(void *, int pin, uint32_t bits) {
    bench::set_pin(pin >= 0x100 ? pin - 0x100 : 255,
                   {true, (bits & 4) != 0, (bits & 1) != 0, false});
}
inline void NVIC_SystemReset() {
    bench::reset();
}
#ifdef NO_USB
static MockUart<0> Serial;
#else
static struct _SerialUSB : MockUsb<256, bench::FOR_EVER, 0> {
    struct {
        operator bool() const {
            return bench::host_is_on();
        }
    } _dtr;
} Serial;
#endif

#elif defined(ARDUINO_ARCH_SAMD)
#include "samd.h"

#else
static MockUart<0> Serial;
#endif
