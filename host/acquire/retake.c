/* Get one good take: record, check, store, and repeat when the check fails. */
#include "acquire/retake.h"

#include "acquire/level.h"
#include "acquire/mixer_watch.h"
#include "dsp/vector.h"
#include "observe/bass_noise.h"
#include "rig/advice.h"

#define CLIP_STEP_DB 4.0
#define SNAPPING_S 4.0
#define TRACKER_PATIENCE_S 4.0

enum { TRIES_BEFORE_ASKING = 2, MOST_TRIES = 5 };

static void remember(es_recording **place, es_recording *recording)
{
    es_recording_free(*place);
    *place = recording;
}

void es_run_forget(es_run *run)
{
    remember(&run->previous, NULL);
    remember(&run->failed, NULL);
    run->level_db = NAN;
}

void es_run_name_stream(es_run *run, es_take *take)
{
    if (!run->stream || take->stream != run->restarts)
        run->stream = es_session_next_number(run->session);
    if (take->stream != run->restarts && run->previous)
        run->previous->take.stream = 0;
    run->restarts = take->stream;
    take->stream = run->stream;
}

bool es_run_watch_mixer(es_run *run, es_error *error)
{
    return es_watch_mixer(run->session, run->recorder->rig, run->recorder->person, error);
}

/* Probes use one loudspeaker, the one nearest ear height, and are not stored. */
static es_take probe_for(const es_run *run, const es_take *take)
{
    size_t loudspeaker = run->recorder->height
                             ? 0
                             : (size_t)take->sources[es_take_level_source(take)].loudspeaker - 1;
    es_take probe = es_recorder_lay_out(run->recorder, take->kind, run->session->sweep, loudspeaker,
                                        1, 0, isnan(take->drift_ppm) ? 2 : 1);
    probe.azimuth_deg = take->azimuth_deg;
    probe.drift_ppm = take->drift_ppm;
    probe.level_db = run->level_db;
    return probe;
}

static bool find_level(es_run *run, const es_take *take, es_error *error)
{
    const es_rig *rig = run->recorder->rig;
    es_take probe = probe_for(run, take);
    ES_OWNED(es_recording) *last = es_find_level(run->recorder, run->inverse, probe, error);
    if (!last)
        return false;
    run->level_db = last->take.level_db;
    double repeats_db = es_power_db((double)take->repeats / (double)probe.repeats);
    double snr_db = last->take.readings.snr_db + repeats_db;
    if (!(snr_db >= ES_WEAKEST_SNR_DB))
        return true;
    double level_dba = run->level_db + run->recorder->full_scale_dba;
    ES_AUTO char *loudness =
        isnan(level_dba) ? NULL : es_format(" (%.0f dB(A) at the head)", level_dba);
    es_note(run->recorder->person, "level %.0f dB%s, signal to noise %.0f dB%s", run->level_db,
            loudness ? loudness : "", snr_db,
            snr_db < rig->level.snr_db - 3
                ? ": short of the target; a longer sweep or more repeats would help"
                : "");
    ES_AUTO char *bass = take->kind != ES_TAKE_REFERENCE
                             ? es_bass_noise_warning(run->session->sweep,
                                                     last->take.readings.bass_snr_db + repeats_db)
                             : NULL;
    if (bass)
        es_note(run->recorder->person, "warning: %s", bass);
    es_run_name_stream(run, &last->take);
    if (!run->previous || run->previous->take.stream != last->take.stream)
        remember(&run->previous, es_steal(&last));
    return true;
}

bool es_run_probe(es_run *run, const es_take *take, es_error *error)
{
    if (isnan(run->level_db) && !find_level(run, take, error))
        return false;
    for (int tries = 0;
         run->restarts != es_audio_restarts(run->recorder->audio) && tries < MOST_TRIES; tries++) {
        ES_OWNED(es_recording) *made =
            es_recorder_record(run->recorder, run->inverse, probe_for(run, take), error);
        if (!made)
            return false;
        es_run_name_stream(run, &made->take);
    }
    return true;
}

/* A tracker that had to be seen to may have a new zero, so its sitting ends. */
bool es_run_await_tracker(es_run *run, es_error *error)
{
    es_recorder *recorder = run->recorder;
    double end_s = es_now_s() + TRACKER_PATIENCE_S;
    for (int asked = 0; recorder->tracker && !es_tracker_check(recorder->tracker, error);
         es_sleep_s(0.02)) {
        if (!es_keep_going(recorder->person, error))
            return false;
        if (es_now_s() < end_s)
            continue;
        ES_AUTO char *reason = es_format("Nothing can be measured: %s.", error->message);
        if (asked++ == TRIES_BEFORE_ASKING)
            return ES_FAIL_AS(error, ES_ERROR_TAKE,
                              "%s; check that it is on, and [tracker] in rig.ini", error->message);
        if (!es_recorder_ask(recorder, ES_ASK_CHECK, reason, error))
            return false;
        recorder->sitting = 0;
        end_s = es_now_s() + TRACKER_PATIENCE_S;
    }
    if (!recorder->sitting && !es_rig_is_free(recorder->rig))
        es_recorder_begin_sitting(recorder, es_session_next_number(run->session));
    return true;
}

bool es_run_has_asked(const es_run *run)
{
    return run->failures > TRIES_BEFORE_ASKING;
}

/* A subject who stays put in a new place after the operator has looked cannot be made to go back.
 */
static bool has_settled(const es_run *run, es_recording *made)
{
    if (!es_run_has_asked(run) || !run->failed || !run->failed->deconvolved ||
        run->failed->take.verdict != ES_VERDICT_HEAD_MOVED)
        return false;
    es_check_take(NULL, made, run->failed, run->waived);
    return made->take.kept;
}

/* Both faults sound alike, so the operator has to show which ear is the left one. */
static void explain_mirroring(es_run *run, es_error *error)
{
    if (!es_recorder_ask(run->recorder, ES_ASK_LEFT_EAR, "Left and right are mirrored.", error))
        return;
    ES_OWNED(es_sound) *snaps = es_recorder_listen(run->recorder, SNAPPING_S, error);
    if (!snaps)
        return;
    double left = es_peak(es_sound_channel(snaps, ES_LEFT), snaps->frames);
    double right = es_peak(es_sound_channel(snaps, ES_RIGHT), snaps->frames);
    static const char swapped[] = "the ears are swapped: put each microphone in the other ear";
    const char *reversed =
        es_rig_is_free(run->recorder->rig)
            ? "the subject turns to their right first, and must turn to their left"
            : "the table turns the wrong way: a positive angle must turn the subject to their "
              "left; "
              "reverse the motor or the sign of its scale";
    if (fmax(left, right) > 2 * fmin(left, right))
        es_error_set_as(error, ES_ERROR_TAKE, "%s", right > left ? swapped : reversed);
    else
        es_error_set_as(error, ES_ERROR_TAKE,
                        "left and right are mirrored, and no snap was heard. Either %s; or %s",
                        swapped, reversed);
}

bool es_run_remedy(es_run *run, const es_finding *finding, es_error *error)
{
    es_verdict verdict = finding->verdict;
    if (verdict == ES_VERDICT_MIRRORED && run->failures >= TRIES_BEFORE_ASKING) {
        explain_mirroring(run, error);
        return false;
    }
    if (verdict == ES_VERDICT_NOT_TURNED) {
        es_table_forget_zero(run->recorder->table);
        return ES_FAIL_AS(error, ES_ERROR_TABLE, "%s; free the platter and its cables",
                          finding->text);
    }
    if (run->failures >= MOST_TRIES)
        return ES_FAIL_AS(error, ES_ERROR_TAKE,
                          "the take failed %d times: %s; mend that, or " ES_ADVICE_ACCEPT "%s",
                          MOST_TRIES, finding->text, es_verdict_names[verdict]);
    if (verdict == ES_VERDICT_UNTRACKED)
        return es_run_await_tracker(run, error);
    if (verdict == ES_VERDICT_CLIPPED)
        run->level_db -= CLIP_STEP_DB;
    if (verdict == ES_VERDICT_DROPOUT && run->restarts == es_audio_restarts(run->recorder->audio))
        es_audio_restart(run->recorder->audio);
    bool needs_hands = verdict == ES_VERDICT_DEAD_MIC || verdict == ES_VERDICT_SLIPPED_MIC ||
                       verdict == ES_VERDICT_WEAK;
    if (verdict == ES_VERDICT_DROPOUT || run->failures % TRIES_BEFORE_ASKING != 0)
        return true;
    ES_AUTO char *reason = es_format("The take failed again: %s.", finding->text);
    if (needs_hands) /* the amplifier may be turned up */
        run->level_db = NAN;
    return es_recorder_ask(run->recorder, ES_ASK_CHECK, reason, error);
}

char *es_run_words_on(es_run *run, const es_take *take, const es_finding *finding)
{
    bool warns = finding->warning_of && finding->warning_of != run->warned_of;
    run->warned_of = finding->warning_of ? finding->warning_of : run->warned_of;
    if (finding->verdict == ES_VERDICT_OK)
        return warns ? es_format("warning: %s", finding->text) : NULL;
    ES_AUTO char *what = take->kind == ES_TAKE_REFERENCE ? es_format("reference")
                         : es_rig_is_free(run->recorder->rig)
                             ? es_format("the last seconds")
                             : es_format("%sazimuth %g", take->kind == ES_TAKE_TURN ? "about " : "",
                                         take->azimuth_deg);
    return es_format("take %d (%s): %s; %s", es_session_next_number(run->session) - 1, what,
                     finding->text, take->kept ? "kept all the same" : "rejected");
}

es_take_result es_run_take(es_run *run, es_take take, es_error *error)
{
    if (isnan(run->level_db) && !find_level(run, &take, error))
        return ES_TAKE_ABORTED;
    take.level_db = run->level_db;
    ES_OWNED(es_recording) *made = es_recorder_record(run->recorder, run->inverse, take, error);
    if (!made || !es_run_watch_mixer(run, error))
        return ES_TAKE_ABORTED;
    es_run_name_stream(run, &made->take);
    run->level_db = made->take.level_db;
    unsigned waived = run->waived | (unsigned)has_settled(run, made) << ES_VERDICT_HEAD_MOVED;
    es_finding finding = es_check_take(run->checker, made, run->previous, waived);
    if (made->untracked && made->take.kept) {
        finding = (es_finding){ES_VERDICT_UNTRACKED, "the tracker was silent", NULL};
        made->take.kept = run->waived >> ES_VERDICT_UNTRACKED & 1;
    }
    made->take.track.pass = made->take.stream;
    made->take.verdict = finding.verdict;
    if (!es_session_add(run->session, made->take, made->raw, NULL, error))
        return ES_TAKE_ABORTED;
    es_checker_note_stored(run->checker);
    ES_AUTO char *words = es_run_words_on(run, &made->take, &finding);
    if (words)
        es_note(run->recorder->person, "%s", words);
    bool kept = made->take.kept;
    run->failures = kept ? 0 : run->failures + 1;
    remember(kept ? &run->previous : &run->failed, es_steal(&made));
    return kept                                  ? ES_TAKE_KEPT
           : es_run_remedy(run, &finding, error) ? ES_TAKE_REJECTED
                                                 : ES_TAKE_ABORTED;
}
