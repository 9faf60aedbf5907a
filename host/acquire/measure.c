/* The measuring loop: every reference, and then each height in steps, in a turn or on a free chair.
 */
#include "acquire/settings.h"

#include "acquire/references.h"
#include "acquire/resume.h"
#include "acquire/ring.h"
#include "acquire/swivel.h"
#include "acquire/turn.h"
#include "formats/file.h"
#include "rig/advice.h"
#include "rig/pace.h"
#include "session/damage.h"

/* What is left to do at one height. */
typedef struct {
    es_plan *plan;
    es_checker *checker;
    bool closing;
    es_checked_sweeps checked; /* of a free chair */
    size_t count;              /* of directions, and that closing take */
} task;

typedef struct {
    es_heights heights;
    task tasks[ES_MOST_LOUDSPEAKERS];
    size_t directions;
    size_t count;
} agenda;

static void free_agenda(agenda *all)
{
    for (task *one = all ? all->tasks : NULL; one && one < all->tasks + ES_MOST_LOUDSPEAKERS;
         one++) {
        es_plan_free(one->plan);
        es_checker_free(one->checker);
        free(one->checked.directions);
    }
    free(all);
}

ES_DESTRUCTOR(agenda, free_agenda)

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

static bool plan_task(es_run *run, const es_rig *rig, const es_measure_settings *options,
                      const es_callbacks *person, double elevation_deg, task *out, es_error *error)
{
    const es_session *session = run->session;
    out->checker = run->checker = es_checker_new(session, run->inverse);
    if (es_rig_is_free(rig)) {
        es_coverage_check(session, run->inverse, &out->checked);
        out->count = es_swivel_remains(rig, elevation_deg, session, &out->checked)
                         ? es_coverage_wanted(rig, elevation_deg)
                         : 0;
        return true;
    }
    out->plan = rig->plan.continuous ? es_turn_remaining(rig, session, options)
                                     : es_plan_remaining(rig, session, options, error);
    if (out->plan && !rig->plan.continuous) {
        out->closing = !es_session_newest(session, ES_TAKE_CLOSING, NAN, NULL);
        if (session->take_count)
            es_review_ring(run, person, out->plan);
    }
    out->count = out->plan ? out->plan->count + out->closing : 0;
    return out->plan != NULL;
}

/* Those of the options are for every height, and the console has each height's own. */
static double *retakes_at(const es_measure_settings *options, int height, size_t *count)
{
    const es_console *console = options->console;
    double *azimuths_deg = es_doubles(options->retake_count + 1);
    for (*count = 0; *count < options->retake_count; ++*count)
        azimuths_deg[*count] = options->retake_deg[*count];
    while (console && console->retake_at &&
           console->retake_at(console->user, height, &azimuths_deg[*count]))
        azimuths_deg = es_grow(azimuths_deg, ++*count + 1, sizeof(double));
    return azimuths_deg;
}

static agenda *plan_work(es_run *run, const es_rig *rig, const es_measure_settings *options,
                         const es_callbacks *person, es_error *error)
{
    es_session *session = run->session;
    ES_OWNED(agenda) *all = es_alloc(1, sizeof *all);
    if (es_rig_is_free(rig) && (options->retake_count || (run->waived >> ES_VERDICT_UNTRACKED & 1)))
        return ES_FAIL_NULL(error,
                            "a free chair has no azimuth to go back to, and none at all without "
                            "its tracker; leave out --retake and --accept untracked");
    if (!es_heights_plan(rig, session, &all->heights, error))
        return NULL;
    es_session_verify(session);
    ES_OWNED(json_t) *damaged = es_session_damage_suspects(session);
    for (size_t i = 0; i < json_array_size(damaged); i++)
        es_note(person, "%s is missing or damaged; it will be measured again",
                es_json_string(json_array_get(damaged, i), "file"));
    for (size_t i = 0; i < all->heights.count; i++) {
        task *one = &all->tasks[i];
        session->height = all->heights.planned[i];
        es_measure_settings own = *options;
        ES_AUTO double *retakes_deg = retakes_at(options, session->height, &own.retake_count);
        own.retake_deg = retakes_deg;
        if (!plan_task(run, rig, &own, person, es_height_deg(&all->heights, session->height), one,
                       error))
            return NULL;
        all->count += one->count;
        all->directions += one->count - one->closing;
    }
    session->height = 0;
    return es_steal(&all);
}

/* What would stop the run is found before anyone sits down. */
static bool check_motion(es_run *run, es_error *error)
{
    es_recorder *recorder = run->recorder;
    const es_rig *rig = recorder->rig;
    es_pace pace = es_rig_pace(rig);
    if (es_rig_is_turning(rig))
        es_note(recorder->person, "while the head moves, sweeps of %.2f s begin every %.2f s%s",
                pace.sweep_s, pace.spacing_s,
                rig->sweep.repeats > 1 ? "; only the reference has repeats" : "");
    bool held = false;
    if (!es_recorder_hold_motor(recorder, &held, error))
        return false;
    if (!held)
        es_note(recorder->person,
                "warning: the table's motor is released during the sweeps, so the platter "
                "can turn. Set grbl_hold in rig.ini: yes lets earshot store $1=255, and no says "
                "that the gears hold it.");
    return (es_rig_is_free(rig) || !rig->plan.continuous ||
            es_table_allows(recorder->table, pace.speed_deg_s, error)) &&
           es_recorder_open_tracker(recorder, error);
}

static bool do_task(es_run *run, agenda *all, size_t index, es_error *error)
{
    task *one = &all->tasks[index];
    const es_rig *rig = run->recorder->rig;
    int height = run->session->height = all->heights.planned[index];
    run->checker = one->checker;
    run->tally.heights_left = 0;
    for (size_t later = index + 1; later < all->heights.count; later++)
        run->tally.heights_left += all->tasks[later].count > 0;
    es_run_forget(run);
    if (!es_recorder_place(run->recorder, height, es_height_deg(&all->heights, height), error))
        return false;
    return es_rig_is_free(rig)
               ? es_take_swivel(run, es_height_deg(&all->heights, height), &one->checked, error)
           : rig->plan.continuous ? es_take_turn(run, one->plan, error)
                                  : es_take_ring(run, one->plan, one->closing, error);
}

static bool take_ears(es_run *run, agenda *all, es_error *error)
{
    es_recorder *recorder = run->recorder;
    run->tally.total = all->count;
    if (!es_recorder_ask(recorder,
                         es_rig_is_free(recorder->rig) ? ES_ASK_FREE_SUBJECT : ES_ASK_SUBJECT, NULL,
                         error) ||
        (isnan(recorder->angle_deg) && !es_recorder_home(recorder, error)) ||
        !es_run_await_tracker(run, error))
        return false;
    es_recorder_begin_sitting(recorder, es_session_next_number(run->session));
    for (size_t i = 0; i < all->heights.count; i++)
        if (all->tasks[i].count && !do_task(run, all, i, error))
            return false;
    return es_recorder_turn(recorder, 0, error);
}

static bool measure(es_session *session, const es_rig *rig, const es_measure_settings *options,
                    const es_callbacks *person, es_error *error)
{
    ES_OWNED(es_sound) *sweep = es_rig_sweep_of(
        rig, es_rig_is_turning(rig) ? es_rig_pace(rig).sweep_s : rig->sweep.length_s);
    ES_OWNED(es_inverse_sweep) *inverse =
        es_inverse_sweep_new(session->take_count ? session->sweep : sweep);
    es_run run = {.session = session, .inverse = inverse, .level_db = NAN};
    if (!parse_waived(options->accept, &run.waived, error) ||
        !es_session_check_rig(session, rig, options, error))
        return false;
    ES_OWNED(agenda) *all = plan_work(&run, rig, options, person, error);
    if (!all)
        return false;
    if (!all->count && !es_lacks_references(session, rig, &all->heights)) {
        es_note(person, "%s is complete%s", session->folder,
                es_rig_is_free(rig) ? "" : "; " ES_ADVICE_RETAKE);
        return true;
    }
    ES_OWNED(es_recorder) *recorder = run.recorder =
        es_recorder_open(rig, person, options->console, true, error);
    if (!recorder || !check_motion(&run, error) ||
        !es_session_adopt_rig(session, rig, sweep, &all->heights, options, person, error))
        return false;
    if (session->take_count)
        es_note(person, "resuming %s: %zu direction(s) to measure", session->folder,
                all->directions);
    es_recorder_calibrate(recorder, session->calibrations[ES_CALIBRATION_REFERENCE]);
    run.checker = NULL;
    bool done = es_run_watch_mixer(&run, error) &&
                (!es_lacks_references(session, rig, &all->heights) ||
                 es_take_references(&run, &all->heights, error)) &&
                (!all->count || take_ears(&run, all, error));
    es_run_forget(&run);
    return done;
}

bool es_measure_with(const char *session, const es_measure_settings *options,
                     const es_callbacks *callbacks, es_error *error)
{
    ES_OWNED(es_rig) *rig = options->rig ? es_rig_read(options->rig, error)
                                         : ES_FAIL_NULL(error, "measuring needs a rig.ini");
    bool existed = es_file_exists(session);
    ES_OWNED(es_session) *store = rig ? es_session_lock(session, error) : NULL;
    if (!store)
        return false;
    if (measure(store, rig, options, es_callbacks_or_none(callbacks), error))
        return true;
    store->height = 0;
    /* A new folder without one good take is of no use to anyone. */
    if (!existed && !es_session_newest(store, ES_TAKE_REFERENCE, NAN, NULL) &&
        !es_session_newest(store, ES_TAKE_EARS, NAN, NULL) &&
        !es_session_newest(store, ES_TAKE_TURN, NAN, NULL))
        es_folder_remove(session);
    else if (store->about)
        es_error_set_as(error, es_error_code(error),
                        "%s\nEvery finished take is safe in %s; " ES_ADVICE_RESUME ".",
                        error->message, session);
    return false;
}
