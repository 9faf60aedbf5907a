/* How the virtual subject sits, sways, swivels and nods. */
#include "virtual/subject.h"

#include "core/direction.h"

#define SWAY_HZ 0.15 /* a seated person's */
#define SWAY_DAMPING 0.7
#define SWIVEL_DEG 190.0
#define SWIVEL_PERIOD_S 83.0
#define NOD_DEG 30.0
#define NOD_PERIOD_S 11.3
#define TILT_DEG 4.0
#define TILT_PERIOD_S 17.9
#define NECK_M 0.08 /* from where the head pivots, up to its centre */

/* A damped oscillator, driven by noise so that its rms is 1. */
void es_subject_move(es_subject *subject, double seconds)
{
    double omega = 2 * M_PI * SWAY_HZ;
    double kick = sqrt(4 * SWAY_DAMPING * pow(omega, 3) * seconds);
    for (size_t i = 0; i < ES_COUNT(subject->posture.parts); i++) {
        double *place = &subject->posture.parts[i];
        double *speed = &subject->speeds.parts[i];
        *speed += kick * es_random_normal(&subject->random) -
                  seconds * omega * (2 * SWAY_DAMPING * *speed + omega * *place);
        *place += seconds * *speed;
    }
    subject->swivelled_s += subject->swivels ? seconds : 0;
}

es_pose es_subject_pose(const es_subject *subject, const es_room *room, double table_deg)
{
    if (!subject->swivels)
        return es_pose_at(room, table_deg, subject->posture);
    double cycles = 2 * M_PI * subject->swivelled_s;
    double under_way = fmin(1, subject->swivelled_s / 4);
    /* Nearly steady from one end to the other, to the left first. */
    double swivel_deg = SWIVEL_DEG * asin(0.99 * sin(cycles / SWIVEL_PERIOD_S)) / asin(0.99);
    es_pose pose = es_pose_at(room, under_way * swivel_deg, subject->posture);
    double nodding = subject->stiff ? 0 : under_way;
    pose.pitch_deg = nodding * NOD_DEG * sin(cycles / NOD_PERIOD_S);
    pose.roll_deg = nodding * TILT_DEG * sin(cycles / TILT_PERIOD_S);
    double back_m = NECK_M * sin(es_radians(pose.pitch_deg));
    double right_m = NECK_M * sin(es_radians(pose.roll_deg));
    double facing = es_radians(pose.facing_deg);
    pose.offset_m[0] += right_m * sin(facing) - back_m * cos(facing);
    pose.offset_m[1] -= right_m * cos(facing) + back_m * sin(facing);
    pose.offset_m[2] -= NECK_M * (1 - cos(es_radians(pose.pitch_deg)));
    return pose;
}
