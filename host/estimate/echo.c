/* Early echoes, and finding their times in a head-absent reference. */
#include "estimate/echo.h"

#include "dsp/arrival.h"
#include "dsp/onset.h"
#include "dsp/vector.h"

#define EARLIEST_S 0.28e-3
#define APART_S 0.12e-3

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

json_t *es_echoes_json(const es_echoes *echoes)
{
    json_t *list = json_array();
    for (const es_echo *echo = echoes->items; echo < echoes->items + echoes->count; echo++)
        json_array_append_new(list, json_pack("{so so so}", "delay_ms",
                                              es_json_rounded(1e3 * echo->delay_s, 3), "level_db",
                                              es_json_rounded(echo->level_db, 1), "azimuth_deg",
                                              es_json_rounded(echo->azimuth_deg, 1)));
    return list;
}

/* The envelope of the response's minimum-phase form, less its broad colour. Whatever the
 * loudspeaker's level and phase, this is a pulse at each echo's delay, as high as the echo. */
static void sharpen(const double *x, size_t length, double rate_hz, double *envelope, size_t span)
{
    ES_OWNED(es_fft) *fft = es_fft_new(8 * span);
    ES_AUTO double *damped = es_doubles(2 * span);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    size_t lead = es_samples(0.5e-3, rate_hz);
    double damping = 4.0 / (double)span;
    es_window(x, length, (long)es_first_arrival(x, x, length, rate_hz) - (long)lead, damped,
              2 * span);
    for (size_t n = 0; n < 2 * span; n++)
        damped[n] *= exp(-damping * (double)n);
    es_fade(damped, 2 * span, lead / 2, span / 2);
    es_fft_forward(fft, damped, 2 * span, spectrum);

    ES_AUTO double complex *colour =
        memcpy(es_fft_spectrum(fft), spectrum, fft->bins * sizeof *spectrum);
    es_minimum_phase(fft, colour, es_samples(EARLIEST_S, rate_hz));
    es_minimum_phase(fft, spectrum, 0);
    double top_hz = fmin(15000, 0.47 * rate_hz);
    double weight = 0;
    for (size_t bin = 0; bin < fft->bins; bin++) {
        double hz = es_fft_hz(fft, bin, rate_hz);
        double window = es_ramp((hz - 300) / 2500) * es_ramp((top_hz - hz) / (0.7 * top_hz));
        spectrum[bin] = window * (spectrum[bin] / colour[bin] - 1);
        weight += 2 * window / (double)fft->size;
    }
    es_fft_inverse(fft, spectrum, damped, 2 * span);
    es_envelope(damped, 2 * span, damped);
    for (size_t n = 0; n < span; n++)
        envelope[n] = sqrt(damped[n]) * exp(damping * (double)n) / weight;
}

/* A loudspeaker's cabinet and cone ring soon after the direct sound, and an early echo must be
 * stronger than a late one to cost more than cutting before it would. */
static double threshold_db(double delay_s)
{
    return es_clamp(-15 - 5e3 * delay_s, -28, -17);
}

es_echoes es_reference_echoes(const double *x, size_t length, double rate_hz, double latest_s)
{
    size_t span = es_samples(fmax(latest_s, 8e-3), rate_hz);
    size_t apart = ES_MAX(1, es_samples(APART_S, rate_hz));
    ES_AUTO double *envelope = es_doubles(span);
    sharpen(x, length, rate_hz, envelope, span);
    es_echoes echoes = {0};
    for (size_t n = es_samples(EARLIEST_S, rate_hz);
         n + apart < span && (double)n <= latest_s * rate_hz; n++) {
        double delay_s =
            ((double)n + es_vertex(envelope[n - 1], envelope[n], envelope[n + 1])) / rate_hz;
        double level_db = es_power_db(envelope[n] * envelope[n]);
        size_t first = es_less(n, 4 * apart);
        bool skirt =
            envelope[n] < 0.25 * es_peak(envelope + first, ES_MIN(8 * apart, span - first));
        if (es_peak_index(envelope + n - apart, 2 * apart + 1) == apart && !skirt &&
            level_db > threshold_db(delay_s))
            es_echoes_add(&echoes, (es_echo){delay_s, level_db, NAN});
    }
    return echoes;
}
