/* All that the firmware asks of a board. docs/hil.md shows a port. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stdint.h>

extern const char board_name[];

void board_init(void);

/* The serial port. board_receive gives -1 if no byte is waiting, or may wait for one. */
int board_receive(void);
void board_send(uint8_t byte);

/* The plant, for free running. `threshold` matters only if a DAC feeds the comparator. */
void board_drive(float input, float threshold);
bool board_comparator(void);
void board_rest(void); /* Make the actuator safe: at boot, and whenever a run ends. */

/* A timer whose interrupt calls loop_interrupt. The period is at most 0.1 s. Starting fails if it
 * is out of range. */
bool board_start_ticks(uint32_t period_us);
void board_stop_ticks(void);

/* True if the next tick is already due. That tick is then dropped, so the link stays alive. */
bool board_tick_overran(void);

void loop_interrupt(void);

/* A board on cortex_m/ gets the timer from there, and tells it the core's clock. */
extern const uint32_t board_clock_hz;

#endif
