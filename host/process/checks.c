/* Judge a take while the subject is still there. */
#include "process/checks.h"

#include <stdio.h>

#include "core/set.h"
#include "dsp/vector.h"

#define DEAD_DB 30.0       /* below the other microphone */
#define BURST_DB (-20.0)   /* relative to the sweep as recorded, which leaves room for distortion */
#define UNUSUAL_DB 6.0     /* over the take before */
#define SLIP_DB 4.5        /* from the takes before */
#define LOPSIDED_DB 7.0    /* between the ears, beyond the reference's own difference */
#define JUMP_S 0.4e-3      /* no head moves this far between takes */
#define EARLY_DB (-20.0)   /* relative to the direct sound */
#define EARLY_RISE_DB 12.0 /* over the noise and distortion that lie there in the take before */
#define EARLY_CREST_DB 18.0 /* a burst of noise is spread out, and a response is not */
#define MOVED_M 0.022
#define TURNED_S 80e-6
#define SIDE_S 80e-6
#define LEAP_S 40e-6 /* between an onset and its wave */
#define SPHERE_ERROR_S 0.1e-3
#define SAME_SOUND 0.995

enum { RECENT_TAKES = 7 };

#define FOUND(finding, ...) (snprintf((finding)->text, sizeof(finding)->text, __VA_ARGS__) > 0)

/* The median of one reading over the last few trusted takes of the ears; NAN if there are none. */
static double usual(const es_evidence *evidence, size_t offset)
{
    double values[RECENT_TAKES];
    size_t count = 0;
    const es_take *take = NULL;
    while (evidence->take->kind != ES_TAKE_REFERENCE && count < RECENT_TAKES &&
           (take = es_session_newest(evidence->session, ES_TAKE_EARS, NAN, take))) {
        values[count] = *(const double *)((const char *)&take->readings + offset);
        count += !isnan(values[count]);
    }
    return es_quantile(values, count, 0.5);
}
#define USUAL(evidence, member, ear)                                                               \
    usual(evidence, offsetof(es_readings, member) + (size_t)(ear) * sizeof(double))

static bool clipped(const es_evidence *evidence, es_finding *finding)
{
    return es_is_clipped(evidence->take, evidence->raw) && FOUND(finding, "the input is clipped");
}

static bool dead_microphone(const es_evidence *evidence, es_finding *finding)
{
    const es_deconvolved *deconvolved = evidence->deconvolved;
    for (int ear = 0; ear < ES_EARS; ear++) {
        double own = es_deconvolved_peak(deconvolved, 0, ear);
        double other = es_deconvolved_peak(deconvolved, 0, !ear);
        bool lost_in_noise =
            own <= es_db_gain(20) * es_deconvolved_noise(deconvolved, 0, ear) &&
            other > es_db_gain(ES_WEAKEST_SNR_DB) * es_deconvolved_noise(deconvolved, 0, !ear);
        if (lost_in_noise || evidence->take->readings.room_db[ear] <
                                 evidence->take->readings.room_db[!ear] - DEAD_DB)
            return FOUND(finding, "the %s microphone is silent", es_ear_names[ear]);
    }
    return false;
}

/* Reverberation that outlasts the take is not explained either, but is the same every time, as long
 * as the take before is given no more of the decay than this one has. */
bool es_has_burst(const es_sound *sweep, const es_evidence *evidence)
{
    size_t decay = es_decay_frames(evidence->take, evidence->deconvolved);
    size_t earlier_decay =
        evidence->previous
            ? ES_MIN(decay, es_decay_frames(evidence->previous, evidence->previous_deconvolved))
            : 0;
    for (int ear = 0; ear < ES_EARS; ear++) {
        bool stands_out = false;
        double level_db =
            es_burst_db(sweep, evidence->take, evidence->deconvolved, ear, decay, &stands_out);
        if (stands_out && level_db > BURST_DB &&
            (!evidence->previous ||
             level_db > UNUSUAL_DB + es_burst_db(sweep, evidence->previous,
                                                 evidence->previous_deconvolved, ear, earlier_decay,
                                                 &stands_out)))
            return true;
    }
    return false;
}

static bool noisy(const es_evidence *evidence, es_finding *finding)
{
    double rise_db = evidence->take->readings.noise_db - USUAL(evidence, noise_db, 0);
    if (rise_db > ES_NOISE_RISE_DB && evidence->take->readings.snr_db < 70)
        return FOUND(finding, "the noise was %.0f dB above the usual, as from a cough or a door",
                     rise_db);
    return es_has_burst(evidence->session->sweep, evidence) &&
           FOUND(finding, "there was a burst of noise, such as a cough or a door");
}

static bool weak(const es_evidence *evidence, es_finding *finding)
{
    const es_readings *now = &evidence->take->readings;
    if (now->snr_db < ES_WEAKEST_SNR_DB)
        return FOUND(
            finding,
            "too little signal: the recording is silent or nearly so (%.0f dB over the noise)",
            now->snr_db);
    double drops_db[ES_EARS];
    for (int ear = 0; ear < ES_EARS; ear++)
        drops_db[ear] = USUAL(evidence, room_db, ear) - now->room_db[ear];
    return drops_db[0] > SLIP_DB && drops_db[1] > SLIP_DB &&
           FOUND(finding, "too little signal: both ears are %.0f dB quieter than before",
                 fmin(drops_db[0], drops_db[1]));
}

static double sphere_delay_s(const es_take *take, size_t source, int ear)
{
    es_direction from = {take->azimuth_deg, take->sources[source].elevation_deg, 1};
    return take->kind == ES_TAKE_REFERENCE ? 0 : es_sphere_delay_s(from, ear);
}

static double sphere_itd_s(const es_take *take, size_t source)
{
    return sphere_delay_s(take, source, ES_LEFT) - sphere_delay_s(take, source, ES_RIGHT);
}

/* How much later each ear hears the sound than it should, going by the previous take. */
static bool shifts_s(const es_evidence *evidence, double shifts[ES_EARS], int *near)
{
    const es_take *takes[] = {evidence->previous, evidence->take};
    if (!takes[0] || (takes[0]->stream != takes[1]->stream && !takes[1]->channels[ES_LOOPBACK]))
        return false;
    size_t then = es_take_level_source(takes[0]);
    size_t now = es_take_level_source(takes[1]);
    if (takes[0]->sources[then].loudspeaker != takes[1]->sources[now].loudspeaker)
        return false;
    for (int ear = 0; ear < ES_EARS; ear++) {
        double due_s = sphere_delay_s(takes[1], now, ear) - sphere_delay_s(takes[0], then, ear);
        double by_onset_s =
            takes[1]->readings.onsets_s[ear] - takes[0]->readings.onsets_s[ear] - due_s;
        double by_wave_s = es_wave_lag_s((es_arrival){evidence->deconvolved, now, ear},
                                         (es_arrival){evidence->previous_deconvolved, then, ear}) -
                           due_s;
        shifts[ear] = fabs(by_wave_s) < fabs(by_onset_s) - LEAP_S ? by_wave_s : by_onset_s;
    }
    *near = takes[1]->readings.onsets_s[ES_RIGHT] < takes[1]->readings.onsets_s[ES_LEFT];
    return true;
}

/* When a source's sound passed the head's centre, in frames on the stream's clock. Two takes
 * that each measured the drift are compared at one `drift_ppm`, however old the stream is. */
static double centre_time(const es_take *take, const es_deconvolved *deconvolved, size_t source,
                          double drift_ppm)
{
    double near_s =
        fmin(sphere_delay_s(take, source, ES_LEFT), sphere_delay_s(take, source, ES_RIGHT));
    return deconvolved->times[source] + (isnan(deconvolved->latency) ? 0 : deconvolved->latency) +
           1e-6 * (take->drift_ppm - drift_ppm) * take->capture_frame -
           near_s * deconvolved->response->rate_hz;
}

/* The frames by which a take's arrival may be late, going by its far ear: a dull or loose
 * microphone in the near ear is heard late or not at all. */
static double arrival_lag(const es_take *take, const es_deconvolved *deconvolved, size_t source)
{
    if (take->kind == ES_TAKE_REFERENCE)
        return 0;
    double itd_s = sphere_itd_s(take, source);
    double far_s = es_onset_after_arrival_s(deconvolved, source, itd_s > 0 ? ES_LEFT : ES_RIGHT);
    return fmax(0, fabs(itd_s) - far_s - SPHERE_ERROR_S) * deconvolved->response->rate_hz;
}

/* Frames lost during a sweep bring the rest of it forward, if only its highest notes. The last
 * loudspeaker to sound shows a loss in any sweep before its own. */
bool es_came_early(const es_evidence *evidence)
{
    const es_take *take = evidence->take;
    const es_take *previous = evidence->previous;
    if (!previous || previous->stream != take->stream)
        return false;
    size_t then = previous->source_count - 1;
    size_t now = 0;
    while (now < take->source_count &&
           take->sources[now].loudspeaker != previous->sources[then].loudspeaker)
        now++;
    if (now == take->source_count)
        return false;
    double rate_hz = evidence->deconvolved->response->rate_hz;
    long margin = lround(JUMP_S * rate_hz);
    long due = (long)evidence->deconvolved->arrivals[now] -
               lround(centre_time(take, evidence->deconvolved, now, take->drift_ppm) -
                      centre_time(previous, evidence->previous_deconvolved, then, take->drift_ppm) +
                      arrival_lag(previous, evidence->previous_deconvolved, then));
    const double bands_hz[] = {1000, fmin(16000, rate_hz / 3)};
    for (size_t i = 0; i < ES_COUNT(bands_hz); i++) {
        es_peaks own = es_peaks_around(evidence->deconvolved, due - margin, bands_hz[i]);
        es_peaks usual = es_peaks_around(
            evidence->previous_deconvolved,
            (long)evidence->previous_deconvolved->arrivals[then] - margin, bands_hz[i]);
        if (own.before > es_db_gain(EARLY_DB) * fmax(own.after, usual.after) &&
            own.before > es_db_gain(EARLY_RISE_DB) * usual.before &&
            own.before > es_db_gain(EARLY_CREST_DB) * own.rms_before)
            return true;
    }
    return false;
}

static bool early(const es_evidence *evidence, es_finding *finding)
{
    return es_came_early(evidence) && FOUND(finding, "a dropout: part of the sweep came too early");
}

/* Frames that the card lost or added without saying so, before the sweep. */
static bool jumped(const es_evidence *evidence, es_finding *finding)
{
    double shifts[ES_EARS];
    int near = 0;
    if (!shifts_s(evidence, shifts, &near) || evidence->previous->stream != evidence->take->stream)
        return false;
    double latency_s = evidence->take->readings.latency_s - evidence->previous->readings.latency_s;
    bool in_loopback = fabs(latency_s) > 0.1e-3;
    bool in_ears = fmin(fabs(shifts[0]), fabs(shifts[1])) > JUMP_S && shifts[0] * shifts[1] > 0;
    return (in_loopback || in_ears) && FOUND(finding, "a dropout: the timing jumped by %.1f ms",
                                             1e3 * fabs(in_loopback ? latency_s : shifts[near]));
}

static bool mirrored(const es_evidence *evidence, es_finding *finding)
{
    const es_take *take = evidence->take;
    double lead_s = (take->readings.onsets_s[ES_RIGHT] - take->readings.onsets_s[ES_LEFT]) *
                    copysign(1, sin(es_radians(take->azimuth_deg)));
    int facing = sin(es_radians(take->azimuth_deg)) > 0 ? ES_LEFT : ES_RIGHT;
    size_t source = es_take_level_source(take);
    return take->kind != ES_TAKE_REFERENCE && es_take_is_lateral(take) && lead_s < -SIDE_S &&
           es_deconvolved_peak(evidence->deconvolved, source, facing) <
               1.4 * es_deconvolved_peak(evidence->deconvolved, source, !facing) &&
           !(es_wave_lag_s((es_arrival){evidence->deconvolved, source, !facing},
                           (es_arrival){evidence->deconvolved, source, facing}) > SIDE_S) &&
           FOUND(finding,
                 "left and right are mirrored: the ear that faces away hears the sound first");
}

static bool slipped(const es_evidence *evidence, es_finding *finding)
{
    const es_take *take = evidence->take;
    const es_readings *now = &take->readings;
    if (take->kind == ES_TAKE_REFERENCE)
        return false;
    const es_take *reference = es_session_reference(
        evidence->session, take->sources[es_take_level_source(take)].loudspeaker, ES_LEFT);
    for (int ear = 0; ear < ES_EARS; ear++) {
        double colour_db = now->colour_db[ear] - USUAL(evidence, colour_db, ear);
        double level_db = now->room_db[ear] - USUAL(evidence, room_db, ear);
        if (fabs(colour_db) > SLIP_DB || fabs(level_db) > SLIP_DB)
            return FOUND(finding,
                         "the %s microphone may have slipped: its sound changed by %.0f dB",
                         es_ear_names[ear], fmax(fabs(colour_db), fabs(level_db)));
        double duller_db =
            now->colour_db[!ear] - now->colour_db[ear] -
            (reference ? reference->readings.colour_db[!ear] - reference->readings.colour_db[ear]
                       : 0);
        if (isnan(colour_db) && duller_db > LOPSIDED_DB)
            return FOUND(finding,
                         "the %s microphone may have slipped: it is %.0f dB duller than the other",
                         es_ear_names[ear], duller_db);
    }
    return false;
}

static bool not_turned(const es_evidence *evidence, es_finding *finding)
{
    if (!evidence->previous ||
        fabs(es_wrap_180(evidence->take->azimuth_deg - evidence->previous->azimuth_deg)) < 4)
        return false;
    size_t length = es_samples(0.02, evidence->deconvolved->response->rate_hz);
    ES_AUTO double *now = es_doubles(ES_EARS * length);
    ES_AUTO double *before = es_doubles(ES_EARS * length);
    for (int ear = 0; ear < ES_EARS; ear++) {
        es_deconvolved_excerpt(evidence->deconvolved, 0, ear, 0, now + (size_t)ear * length,
                               length);
        es_deconvolved_excerpt(evidence->previous_deconvolved, 0, ear, 0,
                               before + (size_t)ear * length, length);
    }
    return es_are_alike(now, before, ES_EARS * length, SAME_SOUND) &&
           FOUND(finding, "the table did not turn: the take sounds exactly like the one before");
}

/* Until a take from the side has settled which ear is which, mirroring looks like a turned head. */
static bool could_be_mirrored(const es_evidence *evidence, const double shifts[ES_EARS])
{
    for (const es_take *take = NULL;
         (take = es_session_newest(evidence->session, ES_TAKE_EARS, NAN, take));)
        if (es_take_is_lateral(take))
            return false;
    double due_s = sphere_itd_s(evidence->take, es_take_level_source(evidence->take)) -
                   sphere_itd_s(evidence->previous, es_take_level_source(evidence->previous));
    return fabs(shifts[ES_LEFT] - shifts[ES_RIGHT] + 2 * due_s) < TURNED_S;
}

/* A sphere foretells a real head less well over a long turn, and in the far ear's deep shadow. */
static bool head_moved(const es_evidence *evidence, es_finding *finding)
{
    const es_take *take = evidence->take;
    double shifts[ES_EARS];
    int near = 0;
    if (take->kind == ES_TAKE_REFERENCE || take->kind == ES_TAKE_CLOSING ||
        !shifts_s(evidence, shifts, &near))
        return false;
    double slack =
        1 +
        fmax(0, fmin(90, fabs(es_wrap_180(take->azimuth_deg - evidence->previous->azimuth_deg))) -
                    10) /
            30;
    bool open = fmax(fabs(sin(es_radians(take->azimuth_deg))),
                     fabs(sin(es_radians(evidence->previous->azimuth_deg)))) < 0.55;
    double moved_m = ES_SPEED_OF_SOUND_M_S * (open ? es_mean(shifts, ES_EARS) : shifts[near]);
    if (fabs(moved_m) > MOVED_M * slack)
        return FOUND(finding, "the head moved %.0f cm %s the loudspeaker", fabs(100 * moved_m),
                     moved_m > 0 ? "away from" : "toward");
    double itd_s = fabs(shifts[ES_LEFT] - shifts[ES_RIGHT]);
    return open && itd_s > TURNED_S * slack && !could_be_mirrored(evidence, shifts) &&
           FOUND(finding, "the head moved: it is turned about %.0f degrees aside",
                 es_degrees(itd_s * ES_SPEED_OF_SOUND_M_S / (2 * ES_HEAD_RADIUS_M)));
}

es_finding es_check_take(const es_evidence *evidence, unsigned waived)
{
    /* A fault may upset the checks below it, but not those above. */
    static const struct {
        es_verdict verdict;
        bool (*fails)(const es_evidence *evidence, es_finding *finding);
    } checks[] = {{ES_VERDICT_CLIPPED, clipped},     {ES_VERDICT_DEAD_MIC, dead_microphone},
                  {ES_VERDICT_DROPOUT, early},       {ES_VERDICT_NOISE, noisy},
                  {ES_VERDICT_WEAK, weak},           {ES_VERDICT_DROPOUT, jumped},
                  {ES_VERDICT_MIRRORED, mirrored},   {ES_VERDICT_NOT_TURNED, not_turned},
                  {ES_VERDICT_SLIPPED_MIC, slipped}, {ES_VERDICT_HEAD_MOVED, head_moved}};
    for (size_t i = 0; i < ES_COUNT(checks); i++) {
        es_finding finding = {checks[i].verdict, ""};
        if (!(waived >> checks[i].verdict & 1) && checks[i].fails(evidence, &finding))
            return finding;
    }
    return (es_finding){ES_VERDICT_OK, "ok"};
}
