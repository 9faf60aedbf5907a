/* The beginning of each direction's response in a session, after the checks. */
#include "process/excerpts.h"

#include "checks/judge.h"
#include "core/parallel.h"
#include "dsp/vector.h"
#include "process/readings.h"
#include "process/reference.h"
#include "process/standstill.h"
#include "process/turn_timing.h"

#define NOISE_BEFORE_S (2 * ES_BEFORE_S + ES_EXCERPT_S)
#define DECAYED_S 0.3
#define EAR_GAIN_DB                                                                                \
    8.0 /* by which a loudspeaker's rumble stands out more with no ear to lift the rest */

enum { MOST_PASSES = 3, WITNESSES = 5 };

/* What each worker has to itself. */
typedef struct {
    es_inverse_sweep *inverse;
    const es_take *failed; /* the first take that it could not read */
    es_error error;
} workplace;

typedef struct {
    es_inverse_sweep *inverse;
    const es_session *session;
    const es_time_base *time_base;
    double zero_deg;
    const es_grid_request *request;
    double moment_s; /* of the sweep, at which the head's pose is read */
    es_head_path *path;
    bool *passed_over; /* [take][source]: left out in an earlier pass */
    es_excerpts *out;
    es_survey *survey; /* of its excerpts, which are in the order of their takes until the end */
    workplace workers[ES_MOST_WORKERS];
} reading_job;

static void clear_excerpts(es_excerpts *all)
{
    for (size_t i = 0; i < all->count; i++)
        es_excerpt_clear(&all->excerpts[i]);
    es_free_indirect(&all->excerpts);
    all->count = 0;
}

void es_excerpts_free(es_excerpts *excerpts)
{
    if (!excerpts)
        return;
    clear_excerpts(excerpts);
    es_findings_free(excerpts->findings);
    free(excerpts);
}

static int by_direction(const void *a, const void *b)
{
    const es_excerpt *first = a;
    const es_excerpt *second = b;
    const double differences[] = {first->from.elevation_deg - second->from.elevation_deg,
                                  first->from.azimuth_deg - second->from.azimuth_deg,
                                  first->from.distance_m - second->from.distance_m};
    for (size_t i = 0; i < ES_COUNT(differences); i++)
        if (fabs(differences[i]) > 1e-6)
            return differences[i] > 0 ? 1 : -1;
    return 0;
}

static bool *passed_over(const reading_job *in, const es_take *take, size_t source)
{
    return in->passed_over + (size_t)(take - in->session->takes) * ES_MOST_LOUDSPEAKERS + source;
}

static void choose_turn(es_excerpts *out, const es_take *take)
{
    size_t count = take->repeats * take->source_count;
    out->excerpts = es_grow(out->excerpts, out->count + count, sizeof *out->excerpts);
    for (size_t i = 0; i < count; i++)
        out->excerpts[out->count++] =
            (es_excerpt){take, i % take->source_count, i / take->source_count,
                         .loudspeaker = take->sources[i % take->source_count].loudspeaker};
}

static void choose(const reading_job *in)
{
    const es_session *session = in->session;
    es_excerpts *out = in->out;
    for (const es_take *take = session->takes; take < session->takes + session->take_count;
         take++) {
        if (take->kind == ES_TAKE_TURN && es_session_trusts(session, take))
            choose_turn(out, take);
        for (size_t source = 0; take->kind == ES_TAKE_EARS && es_session_trusts(session, take) &&
                                source < take->source_count;
             source++) {
            const es_source *own = &take->sources[source];
            es_excerpt newer = {
                take, source, .loudspeaker = own->loudspeaker,
                .from = {es_wrap_360(take->azimuth_deg), own->elevation_deg, own->distance_m}};
            size_t place = 0;
            if (*passed_over(in, take, source))
                continue;
            while (place < out->count && by_direction(&out->excerpts[place], &newer))
                place++;
            if (place == out->count)
                out->excerpts = es_grow(out->excerpts, ++out->count, sizeof newer);
            memmove(out->excerpts + place, out->excerpts + place + 1,
                    (out->count - place - 1) * sizeof newer);
            out->excerpts[out->count - 1] = newer;
        }
    }
}

static double *pair_from(const es_deconvolved *deconvolved, size_t source, double from_s)
{
    size_t length = es_samples(ES_EXCERPT_S, deconvolved->response->rate_hz);
    double *pair = es_doubles(ES_EARS * length);
    for (int ear = 0; ear < ES_EARS; ear++)
        es_deconvolved_excerpt(deconvolved, source, ear, from_s, pair + (size_t)ear * length,
                               length);
    return pair;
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

static void observe(const reading_job *in, const es_deconvolved *deconvolved, const es_take *read,
                    size_t index)
{
    es_excerpt *excerpt = &in->out->excerpts[index];
    es_observed *one = &in->survey->observed[index];
    const es_take *take = excerpt->take;
    excerpt->sound = pair_from(deconvolved, excerpt->source, -ES_BEFORE_S);
    excerpt->noise =
        pair_from(deconvolved, excerpt->source, noise_from_s(deconvolved, excerpt->source));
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
    reading_job *in = context;
    workplace *own = &in->workers[worker];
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

static bool read_takes(reading_job *in, es_error *error)
{
    const workplace *first = NULL;
    for (size_t worker = 0; worker < es_worker_count(); worker++)
        in->workers[worker].inverse = es_inverse_sweep_copy(in->inverse);
    es_parallel(in->out->count, read_take, in);
    for (workplace *own = in->workers; own < in->workers + ES_MOST_WORKERS; own++) {
        es_inverse_sweep_free(es_steal(&own->inverse));
        first = own->failed && (!first || own->failed < first->failed) ? own : first;
    }
    if (first)
        *error = first->error;
    return !first;
}

/* Give each excerpt its direction. Those of which nothing tells the direction are left out. */
static void find_bearings(reading_job *in)
{
    es_excerpt *excerpts = in->out->excerpts;
    ES_AUTO es_hearing *hearings = es_alloc(in->out->count, sizeof *hearings);
    size_t count = 0;
    for (size_t i = 0; i < in->out->count; i++) {
        const es_take *take = excerpts[i].take;
        const es_observed *one = &in->survey->observed[i];
        excerpts[i].bearing =
            (es_bearing){.take = take->number, .at_s = excerpts[i].start_s + in->moment_s};
        if (excerpts[i].source == es_take_level_source(take))
            hearings[count++] =
                es_hear((size_t)(take - in->session->takes), excerpts[i].bearing.at_s,
                        take->sources[excerpts[i].source].elevation_deg, &one->features,
                        one->clock ? one->time_s : 0);
    }
    es_head_path_free(in->path);
    in->path = es_head_path_new(in->session->takes, hearings, count);
    es_head_path_tell(in->path, in->session->takes, in->out->findings);
    for (size_t i = 0; i < in->out->count; i++) {
        es_excerpt *one = &excerpts[i];
        one->from = es_marked_direction(in->path, one->take, one->source, one->bearing.at_s);
        one->bearing.tracked = es_head_path_fit(in->path, one->take) != NULL;
        one->bearing.heard_from =
            es_tracked_direction(in->path, one->take, one->source, one->bearing.at_s);
        es_observed *observed = &in->survey->observed[i];
        observed->from = one->from;
        if (one->take->kind == ES_TAKE_TURN ||
            one->bearing.tracked) /* as the messages will give it */
            observed->from =
                (es_direction){es_wrap_360(round(10 * one->bearing.heard_from.azimuth_deg) / 10),
                               round(10 * one->from.elevation_deg) / 10, one->from.distance_m};
        observed->left_out = !es_head_path_knows(in->path, one->take);
    }
}

/* Tell the survey of the excerpts' placements and references. */
static bool lay_out(const reading_job *in, es_error *error)
{
    size_t count = in->out->count;
    ES_OWNED(es_set) *labels = es_set_new(count, 1, in->session->sweep->rate_hz);
    ES_AUTO int *loudspeakers = es_alloc(count, sizeof *loudspeakers);
    for (size_t i = 0; i < count; i++) {
        labels->directions[i] = in->out->excerpts[i].from;
        loudspeakers[i] = in->out->excerpts[i].loudspeaker;
    }
    ES_OWNED(es_observations) *placed = es_observations_new(labels, loudspeakers);
    es_survey *survey = in->survey;
    survey->placement_count = placed->placement_count;
    const char *list = es_json_string(in->session->about, "original_list");
    survey->source = *list ? list : in->session->folder;
    survey->top_hz = es_inverse_sweep_top_hz(in->inverse);
    survey->one_sitting = !es_session_is_imported(in->session) &&
                          es_session_newest(in->session, ES_TAKE_REFERENCE, NAN, NULL);
    survey->zero_deg = in->zero_deg;
    survey->turning = in->out->excerpts->take->kind == ES_TAKE_TURN;
    for (size_t i = 0; i < count; i++)
        survey->observed[i].placement = placed->placed[i];
    for (size_t i = 0; i < placed->placement_count; i++) {
        int loudspeaker = placed->placements[i].loudspeaker;
        if (es_has_reference(in->session, loudspeaker) &&
            !es_reference_survey(in->inverse, in->session, loudspeaker, &survey->references[i],
                                 error))
            return false;
    }
    return true;
}

/* A reference's recording is checked like any other, beside a few takes that show what is usual.
 * Gives the error that it leaves in all that are divided by it. */
static double judge_reference(const reading_job *in, const es_take *take, size_t placement)
{
    ES_OWNED(es_survey) *survey = es_survey_new(1 + WITNESSES, 1);
    survey->head_absent = true;
    survey->count = 1;
    es_observed *own = survey->observed;
    own->features = es_features_copy(&in->survey->references[placement].features);
    own->recorded = take->readings;
    own->recorded.noise_db = NAN; /* it may be at any gain */
    own->recorded.burst_db -= EAR_GAIN_DB;
    own->file = es_session_take_name(in->session, take);
    for (size_t i = 0; i < in->survey->count && survey->count <= WITNESSES; i++) {
        const es_observed *other = &in->survey->observed[i];
        if (other->placement == placement && !other->left_out)
            survey->observed[survey->count++] =
                (es_observed){es_features_copy(&other->features), other->recorded, .witness = true};
    }
    es_survey_judge(survey, in->out->findings);
    return own->error_share;
}

static void judge_references(const reading_job *in, double error_shares[ES_MOST_LOUDSPEAKERS])
{
    bool judged[ES_MOST_LOUDSPEAKERS] = {0};
    for (size_t i = 0; i < in->out->count; i++) {
        int number = in->out->excerpts[i].loudspeaker;
        size_t placement = in->survey->observed[i].placement;
        const es_take *left = es_session_reference(in->session, number, ES_LEFT);
        const es_take *right = es_session_reference(in->session, number, ES_RIGHT);
        in->out->unfit[number - 1] |= in->survey->references[placement].unfit;
        if (judged[number - 1] || in->out->unfit[number - 1] || !left || !right)
            continue;
        judged[number - 1] = true;
        error_shares[number - 1] = judge_reference(in, left, placement) +
                                   (right != left ? judge_reference(in, right, placement) : 0);
    }
}

/* Whether a take that was left out has one before it, to stand in. */
static bool pass_over_left_out(const reading_job *in)
{
    bool any = false;
    for (size_t i = 0; i < in->out->count; i++) {
        const es_excerpt *one = &in->out->excerpts[i];
        const es_take *older = in->survey->observed[i].left_out ? one->take : NULL;
        while (
            older && !any &&
            (older = es_session_newest(in->session, ES_TAKE_EARS, one->take->azimuth_deg, older)))
            any = one->source < older->source_count && !*passed_over(in, older, one->source) &&
                  older->sources[one->source].elevation_deg == one->from.elevation_deg;
    }
    for (size_t i = 0; any && i < in->out->count; i++)
        *passed_over(in, in->out->excerpts[i].take, in->out->excerpts[i].source) |=
            in->survey->observed[i].left_out;
    return any;
}

static void forget_all_but_left_out(es_findings *findings)
{
    json_array_clear(findings->notes);
    json_array_clear(findings->doubts);
    json_array_clear(findings->trackers);
    for (size_t i = json_array_size(findings->suspects); i-- > 0;) {
        const json_t *one = json_array_get(findings->suspects, i);
        if (json_is_true(json_object_get(one, "whole_set")) ||
            es_suspect_action(one) != ES_LEFT_OUT)
            json_array_remove(findings->suspects, i);
    }
}

static void keep_the_mended(const reading_job *in)
{
    es_excerpts *out = in->out;
    double rate_hz = in->session->sweep->rate_hz;
    size_t length = es_samples(ES_EXCERPT_S, rate_hz);
    double reference_shares[ES_MOST_LOUDSPEAKERS] = {0};
    size_t kept = 0;
    judge_references(in, reference_shares);
    for (size_t i = 0; i < out->count; i++) {
        const es_observed *one = &in->survey->observed[i];
        es_excerpt own = out->excerpts[i];
        es_mend_pair(one->mend, own.sound, length);
        es_mend_pair(one->mend, own.noise, length);
        own.time -= one->late_s * rate_hz;
        own.error_share = one->error_share + reference_shares[own.loudspeaker - 1];
        out->has_noise |= es_peak(own.noise, ES_EARS * length) > 0;
        out->excerpts[i] = out->excerpts[kept];
        out->excerpts[kept] = own;
        kept += !one->left_out;
    }
    while (out->count > kept)
        es_excerpt_clear(&out->excerpts[--out->count]);
}

static bool has_turned(const es_excerpts *all)
{
    return all->count && all->excerpts->take->kind == ES_TAKE_TURN;
}

static void check_closure(const reading_job *in)
{
    es_survey *survey = in->survey;
    ES_AUTO double *tables_deg = es_doubles(survey->count);
    for (size_t i = 0; i < survey->count; i++) {
        const es_excerpt *one = &in->out->excerpts[i];
        tables_deg[i] = one->take->track.has_table && !one->bearing.tracked
                            ? es_track_table_deg(&one->take->track, one->bearing.at_s)
                            : NAN;
    }
    es_closure closure = es_turn_closure(survey->observed, tables_deg, survey->count);
    if (*closure.doubt)
        es_json_say(in->out->findings->doubts, "%s", closure.doubt);
    for (size_t i = 0; i < survey->count; i++)
        survey->observed[i].error_share += closure.error_share;
}

static bool finish(const reading_job *in, es_error *error)
{
    es_excerpts *out = in->out;
    if (has_turned(out))
        check_closure(in);
    keep_the_mended(in);
    if (has_turned(out)) {
        size_t count = 0;
        es_excerpt *still =
            es_stand_still(in->session, in->path, in->request, out->excerpts, out->count, &count);
        clear_excerpts(out);
        out->excerpts = still;
        out->count = count;
    }
    if (!out->count)
        return ES_FAIL(error, "%s: no direction is left: %s", in->session->folder,
                       in->path->count && !in->path->fits->sure
                           ? "the sound does not bear out the tracker"
                           : "the head passed none between two good sweeps");
    qsort(out->excerpts, out->count, sizeof *out->excerpts, by_direction);
    out->findings->error_shares = es_doubles(out->count);
    for (size_t i = 0; i < out->count; i++)
        out->findings->error_shares[i] = out->excerpts[i].error_share;
    return true;
}

static bool read_and_judge(reading_job *in, es_error *error)
{
    es_excerpts *out = in->out;
    for (int pass = 1;; pass++) {
        choose(in);
        if (!out->count)
            return ES_FAIL(
                error, "%s: it has no good take of the ears yet; run 'earshot measure' on it again",
                in->session->folder);
        for (size_t i = 0; i < out->count; i++)
            if (out->excerpts[i].take->kind != out->excerpts->take->kind)
                return ES_FAIL(
                    error, "%s: it mixes stepped takes with a turn; give each a session of its own",
                    in->session->folder);
        ES_OWNED(es_survey) *survey = in->survey = es_survey_new(out->count, out->count);
        if (!read_takes(in, error))
            return false;
        find_bearings(in);
        if (has_turned(out))
            es_link_passes(out->excerpts, survey);
        if (!lay_out(in, error))
            return false;
        es_survey_judge(survey, out->findings);
        if (pass == MOST_PASSES || !pass_over_left_out(in))
            return finish(in, error);
        forget_all_but_left_out(out->findings);
        clear_excerpts(out);
    }
}

es_excerpts *es_excerpts_read(es_inverse_sweep *inverse, const es_session *session,
                              const es_time_base *time_base, double zero_deg,
                              const es_grid_request *request, es_error *error)
{
    ES_OWNED(es_excerpts) *out = es_alloc(1, sizeof *out);
    ES_AUTO bool *passed = es_alloc(session->take_count * ES_MOST_LOUDSPEAKERS, sizeof *passed);
    reading_job in = {inverse,   session, time_base, zero_deg, request, .passed_over = passed,
                      .out = out};
    for (size_t i = 0; i < session->take_count && in.moment_s == 0; i++)
        in.moment_s = session->takes[i].track.count ? es_sweep_moment_s(session->sweep) : 0;
    out->findings = es_findings_new();
    bool done = read_and_judge(&in, error);
    es_head_path_free(in.path);
    return done ? es_steal(&out) : NULL;
}
