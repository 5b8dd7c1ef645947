/* Counts the instructions and the stack of each step, under QEMU with -icount. The mean is over a
 * plain run. For the core's subjects, the worst step is also looked for in scenes.h. */
#include "board.h"
#include "cortex_m/registers.h"
#include "subjects.h"

#define PAINT 0xC5C5C5C5u
#define PAINTED 256u /* Words. */

static const uint8_t record[] = {RECORD}; /* Two bits a sample: the input's sign, and the bit. */
static uint32_t overhead, worst;
static volatile uint32_t *stack_mark;

static uint32_t periods;

void loop_interrupt(void) {
}

uint32_t loop_periods(void);
uint32_t loop_periods(void) {
    return periods;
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

__attribute__((noipa)) static uint32_t measure(void (*job)(input, bool), input u, bool bit) {
    const uint32_t per_1000 = board_clock_hz / 1000000u * 256u; /* Ticks; 256 ns each. */
    uint32_t start, count;
    __asm__ volatile("mov %0, sp" : "=r"(stack_mark));
    start = SYSTICK_VALUE;
    job(u, bit);
    count = ((start - SYSTICK_VALUE) % SYSTICK_SPAN * 1000u + per_1000 / 2u) / per_1000 - overhead;
    worst = count > worst ? count : worst;
    return count;
}

#if SCENES && defined(PROCESS)
#include "process_scenes.h"
#elif SCENES && defined(SWITCH)
#include "switch_scenes.h"
#elif SCENES
#include "scenes.h"
#else
#define play_scenes() 0u
#endif

#ifdef CONTROLLER
/* The controller needs a loop to close: a first-order plant, with noise from a sum of uniforms. */
static bool closed_loop(void) {
    board_drive(applied, 0.3f);
    periods++;
    return board_comparator();
}
#endif

int main(void) {
    uint32_t total = 0u, depth = PAINTED, status;
    board_init();
    SYSTICK_RELOAD = SYSTICK_SPAN - 1u;
    SYSTICK_CONTROL = 5u;
    status = (uint32_t)START();
    measure(nothing, 0, false);
    overhead = measure(nothing, 0, false);
    worst = 0u;
    for (uint32_t k = 0u; k < 4u * sizeof record; k++) {
        const unsigned code = (unsigned)record[k / 4u] >> (2u * (k % 4u));
        input u = (code & 1u) != 0u ? ONE : -ONE;
        bool bit = (code & 2u) != 0u;
#ifdef CONTROLLER
        u = k / 500u % 2u != 0u ? 0.8f : 0.0f;
        bit = closed_loop();
#endif
#ifdef SLOW /* The mean is of holding the threshold, so the learning comes first. */
        for (uint32_t i = 0u; k == 0u && i < 2000u; i++) {
            STEP(ONE, slow_plant(140, 17, 2.5f * APPLIED));
        }
        u = ONE;
        bit = slow_plant(140, 17, 2.5f * APPLIED);
#endif
        PREPARE(u, bit);
        for (uint32_t i = 1u; k == 0u && i <= PAINTED; i++) {
            *(stack_mark - i) = PAINT;
        }
        total += measure(subject, u, bit);
    }
#ifdef SLOW /* Its learning goes deeper. */
    status |= (uint32_t)START();
    for (uint32_t k = 0u; k < 2000u; k++) {
        measure(subject, ONE, slow_plant(140, 17, 2.5f * APPLIED));
    }
#endif
    while (depth > 0u && *(stack_mark - depth) == PAINT) {
        depth--;
    }
    print(status | play_scenes());
    print(total / (4u * sizeof record));
    print(worst);
    print(4u * depth);
    board_send('\n');
    for (;;) {
    }
}
