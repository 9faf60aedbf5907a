/* One ramped run of the motor, counted in whole steps. */
#include "stepper.h"

#include <math.h>

#include "board/board.h"
#include "settings.h"

#define TURN 360000L
#define URGENT_BRAKING 120000L
#define FASTEST_STEPS_PER_S (0.8F * BOARD_STEP_TICK_HZ)

static volatile int32_t position;
static volatile int32_t goal;
static volatile int8_t direction = 1;
static volatile uint16_t phase_per_tick;
static volatile int32_t turned_back_at;

/* In steps and seconds. */
static float speed_now;
static float top_speed;
static float braking;
static bool running;

static int32_t scale(int32_t value, int32_t times, int32_t over)
{
    int64_t product = (int64_t)value * times;
    return (int32_t)((product + (product < 0 ? -over : over) / 2) / over);
}

int32_t stepper_steps(int32_t angle)
{
    return scale(angle, settings_get(SETTING_STEPS_PER_TURN), TURN);
}

int32_t stepper_angle(int32_t steps)
{
    return scale(steps, TURN, settings_get(SETTING_STEPS_PER_TURN));
}

static float in_steps(int32_t angle)
{
    return (float)angle * (float)settings_get(SETTING_STEPS_PER_TURN) * (1.0F / TURN);
}

static void set_speed(float speed)
{
    speed_now = speed;
    uint16_t phase = (uint16_t)(speed * (65536.0F / BOARD_STEP_TICK_HZ));
    board_lock();
    phase_per_tick = phase;
    board_unlock();
}

void stepper_tick(void)
{
    static uint16_t phase;
    uint16_t before = phase;
    phase += phase_per_tick;
    if (phase >= before || position == goal || board_emergency())
        return;
    board_motor_step();
    position += direction;
    if (direction < 0)
        turned_back_at = position;
}

void stepper_run(int32_t target, int32_t speed)
{
    stepper_halt();
    goal = target;
    direction = target < position ? -1 : 1;
    board_motor_direction((direction > 0) != (settings_get(SETTING_REVERSE) != 0));
    top_speed = fminf(in_steps(speed), FASTEST_STEPS_PER_S);
    braking = 0;
    running = true;
    board_step_timer(true);
}

void stepper_brake(bool urgent)
{
    braking =
        fmaxf(braking, in_steps(urgent ? URGENT_BRAKING : settings_get(SETTING_ACCELERATION)));
}

void stepper_halt(void)
{
    board_step_timer(false);
    set_speed(0);
    running = false;
}

void stepper_update(uint16_t elapsed_ms)
{
    if (!running)
        return;
    float elapsed_s = (float)elapsed_ms * 0.001F;
    float acceleration = in_steps(settings_get(SETTING_ACCELERATION));
    float remaining = (float)((goal - stepper_position()) * direction);
    float wanted =
        braking > 0 ? speed_now - braking * elapsed_s : speed_now + acceleration * elapsed_s;
    float speed = fminf(fminf(wanted, top_speed), sqrtf(2 * acceleration * remaining));
    if (speed > 0)
        set_speed(speed);
    else
        stepper_halt();
}

bool stepper_running(void)
{
    return running;
}

bool stepper_is_backward(void)
{
    return direction < 0;
}

int32_t stepper_position(void)
{
    board_lock();
    int32_t steps = position;
    board_unlock();
    return steps;
}

int32_t stepper_forward_run(void)
{
    return position - turned_back_at;
}

void stepper_shift(int32_t steps)
{
    position += steps;
    turned_back_at += steps;
}
