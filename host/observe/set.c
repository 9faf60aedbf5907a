/* The observations in a set of responses. */
#include "observe/set.h"

#include "core/parallel.h"
#include "dsp/arrival.h"
#include "hrtf/inspect.h"

typedef struct {
    const es_set *set;
    es_observation *observed;
} job;

static void read_direction(void *context, size_t index, size_t worker)
{
    (void)worker;
    const job *in = context;
    const es_set *set = in->set;
    const double *left = es_set_response(set, index, ES_LEFT);
    const double *right = es_set_response(set, index, ES_RIGHT);
    in->observed[index].features =
        es_features_read(left, right, set->length,
                         es_first_arrival(left, right, set->length, set->rate_hz), set->rate_hz);
}

/* Predicted directions are no evidence, and nor are repeated ones, which may be another
 * loudspeaker's. The delays are the set's own business, so it has no clock. */
es_observations *es_observe_set(const es_set *set, const char *name)
{
    es_observations *all = es_observations_new(set->count);
    ES_AUTO bool *repeats = es_alloc(set->count, sizeof *repeats);
    es_set_mark_repeats(set, repeats);
    all->source = name;
    for (size_t index = 0; index < set->count; index++) {
        es_observation *one = &all->observed[index];
        one->among = all;
        one->label = one->heard_from = one->from = set->directions[index];
        one->file = name ? es_format("%s", name) : NULL;
        one->unjudged = repeats[index] || es_set_is_predicted(set, index);
    }
    es_observations_place(all);
    es_parallel(set->count, read_direction, &(job){set, all->observed});
    return all;
}
