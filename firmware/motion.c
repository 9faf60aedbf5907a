/* What the table is doing: homing, moving, stopping, and the alarms that end any of them. */
#include "motion.h"

#include <stdlib.h>

#include "board/board.h"
#include "homing.h"
#include "settings.h"
#include "stepper.h"

#define RAMP_PERIOD_MS 5
#define SILENCE_MS 1000
#define WAKING_MS 250 /* some stepper drivers ignore steps for 200 ms after they are enabled */
#define FAR_ANGLE 135000L
#define LAG_WHILE_MOVING 1000L
#define LAG_AT_REST 100L
#define SLOWEST 1000L

static motion_status status;
static int32_t target;
static bool gliding;
static uint16_t heard_ms;
static enum { MOTOR_OFF, MOTOR_WAKING, MOTOR_READY } motor;
static uint16_t powered_ms;

/* A step count and an encoder count that belong together. */
static int32_t paired_steps;
static int32_t paired_count;

/* Stop dead. The position can no longer be trusted. */
static void raise_alarm(wire_alarm alarm)
{
    stepper_halt();
    board_motor_power(false);
    motor = MOTOR_OFF;
    status = (motion_status){MOTION_IDLE, alarm, false, 0};
    if (alarm == WIRE_ALARM_EMERGENCY)
        settings_remember(MEMO_EMERGENCY, 1);
}

void motion_init(void)
{
    if (!settings_load())
        raise_alarm(WIRE_ALARM_SETTINGS);
    if (settings_recall(MEMO_EMERGENCY))
        raise_alarm(WIRE_ALARM_EMERGENCY);
}

/* Whether the encoder, if there is one, is more than `allowed` away from the step count. */
static bool platter_lags(int32_t allowed)
{
    int32_t counts = settings_get(SETTING_ENCODER_COUNTS);
    if (!counts)
        return false;
    float per_count = 360000.0F / (float)counts;
    int32_t turned = (int32_t)((float)(board_encoder_count() - paired_count) * per_count);
    int32_t lag = stepper_angle(stepper_position() - paired_steps) - turned;
    return labs(lag) > allowed + labs((int32_t)per_count);
}

/* Every move but a glide ends going forward, far enough to take up the gears' slack. */
static void next_leg(void)
{
    int32_t ahead = target - stepper_position();
    int32_t slack = stepper_steps(settings_get(SETTING_BACKLASH));
    if (gliding) {
        status.state = MOTION_IDLE;
        return;
    }
    if (ahead < 0 || ahead + stepper_forward_run() < slack)
        stepper_run(target - slack, settings_get(SETTING_SPEED));
    else if (ahead > 0)
        stepper_run(target, settings_get(SETTING_SPEED));
    else if (platter_lags(LAG_AT_REST))
        raise_alarm(WIRE_ALARM_STALL);
    else
        status.state = MOTION_IDLE;
}

static void follow_homing(void)
{
    static int32_t edge_count;
    homing_result result = homing_poll();
    if (result == HOMING_EDGE)
        edge_count = board_encoder_count();
    if (result == HOMING_FAILED)
        raise_alarm(WIRE_ALARM_NO_HOME);
    if (result == HOMING_DONE) {
        paired_steps = stepper_steps(settings_get(SETTING_HOME_ANGLE));
        paired_count = edge_count;
        status.homed = true;
        status.state = MOTION_MOVING;
        target = 0;
    }
}

/* Home is where the cam's edge passes counter-clockwise. The other way, it passes later. */
static void watch_cam(void)
{
    static bool was_on;
    if (board_home_sensor() == was_on)
        return;
    was_on = !was_on;
    int32_t slack = settings_get(SETTING_HOME_ANGLE) - stepper_angle(stepper_position());
    if (status.homed && stepper_is_backward() && slack >= 0 &&
        slack <= settings_get(SETTING_BACKLASH))
        status.slack = slack;
}

static void supervise(uint16_t now_ms)
{
    if (status.state != MOTION_STOPPING && (uint16_t)(now_ms - heard_ms) >= SILENCE_MS) {
        motion_stop();
        status.alarm = WIRE_ALARM_SILENCE;
    }
    if (platter_lags(LAG_WHILE_MOVING + settings_get(SETTING_BACKLASH)))
        raise_alarm(WIRE_ALARM_STALL);
    if (status.homed) {
        int32_t far = stepper_steps(FAR_ANGLE);
        int32_t position = stepper_position();
        settings_remember(MEMO_FAR_SIDE, (int8_t)((position > far) - (position < -far)));
    }
}

void motion_poll(void)
{
    static uint16_t polled_ms;
    static uint16_t ramped_ms;
    uint16_t now_ms = board_milliseconds();
    if (now_ms == polled_ms)
        return;
    polled_ms = now_ms;
    if (board_emergency() && status.alarm != WIRE_ALARM_EMERGENCY)
        raise_alarm(WIRE_ALARM_EMERGENCY);
    if (motor == MOTOR_WAKING && (uint16_t)(now_ms - powered_ms) >= WAKING_MS) {
        motor = MOTOR_READY;
        if (status.state == MOTION_HOMING)
            homing_start();
    }
    if (status.state == MOTION_HOMING && motor == MOTOR_READY)
        follow_homing();
    watch_cam();
    uint16_t elapsed_ms = now_ms - ramped_ms;
    if (elapsed_ms < RAMP_PERIOD_MS)
        return;
    ramped_ms = now_ms;
    if (status.state == MOTION_IDLE)
        return;
    stepper_update(elapsed_ms < 2 * RAMP_PERIOD_MS ? elapsed_ms : 2 * RAMP_PERIOD_MS);
    supervise(now_ms);
    if (!stepper_running() && status.state == MOTION_MOVING)
        next_leg();
    if (!stepper_running() && status.state == MOTION_STOPPING)
        status.state = MOTION_IDLE;
}

void motion_host_heard(void)
{
    heard_ms = board_milliseconds();
}

/* Silence is the one alarm that a new command clears: the position is still known. */
static wire_error check_ready(void)
{
    if (status.state != MOTION_IDLE)
        return WIRE_ERROR_BUSY;
    if (status.alarm == WIRE_ALARM_SILENCE)
        status.alarm = WIRE_ALARM_NONE;
    return status.alarm || board_emergency() ? WIRE_ERROR_ALARM : WIRE_OK;
}

wire_error motion_home(void)
{
    wire_error error = check_ready();
    if (error)
        return error;
    status.state = MOTION_HOMING;
    gliding = false;
    status.homed = false;
    paired_steps = stepper_position();
    paired_count = board_encoder_count();
    if (motor == MOTOR_OFF) {
        board_motor_power(true);
        motor = MOTOR_WAKING;
        powered_ms = board_milliseconds();
    }
    if (motor == MOTOR_READY)
        homing_start();
    return WIRE_OK;
}

wire_error motion_move(int32_t angle)
{
    wire_error error = check_ready();
    if (error)
        return error;
    if (!status.homed)
        return WIRE_ERROR_NOT_HOMED;
    if (angle > settings_get(SETTING_MAX_ANGLE) ||
        angle - settings_get(SETTING_BACKLASH) < settings_get(SETTING_MIN_ANGLE))
        return WIRE_ERROR_TRAVEL;
    target = stepper_steps(angle);
    status.state = MOTION_MOVING;
    gliding = false;
    return WIRE_OK;
}

wire_error motion_glide(int32_t angle, int32_t speed)
{
    wire_error error = speed < SLOWEST || speed > settings_get(SETTING_SPEED) ? WIRE_ERROR_VALUE
                                                                              : motion_move(angle);
    if (error)
        return error;
    gliding = true;
    stepper_run(target, speed);
    return WIRE_OK;
}

void motion_stop(void)
{
    if (status.state == MOTION_IDLE)
        return;
    status.state = MOTION_STOPPING;
    stepper_brake(true);
}

wire_error motion_clear(void)
{
    if (status.state != MOTION_IDLE)
        return WIRE_ERROR_BUSY;
    board_emergency_forget();
    if (board_emergency())
        return WIRE_ERROR_ALARM;
    settings_remember(MEMO_EMERGENCY, 0);
    status.alarm = WIRE_ALARM_NONE;
    return WIRE_OK;
}

void motion_forget_home(void)
{
    status.homed = false;
}

motion_status motion_get_status(void)
{
    return status;
}
