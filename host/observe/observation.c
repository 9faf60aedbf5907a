/* Observations, and the placements that they were heard from. */
#include "observe/observation.h"

#include "estimate/quotients.h"

es_observation es_observation_blank(void)
{
    return (es_observation){.loudspeaker = 1, .recorded = es_unread(), .mend.gains = {1, 1}};
}

void es_observation_clear(es_observation *one)
{
    es_features_clear(&one->features);
    es_free_indirect(&one->file);
    es_free_indirect(&one->sound);
    es_free_indirect(&one->noise);
}

es_observations *es_observations_new(size_t count)
{
    es_observations *all = es_alloc(1, sizeof *all);
    all->observed = es_alloc(count, sizeof *all->observed);
    all->count = count;
    all->placement_count = 1;
    for (size_t i = 0; i < count; i++)
        all->observed[i] = es_observation_blank();
    return all;
}

void es_observations_free(es_observations *all)
{
    if (!all)
        return;
    for (size_t i = 0; i < all->count; i++)
        es_observation_clear(&all->observed[i]);
    for (size_t i = 0; i < ES_MOST_LOUDSPEAKERS; i++) {
        es_observation_clear(&all->references[i].both);
        es_observation_clear(&all->references[i].right);
    }
    free(all->observed);
    free(all->trackers);
    free(all);
}

void es_observations_place(es_observations *all)
{
    es_set *labels = es_set_new(all->count, 1, 1);
    ES_AUTO int *loudspeakers = es_alloc(all->count, sizeof *loudspeakers);
    for (size_t i = 0; i < all->count; i++) {
        labels->directions[i] = all->observed[i].label;
        loudspeakers[i] = all->observed[i].loudspeaker;
    }
    ES_OWNED(es_quotients) *placed = es_quotients_new(labels, loudspeakers);
    all->placement_count = placed->placement_count;
    for (size_t i = 0; i < all->count; i++)
        all->observed[i].placement = placed->placed[i];
}

const es_observation *es_reference_of(const es_observations *all, const es_observation *one)
{
    const es_observation *reference = &all->references[one->loudspeaker - 1].both;
    return reference->features.excerpt && !reference->left_out ? reference : NULL;
}

void es_observation_mend(es_observation *one, es_mend mend)
{
    es_mend before = one->mend;
    es_features_mend(&one->features, mend);
    one->mend.exchange = before.exchange != mend.exchange;
    for (int ear = 0; ear < ES_EARS; ear++)
        one->mend.gains[ear] = mend.gains[ear] * before.gains[ear != mend.exchange];
}
