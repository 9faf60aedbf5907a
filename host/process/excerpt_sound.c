/* Deconvolve the chosen takes, on all cores, and cut each excerpt out. */
#include "core/parallel.h"
#include "observe/readings.h"
#include "observe/reference.h"
#include "process/excerpt_job.h"

#define NOISE_BEFORE_S (2 * ES_BEFORE_S + ES_EXCERPT_S)
#define DECAYED_S 0.3

/* What each worker has to itself. */
typedef struct {
    const es_excerpt_job *job;
    es_inverse_sweep *inverse;
    const es_take *failed; /* the first take that it could not read */
    es_error error;
} workplace;

/* A finished response may begin too soon for its noise to be read before it. */
static double noise_from_s(const es_deconvolved *deconvolved, size_t source)
{
    double rate_hz = deconvolved->response->rate_hz;
    double before_s = (double)deconvolved->arrivals[source] / rate_hz;
    double after_s = (double)deconvolved->response->frames / rate_hz - before_s;
    return before_s >= NOISE_BEFORE_S ? -NOISE_BEFORE_S
           : after_s > DECAYED_S      ? after_s - 2 * ES_EXCERPT_S
                                      : after_s;
}

static void observe(const es_excerpt_job *in, const es_deconvolved *deconvolved,
                    const es_take *read, size_t index)
{
    es_excerpt *excerpt = &in->out->excerpts[index];
    es_observed *one = &in->survey->observed[index];
    const es_take *take = excerpt->take;
    excerpt->sound = es_deconvolved_pair(deconvolved, excerpt->source, -ES_BEFORE_S, ES_EXCERPT_S);
    excerpt->noise = es_deconvolved_pair(deconvolved, excerpt->source,
                                         noise_from_s(deconvolved, excerpt->source), ES_EXCERPT_S);
    excerpt->time = deconvolved->times[excerpt->source] - es_time_base_offset(in->time_base, take);
    one->features = es_deconvolved_features(deconvolved, excerpt->source);
    excerpt->start_s = es_deconvolved_start_s(deconvolved, excerpt->source);
    one->recorded = read->readings;
    one->pass = take->kind == ES_TAKE_TURN ? take->track.pass : 0;
    one->clock = !isnan(excerpt->time);
    one->time_s = excerpt->time / deconvolved->response->rate_hz;
    one->file = es_session_take_name(in->session, take);
    one->vouched = take->verdict != ES_VERDICT_OK && !es_session_is_imported(in->session);
}

/* The first of a take's excerpts reads them all. */
static void read_take(void *context, size_t index, size_t worker)
{
    workplace *own = (workplace *)context + worker;
    const es_excerpt_job *in = own->job;
    const es_excerpt *excerpts = in->out->excerpts;
    const es_take *take = excerpts[index].take;
    if (own->failed || (index && excerpts[index - 1].take == take))
        return;
    ES_OWNED(es_deconvolved) *deconvolved =
        es_take_deconvolve_stored(own->inverse, in->session, take, &own->error);
    own->failed = deconvolved ? NULL : take;
    es_take read = *take;
    for (; deconvolved && index < in->out->count && excerpts[index].take == take; index++) {
        if (take->kind == ES_TAKE_TURN && !excerpts[index].source) {
            es_deconvolved_select(deconvolved, take, excerpts[index].repeat);
            es_read_repeat(&read, deconvolved);
        }
        observe(in, deconvolved, &read, index);
    }
}

bool es_excerpts_deconvolve(const es_excerpt_job *in, es_error *error)
{
    workplace workers[ES_MOST_WORKERS] = {{0}};
    const workplace *first = NULL;
    for (size_t worker = 0; worker < es_worker_count(); worker++)
        workers[worker] = (workplace){in, .inverse = es_inverse_sweep_copy(in->inverse)};
    es_parallel(in->out->count, read_take, workers);
    for (workplace *own = workers; own < workers + ES_MOST_WORKERS; own++) {
        es_inverse_sweep_free(es_steal(&own->inverse));
        first = own->failed && (!first || own->failed < first->failed) ? own : first;
    }
    if (first)
        *error = first->error;
    return !first;
}
