/* Counts the instructions and the stack of each step, under QEMU with -icount. */
#include "board.h"
#include "cortex_m/registers.h"
#include "subjects.h"

#define PAINT 0xC5C5C5C5u
#define PAINTED 256u /* Words. */

static const uint8_t record[] = {RECORD}; /* Two bits a sample: the input's sign, and the bit. */

void loop_interrupt(void) {
}

static void print(uint32_t number) {
    for (unsigned shift = 32u; shift > 0u; shift -= 4u) {
        board_send((uint8_t)"0123456789abcdef"[(number >> (shift - 4u)) & 15u]);
    }
    board_send(' ');
}

/* The count runs from loading the arguments to the return, both included. */
__attribute__((noipa)) static void subject(input u, bool bit) {
    (void)u, (void)bit;
    STEP(u, bit);
}

__attribute__((noipa)) static void nothing(input u, bool bit) {
    (void)u, (void)bit;
}

static volatile uint32_t *stack_mark;

__attribute__((noipa)) static uint32_t instructions(void (*job)(input, bool), input u, bool bit) {
    const uint32_t per_1000 = board_clock_hz / 1000000u * 256u; /* Ticks; 256 ns each. */
    uint32_t start;
    __asm__ volatile("mov %0, sp" : "=r"(stack_mark));
    start = SYSTICK_VALUE;
    job(u, bit);
    return ((start - SYSTICK_VALUE) % SYSTICK_SPAN * 1000u + per_1000 / 2u) / per_1000;
}

#ifdef CONTROLLER
/* The controller needs a loop to close: a first-order plant, with noise from a sum of uniforms. */
static bool closed_loop(void) {
    board_drive(applied, 0.3f);
    return board_comparator();
}
#endif

int main(void) {
    uint32_t total = 0u, worst = 0u, overhead, depth = PAINTED;
    board_init();
    SYSTICK_RELOAD = SYSTICK_SPAN - 1u;
    SYSTICK_CONTROL = 5u;
    print((uint32_t)START());
    instructions(nothing, 0, false);
    overhead = instructions(nothing, 0, false);
    for (uint32_t k = 0u; k < 4u * sizeof record; k++) {
        const unsigned code = (unsigned)record[k / 4u] >> (2u * (k % 4u));
        input u = (code & 1u) != 0u ? ONE : -ONE;
        bool bit = (code & 2u) != 0u;
        uint32_t count;
#ifdef CONTROLLER
        u = k / 500u % 2u != 0u ? 0.8f : 0.0f;
        bit = closed_loop();
#endif
        PREPARE(u, bit);
        for (uint32_t i = 1u; k == 0u && i <= PAINTED; i++) {
            *(stack_mark - i) = PAINT;
        }
        count = instructions(subject, u, bit) - overhead;
        total += count;
        worst = count > worst ? count : worst;
    }
    while (depth > 0u && *(stack_mark - depth) == PAINT) {
        depth--;
    }
    print(total / (4u * sizeof record));
    print(worst);
    print(4u * depth);
    board_send('\n');
    for (;;) {
    }
}
