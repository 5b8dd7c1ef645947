/* What every Cortex-M board shares: the vectors, the start of C, and SysTick as the timer. */
#include "../board.h"
#include "registers.h"

extern uint32_t data_image[], data_start[], data_end[], bss_end[], stack_top[];
int main(void);
void reset(void);

void reset(void) {
    const uint32_t *from = data_image;
#ifdef __ARM_FP
    CPACR |= 0xFu << 20; /* Without this, the first floating-point instruction faults. */
    __asm__ volatile("dsb\n isb" ::: "memory");
#endif
    for (volatile uint32_t *to = data_start; to != bss_end; to++) {
        *to = to < data_end ? *from++ : 0u;
    }
    main();
}

/* Restart, which the host then reports. */
static void fault(void) {
    AIRCR = 0x05FA0004u;
    for (;;) {
    }
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[15])(void);
} vectors = {stack_top, {reset, fault, fault, fault, fault, fault, [14] = loop_interrupt}};

bool board_start_ticks(uint32_t period_us) {
    const uint32_t per_us = board_clock_hz / 1000000u;
    if (period_us == 0u || period_us > SYSTICK_SPAN / per_us) {
        return false;
    }
    SYSTICK_RELOAD = period_us * per_us - 1u;
    SYSTICK_VALUE = 0u;
    SYSTICK_CONTROL = 7u; /* On, with its interrupt, from the core's clock. */
    return true;
}

void board_stop_ticks(void) {
    SYSTICK_CONTROL = 0u;
}

bool board_tick_overran(void) {
    const bool pending = (ICSR & (1u << 26)) != 0u;
    if (pending) {
        ICSR = 1u << 25;
    }
    return pending;
}
