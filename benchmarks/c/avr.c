/* A slow controller on an ATmega328P. The build defines one of these:
 *     EMPTY   only the start-up code
 *     SIZE    the least program that initialises and steps
 *     STACK   learns and holds a plant, and prints the deepest stack of those calls */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>

#include "subjects.h"

#if defined(STACK)
#define PAINT 0xC5u
extern uint8_t __heap_start;

static void put(char c) {
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = (uint8_t)c;
}

__attribute__((noinline)) static void subject(bool first, bool bit) {
    (void)(first ? START() : STEP(ONE, bit));
}

int main(void) {
    volatile uint8_t *const top = (uint8_t *)SP, *at = &__heap_start;
    while (at < top) {
        *at++ = PAINT;
    }
    for (unsigned k = 0u; k < 500u; k++) {
        subject(k == 0u, slow_plant(30, 4, 2.5f * APPLIED));
    }
    for (at = &__heap_start; *at == PAINT;) {
        at++;
    }
    UCSR0B = 1u << TXEN0;
    put('=');
    for (int unit = 1000; unit > 0; unit /= 10) {
        put((char)('0' + (top - at + 1) / unit % 10));
    }
    put('\n');
    cli(); /* simavr exits when the part sleeps with nothing to wake it. */
    sleep_mode();
    return 0;
}
#else
int main(void) {
#ifdef SIZE
#ifdef INIT /* The settings lie where the compiler cannot see them, or their checks would fold. */
    INIT((const CONFIG_TYPE *)OCR1A);
#else
    START();
#endif
    for (;;) {
        STEP((input)PINC, PINB != 0u);
    }
#endif
    return 0;
}
#endif
