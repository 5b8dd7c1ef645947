/* Runs the export named `plant` against an integer plant, on the host or on an AVR. Prints a hash
 * of every output, then the saved state. export_cases.py does the same in Python.
 *
 * Define SAMPLES; REAL as the signal type; SAVE as the core's save function; and either CONTROLLER
 * or PROCESS, and SETTINGS as their type; or SWITCH; or PREDICTION as the core's function. */
#include <stdio.h>
#include <string.h>

#include "plant.h"

#ifdef __AVR__
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>

static void put(char c) {
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = (uint8_t)c;
}
#else
static void put(char c) {
    putchar(c);
}
#endif

/* In short lines, which is how simavr passes them on. */
static void print(const uint8_t *bytes, size_t size) {
    for (size_t i = 0u; i < size; i++) {
        put("0123456789abcdef"[bytes[i] >> 4]);
        put("0123456789abcdef"[bytes[i] & 15u]);
        if (i % 32u == 31u || i + 1u == size) {
            put('\n');
        }
    }
}

/* The plant's signals are in 1/256. */
#ifdef PLANT_INPUT_SCALE
#define SIGNAL_OF(u) ((u) * (int32_t)(PLANT_INPUT_SCALE / 256))
#else
#define SIGNAL_OF(u) ((REAL)(u) / 256)
#endif

static binid_status drive(void) {
    static uint8_t saved[PLANT_SAVED_SIZE];
    uint32_t random = 1u, hash = 0u;
    int32_t y = 0;
#ifdef SWITCH
    int32_t lagged = 0;
#endif
    size_t size = 0u;
    binid_status status = plant_init();
    for (uint32_t k = 0u; k < SAMPLES && status == BINID_OK; k++) {
        uint32_t words[sizeof(REAL) / 4u];
        int32_t u, noise;
        REAL output;
        random = random * UINT32_C(1664525) + UINT32_C(1013904223);
        noise = (int32_t)(random >> 24) - 128;
#if defined(PROCESS) /* Its plant is slow, and in 1/65536. */
        if (k == 300u) {
            SETTINGS changed = plant_settings;
            changed.offset = (REAL)2 / 100;
            plant_configure(&changed);
        }
        status = plant_step(k >> 6 == 5u ? (REAL)1 / 5 : (REAL)1 / 4, y + noise <= 16384, &output);
        u = (int32_t)(output * 49152);
        y += (u - y) / 16;
#elif defined(SWITCH) /* Likewise, with 255 counts of drive. */
        binid_switch_feedforward(&plant_controller, k >> 8 == 5u ? -20 : 0);
        output = u =
            k >> 5 == 31u ? binid_switch_skip(&plant_controller) : plant_step(y + noise <= 16384);
        y += (lagged += (u * 192 - lagged) / 16) / 256 - y / 256;
#elif defined(CONTROLLER)
        if (k == 700u) {
            SETTINGS changed = plant_settings;
            changed.max_missed = 77u;
            plant_configure(&changed);
        } else if (k % 100u == 99u) {
            plant_applied((REAL)0.25f);
        }
        status = plant_step((REAL)(k >> 9 & 1u) / 2, y + noise <= 64, &output);
        u = (int32_t)(output * 256);
        y = (y + u) / 2;
#else
        u = (int32_t)(random >> 16 & 255u) * 2 - 255;
        y = (y + u) / 2;
        status = plant_step(SIGNAL_OF(u), y + noise <= 64);
        output = PREDICTION(&plant_estimator);
#endif
        memcpy(words, &output, sizeof output);
        for (size_t i = 0u; i < sizeof words / 4u; i++) {
            hash = hash * 33u + words[i];
        }
    }
    if (status == BINID_OK) {
#if defined(CONTROLLER) || defined(PROCESS) || defined(SWITCH)
        status = SAVE(&plant_controller, saved, sizeof saved, &size);
#else
        status = SAVE(&plant_estimator, saved, sizeof saved, &size);
#endif
        print((const uint8_t *)&hash, sizeof hash);
        print(saved, size);
    }
    return status;
}

int main(void) {
#ifdef __AVR__
    UCSR0B = 1u << TXEN0;
    drive();
    cli(); /* simavr exits when the part sleeps with nothing to wake it. */
    sleep_mode();
    return 0;
#else
    return (int)drive();
#endif
}
