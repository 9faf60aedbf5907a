/* Geometry of directions. */
#ifndef ES_CORE_DIRECTION_H
#define ES_CORE_DIRECTION_H

#include "earshot/set.h"

/* An angle folded into [0, 360), and into [-180, 180). */
double es_wrap_360(double degrees);
double es_wrap_180(double degrees);

/* To a hundredth of a degree, and whatever whole turns lie between them. */
bool es_is_same_azimuth(double a_deg, double b_deg);

/* The same of the elevation, and the distance to a centimetre. */
bool es_is_same_place(es_direction a, es_direction b);

/* The table's angle for a source's azimuth, and back; both to a thousandth of a degree. */
double es_table_angle_deg(double azimuth_deg);
double es_azimuth_deg(double table_angle_deg);

/* The unit vector (front, left, up) of a direction, and the direction of any vector. */
void es_direction_vector(es_direction direction, double vector[3]);
es_direction es_vector_direction(const double vector[3]);

double es_angle_between_deg(es_direction a, es_direction b);

/* From -1 if a source is at the right ear to 1 at the left. */
double es_laterality(es_direction from);

/* The length of the azimuths' mean: 0 for a whole ring, and 1 for a single direction. */
double es_one_sidedness(const es_direction *directions, size_t count);

/* The direction as the left ear would see it: mirrored for the right ear. */
es_direction es_direction_for_ear(es_direction direction, int ear);

/* When sound reaches an ear of a rigid sphere, from when it would reach the centre (Woodworth). */
double es_sphere_delay_s(es_direction direction, int ear);
/* That sphere's ITD, positive when the left ear leads; and its slope straight ahead. */
double es_sphere_itd_s(es_direction direction);
#define ES_ITD_S_PER_DEG (2 * ES_HEAD_RADIUS_M / ES_SPEED_OF_SOUND_M_S * M_PI / 180)

/* For sorting by elevation, and then by azimuth. */
int es_direction_order(es_direction a, es_direction b);

#endif
