/* Judge each stretch of a turn as it comes. */
#include "process/turn_checks.h"

#include <stdio.h>

#include "align/head_path.h"
#include "align/standstill.h"
#include "observe/readings.h"
#include "observe/reference.h"

#define SIDE_S 250e-6 /* an ITD that shows which way the subject has turned */
enum { MOST_WITNESSES = 48, FEWEST_WITNESSES = 4 };

struct es_turn_checker {
    const es_session *session;
    es_inverse_sweep *inverse;
    double moment_s;
    es_observed *sweeps;
    es_hearing *hearings;
    size_t count;
    size_t settled; /* the first sweep since the head last changed its place */
    es_surveyed_reference reference;
};

/* A free chair's tracker is not understood yet, and the checks need no more than the side. */
static es_direction by_itd(const es_hearing *heard, const es_source *source)
{
    es_direction from = {-90, source->elevation_deg, source->distance_m};
    while (from.azimuth_deg < 90 && es_sphere_itd_s(from) < heard->itd_s)
        from.azimuth_deg++;
    from.azimuth_deg = es_wrap_360(from.azimuth_deg);
    return from;
}

static void add_sweeps(es_turn_checker *checker, const es_take *take, size_t index,
                       es_deconvolved *deconvolved)
{
    size_t source = es_take_level_source(take);
    size_t count = checker->count + take->repeats;
    checker->sweeps = es_grow(checker->sweeps, count, sizeof *checker->sweeps);
    checker->hearings = es_grow(checker->hearings, count, sizeof *checker->hearings);
    es_take read = *take;
    for (size_t repeat = 0; repeat < take->repeats; repeat++, checker->count++) {
        es_deconvolved_select(deconvolved, take, repeat);
        es_read_repeat(&read, deconvolved);
        es_observed *one = &checker->sweeps[checker->count];
        es_hearing *heard = &checker->hearings[checker->count];
        *one = (es_observed){es_deconvolved_features(deconvolved, source), read.readings,
                             .clock = take->stream + 1,
                             .time_s = deconvolved->times[source] / deconvolved->response->rate_hz,
                             .mend.gains = {1, 1}};
        *heard = es_hear(index, es_deconvolved_start_s(deconvolved, source) + checker->moment_s,
                         take->sources[source].elevation_deg, &one->features, one->time_s);
        one->from = take->track.has_table ? es_marked_direction(NULL, take, source, heard->at_s)
                                          : by_itd(heard, &take->sources[source]);
    }
}

static void drop_sweeps(es_turn_checker *checker, size_t count)
{
    while (checker->count > count)
        es_features_clear(&checker->sweeps[--checker->count].features);
}

es_turn_checker *es_turn_checker_new(const es_session *session, es_inverse_sweep *inverse)
{
    es_error ignored; /* `process` will name a take that cannot be read */
    es_turn_checker *checker = es_alloc(1, sizeof *checker);
    *checker = (es_turn_checker){session, inverse, .moment_s = es_sweep_moment_s(session->sweep)};
    checker->hearings = es_alloc(1, sizeof *checker->hearings);
    for (size_t i = 0; i < session->take_count; i++) {
        const es_take *take = &session->takes[i];
        ES_OWNED(es_deconvolved) *deconvolved =
            take->kind == ES_TAKE_TURN && es_session_trusts(session, take)
                ? es_take_deconvolve_stored(inverse, session, take, &ignored)
                : NULL;
        if (deconvolved)
            add_sweeps(checker, take, i, deconvolved);
    }
    return checker;
}

void es_turn_checker_free(es_turn_checker *checker)
{
    if (!checker)
        return;
    drop_sweeps(checker, 0);
    es_features_clear(&checker->reference.features);
    free(checker->reference.file);
    free(checker->sweeps);
    free(checker->hearings);
    free(checker);
}

const es_hearing *es_turn_checker_hearings(const es_turn_checker *checker, size_t *count)
{
    *count = checker->count;
    return checker->hearings;
}

es_closure es_turn_checker_closure(const es_turn_checker *checker)
{
    ES_AUTO double *tables_deg = es_doubles(checker->count);
    for (size_t i = 0; i < checker->count; i++) {
        const es_track *track = &checker->session->takes[checker->hearings[i].take].track;
        tables_deg[i] = track->has_table && !track->tracked
                            ? es_track_table_deg(track, checker->hearings[i].at_s)
                            : NAN;
    }
    return es_turn_closure(checker->sweeps, tables_deg, checker->count);
}

/* The sweeps from `first` on, after an even choice of those before. With too few of those, the new
 * ones are each other's evidence. */
static es_survey *survey_from(es_turn_checker *checker, const es_take *take, size_t first)
{
    es_error ignored;
    size_t known = first - checker->settled;
    size_t witnesses = ES_MIN(known, MOST_WITNESSES);
    es_survey *survey = es_survey_new(witnesses + checker->count - first, 1);
    survey->live = survey->turning = true;
    survey->top_hz = es_inverse_sweep_top_hz(checker->inverse);
    for (size_t i = 0; i < survey->count; i++) {
        es_observed *one = &survey->observed[i];
        *one = checker->sweeps[i < witnesses ? first - 1 - (witnesses - 1 - i) * known / witnesses
                                             : first + i - witnesses];
        one->features = es_features_copy(&one->features);
        /* The first sweep of a pass follows silence, and makes the others seem noisy. */
        one->apart =
            i >= witnesses &&
            (witnesses >= FEWEST_WITNESSES ||
             (i == witnesses && take->track.pass == es_session_next_number(checker->session)));
    }
    int loudspeaker = take->sources[es_take_level_source(take)].loudspeaker;
    if (!checker->reference.file && es_has_reference(checker->session, loudspeaker))
        es_reference_survey(checker->inverse, checker->session, loudspeaker, &checker->reference,
                            &ignored);
    survey->references[0].features = es_features_copy(&checker->reference.features);
    es_survey_estimate(survey);
    return survey;
}

static es_finding first_finding(const es_survey *survey, size_t count, unsigned waived)
{
    es_finding found = {ES_VERDICT_OK, "ok", NULL};
    for (size_t i = survey->count - count; i < survey->count; i++) {
        es_finding own = es_observed_finding(&survey->observed[i], waived);
        /* The verdicts are in the order in which one fault can pass for another. */
        if (own.verdict ? !found.verdict || own.verdict < found.verdict
                        : !found.verdict && own.warning_of)
            found = own;
    }
    return found;
}

/* Swapped ears and a tracker of the other sign sound alike. So the subject turns left first. */
static bool turned_right_first(const es_turn_checker *checker, const es_take *take)
{
    const es_session *session = checker->session;
    for (const es_hearing *one = checker->hearings; one < checker->hearings + checker->count; one++)
        if ((one->take == session->take_count ||
             session->takes[one->take].track.sitting == take->track.sitting) &&
            fabs(one->itd_s) > SIDE_S * cos(es_radians(one->elevation_deg)))
            return one->itd_s > 0;
    return false;
}

es_finding es_check_stretch(es_turn_checker *checker, es_take *take, const es_sound *raw,
                            unsigned waived, bool settled)
{
    es_error error;
    size_t first = checker->count;
    ES_OWNED(es_deconvolved) *deconvolved = es_take_read(checker->inverse, take, raw, &error);
    es_finding finding = {ES_VERDICT_DROPOUT, "a dropout: the recording is cut short", NULL};
    take->kept = false;
    take->verdict = finding.verdict;
    if (!deconvolved)
        return finding;
    add_sweeps(checker, take, checker->session->take_count, deconvolved);
    take->azimuth_deg =
        es_wrap_360(round(checker->sweeps[first + take->repeats / 2].from.azimuth_deg));

    bool free_chair = !take->track.has_table;
    unsigned unasked = free_chair ? 1U << ES_VERDICT_HEAD_MOVED | 1U << ES_VERDICT_NOT_TURNED |
                                        1U << ES_VERDICT_MIRRORED
                                  : 0;
    ES_OWNED(es_survey) *survey = survey_from(checker, take, first);
    waived |= (unsigned)settled << ES_VERDICT_HEAD_MOVED;
    finding = first_finding(survey, take->repeats, unasked | waived);
    take->kept = finding.verdict == ES_VERDICT_OK;
    if (take->kept)
        finding = first_finding(survey, take->repeats, unasked);
    if (take->kept && free_chair && turned_right_first(checker, take)) {
        finding =
            (es_finding){ES_VERDICT_MIRRORED,
                         "the subject turned to their right first, or the ears are swapped", NULL};
        take->kept = waived >> ES_VERDICT_MIRRORED & 1;
    }
    take->verdict = finding.verdict;
    if (!take->kept)
        drop_sweeps(checker, first);
    else if (finding.verdict == ES_VERDICT_HEAD_MOVED)
        checker->settled = first;
    return finding;
}
