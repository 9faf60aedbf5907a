/* One unbroken run of sweeps, while the table glides or the subject swivels. */
#include "acquire/pass.h"

#include <stdio.h>

#include "acquire/references.h"
#include "core/direction.h"
#include "rig/pace.h"

#define POLL_S 0.005
#define TABLE_POLL_S 0.04
#define STEPPED_SHARE 0.5 /* of the time for which a stepped run sounds at the most */
#define LAST_ANGLE_S 1.0  /* for the table's angle at the recording's end to come in */
#define SLIP_DEG 0.3      /* by which an angle may go beyond what the speed allows */

typedef struct {
    es_run *run;
    const es_pass *pass;
    es_trail *table;
    double from_deg;
    double angle_deg; /* the last that could be believed, */
    double angle_s;   /* and its time */
    double polled_s;
    bool gliding;
    bool arrived;
} watch;

static es_take lay_out(es_run *run)
{
    const es_rig *rig = run->recorder->rig;
    size_t spacing = es_samples(es_rig_pace(rig).spacing_s, rig->audio.rate_hz);
    es_take take = es_recorder_lay_out(run->recorder, ES_TAKE_TURN, run->session->sweep, 0,
                                       rig->loudspeaker_count, spacing, 1);
    for (size_t i = 0; i < take.source_count; i++)
        take.sources[i].start_frame += es_samples(ES_STRETCH_LEAD_S, rig->audio.rate_hz);
    take.period_frames = spacing * take.source_count;
    take.back_to_back = true;
    take.alternating = take.source_count > 1;
    take.drift_ppm = es_run_drift_ppm(run);
    take.level_db = fmin(run->level_db, run->recorder->ceiling_db);
    return take;
}

/* Sound without pauses must give the ears no more than a stepped run at the ceiling does. Since
 * that is half of the time, the same allows for two sweeps that overlap. */
bool es_pass_prepare(es_run *run, es_error *error)
{
    es_pace pace = es_rig_pace(run->recorder->rig);
    es_recorder_allow(run->recorder,
                      es_power_db(fmax(1, pace.sweep_s / pace.spacing_s / STEPPED_SHARE)));
    es_take take = lay_out(run);
    take.kind = ES_TAKE_EARS;
    take.azimuth_deg = es_azimuth_deg(run->recorder->angle_deg);
    return es_run_probe(run, &take, error);
}

void es_pass_show(es_run *run, const es_pass *pass, const es_standing *standing, bool finished)
{
    size_t done = finished ? pass->total : ES_MIN(standing->done, pass->total - 1);
    double later_s = (double)run->tally.heights_left * es_rig_pace(run->recorder->rig).turn_s;
    const es_callbacks *person = run->recorder->person;
    /* A free chair may be left with directions missing. */
    if (finished && standing->done < pass->total)
        done = standing->done;
    if (person->progress)
        person->progress(person->user,
                         &(es_progress){run->tally.done + done + standing->more,
                                        run->tally.total + standing->more,
                                        es_azimuth_deg(round(run->recorder->angle_deg)),
                                        (finished ? 0 : standing->seconds_left) + later_s,
                                        *standing->map ? standing->map : NULL});
}

/* Turning clockwise, the platter waits until the motor has taken up the slack. An angle that the
 * table cannot have reached has been damaged on the line. */
static void note_angle(watch *seen, const es_table_status *status)
{
    const es_rig *rig = seen->run->recorder->rig;
    double speed_deg_s = es_rig_pace(rig).speed_deg_s;
    double reach_deg = 1.2 * speed_deg_s * (status->at_s - seen->angle_s + 2 * status->doubt_s) +
                       SLIP_DEG + status->step_deg;
    if (!es_table_is_timely(status, speed_deg_s) ||
        !(fabs(status->angle_deg - seen->angle_deg) <= reach_deg))
        return;
    seen->angle_deg = status->angle_deg;
    seen->angle_s = status->at_s;
    double slack_deg = rig->table.slack_deg > 0 ? rig->table.slack_deg : status->slack_deg;
    double platter_deg = seen->pass->to_deg < seen->from_deg
                             ? fmin(seen->from_deg, status->angle_deg + slack_deg)
                             : status->angle_deg;
    es_trail_add(seen->table, status->at_s, (double[ES_TRAIL_VALUES]){platter_deg});
}

static bool follow_table(watch *seen, bool sounding, es_error *error)
{
    es_recorder *recorder = seen->run->recorder;
    if (!seen->table || es_now_s() - seen->polled_s < TABLE_POLL_S)
        return true;
    seen->polled_s = es_now_s();
    es_table_status status;
    if (!es_table_follow(recorder->table, &status, error))
        return false;
    note_angle(seen, &status);
    recorder->angle_deg = seen->angle_deg;
    seen->arrived = seen->gliding && es_table_is_at(&status, seen->pass->to_deg);
    if (seen->gliding || !sounding)
        return true;
    seen->gliding = true;
    return es_table_glide(recorder->table, seen->pass->to_deg,
                          es_rig_pace(recorder->rig).speed_deg_s, error);
}

/* A subject on a free chair steers by this, so it cannot wait for the next stretch. */
static void follow_head(const watch *seen, const es_tracker_fit *fit, const es_take *layout)
{
    const es_recorder *recorder = seen->run->recorder;
    const es_console *console = &recorder->console;
    es_track track;
    if (seen->table || !console->heard_from || !fit->sure ||
        !es_recorder_track(recorder, &track, es_now_s() - TABLE_POLL_S, TABLE_POLL_S))
        return;
    console->heard_from(console->user,
                        es_seen_from(es_tracked_head(fit, &track, TABLE_POLL_S),
                                     (es_direction){0, layout->sources->elevation_deg, 1}));
}

static bool has_tracker_failed(es_run *run, es_finding *finding)
{
    es_error silence;
    if (!run->recorder->tracker || (run->waived >> ES_VERDICT_UNTRACKED & 1) ||
        es_tracker_check(run->recorder->tracker, &silence))
        return false;
    *finding = (es_finding){.verdict = ES_VERDICT_UNTRACKED};
    snprintf(finding->text, sizeof finding->text, "%.150s", silence.message);
    es_note(run->recorder->person, "%s; that stretch will be measured again", finding->text);
    return true;
}

/* Until the last stretch is stored, or something ends the pass. */
static bool supervise(watch *seen, es_stretches *work, const es_take *layout, es_finding *finding,
                      es_error *error)
{
    es_recorder *recorder = seen->run->recorder;
    const es_callbacks *person = recorder->person;
    double ended_s = INFINITY;
    size_t shown = 0;
    for (bool ending = false;; es_sleep_s(POLL_S)) {
        es_loop_state sound = es_audio_loop_state(recorder->audio);
        if (!es_keep_going(&recorder->watchful, error) ||
            !follow_table(
                seen, sound.frames >= (long)layout->sources[layout->source_count - 1].start_frame,
                error))
            return false;
        es_stretch_news news = es_stretches_news(work);
        if (news.stretches > shown)
            es_pass_show(seen->run, seen->pass, &news.standing, false);
        shown = news.stretches;
        follow_head(seen, &news.standing.fit, layout);
        if (sound.dropout) {
            *finding =
                (es_finding){ES_VERDICT_DROPOUT, "a dropout: the sound card lost frames", NULL};
            es_note(person, "%s; that stretch will be measured again", finding->text);
        }
        ended_s = sound.ended ? fmin(ended_s, es_now_s()) : ended_s;
        recorder->cut_short = es_recorder_is_paused(recorder);
        if (sound.dropout || news.hopeless || news.finished || recorder->cut_short ||
            es_now_s() > ended_s + LAST_ANGLE_S || has_tracker_failed(seen->run, finding))
            return true;
        if (!ending &&
            (seen->arrived || news.standing.enough || news.standing.still || sound.ended)) {
            ending = true;
            es_stretches_expect(work, es_audio_end_loop(recorder->audio));
        }
    }
}

bool es_pass_run(es_run *run, const es_pass *pass, es_finding *finding, es_error *error)
{
    es_recorder *recorder = run->recorder;
    es_take layout = lay_out(run);
    /* All but the first period are the loop. Whatever happens to this thread, that ends in time. */
    layout.repeats = 1 + (size_t)es_stretch_cycle(&layout);
    ES_OWNED(es_sound) *programme = es_recorder_compose(recorder, run->session->sweep, &layout,
                                                        ES_STRETCH_TAIL_S + 2 * ES_STRETCH_LEAD_S +
                                                            fmax(0, recorder->latency_s));
    long period = ES_MAX(1, (long)layout.period_frames);
    long cycle = es_stretch_cycle(&layout) * period;
    es_loop loop = {(long)layout.sources->start_frame + period, cycle,
                    ES_MAX(1, ((long)(pass->longest_s * programme->rate_hz) - period) / cycle)};
    ES_OWNED(es_trail) *table = isnan(pass->to_deg) ? NULL : es_trail_new();
    watch seen = {
        run, pass, table, recorder->angle_deg, recorder->angle_deg, .angle_s = es_now_s()};
    if (table)
        es_trail_add(table, seen.angle_s, (double[ES_TRAIL_VALUES]){seen.from_deg});
    *finding = (es_finding){ES_VERDICT_OK, "ok", NULL};
    if (!es_keep_going(recorder->person, error))
        return false;

    es_capture job = es_audio_start_loop(recorder->audio, programme, loop);
    layout.stream = job.restarts;
    es_run_name_stream(run, &layout);
    es_stretches *work = es_stretches_start(
        &(es_stretch_setup){run, layout, job, table, pass->take_stock, pass->user}, error);
    if (work)
        es_stretches_expect(work, loop.count);
    bool done = work && supervise(&seen, work, &layout, finding, error);
    if (!es_audio_loop_state(recorder->audio).ended &&
        !(done && es_stretches_news(work).finished && !es_stretches_news(work).hopeless))
        es_audio_restart(recorder->audio);
    if (table)
        done = es_table_end_glide(recorder->table, done, error);
    es_audio_drop_loop(recorder->audio);

    es_stretch_news news = {0};
    es_error late;
    if (work && !es_stretches_finish(work, &news, done ? error : &late))
        done = false;
    if (finding->verdict == ES_VERDICT_OK && news.finding.verdict != ES_VERDICT_OK)
        *finding = news.finding;
    recorder->unsettled = true;
    recorder->arrived = false;
    recorder->loose = table != NULL;
    return es_audio_check(recorder->audio, error) && done && es_run_watch_mixer(run, error);
}
