#ifndef ARDUINO_ARCH_RP2040
#error "only the Pico's SDK has hardware/gpio.h"
#endif

#define NUM_BANK0_GPIOS 30

inline void gpio_init(unsigned pin) {
    pinMode(pin, INPUT);
}
inline void gpio_put(unsigned pin, bool high) {
    digitalWrite(pin, high);
}
inline void gpio_set_dir(unsigned pin, bool drives) {
    bench::set_pin(pin, {true, drives, bench::pin(pin).high, false});
}
