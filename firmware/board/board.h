/* All that the portable firmware knows of the hardware. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stdint.h>

#define BOARD_STEP_TICK_HZ 10000

void board_init(void);

/* Feed the hardware watchdog and sleep until the next interrupt. */
void board_idle(void);
uint16_t board_milliseconds(void);

/* Hold interrupts off around data that is shared with them. */
void board_lock(void);
void board_unlock(void);

/* The next byte received, or -1. */
int16_t board_serial_read(void);
void board_serial_write(char byte);

/* While running, the board calls stepper_tick at BOARD_STEP_TICK_HZ from an interrupt. */
void board_step_timer(bool running);
void board_motor_power(bool on);
void board_motor_direction(bool high);
void board_motor_step(void);

bool board_home_sensor(void);

/* Whether the emergency-stop loop is open, or has been at any moment since it was last forgotten.
 */
bool board_emergency(void);
void board_emergency_forget(void);

int32_t board_encoder_count(void);

void board_storage_read(uint16_t address, void *data, uint8_t size);
void board_storage_write(uint16_t address, const void *data, uint8_t size);

#endif
