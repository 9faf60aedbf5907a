/* The fit of each observation's time, yaw and gain against all the others. */
#include "align/fit.h"

void es_fit_residuals(const es_group *all)
{
    es_observations *survey = all->survey;
    ES_AUTO es_observation **members = es_alloc(all->count, sizeof(es_observation *));
    if (!survey->head_absent && !survey->live)
        es_fit_layout(all);
    es_fit_lateness(all);
    for (size_t i = 0; !survey->head_absent && i < survey->placement_count; i++) {
        es_group ring = es_group_of(survey, i, members);
        if (!ring.count)
            continue;
        es_fit_yaws(&ring);
        es_fit_gains(&ring);
    }
}
