/* A session's takes as one set of responses, divided by their references. */
#include "process/division.h"

#include "core/parallel.h"
#include "dsp/divide.h"
#include "dsp/filter.h"
#include "dsp/vector.h"
#include "process/placing.h"
#include "process/reference.h"

#define DIVIDED_S 8e-3
#define UNDIVIDED_S 0.025

/* One loudspeaker's reference. */
typedef struct {
    es_divider *divider;
    double skews[ES_EARS]; /* samples by which each ear's quotient comes too early */
} divisor;

typedef struct {
    const es_take *take;
    size_t source;
    es_direction direction;
} pick;

/* What each worker has to itself. */
typedef struct {
    es_inverse_sweep *inverse;
    divisor divisors[ES_MOST_LOUDSPEAKERS];
    const es_take *failed; /* the first take that it could not read */
    es_error error;
} workplace;

typedef struct {
    const es_session *session;
    const es_time_base *time_base;
    size_t length; /* of an excerpt */
    pick *picks;
    size_t count;
    es_set *excerpts;
    es_set *noise;
    double *times;
    bool divided; /* any loudspeaker has a reference */
    double reference_times[ES_MOST_LOUDSPEAKERS];
    workplace workers[ES_MOST_WORKERS];
} division_job;

static void free_division_job(division_job *in)
{
    for (workplace *own = in->workers; own < in->workers + ES_MOST_WORKERS; own++) {
        for (size_t i = 0; i < ES_MOST_LOUDSPEAKERS; i++)
            es_divider_free(own->divisors[i].divider);
        es_inverse_sweep_free(own->inverse);
    }
    free(in->picks);
    es_set_free(in->excerpts);
    es_set_free(in->noise);
    free(in->times);
    free(in);
}
ES_DESTRUCTOR(division_job, free_division_job)

static bool prepare_divisor(division_job *in, es_inverse_sweep *inverse, int loudspeaker,
                            double low_hz, double high_hz, es_divided_set *out, es_error *error)
{
    if (!es_has_reference(in->session, loudspeaker))
        return true;
    ES_OWNED(json_t) *record = es_reference_record(inverse, in->session, loudspeaker, error);
    if (!record)
        return false;
    double rate_hz = in->session->sweep->rate_hz;
    ES_AUTO double *pair = es_doubles(ES_EARS * in->length);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        ES_AUTO double *x = es_json_doubles(json_object_get(record, es_ear_names[ear]));
        memcpy(pair + ear * in->length, x, in->length * sizeof *x);
    }
    es_reference *reference = out->references[loudspeaker - 1] =
        es_reference_new(pair, in->length, rate_hz, high_hz, DIVIDED_S);
    reference->elevation_deg = es_json_number(record, "elevation_deg");
    in->divided = true;
    in->reference_times[loudspeaker - 1] = json_is_number(json_object_get(record, "arrival_s"))
                                               ? es_json_number(record, "arrival_s") * rate_hz
                                               : NAN;
    for (size_t worker = 0; worker < es_worker_count(); worker++)
        in->workers[worker].divisors[loudspeaker - 1] =
            (divisor){es_divider_new(pair, in->length, rate_hz, low_hz, high_hz),
                      {0, es_json_number(record, "skew_s") * rate_hz}};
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

static void extract(const division_job *in, const workplace *own, const es_deconvolved *deconvolved,
                    double from_s, es_set *excerpts, size_t index)
{
    const pick *one = &in->picks[index];
    const divisor *by = &own->divisors[one->take->sources[one->source].loudspeaker - 1];
    ES_AUTO double *x = es_doubles(in->length);
    excerpts->directions[index] = one->direction;
    for (int ear = 0; ear < ES_EARS; ear++) {
        es_deconvolved_excerpt(deconvolved, one->source, ear, from_s, x, in->length);
        if (by->divider)
            es_divide(by->divider, ear, x, es_samples(ES_BEFORE_S, excerpts->rate_hz), x,
                      excerpts->length);
        es_add_delayed(es_set_response(excerpts, index, ear), excerpts->length, x, excerpts->length,
                       by->skews[ear], 1);
    }
}

static void divide_take(void *context, size_t number, size_t worker)
{
    division_job *in = context;
    workplace *own = &in->workers[worker];
    const es_take *take = &in->session->takes[number];
    ES_OWNED(es_deconvolved) *deconvolved = NULL;
    for (size_t index = 0; index < in->count && !own->failed; index++) {
        if (in->picks[index].take != take)
            continue;
        deconvolved = deconvolved
                          ? deconvolved
                          : es_take_deconvolve_stored(own->inverse, in->session, take, &own->error);
        if (!deconvolved) {
            own->failed = take;
            return;
        }
        extract(in, own, deconvolved, -ES_BEFORE_S, in->excerpts, index);
        extract(in, own, deconvolved, -2 * ES_BEFORE_S - ES_EXCERPT_S, in->noise, index);
        in->times[index] =
            deconvolved->times[in->picks[index].source] - es_time_base_offset(in->time_base, take);
    }
}

static bool divide_takes(division_job *in, const es_inverse_sweep *inverse, es_error *error)
{
    const workplace *first = NULL;
    for (size_t worker = 0; worker < es_worker_count(); worker++)
        in->workers[worker].inverse = es_inverse_sweep_copy(inverse);
    es_parallel(in->session->take_count, divide_take, in);
    for (const workplace *own = in->workers; own < in->workers + ES_MOST_WORKERS; own++)
        first = own->failed && (!first || own->failed < first->failed) ? own : first;
    if (first)
        *error = first->error;
    return !first;
}

static es_set *shift_all(const es_set *excerpts, const double *shifts, size_t length)
{
    es_set *set = es_set_like(excerpts, length, excerpts->rate_hz);
    for (size_t row = 0; row < es_set_rows(excerpts); row++)
        es_add_delayed(es_set_row(set, row), length, es_set_row(excerpts, row), excerpts->length,
                       shifts[row / ES_EARS], 1);
    return set;
}

static void assemble(const division_job *in, es_divided_set *out)
{
    double rate_hz = in->excerpts->rate_hz;
    size_t length = es_samples(in->divided ? DIVIDED_S : UNDIVIDED_S - 2 * ES_BEFORE_S, rate_hz);
    ES_OWNED(es_set) *direct =
        es_set_slice(in->excerpts, 0, es_samples(ES_BEFORE_S + ES_DIRECT_WITHIN_S, rate_hz));
    ES_AUTO int *loudspeakers = es_alloc(in->count, sizeof *loudspeakers);
    for (size_t i = 0; i < in->count; i++)
        loudspeakers[i] = in->picks[i].take->sources[in->picks[i].source].loudspeaker;
    out->observations = es_observations_new(direct, loudspeakers);
    for (int loudspeaker = 1; loudspeaker <= ES_MOST_LOUDSPEAKERS; loudspeaker++)
        if (out->references[loudspeaker - 1])
            es_observations_set_reference(out->observations, loudspeaker,
                                          out->references[loudspeaker - 1]);
    out->realigned = es_place_in_time(out->observations, in->reference_times, in->times);
    out->observations->responses = out->set =
        shift_all(in->excerpts, in->times, (length + 31) / 32 * 32);
    out->observations->noise = out->noise = shift_all(in->noise, in->times, out->set->length);
}

es_divided_set *es_divide_takes(es_inverse_sweep *inverse, const es_session *session,
                                const es_time_base *time_base, double low_hz, double high_hz,
                                es_error *error)
{
    double rate_hz = session->sweep->rate_hz;
    ES_OWNED(es_divided_set) *out = es_alloc(1, sizeof *out);
    ES_OWNED(division_job) *in = es_alloc(1, sizeof *in);
    in->session = session;
    in->time_base = time_base;
    in->length = es_samples(ES_EXCERPT_S, rate_hz);
    in->picks = choose(session, &in->count);
    if (!in->count)
        return ES_FAIL_NULL(
            error, "%s: it has no good take of the ears yet; run 'earshot measure' on it again",
            session->folder);
    for (int loudspeaker = 1; loudspeaker <= ES_MOST_LOUDSPEAKERS; loudspeaker++)
        if (!prepare_divisor(in, inverse, loudspeaker, low_hz, high_hz, out, error))
            return NULL;
    in->excerpts = es_set_new(
        in->count, es_samples(in->divided ? DIVIDED_S + 2 * ES_BEFORE_S : UNDIVIDED_S, rate_hz),
        rate_hz);
    in->noise = es_set_like(in->excerpts, in->excerpts->length, rate_hz);
    in->times = es_doubles(in->count);
    if (!divide_takes(in, inverse, error))
        return NULL;
    assemble(in, out);
    return es_steal(&out);
}

void es_divided_set_free(es_divided_set *divided)
{
    if (!divided)
        return;
    es_set_free(divided->set);
    es_set_free(divided->noise);
    es_observations_free(divided->observations);
    for (size_t i = 0; i < ES_MOST_LOUDSPEAKERS; i++)
        es_reference_free(divided->references[i]);
    free(divided);
}
