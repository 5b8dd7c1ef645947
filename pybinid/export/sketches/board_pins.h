// The pins that suit each core's common boards, and an output that starts without a pulse.

#if defined(ARDUINO_ARCH_RP2040) && !defined(ARDUINO_ARCH_MBED)
#include <hardware/gpio.h>
#endif

#if defined(ARDUINO_NANO_ESP32)
const uint8_t USUAL_SWITCH_PIN = D2, USUAL_DRIVE_PIN = D10; // D10 is GPIO 21.
#elif defined(CONFIG_IDF_TARGET_ESP32)
const uint8_t USUAL_SWITCH_PIN = 27, USUAL_DRIVE_PIN = 26; // 2 straps, and 6 is the flash's clock.
#elif defined(CONFIG_IDF_TARGET_ESP32S2) || defined(CONFIG_IDF_TARGET_ESP32S3)
const uint8_t USUAL_SWITCH_PIN = 4, USUAL_DRIVE_PIN = 21; // An S3 pulses 1 to 20 at power-up.
#elif defined(ARDUINO_ARCH_ESP32)
const uint8_t USUAL_SWITCH_PIN = 3, USUAL_DRIVE_PIN = 4; // On a C3, 2 straps and 6 pulses.
#elif defined(ARDUINO_ARCH_ESP8266)
const uint8_t USUAL_SWITCH_PIN = 4, USUAL_DRIVE_PIN = 5; // Marked D2 and D1.
#elif defined(ARDUINO_ARCH_STM32) && defined(PB6) && defined(PB7) && PA10 == 10
// The pills and bare chips have no Uno header. There 2 can be the serial port's, and 6 JTAG's.
#define BOARD_IS_A_PILL
const uint8_t USUAL_SWITCH_PIN = PB7, USUAL_DRIVE_PIN = PB6;
#elif defined(ARDUINO_ARCH_SAMD) && defined(LED_BUILTIN)
// Most MKR boards have their LED on 6, and the boot loader flashes it.
const uint8_t USUAL_SWITCH_PIN = 2, USUAL_DRIVE_PIN = LED_BUILTIN == 6 ? 7 : 6;
#else
const uint8_t USUAL_SWITCH_PIN = 2, USUAL_DRIVE_PIN = 6;
#endif

#if defined(ARDUINO_NANO_ESP32)
const int LED_OF_BOARD = LED_BUILTIN; // Here it need not be a macro.
#elif !defined(LED_BUILTIN)
const int LED_OF_BOARD = 255;
#elif defined(ARDUINO_ARCH_ESP8266)
const int LED_OF_BOARD = LED_BUILTIN == 1 ? 255 : LED_BUILTIN; // 1 is the serial port's output.
#elif defined(ARDUINO_ARCH_STM32)
const int LED_OF_BOARD = LED_BUILTIN == PNUM_NOT_DEFINED ? 255 : LED_BUILTIN;
#else
const int LED_OF_BOARD = LED_BUILTIN;
#endif
const uint8_t USUAL_LED_PIN =
    LED_OF_BOARD == USUAL_SWITCH_PIN || LED_OF_BOARD == USUAL_DRIVE_PIN ? 255 : LED_OF_BOARD;

#if defined(ARDUINO_ARCH_ESP8266) || defined(BOARD_IS_A_PILL)
const uint8_t USUAL_LED_ACTIVE = LOW;
#else
const uint8_t USUAL_LED_ACTIVE = HIGH;
#endif

// Makes the pin an output at this level, with no pulse of the other.
static inline void output_begin(uint8_t pin, uint8_t level) {
#if defined(ARDUINO_ARCH_ESP8266)
    analogWriteRange(255); // Before version 3 of the core it is 1023.
#endif
#if defined(ARDUINO_ARCH_MBED)
    // A first digitalWrite makes it an output at that level. pinMode would start it afresh.
#elif defined(ARDUINO_ARCH_RP2040)
    if (pin < NUM_BANK0_GPIOS) { // pinMode clears the level before it drives.
        gpio_init(pin);
        gpio_put(pin, level != LOW);
        gpio_set_dir(pin, true);
    } else {
        pinMode(pin, OUTPUT); // A Pico W's LED is on its radio.
    }
#elif defined(ARDUINO_ARCH_RENESAS)
    // One register holds the direction and the level, and pinMode writes it with the level low.
    const uint32_t high = level != LOW ? IOPORT_CFG_PORT_OUTPUT_HIGH : IOPORT_CFG_PORT_OUTPUT_LOW;
    R_IOPORT_PinCfg(NULL, g_pin_cfg[pin].pin, IOPORT_CFG_PORT_DIRECTION_OUTPUT | high);
#else
    pinMode(pin, INPUT); // Until a pin has a mode, STM32 and version 3 of ESP32 ignore a write.
    digitalWrite(pin, level != LOW ? HIGH : LOW);
    pinMode(pin, OUTPUT);
#endif
    digitalWrite(pin, level != LOW ? HIGH : LOW);
}
