/* The measuring loop: the reference, then the ring, then the first direction once more. */
#include <unistd.h>

#include "acquire/plan.h"
#include "acquire/references.h"
#include "acquire/resume.h"
#include "acquire/retake.h"
#include "core/direction.h"
#include "dsp/sweep.h"
#include "formats/file.h"
#include "process/readings.h"
#include "process/reference.h"
#include "process/time_base.h"
#include "session/damage.h"

static bool parse_waived(const char *list, unsigned *waived, es_error *error)
{
    ES_AUTO char *copy = es_format("%s", list ? list : "");
    for (char *rest = copy; rest;) {
        const char *name = strsep(&rest, ", ");
        size_t verdict = ES_VERDICT_DROPOUT;
        while (verdict < ES_VERDICT_COUNT && strcmp(name, es_verdict_names[verdict]) != 0)
            verdict++;
        if (*name && verdict == ES_VERDICT_COUNT)
            return ES_FAIL(
                error, "there is no check called '%s'; 'earshot measure --help' lists them", name);
        *waived |= *name ? 1U << verdict : 0;
    }
    return true;
}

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

/* The table angle of the trusted take nearest to `angle_deg`, preferring one that is to stay. */
static double link_angle_deg(const es_run *run, const es_plan *plan, size_t next, double angle_deg)
{
    double best_deg = angle_deg;
    double least = INFINITY;
    for (const es_take *take = NULL;
         (take = es_session_newest(run->session, ES_TAKE_EARS, NAN, take));) {
        double candidate_deg = es_table_angle_deg(take->azimuth_deg);
        double cost = fabs(candidate_deg - angle_deg) + (candidate_deg > angle_deg ? 0.1 : 0);
        for (size_t i = next; i < plan->count; i++)
            cost += es_take_is_at(take, es_azimuth_deg(plan->angles_deg[i])) ? 1000 : 0;
        if (cost < least) {
            least = cost;
            best_deg = candidate_deg;
        }
    }
    return best_deg;
}

/* One good take at an angle, after a link take whenever the card has been restarted. */
static bool take_at(es_run *run, const es_plan *plan, size_t next, es_take_kind kind,
                    double angle_deg, size_t spacing, es_error *error)
{
    const es_rig *rig = run->recorder->rig;
    for (int failures = 0;;) {
        bool linked = es_run_is_linked(run);
        double here_deg = linked ? angle_deg : link_angle_deg(run, plan, next, angle_deg);
        es_take take =
            es_recorder_lay_out(run->recorder, linked ? kind : ES_TAKE_LINK, run->session->sweep, 0,
                                rig->loudspeaker_count, spacing, (size_t)rig->sweep.repeats);
        take.azimuth_deg = es_azimuth_deg(here_deg);
        take.drift_ppm = es_run_drift_ppm(run);
        run->failures = failures;
        es_take_result result = es_recorder_turn(run->recorder, here_deg, error)
                                    ? es_run_take(run, take, error)
                                    : ES_TAKE_ABORTED;
        if (result == ES_TAKE_ABORTED || (result == ES_TAKE_KEPT && linked))
            return result == ES_TAKE_KEPT;
        failures += result == ES_TAKE_REJECTED;
    }
}

static void show_progress(const es_run *run, size_t done, size_t total, double angle_deg,
                          double first_done_s)
{
    const es_operator *person = run->recorder->person;
    double each_s = done > 1 ? (es_now_s() - first_done_s) / (double)(done - 1) : -1;
    if (person->progress)
        person->progress(person->user,
                         &(es_progress){done, total, es_azimuth_deg(angle_deg),
                                        done == total ? 0 : each_s * (double)(total - done)});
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
static bool heed_operator(es_run *run, const es_plan *plan, size_t next, size_t spacing,
                          es_error *error)
{
    const es_operator *person = run->recorder->person;
    for (double azimuth_deg = 0;;) {
        if (!es_keep_going(person, error))
            return false;
        if (person->paused && person->paused(person->user)) {
            es_sleep_s(0.02);
            run->recorder->unsettled = true;
        } else if (!person->retake || !person->retake(person->user, &azimuth_deg)) {
            return true;
        } else if (es_session_newest(run->session, ES_TAKE_EARS, azimuth_deg, NULL) &&
                   !take_at(run, plan, next, ES_TAKE_EARS, es_table_angle_deg(azimuth_deg), spacing,
                            error)) {
            return false;
        }
    }
}

/* Plan again the takes that passed when they were made, and that the majority now shows to be
 * wrong.
 */
static void plan_outvoted(const es_run *run, const es_operator *person, es_plan *plan)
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

typedef struct {
    size_t done;
    size_t total;
    double first_done_s;
} tally;

/* The last take of a plan is counted only once it is known what more there is to do. */
static bool take_planned(es_run *run, const es_plan *plan, es_plan *again, size_t spacing,
                         tally *progress, es_error *error)
{
    for (size_t next = 0; next < plan->count; next++) {
        if (!take_at(run, plan, next, ES_TAKE_EARS, plan->angles_deg[next], spacing, error))
            return false;
        if (again && next + 1 == plan->count) {
            plan_outvoted(run, run->recorder->person, again);
            progress->total += again->count;
        }
        progress->first_done_s = progress->done++ ? progress->first_done_s : es_now_s();
        show_progress(run, progress->done, progress->total, plan->angles_deg[next],
                      progress->first_done_s);
        if (!heed_operator(run, plan, next + 1, spacing, error))
            return false;
    }
    return true;
}

static bool take_ring(es_run *run, const es_plan *plan, bool closing, es_error *error)
{
    size_t spacing = 0;
    tally progress = {0, plan->count + closing, 0};
    ES_OWNED(es_plan) *again = es_alloc(1, sizeof *again);
    es_run_forget(run);
    if (!choose_spacing(run, &spacing, error) ||
        !es_recorder_ask(run->recorder, ES_ASK_SUBJECT, NULL, error) ||
        (isnan(run->recorder->angle_deg) && !es_recorder_home(run->recorder, error)) ||
        !take_planned(run, plan, again, spacing, &progress, error) ||
        !take_planned(run, again, NULL, spacing, &progress, error))
        return false;
    if (closing) {
        double angle_deg = closing_angle_deg(run);
        if (!take_at(run, plan, plan->count, ES_TAKE_CLOSING, angle_deg, spacing, error))
            return false;
        show_progress(run, progress.total, progress.total, angle_deg, progress.first_done_s);
        if (!heed_operator(run, plan, plan->count, spacing, error))
            return false;
    }
    return es_recorder_turn(run->recorder, 0, error);
}

static bool tell_drift(const es_run *run, es_error *error)
{
    ES_OWNED(es_time_base) *time_base = es_time_base_new(run->inverse, run->session, error);
    ES_AUTO char *text = time_base ? es_time_base_drift_text(time_base) : NULL;
    if (text)
        es_note(run->recorder->person, "%s%s",
                es_time_base_drift_is_large(time_base) ? "warning: " : "", text);
    return time_base != NULL;
}

/* What is to be measured again is no evidence against its replacement. */
static void review(const es_run *run, const es_operator *person, es_plan *plan)
{
    ES_OWNED(json_t) *damaged = es_session_damage_suspects(run->session);
    for (size_t i = 0; i < json_array_size(damaged); i++)
        es_note(person, "%s is missing or damaged; it will be measured again",
                es_json_string(json_array_get(damaged, i), "file"));
    for (size_t i = 0; i < plan->count; i++) {
        const es_take *take = es_session_newest(run->session, ES_TAKE_EARS,
                                                es_azimuth_deg(plan->angles_deg[i]), NULL);
        if (take)
            es_checker_distrust(run->checker, take);
    }
    es_session_complete_readings(run->session, run->inverse);
    plan_outvoted(run, person, plan);
}

static bool lacks_reference(const es_session *session, const es_rig *rig)
{
    for (size_t i = 0; i < rig->loudspeaker_count; i++)
        if (!es_has_reference(session, (int)i + 1))
            return true;
    return false;
}

static bool measure(es_session *session, const es_rig *rig, const es_measure_options *options,
                    const es_operator *person, es_error *error)
{
    unsigned waived = 0;
    if (!parse_waived(options->accept, &waived, error) ||
        !es_session_check_rig(session, rig, options, error))
        return false;
    es_session_verify(session);
    ES_OWNED(es_plan) *plan = es_plan_remaining(rig, session, options, error);
    if (!plan)
        return false;
    ES_OWNED(es_inverse_sweep) *inverse = es_inverse_sweep_new(session->sweep);
    ES_OWNED(es_checker) *checker = es_checker_new(session, inverse);
    es_run run = {NULL, session, inverse, checker, waived, .level_db = NAN};
    if (session->take_count)
        review(&run, person, plan);
    bool closing = !es_session_newest(session, ES_TAKE_CLOSING, NAN, NULL);
    if (!plan->count && !closing && !lacks_reference(session, rig)) {
        es_note(person, "%s is complete; --retake measures chosen directions again",
                session->folder);
        return true;
    }
    ES_OWNED(es_recorder) *recorder = run.recorder = es_recorder_open(rig, person, true, error);
    if (!recorder || !es_session_adopt_rig(session, rig, options, person, error))
        return false;
    inverse->sweep = session->sweep; /* which a new session has only now */
    if (session->take_count)
        es_note(person, "resuming %s: %zu direction(s) to measure", session->folder, plan->count);
    es_recorder_calibrate(recorder, session->calibrations[ES_CALIBRATION_REFERENCE]);
    bool done = (!lacks_reference(session, rig) || es_take_references(&run, error)) &&
                ((!plan->count && !closing) || take_ring(&run, plan, closing, error)) &&
                tell_drift(&run, error);
    es_run_forget(&run);
    return done;
}

bool es_measure(const char *session, const es_measure_options *options, const es_operator *person,
                es_error *error)
{
    ES_OWNED(es_rig) *rig = options->rig ? es_rig_read(options->rig, error)
                                         : ES_FAIL_NULL(error, "measuring needs a rig.ini");
    bool existed = es_file_exists(session);
    ES_OWNED(es_session) *store = rig ? es_session_lock(session, error) : NULL;
    if (!store)
        return false;
    if (measure(store, rig, options, person, error))
        return true;
    /* A new folder without one good take is of no use to anyone. */
    if (!existed && !es_session_newest(store, ES_TAKE_REFERENCE, NAN, NULL) &&
        !es_session_newest(store, ES_TAKE_EARS, NAN, NULL))
        es_folder_remove(session);
    else if (store->about)
        es_error_set_as(
            error, es_error_code(error),
            "%s\nEvery finished take is safe in %s; run the same command again to resume.",
            error->message, session);
    return false;
}
