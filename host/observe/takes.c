/* The observations in a session's takes, whether the head stood still or turned. */
#include "observe/takes.h"

#include "core/parallel.h"
#include "observe/readings.h"
#include "observe/reference.h"

#define NOISE_BEFORE_S (2 * ES_BEFORE_S + ES_EXCERPT_S)
#define DECAYED_S 0.3

/* What each worker has to itself. */
typedef struct {
    es_observations *all;
    es_inverse_sweep *inverse;
    const es_take *failed; /* the first take that it could not read */
    es_error error;
} workplace;

es_observations *es_observations_begin(const es_session *session, const es_inverse_sweep *inverse)
{
    es_observations *all = es_observations_new(0);
    const char *list = es_json_string(session->about, "original_list");
    all->session = session;
    all->height = session->height;
    all->source = *list ? list : session->folder;
    all->top_hz = es_inverse_sweep_top_hz(inverse);
    all->one_sitting = !es_session_is_imported(session) &&
                       es_session_newest(session, ES_TAKE_REFERENCE, NAN, NULL);
    return all;
}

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

es_observation es_observe(es_recording *made, size_t source, size_t repeat)
{
    es_take *take = &made->take;
    es_deconvolved *deconvolved = made->deconvolved;
    if (repeat != deconvolved->repeat) {
        es_deconvolved_select(deconvolved, take, repeat);
        es_read_repeat(take, deconvolved);
    }
    es_observation one = es_observation_blank();
    one.take = take;
    one.source = source;
    one.start_s = one.at_s = es_deconvolved_start_s(deconvolved, source);
    one.pass = take->kind == ES_TAKE_TURN ? take->track.pass : 0;
    one.loudspeaker = take->sources[source].loudspeaker;
    one.sound = es_deconvolved_pair(deconvolved, source, -ES_BEFORE_S, ES_EXCERPT_S);
    one.noise =
        es_deconvolved_pair(deconvolved, source, noise_from_s(deconvolved, source), ES_EXCERPT_S);
    one.features = es_features_copy(es_deconvolved_features(deconvolved, source));
    one.recorded = take->readings;
    one.label = one.heard_from = one.from =
        (es_direction){es_wrap_360(take->azimuth_deg), take->sources[source].elevation_deg,
                       take->sources[source].distance_m};
    one.clock = take->stream + 1;
    one.time_s = deconvolved->times[source] / deconvolved->response->rate_hz;
    one.unjudged = take->kind == ES_TAKE_LINK || take->kind == ES_TAKE_CLOSING;
    return one;
}

/* How many observations a take gives. */
static size_t sweeps_in(const es_session *session, const es_take *take)
{
    return take->kind == ES_TAKE_REFERENCE || !es_session_trusts(session, take)
               ? 0
               : take->source_count * (take->kind == ES_TAKE_TURN ? take->repeats : 1);
}

/* An imported take that was cut out by its own arrival is alone in its stream. */
static bool is_adrift(const es_session *session, const es_take *take)
{
    return es_session_is_imported(session) && take->stream == take->number &&
           (take + 1 == session->takes + session->take_count || take[1].stream != take->stream);
}

static void read_take(void *context, size_t index, size_t worker)
{
    workplace *own = (workplace *)context + worker;
    es_observations *all = own->all;
    const es_session *session = all->session;
    const es_take *take = &session->takes[index];
    size_t first = 0;
    for (size_t i = 0; i < index; i++)
        first += sweeps_in(session, &session->takes[i]);
    size_t count = sweeps_in(session, take);
    ES_OWNED(es_recording) *made =
        count && !own->failed ? es_recording_read(own->inverse, session, take, &own->error) : NULL;
    own->failed = count && !made && !own->failed ? take : own->failed;
    bool imported = es_session_is_imported(session);
    for (size_t i = 0; made && i < count; i++) {
        es_observation *one = &all->observed[first + i];
        *one = es_observe(made, i % take->source_count, i / take->source_count);
        one->among = all;
        one->take = take;
        one->take_index = index;
        one->file = es_session_take_name(session, take);
        one->vouched = take->verdict != ES_VERDICT_OK && !imported;
        one->clock = is_adrift(session, take) ? 0 : one->clock;
    }
}

static bool read_takes(es_observations *all, const es_inverse_sweep *inverse, es_error *error)
{
    workplace workers[ES_MOST_WORKERS] = {{0}};
    const workplace *first = NULL;
    for (size_t worker = 0; worker < es_worker_count(); worker++)
        workers[worker] = (workplace){all, .inverse = es_inverse_sweep_copy(inverse)};
    es_parallel(all->session->take_count, read_take, workers);
    for (workplace *own = workers; own < workers + ES_MOST_WORKERS; own++) {
        es_inverse_sweep_free(es_steal(&own->inverse));
        first = own->failed && (!first || own->failed < first->failed) ? own : first;
    }
    if (first)
        *error = first->error;
    return !first;
}

static bool is_retake(const es_observation *newer, const es_observation *older)
{
    return newer->take->kind == ES_TAKE_EARS && older->take->kind == ES_TAKE_EARS &&
           es_is_same_place(newer->label, older->label);
}

es_observations *es_observe_session(const es_session *session, es_inverse_sweep *inverse,
                                    es_error *error)
{
    bool stood = es_session_newest(session, ES_TAKE_EARS, NAN, NULL);
    bool turned = es_session_newest(session, ES_TAKE_TURN, NAN, NULL);
    if (stood == turned)
        return ES_FAIL_NULL(
            error, "%s: %s", session->folder,
            stood ? "it mixes stepped takes with a turn; give each a session of its own"
                  : "it has no good take of the ears yet; run 'earshot measure' on it again");
    ES_OWNED(es_observations) *all = es_observations_begin(session, inverse);
    all->turning = turned;
    bool heard[ES_MOST_LOUDSPEAKERS] = {0};
    size_t count = 0;
    for (const es_take *take = session->takes; take < session->takes + session->take_count;
         take++) {
        size_t own = sweeps_in(session, take);
        for (size_t source = 0; own && source < take->source_count; source++)
            heard[take->sources[source].loudspeaker - 1] = true;
        count += own;
    }
    for (int i = 0; i < ES_MOST_LOUDSPEAKERS; i++)
        if (heard[i] && !es_observe_reference(inverse, session, i + 1, &all->references[i], error))
            return NULL;
    free(all->observed);
    all->observed = es_alloc(all->count = count, sizeof *all->observed);
    if (!read_takes(all, inverse, error))
        return NULL;
    for (es_observation *newer = all->observed; stood && newer < all->observed + count; newer++)
        for (es_observation *older = all->observed; older < newer; older++)
            if (is_retake(newer, older))
                older->unjudged = older->superseded = true;
    return es_steal(&all);
}

static void undo_checks(es_observation *one)
{
    const es_mend done = one->mend;
    es_features_mend(&one->features, (es_mend){done.exchange,
                                               {1 / done.gains[ES_LEFT != done.exchange],
                                                1 / done.gains[ES_RIGHT != done.exchange]}});
    one->mend = (es_mend){false, {1, 1}};
    one->error_share = 0;
    one->mislabelled &= one->left_out;
}

void es_undo_checks(es_observations *all)
{
    for (size_t i = 0; i < all->count; i++)
        undo_checks(&all->observed[i]);
    for (size_t i = 0; i < ES_MOST_LOUDSPEAKERS; i++) {
        all->references[i].both.left_out = false;
        all->references[i].both.error_share = 0;
    }
}

bool es_fall_back_on_older(es_observations *all)
{
    bool any = false;
    for (es_observation *newer = all->observed; newer < all->observed + all->count; newer++) {
        for (es_observation *older = newer;
             newer->left_out && !newer->unjudged && older-- > all->observed;) {
            if (older->superseded && is_retake(newer, older)) {
                older->unjudged = older->superseded = false;
                any = newer->unjudged = true;
            }
        }
    }
    return any;
}
