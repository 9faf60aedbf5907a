/* Judge a take while the subject is still there. */
#include "process/live.h"

#include "observe/readings.h"
#include "observe/reference.h"

#define LONGER_PROBE_DB 6.0

/* Of the loudspeaker closest to ear height, whose sound says most about the head. */
typedef struct {
    es_features features; /* no excerpt until it is read */
    double time_s;
    bool distrusted;
} memory;

struct es_checker {
    const es_session *session;
    es_inverse_sweep *inverse;
    memory *memories; /* one for each of the session's first `count` takes */
    size_t count;
    es_surveyed_reference reference;
};

es_checker *es_checker_new(const es_session *session, es_inverse_sweep *inverse)
{
    es_checker *checker = es_alloc(1, sizeof *checker);
    *checker = (es_checker){session, inverse, .count = 0};
    return checker;
}

void es_checker_free(es_checker *checker)
{
    if (!checker)
        return;
    for (size_t i = 0; i < checker->count; i++)
        es_features_clear(&checker->memories[i].features);
    es_features_clear(&checker->reference.features);
    free(checker->reference.file);
    free(checker->memories);
    free(checker);
}

static memory *memory_of(es_checker *checker, const es_take *take)
{
    size_t count = checker->session->take_count;
    checker->memories = es_grow(checker->memories, count, sizeof(memory));
    memset(checker->memories + checker->count, 0, (count - checker->count) * sizeof(memory));
    checker->count = count;
    return &checker->memories[take - checker->session->takes];
}

void es_checker_distrust(es_checker *checker, const es_take *take)
{
    memory_of(checker, take)->distrusted = true;
}

static memory read_memory(const es_take *take, const es_deconvolved *deconvolved)
{
    size_t source = es_take_level_source(take);
    return (memory){es_deconvolved_features(deconvolved, source),
                    deconvolved->times[source] / deconvolved->response->rate_hz, false};
}

/* NULL for a take that cannot be read; `process` will name it. */
static const memory *recall(es_checker *checker, const es_take *take)
{
    es_error ignored;
    memory *known = memory_of(checker, take);
    ES_OWNED(es_deconvolved) *deconvolved =
        known->features.excerpt || known->distrusted
            ? NULL
            : es_take_deconvolve_stored(checker->inverse, checker->session, take, &ignored);
    if (deconvolved)
        *known = read_memory(take, deconvolved);
    return known->features.excerpt && !known->distrusted ? known : NULL;
}

/* The survey takes the features over. With a loopback, the latency is already out of the times; and
 * takes that each measured the drift are compared at one `drift_ppm`, however old the stream is. */
static void add(es_survey *survey, const es_take *take, memory known, double drift_ppm)
{
    es_observed *one = &survey->observed[survey->count++];
    const es_source *source = &take->sources[es_take_level_source(take)];
    one->features = known.features;
    one->recorded = take->readings;
    one->from = (es_direction){take->azimuth_deg, source->elevation_deg, source->distance_m};
    one->clock = take->stream + 1;
    one->time_s = known.time_s + 1e-6 * (take->drift_ppm - drift_ppm) * take->capture_frame /
                                     known.features.rate_hz;
}

static int level_loudspeaker(const es_take *take)
{
    return take->sources[es_take_level_source(take)].loudspeaker;
}

/* Each direction's newest take, since the subject last settled in a new place. `takes` receives the
 * take of each observation. */
static void add_stored(es_checker *checker, es_survey *survey, const es_take **takes)
{
    const es_session *session = checker->session;
    const es_take *first = session->takes;
    for (const es_take *take = first; take < session->takes + session->take_count; take++)
        first = take->kept && take->verdict == ES_VERDICT_HEAD_MOVED ? take : first;
    for (const es_take *take = first; take < session->takes + session->take_count; take++) {
        bool counts =
            take->kind == ES_TAKE_LINK
                ? es_session_trusts(session, take)
                : es_session_newest(session, ES_TAKE_EARS, take->azimuth_deg, NULL) == take;
        const memory *known = counts ? recall(checker, take) : NULL;
        if (!known)
            continue;
        takes[survey->count] = take;
        add(survey, take, (memory){es_features_copy(&known->features), known->time_s, false},
            take->drift_ppm);
    }
}

static void add_reference(es_checker *checker, es_survey *survey, int loudspeaker)
{
    es_error ignored;
    const es_session *session = checker->session;
    if (!checker->reference.file && es_has_reference(session, loudspeaker))
        es_reference_survey(checker->inverse, session, loudspeaker, &checker->reference, &ignored);
    survey->references[0].features = es_features_copy(&checker->reference.features);
}

static es_survey *begin_survey(const es_checker *checker)
{
    es_survey *survey = es_survey_new(2 + (checker ? checker->session->take_count : 0), 1);
    survey->count = 0;
    survey->live = true;
    if (checker)
        survey->top_hz = es_inverse_sweep_top_hz(checker->inverse);
    return survey;
}

es_finding es_check_take(es_checker *checker, const es_recording *made,
                         const es_recording *previous, unsigned waived)
{
    const es_take *take = &made->take;
    if (!made->deconvolved)
        return (es_finding){ES_VERDICT_DROPOUT, "a dropout: the sound card lost frames", NULL};
    ES_OWNED(es_survey) *survey = begin_survey(checker);
    survey->head_absent = take->kind == ES_TAKE_REFERENCE;
    if (checker && !survey->head_absent) {
        ES_AUTO const es_take **takes = es_alloc(checker->session->take_count, sizeof(es_take *));
        add_stored(checker, survey, takes);
        add_reference(checker, survey, level_loudspeaker(take));
    }
    bool clock_is_known = false;
    for (size_t i = 0; i < survey->count; i++)
        clock_is_known |= survey->observed[i].clock == take->stream + 1;
    if (previous && !clock_is_known &&
        level_loudspeaker(&previous->take) == level_loudspeaker(take)) {
        add(survey, &previous->take, read_memory(&previous->take, previous->deconvolved),
            take->drift_ppm);
        /* A run's first probe waits for any latency, and so explains more of the reverberation. */
        if (previous->take.source_count == take->source_count &&
            previous->deconvolved->recording->frames > made->deconvolved->recording->frames)
            survey->observed[survey->count - 1].recorded.burst_db += LONGER_PROBE_DB;
    }
    add(survey, take, read_memory(take, made->deconvolved), take->drift_ppm);
    survey->observed[survey->count - 1].apart = true;
    es_survey_estimate(survey);
    /* The closing take is there to measure how far the head has moved. */
    if (take->kind == ES_TAKE_CLOSING || survey->head_absent)
        waived |= 1U << ES_VERDICT_HEAD_MOVED;
    return es_observed_finding(&survey->observed[survey->count - 1], waived);
}

es_outvoted *es_find_outvoted(es_checker *checker, unsigned waived, size_t *count)
{
    ES_OWNED(es_survey) *survey = begin_survey(checker);
    ES_AUTO const es_take **takes = es_alloc(checker->session->take_count, sizeof(es_take *));
    add_stored(checker, survey, takes);
    es_outvoted *outvoted = es_alloc(survey->count, sizeof *outvoted);
    *count = 0;
    if (!survey->count)
        return outvoted;
    add_reference(checker, survey, level_loudspeaker(takes[0]));
    es_survey_estimate(survey);
    for (size_t i = 0; i < survey->count; i++) {
        es_finding finding = es_observed_finding(&survey->observed[i], waived);
        if (finding.verdict != ES_VERDICT_OK && takes[i]->verdict == ES_VERDICT_OK &&
            takes[i]->kind == ES_TAKE_EARS)
            outvoted[(*count)++] = (es_outvoted){takes[i], finding};
    }
    return outvoted;
}
