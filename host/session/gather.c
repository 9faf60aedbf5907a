/* A session's takes as one set of responses, divided by their references. */
#include "session/gather.h"

#include "dsp/divide.h"
#include "dsp/filter.h"
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "estimate/arrival.h"

#define BEFORE_S 2.5e-3 /* of each excerpt, before the arrival */
#define EXCERPT_S 0.03
#define DIVIDED_S 8e-3
#define UNDIVIDED_S 0.025
#define CENTRE_S 1.1e-3 /* where the direct sound passes the head's centre in the result */
#define SCATTER_S 0.1e-3
#define STRAY_S 1e-3

/* One loudspeaker's reference. */
typedef struct {
    es_divider *dividers[ES_EARS];
    double skews[ES_EARS]; /* samples by which each ear's quotient comes too early */
} divisor;

typedef struct {
    const es_take *take;
    size_t source;
    es_direction direction;
} pick;

typedef struct {
    es_hearer *hearer;
    const es_session *session;
    size_t length; /* of an excerpt */
    divisor divisors[ES_MOST_LOUDSPEAKERS];
} gatherer;

static void free_gatherer(gatherer *in)
{
    for (size_t i = 0; in && i < (size_t)ES_MOST_LOUDSPEAKERS * ES_EARS; i++)
        es_divider_free(in->divisors[i / ES_EARS].dividers[i % ES_EARS]);
    free(in);
}
ES_DESTRUCTOR(gatherer, free_gatherer)

/* Two references from separate files share no clock, so their direct sounds are made to coincide.
 */
static double skew_between(const double *left, const double *right, double rate_hz)
{
    size_t length = es_samples(BEFORE_S + 0.6e-3, rate_hz);
    ES_OWNED(es_fft) *fft = es_fft_new(2 * length);
    ES_AUTO double *first = es_copy(left, length);
    ES_AUTO double *second = es_copy(right, length);
    es_fade(first, length, 0, length / 10);
    es_fade(second, length, 0, length / 10);
    return es_lag(fft, second, first, length, es_samples(0.2e-3, rate_hz));
}

static bool prepare_divisor(gatherer *in, int loudspeaker, double low_hz, double high_hz,
                            es_gathered *out, es_error *error)
{
    const es_take *takes[] = {es_session_reference(in->session, loudspeaker, ES_LEFT),
                              es_session_reference(in->session, loudspeaker, ES_RIGHT)};
    if (!takes[ES_LEFT] || !takes[ES_RIGHT])
        return true;
    double rate_hz = in->session->sweep->rate_hz;
    divisor *by = &in->divisors[loudspeaker - 1];
    es_reference *reference = &out->division.references[out->division.reference_count++];
    ES_AUTO double *excerpts = es_doubles(ES_EARS * in->length);
    reference->elevation_deg = takes[ES_LEFT]->sources[0].elevation_deg;
    for (int ear = 0; ear < ES_EARS; ear++) {
        ES_OWNED(es_heard) *heard = es_hear_stored(in->hearer, in->session, takes[ear], error);
        if (!heard)
            return false;
        double *x = excerpts + (size_t)ear * in->length;
        es_heard_excerpt(heard, 0, ear, -BEFORE_S, x, in->length);
        by->dividers[ear] = es_divider_new(x, in->length, rate_hz, low_hz, high_hz);
        reference->echoes[ear] = es_reference_echoes(x, in->length, rate_hz, DIVIDED_S);
    }
    if (takes[ES_LEFT] != takes[ES_RIGHT])
        by->skews[ES_RIGHT] = skew_between(excerpts, excerpts + in->length, rate_hz);
    return true;
}

static int by_direction(const void *a, const void *b)
{
    const pick *first = a;
    const pick *second = b;
    const double differences[] = {first->direction.elevation_deg - second->direction.elevation_deg,
                                  first->direction.azimuth_deg - second->direction.azimuth_deg,
                                  first->direction.distance_m - second->direction.distance_m};
    for (size_t i = 0; i < ES_COUNT(differences); i++)
        if (fabs(differences[i]) > 1e-6)
            return differences[i] > 0 ? 1 : -1;
    return 0;
}

static pick *choose(const es_session *session, size_t *count)
{
    pick *picks = NULL;
    *count = 0;
    for (const es_take *take = session->takes; take < session->takes + session->take_count;
         take++) {
        for (size_t source = 0; take->kind == ES_TAKE_EARS && es_session_trusts(session, take) &&
                                source < take->source_count;
             source++) {
            pick newer = {take,
                          source,
                          {es_wrap_360(take->azimuth_deg), take->sources[source].elevation_deg,
                           take->sources[source].distance_m}};
            size_t place = 0;
            while (place < *count && by_direction(&picks[place], &newer))
                place++;
            if (place == *count)
                picks = es_grow(picks, ++*count, sizeof *picks);
            picks[place] = newer;
        }
    }
    if (picks)
        qsort(picks, *count, sizeof *picks, by_direction);
    return picks;
}

static void extract(const gatherer *in, const es_heard *heard, const pick *one, double from_s,
                    es_set *excerpts, size_t index)
{
    const divisor *by = &in->divisors[one->take->sources[one->source].loudspeaker - 1];
    ES_AUTO double *x = es_doubles(in->length);
    excerpts->directions[index] = one->direction;
    for (int ear = 0; ear < ES_EARS; ear++) {
        es_heard_excerpt(heard, one->source, ear, from_s, x, in->length);
        if (by->dividers[ear])
            es_divide(by->dividers[ear], x, es_samples(BEFORE_S, excerpts->rate_hz), x,
                      excerpts->length);
        es_add_delayed(es_set_response(excerpts, index, ear), excerpts->length, x, excerpts->length,
                       by->skews[ear], 1);
    }
}

/* Turn the excerpts' times, from `first` up to `end` (one ring), into shifts that put the head's
 * centre at CENTRE_S. Takes keep their delays unless those scatter too widely to be a head's. */
static size_t place_ring(const es_set *excerpts, size_t first, size_t end, double *times)
{
    double rate_hz = excerpts->rate_hz;
    ES_AUTO double *centres = es_doubles(excerpts->count);
    ES_AUTO double *known = es_doubles(end - first);
    size_t count = 0;
    double start = NAN;
    for (size_t index = first; index < end; index++) {
        centres[index] = es_centre_arrival(excerpts, index);
        start = isnan(start) ? times[index] : start;
        if (!isnan(times[index]))
            known[count++] = times[index] - start + centres[index];
    }
    double usual = es_quantile(known, count, 0.5);
    double scatter = (es_quantile(known, count, 0.8) - es_quantile(known, count, 0.2)) / 2;
    size_t realigned = 0;
    for (size_t index = first; index < end; index++) {
        bool stray = !(fabs(times[index] - start + centres[index] - usual) < STRAY_S * rate_hz) ||
                     scatter > SCATTER_S * rate_hz;
        times[index] = stray ? round(CENTRE_S * rate_hz - centres[index])
                             : times[index] - start + round(CENTRE_S * rate_hz - usual);
        realigned += stray;
    }
    return realigned;
}

static es_set *shift_all(const es_set *excerpts, const double *shifts, size_t length)
{
    es_set *set = es_set_like(excerpts, length, excerpts->rate_hz);
    for (size_t row = 0; row < es_set_rows(excerpts); row++)
        es_add_delayed(es_set_row(set, row), length, es_set_row(excerpts, row), excerpts->length,
                       shifts[row / ES_EARS], 1);
    return set;
}

static void assemble(const es_set *excerpts, const es_set *noise, double *times, es_gathered *out)
{
    size_t length = es_samples(
        out->division.reference_count ? DIVIDED_S : UNDIVIDED_S - 2 * BEFORE_S, excerpts->rate_hz);
    for (size_t first = 0, end = 0; first < excerpts->count; first = end) {
        while (end < excerpts->count &&
               excerpts->directions[end].elevation_deg == excerpts->directions[first].elevation_deg)
            end++;
        out->realigned += place_ring(excerpts, first, end, times);
    }
    out->set = shift_all(excerpts, times, (length + 31) / 32 * 32);
    out->division.noise = shift_all(noise, times, out->set->length);
}

es_gathered *es_gather(es_hearer *hearer, const es_session *session, const es_timeline *timeline,
                       double low_hz, double high_hz, es_error *error)
{
    double rate_hz = session->sweep->rate_hz;
    ES_OWNED(es_gathered) *out = es_alloc(1, sizeof *out);
    ES_OWNED(gatherer) *in = es_alloc(1, sizeof *in);
    *in = (gatherer){hearer, session, .length = es_samples(EXCERPT_S, rate_hz)};
    out->division.references = es_alloc(ES_MOST_LOUDSPEAKERS, sizeof(es_reference));
    size_t count = 0;
    ES_AUTO pick *picks = choose(session, &count);
    if (!count)
        return ES_FAIL_NULL(
            error, "%s: it has no good take of the ears yet; run 'earshot measure' on it again",
            session->folder);
    for (int loudspeaker = 1; loudspeaker <= ES_MOST_LOUDSPEAKERS; loudspeaker++)
        if (!prepare_divisor(in, loudspeaker, low_hz, high_hz, out, error))
            return NULL;
    ES_OWNED(es_set) *excerpts = es_set_new(
        count,
        es_samples(out->division.reference_count ? DIVIDED_S + 2 * BEFORE_S : UNDIVIDED_S, rate_hz),
        rate_hz);
    ES_OWNED(es_set) *noise = es_set_like(excerpts, excerpts->length, rate_hz);
    ES_AUTO double *times = es_doubles(count);
    for (const es_take *take = session->takes; take < session->takes + session->take_count;
         take++) {
        ES_OWNED(es_heard) *heard = NULL;
        for (size_t index = 0; index < count; index++) {
            if (picks[index].take != take)
                continue;
            heard = heard ? heard : es_hear_stored(hearer, session, take, error);
            if (!heard)
                return NULL;
            extract(in, heard, &picks[index], -BEFORE_S, excerpts, index);
            extract(in, heard, &picks[index], -2 * BEFORE_S - EXCERPT_S, noise, index);
            times[index] = heard->times[picks[index].source] - es_timeline_offset(timeline, take);
        }
    }
    assemble(excerpts, noise, times, out);
    return es_steal(&out);
}

void es_gathered_free(es_gathered *gathered)
{
    if (!gathered)
        return;
    es_set_free(gathered->set);
    es_set_free(gathered->division.noise);
    free(gathered->division.references);
    free(gathered);
}
