/* What a loudspeaker's head-absent reference holds after its direct sound. */
#include "estimate/reference.h"

#include "dsp/arrival.h"
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "estimate/parameters.h"

#define WEAKEST_DB (-28.0)
#define MOSTLY 0.6
#define SKIRT 0.25 /* of a higher peak close by */

/* A pulse that is limited to a band is this wide, and nothing closer to it can be told from it. */
static double resolution_s(double top_hz)
{
    return 1.8 / top_hz;
}

es_cepstrum *es_reference_cepstrum(const es_reference *reference)
{
    return es_cepstrum_new(reference->bands->length, reference->bands->rate_hz, reference->top_hz);
}

es_reference *es_reference_new(const double *pair, size_t length, double rate_hz, double top_hz,
                               double latest_s)
{
    es_reference *reference = es_alloc(1, sizeof *reference);
    size_t span = es_samples(latest_s, rate_hz);
    ES_OWNED(es_fft) *fft = es_fft_new(2 * span);
    reference->top_hz = fmin(fmin(17000, 0.94 * top_hz), 0.47 * rate_hz);
    reference->bands = es_bands_new(rate_hz, span, fft);
    ES_OWNED(es_cepstrum) *cepstrum = es_reference_cepstrum(reference);
    size_t lead = es_samples(fmax(0.6e-3, 4 * resolution_s(reference->top_hz)), rate_hz);
    for (int ear = 0; ear < ES_EARS; ear++) {
        const double *x = pair + (size_t)ear * length;
        size_t first = es_less(es_first_arrival(x, x, length, rate_hz), lead);
        es_cepstrum_add(cepstrum, ear, x + first, length - first);
    }
    reference->cepstra = es_cepstrum_values(cepstrum);
    return reference;
}

void es_reference_free(es_reference *reference)
{
    if (!reference)
        return;
    es_bands_free(reference->bands);
    free(reference->cepstra);
    free(reference);
}

/* Whether most of a pulse is the room's, or enough to matter, or it is too loud for a cabinet: an
 * echo from beside the loudspeaker all but cancels, however strong it is. */
static bool is_room(const es_bands *bands, const es_room_share *share, size_t sample)
{
    double room = es_pulse_energy(bands, share->room, sample / bands->hop);
    return room > MOSTLY * es_pulse_energy(bands, share->heard, sample / bands->hop) ||
           es_power_db(room) > es_tuned.loudspeaker.matters_db ||
           es_beyond_cabinet(bands, share->heard, sample / bands->hop) > MOSTLY;
}

/* The room's response in minimum-phase form, less all that comes well before
 * the sample `first`. Whatever the loudspeaker's level
 * and phase, this has a pulse at each echo's delay, as high as the echo. */
static double *room_envelope(const es_reference *reference, int ear, size_t first)
{
    const es_bands *bands = reference->bands;
    ES_OWNED(es_cepstrum) *cepstrum = es_reference_cepstrum(reference);
    es_fft *fft = cepstrum->fft;
    double *x = es_doubles(2 * bands->length);
    for (size_t n = 0; n < bands->length; n++)
        x[n] = reference->cepstra[(size_t)ear * bands->length + n] *
               es_ramp(((double)n - (double)first) / bands->rate_hz / ES_COLOUR_S * 2 + 2);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    es_cepstrum_filter(cepstrum, x, spectrum);
    double top_hz = fmin(15000, reference->top_hz);
    double unit = 0;
    for (size_t bin = 0; bin < fft->bins; bin++) {
        double hz = es_fft_hz(fft, bin, bands->rate_hz);
        double window = es_ramp((hz - 300) / fmin(2500, 0.4 * top_hz)) *
                        es_ramp((top_hz - hz) / (0.7 * top_hz));
        spectrum[bin] = window * (spectrum[bin] - 1);
        unit += 2 * window / (double)fft->size;
    }
    es_fft_inverse(fft, spectrum, x, 2 * bands->length);
    es_envelope(x, 2 * bands->length, x);
    for (size_t n = 0; n < bands->length; n++)
        x[n] = sqrt(x[n]) / cepstrum->damping[n] / unit;
    return x;
}

static es_echoes find_peaks(const es_reference *reference, int ear, const es_room_share *share,
                            size_t from)
{
    double rate_hz = reference->bands->rate_hz;
    size_t span = reference->bands->length;
    size_t apart = ES_MAX(1, es_samples(resolution_s(fmin(15000, reference->top_hz)), rate_hz));
    ES_AUTO double *envelope = room_envelope(reference, ear, from);
    es_echoes echoes = {0};
    for (size_t n = ES_MAX(2 * apart, es_samples(ES_COLOUR_S, rate_hz)); n + apart < span; n++) {
        double delay_s =
            ((double)n + es_vertex(envelope[n - 1], envelope[n], envelope[n + 1])) / rate_hz;
        double level_db = es_power_db(envelope[n] * envelope[n]);
        size_t first = es_less(n, 4 * apart);
        if (es_peak_index(envelope + n - apart, 2 * apart + 1) == apart && level_db > WEAKEST_DB &&
            envelope[n] >= SKIRT * es_peak(envelope + first, ES_MIN(8 * apart, span - first)) &&
            is_room(reference->bands, share, n))
            es_echoes_add(&echoes, (es_echo){delay_s, level_db, NAN, NAN});
    }
    return echoes;
}

/* What comes before the first echo is the loudspeaker's, and would follow every echo too. */
es_echoes es_reference_echoes(const es_reference *reference, int ear, const es_room_share *share)
{
    es_echoes echoes = find_peaks(reference, ear, share, 0);
    return echoes.count ? find_peaks(reference, ear, share,
                                     es_samples(echoes.items[0].delay_s, reference->bands->rate_hz))
                        : echoes;
}

es_echoes es_room_echoes(const double *x, size_t length, double rate_hz, double top_hz,
                         double latest_s)
{
    ES_AUTO double *pair = es_doubles(ES_EARS * length);
    for (size_t ear = 0; ear < ES_EARS; ear++)
        memcpy(pair + ear * length, x, length * sizeof *x);
    ES_OWNED(es_reference) *reference = es_reference_new(pair, length, rate_hz, top_hz, latest_s);
    ES_OWNED(es_room_share) *share =
        es_room_share_new(reference->bands, reference->cepstra, NULL, 0);
    return es_reference_echoes(reference, ES_LEFT, share);
}
