/* When the direct sound reached each ear, and when it passed the centre of the head. */
#include "align/direct_sound.h"

#include "core/parallel.h"
#include "dsp/onset.h"
#include "dsp/vector.h"

#define LEAD_S 0.6e-3 /* of the window, before the rise */
#define TAIL_S 1.2e-3
#define LOW_HZ 500.0
#define HIGH_HZ 7000.0
#define TOP_HZ 16000.0 /* above this, the level is taken to stay as it is */
#define UNHEARD 0.03   /* of the other ear's peak, as with a headphone or a dead microphone */
#define FLOOR 0.01     /* of the largest magnitude */

/* The spectrum of one ear's direct sound. Gives when its window begins, after the arrival. */
static double transform(es_fft *fft, const es_features *features, int ear, double complex *spectrum)
{
    double rate_hz = features->rate_hz;
    size_t lead = es_samples(ES_BEFORE_S, rate_hz);
    double rise = (double)lead + features->arrivals_s[ES_BY_RISE][ear] * rate_hz;
    size_t first = (size_t)es_clamp(rise - LEAD_S * rate_hz, 0, (double)features->length / 2);
    size_t length = es_samples(LEAD_S + TAIL_S, rate_hz) + 2;
    ES_AUTO double *x = es_doubles(length);
    for (size_t n = 0; n < length; n++) {
        double after_s = ((double)(first + n) - rise) / rate_hz;
        x[n] = features->excerpt[(size_t)ear * features->length + first + n] *
               es_ramp(2 + 2 * after_s / LEAD_S) * es_ramp(2 - 2 * after_s / TAIL_S);
    }
    es_fft_forward(fft, x, length, spectrum);
    return ((double)first - (double)lead) / rate_hz;
}

static double excess_delay_s(es_fft *fft, const es_observation *one, int ear)
{
    double rate_hz = one->features.rate_hz;
    const es_observation *reference = es_reference_of(one->among, one);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    ES_AUTO double complex *other = es_fft_spectrum(fft);
    double start_s = transform(fft, &one->features, ear, spectrum) -
                     (reference ? transform(fft, &reference->features, ear, other) : 0);
    double least = pow(FLOOR, 2) * es_peak_power(other, fft->bins);
    for (size_t bin = 0; reference && bin < fft->bins; bin++)
        spectrum[bin] *= conj(other[bin]) / (es_power(other[bin]) + least);
    double top_hz =
        fmin(fmin(TOP_HZ, 0.4 * rate_hz), one->among->top_hz > 0 ? 0.9 * one->among->top_hz : NAN);
    size_t top = es_fft_bin(fft, top_hz, rate_hz);
    least = pow(FLOOR, 2) * es_peak_power(spectrum, top);
    for (size_t bin = 0; bin < fft->bins; bin++)
        other[bin] = sqrt(es_power(spectrum[ES_MIN(bin, top)]) + least);
    es_minimum_phase(fft, other, 0);
    for (size_t bin = 0; bin < fft->bins; bin++) {
        double hz = es_fft_hz(fft, bin, rate_hz);
        spectrum[bin] *= es_ramp(hz / LOW_HZ) * es_ramp(2 - 2 * hz / fmin(HIGH_HZ, top_hz)) *
                         (bin % 2 ? -1 : 1) * conj(other[bin]) / es_power(other[bin]);
    }
    ES_AUTO double *pulse = es_doubles(fft->size); /* with lag zero in its middle */
    es_fft_inverse(fft, spectrum, pulse, fft->size);
    return start_s + (es_peak_place(pulse, fft->size) - (double)fft->size / 2) / rate_hz;
}

static void time_ears(void *context, size_t index, size_t worker)
{
    (void)worker;
    es_observation *one = ((es_observation *const *)context)[index];
    const es_observations *all = one->among;
    ES_OWNED(es_fft) *fft = es_fft_new(es_samples(4 * (LEAD_S + TAIL_S), one->features.rate_hz));
    for (int ear = 0; ear < ES_EARS; ear++)
        one->ears_s[ear] = excess_delay_s(fft, one, ear) + es_reference_rise_s(one);
    if (es_reference_of(all, one))
        one->ears_s[ES_RIGHT] += all->references[one->loudspeaker - 1].skew_s;
}

void es_time_direct_sound(es_observation *const *observed, size_t count)
{
    es_parallel(count, time_ears, (void *)observed);
}

double es_reference_rise_s(const es_observation *one)
{
    const es_observation *reference = es_reference_of(one->among, one);
    return reference ? reference->features.arrivals_s[ES_BY_RISE][ES_LEFT] : 0;
}

double es_centre_time_s(const es_observation *one, const double ears_s[ES_EARS], double turned_deg)
{
    es_direction from = one->heard_from;
    from.azimuth_deg += turned_deg;
    double side = es_laterality(from);
    const double *peaks = one->features.peaks;
    double left_share = fmin(peaks[ES_LEFT], peaks[ES_RIGHT]) < UNHEARD * es_peak(peaks, ES_EARS)
                            ? peaks[ES_LEFT] > peaks[ES_RIGHT]
                            : es_clamp(0.5 + 2 * side * fabs(side), 0, 1);
    return one->time_s + left_share * (ears_s[ES_LEFT] - es_sphere_delay_s(from, ES_LEFT)) +
           (1 - left_share) * (ears_s[ES_RIGHT] - es_sphere_delay_s(from, ES_RIGHT));
}
