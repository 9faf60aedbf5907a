/* A session's takes as one set of responses, checked and divided by their references. */
#include "process/division.h"

#include "core/parallel.h"
#include "dsp/divide.h"
#include "dsp/filter.h"
#include "dsp/vector.h"
#include "observe/reference.h"
#include "process/excerpts.h"
#include "process/placing.h"

#define DIVIDED_S 8e-3
#define UNDIVIDED_S 0.025

/* One loudspeaker's reference. */
typedef struct {
    es_divider *divider;
    double skews[ES_EARS]; /* samples by which each ear's quotient comes too early */
} divisor;

typedef struct {
    const es_session *session;
    const es_excerpts *checked;
    size_t length; /* of an excerpt */
    es_set *excerpts;
    es_set *noise;
    double *times;
    bool divided; /* any loudspeaker has a reference */
    double reference_times[ES_MOST_LOUDSPEAKERS];
    divisor divisors[ES_MOST_WORKERS][ES_MOST_LOUDSPEAKERS];
} division_job;

static void free_division_job(division_job *in)
{
    for (size_t worker = 0; worker < ES_MOST_WORKERS; worker++)
        for (size_t i = 0; i < ES_MOST_LOUDSPEAKERS; i++)
            es_divider_free(in->divisors[worker][i].divider);
    es_set_free(in->excerpts);
    es_set_free(in->noise);
    free(in->times);
    free(in);
}
ES_DESTRUCTOR(division_job, free_division_job)

static bool prepare_divisor(division_job *in, es_inverse_sweep *inverse, int loudspeaker,
                            double low_hz, double high_hz, es_divided_set *out, es_error *error)
{
    if (!es_has_reference(in->session, loudspeaker) || in->checked->unfit[loudspeaker - 1])
        return true;
    ES_OWNED(json_t) *record = es_reference_responses(inverse, in->session, loudspeaker, error);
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
        in->divisors[worker][loudspeaker - 1] =
            (divisor){es_divider_new(pair, in->length, rate_hz, low_hz, high_hz),
                      {0, es_json_number(record, "skew_s") * rate_hz}};
    return true;
}

static void divide_pair(const division_job *in, const divisor *by, const double *pair, es_set *out,
                        size_t index)
{
    for (int ear = 0; ear < ES_EARS; ear++) {
        ES_AUTO double *x = es_copy(pair + (size_t)ear * in->length, in->length);
        if (by->divider)
            es_divide(by->divider, ear, x, es_samples(ES_BEFORE_S, out->rate_hz), x, out->length);
        es_add_delayed(es_set_response(out, index, ear), out->length, x, out->length,
                       by->skews[ear], 1);
    }
}

static void divide_excerpt(void *context, size_t index, size_t worker)
{
    division_job *in = context;
    const es_excerpt *one = &in->checked->excerpts[index];
    const divisor *by = &in->divisors[worker][one->loudspeaker - 1];
    in->excerpts->directions[index] = in->noise->directions[index] = one->from;
    in->times[index] = one->time;
    divide_pair(in, by, one->sound, in->excerpts, index);
    divide_pair(in, by, one->noise, in->noise, index);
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
    ES_AUTO int *loudspeakers = es_alloc(in->checked->count, sizeof *loudspeakers);
    out->bearings = es_alloc(in->checked->count, sizeof *out->bearings);
    for (size_t i = 0; i < in->checked->count; i++) {
        loudspeakers[i] = in->checked->excerpts[i].loudspeaker;
        out->bearings[i] = in->checked->excerpts[i].bearing;
    }
    out->observations = es_quotients_new(direct, loudspeakers);
    for (int loudspeaker = 1; loudspeaker <= ES_MOST_LOUDSPEAKERS; loudspeaker++)
        if (out->references[loudspeaker - 1])
            es_quotients_set_reference(out->observations, loudspeaker,
                                       out->references[loudspeaker - 1]);
    out->realigned = es_place_in_time(out->observations, in->reference_times, in->times);
    out->observations->responses = out->set =
        shift_all(in->excerpts, in->times, (length + 31) / 32 * 32);
    if (in->checked->has_noise)
        out->observations->noise = out->noise = shift_all(in->noise, in->times, out->set->length);
}

es_divided_set *es_divide_takes(es_inverse_sweep *inverse, const es_session *session,
                                const es_time_base *time_base, es_division_options options,
                                es_error *error)
{
    double rate_hz = session->sweep->rate_hz;
    ES_OWNED(es_excerpts) *checked =
        es_excerpts_read(inverse, session, time_base, options.zero_deg, &options.request, error);
    if (!checked)
        return NULL;
    ES_OWNED(es_divided_set) *out = es_alloc(1, sizeof *out);
    ES_OWNED(division_job) *in = es_alloc(1, sizeof *in);
    *in = (division_job){session, checked, .length = es_samples(ES_EXCERPT_S, rate_hz)};
    for (int loudspeaker = 1; loudspeaker <= ES_MOST_LOUDSPEAKERS; loudspeaker++)
        if (!prepare_divisor(in, inverse, loudspeaker, options.low_hz, options.high_hz, out, error))
            return NULL;
    in->excerpts = es_set_new(
        checked->count,
        es_samples(in->divided ? DIVIDED_S + 2 * ES_BEFORE_S : UNDIVIDED_S, rate_hz), rate_hz);
    in->noise = es_set_like(in->excerpts, in->excerpts->length, rate_hz);
    in->times = es_doubles(checked->count);
    es_parallel(checked->count, divide_excerpt, in);
    assemble(in, out);
    out->findings = es_steal(&checked->findings);
    return es_steal(&out);
}

void es_divided_set_free(es_divided_set *divided)
{
    if (!divided)
        return;
    es_set_free(divided->set);
    es_set_free(divided->noise);
    es_quotients_free(divided->observations);
    for (size_t i = 0; i < ES_MOST_LOUDSPEAKERS; i++)
        es_reference_free(divided->references[i]);
    es_findings_free(divided->findings);
    free(divided->bearings);
    free(divided);
}
