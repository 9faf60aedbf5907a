/* Which way a head faces. */
#include "core/orientation.h"

#include "core/base.h"

/* Turn a vector from the axis `a` toward the axis `b`. */
static void rotate(double *a, double *b, double degrees)
{
    double along = cos(es_radians(degrees));
    double across = sin(es_radians(degrees));
    double turned = along * *a - across * *b;
    *b = across * *a + along * *b;
    *a = turned;
}

es_direction es_seen_from(es_orientation head, es_direction source)
{
    source.azimuth_deg = es_wrap_360(source.azimuth_deg - head.yaw_deg);
    if (head.pitch_deg == 0 && head.roll_deg == 0)
        return source;
    double vector[3];
    es_direction_vector(source, vector);
    rotate(&vector[0], &vector[2], -head.pitch_deg);
    rotate(&vector[1], &vector[2], -head.roll_deg);
    es_direction seen = es_vector_direction(vector);
    seen.distance_m = source.distance_m;
    return seen;
}

es_orientation es_orientation_of_quaternion(const double q[4])
{
    double w = q[0];
    double x = q[1];
    double y = q[2];
    double z = q[3];
    double size = w * w + x * x + y * y + z * z + 1e-300;
    return (es_orientation){es_degrees(atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)),
                            es_degrees(asin(es_clamp(2 * (x * z - w * y) / size, -1, 1))),
                            es_degrees(atan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z))};
}

void es_quaternion_product(const double a[4], const double b[4], double product[4])
{
    const double both[] = {a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
                           a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
                           a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
                           a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0]};
    memcpy(product, both, sizeof both);
}
