/* The turntable's mechanics: a geared stepper with some slack, a cam and an encoder. */
#ifndef ES_VIRTUAL_PLATTER_H
#define ES_VIRTUAL_PLATTER_H

#include "core/base.h"
#include "core/direction.h"

#define ES_PLATTER_STEPS_PER_TURN 32000
#define ES_PLATTER_ENCODER_COUNTS 7200
#define ES_PLATTER_SLACK_DEG 0.6

typedef struct {
    double angle_deg;
    double stepped_s; /* on the machine's clock */
    long steps;       /* that it has been given, either way */
    double slack_deg; /* how far the motor can go forward before the platter follows */
    double farthest_deg;
    bool jammed;
    bool reversed; /* the motor is wired the other way round */
    bool held;     /* by its motor, so that no hand can turn it */
} es_platter;

static inline void es_platter_step(es_platter *platter, bool forward)
{
    if (platter->jammed)
        return;
    double slack = platter->slack_deg +
                   (forward != platter->reversed ? -360.0 : 360.0) / ES_PLATTER_STEPS_PER_TURN;
    platter->slack_deg = es_clamp(slack, 0, ES_PLATTER_SLACK_DEG);
    platter->angle_deg = platter->angle_deg + platter->slack_deg - slack;
    platter->steps++;
    platter->farthest_deg = fmax(platter->farthest_deg, fabs(platter->angle_deg));
    platter->stepped_s = es_now_s();
}

static inline bool es_platter_on_cam(const es_platter *platter)
{
    return es_wrap_360(platter->angle_deg) < 180;
}

#endif
