/* The time base of a turn's sweeps, and whether the ring closes. */
#include "align/slip.h"

#include <stdio.h>

#include "align/overlap.h"
#include "observe/reference.h"

#define NEAR_DEG 10.0
#define SLIPPED_DEG 4.5

static double centre_s(const es_observed *one)
{
    int near = es_laterality(one->from) < 0;
    return one->time_s + one->features.arrivals_s[ES_BY_RISE][near] -
           es_sphere_delay_s(one->from, near);
}

/* How many frames later one sweep was recorded than the nearest of its loudspeaker before `end`;
 * NAN if that is further off than `within_deg`. */
static double lateness(const es_excerpt *sweeps, const es_survey *survey, size_t index, size_t end,
                       double within_deg)
{
    size_t nearest = end;
    for (size_t i = 0; i < end; i++) {
        double apart_deg = es_angle_between_deg(sweeps[i].from, sweeps[index].from);
        if (sweeps[i].loudspeaker == sweeps[index].loudspeaker && apart_deg < within_deg) {
            within_deg = apart_deg;
            nearest = i;
        }
    }
    if (nearest == end)
        return NAN;
    double rate_hz = survey->observed[index].features.rate_hz;
    double apart = sweeps[index].time - sweeps[nearest].time;
    double direct =
        (centre_s(&survey->observed[index]) - centre_s(&survey->observed[nearest])) * rate_hz;
    return apart + es_room_lag(sweeps[index].sound, sweeps[nearest].sound,
                               es_samples(ES_EXCERPT_S, rate_hz), direct - apart, rate_hz);
}

void es_link_passes(es_excerpt *sweeps, es_survey *survey)
{
    ES_AUTO double *lates = es_doubles(survey->count);
    for (size_t first = 0, end = 0; first < survey->count; first = end) {
        while (end < survey->count && sweeps[end].take->stream == sweeps[first].take->stream)
            end++;
        double late = first && !sweeps[first].take->channels[ES_LOOPBACK] ? NAN : 0;
        for (int wide = 0; wide < 2 && isnan(late); wide++) {
            for (size_t i = first; i < end; i++)
                lates[i] = lateness(sweeps, survey, i, first, wide ? 181 : NEAR_DEG);
            late = es_median(lates + first, end - first).value;
        }
        for (size_t i = first; i < end && !isnan(late); i++) {
            survey->observed[i].time_s -= late / survey->observed[i].features.rate_hz;
            sweeps[i].time -= late;
        }
    }
}

static double itd_excess_s(const es_observed *one)
{
    return es_median(one->features.itds_s, ES_TIMING_WAYS).value - es_sphere_itd_s(one->from);
}

es_closure es_turn_closure(const es_observed *sweeps, const double *tables_deg, size_t count)
{
    ES_AUTO double *slips_deg = es_doubles(count);
    for (size_t i = 0; i < count; i++) {
        es_direction from = sweeps[i].from;
        slips_deg[i] = NAN;
        bool counts = !sweeps[i].left_out && fabs(from.elevation_deg) < ES_STEEPEST_DEG &&
                      fabs(es_laterality(from)) < sin(es_radians(2 * NEAR_DEG));
        for (size_t j = 0; counts && j < count; j++)
            if (sweeps[j].placement == sweeps[i].placement && !sweeps[j].left_out &&
                fabs(tables_deg[i] - tables_deg[j] - 360) < NEAR_DEG / 2)
                slips_deg[i] = (itd_excess_s(&sweeps[i]) - itd_excess_s(&sweeps[j])) /
                               ES_ITD_S_PER_DEG / cos(es_radians(from.elevation_deg)) /
                               cos(es_radians(from.azimuth_deg));
    }
    double slip_deg = fabs(es_median(slips_deg, count).value);
    es_closure closure = {0};
    if (!(slip_deg > SLIPPED_DEG))
        return closure;
    /* Nothing tells where it slipped; on average, half of the turn is off. */
    closure.error_share = fmin(1, pow(slip_deg / ES_DECORRELATED_DEG, 2) / 2);
    snprintf(
        closure.doubt, sizeof closure.doubt,
        "The turn does not close: its two ends are %.0f degrees apart by the ITD. The table has "
        "slipped, or the subject has turned on the chair; measure again, in a new session.",
        slip_deg);
    return closure;
}
