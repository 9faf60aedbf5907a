/* Judge a take while the subject is still there. */
#include "session/checks.h"

#include <stdio.h>

#include "core/set.h"
#include "dsp/filter.h"
#include "dsp/onset.h"
#include "dsp/vector.h"

#define FULL_SCALE 0.999
#define ROOM_FROM_S 0.02
#define ROOM_S 0.08

#define DEAD_DB 30.0       /* below the other microphone */
#define NOISE_RISE_DB 15.0 /* over the takes before */
#define BURST_DB (-20.0)   /* relative to the sweep as recorded, which leaves room for distortion */
#define UNUSUAL_DB 6.0     /* over the take before */
#define SLIP_DB 4.5        /* from the takes before */
#define LOPSIDED_DB 7.0    /* between the ears, beyond the reference's own difference */
#define JUMP_S 0.4e-3      /* no head moves this far between takes */
#define MOVED_M 0.022
#define TURNED_S 80e-6
#define SIDE_S 80e-6
#define SAME_SOUND 0.995

enum { RECENT_TAKES = 7 };

#define FOUND(finding, ...) (snprintf((finding)->text, sizeof(finding)->text, __VA_ARGS__) > 0)

static double raw_peak(const es_take *take, const es_sound *raw)
{
    double peak = 0;
    for (size_t i = 0; i < ES_EARS; i++)
        if (take->channels[i])
            peak = fmax(peak,
                        es_peak(es_sound_channel(raw, (size_t)take->channels[i] - 1), raw->frames));
    return peak;
}

/* A float file may go beyond 1 unharmed; clipping leaves several samples at the same extreme. */
bool es_is_clipped(const es_take *take, const es_sound *raw)
{
    double peak = raw_peak(take, raw);
    size_t count = 0;
    for (size_t i = 0; i < ES_EARS && peak >= FULL_SCALE && peak <= 1; i++)
        for (size_t n = 0; take->channels[i] && n < raw->frames; n++)
            count += fabs(es_sound_channel(raw, (size_t)take->channels[i] - 1)[n]) >= 0.9999 * peak;
    return count > 4;
}

static void read_room(const es_heard *heard, size_t source, int ear, es_readings *readings)
{
    double rate_hz = heard->response->rate_hz;
    size_t length = es_samples(ROOM_S, rate_hz);
    ES_OWNED(es_fft) *fft = es_fft_new(length);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    ES_AUTO double *x = es_doubles(length);
    double energies[2][2]; /* [after or before the arrival][band] */
    for (size_t before = 0; before < 2; before++) {
        es_heard_excerpt(heard, source, ear, before ? -ROOM_S - 0.005 : ROOM_FROM_S, x, length);
        es_fade(x, length, length / 8, length / 8);
        es_fft_forward(fft, x, length, spectrum);
        energies[before][0] = es_band_energy(fft, spectrum, 300, 1500, rate_hz);
        energies[before][1] = es_band_energy(fft, spectrum, 3000, 6000, rate_hz);
    }
    bool audible = energies[0][0] > 10 * energies[1][0] && energies[0][1] > 10 * energies[1][1];
    readings->room_db[ear] = audible ? es_power_db(energies[0][0]) : NAN;
    readings->colour_db[ear] = audible ? es_power_db(energies[0][1] / energies[0][0]) : NAN;
}

/* Below a loudspeaker's crossover, whose phase would make the onset jump from lobe to lobe. */
static double onset_s(const es_heard *heard, size_t source, int ear)
{
    double rate_hz = heard->response->rate_hz;
    size_t length = es_samples(3e-3, rate_hz);
    ES_AUTO double *x = es_doubles(length);
    es_heard_excerpt(heard, source, ear, -1e-3, x, length);
    es_butterworth(ES_LOW_PASS, 4, 1200, rate_hz, x, length);
    return (heard->times[source] + es_fine_onset(x, length, es_samples(0.5e-3, rate_hz)) -
            round(1e-3 * rate_hz)) /
           rate_hz;
}

es_readings es_read_take(const es_take *take, const es_sound *raw, const es_heard *heard)
{
    es_readings readings = take->readings;
    size_t source = es_take_level_source(take);
    double noise = fmax(es_heard_noise(heard, 0, ES_LEFT), es_heard_noise(heard, 0, ES_RIGHT));
    double peak = INFINITY;
    for (size_t i = 0; i < take->source_count; i++)
        peak =
            fmin(peak, fmax(es_heard_peak(heard, i, ES_LEFT), es_heard_peak(heard, i, ES_RIGHT)));
    readings.peak_db = es_power_db(pow(raw_peak(take, raw), 2));
    readings.noise_db = es_power_db(noise * noise) + take->level_db;
    readings.snr_db = es_power_db(peak * peak) - es_power_db(noise * noise);
    readings.latency_s = heard->latency / heard->response->rate_hz;
    for (int ear = 0; ear < ES_EARS; ear++) {
        if (take->channels[ear]) {
            readings.onsets_s[ear] = onset_s(heard, source, ear);
            read_room(heard, source, ear, &readings);
        }
    }
    return readings;
}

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
    const es_heard *heard = evidence->heard;
    for (int ear = 0; ear < ES_EARS; ear++) {
        double own = es_heard_peak(heard, 0, ear);
        double other = es_heard_peak(heard, 0, !ear);
        bool lost_in_noise = own <= es_db_gain(20) * es_heard_noise(heard, 0, ear) &&
                             other > es_db_gain(ES_WEAKEST_SNR_DB) * es_heard_noise(heard, 0, !ear);
        if (lost_in_noise || evidence->take->readings.room_db[ear] <
                                 evidence->take->readings.room_db[!ear] - DEAD_DB)
            return FOUND(finding, "the %s microphone is silent", es_ear_names[ear]);
    }
    return false;
}

/* The loudest 30 ms of what the sweep and the room do not explain, over the recording's mean. */
static double burst_db(const es_sound *sweep, const es_take *take, const es_heard *heard, int ear,
                       bool *stands_out)
{
    size_t frames = heard->recording->frames;
    ES_OWNED(es_fft) *fft = es_fft_new(heard->response->frames);
    ES_AUTO double complex *filter = es_fft_spectrum(fft);
    ES_AUTO double *rest =
        es_copy(es_sound_channel(heard->response, (size_t)ear), heard->response->frames);
    size_t first = es_less(heard->arrivals[0], es_samples(0.01, sweep->rate_hz));
    size_t end =
        ES_MIN(heard->response->frames, ES_MAX(frames, heard->arrivals[take->source_count - 1]));
    memset(rest + first, 0, (end - first) * sizeof *rest);
    es_fft_forward(fft, sweep->samples, sweep->frames, filter);
    es_fft_filter(fft, filter, rest, heard->response->frames, rest, heard->response->frames);
    size_t block = es_samples(0.03, sweep->rate_hz);
    size_t blocks = frames / block;
    ES_AUTO double *powers = es_doubles(blocks);
    for (size_t i = 0; i < blocks; i++)
        powers[i] = es_energy(rest + sweep->frames + i * block, block) / (double)block *
                    es_db_gain(2 * take->level_db);
    double signal = fmax(es_energy(es_sound_channel(heard->recording, ES_LEFT), frames),
                         es_energy(es_sound_channel(heard->recording, ES_RIGHT), frames)) /
                    (double)frames;
    double loudest = es_peak(powers, blocks);
    *stands_out = loudest > es_db_gain(2 * NOISE_RISE_DB) * es_quantile(powers, blocks, 0.5);
    return es_power_db(loudest / (signal + 1e-300));
}

/* Reverberation that outlasts the take is not explained either, but is the same every time. */
bool es_has_burst(const es_sound *sweep, const es_evidence *evidence)
{
    for (int ear = 0; ear < ES_EARS; ear++) {
        bool stands_out = false;
        double level_db = burst_db(sweep, evidence->take, evidence->heard, ear, &stands_out);
        if (stands_out && level_db > BURST_DB &&
            (!evidence->previous ||
             level_db > UNUSUAL_DB + burst_db(sweep, evidence->previous, evidence->previous_heard,
                                              ear, &stands_out)))
            return true;
    }
    return false;
}

static bool noisy(const es_evidence *evidence, es_finding *finding)
{
    double rise_db = evidence->take->readings.noise_db - USUAL(evidence, noise_db, 0);
    if (rise_db > NOISE_RISE_DB && evidence->take->readings.snr_db < 70)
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

/* How much later each ear hears the sound than it should, going by the previous take. */
static bool shifts_s(const es_evidence *evidence, double shifts[ES_EARS], int *near)
{
    const es_take *takes[] = {evidence->previous, evidence->take};
    if (!takes[0] || (takes[0]->stream != takes[1]->stream && !takes[1]->channels[ES_LOOPBACK]) ||
        takes[0]->sources[es_take_level_source(takes[0])].loudspeaker !=
            takes[1]->sources[es_take_level_source(takes[1])].loudspeaker)
        return false;
    for (int ear = 0; ear < ES_EARS; ear++) {
        shifts[ear] = 0;
        for (size_t i = 0; i < 2; i++) {
            es_direction from = {takes[i]->azimuth_deg,
                                 takes[i]->sources[es_take_level_source(takes[i])].elevation_deg,
                                 1};
            shifts[ear] +=
                (i ? 1 : -1) *
                (takes[i]->readings.onsets_s[ear] -
                 (takes[i]->kind == ES_TAKE_REFERENCE ? 0 : es_sphere_delay_s(from, ear)));
        }
    }
    *near = takes[1]->readings.onsets_s[ES_RIGHT] < takes[1]->readings.onsets_s[ES_LEFT];
    return true;
}

/* Frames that the card lost without saying so. */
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
           es_heard_peak(evidence->heard, source, facing) <
               1.4 * es_heard_peak(evidence->heard, source, !facing) &&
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
    size_t length = es_samples(0.02, evidence->heard->response->rate_hz);
    ES_AUTO double *now = es_doubles(ES_EARS * length);
    ES_AUTO double *before = es_doubles(ES_EARS * length);
    for (int ear = 0; ear < ES_EARS; ear++) {
        es_heard_excerpt(evidence->heard, 0, ear, 0, now + (size_t)ear * length, length);
        es_heard_excerpt(evidence->previous_heard, 0, ear, 0, before + (size_t)ear * length,
                         length);
    }
    return es_dot(now, before, ES_EARS * length) >
               SAME_SOUND *
                   sqrt(es_energy(now, ES_EARS * length) * es_energy(before, ES_EARS * length)) &&
           FOUND(finding, "the table did not turn: the take sounds exactly like the one before");
}

static double sphere_itd_s(const es_take *take)
{
    es_direction from = {take->azimuth_deg, take->sources[es_take_level_source(take)].elevation_deg,
                         1};
    return es_sphere_delay_s(from, ES_LEFT) - es_sphere_delay_s(from, ES_RIGHT);
}

/* Until a take from the side has settled which ear is which, mirroring looks like a turned head. */
static bool could_be_mirrored(const es_evidence *evidence, const double shifts[ES_EARS])
{
    for (const es_take *take = NULL;
         (take = es_session_newest(evidence->session, ES_TAKE_EARS, NAN, take));)
        if (es_take_is_lateral(take))
            return false;
    return fabs(shifts[ES_LEFT] - shifts[ES_RIGHT] +
                2 * (sphere_itd_s(evidence->take) - sphere_itd_s(evidence->previous))) < TURNED_S;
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
    } checks[] = {{ES_VERDICT_CLIPPED, clipped},       {ES_VERDICT_DEAD_MIC, dead_microphone},
                  {ES_VERDICT_NOISE, noisy},           {ES_VERDICT_WEAK, weak},
                  {ES_VERDICT_DROPOUT, jumped},        {ES_VERDICT_MIRRORED, mirrored},
                  {ES_VERDICT_NOT_TURNED, not_turned}, {ES_VERDICT_SLIPPED_MIC, slipped},
                  {ES_VERDICT_HEAD_MOVED, head_moved}};
    for (size_t i = 0; i < ES_COUNT(checks); i++) {
        es_finding finding = {checks[i].verdict, ""};
        if (!(waived >> checks[i].verdict & 1) && checks[i].fails(evidence, &finding))
            return finding;
    }
    return (es_finding){ES_VERDICT_OK, "ok"};
}
