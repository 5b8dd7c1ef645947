// What differs between the Arduino cores, other than AVR's. An unknown core gets Arduino's common
// calls, with no watchdog and no storage.

// Mbed comes first in each list: on an RP2040 it defines ARDUINO_ARCH_RP2040 too.
#include "board_pins.h"
#include "board_port.h"
#include "board_store.h"
#include "board_watchdog.h"
