/* Estimate the quantities of each observation from the whole set. */
#include "checks/survey.h"

#include "align/fit.h"

/* Where many labels are wrong, the checks may not have found them all. */
static double mislabelled_percent(const es_observations *survey)
{
    size_t count = 0;
    for (size_t i = 0; i < survey->count; i++)
        count += survey->observed[i].mislabelled;
    return count > 2 ? 100 * (double)count / (double)survey->count : 0;
}

void es_survey_estimate(es_observations *survey)
{
    ES_AUTO es_observation **members = es_alloc(2 * survey->count, sizeof(es_observation *));
    es_group all = es_group_of(survey, survey->placement_count, members);
    for (es_quantity quantity = 0; quantity < ES_QUANTITIES; quantity++)
        es_group_read(&all, quantity, ES_UNKNOWN);
    es_fit_residuals(&all);
    if (!survey->head_absent && !survey->live) {
        es_survey_leak(&all);
        es_group_read(&all, ES_CUT_SHORT, es_exactly(all.cut_short));
        es_group_read(&all, ES_MISLABELLED_PERCENT, es_exactly(mislabelled_percent(survey)));
    }
    for (size_t placement = 0; placement < survey->placement_count; placement++) {
        es_group ring = es_group_of(survey, placement, members + all.count);
        if (ring.count)
            es_survey_recordings(&ring);
        if (!ring.count || survey->head_absent)
            continue;
        es_survey_channels(&ring);
        es_survey_reference(&ring);
        es_survey_levels(&ring);
        es_survey_neighbours(&ring);
    }
    es_pool_reference_gains(&all);
}
