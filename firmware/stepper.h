/* One ramped run of the motor, counted in whole steps. */
#ifndef STEPPER_H
#define STEPPER_H

#include <stdbool.h>
#include <stdint.h>

/* Start from rest toward `target`, at up to `speed` thousandths of a degree per second. */
void stepper_run(int32_t target, int32_t speed);

/* Ramp down now: at the set acceleration, or harder if it is `urgent`. */
void stepper_brake(bool urgent);

/* Stop without a ramp. */
void stepper_halt(void);

/* Follow the ramp; call every few milliseconds. */
void stepper_update(uint16_t elapsed_ms);

bool stepper_running(void);
bool stepper_is_backward(void);
int32_t stepper_position(void);

/* How many steps the motor has gone forward since it last went back. Only at rest. */
int32_t stepper_forward_run(void);

/* Add `steps` to the count without moving. Only at rest. */
void stepper_shift(int32_t steps);

/* Between thousandths of a degree and the nearest step. */
int32_t stepper_steps(int32_t angle);
int32_t stepper_angle(int32_t steps);

/* The board's step timer calls this. */
void stepper_tick(void);

#endif
