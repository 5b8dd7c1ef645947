// All that differs between the Arduino cores: usual pins, the watchdog, the serial port and storage.
#include <Arduino.h>

#ifdef __AVR__
#include "board_avr.h"
#else
#include "board_other.h"
#endif
