/* Measure one height on a free chair. */
#include "acquire/swivel.h"

#include "acquire/pass.h"
#include "rig/advice.h"
#include "rig/pace.h"
#include "session/damage.h"

#define SHORTEST_S 2.0

typedef struct {
    const es_rig *rig;
    double elevation_deg;
    es_session *session;
    es_checker *checker;
    const es_checked_sweeps *checked;
    bool seated;  /* since the tracker's level was read */
    int first;    /* the number of the present pass's first take, */
    double end_s; /* and when that pass ends at the latest */
} work;

bool es_swivel_remains(const es_rig *rig, double elevation_deg, const es_session *session,
                       const es_checked_sweeps *checked)
{
    for (const es_take *take = session->takes; take < session->takes + session->take_count; take++)
        if (take->kind == ES_TAKE_TURN && es_session_is_at_height(session, take) &&
            es_session_misses(session, take))
            return true;
    return !checked->count || !es_coverage_is_whole(rig, elevation_deg, checked);
}

static bool has_good_take(const work *in)
{
    const es_take *newest = es_session_newest(in->session, ES_TAKE_TURN, NAN, NULL);
    return newest && newest->number >= in->first;
}

/* To find the map again from the takes is slow, so it is kept for whoever shows the session. */
static bool note_coverage(const work *in, es_standing *standing, es_error *error)
{
    es_session *session = in->session;
    ES_AUTO char *height = es_format("%d", session->height);
    if (!json_is_object(json_object_get(session->about, "coverage")))
        json_object_set_new(session->about, "coverage", json_object());
    json_object_set_new(json_object_get(session->about, "coverage"), height,
                        es_coverage_take_stock(in->rig, in->elevation_deg, session, in->checker,
                                               in->checked, standing));
    standing->still &= has_good_take(in);
    standing->seconds_left = fmax(0, in->end_s - es_now_s());
    return es_session_save_about(session, error);
}

/* A disk that fails is named when the pass ends. */
static void take_stock(void *user, es_standing *standing)
{
    note_coverage(user, standing, &(es_error){.message = ""});
}

/* The tracker's level is read while the subject still faces the loudspeaker. */
static bool begin_sitting(es_run *run, es_error *error)
{
    if (!es_recorder_ask(run->recorder, ES_ASK_SWIVEL, NULL, error) ||
        !es_run_await_tracker(run, error))
        return false;
    es_recorder_begin_sitting(run->recorder, es_session_next_number(run->session));
    return true;
}

static bool conclude(es_run *run, const es_pass *pass, const es_standing *standing, es_error *error)
{
    es_pass_show(run, pass, standing, true);
    run->tally.done += standing->done + standing->more;
    run->tally.total += standing->more;
    ES_AUTO char *cause = standing->still
                              ? es_format("the subject has not turned for %g s", ES_STILL_S)
                              : es_format("the time is up");
    if (!standing->done && !standing->more)
        return ES_FAIL_AS(error, ES_ERROR_TAKE, "no direction was covered: %s",
                          standing->still
                              ? "the subject did not turn. Have them turn to their left, right "
                                "round, and nod as they go"
                              : "the sound does not bear out the tracker. Try that with 'earshot "
                                "check', fix it to the head, and have the subject turn right round "
                                "and nod. Ears that are exchanged on the way sound like that too");
    if (!standing->enough)
        es_note(run->recorder->person,
                "%s, with %zu of %zu directions missing; " ES_ADVICE_GO_ON ", or " ES_ADVICE_FILL
                " predicts them",
                cause, pass->total - standing->done, pass->total + standing->more);
    return true;
}

static bool has_ended(const es_pass *pass, const es_standing *standing)
{
    return standing->enough || standing->still || pass->longest_s <= SHORTEST_S;
}

static bool take_passes(es_run *run, work *in, es_pass *pass, es_standing *standing,
                        es_error *error)
{
    do {
        if (!es_pass_prepare(run, error) || (!in->seated && !begin_sitting(run, error)) ||
            !es_recorder_wait_out_pause(run->recorder, error))
            return false;
        in->first = es_session_next_number(run->session);
        es_finding finding;
        in->end_s = es_now_s() + pass->longest_s;
        bool passed = es_pass_run(run, pass, &finding, error);
        pass->longest_s = in->end_s - es_now_s();
        if (!passed || !note_coverage(in, standing, error))
            return false;
        run->failures =
            (has_good_take(in) ? 0 : run->failures) + (finding.verdict != ES_VERDICT_OK);
        if (finding.verdict && !has_ended(pass, standing) && !es_run_remedy(run, &finding, error))
            return false;
        in->seated = finding.verdict != ES_VERDICT_MIRRORED && run->recorder->sitting;
    } while (!has_ended(pass, standing));
    return true;
}

/* If the checks open a gap in a map that seemed whole, the subject goes on. */
bool es_take_swivel(es_run *run, double elevation_deg, es_checked_sweeps *checked, es_error *error)
{
    const es_rig *rig = run->recorder->rig;
    work in = {rig, elevation_deg, run->session, run->checker, checked, false, 0, 0};
    es_pass pass = {NAN, es_rig_pace(rig).turn_s, es_coverage_wanted(rig, elevation_deg),
                    take_stock, &in};
    es_standing standing = {0};
    run->failures = 0;
    do {
        es_error late;
        bool taken = take_passes(run, &in, &pass, &standing, error);
        es_coverage_check(run->session, run->inverse, checked);
        if (!note_coverage(&in, &standing, taken ? error : &late) || !taken)
            return false;
    } while (!has_ended(&pass, &standing));
    return conclude(run, &pass, &standing, error);
}
