/* What the turning motor adds: a hum, and a ripple in the platter's speed. */
#include "virtual/motor.h"

#include <complex.h>

#define MICROSTEPS 16.0
#define RIPPLE_HZ 1.7 /* at which a seated person swings on the belt */

void es_motor_run(es_motor *motor, const es_room *room, const es_platter *platter, double time_s,
                  double rate_hz, double ears[2][ES_BLOCK])
{
    /* Multiples of the rate of full steps, with sizes whose squares add up to 2. */
    static const double tones[][2] = {{1, 0.8}, {2, 0.7},  {3, 0.4},   {4, 0.6},
                                      {8, 0.4}, {16, 0.4}, {32, 0.15}, {48, 0.1}};
    double steps_per_s = (double)(platter->steps - motor->steps) * rate_hz / ES_BLOCK;
    motor->steps = platter->steps;
    motor->steps_per_s = steps_per_s > 0 ? 0.7 * motor->steps_per_s + 0.3 * steps_per_s : 0;
    double speed_deg_s = motor->steps_per_s * 360 / ES_PLATTER_STEPS_PER_TURN;
    motor->ripple_deg = room->ripple_percent / 100 * speed_deg_s / (2 * M_PI * RIPPLE_HZ) *
                        sin(2 * M_PI * RIPPLE_HZ * time_s);
    double step = motor->steps_per_s / MICROSTEPS / rate_hz;
    double complex waves[ES_COUNT(tones)];
    double complex turns[ES_COUNT(tones)];
    for (size_t i = 0; steps_per_s > 0 && i < ES_COUNT(tones); i++) {
        waves[i] = es_db_gain(room->motor_db) * tones[i][1] *
                   cexp(2 * I * M_PI * tones[i][0] * motor->cycles);
        turns[i] = cexp(2 * I * M_PI * tones[i][0] * step);
    }
    for (size_t n = 0; steps_per_s > 0 && n < ES_BLOCK; n++) {
        double hum = 0;
        for (size_t i = 0; i < ES_COUNT(tones); i++)
            hum += cimag(waves[i] *= turns[i]);
        ears[0][n] += hum;
        ears[1][n] += hum;
    }
    motor->cycles += step * ES_BLOCK;
}
