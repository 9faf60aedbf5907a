/* Power over time and frequency. */
#include "estimate/bands.h"

#include "dsp/vector.h"

#define FRAME_HZ 24000.0
#define TOP_STEEPNESS                                                                              \
    4 /* a division lifts the noise above the loudspeaker's range far above the rest */

static const double edges_hz[ES_BANDS + 1] = {0,    350,   800,   1600,    3000,
                                              5500, 10000, 17000, INFINITY};

static es_biquad edge_filter(es_filter_kind kind, double hz, double rate_hz)
{
    if (hz > 0 && hz < 0.45 * rate_hz)
        return es_biquad_design(kind, hz, M_SQRT1_2, 0, rate_hz);
    return (es_biquad){.b0 = kind == ES_LOW_PASS || hz == 0};
}

static void design_band(es_bands *bands, es_fft *fft, size_t band)
{
    ES_AUTO double *pulse = es_doubles(fft->size);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    pulse[0] = 1;
    for (size_t edge = 0; edge < 2; edge++) {
        bands->filters[edge][band] =
            edge_filter(edge ? ES_LOW_PASS : ES_HIGH_PASS, edges_hz[band + edge], bands->rate_hz);
        es_biquad_run(bands->filters[edge][band], pulse, fft->size);
    }
    double energy = es_energy(pulse, fft->size);
    double delay = 0;
    for (size_t n = 0; energy > 0 && n < fft->size; n++)
        delay += (double)n * pulse[n] * pulse[n] / energy;
    bands->white_gains[band] = energy;
    bands->lags[band] = (size_t)lround(delay / (double)bands->hop);
    bands->centres_hz[band] = (edges_hz[band] + fmin(edges_hz[band + 1], 23000)) / 2;
    es_fft_forward(fft, pulse, fft->size, spectrum);
    for (size_t bin = 0; bin < fft->bins; bin++)
        bands->spectra[band * fft->bins + bin] =
            pow(es_power(spectrum[bin]), band + 1 < ES_BANDS ? 1 : TOP_STEEPNESS);
}

es_bands *es_bands_new(double rate_hz, size_t length, es_fft *fft)
{
    es_bands *bands = es_alloc(1, sizeof *bands);
    bands->rate_hz = rate_hz;
    bands->hop = (size_t)fmax(1, round(rate_hz / FRAME_HZ));
    bands->frames = (length + bands->hop - 1) / bands->hop;
    bands->length = bands->frames * bands->hop;
    bands->bins = fft->bins;
    bands->spectra = es_doubles(ES_BANDS * fft->bins);
    bands->correlations = es_doubles(ES_BANDS * bands->length);
    ES_AUTO double *sums = es_doubles(fft->bins);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    ES_AUTO double *correlation = es_doubles(bands->length);
    for (size_t band = 0; band < ES_BANDS; band++) {
        design_band(bands, fft, band);
        es_add_scaled(sums, bands->spectra + band * fft->bins, fft->bins, 1);
    }
    for (size_t band = 0; band < ES_BANDS; band++) {
        for (size_t bin = 0; bin < fft->bins; bin++)
            spectrum[bin] = bands->spectra[band * fft->bins + bin] /= sums[bin];
        es_fft_inverse(fft, spectrum, correlation, bands->length);
        bands->shares[band] = correlation[0];
        for (size_t lag = 0; lag < bands->length; lag++)
            bands->correlations[(band + 1) * bands->length - 1 - lag] = correlation[lag];
    }
    return bands;
}

void es_bands_free(es_bands *bands)
{
    if (!bands)
        return;
    free(bands->spectra);
    free(bands->correlations);
    free(bands);
}

float *es_levels_new(const es_bands *bands)
{
    return es_alloc(bands->frames * ES_BANDS, sizeof(float));
}

/* The same section of every band's filter, side by side. */
typedef struct {
    double b0[ES_BANDS], b1[ES_BANDS], b2[ES_BANDS], a1[ES_BANDS], a2[ES_BANDS];
    double first[ES_BANDS], second[ES_BANDS];
} section;

ES_WIDE static void measure(const es_bands *bands, section sections[2], const double *x,
                            float *levels)
{
    double scales[ES_BANDS];
    for (size_t band = 0; band < ES_BANDS; band++)
        scales[band] = 1 / (bands->white_gains[band] + 1e-30) / (double)bands->hop;
    for (size_t frame = 0; frame < bands->frames; frame++) {
        double sums[ES_BANDS] = {0};
        for (size_t n = frame * bands->hop; n < (frame + 1) * bands->hop; n++) {
            double values[ES_BANDS];
            for (size_t band = 0; band < ES_BANDS; band++) /* subnormal numbers are slow */
                values[band] = x[n] + (n % 7 ? 0 : 1e-9);
            for (section *one = sections; one < sections + 2; one++) {
                for (size_t band = 0; band < ES_BANDS; band++) {
                    double out = one->b0[band] * values[band] + one->first[band];
                    one->first[band] =
                        one->b1[band] * values[band] - one->a1[band] * out + one->second[band];
                    one->second[band] = one->b2[band] * values[band] - one->a2[band] * out;
                    values[band] = out;
                }
            }
            for (size_t band = 0; band < ES_BANDS; band++)
                sums[band] += values[band] * values[band];
        }
        for (size_t band = 0; band < ES_BANDS; band++)
            levels[frame * ES_BANDS + band] = (float)(sums[band] * scales[band] + 1e-16);
    }
}

void es_bands_measure(const es_bands *bands, const double *x, float *levels)
{
    section sections[2] = {0};
    for (size_t i = 0; i < 2; i++) {
        for (size_t band = 0; band < ES_BANDS; band++) {
            es_biquad filter = bands->filters[i][band];
            sections[i].b0[band] = filter.b0;
            sections[i].b1[band] = filter.b1;
            sections[i].b2[band] = filter.b2;
            sections[i].a1[band] = filter.a1;
            sections[i].a2[band] = filter.a2;
        }
    }
    measure(bands, sections, x, levels);
}

void es_bands_of_noise(const es_bands *bands, es_fft *fft, const double *x, size_t count,
                       double levels[ES_BANDS])
{
    ES_AUTO double *faded = es_copy(x, count);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    es_fade(faded, count, count / 4, count / 4);
    es_fft_forward(fft, faded, count, spectrum);
    for (size_t band = 0; band < ES_BANDS; band++) {
        size_t first = es_fft_bin(fft, edges_hz[band], bands->rate_hz);
        size_t end = es_fft_bin(fft, fmin(edges_hz[band + 1], bands->rate_hz), bands->rate_hz);
        levels[band] = 0;
        for (size_t bin = first; count && bin < end;
             bin++) /* the fades leave 11/16 of the energy */
            levels[band] += es_power(spectrum[bin]) / ((double)((end - first) * count) * 11 / 16);
    }
}

void es_bands_of_spectrum(const es_bands *bands, const double complex *spectrum,
                          double powers[ES_BANDS])
{
    ES_AUTO double *power = es_doubles(bands->bins);
    for (size_t bin = 0; bin < bands->bins; bin++)
        power[bin] = es_power(spectrum[bin]);
    for (size_t band = 0; band < ES_BANDS; band++)
        powers[band] = es_dot(power, bands->spectra + band * bands->bins, bands->bins) /
                       (bands->shares[band] * (double)(bands->bins - 1) + 1e-30);
}

void es_bands_scale(const es_bands *bands, const float *gains, double *x)
{
    ES_OWNED(es_fft) *fft = es_fft_new(2 * (bands->bins - 1));
    ES_AUTO double complex *whole = es_fft_spectrum(fft);
    ES_AUTO double *part = es_doubles(bands->length);
    es_fft_forward(fft, x, bands->length, whole);
    memset(x, 0, bands->length * sizeof *x);
    for (size_t band = 0; band < ES_BANDS; band++) {
        for (size_t bin = 0; bin < fft->bins; bin++)
            fft->spectrum[bin] = whole[bin] * bands->spectra[band * fft->bins + bin];
        es_fft_inverse(fft, fft->spectrum, part, bands->length);
        for (size_t n = 0; n < bands->length; n++)
            x[n] += part[n] * gains[n / bands->hop * ES_BANDS + band];
    }
}

double es_bands_total(const es_bands *bands, const float *levels)
{
    double sum = 0;
    for (size_t band = 0; band < ES_BANDS; band++)
        sum += bands->shares[band] * levels[band];
    return sum;
}

double es_bands_scored(const es_bands *bands, const float *levels)
{
    double top = bands->shares[ES_BANDS - 1];
    return (es_bands_total(bands, levels) - top * levels[ES_BANDS - 1]) / (1 - top);
}

/* Each band is steady noise times its own envelope. `sizes` is [band][count]. */
ES_WIDE static void add_modulated(const es_bands *bands, const double *restrict sizes, size_t count,
                                  double *restrict matrix, size_t stride)
{
    for (size_t n = 0; n < count; n++) {
        const double *restrict lags = bands->correlations + bands->length - 1 - n;
        double own[ES_BANDS];
        for (size_t band = 0; band < ES_BANDS; band++)
            own[band] = sizes[band * count + n];
        for (size_t m = 0; m <= n; m++) {
            double sum = 0;
#pragma GCC unroll 8
            for (size_t band = 0; band < ES_BANDS; band++)
                sum += own[band] * sizes[band * count + m] * lags[band * bands->length + m];
            matrix[n * stride + m] += sum;
        }
    }
}

void es_bands_add_covariance(const es_bands *bands, const float *levels, size_t first, size_t count,
                             double *matrix, size_t stride)
{
    ES_AUTO double *sizes = es_doubles(ES_BANDS * count);
    for (size_t n = 0; n < count; n++) {
        double place = es_clamp(((double)(first + n) + 0.5) / (double)bands->hop - 0.5, 0,
                                (double)bands->frames - 1.001);
        const float *before = levels + (size_t)place * ES_BANDS;
        double part = place - floor(place);
        for (size_t band = 0; band < ES_BANDS; band++)
            sizes[band * count + n] =
                sqrt((1 - part) * before[band] + part * before[ES_BANDS + band]);
    }
    add_modulated(bands, sizes, count, matrix, stride);
}

ES_WIDE static void add_frames(float *restrict sum, const float *restrict levels, long count,
                               const float *restrict gains)
{
    for (long frame = 0; frame < count; frame++)
        for (long band = 0; band < ES_BANDS; band++)
            sum[frame * ES_BANDS + band] += gains[band] * levels[frame * ES_BANDS + band];
}

void es_levels_add(const es_bands *bands, float *sum, const float *levels, long shift,
                   const float gains[ES_BANDS])
{
    if (labs(shift) < (long)bands->frames)
        add_frames(sum + ES_MAX(0, shift) * ES_BANDS, levels + ES_MAX(0, -shift) * ES_BANDS,
                   (long)bands->frames - labs(shift), gains);
}
