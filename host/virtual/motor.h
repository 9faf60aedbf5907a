/* What the turning motor adds: a hum, and a ripple in the platter's speed. */
#ifndef ES_VIRTUAL_MOTOR_H
#define ES_VIRTUAL_MOTOR_H

#include "virtual/convolver.h"
#include "virtual/platter.h"
#include "virtual/room.h"

typedef struct {
    long steps;
    double steps_per_s; /* zero at rest */
    double cycles;      /* of the hum */
    double ripple_deg;  /* by which the chair is ahead of the platter's drive */
} es_motor;

/* Follow the platter through the block that ends at `time_s`, and add the hum to both ears. */
void es_motor_run(es_motor *motor, const es_room *room, const es_platter *platter, double time_s,
                  double rate_hz, double ears[2][ES_BLOCK]);

#endif
