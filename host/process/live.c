/* Judge a take while the subject is still there. */
#include "process/live.h"

#include "align/standstill.h"
#include "align/timing.h"
#include "checks/session.h"
#include "observe/readings.h"
#include "observe/reference.h"
#include "observe/takes.h"

#define LONGER_PROBE_DB 6.0
#define SIDE_S 250e-6 /* an ITD that shows which way the subject has turned */

enum { MOST_WITNESSES = 48, FEWEST_WITNESSES = 4 }; /* among the sweeps of a turn */

struct es_checker {
    es_inverse_sweep *inverse;
    es_observations *stored;
    size_t takes;           /* of the session, that those are of */
    es_observations *fresh; /* of the take that was checked last */
    double moment_s;
};

es_checker *es_checker_new(const es_session *session, es_inverse_sweep *inverse)
{
    es_checker *checker = es_alloc(1, sizeof *checker);
    *checker = (es_checker){inverse, es_observations_begin(session, inverse),
                            .moment_s = es_sweep_moment_s(inverse->sweep)};
    return checker;
}

void es_checker_free(es_checker *checker)
{
    if (!checker)
        return;
    es_observations_free(checker->stored);
    es_observations_free(checker->fresh);
    free(checker);
}

/* A free chair's tracker is not understood yet, and the checks need no more than the side. */
static double azimuth_by_itd_deg(const es_observation *one)
{
    es_direction from = {-90, one->label.elevation_deg, one->label.distance_m};
    while (from.azimuth_deg < 90 && es_sphere_itd_s(from) < one->features.itd_s)
        from.azimuth_deg++;
    return es_wrap_360(from.azimuth_deg);
}

static es_observations *observe(es_recording *made, double moment_s)
{
    const es_take *take = &made->take;
    es_observations *all = es_observations_new(take->kind == ES_TAKE_TURN ? take->repeats : 1);
    for (size_t repeat = 0; repeat < all->count; repeat++) {
        es_observation *one = &all->observed[repeat];
        *one = es_observe(made, es_take_level_source(take), repeat);
        one->among = all;
        es_set_pose(one, one->start_s + moment_s);
        if (!es_has_marks(take))
            one->from.azimuth_deg = one->heard_from.azimuth_deg = azimuth_by_itd_deg(one);
        one->tracked = take->track.tracked;
    }
    return all;
}

/* It takes them over, as those of the next take. */
static void store(es_checker *checker, es_observations *own)
{
    es_observations *all = checker->stored;
    size_t count = own ? own->count : 0;
    all->observed = es_grow(all->observed, all->count + count + 1, sizeof *all->observed);
    for (size_t i = 0; i < count; i++) {
        all->observed[all->count] = own->observed[i];
        all->observed[all->count].among = all;
        all->observed[all->count++].take_index = checker->takes;
        own->count = 0;
    }
    es_observations_free(own);
    checker->takes++;
}

static bool is_evidence(const es_session *session, const es_take *take)
{
    return take->kept && !take->damage && take->kind != ES_TAKE_REFERENCE &&
           es_session_is_at_height(session, take);
}

es_observations *es_checker_observations(es_checker *checker)
{
    es_error ignored; /* `process` will name a take that cannot be read */
    es_observations *all = checker->stored;
    const es_session *session = all->session;
    while (checker->takes < session->take_count) {
        const es_take *take = &session->takes[checker->takes];
        ES_OWNED(es_recording) *made =
            is_evidence(session, take)
                ? es_recording_read(checker->inverse, session, take, &ignored)
                : NULL;
        store(checker, made ? observe(made, checker->moment_s) : NULL);
    }
    for (size_t i = 0; i < all->count; i++)
        all->observed[i].take = &session->takes[all->observed[i].take_index];
    return all;
}

void es_checker_note_stored(es_checker *checker)
{
    const es_session *session = checker ? checker->stored->session : NULL;
    if (session && checker->takes + 1 == session->take_count &&
        is_evidence(session, &session->takes[checker->takes]))
        store(checker, es_steal(&checker->fresh));
}

void es_checker_distrust(es_checker *checker, const es_take *take)
{
    es_observations *all = es_checker_observations(checker);
    for (size_t i = 0; i < all->count; i++)
        all->observed[i].left_out |= all->observed[i].take == take;
}

/* The copies that a survey holds own nothing. */
typedef es_observations survey;

static void free_survey(survey *view)
{
    free(view->observed);
    free(view);
}

ES_DESTRUCTOR(survey, free_survey)

/* Each direction's newest take since the subject last settled in a new place, or an even choice of
 * the sweeps since then; with room for `more`. */
static survey *gather(es_checker *checker, int loudspeaker, size_t more)
{
    es_error ignored;
    es_observations *all = checker ? es_checker_observations(checker) : NULL;
    es_head_absent *reference = all ? &all->references[loudspeaker - 1] : NULL;
    if (all && !reference->both.sound)
        es_observe_reference(checker->inverse, all->session, loudspeaker, reference, &ignored);
    survey *view = es_alloc(1, sizeof *view);
    *view = all ? *all : (survey){.placement_count = 1};
    view->observed = es_alloc(view->count + more, sizeof *view->observed);
    view->count = 0;
    view->live = true;
    for (const es_observation *one = all ? all->observed : NULL;
         one && one < all->observed + all->count; one++) {
        const es_take *take = one->take;
        if (take->verdict == ES_VERDICT_HEAD_MOVED && view->count &&
            view->observed[view->count - 1].take != take)
            view->count = 0;
        if (es_is_used(one) && (one->pass ? es_session_trusts(all->session, take)
                                          : es_session_newest(all->session, ES_TAKE_EARS,
                                                              take->azimuth_deg, NULL) == take))
            view->observed[view->count++] = *one;
    }
    size_t known = view->count;
    view->count = view->observed->pass ? ES_MIN(known, MOST_WITNESSES) : known;
    for (size_t i = 0; i < view->count; i++)
        view->observed[i] = view->observed[known - 1 - (view->count - 1 - i) * known / view->count];
    return view;
}

/* It is a witness of the timing if no other has its clock. Takes that each measured the drift are
 * compared at one rate, however old the stream is. */
static void add_previous(survey *view, es_observation one, const es_recording *previous,
                         const es_recording *made)
{
    const es_take *take = &made->take;
    for (size_t i = 0; i < view->count; i++)
        if (view->observed[i].clock == take->stream + 1)
            return;
    if (one.loudspeaker != take->sources[es_take_level_source(take)].loudspeaker)
        return;
    one.unjudged = false;
    one.time_s += 1e-6 * (previous->take.drift_ppm - take->drift_ppm) *
                  previous->take.capture_frame / one.features.rate_hz;
    /* A run's first probe waits for any latency, and so explains more of the reverberation. */
    if (previous->take.source_count == take->source_count &&
        previous->deconvolved->recording->frames > made->deconvolved->recording->frames)
        one.recorded.burst_db += LONGER_PROBE_DB;
    view->observed[view->count++] = one;
}

/* With too few witnesses, a turn's new sweeps are each other's evidence. But the first of a pass
 * follows silence, and makes the others seem noisy. */
static void add_fresh(survey *view, const es_observations *fresh)
{
    const es_take *take = fresh->observed->take;
    bool witnessed = take->kind != ES_TAKE_TURN || view->count >= FEWEST_WITNESSES;
    for (size_t i = 0; i < fresh->count; i++) {
        es_observation *one = &view->observed[view->count++];
        *one = fresh->observed[i];
        one->unjudged = false;
        one->apart = witnessed || (!i && one->pass == es_session_next_number(view->session));
    }
    view->turning = take->kind == ES_TAKE_TURN;
    view->head_absent = take->kind == ES_TAKE_REFERENCE;
}

static void estimate(survey *view)
{
    for (size_t i = 0; i < view->count; i++)
        view->observed[i].among = view;
    es_survey_estimate(view);
}

/* Of the last `count`. The verdicts are in the order in which one fault can pass for another. */
static es_finding first_finding(const survey *view, size_t count, unsigned waived)
{
    es_finding found = {ES_VERDICT_OK, "ok", NULL};
    for (size_t i = view->count - count; i < view->count; i++) {
        es_finding own = es_live_finding(&view->observed[i], waived);
        if (own.verdict ? !found.verdict || own.verdict < found.verdict
                        : !found.verdict && own.warning_of)
            found = own;
    }
    return found;
}

/* Swapped ears and a tracker of the other sign sound alike. So the subject turns left first. */
static bool turned_right_first(const es_observations *stored, const es_observations *fresh)
{
    for (size_t i = 0; i < stored->count + fresh->count; i++) {
        const es_observation *one =
            i < stored->count ? &stored->observed[i] : &fresh->observed[i - stored->count];
        if (one->take->track.sitting == fresh->observed->take->track.sitting &&
            fabs(one->features.itd_s) > SIDE_S * cos(es_radians(one->label.elevation_deg)))
            return one->features.itd_s > 0;
    }
    return false;
}

/* The checks that do not apply to a take. The closing one is there to measure how far the head has
 * moved. */
static unsigned unasked_of(const es_take *take)
{
    if (!es_has_marks(take))
        return 1U << ES_VERDICT_HEAD_MOVED | 1U << ES_VERDICT_NOT_TURNED |
               1U << ES_VERDICT_MIRRORED;
    return take->kind == ES_TAKE_CLOSING || take->kind == ES_TAKE_REFERENCE
               ? 1U << ES_VERDICT_HEAD_MOVED
               : 0;
}

es_finding es_check_take(es_checker *checker, es_recording *made, es_recording *previous,
                         unsigned waived)
{
    es_take *take = &made->take;
    take->kept = false;
    take->verdict = ES_VERDICT_DROPOUT;
    if (!made->deconvolved)
        return (es_finding){take->verdict, "a dropout: the sound card lost frames", NULL};
    ES_OWNED(es_observations) *fresh = observe(made, checker ? checker->moment_s : 0);
    ES_OWNED(es_observations) *before = previous ? observe(previous, 0) : NULL;
    ES_OWNED(survey) *view = gather(take->kind == ES_TAKE_REFERENCE ? NULL : checker,
                                    fresh->observed->loudspeaker, 1 + fresh->count);
    if (previous)
        add_previous(view, *before->observed, previous, made);
    add_fresh(view, fresh);
    estimate(view);
    es_finding finding = first_finding(view, fresh->count, unasked_of(take) | waived);
    take->kept = finding.verdict == ES_VERDICT_OK;
    if (take->kept)
        finding = first_finding(view, fresh->count, unasked_of(take));
    if (take->kept && checker && !es_has_marks(take) &&
        turned_right_first(checker->stored, fresh)) {
        finding =
            (es_finding){ES_VERDICT_MIRRORED,
                         "the subject turned to their right first, or the ears are swapped", NULL};
        take->kept = waived >> ES_VERDICT_MIRRORED & 1;
    }
    take->verdict = finding.verdict;
    if (take->kind == ES_TAKE_TURN)
        take->azimuth_deg = es_wrap_360(round(fresh->observed[fresh->count / 2].from.azimuth_deg));
    if (checker) {
        es_observations_free(checker->fresh);
        checker->fresh = es_steal(&fresh);
    }
    return finding;
}

es_outvoted *es_find_outvoted(es_checker *checker, unsigned waived, size_t *count)
{
    const es_observations *all = es_checker_observations(checker);
    es_outvoted *outvoted = es_alloc(all->count, sizeof *outvoted);
    *count = 0;
    if (!all->count)
        return outvoted;
    ES_OWNED(survey) *view = gather(checker, all->observed->loudspeaker, 1);
    estimate(view);
    for (const es_observation *one = view->observed; one < view->observed + view->count; one++) {
        es_finding finding = es_live_finding(one, waived);
        if (finding.verdict != ES_VERDICT_OK && one->take->verdict == ES_VERDICT_OK)
            outvoted[(*count)++] = (es_outvoted){one->take, finding};
    }
    return outvoted;
}

json_t *es_checker_drift(es_checker *checker, bool *clocks_in_doubt)
{
    const es_observations *all = es_checker_observations(checker);
    ES_OWNED(survey) *view = memcpy(es_alloc(1, sizeof *view), all, sizeof *view);
    view->observed = memcpy(es_alloc(all->count, sizeof *all->observed), all->observed,
                            all->count * sizeof *all->observed);
    *clocks_in_doubt = view->count && es_align_times(&view, 1).clocks_s > ES_CLOCK_DOUBT_S;
    return es_closing_drift(view);
}
