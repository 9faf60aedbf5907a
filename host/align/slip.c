/* Whether a turn closes. */
#include "align/slip.h"

#include <stdio.h>

#define NEAR_DEG 10.0
#define SLIPPED_DEG 4.5

static double itd_excess_s(const es_observation *one)
{
    return one->features.itd_s - es_sphere_itd_s(one->from);
}

es_closure es_turn_closure(const es_observations *all)
{
    const es_observation *sweeps = all->observed;
    size_t count = all->count;
    ES_AUTO double *tables_deg = es_doubles(count);
    for (size_t i = 0; i < count; i++)
        tables_deg[i] = sweeps[i].pass && sweeps[i].take->track.has_table && !sweeps[i].tracked
                            ? es_track_table_deg(&sweeps[i].take->track, sweeps[i].at_s)
                            : NAN;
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
