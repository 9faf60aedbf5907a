/* Measure one height while the table turns without a stop. */
#include "acquire/turn.h"

#include "acquire/pass.h"
#include "align/slip.h"
#include "align/standstill.h"
#include "core/direction.h"
#include "rig/pace.h"
#include "session/damage.h"

#define INSIDE_DEG 2.0   /* of the sweeps at either end, that a direction must lie */
#define BRIDGED_DEG 45.0 /* it is quicker to sweep through what is done than to stop for it */
#define SPARE_S 4.0      /* for the table to gather speed and lose it */

typedef struct {
    const es_session *session;
    const es_rig *rig;
    double moment_s;
    es_plan *wanted;
    int since; /* only takes from this number on count */
    size_t total;
} work;

static double angle_at(const es_take *take, size_t repeat, size_t source, double moment_s,
                       double rate_hz)
{
    size_t frame = take->sources[source].start_frame + repeat * take->period_frames;
    return es_track_table_deg(&take->track, (double)frame / rate_hz + moment_s);
}

static bool counts(const work *in, const es_take *take)
{
    return take < in->session->takes + in->session->take_count && take->kind == ES_TAKE_TURN &&
           take->track.has_table && take->number >= in->since &&
           es_session_trusts(in->session, take);
}

/* Whether good stretches that follow one another have every loudspeaker's sweeps on both sides. */
static bool is_covered(const work *in, double angle_deg)
{
    double rate_hz = in->session->sweep->rate_hz;
    for (size_t i = 0; i < in->session->take_count; i++) {
        const es_take *first = &in->session->takes[i];
        const es_take *last = first;
        if (!counts(in, first))
            continue;
        for (; counts(in, last + 1) && last[1].track.pass == first->track.pass; i++)
            last++;
        double from_deg = angle_at(first, 0, first->source_count - 1, in->moment_s, rate_hz);
        double to_deg = angle_at(last, last->repeats - 1, 0, in->moment_s, rate_hz);
        if (fabs(es_wrap_180(angle_deg - (from_deg + to_deg) / 2)) <
            fabs(to_deg - from_deg) / 2 - INSIDE_DEG)
            return true;
    }
    return false;
}

static es_plan *uncovered(const work *in)
{
    es_plan *plan = es_alloc(1, sizeof *plan);
    for (size_t i = 0; i < in->wanted->count; i++)
        if (!in->session->take_count || !is_covered(in, in->wanted->angles_deg[i]))
            es_plan_add(plan, es_azimuth_deg(in->wanted->angles_deg[i]));
    return plan;
}

es_plan *es_stretch_directions(const es_rig *rig, const es_take *take)
{
    ES_OWNED(es_plan) *whole = es_plan_whole(rig);
    es_plan *plan = es_alloc(1, sizeof *plan);
    const float *table_deg = take->track.table_deg;
    double middle_deg = (table_deg[0] + table_deg[take->track.count - 1]) / 2;
    for (size_t i = 0; i < whole->count; i++)
        if (fabs(whole->angles_deg[i] - middle_deg) < fabs(table_deg[0] - middle_deg))
            es_plan_add(plan, es_azimuth_deg(whole->angles_deg[i]));
    if (!plan->count)
        es_plan_add(plan, take->azimuth_deg);
    return plan;
}

int es_turn_replacement(const es_rig *rig, const es_session *session, const es_take *take,
                        bool *whole)
{
    work later = {session, .rig = rig};
    const es_take *nearest = NULL;
    for (const es_take *one = take; one < session->takes + session->take_count; one++) {
        if (!counts(&later, one) || one->track.pass == take->track.pass)
            continue;
        later.since = later.since ? later.since : one->number;
        if (!nearest || fabs(es_wrap_180(one->azimuth_deg - take->azimuth_deg)) <=
                            fabs(es_wrap_180(nearest->azimuth_deg - take->azimuth_deg)))
            nearest = one;
    }
    if (!nearest)
        return 0;
    later.moment_s = es_sweep_moment_s(session->sweep);
    ES_OWNED(es_plan) *own = later.wanted = es_stretch_directions(rig, take);
    ES_OWNED(es_plan) *left = uncovered(&later);
    *whole = !left->count;
    return left->count < own->count ? nearest->number : 0;
}

es_plan *es_turn_remaining(const es_rig *rig, const es_session *session,
                           const es_measure_settings *options)
{
    ES_OWNED(es_plan) *whole = es_plan_whole(rig);
    es_plan *plan =
        uncovered(&(work){session, rig, session->take_count ? es_sweep_moment_s(session->sweep) : 0,
                          .wanted = whole});
    for (size_t i = 0; i < options->retake_count; i++)
        es_plan_add(plan, options->retake_deg[i]);
    for (const es_take *take = session->takes; take < session->takes + session->take_count; take++)
        if (take->kind == ES_TAKE_TURN && es_session_is_at_height(session, take) &&
            es_session_misses(session, take))
            es_plan_add(plan, take->azimuth_deg);
    return plan;
}

static void take_stock(void *user, es_standing *standing)
{
    const work *in = user;
    ES_OWNED(es_plan) *missing = uncovered(in);
    standing->done = es_less(in->total, missing->count);
    standing->seconds_left = (double)missing->count * fmin(in->rig->plan.step_deg, BRIDGED_DEG) /
                             es_rig_pace(in->rig).speed_deg_s;
}

/* The two ends of the next pass, the nearer one first. */
static void choose_pass(const es_plan *missing, double here_deg, double ends_deg[2])
{
    const double *angles_deg = missing->angles_deg;
    bool upward = fabs(here_deg - angles_deg[0]) <=
                  fabs(here_deg - angles_deg[missing->count - 1]) + BRIDGED_DEG / 2;
    size_t low = upward ? 0 : missing->count - 1;
    size_t high = low;
    while (high + 1 < missing->count && angles_deg[high + 1] - angles_deg[high] <= BRIDGED_DEG)
        high++;
    while (low > 0 && angles_deg[low] - angles_deg[low - 1] <= BRIDGED_DEG)
        low--;
    ends_deg[!upward] = angles_deg[low] - ES_RUN_UP_DEG;
    ends_deg[upward] = angles_deg[high] + ES_RUN_UP_DEG;
}

/* Wait out a pause, and want again what the operator has asked for. */
static bool heed_operator(es_run *run, work *in, es_error *error)
{
    const es_callbacks *person = run->recorder->person;
    if (!es_recorder_wait_out_pause(run->recorder, error))
        return false;
    for (double azimuth_deg = 0; person->retake && person->retake(person->user, &azimuth_deg);) {
        ES_OWNED(es_plan) *before = in->wanted;
        in->wanted = uncovered(&(work){in->session, in->rig, in->moment_s, before, in->since, 0});
        in->since = es_session_next_number(run->session);
        es_plan_add(in->wanted, azimuth_deg);
    }
    return true;
}

static bool run_passes(es_run *run, work *in, es_pass *pass, es_error *error)
{
    for (;;) {
        if (!heed_operator(run, in, error))
            return false;
        ES_OWNED(es_plan) *missing = uncovered(in);
        if (!missing->count)
            return true;
        double ends_deg[2];
        es_finding finding;
        choose_pass(missing, run->recorder->angle_deg, ends_deg);
        pass->to_deg = ends_deg[1];
        pass->longest_s =
            fabs(ends_deg[1] - ends_deg[0]) / es_rig_pace(in->rig).speed_deg_s + SPARE_S;
        if (!es_recorder_turn(run->recorder, ends_deg[0], error) || !es_pass_prepare(run, error) ||
            !es_recorder_wait_out_pause(run->recorder, error) ||
            !es_pass_run(run, pass, &finding, error))
            return false;
        for (size_t i = 0; i < missing->count; i++)
            if (is_covered(in, missing->angles_deg[i]))
                es_recorder_measured(run->recorder, es_azimuth_deg(missing->angles_deg[i]));
        ES_OWNED(es_plan) *left = uncovered(in);
        bool gained = left->count < missing->count;
        if (gained)
            run->failures = 0;
        if (!left->count || (!finding.verdict && (gained || run->recorder->cut_short)))
            continue;
        if (!finding.verdict)
            return ES_FAIL_AS(error, ES_ERROR_TABLE,
                              "the table did not turn from %.0f to %.0f degrees in %.0f s; check "
                              "its speed and acceleration",
                              ends_deg[0], ends_deg[1], pass->longest_s);
        run->failures++;
        if (!es_run_remedy(run, &finding, error))
            return false;
    }
}

bool es_take_turn(es_run *run, const es_plan *plan, es_error *error)
{
    const es_session *session = run->session;
    work in = {session,
               run->recorder->rig,
               es_sweep_moment_s(session->sweep),
               es_alloc(1, sizeof(es_plan)),
               es_session_next_number(session),
               plan->count};
    for (size_t i = 0; i < plan->count; i++)
        es_plan_add(in.wanted, es_azimuth_deg(plan->angles_deg[i]));
    es_pass pass = {.total = plan->count, .take_stock = take_stock, .user = &in};
    run->failures = 0;
    bool done = run_passes(run, &in, &pass, error);
    es_plan_free(in.wanted);
    const es_observations *heard = done ? es_checker_observations(run->checker) : NULL;
    es_closure closure = done ? es_turn_closure(heard, heard) : (es_closure){0};
    if (*closure.doubt)
        es_note(run->recorder->person, "warning: %s", closure.doubt);
    if (done)
        es_pass_show(run, &pass, &(es_standing){.done = plan->count}, true);
    run->tally.done += plan->count;
    return done;
}
