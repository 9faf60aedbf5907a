/* All the observations of one head, and what is estimated of each from the whole set. */
#include "checks/survey.h"

#define CUT_BASS_DB 11.0
#define LEVEL_DEG 3.0
#define WHOLE_S 3.5e-3 /* a response that is windowed to less varies more from take to take */
#define SHORTEST_S                                                                                 \
    2e-3 /* and under this, its bass is the window's: of any level, and either sign */
#define DIFFUSE_COHERENCE 0.13 /* chance gives this much in a diffuse field */
#define COHERENCE_STEP 0.05    /* more, and the reverberation varies by as much again */

es_survey *es_survey_new(size_t count, size_t placement_count)
{
    es_survey *survey = es_alloc(1, sizeof *survey);
    *survey = (es_survey){es_alloc(count, sizeof(es_observed)), count,
                          es_alloc(placement_count, sizeof(es_surveyed_reference)),
                          .placement_count = placement_count};
    es_readings unread = es_take_blank(ES_TAKE_EARS).readings;
    for (size_t i = 0; i < count; i++)
        survey->observed[i] = (es_observed){.recorded = unread, .mend.gains = {1, 1}};
    for (size_t i = 0; i < placement_count; i++)
        survey->references[i].recorded = unread;
    return survey;
}

void es_survey_free(es_survey *survey)
{
    if (!survey)
        return;
    for (size_t i = 0; i < survey->count; i++) {
        es_features_clear(&survey->observed[i].features);
        free(survey->observed[i].file);
    }
    for (size_t i = 0; i < survey->placement_count; i++) {
        es_features_clear(&survey->references[i].features);
        free(survey->references[i].file);
    }
    free(survey->observed);
    free(survey->references);
    free(survey);
}

static double bass_share_db(const es_observed *one)
{
    return one->features.bass_share_db;
}

static double lasts_s(const es_observed *one)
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

/* Past the last placement, all of them. */
static es_group gather(es_survey *survey, size_t placement, es_observed **members)
{
    bool all = placement == survey->placement_count;
    const es_surveyed_reference *reference = all ? NULL : &survey->references[placement];
    bool fit = reference && reference->features.excerpt && !reference->unfit;
    es_group group = {survey, members, 0, fit ? reference : NULL, .level = true};
    for (es_observed *one = survey->observed; one < survey->observed + survey->count; one++)
        if (!one->left_out && !one->unjudged && (all || one->placement == placement))
            members[group.count++] = one;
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

void es_survey_estimate(es_survey *survey)
{
    ES_AUTO es_observed **members = es_alloc(survey->count, sizeof(es_observed *));
    es_group all = gather(survey, survey->placement_count, members);
    for (es_quantity quantity = 0; quantity < ES_QUANTITIES; quantity++)
        es_group_read(&all, quantity, ES_UNKNOWN);
    if (!survey->head_absent && !survey->live) {
        es_survey_layout(&all);
        es_survey_leak(&all);
        es_group_read(&all, ES_CUT_SHORT, es_exactly(all.cut_short));
    }
    for (size_t placement = 0; placement < survey->placement_count; placement++) {
        es_group ring = gather(survey, placement, members);
        if (!ring.count)
            continue;
        es_survey_timing(&ring);
        es_survey_recordings(&ring);
        if (survey->head_absent)
            continue;
        es_survey_channels(&ring);
        es_survey_reference(&ring);
        es_survey_gains(&ring);
        es_survey_neighbours(&ring);
    }
    all = gather(survey, survey->placement_count, members);
    es_pool_reference_gains(&all);
}

void es_group_read(const es_group *group, es_quantity quantity, es_uncertain reading)
{
    for (size_t i = 0; i < group->count; i++)
        group->members[i]->quantities[quantity] = reading;
}

es_uncertain es_group_median(const es_group *group, double (*value)(const es_observed *one),
                             const es_observed *except)
{
    ES_AUTO double *values = es_doubles(group->count);
    for (size_t i = 0; i < group->count; i++)
        values[i] = group->members[i] == except ||
                            (group->members[i]->apart && (except || group->count > 1))
                        ? NAN
                        : value(group->members[i]);
    return es_median(values, group->count);
}

es_uncertain *es_group_residuals(const es_group *group, double (*value)(const es_observed *one),
                                 const es_ring_prior *prior, es_uncertain anchor)
{
    ES_AUTO es_ring_point *points = es_alloc(group->count, sizeof *points);
    es_uncertain *residuals = es_alloc(group->count, sizeof *residuals);
    for (size_t i = 0; i < group->count; i++) {
        const es_observed *one = group->members[i];
        points[i] = (es_ring_point){one->from.azimuth_deg, value(one), group->roughness,
                                    .apart = one->apart};
    }
    es_ring_fit(points, group->count, prior, anchor);
    for (size_t i = 0; i < group->count; i++)
        residuals[i] = (es_uncertain){points[i].residual.value,
                                      points[i].residual.deviation * group->roughness};
    return residuals;
}

double es_laterality(es_direction from)
{
    return sin(es_radians(from.azimuth_deg)) * cos(es_radians(from.elevation_deg));
}
