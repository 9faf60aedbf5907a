/* Full-duplex sound for a whole session. */
#include "rig/audio.h"

#include <limits.h>
#include <sched.h>
#include <sys/resource.h>

#include "core/lock.h"
#include "core/parallel.h"
#include "rig/card.h"
#include "rig/pcm.h"
#include "rig/reservation.h"

#define STALLED_S 3.0
#define HELD_S 30.0        /* of a loop's recording */
#define SLOWEST_CLOCK 1e-3 /* by which a card's may fall behind the computer's */

#define HAND_OVER_S 3.0 /* that a sound server may need to close a card it has given up */
#define METER_FALL_DB_S 20.0

/* The priority is below that of the kernel's threads for interrupts, which bring the sound. */
enum { SKEW_TRIES = 16, PRIORITY = 40 };

struct es_audio {
    const es_rig *rig;
    es_reservation *reservations[ES_RIG_CARDS];
    es_pcm *playback;
    es_pcm *capture;
    pthread_t thread;
    bool running;
    bool real_time;
    es_meter *meter; /* may be NULL */
    atomic_bool closing;

    pthread_mutex_t lock; /* guards all below, and the devices */
    pthread_cond_t finished;
    long written;
    long read;
    int restarts;
    int fault;
    const es_sound *programme;
    es_loop loop;
    es_capture job; /* a loop's sound is a ring */
    es_loop_state state;
    bool job_done;
    double peaks[ES_MOST_CHANNELS]; /* of each input, since they were last asked for */
};

static void finish_job(es_audio *audio)
{
    audio->programme = NULL;
    audio->job_done = true;
    pthread_cond_broadcast(&audio->finished);
}

static long looped_frames(const es_audio *audio)
{
    return (audio->loop.count - 1) * audio->loop.frames;
}

static long programme_frame(const es_audio *audio, long frame)
{
    es_loop loop = audio->loop;
    return frame < loop.first ? frame
           : frame < loop.first + loop.count * loop.frames
               ? loop.first + (frame - loop.first) % loop.frames
               : frame - looped_frames(audio);
}

static long feed(es_audio *audio)
{
    es_pcm *pcm = audio->playback;
    long room = snd_pcm_avail_update(pcm->handle);
    if (room <= 0)
        return room;
    long count = ES_MIN(room, (long)pcm->buffer_frames);
    es_pcm_clear(pcm, (size_t)count);
    const es_sound *programme = audio->programme;
    long first = audio->written - audio->job.playback_frame;
    long end = programme ? (long)programme->frames + looped_frames(audio) : first;
    for (long n = ES_MAX(0, -first); programme && n < count && first + n < end; n++)
        for (size_t channel = 0; channel < programme->channels; channel++)
            es_pcm_put(pcm, (size_t)n, channel,
                       es_sound_channel(programme, channel)[programme_frame(audio, first + n)]);
    long moved = es_pcm_transfer(pcm, (size_t)count);
    audio->written += ES_MAX(moved, 0);
    return moved;
}

/* Frames are read some time after they were recorded, never before. So the earliest readings tell
 * the clock. */
static void follow_clock(es_audio *audio, long frames, long count)
{
    double rate_hz = audio->rig->audio.rate_hz;
    audio->state.frames = frames;
    audio->state.start_s = fmin(audio->state.start_s + SLOWEST_CLOCK * (double)count / rate_hz,
                                es_now_s() - (double)frames / rate_hz);
}

static void follow_levels(es_audio *audio, size_t count)
{
    const es_pcm *pcm = audio->capture;
    const int ears[ES_EARS] = {audio->rig->audio.left_input, audio->rig->audio.right_input};
    double fall = es_db_gain(-METER_FALL_DB_S * (double)count / audio->rig->audio.rate_hz);
    for (size_t channel = 0; channel < ES_MIN(pcm->channels, ES_MOST_CHANNELS); channel++) {
        double peak = 0;
        for (size_t n = 0; n < count; n++) {
            double size = fabs(es_pcm_get(pcm, n, channel));
            peak = ES_MAX(peak, size);
        }
        audio->peaks[channel] = fmax(audio->peaks[channel], peak);
        for (size_t ear = 0; audio->meter && ear < ES_EARS; ear++)
            if ((size_t)ears[ear] == channel + 1)
                audio->meter->peaks[ear] = fmax(peak, fall * audio->meter->peaks[ear]);
    }
}

static long drain(es_audio *audio)
{
    es_pcm *pcm = audio->capture;
    long ready = snd_pcm_avail_update(pcm->handle);
    long count =
        ready > 0 ? es_pcm_transfer(pcm, ES_MIN((size_t)ready, pcm->buffer_frames)) : ready;
    if (count <= 0)
        return count;
    long first = audio->read - audio->job.capture_frame;
    audio->read += count;
    follow_levels(audio, (size_t)count);
    if (!audio->programme)
        return count;
    es_sound *sound = audio->job.sound;
    long end = (long)audio->programme->frames + looped_frames(audio);
    follow_clock(audio, first + count, count);
    const int inputs[] = {audio->rig->audio.left_input, audio->rig->audio.right_input,
                          audio->rig->audio.loopback_input};
    for (size_t channel = 0; channel < ES_MIN(sound->channels, ES_COUNT(inputs)); channel++)
        for (long n = ES_MAX(0, -first); n < count && first + n < end; n++)
            es_sound_channel(sound, channel)[(size_t)(first + n) % sound->frames] =
                es_pcm_get(pcm, (size_t)n, (size_t)inputs[channel] - 1);
    if (first + count >= end)
        finish_job(audio);
    return count;
}

static void stop_streams(es_audio *audio)
{
    snd_pcm_drop(audio->playback->handle);
    snd_pcm_drop(audio->capture->handle);
}

/* Zero, or ALSA's error. Starting one of two linked streams starts both. */
static int start_streams(es_audio *audio)
{
    stop_streams(audio);
    if (audio->programme) {
        audio->job.dropout = true;
        finish_job(audio);
    }
    audio->written = audio->read = 0;
    long status = snd_pcm_prepare(audio->playback->handle);
    if (status >= 0)
        status = snd_pcm_prepare(audio->capture->handle);
    if (status >= 0)
        status = feed(audio);
    if (status >= 0)
        status = snd_pcm_start(audio->capture->handle);
    if (status >= 0 && snd_pcm_state(audio->playback->handle) != SND_PCM_STATE_RUNNING)
        status = snd_pcm_start(audio->playback->handle);
    return (int)ES_MIN(status, 0);
}

static void restart_streams(es_audio *audio)
{
    audio->restarts++;
    audio->fault = start_streams(audio);
}

/* One round of both directions. True if sound came in. */
static bool pump(es_audio *audio)
{
    long got = drain(audio);
    long status = got < 0 ? got : feed(audio);
    if (status == -EPIPE || status == -ESTRPIPE)
        restart_streams(audio);
    else if (status < 0)
        audio->fault = (int)status;
    return got > 0;
}

static void *stream(void *argument)
{
    es_audio *audio = argument;
    es_alsa_quiet();
    /* Count rounds as well as time, so that a suspended process does not blame the card. */
    int idle_rounds = 0;
    double heard_s = es_now_s();
    for (bool healthy = true; healthy && !audio->closing;) {
        snd_pcm_wait(audio->capture->handle, 10);
        pthread_mutex_lock(&audio->lock);
        if (!audio->fault && pump(audio)) {
            heard_s = es_now_s();
            idle_rounds = 0;
        } else if (!audio->fault && ++idle_rounds > 100 && es_now_s() - heard_s > STALLED_S) {
            audio->fault = -ETIMEDOUT;
        }
        healthy = !audio->fault;
        pthread_mutex_unlock(&audio->lock);
    }
    pthread_mutex_lock(&audio->lock);
    stop_streams(audio);
    pthread_mutex_unlock(&audio->lock);
    return NULL;
}

static bool reserve_cards(es_audio *audio, es_error *error)
{
    int cards[ES_RIG_CARDS];
    es_rig_cards(audio->rig, cards);
    for (size_t i = 0; i < ES_RIG_CARDS; i++)
        if (cards[i] != ES_NO_CARD && !(audio->reservations[i] = es_reserve_card(cards[i], error)))
            return ES_FAIL_AT(error, "sound card '%s'",
                              i ? es_rig_capture_device(audio->rig) : audio->rig->audio.device);
    return true;
}

static const char *lender(const es_audio *audio)
{
    const char *first = es_reservation_lender(audio->reservations[0]);
    return first ? first : es_reservation_lender(audio->reservations[1]);
}

/* As high as the user's limit allows. Without that, the card's buffer has to do. */
static bool make_real_time(pthread_t thread)
{
    struct rlimit limit = {0};
    getrlimit(RLIMIT_RTPRIO, &limit);
    const struct sched_param usual = {PRIORITY};
    const struct sched_param allowed = {(int)ES_MIN(limit.rlim_cur, PRIORITY)};
    return pthread_setschedparam(thread, SCHED_FIFO, &usual) == 0 ||
           pthread_setschedparam(thread, SCHED_FIFO, &allowed) == 0;
}

static bool open_devices(es_audio *audio, es_error *error)
{
    const es_rig *rig = audio->rig;
    int outputs = rig->audio.loopback_output;
    for (size_t i = 0; i < rig->loudspeaker_count; i++)
        outputs = ES_MAX(outputs, rig->loudspeakers[i].output);
    int inputs = ES_MAX(rig->audio.left_input, rig->audio.right_input);
    inputs = ES_MAX(inputs, rig->audio.loopback_input);
    double patience_s = lender(audio) ? HAND_OVER_S : 0;
    audio->playback = es_pcm_open(rig->audio.device, SND_PCM_STREAM_PLAYBACK, (size_t)outputs,
                                  (unsigned)rig->audio.rate_hz, patience_s, error);
    if (!audio->playback)
        return false;
    audio->capture = es_pcm_open(es_rig_capture_device(rig), SND_PCM_STREAM_CAPTURE, (size_t)inputs,
                                 (unsigned)rig->audio.rate_hz, patience_s, error);
    if (audio->capture && !es_rig_has_two_clocks(rig))
        snd_pcm_link(audio->capture->handle, audio->playback->handle); /* where the card can */
    return audio->capture != NULL;
}

es_audio *es_audio_open(const es_rig *rig, es_meter *meter, es_error *error)
{
    ES_OWNED(es_audio) *audio = es_alloc(1, sizeof *audio);
    audio->rig = rig;
    audio->meter = meter;
    pthread_mutex_init(&audio->lock, NULL);
    pthread_cond_init(&audio->finished, NULL);
    if (!reserve_cards(audio, error) || !open_devices(audio, error))
        return NULL;
    audio->fault = start_streams(audio);
    if (!es_audio_check(audio, error))
        return NULL;
    audio->running = es_start_thread(&audio->thread, stream, audio);
    audio->real_time = audio->running && make_real_time(audio->thread);
    if (meter)
        meter->live = audio->running;
    return audio->running
               ? es_steal(&audio)
               : ES_FAIL_AS_NULL(error, ES_ERROR_SOUND_CARD, "cannot start the sound thread");
}

void es_audio_close(es_audio *audio)
{
    if (!audio)
        return;
    audio->closing = true;
    if (audio->running)
        pthread_join(audio->thread, NULL);
    es_pcm_close(audio->playback);
    es_pcm_close(audio->capture);
    for (size_t i = 0; i < ES_RIG_CARDS; i++)
        es_reservation_release(audio->reservations[i]);
    if (audio->meter)
        audio->meter->live = false;
    es_sound_free(audio->job.sound);
    pthread_cond_destroy(&audio->finished);
    pthread_mutex_destroy(&audio->lock);
    free(audio);
}

/* How far the capture clock has run ahead of the playback clock. The two positions belong together
 * only if playback has not moved on while they were read. A stream that has failed is left to the
 * thread, which restarts it. */
static long read_skew(es_audio *audio)
{
    long room = snd_pcm_avail(audio->playback->handle);
    long skew = 0;
    long least_moved = LONG_MAX;
    for (int tries = 0; tries < SKEW_TRIES && least_moved > 0; tries++) {
        long ready = snd_pcm_avail(audio->capture->handle);
        long moved = snd_pcm_avail(audio->playback->handle) - room;
        room += moved;
        if (moved < least_moved) {
            least_moved = moved;
            skew = audio->read + ready -
                   (audio->written - (long)audio->playback->buffer_frames + room);
        }
    }
    return skew;
}

static es_capture start_job(es_audio *audio, const es_sound *programme, es_loop loop,
                            size_t silent_frames, size_t wait_frames)
{
    es_sound *sound =
        es_sound_new(audio->rig->audio.loopback_input ? 3 : 2,
                     loop.frames ? es_samples(HELD_S, programme->rate_hz) : programme->frames,
                     programme->rate_hz);
    ES_LOCKED(&audio->lock);
    long skew = es_rig_has_two_clocks(audio->rig) ? read_skew(audio) : 0;
    long start =
        ES_MAX(audio->read - skew + (long)wait_frames, audio->written - (long)silent_frames);
    es_sound_free(audio->job.sound);
    audio->job = (es_capture){sound, false, audio->restarts, start, start + skew};
    audio->programme = programme;
    audio->loop = loop;
    audio->state = (es_loop_state){.start_s = INFINITY};
    audio->job_done = false;
    return (es_capture){NULL, false, audio->restarts, start, start + skew};
}

void es_audio_start(es_audio *audio, const es_sound *programme, size_t silent_frames,
                    size_t wait_frames)
{
    start_job(audio, programme, (es_loop){0}, silent_frames, wait_frames);
}

es_capture es_audio_start_loop(es_audio *audio, const es_sound *programme, es_loop loop)
{
    return start_job(audio, programme, loop, 0, 0);
}

long es_audio_end_loop(es_audio *audio)
{
    ES_LOCKED(&audio->lock);
    es_loop *loop = &audio->loop;
    long begun = (audio->written - audio->job.playback_frame - loop->first) / loop->frames + 1;
    loop->count = ES_MIN(loop->count, ES_MAX(1, begun));
    return loop->count;
}

void es_audio_drop_loop(es_audio *audio)
{
    ES_LOCKED(&audio->lock);
    audio->programme = NULL;
}

es_loop_state es_audio_loop_state(es_audio *audio)
{
    ES_LOCKED(&audio->lock);
    return (es_loop_state){audio->state.frames, audio->state.start_s,
                           !audio->programme || audio->fault, audio->job.dropout};
}

es_sound *es_audio_piece(es_audio *audio, long first, size_t frames)
{
    ES_LOCKED(&audio->lock);
    const es_sound *ring = audio->job.sound;
    if (!ring || first < ES_MAX(0, audio->state.frames - (long)ring->frames) ||
        first + (long)frames > audio->state.frames)
        return NULL;
    es_sound *piece = es_sound_new(ring->channels, frames, ring->rate_hz);
    size_t at = (size_t)first % ring->frames;
    size_t before_end = ES_MIN(frames, ring->frames - at);
    for (size_t channel = 0; channel < ring->channels; channel++) {
        double *x = es_sound_channel(piece, channel);
        memcpy(x, es_sound_channel(ring, channel) + at, before_end * sizeof *x);
        memcpy(x + before_end, es_sound_channel(ring, channel), (frames - before_end) * sizeof *x);
    }
    return piece;
}

bool es_audio_collect(es_audio *audio, double seconds, es_capture *capture)
{
    double until_s = es_now_s() + seconds;
    struct timespec until = {(time_t)until_s, (long)(fmod(until_s, 1) * 1e9)};
    pthread_mutex_lock(&audio->lock);
    if (!audio->job_done)
        pthread_cond_clockwait(&audio->finished, &audio->lock, CLOCK_MONOTONIC, &until);
    bool done = audio->job_done;
    if (done) {
        *capture = audio->job;
        audio->job.sound = NULL;
        audio->job_done = false;
    }
    pthread_mutex_unlock(&audio->lock);
    return done;
}

void es_audio_restart(es_audio *audio)
{
    pthread_mutex_lock(&audio->lock);
    if (!audio->fault)
        restart_streams(audio);
    audio->programme = NULL;
    pthread_mutex_unlock(&audio->lock);
}

bool es_audio_check(es_audio *audio, es_error *error)
{
    pthread_mutex_lock(&audio->lock);
    int fault = audio->fault;
    pthread_mutex_unlock(&audio->lock);
    return !fault || ES_FAIL_AS(error, ES_ERROR_SOUND_CARD,
                                "sound card '%s' stopped working (%s); check its cable and power",
                                audio->rig->audio.device, snd_strerror(fault));
}

int es_audio_restarts(es_audio *audio)
{
    pthread_mutex_lock(&audio->lock);
    int restarts = audio->restarts;
    pthread_mutex_unlock(&audio->lock);
    return restarts;
}

size_t es_audio_input_peaks(es_audio *audio, double peaks[ES_MOST_CHANNELS])
{
    ES_LOCKED(&audio->lock);
    memcpy(peaks, audio->peaks, sizeof audio->peaks);
    memset(audio->peaks, 0, sizeof audio->peaks);
    return ES_MIN(audio->capture->channels, ES_MOST_CHANNELS);
}

static json_t *describe_stream(const es_pcm *pcm)
{
    ES_AUTO char *chain = es_pcm_describe(pcm);
    return json_pack("{sI ss ss sI so}", "channels", (json_int_t)pcm->channels, "format",
                     snd_pcm_format_name(pcm->format), "access", snd_pcm_access_name(pcm->access),
                     "buffer_frames", (json_int_t)pcm->buffer_frames, "alsa",
                     es_json_text(chain ? chain : ""));
}

json_t *es_audio_describe(es_audio *audio)
{
    ES_LOCKED(&audio->lock);
    return json_pack("{so so sb so}", "playback", describe_stream(audio->playback), "capture",
                     describe_stream(audio->capture), "real_time", audio->real_time,
                     "borrowed_from", lender(audio) ? es_json_text(lender(audio)) : json_null());
}
