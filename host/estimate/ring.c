/* The takes that share a loudspeaker's place. */
#include "estimate/ring.h"

#include "dsp/arrival.h"
#include "dsp/onset.h"
#include "dsp/vector.h"

#define LEAD_S 1.5e-3
#define SAME_ELEVATION_DEG 0.5
#define DIRECT_S 0.6e-3

enum { FEWEST_TAKES = 5 };

static int by_azimuth(const void *a, const void *b, void *context)
{
    const es_direction *directions = context;
    size_t first = *(const size_t *)a;
    size_t second = *(const size_t *)b;
    double difference =
        es_wrap_360(directions[first].azimuth_deg) - es_wrap_360(directions[second].azimuth_deg);
    return difference != 0 ? (difference > 0 ? 1 : -1) : (first > second) - (first < second);
}

static double late_share_db(const es_set *set, const es_ring *ring)
{
    double late = 0;
    double all = 1e-300;
    for (size_t row = 0; row < es_set_rows(ring->set); row++) {
        const double *x = es_set_response(set, ring->indexes[row / ES_EARS], (int)(row % ES_EARS));
        size_t first = (size_t)es_clamp(ring->centres[row / ES_EARS] + 3e-3 * set->rate_hz, 0,
                                        (double)set->length);
        late += es_energy(x + first, set->length - first);
        all += es_energy(x, set->length);
    }
    return es_power_db(late / all);
}

/* Takes keep their common time base, but for any that lie far off it. */
static es_ring *ring_new(const es_set *set, const es_set *direct, const size_t *indexes,
                         size_t count, size_t length, bool mirrored)
{
    es_ring *ring = es_alloc(1, sizeof *ring);
    ring->set = es_set_new(count, length, set->rate_hz);
    ring->indexes = memcpy(es_alloc(count, sizeof *indexes), indexes, count * sizeof *indexes);
    ring->offsets = es_alloc(count, sizeof *ring->offsets);
    ring->centres = es_doubles(count);
    ring->rows = es_alloc(count * ES_EARS, sizeof *ring->rows);
    qsort_r(ring->indexes, count, sizeof *indexes, by_azimuth, set->directions);
    for (size_t take = 0; take < count; take++)
        ring->centres[take] = es_centre_arrival(direct, ring->indexes[take]);
    ring->late_db = late_share_db(set, ring);
    double usual = es_quantile(ring->centres, count, 0.5);
    for (size_t take = 0; take < count; take++) {
        bool stray = fabs(ring->centres[take] - usual) > 0.5e-3 * set->rate_hz;
        ring->offsets[take] = lround((stray ? ring->centres[take] : usual) - LEAD_S * set->rate_hz);
        ring->centres[take] -= (double)ring->offsets[take];
        ring->set->directions[take] = set->directions[ring->indexes[take]];
        for (int ear = 0; ear < ES_EARS; ear++)
            es_window(es_set_response(set, ring->indexes[take], ear), set->length,
                      ring->offsets[take], es_set_response(ring->set, take, ear), length);
    }
    for (size_t row = 0; row < count * ES_EARS; row++)
        ring->rows[row] =
            (es_row){.clean_end = length,
                     .cell = es_cell_nearest(es_set_row_direction(ring->set, row ^ mirrored))};
    es_ring_find_onsets(ring, es_samples(DIRECT_S, set->rate_hz));
    return ring;
}

es_ring **es_rings_split(const es_set *set, const es_set *direct, size_t length)
{
    bool mirrored = es_is_mirrored(direct);
    es_ring **rings = es_alloc(set->count + 1, sizeof(es_ring *));
    ES_AUTO bool *placed = es_alloc(set->count, sizeof *placed);
    ES_AUTO size_t *members = es_alloc(set->count, sizeof *members);
    ES_AUTO size_t *strays = es_alloc(set->count, sizeof *strays);
    size_t ring_count = 0;
    size_t stray_count = 0;
    for (size_t first = 0; first < set->count; first++) {
        size_t count = 0;
        for (size_t index = first; !(placed[first] && !count) && index < set->count; index++) {
            if (!placed[index] && fabs(set->directions[index].elevation_deg -
                                       set->directions[first].elevation_deg) < SAME_ELEVATION_DEG) {
                members[count++] = index;
                placed[index] = true;
            }
        }
        if (count >= FEWEST_TAKES) {
            rings[ring_count] = ring_new(set, direct, members, count, length, mirrored);
            rings[ring_count++]->level = true;
        } else {
            memcpy(strays + stray_count, members, count * sizeof *members);
            stray_count += count;
        }
    }
    if (stray_count)
        rings[ring_count] = ring_new(set, direct, strays, stray_count, length, mirrored);
    return rings;
}

void es_rings_free(es_ring **rings)
{
    for (es_ring **ring = rings; *ring; ring++) {
        es_set_free((*ring)->set);
        es_set_free((*ring)->noise);
        free((*ring)->indexes);
        free((*ring)->offsets);
        free((*ring)->centres);
        free((*ring)->rows);
        free(*ring);
    }
    free(rings);
}

void es_ring_set_division(es_ring *ring, const es_division *division)
{
    double elevation_deg = ring->set->directions[0].elevation_deg;
    ring->reference = division->references;
    for (const es_reference *one = division->references;
         one < division->references + division->reference_count; one++)
        if (fabs(one->elevation_deg - elevation_deg) <
            fabs(ring->reference->elevation_deg - elevation_deg))
            ring->reference = one;
    ring->noise = es_set_like(ring->set, ring->set->length, ring->set->rate_hz);
    for (size_t row = 0; row < es_set_rows(ring->set); row++)
        es_window(
            es_set_response(division->noise, ring->indexes[row / ES_EARS], (int)(row % ES_EARS)),
            division->noise->length, ring->offsets[row / ES_EARS], es_set_row(ring->noise, row),
            ring->noise->length);
}

/* The direct sound has reached even the far ear 2 ms after it passed the centre. */
void es_ring_find_onsets(es_ring *ring, size_t direct_samples)
{
    const es_set *set = ring->set;
    for (size_t row = 0; row < es_set_rows(set); row++) {
        size_t end = (size_t)(ring->centres[row / ES_EARS] + 2e-3 * set->rate_hz);
        ring->rows[row].onset =
            es_onset(es_set_row(set, row), ES_MIN(end, set->length), direct_samples);
    }
}

long es_ring_window(const es_ring *ring, const es_prior *prior, const es_set *set, size_t row,
                    double *window)
{
    long first = (long)ring->rows[row].onset - (long)prior->lead;
    es_window(es_set_row(set, row), set->length, first, window, prior->length);
    return first;
}

void es_ring_prepare(const es_ring *ring, es_prior *prior)
{
    bool wanted[ES_CELLS] = {false};
    for (size_t row = 0; row < es_set_rows(ring->set); row++)
        wanted[ring->rows[row].cell] = true;
    es_prior_prepare(prior, wanted);
}
