/* From an echo's delay to what should be moved, and how far. */
#include "estimate/advice.h"

#include "dsp/vector.h"

/* How far a surface that runs alongside the line from loudspeaker to head is from it. */
static double alongside_m(double delay_s, double distance_m)
{
    double path_m = distance_m + ES_SPEED_OF_SOUND_M_S * delay_s;
    return sqrt(path_m * path_m - distance_m * distance_m) / 2;
}

/* `more_m` receives how much further it must be for its echo to be harmless. */
static char *any_surface(double delay_s, double distance_m, double *more_m)
{
    *more_m = alongside_m(ES_HARMLESS_DELAY_S, distance_m) - alongside_m(delay_s, distance_m);
    return es_format(
        "%.1f m to one side, above or below (or %.2f m behind the head or the loudspeaker)",
        alongside_m(delay_s, distance_m), ES_SPEED_OF_SOUND_M_S * delay_s / 2);
}

/* The mirror lies half way between the loudspeaker and its image. */
static char *one_surface(es_echo echo, es_direction loudspeaker, bool above_or_below,
                         double *more_m)
{
    double source[3];
    double image[3];
    double normal[3];
    double path_m = loudspeaker.distance_m + ES_SPEED_OF_SOUND_M_S * echo.delay_s;
    es_direction_vector((es_direction){0, loudspeaker.elevation_deg, 1}, source);
    es_direction_vector((es_direction){echo.azimuth_deg, echo.elevation_deg, 1}, image);
    for (int axis = 0; axis < 3; axis++)
        normal[axis] = path_m * image[axis] - loudspeaker.distance_m * source[axis];
    double apart_m = sqrt(es_energy(normal, 3));
    double image_m = path_m * es_dot(image, normal, 3) / apart_m;
    double wanted_m = loudspeaker.distance_m + ES_SPEED_OF_SOUND_M_S * ES_HARMLESS_DELAY_S;
    *more_m =
        (sqrt(fmax(0, image_m * image_m + wanted_m * wanted_m - path_m * path_m)) - image_m) / 2;
    static const char *const sides[3][2] = {
        {"behind the head", "in front of the head, beyond the loudspeaker"},
        {"to the right, looking at the loudspeaker", "to the left, looking at the loudspeaker"},
        {"below the ears", "above the ears"}};
    size_t axis = es_peak_index(normal, 3);
    return es_format("%.1f m %s", image_m - apart_m / 2,
                     axis == 2 && above_or_below ? "below or above the ears"
                                                 : sides[axis][normal[axis] > 0]);
}

char *es_placement_advice(es_echo echo, es_direction loudspeaker, bool above_or_below)
{
    double more_m = 0;
    ES_AUTO char *where = isnan(echo.azimuth_deg)
                              ? any_surface(echo.delay_s, loudspeaker.distance_m, &more_m)
                              : one_surface(echo, loudspeaker, above_or_below, &more_m);
    ES_AUTO char *action =
        echo.delay_s < ES_HARMLESS_DELAY_S
            ? es_format("Move the rig %.1f m further from it, or cover it with thick absorber.",
                        fmax(more_m, 0.1))
            : es_format("That is late enough to cost little.");
    return es_format("An echo at %.1f ms: a surface about %s. %s", 1e3 * echo.delay_s, where,
                     action);
}
