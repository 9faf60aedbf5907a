/* Measure one height on a free chair. */
#include "acquire/swivel.h"

#include "acquire/pass.h"
#include "rig/advice.h"
#include "rig/pace.h"
#include "session/damage.h"

#define SHORTEST_S 2.0

typedef struct {
    const es_coverage *coverage;
    const es_session *session;
    const es_turn_checker *checker;
    double end_s; /* of the present pass, at the latest */
} work;

bool es_swivel_remains(const es_coverage *coverage, const es_session *session,
                       es_inverse_sweep *inverse)
{
    for (const es_take *take = session->takes; take < session->takes + session->take_count; take++)
        if (take->kind == ES_TAKE_TURN && es_session_is_at_height(session, take) &&
            es_session_misses(session, take))
            return true;
    if (!es_session_newest(session, ES_TAKE_TURN, NAN, NULL))
        return true;
    es_standing standing = {0};
    ES_OWNED(es_turn_checker) *checker = es_turn_checker_new(session, inverse);
    es_coverage_take_stock(coverage, session, checker, &standing);
    return !standing.enough;
}

static void take_stock(void *user, es_standing *standing)
{
    const work *in = user;
    es_coverage_take_stock(in->coverage, in->session, in->checker, standing);
    standing->seconds_left = fmax(0, in->end_s - es_now_s());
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

/* To find this again from the takes is slow, so it is kept for whoever lists sessions. */
static bool note_coverage(es_session *session, const es_coverage *coverage,
                          const es_standing *standing, es_error *error)
{
    ES_AUTO char *height = es_format("%d", session->height);
    if (!json_is_object(json_object_get(session->about, "coverage")))
        json_object_set_new(session->about, "coverage", json_object());
    json_object_set_new(json_object_get(session->about, "coverage"), height,
                        json_pack("{sI sI sb}", "done", (json_int_t)standing->done, "total",
                                  (json_int_t)coverage->count, "enough", standing->enough));
    return es_session_save_about(session, error);
}

bool es_take_swivel(es_run *run, const es_coverage *coverage, es_error *error)
{
    const es_rig *rig = run->recorder->rig;
    ES_OWNED(es_turn_checker) *checker = es_turn_checker_new(run->session, run->inverse);
    work in = {coverage, run->session, checker, 0};
    es_pass pass = {checker, NAN, es_rig_pace(rig).turn_s, coverage->count, take_stock, &in};
    es_standing standing = {0};
    run->failures = 0;
    for (bool begun = false; !standing.enough && pass.longest_s > SHORTEST_S;) {
        if (!es_pass_prepare(run, error) || (!begun && !begin_sitting(run, error)) ||
            !es_recorder_wait_out_pause(run->recorder, error))
            return false;
        int first = es_session_next_number(run->session);
        es_finding finding;
        in.end_s = es_now_s() + pass.longest_s;
        es_error late;
        bool passed = es_pass_run(run, &pass, &finding, error);
        pass.longest_s = in.end_s - es_now_s();
        take_stock(&in, &standing);
        if (!note_coverage(run->session, coverage, &standing, passed ? error : &late) || !passed)
            return false;
        const es_take *newest = es_session_newest(run->session, ES_TAKE_TURN, NAN, NULL);
        run->failures = (newest && newest->number >= first ? 0 : run->failures) +
                        (finding.verdict != ES_VERDICT_OK);
        bool ended = standing.enough || pass.longest_s <= SHORTEST_S;
        if (finding.verdict && !ended && !es_run_remedy(run, &finding, error))
            return false;
        begun = finding.verdict != ES_VERDICT_MIRRORED && run->recorder->sitting;
    }
    es_pass_show(run, &pass, &standing, true);
    run->tally.done += standing.done;
    if (!standing.done)
        return ES_FAIL_AS(error, ES_ERROR_TAKE,
                          "no direction was covered: the sound does not bear out the tracker. Fix "
                          "that to the head, and have the subject turn right round and nod");
    if (!standing.enough)
        es_note(run->recorder->person,
                "the time is up, with %zu of %zu directions missing; " ES_ADVICE_GO_ON ", or "
                "'earshot process --fill' predicts them",
                coverage->count - standing.done, coverage->count);
    return true;
}
