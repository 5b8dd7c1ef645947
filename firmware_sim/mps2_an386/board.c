/* Arm's MPS2 with the AN386 image, a Cortex-M4F, as QEMU emulates it. */
#include "../board.h"
#include "../cortex_m/registers.h"

#define UART_DATA REGISTER(0x40004000u)
#define UART_STATE REGISTER(0x40004004u)
#define UART_CONTROL REGISTER(0x40004008u)
#define UART_DIVIDER REGISTER(0x40004010u)

const char board_name[] = "mps2-an386";
const uint32_t board_clock_hz = 25000000u;

void board_init(void) {
    UART_DIVIDER = board_clock_hz / 115200u;
    UART_CONTROL = 3u; /* Transmit and receive. */
    (void)UART_DATA;   /* QEMU delivers waiting bytes only after a read. */
}

int board_receive(void) {
    return (UART_STATE & 2u) != 0u ? (int)(UART_DATA & 0xFFu) : -1;
}

void board_send(uint8_t byte) {
    while ((UART_STATE & 1u) != 0u) {
    }
    UART_DATA = byte;
}
