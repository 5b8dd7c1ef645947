/* The BBC micro:bit, a Cortex-M0, as QEMU emulates it. A real nRF51 has no SysTick. */
#include "../board.h"
#include "../cortex_m/registers.h"

#define UART(offset) REGISTER(0x40002000u + (offset))
#define START_RX UART(0x000u)
#define START_TX UART(0x008u)
#define RX_READY UART(0x108u)
#define TX_READY UART(0x11Cu)
#define ENABLE UART(0x500u)
#define RXD UART(0x518u)
#define TXD UART(0x51Cu)

const char board_name[] = "microbit";
const uint32_t board_clock_hz = 16000000u;

void board_init(void) {
    ENABLE = 4u;
    START_RX = 1u;
    START_TX = 1u;
    /* QEMU does not look at the port again until something wakes it, as a timer's end does. A host
     * that connected before this point would otherwise never be heard. */
    SYSTICK_RELOAD = 1000u;
    SYSTICK_VALUE = 0u;
    SYSTICK_CONTROL = 5u;
    while ((SYSTICK_CONTROL & 0x10000u) == 0u) {
    }
    SYSTICK_CONTROL = 0u;
}

int board_receive(void) {
    if (RX_READY == 0u) {
        return -1;
    }
    RX_READY = 0u;
    return (int)(RXD & 0xFFu);
}

void board_send(uint8_t byte) {
    TX_READY = 0u;
    TXD = byte;
    while (TX_READY == 0u) {
    }
}
