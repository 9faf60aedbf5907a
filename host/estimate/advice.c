/* From an echo's delay to what should be moved, and how far. */
#include "estimate/advice.h"

/* How far a surface that runs alongside the line from loudspeaker to head is from it. */
static double alongside_m(double delay_s, double distance_m)
{
    double path_m = distance_m + ES_SPEED_OF_SOUND_M_S * delay_s;
    return sqrt(path_m * path_m - distance_m * distance_m) / 2;
}

char *es_placement_advice(es_echo echo, double distance_m)
{
    double side_m = alongside_m(echo.delay_s, distance_m);
    double behind_m = ES_SPEED_OF_SOUND_M_S * echo.delay_s / 2;
    double turn_deg = fabs(echo.azimuth_deg);
    bool behind = turn_deg > 150;
    ES_AUTO char *where = isnan(turn_deg) ? es_format("%.1f m to one side, above or below (or %.2f "
                                                      "m behind the head or the loudspeaker)",
                                                      side_m, behind_m)
                          : behind        ? es_format("%.2f m behind the head", behind_m)
                                   : es_format("%.1f m to the %s, looking at the loudspeaker",
                                               side_m, echo.azimuth_deg > 0 ? "left" : "right");
    double more_m = behind ? ES_SPEED_OF_SOUND_M_S * ES_HARMLESS_DELAY_S / 2 - behind_m
                           : alongside_m(ES_HARMLESS_DELAY_S, distance_m) - side_m;
    ES_AUTO char *action =
        echo.delay_s < ES_HARMLESS_DELAY_S
            ? es_format("Move the rig %.1f m further from it, or cover it with thick absorber.",
                        fmax(more_m, 0.1))
            : es_format("That is late enough to cost little.");
    return es_format("An echo at %.1f ms: a surface about %s. %s", 1e3 * echo.delay_s, where,
                     action);
}
