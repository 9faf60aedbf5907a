/* Early echoes, and finding their times in a head-absent reference. */
#include "estimate/echo.h"

#include "dsp/arrival.h"
#include "dsp/onset.h"
#include "dsp/vector.h"

#define EARLIEST_S 0.28e-3
#define RINGING_S 3e-3 /* until then only the treble is free of the loudspeaker's resonances */

void es_echoes_add(es_echoes *echoes, es_echo echo)
{
    size_t place = echoes->count;
    for (; place && echoes->items[place - 1].delay_s > echo.delay_s; place--)
        if (place < ES_MOST_ECHOES)
            echoes->items[place] = echoes->items[place - 1];
    if (place < ES_MOST_ECHOES)
        echoes->items[place] = echo;
    echoes->count += echoes->count < ES_MOST_ECHOES;
}

const es_echo *es_echoes_near(const es_echoes *echoes, double delay_s, double reach_s)
{
    const es_echo *nearest = NULL;
    for (const es_echo *echo = echoes->items; echo < echoes->items + echoes->count; echo++) {
        if (fabs(echo->delay_s - delay_s) <= reach_s) {
            reach_s = fabs(echo->delay_s - delay_s);
            nearest = echo;
        }
    }
    return nearest;
}

json_t *es_echo_json(es_echo echo)
{
    return json_pack("{so so so so}", "delay_ms", es_json_rounded(1e3 * echo.delay_s, 3),
                     "level_db", es_json_rounded(echo.level_db, 1), "azimuth_deg",
                     es_json_rounded(echo.azimuth_deg, 1), "elevation_deg",
                     es_json_rounded(echo.elevation_deg, 1));
}

json_t *es_echoes_json(const es_echoes *echoes)
{
    json_t *list = json_array();
    for (size_t i = 0; i < echoes->count; i++)
        json_array_append_new(list, es_echo_json(echoes->items[i]));
    return list;
}

/* A pulse that is limited to a band is this wide, and nothing closer to it can be told from it. */
static double resolution_s(double top_hz)
{
    return 1.8 / top_hz;
}

static double used_hz(double rate_hz, double top_hz)
{
    return fmin(fmin(15000, 0.94 * top_hz), 0.47 * rate_hz);
}

/* Hold the level above `top_hz`. The edge of a sweep would ring like a train of echoes. */
static void fill_above(es_fft *fft, double complex *spectrum, double rate_hz, double top_hz)
{
    size_t edge = es_fft_bin(fft, top_hz, rate_hz);
    size_t first = edge - edge / 8;
    double power = 0;
    for (size_t bin = first; bin < edge; bin++)
        power += es_power(spectrum[bin]) / (double)(edge - first);
    for (size_t bin = first; bin < fft->bins; bin++) {
        double share = es_ramp((double)(bin - first) / (double)(edge - first));
        spectrum[bin] = sqrt((1 - share) * es_power(spectrum[bin]) + share * power);
    }
}

/* What a band leaves of a unit pulse. */
typedef struct {
    double peak;
    double energy;
} pulse;

static pulse pass_band(es_fft *fft, const double complex *spectrum, double low_hz, double top_hz,
                       double rate_hz, double *out, size_t length)
{
    ES_AUTO double complex *passed = es_fft_spectrum(fft);
    pulse unit = {0};
    for (size_t bin = 0; bin < fft->bins; bin++) {
        double hz = es_fft_hz(fft, bin, rate_hz);
        double window = es_ramp((hz - low_hz) / fmin(2500, 0.4 * top_hz)) *
                        es_ramp((top_hz - hz) / (0.7 * top_hz));
        passed[bin] = window * spectrum[bin];
        unit.peak += 2 * window / (double)fft->size;
        unit.energy += 2 * window * window / (double)fft->size;
    }
    es_fft_inverse(fft, passed, out, length);
    return unit;
}

/* The response's minimum-phase form, less its broad colour and its direct sound. Whatever the
 * loudspeaker's level and phase, `envelope` has a pulse at each echo's delay, as high as the echo.
 * If not NULL, `energies` gains half of each sample's. */
static void sharpen(const double *x, size_t length, double rate_hz, double top_hz, double *envelope,
                    double *energies, size_t span)
{
    ES_OWNED(es_fft) *fft = es_fft_new(8 * span);
    ES_AUTO double *damped = es_doubles(2 * span);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    size_t lead = es_samples(fmax(0.5e-3, 4 * resolution_s(top_hz)), rate_hz);
    double damping = 4.0 / (double)span;
    es_window(x, length, (long)es_first_arrival(x, x, length, rate_hz) - (long)lead, damped,
              2 * span);
    for (size_t n = 0; n < 2 * span; n++)
        damped[n] *= exp(-damping * (double)n);
    es_fade(damped, 2 * span, lead / 2, span / 2);
    es_fft_forward(fft, damped, 2 * span, spectrum);
    fill_above(fft, spectrum, rate_hz, top_hz);

    ES_AUTO double complex *colour =
        memcpy(es_fft_spectrum(fft), spectrum, fft->bins * sizeof *spectrum);
    es_minimum_phase(fft, colour, es_samples(fmax(EARLIEST_S, 2 * resolution_s(top_hz)), rate_hz));
    es_minimum_phase(fft, spectrum, 0);
    for (size_t bin = 0; bin < fft->bins; bin++)
        spectrum[bin] = spectrum[bin] / colour[bin] - 1;
    ES_AUTO double *treble = es_doubles(2 * span);
    pulse all = pass_band(fft, spectrum, 300, top_hz, rate_hz, damped, 2 * span);
    pulse high = pass_band(fft, spectrum, top_hz / 4, top_hz, rate_hz, treble, 2 * span);
    for (size_t n = es_samples(EARLIEST_S, rate_hz); energies && n < span; n++) {
        double late = pow(es_ramp((double)n / rate_hz / RINGING_S), 6);
        energies[n] += exp(2 * damping * (double)n) / ES_EARS *
                       (late * damped[n] * damped[n] / all.energy +
                        (1 - late) * treble[n] * treble[n] / high.energy);
    }
    es_envelope(damped, 2 * span, damped);
    for (size_t n = 0; n < span; n++)
        envelope[n] = sqrt(damped[n]) * exp(damping * (double)n) / all.peak;
}

/* A loudspeaker's cabinet and cone ring soon after the direct sound, and an early echo must be
 * stronger than a late one to be told from that. */
static double threshold_db(double delay_s)
{
    return es_clamp(-15 - 5e3 * delay_s, -28, -17);
}

static size_t span_of(double latest_s, double rate_hz)
{
    return es_samples(fmax(latest_s, 8e-3), rate_hz);
}

static es_echoes find_echoes(const double *x, size_t length, double rate_hz, double top_hz,
                             double latest_s, double *energies)
{
    size_t span = span_of(latest_s, rate_hz);
    top_hz = used_hz(rate_hz, top_hz);
    size_t apart = ES_MAX(1, es_samples(resolution_s(top_hz), rate_hz));
    ES_AUTO double *envelope = es_doubles(span);
    sharpen(x, length, rate_hz, top_hz, envelope, energies, span);
    es_echoes echoes = {0};
    for (size_t n = ES_MAX(2 * apart, es_samples(EARLIEST_S, rate_hz));
         n + apart < span && (double)n <= latest_s * rate_hz; n++) {
        double delay_s =
            ((double)n + es_vertex(envelope[n - 1], envelope[n], envelope[n + 1])) / rate_hz;
        double level_db = es_power_db(envelope[n] * envelope[n]);
        size_t first = es_less(n, 4 * apart);
        bool skirt =
            envelope[n] < 0.25 * es_peak(envelope + first, ES_MIN(8 * apart, span - first));
        if (es_peak_index(envelope + n - apart, 2 * apart + 1) == apart && !skirt &&
            level_db > threshold_db(delay_s))
            es_echoes_add(&echoes, (es_echo){delay_s, level_db, NAN, NAN});
    }
    return echoes;
}

es_echoes es_reference_echoes(const double *x, size_t length, double rate_hz, double top_hz,
                              double latest_s)
{
    return find_echoes(x, length, rate_hz, top_hz, latest_s, NULL);
}

es_reference *es_reference_new(const double *pair, size_t length, double rate_hz, double top_hz,
                               double latest_s)
{
    es_reference *reference = es_alloc(1, sizeof *reference);
    reference->length = span_of(latest_s, rate_hz);
    reference->energies = es_doubles(reference->length);
    for (size_t ear = 0; ear < ES_EARS; ear++)
        reference->echoes[ear] = find_echoes(pair + ear * length, length, rate_hz, top_hz, latest_s,
                                             reference->energies);
    return reference;
}

void es_reference_free(es_reference *reference)
{
    if (reference)
        free(reference->energies);
    free(reference);
}
