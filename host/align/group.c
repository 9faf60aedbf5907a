/* The observations that are fitted and checked together. */
#include "align/group.h"

#include "dsp/vector.h"

#define CUT_BASS_DB 11.0
#define LEVEL_DEG 3.0
#define WHOLE_S 3.5e-3  /* a response that is windowed to less varies more from take to take */
#define SHORTEST_S 2e-3 /* and under this, its bass is the window's, in level and sign */
#define DIFFUSE_COHERENCE 0.13 /* chance gives this much in a diffuse field */
#define COHERENCE_STEP 0.05    /* more, and the reverberation varies by as much again */

static double bass_share_db(const es_observation *one)
{
    return one->features.bass_share_db;
}

static double lasts_s(const es_observation *one)
{
    return one->features.lasts_s;
}

/* Sound from one direction is alike at both ears, at whatever gain or colour each takes it. */
static double unevenness(const es_group *group)
{
    double power = 0;
    for (size_t i = 0; i < group->count; i++)
        power += pow(fmax(0, group->members[i]->features.room_coherence), 2) / (double)group->count;
    return 1 + fmax(0, sqrt(power) - DIFFUSE_COHERENCE) / COHERENCE_STEP;
}

es_group es_group_of(es_observations *survey, size_t placement, es_observation **members)
{
    bool all = placement == survey->placement_count;
    es_group group = {survey, members, 0, .level = true};
    for (es_observation *one = survey->observed; one < survey->observed + survey->count; one++)
        if (es_is_used(one) && (all || one->placement == placement))
            members[group.count++] = one;
    group.reference = group.count && !all ? es_reference_of(survey, members[0]) : NULL;
    double elevation_deg = group.count ? members[0]->from.elevation_deg : 0;
    for (size_t i = 1; i < group.count; i++)
        group.level &= fabs(members[i]->from.elevation_deg - elevation_deg) <= LEVEL_DEG;
    group.roughness = group.level ? 1 + fabs(sin(es_radians(elevation_deg))) : 2;
    group.unevenness = unevenness(&group);
    group.has_bass = es_group_median(&group, bass_share_db, NULL).value >
                     (group.reference ? group.reference->features.bass_share_db : 0) - CUT_BASS_DB;
    double usual_s = es_group_median(&group, lasts_s, NULL).value;
    group.roughness *= fmax(1, WHOLE_S / usual_s);
    group.cut_short = usual_s < SHORTEST_S;
    group.has_bass &= !group.cut_short;
    return group;
}

void es_group_read(const es_group *group, es_quantity quantity, es_uncertain reading)
{
    for (size_t i = 0; i < group->count; i++)
        group->members[i]->quantities[quantity] = reading;
}

es_uncertain es_group_median(const es_group *group, double (*value)(const es_observation *one),
                             const es_observation *except)
{
    ES_AUTO double *values = es_doubles(group->count);
    for (size_t i = 0; i < group->count; i++)
        values[i] = group->members[i] == except ||
                            (group->members[i]->apart && (except || group->count > 1))
                        ? NAN
                        : value(group->members[i]);
    return es_median(values, group->count);
}

es_uncertain *es_group_residuals(const es_group *group, double (*value)(const es_observation *one),
                                 const es_ring_prior *prior, es_uncertain anchor)
{
    ES_AUTO es_ring_point *points = es_alloc(group->count, sizeof *points);
    es_uncertain *residuals = es_alloc(group->count, sizeof *residuals);
    for (size_t i = 0; i < group->count; i++) {
        const es_observation *one = group->members[i];
        points[i] = (es_ring_point){one->from.azimuth_deg, value(one), group->roughness,
                                    .apart = one->apart};
    }
    es_ring_fit(points, group->count, prior, anchor);
    for (size_t i = 0; i < group->count; i++)
        residuals[i] = (es_uncertain){points[i].residual.value,
                                      points[i].residual.deviation * group->roughness};
    return residuals;
}

es_ring_prior es_group_widen(const es_group *group, es_ring_prior diffuse)
{
    es_scale(diffuse.harmonics, ES_RING_ORDERS, group->unevenness);
    diffuse.least_scatter *= group->unevenness;
    diffuse.most_scatter *= group->unevenness;
    return diffuse;
}
