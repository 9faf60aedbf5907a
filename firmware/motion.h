/* What the table is doing: homing, moving, stopping, and the alarms that end any of them. */
#ifndef MOTION_H
#define MOTION_H

#include <stdbool.h>
#include <stdint.h>

#include "wire.h"

typedef enum { MOTION_IDLE, MOTION_HOMING, MOTION_MOVING, MOTION_STOPPING } motion_state;

typedef struct {
    motion_state state;
    wire_alarm alarm;
    bool homed;
    int32_t slack; /* by which the platter lagged when it last left the cam clockwise */
} motion_status;

void motion_init(void);

/* Call from the main loop, at least every millisecond. */
void motion_poll(void);

/* Note that the host has spoken. A second without it stops the table. */
void motion_host_heard(void);

wire_error motion_home(void);

/* Go to an angle in thousandths of a degree, counter-clockwise seen from above. */
wire_error motion_move(int32_t angle);
/* The same in one run, however it leaves the gears, and at no more than the set speed. */
wire_error motion_glide(int32_t angle, int32_t speed);
void motion_stop(void);
wire_error motion_clear(void);

/* After a setting that changes what a step means. */
void motion_forget_home(void);

motion_status motion_get_status(void);

#endif
