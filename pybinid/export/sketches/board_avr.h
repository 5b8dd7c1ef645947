// The Uno, the Nano, the Mega and the Leonardo.
#include <avr/eeprom.h>
#include <avr/wdt.h>

const uint8_t USUAL_SWITCH_PIN = 2, USUAL_DRIVE_PIN = 6;
const uint8_t USUAL_LED_PIN = LED_BUILTIN, USUAL_LED_ACTIVE = HIGH;

static inline void output_begin(uint8_t pin, uint8_t level) {
    digitalWrite(pin, level); // An AVR keeps it for when the pin becomes an output.
    pinMode(pin, OUTPUT);
}

static inline void watchdog_begin() {
    wdt_enable(WDTO_2S);
}

static inline void watchdog_feed() {
#ifdef USBCON
    if (Serial.baud() == 1200 && !Serial.dtr()) {
        return; // An upload resets the board through the watchdog.
    }
#endif
    wdt_reset();
}

// Serial takes a kilobyte, which a Nano cannot spare. Define USE_SERIAL if your own code prints.
#if defined(USE_SERIAL) || defined(USBCON) || !defined(UDR0)
static inline void port_begin() {
    Serial.begin(115200);
}

static inline bool port_is_open() {
#ifdef USBCON
    return Serial.dtr(); // Its operator bool waits for 10 ms.
#else
    return true;
#endif
}

static inline bool port_put(uint8_t byte) {
    // On USB, the byte that fills a packet waits until the host takes that.
    return Serial.availableForWrite() > 1 && Serial.write(byte) == 1;
}

static inline int port_get() {
    return Serial.read();
}
#else
static inline void port_begin() {
    UCSR0A = _BV(U2X0);
    UBRR0 = (F_CPU / 4 / 115200 - 1) / 2;
    UCSR0B = _BV(RXEN0) | _BV(TXEN0);
    UDR0 = '\n'; // It ends a line that a reset cut short. Under simavr, it also wakes the port.
}

static inline bool port_is_open() {
    return true;
}

static inline bool port_put(uint8_t byte) {
    if (bit_is_clear(UCSR0A, UDRE0)) {
        return false;
    }
    UDR0 = byte;
    return true;
}

// Where bytes were lost during a step, it gives one that no command has.
static inline int port_get() {
    const uint8_t status = UCSR0A;
    if (bit_is_clear(UCSR0A, RXC0)) {
        return -1;
    }
    const uint8_t byte = UDR0;
    return (status | UCSR0A) & (_BV(DOR0) | _BV(FE0)) ? '?' : byte;
}
#endif

const uint8_t STORE_SLOTS = 11;

static inline void store_begin() {
}

static inline void store_read(uint16_t address, uint8_t *bytes, uint8_t size) {
    eeprom_read_block(bytes, (const void *)address, size);
}

static inline uint16_t store_address(uint8_t slot) {
    return 512 + 46 * slot;
}

// A byte takes 3.4 ms, in which the sketch goes on.
static inline bool store_write(uint16_t address, const uint8_t *bytes, uint8_t size) {
    static uint8_t done;
    if (eeprom_is_ready()) {
        eeprom_update_byte((uint8_t *)(address + done), bytes[done]);
        done = done + 1 < size ? done + 1 : 0;
        return done == 0;
    }
    return false;
}
