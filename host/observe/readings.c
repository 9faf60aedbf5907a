/* What can be read off one take, for the checks to judge. */
#include "observe/readings.h"

#include "dsp/filter.h"
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "observe/bass_noise.h"
#include "observe/waveform.h"

#define BEFORE_S 0.1
#define CROWDED_BEFORE_S 0.025 /* further back, the sweep before is still reverberating */
#define DIRECT_S 0.004
#define RISE_S 0.1e-3
#define RINGS_ON 1.1 /* of an early peak */
#define BLOCK_S 0.004

/* Part of one ear's response between two frequencies, of which either may be 0; the caller frees
 * it.
 */
static double *in_band(const es_deconvolved *deconvolved, size_t source, int ear, double from_s,
                       size_t length, double low_hz, double high_hz)
{
    double rate_hz = deconvolved->response->rate_hz;
    double *x = es_doubles(length);
    es_deconvolved_excerpt(deconvolved, source, ear, from_s, x, length);
    es_fade(x, length, es_samples(2e-3, rate_hz), 0);
    if (low_hz > 0)
        es_butterworth(ES_HIGH_PASS, 4, fmin(low_hz, rate_hz / 3), rate_hz, x, length);
    if (high_hz > 0)
        es_butterworth(ES_LOW_PASS, high_hz > 2000 ? 8 : 4, fmin(high_hz, rate_hz / 4), rate_hz, x,
                       length);
    return x;
}

static double before_s(const es_take *take)
{
    return take->back_to_back ? CROWDED_BEFORE_S : BEFORE_S;
}

/* The last loudspeaker to sound shows a loss of frames in any sweep before its own. What was lost
 * leaves a pulse that stands apart. A steep filter with linear phase rings at the top of the band
 * too, but that goes on into the arrival. */
static void read_early(es_take *take, const es_deconvolved *deconvolved)
{
    static const double from_hz[ES_EARLY_BANDS] = {1000, 16000};
    /* No sound of the head's comes this much before the arrival. */
    static const double jumps_s[ES_EARLY_BANDS] = {1e-3, 0.5e-3};
    size_t before = es_samples(before_s(take), deconvolved->response->rate_hz);
    size_t after = es_samples(DIRECT_S, deconvolved->response->rate_hz);
    for (size_t band = 0; band < ES_EARLY_BANDS; band++) {
        double early = 0;
        double direct = 1e-300;
        for (int ear = 0; ear < ES_EARS; ear++) {
            ES_AUTO double *x =
                in_band(deconvolved, take->source_count - 1, ear, -before_s(take) - jumps_s[band],
                        before + after, from_hz[band], 0);
            size_t gap = es_samples(jumps_s[band] - RISE_S, deconvolved->response->rate_hz);
            if (es_peak(x, before) > early) {
                early = es_peak(x, before);
                bool rings = band && es_peak(x + before, gap) > RINGS_ON * early;
                take->readings.early_crest_db[band] =
                    rings ? 0 : es_power_db(early * early * (double)before / es_energy(x, before));
            }
            direct = fmax(direct, es_peak(x + before, after));
        }
        take->readings.early_db[band] = es_power_db(pow(early / direct, 2));
    }
}

/* When the sound below 1.2 kHz comes, after the first of any. */
static double bass_lag_s(const es_take *take, const es_deconvolved *deconvolved)
{
    double rate_hz = deconvolved->response->rate_hz;
    size_t length = es_samples(2 * before_s(take), rate_hz);
    ES_AUTO double *left =
        in_band(deconvolved, take->source_count - 1, ES_LEFT, -before_s(take), length, 400, 1200);
    ES_AUTO double *right =
        in_band(deconvolved, take->source_count - 1, ES_RIGHT, -before_s(take), length, 400, 1200);
    double least = 0.3 * fmax(es_peak(left, length), es_peak(right, length));
    return fmin(es_crossing(left, length, least), es_crossing(right, length, least)) / rate_hz -
           before_s(take);
}

/* Nothing linear comes before the arrival. Harmonics come well before it, each as a pulse; a
 * codec's noise, which follows the sweep, comes just before. Both are read in the middle of the
 * band. An overload is the louder ear's. The other's direct sound may be far below the room's,
 * which carries the loudspeaker's own harmonics too. */
static void read_nonlinear(es_take *take, const es_sound *sweep, const es_deconvolved *deconvolved,
                           int ear, double *loudest)
{
    enum { DIRECT_BLOCKS = 3, NEAR_BLOCKS = 2, FEWEST = 12 };
    double rate_hz = sweep->rate_hz;
    size_t block = es_samples(BLOCK_S, rate_hz);
    size_t count = ES_MAX(FEWEST, sweep->frames * 3 / 10 / block);
    ES_AUTO double *x = in_band(deconvolved, 0, ear, -(double)(count * block) / rate_hz - 2.5e-3,
                                (count + DIRECT_BLOCKS) * block, 1000, 12000);
    ES_AUTO double *energies = es_doubles(count);
    for (size_t i = 0; i < count; i++)
        energies[i] = es_energy(x + i * block, block);
    double direct = es_energy(x + count * block, DIRECT_BLOCKS * block) + 1e-300;
    double noise = es_quantile(energies, count, 0.3);
    double harmonics = 0;
    for (size_t i = 0; i + NEAR_BLOCKS < count; i++)
        harmonics = fmax(harmonics, energies[i] + energies[i + 1] - 20 * noise);
    double near = fmin(energies[count - 1], energies[count - 2]);
    double far = es_quantile(energies + count - FEWEST, FEWEST / 2, 0.5);
    es_readings *readings = &take->readings;
    if (direct > *loudest)
        readings->distortion_db = fmax(ES_NOTHING_DB, es_power_db(harmonics / direct));
    *loudest = fmax(*loudest, direct);
    if (near > 4 * far)
        readings->smear_db = fmax(readings->smear_db, es_power_db(near / direct));
}

/* How long the recording goes on after its last sweep has arrived whole. A run's first recording is
 * longer than was planned, and gets no more. */
static size_t decay_frames(const es_take *take, const es_sound *sweep,
                           const es_deconvolved *deconvolved)
{
    size_t last = take->source_count - 1;
    size_t actual = es_less(deconvolved->recording->frames, deconvolved->arrivals[last]);
    size_t planned = es_less(take->period_frames + take->sources[0].start_frame,
                             take->sources[last].start_frame + sweep->frames);
    return take->period_frames ? ES_MIN(actual, planned) : actual;
}

/* The loudest 30 ms of what the sweep and the room's decay do not explain. */
static void read_burst(es_take *take, const es_inverse_sweep *inverse,
                       const es_deconvolved *deconvolved)
{
    const es_sound *sweep = inverse->sweep;
    const es_sound *response = deconvolved->response;
    size_t frames = deconvolved->recording->frames;
    size_t block = es_samples(0.03, sweep->rate_hz);
    size_t blocks = frames / block;
    size_t first = es_less(deconvolved->arrivals[0], es_samples(0.01, sweep->rate_hz));
    size_t end = ES_MIN(response->frames, deconvolved->arrivals[take->source_count - 1] +
                                              decay_frames(take, sweep, deconvolved));
    ES_AUTO double *powers = es_doubles(blocks);
    double signal = fmax(es_energy(es_sound_channel(deconvolved->recording, ES_LEFT), frames),
                         es_energy(es_sound_channel(deconvolved->recording, ES_RIGHT), frames)) /
                    (double)frames;
    take->readings.burst_db = ES_NOTHING_DB;
    for (size_t ear = 0; ear < ES_EARS && blocks; ear++) {
        ES_AUTO double *rest = es_copy(es_sound_channel(response, ear), response->frames);
        memset(rest + first, 0, es_less(end, first) * sizeof *rest);
        es_reconvolve(inverse->deconvolver, rest, response->frames);
        for (size_t i = 0; i < blocks; i++)
            powers[i] = es_energy(rest + sweep->frames + i * block, block) / (double)block *
                        es_db_gain(2 * take->level_db);
        double loudest = es_peak(powers, blocks);
        if (es_power_db(loudest / (signal + 1e-300)) > take->readings.burst_db) {
            take->readings.burst_db = es_power_db(loudest / (signal + 1e-300));
            take->readings.burst_crest_db =
                es_power_db(loudest / (es_quantile(powers, blocks, 0.5) + 1e-300));
        }
    }
}

/* Frames that are lost between two loudspeakers' sweeps bring the later one forward. Each is
 * timed at the ear that hears it best; a headphone reaches no other. */
static double spacing_error_s(const es_take *take, es_deconvolved *deconvolved)
{
    double times_s[2] = {NAN, NAN};
    for (size_t i = 0; i < 2 && take->source_count > 1; i++) {
        size_t source = i * (take->source_count - 1);
        es_direction from = {take->azimuth_deg, take->sources[source].elevation_deg, 1};
        const es_features *features = es_deconvolved_features(deconvolved, source);
        int near = features->peaks[ES_RIGHT] > features->peaks[ES_LEFT];
        times_s[i] = deconvolved->times[source] / features->rate_hz +
                     features->arrivals_s[ES_BY_RISE][near] - es_sphere_delay_s(from, near);
    }
    return times_s[1] - times_s[0];
}

static void read_levels(es_take *take, es_deconvolved *deconvolved)
{
    es_readings *readings = &take->readings;
    size_t source = es_take_level_source(take);
    double rate_hz = deconvolved->response->rate_hz;
    /* Without pauses there is no burst to read, and a cough shows only before the sweep it hit. */
    double noise = 0;
    for (size_t i = 0; i < (take->back_to_back ? take->source_count : 1); i++)
        noise = fmax(noise, fmax(es_deconvolved_noise(deconvolved, i, ES_LEFT),
                                 es_deconvolved_noise(deconvolved, i, ES_RIGHT)));
    double peak = INFINITY;
    for (size_t i = 0; i < take->source_count; i++)
        peak = fmin(peak, fmax(es_deconvolved_peak(deconvolved, i, ES_LEFT),
                               es_deconvolved_peak(deconvolved, i, ES_RIGHT)));
    readings->noise_db = es_power_db(noise * noise) + take->level_db;
    readings->snr_db = es_power_db(peak * peak) - es_power_db(noise * noise);
    readings->latency_s = deconvolved->latency / rate_hz;
    const es_features *features = es_deconvolved_features(deconvolved, source);
    for (int ear = 0; ear < ES_EARS; ear++) {
        const double *room_db = features->room_db[ear];
        if (!take->channels[ear])
            continue;
        readings->onsets_s[ear] =
            deconvolved->times[source] / rate_hz + features->arrivals_s[ES_BY_ONSET][ear];
        readings->colour_db[ear] = room_db[ES_ROOM_HIGH] - room_db[ES_ROOM_LOW];
        readings->room_db[ear] = isnan(readings->colour_db[ear]) ? NAN : room_db[ES_ROOM_LOW];
    }
}

void es_read_repeat(es_take *take, es_deconvolved *deconvolved)
{
    read_levels(take, deconvolved);
    read_early(take, deconvolved);
    take->readings.bass_lag_s = bass_lag_s(take, deconvolved);
    take->readings.spacing_error_s = take->back_to_back ? NAN : spacing_error_s(take, deconvolved);
}

es_deconvolved *es_take_read(es_inverse_sweep *inverse, es_take *take, const es_sound *raw,
                             es_error *error)
{
    const es_sound *sweep = inverse->sweep;
    take->readings = es_unread();
    es_read_peaks(take, raw);
    if (!es_is_pulse(sweep))
        es_read_raw(take, raw);
    es_deconvolved *deconvolved = es_take_deconvolve(inverse, take, raw, error);
    if (!deconvolved)
        return NULL;
    es_read_repeat(take, deconvolved);
    if (es_is_pulse(sweep) ||
        take->back_to_back) /* which has no silence to read the rest against */
        return deconvolved;
    es_read_waveform(take, sweep, deconvolved);
    read_burst(take, inverse, deconvolved);
    take->readings.bass_snr_db = es_bass_snr_db(deconvolved);
    take->readings.distortion_db = take->readings.smear_db = ES_NOTHING_DB;
    double loudest = 0;
    for (int ear = 0; ear < ES_EARS; ear++)
        if (take->channels[ear])
            read_nonlinear(take, sweep, deconvolved, ear, &loudest);
    return deconvolved;
}

es_recording *es_recording_read(es_inverse_sweep *inverse, const es_session *session,
                                const es_take *take, es_error *error)
{
    ES_AUTO char *path = es_session_take_path(session, take);
    ES_OWNED(es_recording) *made = es_alloc(1, sizeof *made);
    *made = (es_recording){*take, .raw = es_sound_read(path, error)};
    if (!made->raw)
        return NULL;
    made->deconvolved = es_take_read(inverse, &made->take, made->raw, error);
    if (!made->deconvolved ||
        (take->verdict == ES_VERDICT_OK && take->kind != ES_TAKE_TURN &&
         !es_deconvolved_check(made->deconvolved, take, inverse->sweep, error)))
        return ES_FAIL_AT_NULL(error, "%s", path);
    return es_steal(&made);
}
