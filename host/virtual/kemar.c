/* The virtual rig's own subject. */
#include "virtual/kemar.h"

#include "core/kemar.h"
#include "dsp/fft.h"
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "hrtf/common_phase.h"

#define TRUE_FROM_HZ 350.0 /* the loudspeaker is flat from here up */
#define LEAD_S 0.5e-3
#define LASTS_S 6e-3 /* what follows is the loudspeaker's bass and the chamber */

/* The minimum-phase filter that makes the set's mean level 0 dB up to TRUE_FROM_HZ, and leaves the
 * shape above that. */
static double complex *bass_equaliser(es_fft *fft, const es_set *set)
{
    ES_AUTO double complex *one = es_fft_spectrum(fft);
    double complex *equaliser = es_fft_spectrum(fft);
    for (size_t row = 0; row < es_set_rows(set); row++) {
        es_fft_forward(fft, es_set_row(set, row), set->length, one);
        for (size_t bin = 0; bin < fft->bins; bin++)
            equaliser[bin] += es_power(one[bin]) / (double)es_set_rows(set);
    }
    size_t edge = es_fft_bin(fft, TRUE_FROM_HZ, set->rate_hz);
    for (size_t bin = 0; bin < fft->bins; bin++)
        equaliser[bin] = bin <= edge ? 1 / sqrt(creal(equaliser[bin])) : equaliser[edge];
    es_minimum_phase(fft, equaliser, 0);
    return equaliser;
}

/* End the response, and add the slow pulse that gives it a gain of 1 at 0 Hz. */
static void settle(double *x, size_t length, double rate_hz)
{
    size_t onset = es_onset(x, length, length);
    size_t count = ES_MIN(es_samples(LASTS_S, rate_hz), length - onset);
    es_fade(x + onset, count, 0, count / 2);
    memset(x + onset + count, 0, (length - onset - count) * sizeof *x);
    double missing = 1 - es_mean(x, length) * (double)length;
    double decay = 1e-3 * rate_hz;
    for (size_t n = 0; n < count; n++)
        x[onset + n] += missing * (double)n / (decay * decay) * exp(-(double)n / decay);
}

es_set *es_kemar_read(es_error *error)
{
    ES_OWNED(es_set) *published = es_sofa_read(ES_KEMAR_PATH, error);
    if (!published)
        return NULL;
    ES_OWNED(es_set) *level = es_set_slice(published, 0, 4 * published->length);
    ES_OWNED(es_fft) *fft = es_fft_new(2 * level->length);
    ES_AUTO double complex *equaliser = bass_equaliser(fft, level);
    for (size_t row = 0; row < es_set_rows(level); row++)
        es_fft_filter(fft, equaliser, es_set_row(level, row), level->length, es_set_row(level, row),
                      level->length);
    ES_OWNED(es_set) *stripped = es_strip_common_phase(level, es_samples(LEAD_S, level->rate_hz));
    es_set *set = es_set_slice(stripped, 0, published->length);
    for (size_t row = 0; row < es_set_rows(set); row++)
        settle(es_set_row(set, row), set->length, set->rate_hz);
    return set;
}
