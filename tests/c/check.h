/* Assertions and random numbers for the C tests. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static const char *context = "";

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: %s: %s\n", __FILE__, __LINE__, context, #condition);           \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

static uint64_t random_state = 1;

static inline uint32_t random_word(void) {
    random_state = random_state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(random_state >> 32);
}

/* Close to a standard normal: the sum of eight uniform numbers. */
static inline double random_normal(void) {
    double sum = -4 * 65535.0;
    for (int i = 0; i < 4; i++) {
        const uint32_t word = random_word();
        sum += (word >> 16) + (word & 0xFFFF);
    }
    return sum * (1.224744871391589 / 65536);
}

/* Made from their bits, so that -ffast-math cannot reason about them. */
static inline double from_bits(uint64_t bits) {
    volatile union {
        uint64_t bits;
        double value;
    } view;
    view.bits = bits;
    return view.value;
}
#define NOT_A_NUMBER from_bits(0x7FF8000000000000u)
#define INFINITE from_bits(0x7FF0000000000000u)
