/* Transfer functions to impulse responses. */
#include "dsp/spectra.h"

#include "dsp/fft.h"
#include "dsp/vector.h"

#define STEP_TOLERANCE 1e-3 /* of a step, for frequencies that were rounded */
#define HIGHEST_START_HZ 1000.0
#define LEAD_S 0.5e-3
#define DECAY_S 1e-3
#define QUIET 1e-4 /* of the highest power over time */

enum { FEWEST_BINS = 4, MOST_SAMPLES = 1 << 27 };

/* The transform whose bins the frequencies are. */
typedef struct {
    size_t first_bin;
    size_t length;
    double rate_hz;
} transform;

static bool is_whole(double value)
{
    return fabs(value - round(value)) < STEP_TOLERANCE;
}

/* The highest frequency is half the rate, unless a usual rate just above that fits the step. */
static bool fit_transform(const es_spectra *in, transform *out, es_error *error)
{
    static const double usual_rates_hz[] = {44100, 48000, 88200, 96000};
    double top_hz = in->hz[in->bins - 1];
    double step_hz = in->bins >= FEWEST_BINS ? (top_hz - in->hz[0]) / (double)(in->bins - 1) : 0;
    bool even = step_hz >= 0.1 && in->hz[0] >= 0 && is_whole(in->hz[0] / step_hz);
    for (size_t bin = 0; even && bin < in->bins; bin++)
        even = fabs((in->hz[bin] - in->hz[0]) / step_hz - (double)bin) < STEP_TOLERANCE;
    if (!even)
        return ES_FAIL(error,
                       "its %zu frequencies must be successive multiples of one step, such as 100, "
                       "200, 300 Hz, or the phase between them is unknown",
                       in->bins);
    if (in->hz[0] > HIGHEST_START_HZ || 2 * top_hz < ES_LOWEST_RATE_HZ ||
        2 * top_hz > ES_HIGHEST_RATE_HZ)
        return ES_FAIL(error,
                       "its frequencies run from %g to %g Hz; they must start by 1 kHz, and end "
                       "between 4 and 96 kHz",
                       in->hz[0], top_hz);
    out->rate_hz = round(2 * top_hz);
    for (size_t i = ES_COUNT(usual_rates_hz); i-- > 0;)
        if (usual_rates_hz[i] > 2 * top_hz - 1 && usual_rates_hz[i] <= 3 * top_hz &&
            is_whole(usual_rates_hz[i] / step_hz))
            out->rate_hz = usual_rates_hz[i];
    out->first_bin = (size_t)lround(in->hz[0] / step_hz);
    out->length =
        ES_MAX((size_t)lround(out->rate_hz / step_hz), 2 * (out->first_bin + in->bins - 1));
    return out->length <= MOST_SAMPLES / ES_EARS / in->count ||
           ES_FAIL(error, "its responses would have more than %d samples, which is the limit",
                   MOST_SAMPLES);
}

/* What was not computed goes on with the delay of the nearest two bins: level below them, and
 * fading above. */
static void extend(double complex *spectrum, size_t first, size_t last, size_t bins)
{
    double complex down = cexp(I * carg(spectrum[first] * conj(spectrum[first + 1])));
    double complex up = cexp(I * carg(spectrum[last] * conj(spectrum[last - 1])));
    for (size_t bin = first; bin-- > 0;)
        spectrum[bin] = spectrum[bin + 1] * down;
    spectrum[0] = copysign(cabs(spectrum[0]), creal(spectrum[0]));
    double complex value = spectrum[last];
    for (size_t bin = last + 1; bin < bins; bin++) {
        value *= up;
        spectrum[bin] = value * es_ramp((double)(bins - 1 - bin) / (double)(bins - 1 - last));
    }
}

/* Boundary-element solvers often count the phase the other way, which reverses time. In a head's
 * responses the louder ear leads, and more follows a peak than comes before it. */
static bool runs_backwards(const es_set *set)
{
    size_t length = set->length;
    size_t reach = ES_MIN(es_samples(DECAY_S, set->rate_hz), length / 2);
    double before = 0;
    double after = 0;
    double agreement = 0;
    double extent = 1e-9;
    for (size_t index = 0; index < set->count; index++) {
        double peaks[ES_EARS];
        double levels_db[ES_EARS];
        for (int ear = 0; ear < ES_EARS; ear++) {
            const double *x = es_set_response(set, index, ear);
            size_t peak = es_peak_index(x, length);
            for (size_t n = 1; n <= reach; n++) {
                before += pow(x[(peak + length - n) % length], 2);
                after += pow(x[(peak + n) % length], 2);
            }
            peaks[ear] = (double)peak;
            levels_db[ear] = es_power_db(es_energy(x, length));
        }
        double product = remainder(peaks[ES_RIGHT] - peaks[ES_LEFT], (double)length) *
                         (levels_db[ES_LEFT] - levels_db[ES_RIGHT]);
        agreement += product;
        extent += fabs(product) + 1;
    }
    return agreement / extent + (after - before) / (after + before + 1e-300) < -0.1;
}

/* Referred to the head's centre, the near ear hears before time zero, and so at the transform's
 * end. Gives the circular delay that brings all responses to its start. */
static size_t needed_delay(const es_set *set)
{
    size_t length = set->length;
    ES_AUTO double *power = es_doubles(length);
    for (size_t i = 0; i < es_set_rows(set) * length; i++)
        power[i % length] += set->samples[i] * set->samples[i];
    size_t peak = es_peak_index(power, length);
    size_t rise = 0;
    for (size_t n = 1; n <= ES_MIN(length / 4, es_samples(2 * DECAY_S, set->rate_hz)); n++)
        if (power[(peak + length - n) % length] > QUIET * power[peak])
            rise = n;
    size_t lead = ES_MIN(length / 8, es_samples(LEAD_S, set->rate_hz));
    return rise <= peak && peak <= length / 2 ? 0 : (length + lead + rise - peak) % length;
}

/* x[n] becomes x[sense * (n - delay)], round the circle. */
static void rotate(es_set *set, long sense, size_t delay)
{
    long length = (long)set->length;
    for (size_t row = 0; row < es_set_rows(set); row++) {
        ES_AUTO double *x = es_copy(es_set_row(set, row), set->length);
        for (long n = 0; n < length; n++)
            es_set_row(set, row)[n] = x[(length + sense * (n - (long)delay)) % length];
    }
}

es_set *es_set_from_spectra(const es_spectra *spectra, es_error *error)
{
    transform fit;
    if (!fit_transform(spectra, &fit, error))
        return NULL;
    es_set *set = es_set_new(spectra->count, fit.length, fit.rate_hz);
    size_t bins = fit.length / 2 + 1;
    ES_AUTO double complex *whole = es_alloc(es_set_rows(set) * bins, sizeof *whole);
    for (size_t row = 0; row < es_set_rows(set); row++) {
        for (size_t bin = 0, at = row * spectra->bins; bin < spectra->bins; bin++, at++)
            whole[row * bins + fit.first_bin + bin] =
                spectra->real[at] + I * spectra->imaginary[at];
        extend(whole + row * bins, fit.first_bin, fit.first_bin + spectra->bins - 1, bins);
    }
    es_inverse_dft(whole, es_set_rows(set), fit.length, set->samples);
    bool backwards = runs_backwards(set);
    if (backwards)
        rotate(set, -1, 0);
    size_t delay = needed_delay(set);
    rotate(set, 1, delay);
    es_set_add_history(set,
                       "earshot: transformed from %zu frequencies, %g to %g Hz, %swith a circular "
                       "delay of %zu samples",
                       spectra->bins, spectra->hz[0], spectra->hz[spectra->bins - 1],
                       backwards ? "conjugated, " : "", delay);
    return set;
}
