/* Geometry of directions. */
#include "core/direction.h"

#include "core/base.h"

double es_wrap_360(double degrees)
{
    double wrapped = degrees - 360 * floor(degrees / 360);
    return wrapped < 360 ? wrapped + 0.0 : 0;
}

double es_wrap_180(double degrees)
{
    return es_wrap_360(degrees + 180) - 180;
}

bool es_is_same_azimuth(double a_deg, double b_deg)
{
    return fabs(es_wrap_180(a_deg - b_deg)) < 0.01;
}

bool es_is_same_place(es_direction a, es_direction b)
{
    return es_is_same_azimuth(a.azimuth_deg, b.azimuth_deg) &&
           fabs(a.elevation_deg - b.elevation_deg) < 0.01 &&
           fabs(a.distance_m - b.distance_m) < 0.01;
}

double es_table_angle_deg(double azimuth_deg)
{
    return es_wrap_180(round(-1e3 * azimuth_deg) / 1e3);
}

double es_azimuth_deg(double table_angle_deg)
{
    return round(1e3 * es_wrap_360(-table_angle_deg)) / 1e3;
}

void es_direction_vector(es_direction direction, double vector[3])
{
    double azimuth = es_radians(direction.azimuth_deg);
    double elevation = es_radians(direction.elevation_deg);
    vector[0] = cos(elevation) * cos(azimuth);
    vector[1] = cos(elevation) * sin(azimuth);
    vector[2] = sin(elevation);
}

es_direction es_vector_direction(const double vector[3])
{
    double level = hypot(vector[0], vector[1]);
    return (es_direction){es_wrap_360(es_degrees(atan2(vector[1], vector[0]))),
                          es_degrees(atan2(vector[2], level)), hypot(level, vector[2])};
}

double es_angle_between_deg(es_direction a, es_direction b)
{
    double u[3];
    double v[3];
    es_direction_vector(a, u);
    es_direction_vector(b, v);
    double chord = hypot(hypot(u[0] - v[0], u[1] - v[1]), u[2] - v[2]);
    return es_degrees(2 * asin(fmin(1, chord / 2)));
}

double es_laterality(es_direction from)
{
    return sin(es_radians(from.azimuth_deg)) * cos(es_radians(from.elevation_deg));
}

double es_one_sidedness(const es_direction *directions, size_t count)
{
    double front = 0;
    double left = 0;
    for (size_t i = 0; i < count; i++) {
        front += cos(es_radians(directions[i].azimuth_deg));
        left += sin(es_radians(directions[i].azimuth_deg));
    }
    return hypot(front, left) / (double)count;
}

es_direction es_direction_for_ear(es_direction direction, int ear)
{
    if (ear == ES_RIGHT)
        direction.azimuth_deg = es_wrap_360(-direction.azimuth_deg);
    return direction;
}

double es_sphere_delay_s(es_direction direction, int ear)
{
    double vector[3];
    es_direction_vector(es_direction_for_ear(direction, ear), vector);
    double path = vector[1] > 0 ? -vector[1] : asin(fmin(1, -vector[1]));
    return path * ES_HEAD_RADIUS_M / ES_SPEED_OF_SOUND_M_S;
}

double es_sphere_itd_s(es_direction direction)
{
    return es_sphere_delay_s(direction, ES_RIGHT) - es_sphere_delay_s(direction, ES_LEFT);
}

int es_direction_order(es_direction a, es_direction b)
{
    double difference = a.elevation_deg != b.elevation_deg ? a.elevation_deg - b.elevation_deg
                                                           : a.azimuth_deg - b.azimuth_deg;
    return (difference > 0) - (difference < 0);
}
