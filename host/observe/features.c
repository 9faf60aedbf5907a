/* What is read off one observation alone. */
#include "observe/features.h"

#include "dsp/filter.h"
#include "dsp/onset.h"
#include "dsp/uncertainty.h"
#include "dsp/vector.h"

#define LEAD_S 2.5e-3
#define EXCERPT_S 15e-3
#define BASS_STEP_HZ 50.0
#define DIRECT_S 3e-3
#define EARLY_S 0.025
#define AUDIBLE_DB 10.0     /* of reverberation, over the noise */
#define CLEAR_BASS_DB 20.0  /* over the noise */
#define MISSING_DB 35.0     /* below the middle of the band */
#define ROUND_HEAD_S 0.3e-3 /* less than the ITD of any source well to one side */

static const double room_edges_hz[ES_ROOM_BANDS + 1] = {ES_ROOM_LOW_HZ, 1500, 3000, 6000};

/* Part of one ear's excerpt, from `from_s` after the arrival; the caller frees it. */
static double *part(const es_features *features, int ear, double from_s, size_t length)
{
    double *x = es_doubles(length);
    size_t first = es_samples(LEAD_S + from_s, features->rate_hz);
    for (size_t n = 0; n < length && first + n < features->length; n++)
        x[n] = features->excerpt[(size_t)ear * features->length + first + n];
    return x;
}

static void transform_excerpt(es_fft *fft, double *x, size_t length, double complex *spectrum)
{
    es_fade(x, length, length / 10, length * 6 / 10);
    es_fft_forward(fft, x, length, spectrum);
}

static double bass_db(const double complex *bins)
{
    double power = 0;
    for (size_t bin = 1; bin <= 6; bin++)
        power += es_power(bins[bin]) / 6;
    return es_power_db(power);
}

static double find_top_hz(const es_fft *fft, const double *powers, double rate_hz)
{
    size_t first = es_fft_bin(fft, 1000, rate_hz);
    size_t width = es_fft_bin(fft, 250, rate_hz);
    double least = es_mean(powers + first, 2 * first) * es_db_gain(-2 * MISSING_DB);
    size_t end = fft->bins;
    while (end > first && es_mean(powers + end - width, width) < least)
        end--;
    return es_fft_hz(fft, end - width / 2, rate_hz);
}

/* A set may have been windowed already. */
static double lasts_s(const double *x, size_t length, double rate_hz)
{
    size_t end = length;
    while (end && x[end - 1] == 0)
        end--;
    return end ? (double)es_less(end, es_onset(x, length, length)) / rate_hz : INFINITY;
}

static void read_bass_and_band(es_features *features)
{
    features->lasts_s = INFINITY;
    ES_OWNED(es_fft) *fft = es_fft_new(es_samples(1 / BASS_STEP_HZ, features->rate_hz));
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    ES_AUTO double *powers = es_doubles(fft->bins);
    for (int ear = 0; ear < ES_EARS; ear++) {
        ES_AUTO double *x = part(features, ear, -LEAD_S, features->length);
        features->lasts_s =
            fmin(features->lasts_s, lasts_s(x, features->length, features->rate_hz));
        transform_excerpt(fft, x, features->length, spectrum);
        memcpy(features->bass[ear], spectrum + 2, sizeof features->bass[ear]);
        double level_db = bass_db(features->bass[ear]);
        features->bass_db[ear] =
            level_db > features->bass_noise_db + CLEAR_BASS_DB ? level_db : NAN;
        for (size_t bin = 0; bin < fft->bins; bin++)
            powers[bin] += es_power(spectrum[bin]);
    }
    features->bass_share_db = es_power_db(es_mean(powers + 3, 3) / es_mean(powers + 13, 8));
    features->top_hz = find_top_hz(fft, powers, features->rate_hz);
    size_t top = es_fft_bin(fft, features->top_hz, features->rate_hz);
    features->top_fall_db = top + top / 5 < fft->bins
                                ? es_power_db(es_mean(powers + top - top / 5, top / 10) /
                                              es_mean(powers + top + top / 10, top / 10))
                                : 0;
}

static void read_treble(es_features *features)
{
    size_t length = es_samples(DIRECT_S + 1e-3, features->rate_hz);
    ES_OWNED(es_fft) *fft = es_fft_new(2 * length);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    for (int ear = 0; ear < ES_EARS; ear++) {
        ES_AUTO double *x = part(features, ear, -1e-3, length);
        features->peaks[ear] = es_peak(x, length);
        es_fade(x, length, length / 8, length / 2);
        es_fft_forward(fft, x, length, spectrum);
        for (size_t band = 0; band < ES_TREBLE_BANDS; band++) {
            double hz = es_treble_edge_hz(band);
            features->treble_db[ear][band] =
                hz < 0.38 * features->rate_hz
                    ? es_power_db(
                          es_band_energy(fft, spectrum, hz, hz * cbrt(2), features->rate_hz))
                    : NAN;
        }
    }
}

/* Some databases ring before their peak at the top of the band, or drift at its bottom. */
static double envelope_rise(const double *x, size_t length, double rate_hz)
{
    ES_AUTO double *envelope = es_copy(x, length);
    es_fade(envelope, length, length / 10, length / 4);
    es_butterworth(ES_HIGH_PASS, 2, 800, rate_hz, envelope, length);
    es_butterworth(ES_LOW_PASS, 4, fmin(6000, 0.4 * rate_hz), rate_hz, envelope, length);
    es_envelope(envelope, length, envelope);
    for (size_t n = 0; n < length; n++)
        envelope[n] = sqrt(envelope[n]);
    return es_rise(envelope, length, 0.5);
}

/* Onsets are read below a loudspeaker's crossover, whose phase would make them jump from lobe to
 * lobe. */
static void read_timing(es_features *features)
{
    double rate_hz = features->rate_hz;
    size_t length = es_samples(DIRECT_S + 0.5e-3, rate_hz);
    size_t lead = es_samples(LEAD_S, rate_hz) - es_samples(LEAD_S - 1e-3, rate_hz);
    ES_AUTO double *left = part(features, ES_LEFT, -1e-3, length);
    ES_AUTO double *right = part(features, ES_RIGHT, -1e-3, length);
    for (int ear = 0; ear < ES_EARS; ear++) {
        double *x = ear ? right : left;
        features->arrivals_s[ES_BY_RISE][ear] =
            (envelope_rise(x, length, rate_hz) - (double)lead) / rate_hz;
        es_butterworth(ES_LOW_PASS, 4, 1200, rate_hz, x, length);
        features->arrivals_s[ES_BY_ONSET][ear] =
            (es_fine_onset(x, length, es_samples(0.5e-3, rate_hz)) - (double)lead) / rate_hz;
        es_fade(x, length, 0, length / 4);
    }
    ES_OWNED(es_fft) *fft = es_fft_new(2 * length);
    for (size_t way = 0; way < ES_BY_WAVE; way++)
        features->itds_s[way] =
            features->arrivals_s[way][ES_RIGHT] - features->arrivals_s[way][ES_LEFT];
    size_t reach = es_samples(1.1e-3, rate_hz);
    features->itds_s[ES_BY_WAVE] = es_itd_s(fft, left, right, length, rate_hz);
    features->itd_s = es_median(features->itds_s, ES_TIMING_WAYS).value;
    double extremes[2] = {0};
    for (size_t lag = 0; lag < 2 * reach; lag += 1 + reach / 16) {
        double sum = lag < reach ? es_dot(left + lag, right, length - lag)
                                 : es_dot(left, right + lag - reach, length - lag + reach);
        extremes[sum < 0] = fmax(extremes[sum < 0], fabs(sum));
    }
    features->waves_opposed = extremes[1] > extremes[0];
}

/* Differences of samples are compared, since the bass creeps round a head ahead of the rest. */
static void read_crosstalk(es_features *features)
{
    size_t length = features->length;
    ES_AUTO double *left = part(features, ES_LEFT, -LEAD_S, length);
    ES_AUTO double *right = part(features, ES_RIGHT, -LEAD_S, length);
    for (size_t n = length; n-- > 1;) {
        left[n] -= left[n - 1];
        right[n] -= right[n - 1];
    }
    left[0] = right[0] = 0;
    features->ear_likeness =
        es_dot(left, right, length) / sqrt(es_energy(left, length) * es_energy(right, length));
    int near = features->peaks[ES_RIGHT] > features->peaks[ES_LEFT];
    size_t first = es_less((size_t)es_rise(near ? right : left, length / 3, 0.5),
                           es_samples(ROUND_HEAD_S / 3, features->rate_hz));
    size_t count = es_samples(ROUND_HEAD_S, features->rate_hz) + 1;
    const double *from = (near ? right : left) + first;
    const double *to = (near ? left : right) + first;
    features->leak = es_dot(from, to, count) / es_energy(from, count);
    features->leak_fit = features->leak * es_dot(from, to, count) / es_energy(to, count);
}

static void read_excerpt(es_features *features)
{
    read_bass_and_band(features);
    read_treble(features);
    read_timing(features);
    read_crosstalk(features);
}

/* Noise is read before the arrival or, where a response begins at once, at its very end. */
static long noise_place(size_t length, size_t arrival, size_t span, double rate_hz)
{
    size_t before = span + es_samples(0.005, rate_hz);
    return arrival >= before                                     ? (long)(arrival - before)
           : length >= arrival + es_samples(0.3, rate_hz) + span ? (long)(length - span)
                                                                 : (long)length;
}

/* The largest correlation of two spectra in the upper bands, at the delay of any source to one
 * side. Sound from the median plane favours neither ear. */
static double coherence(es_fft *fft, const double complex *left, const double complex *right,
                        double rate_hz)
{
    double low_hz = room_edges_hz[ES_ROOM_MID];
    double high_hz = room_edges_hz[ES_ROOM_BANDS];
    size_t near = es_samples(0.15e-3, rate_hz);
    size_t reach = es_samples(0.9e-3, rate_hz);
    ES_AUTO double complex *cross = es_fft_spectrum(fft);
    ES_AUTO double *x = es_doubles(fft->size);
    for (size_t bin = es_fft_bin(fft, low_hz, rate_hz); bin < es_fft_bin(fft, high_hz, rate_hz);
         bin++)
        cross[bin] = left[bin] * conj(right[bin]);
    es_fft_inverse(fft, cross, x, fft->size);
    return fmax(es_peak(x + near, reach - near), es_peak(x + fft->size - reach, reach - near)) /
           sqrt(es_band_energy(fft, left, low_hz, high_hz, rate_hz) *
                es_band_energy(fft, right, low_hz, high_hz, rate_hz));
}

static void read_levels(es_fft *fft, const double *x, size_t length, long first, double rate_hz,
                        double complex *spectrum, double levels_db[ES_ROOM_BANDS])
{
    size_t span = es_samples(ES_ROOM_S, rate_hz);
    ES_AUTO double *window = es_doubles(span);
    es_window(x, length, first, window, span);
    es_fade(window, span, span / 8, span / 8);
    es_fft_forward(fft, window, span, spectrum);
    for (size_t band = 0; band < ES_ROOM_BANDS; band++)
        levels_db[band] = es_power_db(
            es_band_energy(fft, spectrum, room_edges_hz[band], room_edges_hz[band + 1], rate_hz));
}

static void read_room(es_features *features, const double *const ears[ES_EARS], size_t length,
                      size_t arrival)
{
    double rate_hz = features->rate_hz;
    size_t span = es_samples(ES_ROOM_S, rate_hz);
    size_t first = arrival + es_samples(ES_ROOM_FROM_S, rate_hz);
    features->room_coherence = NAN;
    for (size_t at = 0; at < (size_t)ES_EARS * ES_ROOM_BANDS; at++)
        features->room_db[at / ES_ROOM_BANDS][at % ES_ROOM_BANDS] = NAN;
    if (first + span / 2 > length)
        return;
    ES_OWNED(es_fft) *fft = es_fft_new(span);
    ES_AUTO double complex *spectra = es_alloc(ES_EARS * fft->bins, sizeof *spectra);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        double noise_db[ES_ROOM_BANDS];
        double room_db[ES_ROOM_BANDS];
        double complex *spectrum = spectra + ear * fft->bins;
        read_levels(fft, ears[ear], length, noise_place(length, arrival, span, rate_hz), rate_hz,
                    spectrum, noise_db);
        read_levels(fft, ears[ear], length, (long)first, rate_hz, spectrum, room_db);
        for (size_t band = 0; band < ES_ROOM_BANDS; band++)
            if (room_db[band] > noise_db[band] + AUDIBLE_DB)
                features->room_db[ear][band] = room_db[band];
    }
    features->room_coherence = coherence(fft, spectra, spectra + fft->bins, rate_hz);
    double complex *sum = spectra + es_fft_bin(fft, ES_ROOM_LOW_HZ, rate_hz);
    es_add_scaled((double *)sum, (double *)(sum + fft->bins), 2 * (size_t)ES_LATE_BINS, 1);
    double size = sqrt(es_energy((double *)sum, 2 * (size_t)ES_LATE_BINS));
    for (size_t bin = 0; !isnan(features->room_db[ES_LEFT][ES_ROOM_LOW]) && bin < ES_LATE_BINS;
         bin++)
        features->late[bin] = (float complex)(sum[bin] / size);
}

static void read_noise(es_features *features, const double *x, size_t length, size_t arrival)
{
    ES_OWNED(es_fft) *fft = es_fft_new(es_samples(1 / BASS_STEP_HZ, features->rate_hz));
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    ES_AUTO double *window = es_doubles(features->length);
    es_window(x, length, noise_place(length, arrival, features->length, features->rate_hz), window,
              features->length);
    features->noise =
        fmax(features->noise, sqrt(es_energy(window, features->length) / (double)features->length));
    transform_excerpt(fft, window, features->length, spectrum);
    features->bass_noise_db = fmax(features->bass_noise_db, bass_db(spectrum + 2));
}

static void read_interaural(es_features *features, const double *const ears[ES_EARS], size_t length,
                            size_t arrival)
{
    double rate_hz = features->rate_hz;
    size_t span = es_samples(EARLY_S, rate_hz);
    ES_OWNED(es_fft) *fft = es_fft_new(span);
    ES_AUTO double complex *spectra = es_alloc(ES_EARS * fft->bins, sizeof *spectra);
    ES_AUTO double *window = es_doubles(span);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        es_window(ears[ear], length, (long)arrival - (long)es_samples(LEAD_S, rate_hz), window,
                  span);
        es_fade(window, span, span / 20, span / 4);
        es_fft_forward(fft, window, span, spectra + ear * fft->bins);
    }
    for (size_t band = 0; band < ES_PHASE_BANDS; band++) {
        double hz = 300 + 100 * (double)band;
        double complex cross = 0;
        double power = 1e-300;
        for (size_t bin = es_fft_bin(fft, hz, rate_hz); bin < es_fft_bin(fft, hz + 100, rate_hz);
             bin++) {
            cross += spectra[bin] * conj(spectra[fft->bins + bin]);
            power += (es_power(spectra[bin]) + es_power(spectra[fft->bins + bin])) / 2;
        }
        features->interaural[band] = cross / power;
    }
}

es_features es_features_read(const double *left, const double *right, size_t length, size_t arrival,
                             double rate_hz)
{
    es_features features = {rate_hz, es_samples(EXCERPT_S, rate_hz), .bass_noise_db = -INFINITY};
    features.excerpt = es_alloc(ES_EARS * features.length, sizeof *features.excerpt);
    ES_AUTO double *window = es_doubles(features.length);
    for (int ear = 0; ear < ES_EARS; ear++) {
        const double *x = ear ? right : left;
        es_window(x, length, (long)arrival - (long)es_samples(LEAD_S, rate_hz), window,
                  features.length);
        for (size_t n = 0; n < features.length; n++)
            features.excerpt[(size_t)ear * features.length + n] = (float)window[n];
        read_noise(&features, x, length, arrival);
    }
    read_room(&features, (const double *[]){left, right}, length, arrival);
    read_interaural(&features, (const double *[]){left, right}, length, arrival);
    read_excerpt(&features);
    return features;
}

es_features es_features_copy(const es_features *features)
{
    es_features copy = *features;
    size_t bytes = ES_EARS * features->length * sizeof *copy.excerpt;
    copy.excerpt = features->excerpt ? memcpy(es_alloc(bytes, 1), features->excerpt, bytes) : NULL;
    return copy;
}

void es_features_clear(es_features *features)
{
    es_free_indirect(&features->excerpt);
}

void es_mend_pair(es_mend mend, double *pair, size_t length)
{
    for (size_t n = 0; n < length; n++) {
        const double both[ES_EARS] = {pair[n], pair[length + n]};
        pair[n] = mend.gains[ES_LEFT] * both[mend.exchange];
        pair[length + n] = mend.gains[ES_RIGHT] * both[!mend.exchange];
    }
}

void es_features_mend(es_features *features, es_mend mend)
{
    es_features before = *features;
    ES_AUTO double *pair = es_doubles(ES_EARS * features->length);
    for (size_t n = 0; n < ES_EARS * features->length; n++)
        pair[n] = features->excerpt[n];
    es_mend_pair(mend, pair, features->length);
    for (size_t n = 0; n < ES_EARS * features->length; n++)
        features->excerpt[n] = (float)pair[n];
    for (int ear = 0; ear < ES_EARS; ear++)
        for (size_t band = 0; band < ES_ROOM_BANDS; band++)
            features->room_db[ear][band] =
                before.room_db[ear != mend.exchange][band] + es_power_db(pow(mend.gains[ear], 2));
    for (size_t band = 0; band < ES_PHASE_BANDS; band++)
        features->interaural[band] =
            copysign(1, mend.gains[ES_LEFT] * mend.gains[ES_RIGHT]) *
            (mend.exchange ? conj(before.interaural[band]) : before.interaural[band]);
    double gain = fabs(mend.gains[ES_LEFT] * mend.gains[ES_RIGHT]);
    features->noise *= sqrt(gain);
    features->bass_noise_db += es_power_db(gain);
    read_excerpt(features);
}

double es_features_likeness(const es_features *one, const es_features *other)
{
    enum { REACH = 2 };
    double sums[2 * REACH + 1] = {0};
    double energies[2] = {0};
    for (size_t n = REACH; n + REACH < ES_EARS * one->length; n++) {
        for (size_t lag = 0; lag < ES_COUNT(sums); lag++)
            sums[lag] += (double)one->excerpt[n] * other->excerpt[n + lag - REACH];
        energies[0] += (double)one->excerpt[n] * one->excerpt[n];
        energies[1] += (double)other->excerpt[n] * other->excerpt[n];
    }
    return es_peak(sums, ES_COUNT(sums)) / sqrt(energies[0] * energies[1]);
}

double es_bass_third_db(const es_features *features, size_t third)
{
    enum { THIRD = ES_BASS_BINS / 3 };
    double level_db = 0;
    for (int ear = 0; ear < ES_EARS; ear++) {
        double power = 0;
        for (size_t bin = third * THIRD; bin < (third + 1) * THIRD; bin++)
            power += pow(cabs(features->bass[ear][bin]), 2);
        level_db += isnan(features->bass_db[ear]) ? NAN : es_power_db(power) / ES_EARS;
    }
    return level_db;
}

double es_middle_db(const es_features *features)
{
    return (es_mean(features->treble_db[ES_LEFT], ES_MIDDLE_BANDS) +
            es_mean(features->treble_db[ES_RIGHT], ES_MIDDLE_BANDS)) /
           2;
}
