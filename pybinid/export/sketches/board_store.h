// Places for records. Addresses 0 to 494 hold those of version 1, which are only read.
//
// A write that fails is not tried again: that would stall the loop, and wear the flash out.

const uint8_t SLOT_SIZE = 46;

#if defined(ARDUINO_ARCH_MBED) ||                                                                  \
    !(defined(ARDUINO_ARCH_ESP32) || defined(ARDUINO_ARCH_ESP8266) ||                              \
      defined(ARDUINO_ARCH_RP2040) || defined(ARDUINO_ARCH_STM32) || defined(ARDUINO_ARCH_RENESAS))
// SAMD and Mbed have no EEPROM.h, and an unknown core may not.
const uint8_t STORE_SLOTS = 0;

static inline void store_begin() {}

static inline void store_read(uint16_t, uint8_t *bytes, uint8_t size) {
    memset(bytes, 0xFF, size);
}

static inline uint16_t store_address(uint8_t) {
    return 0;
}

static inline bool store_write(uint16_t, const uint8_t *, uint8_t) {
    return true;
}

#elif defined(ARDUINO_ARCH_RENESAS)
// Each call of write or put erases a block of 1 kB. So each slot has a block, and takes one put.
#include <EEPROM.h>

const uint8_t STORE_SLOTS = 7;

static inline void store_begin() {}

static inline void store_read(uint16_t address, uint8_t *bytes, uint8_t size) {
    for (uint8_t i = 0; i < size; i++) {
        bytes[i] = EEPROM.read(address + i);
    }
}

static inline uint16_t store_address(uint8_t slot) {
    return 1024 * (slot + 1);
}

static inline bool store_write(uint16_t address, const uint8_t *bytes, uint8_t size) {
    uint8_t slot[SLOT_SIZE];
    memset(slot, 0xFF, sizeof slot);
    memcpy(slot, bytes, size);
    EEPROM.put(address, slot);
    return true;
}

#else
#include <EEPROM.h>

#if defined(ARDUINO_ARCH_STM32)
const uint8_t STORE_SLOTS = E2END >= 1023 ? 11 : 0; // The smallest L0 chips have too little.
#else
const uint8_t STORE_SLOTS = 11;
#endif

// An STM32's EEPROM.write erases the page for each byte, unless the chip has a real EEPROM.
#if defined(ARDUINO_ARCH_STM32) && !defined(DATA_EEPROM_BASE)
#define STORE_IS_BUFFERED
#endif

static inline void store_begin() {
#if defined(STORE_IS_BUFFERED)
    eeprom_buffer_fill();
#elif !defined(ARDUINO_ARCH_STM32)
    EEPROM.begin(1024);
#endif
}

static inline void store_read(uint16_t address, uint8_t *bytes, uint8_t size) {
    for (uint8_t i = 0; i < size; i++) {
#if defined(STORE_IS_BUFFERED)
        bytes[i] = eeprom_buffered_read_byte(address + i);
#else
        bytes[i] = EEPROM.read(address + i);
#endif
    }
}

static inline uint16_t store_address(uint8_t slot) {
    return 512 + SLOT_SIZE * slot;
}

static inline bool store_write(uint16_t address, const uint8_t *bytes, uint8_t size) {
    for (uint8_t i = 0; i < size; i++) {
#if defined(STORE_IS_BUFFERED)
        eeprom_buffered_write_byte(address + i, bytes[i]);
#else
        EEPROM.write(address + i, bytes[i]);
#endif
    }
#if defined(STORE_IS_BUFFERED)
    eeprom_buffer_flush();
#elif !defined(ARDUINO_ARCH_STM32)
    EEPROM.commit();
#endif
    return true;
}

#endif
