/* Find zero without winding the cables. */
#include "homing.h"

#include "board/board.h"
#include "settings.h"
#include "stepper.h"

#define SEEK_SPEED 15000L
#define CREEP_SPEED 2500L

/* Each stage runs until the sensor shows `wanted`, then ramps down. */
typedef enum { UNWIND, ONTO_CAM, OFF_CAM, CREEP } stage;

static stage now;
static bool wanted;
static bool seen;
static int32_t edge;

static void seek(stage next, bool sensor, int32_t travel, int32_t speed)
{
    now = next;
    wanted = sensor;
    seen = false;
    int32_t limit = settings_get(SETTING_SPEED);
    stepper_run(stepper_position() + stepper_steps(travel), speed < limit ? speed : limit);
}

static void seek_edge(void)
{
    if (board_home_sensor())
        seek(OFF_CAM, false, -195000L, SEEK_SPEED);
    else
        seek(ONTO_CAM, true, 195000L, SEEK_SPEED);
}

void homing_start(void)
{
    int8_t side = settings_recall(MEMO_FAR_SIDE);
    if (side != 0 && board_home_sensor() != (side > 0))
        seek(UNWIND, side > 0, side * -35000L, SEEK_SPEED);
    else
        seek_edge();
}

homing_result homing_poll(void)
{
    if (!seen && board_home_sensor() == wanted) {
        seen = true;
        edge = stepper_position();
        stepper_brake(false);
        if (now == CREEP)
            return HOMING_EDGE;
    }
    if (stepper_running())
        return HOMING_BUSY;
    if (!seen && now != UNWIND)
        return HOMING_FAILED;
    if (now == CREEP) {
        stepper_shift(stepper_steps(settings_get(SETTING_HOME_ANGLE)) - edge);
        return HOMING_DONE;
    }
    if (now != UNWIND)
        settings_remember(MEMO_FAR_SIDE, 0);
    if (now == OFF_CAM)
        seek(CREEP, true, stepper_angle(edge - stepper_position()) + 10000L, CREEP_SPEED);
    else
        seek_edge();
    return HOMING_BUSY;
}
