/* Measure one height in steps: the ring, then the first direction once more. */
#include "acquire/ring.h"

#include "acquire/references.h"
#include "checks/session.h"
#include "core/direction.h"
#include "dsp/sweep.h"
#include "observe/reference.h"

/* Frames from one loudspeaker's sweep to the next. */
static bool choose_spacing(es_run *run, size_t *spacing, es_error *error)
{
    const es_rig *rig = run->recorder->rig;
    const es_sound *sweep = run->session->sweep;
    double apart_s = rig->sweep.length_s + rig->sweep.decay_s;
    double needed_s = 0;
    bool overlap =
        rig->loudspeaker_count > 1 && rig->sweep.overlap && rig->sweep.kind == ES_SWEEP_EXPONENTIAL;
    for (size_t i = 0; overlap && i < rig->loudspeaker_count; i++) {
        ES_OWNED(json_t) *record =
            es_reference_record(run->inverse, run->session, (int)i + 1, error);
        if (!record)
            return false;
        needed_s = fmax(needed_s, es_json_number(record, "spacing_s"));
    }
    if (overlap)
        es_note(run->recorder->person, "the loudspeakers' sweeps start %.2f s apart",
                fmin(needed_s, apart_s));
    *spacing = es_samples(overlap ? fmin(needed_s, apart_s) : apart_s, sweep->rate_hz);
    return true;
}

/* One good take at an angle. */
static bool take_at(es_run *run, es_take_kind kind, double angle_deg, size_t spacing,
                    es_error *error)
{
    const es_rig *rig = run->recorder->rig;
    es_take_result result = ES_TAKE_REJECTED;
    for (run->failures = 0; result == ES_TAKE_REJECTED;) {
        es_take take =
            es_recorder_lay_out(run->recorder, kind, run->session->sweep, 0, rig->loudspeaker_count,
                                spacing, (size_t)rig->sweep.repeats);
        take.azimuth_deg = es_azimuth_deg(angle_deg);
        take.drift_ppm = es_run_drift_ppm(run);
        result = es_recorder_turn(run->recorder, angle_deg, error) ? es_run_take(run, take, error)
                                                                   : ES_TAKE_ABORTED;
    }
    if (result == ES_TAKE_KEPT && kind == ES_TAKE_EARS)
        es_recorder_measured(run->recorder, es_azimuth_deg(angle_deg));
    return result == ES_TAKE_KEPT;
}

static void count_take(es_run *run, double angle_deg)
{
    const es_callbacks *person = run->recorder->person;
    es_tally *tally = &run->tally;
    tally->first_done_s = tally->done++ ? tally->first_done_s : es_now_s();
    double each_s =
        tally->done > 1 ? (es_now_s() - tally->first_done_s) / (double)(tally->done - 1) : -1;
    if (person->progress)
        person->progress(person->user,
                         &(es_progress){tally->done, tally->total, es_azimuth_deg(angle_deg),
                                        tally->done == tally->total
                                            ? 0
                                            : each_s * (double)(tally->total - tally->done),
                                        NULL});
}

/* The first direction is straight behind if the ring is whole, so it also lies a step further on.
 */
static double closing_angle_deg(const es_run *run)
{
    const es_take *first = es_session_newest(run->session, ES_TAKE_EARS, NAN, NULL);
    for (const es_take *take = first; take;
         take = es_session_newest(run->session, ES_TAKE_EARS, NAN, take))
        first = take;
    double angle_deg = first ? es_table_angle_deg(first->azimuth_deg) : 0;
    return angle_deg == -180 && run->recorder->angle_deg > 0 ? 180 : angle_deg;
}

/* Wait out a pause, and measure again what the operator has asked for. */
static bool heed_operator(es_run *run, size_t spacing, es_error *error)
{
    const es_callbacks *person = run->recorder->person;
    for (double azimuth_deg = 0;;) {
        if (!es_recorder_wait_out_pause(run->recorder, error))
            return false;
        if (!person->retake || !person->retake(person->user, &azimuth_deg))
            return true;
        if (es_session_newest(run->session, ES_TAKE_EARS, azimuth_deg, NULL) &&
            !take_at(run, ES_TAKE_EARS, es_table_angle_deg(azimuth_deg), spacing, error))
            return false;
    }
}

/* Plan again the takes that passed when they were made, and that the majority now shows to be
 * wrong.
 */
static void plan_outvoted(const es_run *run, const es_callbacks *person, es_plan *plan)
{
    size_t count = 0;
    ES_AUTO es_outvoted *outvoted = es_find_outvoted(run->checker, run->waived, &count);
    for (size_t i = 0; i < count; i++) {
        const es_take *take = outvoted[i].take;
        es_note(person, "take %d (azimuth %g): %s; it will be measured again", take->number,
                take->azimuth_deg, outvoted[i].finding.text);
        es_checker_distrust(run->checker, take);
        es_plan_add(plan, take->azimuth_deg);
    }
}

/* A room's sound ties the card's streams together. In a chamber only a repeated direction does, and
 * the closing take repeats one of the first stream alone. */
static void tell_drift_and_plan_links(const es_run *run, es_plan *plan)
{
    bool in_doubt = false;
    ES_OWNED(json_t) *drift = es_checker_drift(run->checker, &in_doubt);
    ES_AUTO char *words = es_drift_words(drift);
    if (json_is_object(drift))
        es_note(run->recorder->person, "%s%s",
                json_is_true(json_object_get(drift, "large")) ? "warning: " : "", words);
    const es_take *later = NULL;
    for (const es_take *take = NULL;
         in_doubt && (take = es_session_newest(run->session, ES_TAKE_EARS, NAN, take));
         later = take)
        if (later && later->stream != take->stream && later->stream != run->stream)
            es_plan_add(plan, later->azimuth_deg);
}

/* The last take of a plan is counted only once it is known what more there is to do. */
static bool take_planned(es_run *run, const es_plan *plan, es_take_kind kind, es_plan *again,
                         size_t spacing, es_error *error)
{
    for (size_t next = 0; next < plan->count; next++) {
        if (!take_at(run, kind, plan->angles_deg[next], spacing, error))
            return false;
        if (again && next + 1 == plan->count) {
            if (kind == ES_TAKE_CLOSING)
                tell_drift_and_plan_links(run, again);
            else
                plan_outvoted(run, run->recorder->person, again);
            run->tally.total += again->count;
        }
        count_take(run, plan->angles_deg[next]);
        if (!heed_operator(run, spacing, error))
            return false;
    }
    return true;
}

bool es_take_ring(es_run *run, const es_plan *plan, bool closing, es_error *error)
{
    size_t spacing = 0;
    ES_OWNED(es_plan) *again = es_alloc(1, sizeof *again);
    if (!choose_spacing(run, &spacing, error) ||
        !take_planned(run, plan, ES_TAKE_EARS, again, spacing, error) ||
        !take_planned(run, again, ES_TAKE_EARS, NULL, spacing, error))
        return false;
    double angle_deg = closing_angle_deg(run);
    ES_OWNED(es_plan) *links = es_alloc(1, sizeof *links);
    return take_planned(run, &(es_plan){&angle_deg, closing}, ES_TAKE_CLOSING, links, spacing,
                        error) &&
           take_planned(run, links, ES_TAKE_LINK, NULL, spacing, error);
}

/* What is to be measured again is no evidence against its replacement. */
void es_review_ring(const es_run *run, const es_callbacks *person, es_plan *plan)
{
    for (size_t i = 0; i < plan->count; i++) {
        const es_take *take = es_session_newest(run->session, ES_TAKE_EARS,
                                                es_azimuth_deg(plan->angles_deg[i]), NULL);
        if (take)
            es_checker_distrust(run->checker, take);
    }
    plan_outvoted(run, person, plan);
}
