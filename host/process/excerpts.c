/* The beginning of each direction's response in a session, after the checks. */
#include "process/excerpts.h"

#include "align/slip.h"
#include "align/standstill.h"
#include "dsp/vector.h"
#include "observe/reference.h"
#include "process/excerpt_job.h"

enum { MOST_PASSES = 3 };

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

/* Give each excerpt its direction. Those of which nothing tells the direction are left out. */
static void find_bearings(es_excerpt_job *in)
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
        one->bearing.tracked = es_head_path_tracks(in->path, one->take, one->bearing.at_s);
        one->bearing.heard_from =
            es_tracked_direction(in->path, one->take, one->source, one->bearing.at_s);
        es_observed *observed = &in->survey->observed[i];
        observed->from = one->from;
        if (one->take->kind == ES_TAKE_TURN ||
            one->bearing.tracked) /* as the messages will give it */
            observed->from =
                (es_direction){es_wrap_360(round(10 * one->bearing.heard_from.azimuth_deg) / 10),
                               round(10 * one->from.elevation_deg) / 10, one->from.distance_m};
        observed->left_out = !es_head_path_knows(in->path, one->take, one->bearing.at_s);
    }
}

/* Tell the survey of the excerpts' placements and references. */
static bool lay_out(const es_excerpt_job *in, es_error *error)
{
    size_t count = in->out->count;
    ES_OWNED(es_set) *labels = es_set_new(count, 1, in->session->sweep->rate_hz);
    ES_AUTO int *loudspeakers = es_alloc(count, sizeof *loudspeakers);
    for (size_t i = 0; i < count; i++) {
        labels->directions[i] = in->out->excerpts[i].from;
        loudspeakers[i] = in->out->excerpts[i].loudspeaker;
    }
    ES_OWNED(es_quotients) *placed = es_quotients_new(labels, loudspeakers);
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

static void keep_the_mended(const es_excerpt_job *in)
{
    es_excerpts *out = in->out;
    double rate_hz = in->session->sweep->rate_hz;
    size_t length = es_samples(ES_EXCERPT_S, rate_hz);
    double reference_shares[ES_MOST_LOUDSPEAKERS] = {0};
    size_t kept = 0;
    es_excerpts_judge_references(in, reference_shares);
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

static void check_closure(const es_excerpt_job *in)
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

static bool finish(const es_excerpt_job *in, es_error *error)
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
    qsort(out->excerpts, out->count, sizeof *out->excerpts, es_excerpt_order);
    out->findings->error_shares = es_doubles(out->count);
    for (size_t i = 0; i < out->count; i++)
        out->findings->error_shares[i] = out->excerpts[i].error_share;
    return true;
}

static bool read_and_judge(es_excerpt_job *in, es_error *error)
{
    es_excerpts *out = in->out;
    for (int pass = 1;; pass++) {
        es_excerpts_choose(in);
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
        if (!es_excerpts_deconvolve(in, error))
            return false;
        find_bearings(in);
        if (has_turned(out))
            es_link_passes(out->excerpts, survey);
        if (!lay_out(in, error))
            return false;
        es_survey_judge(survey, out->findings);
        if (pass == MOST_PASSES || !es_excerpts_pass_over_left_out(in))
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
    es_excerpt_job in = {inverse,   session, time_base, zero_deg, request, .passed_over = passed,
                         .out = out};
    for (size_t i = 0; i < session->take_count && in.moment_s == 0; i++)
        in.moment_s = session->takes[i].track.count ? es_sweep_moment_s(session->sweep) : 0;
    out->findings = es_findings_new();
    bool done = read_and_judge(&in, error);
    es_head_path_free(in.path);
    return done ? es_steal(&out) : NULL;
}
