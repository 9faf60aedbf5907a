/* Put the observations of all placements on one time base. */
#include "process/placing.h"

#include "dsp/arrival.h"
#include "dsp/onset.h"
#include "dsp/vector.h"

#define CENTRE_S 1.1e-3 /* where the direct sound passes the head's centre in the result */
#define SCATTER_S 0.1e-3
#define STRAY_S 1e-3
#define DIRECT_S 0.6e-3
/* The head's centre may be this far from where the references were recorded, in time of flight. */
#define OFF_CENTRE_S 0.2e-3

enum { FEWEST_AROUND = 8 };

/* What is left of times' scatter once a head that sits off the table's axis is allowed for.
 * `vectors` has the first two parts of each one's direction. */
static double scatter_of(const double *times, const double *vectors, size_t count, double rate_hz)
{
    ES_AUTO double *left = es_copy(times, count);
    double usual = es_quantile(times, count, 0.5);
    double most = OFF_CENTRE_S * rate_hz;
    for (size_t axis = 0; count >= FEWEST_AROUND && axis < 2; axis++) {
        double sum = 0;
        for (size_t i = 0; i < count; i++)
            sum += es_clamp(left[i] - usual, -2 * most, 2 * most) * vectors[axis * count + i];
        double offset = sum / (es_energy(vectors + axis * count, count) + 1);
        es_add_scaled(left, vectors + axis * count, count, -es_clamp(offset, -most, most));
    }
    return (es_quantile(left, count, 0.8) - es_quantile(left, count, 0.2)) / 2;
}

/* As es_centre_arrival, but to a fraction of a sample and a little later. */
static double fine_centre(const es_set *set, size_t index)
{
    es_direction from = set->directions[index];
    int ear =
        es_sphere_delay_s(from, ES_LEFT) <= es_sphere_delay_s(from, ES_RIGHT) ? ES_LEFT : ES_RIGHT;
    return es_fine_onset(es_set_response(set, index, ear), set->length,
                         es_samples(DIRECT_S, set->rate_hz)) -
           es_sphere_delay_s(from, ear) * set->rate_hz;
}

/* When the sound of one placement passes the head's centre, after its sweep left the card. */
typedef struct {
    double onset;
    double rise;
    double fine;
    bool loose; /* its observations scatter too widely for that to be a head's doing */
} passage;

/* A loose time base scatters both onsets and rises; a head with faint beginnings only the onsets.
 */
static passage find_passage(const es_quotients *observations, size_t placement, const double *times)
{
    const es_set *set = observations->responses;
    ES_AUTO size_t *members = es_alloc(set->count, sizeof *members);
    size_t count = 0;
    for (size_t index = 0; index < set->count; index++)
        if (observations->placed[index] == placement && !isnan(times[index]))
            members[count++] = index;
    if (!count)
        return (passage){NAN, NAN, NAN, true};
    ES_AUTO double *onsets = es_doubles(count);
    ES_AUTO double *fine = es_doubles(count);
    ES_AUTO double *rises = es_doubles(count);
    ES_AUTO double *vectors = es_doubles(2 * count);
    for (size_t i = 0; i < count; i++) {
        size_t index = members[i];
        onsets[i] = times[index] + es_centre_arrival(set, index);
        fine[i] = times[index] + fine_centre(set, index);
        rises[i] = times[index] + es_centre_rise(set, index);
        vectors[i] = cos(es_radians(set->directions[index].azimuth_deg));
        vectors[count + i] = sin(es_radians(set->directions[index].azimuth_deg));
    }
    double low = es_quantile(fine, count, 0.2);
    double high = es_quantile(fine, count, 0.8);
    for (size_t i = 0; i < count; i++)
        fine[i] = es_clamp(fine[i], low, high);
    double scatter = fmin(scatter_of(onsets, vectors, count, set->rate_hz),
                          scatter_of(rises, vectors, count, set->rate_hz));
    return (passage){es_quantile(onsets, count, 0.5), es_quantile(rises, count, 0.5),
                     es_mean(fine, count), scatter > SCATTER_S * set->rate_hz};
}

/* When each placement's sound would reach a point that they all share. The references say so
 * exactly, if they were recorded with one latency. Otherwise the head's own onsets must. */
static double *find_origins(const es_quotients *observations, const passage *passages,
                            const double *reference_times)
{
    size_t count = observations->placement_count;
    double *origins = es_doubles(count);
    double earliest = INFINITY;
    double latest = -INFINITY;
    bool known = true;
    for (size_t i = 0; i < count; i++) {
        const es_placement *placement = &observations->placements[i];
        origins[i] = placement->reference && !placement->borrowed
                         ? reference_times[placement->loudspeaker - 1]
                         : NAN;
        known &= passages[i].loose || !isnan(origins[i]);
        earliest = passages[i].loose ? earliest : fmin(earliest, passages[i].rise - origins[i]);
        latest = passages[i].loose ? latest : fmax(latest, passages[i].rise - origins[i]);
    }
    for (size_t i = 0; i < count; i++)
        if (!known || latest - earliest > OFF_CENTRE_S * observations->responses->rate_hz)
            origins[i] = passages[i].fine;
    return origins;
}

size_t es_place_in_time(const es_quotients *observations, const double *reference_times,
                        double *times)
{
    const es_set *set = observations->responses;
    ES_AUTO passage *passages = es_alloc(observations->placement_count, sizeof *passages);
    size_t level = 0;
    for (size_t i = 0; i < observations->placement_count; i++) {
        passages[i] = find_passage(observations, i, times);
        if (!passages[i].loose &&
            (passages[level].loose || fabs(observations->placements[i].elevation_deg) <
                                          fabs(observations->placements[level].elevation_deg)))
            level = i;
    }
    ES_AUTO double *origins = find_origins(observations, passages, reference_times);
    /* The most level placement's first observation moves by whole samples, and the rest keep to it.
     */
    double start = NAN;
    for (size_t index = set->count; index-- > 0;)
        start = observations->placed[index] == level && !isnan(times[index]) ? times[index] : start;
    double centre = CENTRE_S * set->rate_hz;
    double common = round(centre - passages[level].onset + start) - start + origins[level];
    size_t realigned = 0;
    for (size_t index = 0; index < set->count; index++) {
        size_t placement = observations->placed[index];
        double own = es_centre_arrival(set, index);
        double off =
            fmin(fabs(times[index] + own - passages[placement].onset),
                 fabs(times[index] + es_centre_rise(set, index) - passages[placement].rise));
        bool stray = passages[placement].loose || !(off < STRAY_S * set->rate_hz);
        times[index] = stray ? round(centre - own) : times[index] - origins[placement] + common;
        realigned += stray;
    }
    return realigned;
}

double es_passage_frame(const es_set *set)
{
    ES_OWNED(es_set) *direct = es_set_slice(set, 0, es_samples(ES_DIRECT_WITHIN_S, set->rate_hz));
    ES_AUTO size_t *placed = es_alloc(set->count, sizeof *placed);
    ES_AUTO double *times = es_doubles(set->count);
    return find_passage(&(es_quotients){direct, .placed = placed}, 0, times).fine;
}
