/* A whole thermostat on an ATtiny85 at 1 MHz, as it comes from the factory. The switch is on PB2,
 * and is high while it asks for heat. A solid-state relay is on PB0, with a pull-down.
 *
 *     avr-gcc -mmcu=attiny85 -Os -flto -mcall-prologues -Icsrc examples/attiny85.c \
 *         csrc/binid_switch.c csrc/binid_runner.c csrc/binid_codec.c -o thermostat.elf */
#include "binid.h"

#include <avr/eeprom.h>
#include <avr/interrupt.h>
#include <avr/sleep.h>
#include <avr/wdt.h>

enum {
    SLOTS = 11,
    SETTINGS_ID = 1 /* Change it with the settings, so that older records are not used. */
};

/* The clock counts hundredths of a second, and a tick is a second. */
static const binid_runner_config times = {.period = 100, .pulse = 50, .settle = 2, .expiry = 200};
static const binid_switch_config settings = {.high = BINID_FULL_SHARE, .timeout = 600};

static binid_switch controller;
static binid_runner runner;
static binid_memory memory;

EMPTY_INTERRUPT(TIMER0_COMPA_vect) /* It only wakes the loop. */

static void *place(uint8_t slot) {
    return (void *)(slot * BINID_RECORD_SIZE);
}

int main(void) {
    uint8_t record[BINID_RECORD_SIZE], newest = 0;
    uint32_t now = 0;

    DDRB = _BV(PB0);
    PORTB = _BV(PB2);
    wdt_enable(WDTO_2S);
    TCCR0A = _BV(WGM01);
    OCR0A = 155; /* 1 MHz / 64 / 156 */
    TCCR0B = _BV(CS01) | _BV(CS00);
    TIMSK = _BV(OCIE0A);
    sei();

    binid_memory_init(&memory, SETTINGS_ID, 3600);
    for (uint8_t slot = 0; slot < SLOTS; slot++) {
        eeprom_read_block(record, place(slot), sizeof record);
        newest = binid_memory_offer(&memory, record) ? slot : newest;
    }
    if (binid_switch_init(&controller, &settings) || binid_runner_init(&runner, &times, now)) {
        return 1;
    }
    binid_switch_recall(&controller, &memory);

    for (;;) {
        sleep_mode();
        wdt_reset();
        if (binid_runner_poll(&runner, ++now, bit_is_set(PINB, PB2)) != BINID_NO_TICK) {
            const bool calls = binid_runner_reading(&runner);
            binid_runner_drive(&runner, binid_switch_step(&controller, calls));
            if (binid_switch_remember(&controller, &memory)) {
                newest = (newest + 1) % SLOTS;
                eeprom_update_block(binid_memory_record(&memory), place(newest), sizeof record);
            }
        }
        PORTB = _BV(PB2) | (binid_runner_output(&runner) ? _BV(PB0) : 0);
    }
}
