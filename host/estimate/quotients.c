/* Which observations were heard from one spot. */
#include "estimate/quotients.h"

#include "dsp/vector.h"

/* A label is good to a degree or two and a few per cent. A spot reaches no further than this from
 * its first label, and ends sooner at a gap. */
#define SPOT_DEG 9.0
#define GAP_DEG 3.5
#define SPOT_DISTANCE 1.12

typedef struct {
    int loudspeaker;
    double distance_m;
    double elevation_deg;
    size_t index;
} label;

static int compare(double a, double b)
{
    return (a > b) - (a < b);
}

static int by_distance(const void *a, const void *b)
{
    const label *first = a;
    const label *second = b;
    int order = compare(first->loudspeaker, second->loudspeaker);
    return order ? order : compare(first->distance_m, second->distance_m);
}

static int by_elevation(const void *a, const void *b)
{
    return compare(((const label *)a)->elevation_deg, ((const label *)b)->elevation_deg);
}

static void add_placement(es_quotients *quotients, const label *labels, size_t count)
{
    ES_AUTO double *distances = es_doubles(count);
    for (size_t i = 0; i < count; i++) {
        distances[i] = labels[i].distance_m;
        quotients->placed[labels[i].index] = quotients->placement_count;
    }
    quotients->placements[quotients->placement_count++] =
        (es_placement){labels->loudspeaker, labels[count / 2].elevation_deg,
                       es_quantile(distances, count, 0.5), NULL, false};
}

static void split_by_height(es_quotients *quotients, label *labels, size_t count)
{
    qsort(labels, count, sizeof *labels, by_elevation);
    for (size_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && labels[end].elevation_deg - labels[first].elevation_deg < SPOT_DEG &&
               labels[end].elevation_deg - labels[end - 1].elevation_deg < GAP_DEG)
            end++;
        add_placement(quotients, labels + first, end - first);
    }
}

es_quotients *es_quotients_new(es_set *responses, const int *loudspeakers)
{
    size_t count = responses->count;
    es_quotients *quotients = es_alloc(1, sizeof *quotients);
    *quotients =
        (es_quotients){responses, .delays = es_doubles(count), es_alloc(count, sizeof(size_t)),
                       es_alloc(count, sizeof(es_placement)),
                       .references = es_alloc(count, sizeof(es_reference *))};
    ES_AUTO label *labels = es_alloc(count, sizeof *labels);
    for (size_t i = 0; i < count; i++)
        labels[i] = (label){loudspeakers ? loudspeakers[i] : 0, responses->directions[i].distance_m,
                            responses->directions[i].elevation_deg, i};
    qsort(labels, count, sizeof *labels, by_distance);
    for (size_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && labels[end].loudspeaker == labels[first].loudspeaker &&
               labels[end].distance_m <= SPOT_DISTANCE * labels[first].distance_m)
            end++;
        split_by_height(quotients, labels + first, end - first);
    }
    return quotients;
}

void es_quotients_free(es_quotients *quotients)
{
    if (!quotients)
        return;
    for (size_t i = 0; i < quotients->reference_count; i++)
        es_reference_free(quotients->references[i]);
    es_set_free(quotients->responses);
    es_set_free(quotients->noise);
    free(quotients->references);
    free(quotients->delays);
    free(quotients->placed);
    free(quotients->placements);
    free(quotients);
}

void es_quotients_set_reference(es_quotients *quotients, int loudspeaker, es_reference *reference)
{
    quotients->references[quotients->reference_count++] = reference;
    es_placement *own = NULL;
    for (size_t i = 0; i < quotients->placement_count; i++) {
        es_placement *one = &quotients->placements[i];
        if (one->loudspeaker != loudspeaker)
            continue;
        one->reference = reference;
        one->borrowed = true;
        if (!own || fabs(one->elevation_deg - reference->elevation_deg) <
                        fabs(own->elevation_deg - reference->elevation_deg))
            own = one;
    }
    if (own)
        own->borrowed = false;
}
