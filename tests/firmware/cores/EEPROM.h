// An EEPROM that is flash, as each core makes one.
#include <Arduino.h>

#if defined(ARDUINO_ARCH_MBED)
#error "Mbed has no EEPROM.h"

#elif defined(ARDUINO_ARCH_RENESAS) || defined(ARDUINO_ARCH_STM32)
// Each call that changes a block of 1 kB erases it. An STM32 has one block.
static struct {
    uint8_t read(int address) {
        return bench::flash[address];
    }
    void write(int address, uint8_t value) {
        change(address, &value, 1);
    }
    template <typename T> void put(int address, const T &value) {
        const uint8_t *const bytes = (const uint8_t *)&value;
        for (size_t done = 0, size; done < sizeof value; done += size) {
#ifdef ARDUINO_ARCH_STM32
            size = 1;
#else
            size = 1024 - (address + done) % 1024;
            size = size < sizeof value - done ? size : sizeof value - done;
#endif
            change(address + done, bytes + done, size);
        }
    }

  private:
    void change(size_t address, const uint8_t *bytes, size_t size) {
        if (memcmp(bench::flash + address, bytes, size) != 0) {
            bench::rewrite(address, bytes, size);
        }
    }
} EEPROM __attribute__((unused));

#ifdef ARDUINO_ARCH_STM32
#define E2END 1023
static uint8_t mock_page[E2END + 1];
inline void eeprom_buffer_fill() {
    memcpy(mock_page, bench::flash, sizeof mock_page);
}
inline void eeprom_buffer_flush() {
    bench::rewrite(0, mock_page, sizeof mock_page);
}
inline uint8_t eeprom_buffered_read_byte(uint32_t address) {
    return mock_page[address];
}
inline void eeprom_buffered_write_byte(uint32_t address, uint8_t value) {
    mock_page[address] = value;
}
#endif

#elif defined(ARDUINO_ARCH_ESP32) || defined(ARDUINO_ARCH_ESP8266) || defined(ARDUINO_ARCH_RP2040)
// A copy in RAM, of the size that begin was given. Only commit keeps it.
static class {
    uint8_t copy[4096];
    size_t size;

  public:
    void begin(size_t wanted) {
        memcpy(copy, bench::flash, size = wanted);
    }
    uint8_t read(size_t address) {
        return address < size ? copy[address] : 0;
    }
    void write(size_t address, uint8_t value) {
        if (address < size) {
            copy[address] = value;
        }
    }
    void commit() {
        bench::rewrite(0, copy, size);
    }
} EEPROM;

#else
#error "this core has no EEPROM.h"
#endif
