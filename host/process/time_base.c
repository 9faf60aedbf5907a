/* Put the takes of a session on one time base. */
#include "process/time_base.h"

#include "align/overlap.h"
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "observe/reference.h"

#define DIRECT_S 1.2e-3
#define LEAD_S 0.3e-3
#define ROOM_S 0.15
/* Less than this between the first and the closing take is put down to the subject, not a clock. */
#define SWAY_S 30e-6

/* Each ear's direct sound is compared on its own, and the delay is weighted toward the louder. */
static es_difference difference(const es_deconvolved *later, const es_deconvolved *earlier)
{
    double rate_hz = later->response->rate_hz;
    size_t length = es_samples(DIRECT_S + 0.6e-3, rate_hz);
    ES_OWNED(es_fft) *fft = es_fft_new(2 * length);
    ES_AUTO double *pair = es_doubles(2 * length);
    es_difference found = {0};
    double lags[ES_EARS];
    double weights[ES_EARS];
    for (int ear = 0; ear < ES_EARS; ear++) {
        for (size_t i = 0; i < 2; i++) {
            es_deconvolved_excerpt(i ? earlier : later, 0, ear, -LEAD_S, pair + i * length, length);
            es_fade(pair + i * length, length, length / 12, length / 2);
        }
        lags[ear] = es_lag(fft, pair, pair + length, length, es_samples(0.3e-3, rate_hz));
        weights[ear] = es_energy(pair + length, length) + 1e-300;
        found.level_db[ear] = es_power_db(es_energy(pair, length) / weights[ear]);
    }
    double apart = later->times[0] - earlier->times[0];
    double lag = es_dot(lags, weights, ES_EARS) / (weights[0] + weights[1]);
    ES_AUTO double *later_room = es_deconvolved_pair(later, 0, -ES_BEFORE_S, ROOM_S);
    ES_AUTO double *earlier_room = es_deconvolved_pair(earlier, 0, -ES_BEFORE_S, ROOM_S);
    found.delay_s = (apart + lag) / rate_hz;
    found.latency_frames =
        apart + es_room_lag(later_room, earlier_room, es_samples(ROOM_S, rate_hz), lag, rate_hz);
    found.itd_s = (lags[ES_RIGHT] - lags[ES_LEFT]) / rate_hz;
    return found;
}

static bool compare_takes(es_inverse_sweep *inverse, const es_session *session,
                          const es_take *later, const es_take *earlier, es_difference *found,
                          es_error *error)
{
    ES_OWNED(es_deconvolved) *one = es_take_deconvolve_stored(inverse, session, later, error);
    ES_OWNED(es_deconvolved) *other =
        one ? es_take_deconvolve_stored(inverse, session, earlier, error) : NULL;
    if (other)
        *found = difference(one, other);
    return other != NULL;
}

double es_time_base_offset(const es_time_base *time_base, const es_take *take)
{
    if (take->channels[ES_LOOPBACK] || take->kind == ES_TAKE_TURN) /* see align/slip.h */
        return 0;
    double creep =
        time_base->first && take->stream == time_base->first->stream
            ? time_base->creep * (take->playback_frame - time_base->first->playback_frame)
            : 0;
    return time_base->linked[take->stream] ? time_base->stream_offsets[take->stream] + creep : NAN;
}

/* On one clock the latency can only change by whole frames. */
static bool link_streams(es_inverse_sweep *inverse, const es_session *session,
                         es_time_base *time_base, es_error *error)
{
    bool any = false;
    for (const es_take *take = session->takes; take < session->takes + session->take_count;
         take++) {
        if (take->kind == ES_TAKE_REFERENCE || !es_session_trusts(session, take) ||
            time_base->linked[take->stream])
            continue;
        const es_take *earlier =
            take->kind == ES_TAKE_LINK
                ? es_session_newest(session, ES_TAKE_EARS, take->azimuth_deg, take)
                : NULL;
        es_difference found;
        if (earlier && time_base->linked[earlier->stream]) {
            if (!compare_takes(inverse, session, take, earlier, &found, error))
                return false;
            double frames = found.latency_frames;
            time_base->stream_offsets[take->stream] =
                time_base->stream_offsets[earlier->stream] +
                (take->drift_ppm == 0 ? round(frames) : frames);
        }
        time_base->linked[take->stream] = !any || (earlier && time_base->linked[earlier->stream]);
        any = true;
    }
    return true;
}

static bool find_drift(es_inverse_sweep *inverse, const es_session *session,
                       es_time_base *time_base, es_error *error)
{
    const es_take *closing = es_session_newest(session, ES_TAKE_CLOSING, NAN, NULL);
    const es_take *first =
        closing ? es_session_newest(session, ES_TAKE_EARS, closing->azimuth_deg, closing) : NULL;
    if (!first)
        return true;
    if (!compare_takes(inverse, session, closing, first, &time_base->drift, error))
        return false;
    double rate_hz = session->sweep->rate_hz;
    time_base->drift.delay_s -=
        (es_time_base_offset(time_base, closing) - es_time_base_offset(time_base, first)) / rate_hz;
    time_base->first = first;
    time_base->closing = closing;
    if (closing->drift_ppm != 0 && !closing->channels[ES_LOOPBACK] &&
        closing->stream == first->stream && closing->playback_frame > first->playback_frame &&
        fabs(time_base->drift.delay_s) > SWAY_S)
        time_base->creep =
            time_base->drift.delay_s * rate_hz / (closing->playback_frame - first->playback_frame);
    return true;
}

es_time_base *es_time_base_new(es_inverse_sweep *inverse, const es_session *session,
                               es_error *error)
{
    ES_OWNED(es_time_base) *time_base = es_alloc(1, sizeof *time_base);
    size_t streams =
        (size_t)es_session_next_number(session); /* each is named after its first take */
    time_base->stream_offsets = es_doubles(streams);
    time_base->linked = es_alloc(streams, sizeof(bool));
    return link_streams(inverse, session, time_base, error) &&
                   find_drift(inverse, session, time_base, error)
               ? es_steal(&time_base)
               : NULL;
}

void es_time_base_free(es_time_base *time_base)
{
    if (!time_base)
        return;
    free(time_base->stream_offsets);
    free(time_base->linked);
    free(time_base);
}

char *es_time_base_drift_text(const es_time_base *time_base)
{
    const es_difference *drift = &time_base->drift;
    if (!time_base->closing)
        return NULL;
    return es_format("Drift from the first take to its repeat at the end: %.0f mm in distance, "
                     "%.0f us in ITD, %+.1f dB left and %+.1f dB right.",
                     fabs(1e3 * drift->delay_s * ES_SPEED_OF_SOUND_M_S), fabs(1e6 * drift->itd_s),
                     round(10 * drift->level_db[ES_LEFT]) / 10 + 0.0,
                     round(10 * drift->level_db[ES_RIGHT]) / 10 + 0.0);
}

json_t *es_time_base_drift_json(const es_time_base *time_base)
{
    const es_difference *drift = &time_base->drift;
    if (!time_base->closing)
        return json_null();
    return json_pack("{sb so so so so}", "large", es_time_base_drift_is_large(time_base),
                     "distance_mm",
                     es_json_rounded(1e3 * drift->delay_s * ES_SPEED_OF_SOUND_M_S, 1), "itd_us",
                     es_json_rounded(1e6 * drift->itd_s, 1), "left_db",
                     es_json_rounded(drift->level_db[ES_LEFT], 2), "right_db",
                     es_json_rounded(drift->level_db[ES_RIGHT], 2));
}

bool es_time_base_drift_is_large(const es_time_base *time_base)
{
    const es_difference *drift = &time_base->drift;
    return time_base->closing &&
           (fabs(drift->delay_s) * ES_SPEED_OF_SOUND_M_S > 0.02 || fabs(drift->itd_s) > 50e-6 ||
            es_peak(drift->level_db, ES_EARS) > 1.5);
}
