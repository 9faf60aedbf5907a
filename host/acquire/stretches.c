/* Cut the recording of a pass into stretches, and check and store each. */
#include "acquire/stretches.h"

#include <limits.h>
#include <stdatomic.h>

#include "core/lock.h"
#include "core/parallel.h"
#include "observe/readings.h"

#define WAIT_S 0.02

struct es_stretches {
    es_stretch_setup setup;
    pthread_t thread;
    double latency_s;
    int pass;
    atomic_long periods;
    atomic_bool ending;
    int rejected; /* in a row */
    bool failed;
    es_error error;

    pthread_mutex_t lock; /* over these two */
    es_stretch_news news;
    json_t *notes;
};

typedef struct {
    es_take take;
    long first; /* in the pass's recording */
    size_t frames;
} stretch;

static stretch lay_out(const es_stretches *work, long first_period, long periods)
{
    const es_stretch_setup *setup = &work->setup;
    const es_sound *sweep = setup->run->session->sweep;
    stretch cut = {.take = setup->layout};
    es_take *take = &cut.take;
    size_t lead = es_samples(ES_STRETCH_LEAD_S, sweep->rate_hz);
    long played = (long)setup->layout.sources[0].start_frame - (long)lead +
                  first_period * (long)take->period_frames;
    for (size_t i = 0; i < take->source_count; i++)
        take->sources[i].start_frame += lead - setup->layout.sources[0].start_frame;
    take->repeats = (size_t)periods;
    cut.first = lround(fmax(0, ((double)played + work->latency_s * sweep->rate_hz) *
                                   (1 + 1e-6 * take->drift_ppm)));
    cut.frames = (take->repeats - 1) * take->period_frames +
                 take->sources[take->source_count - 1].start_frame + sweep->frames +
                 es_samples(ES_STRETCH_TAIL_S, sweep->rate_hz);
    take->playback_frame = (double)(setup->job.playback_frame + played);
    take->capture_frame = (double)(setup->job.capture_frame + cut.first);
    return cut;
}

/* The stretch's sound, once that and the poses are all in; NULL until then. */
static es_sound *fetch(const es_stretches *work, const stretch *cut, double *start_s)
{
    const es_recorder *recorder = work->setup.run->recorder;
    double rate_hz = recorder->rig->audio.rate_hz;
    *start_s = es_audio_loop_state(recorder->audio).start_s + (double)cut->first / rate_hz;
    double end_s = *start_s + (double)cut->frames / rate_hz;
    bool tracked =
        !recorder->tracker || es_trail_end_s(es_tracker_trail(recorder->tracker)) >= end_s;
    bool followed = !work->setup.table || es_trail_end_s(work->setup.table) >= end_s;
    return (tracked && followed) || es_now_s() > end_s + ES_LONGEST_TABLE_GAP_S
               ? es_audio_piece(recorder->audio, cut->first, cut->frames)
               : NULL;
}

static es_finding judge(es_stretches *work, es_take *take, const es_sound *raw, double start_s)
{
    es_run *run = work->setup.run;
    double length_s = (double)raw->frames / raw->rate_hz;
    bool tracked = es_recorder_track(run->recorder, &take->track, start_s, length_s);
    bool followed = !work->setup.table ||
                    es_track_follow_table(&take->track, work->setup.table, start_s, length_s) <
                        ES_LONGEST_TABLE_GAP_S;
    take->track.pass = work->pass;
    if (followed && (tracked || (run->waived >> ES_VERDICT_UNTRACKED & 1))) {
        take->track.tracked = tracked ? take->track.tracked : ES_NOT_TRACKED;
        es_error ignored; /* it then counts as a dropout */
        es_recording made = {.take = *take};
        made.deconvolved = es_take_read(run->inverse, &made.take, raw, &ignored);
        es_finding finding =
            es_check_take(run->checker, &made, NULL,
                          run->waived | (unsigned)es_run_has_asked(run) << ES_VERDICT_HEAD_MOVED);
        es_deconvolved_free(made.deconvolved);
        *take = made.take;
        return finding;
    }
    take->kept = false;
    take->verdict = ES_VERDICT_UNTRACKED;
    return followed ? (es_finding){take->verdict, "the tracker went silent", NULL}
                    : (es_finding){take->verdict, "the table was too slow to tell its angle", NULL};
}

static bool store(es_stretches *work, es_take take, const es_sound *raw, double start_s)
{
    es_run *run = work->setup.run;
    es_finding finding = judge(work, &take, raw, start_s);
    es_take_stamp(&take);
    if (!es_session_add(run->session, take, raw, NULL, &work->error))
        return false;
    es_checker_note_stored(run->checker);
    es_standing standing = {0};
    work->setup.take_stock(work->setup.user, &standing);
    ES_AUTO char *note = es_run_words_on(run, &take, &finding);
    bool passing = finding.verdict == ES_VERDICT_NOISE || finding.verdict == ES_VERDICT_HEAD_MOVED;

    ES_LOCKED(&work->lock);
    if (note)
        es_json_say(work->notes, "%s", note);
    work->news.standing = standing;
    work->news.stretches++;
    if (!take.kept && !work->news.hopeless)
        work->news.finding = finding;
    /* A cough can reach into two stretches, and a third shows that it is something else. */
    work->rejected = take.kept ? 0 : work->rejected + 1;
    work->news.hopeless |= !take.kept && (!passing || work->rejected > 2);
    return true;
}

static void *cut_and_store(void *argument)
{
    es_stretches *work = argument;
    const es_take *layout = &work->setup.layout;
    long cycle = es_stretch_cycle(layout);
    long each = cycle * ES_MAX(1, lround(ES_STRETCH_S * work->setup.run->session->sweep->rate_hz /
                                         (double)(cycle * (long)layout->period_frames)));
    for (long next = 0; next < work->periods && !work->failed;) {
        bool last_try = work->ending;
        double start_s = 0;
        stretch cut = lay_out(work, next, ES_MIN(each, work->periods - next));
        ES_OWNED(es_sound) *raw = fetch(work, &cut, &start_s);
        if (!raw && last_try)
            break;
        if (!raw) {
            es_sleep_s(WAIT_S);
            continue;
        }
        work->failed = !store(work, cut.take, raw, start_s);
        next += (long)cut.take.repeats;
    }
    ES_LOCKED(&work->lock);
    work->news.finished = true;
    work->news.hopeless |= work->failed;
    return NULL;
}

es_stretches *es_stretches_start(const es_stretch_setup *setup, es_error *error)
{
    ES_AUTO es_stretches *work = es_alloc(1, sizeof *work);
    *work = (es_stretches){*setup,
                           .latency_s = setup->run->recorder->latency_s,
                           .pass = es_session_next_number(setup->run->session),
                           .periods = LONG_MAX,
                           .lock = PTHREAD_MUTEX_INITIALIZER,
                           .notes = json_array()};
    if (es_start_thread(&work->thread, cut_and_store, work))
        return es_steal(&work);
    json_decref(work->notes);
    return ES_FAIL_NULL(error, "cannot start a thread for the recording");
}

void es_stretches_expect(es_stretches *work, long cycles)
{
    work->periods = 1 + cycles * es_stretch_cycle(&work->setup.layout);
}

static json_t *take_notes(es_stretches *work, es_stretch_news *news)
{
    ES_LOCKED(&work->lock);
    json_t *notes = work->notes;
    work->notes = json_array();
    *news = work->news;
    return notes;
}

es_stretch_news es_stretches_news(es_stretches *work)
{
    es_stretch_news news;
    ES_OWNED(json_t) *notes = take_notes(work, &news);
    for (size_t i = 0; i < json_array_size(notes); i++)
        es_note(work->setup.run->recorder->person, "%s",
                json_string_value(json_array_get(notes, i)));
    return news;
}

bool es_stretches_finish(es_stretches *work, es_stretch_news *news, es_error *error)
{
    ES_AUTO es_stretches *own = work;
    own->ending = true;
    pthread_join(own->thread, NULL);
    *news = es_stretches_news(own);
    json_decref(own->notes);
    if (own->failed)
        *error = own->error;
    return !own->failed;
}
