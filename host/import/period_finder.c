/* Find the sweeps in a recording of one period that was played back to back. */
#include "import/period_finder.h"

#include "dsp/arrival.h"
#include "dsp/onset.h"
#include "dsp/resample.h"
#include "dsp/uncertainty.h"
#include "dsp/vector.h"

#define REACH_S 0.015
#define DECAY_S 0.03    /* that a sweep must leave before the recording ends */
#define CLEAR_DB 20.0   /* of a response's peak over what comes before it */
#define FAINTEST 0.05   /* of the usual peak */
#define STILL_PPM 1.0   /* a drift that can be told from none */
#define MOVING_S 0.4e-3 /* and the same in all, where the head moves */

void es_periods_free(es_periods *periods)
{
    if (periods)
        free(periods->arrivals);
    free(periods);
}

/* With lag zero at the start; an ear that is not there gets the other's. */
static es_sound *respond(es_inverse_sweep *inverse, const es_sound *sound,
                         const int channels[ES_EARS])
{
    const es_sound *sweep = inverse->sweep;
    size_t frames = es_samples((double)sound->frames / sound->rate_hz, sweep->rate_hz);
    es_sound *response = es_sound_new(ES_EARS, frames, sweep->rate_hz);
    ES_AUTO double *whole = es_doubles(sweep->frames + frames);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        double *x = es_sound_channel(response, ear);
        size_t channel = (size_t)(channels[ear] ? channels[ear] : channels[!ear]) - 1;
        es_resample(es_sound_channel(sound, channel), sound->frames, sound->rate_hz, x, frames,
                    sweep->rate_hz);
        es_inverse_sweep_apply(inverse, x, frames, whole);
        memcpy(x, whole + sweep->frames, frames * sizeof *x);
    }
    return response;
}

/* The arrival near a frame and, in `peak`, its size; NAN if nothing stands out there. */
static double arrival_near(const es_sound *response, double frame, double *peak)
{
    size_t reach = es_samples(REACH_S, response->rate_hz);
    long first = lround(frame) - 3 * (long)reach;
    ES_AUTO double *pair = es_doubles(8 * reach);
    double before = 0;
    *peak = 0;
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        double *x = pair + 4 * reach * ear;
        es_window(es_sound_channel(response, ear), response->frames, first, x, 4 * reach);
        before = fmax(before, sqrt(es_energy(x, 2 * reach) / (double)(2 * reach)));
        *peak = fmax(*peak, es_peak(x + 2 * reach, 2 * reach));
    }
    size_t at = 2 * reach +
                es_first_arrival(pair + 2 * reach, pair + 6 * reach, 2 * reach, response->rate_hz);
    return *peak > es_db_gain(CLEAR_DB) * before ? (double)(first + (long)at) : NAN;
}

/* After lost frames, the sweeps come at another place in the period. A click is not repeated. */
static double arrival_anywhere(const es_sound *response, double due, double period, double *peak)
{
    size_t first = (size_t)es_clamp(due - fabs(period) / 2, 0, (double)response->frames - 1);
    size_t length = ES_MIN((size_t)fabs(period), response->frames - first);
    const double *left = response->samples + first;
    const double *right = es_sound_channel(response, ES_RIGHT) + first;
    double frame =
        (double)(first +
                 es_peak_index(es_peak(left, length) > es_peak(right, length) ? left : right,
                               length));
    return isnan(arrival_near(response, frame + period, peak))
               ? NAN
               : arrival_near(response, frame, peak);
}

/* Where in the period the responses are loudest, over the whole recording: a click is only in one.
 */
static size_t find_anchor(const es_sound *response, size_t period)
{
    size_t block = es_samples(REACH_S / 3, response->rate_hz);
    size_t blocks = ES_MAX(1, period / block);
    size_t anchor = 0;
    double most = 0;
    for (size_t place = 0; place < blocks; place++) {
        double sum = 0;
        double loudest = 0;
        size_t own = 0;
        for (size_t first = place * period / blocks; first + block <= response->frames;
             first += period) {
            double peak = fmax(es_peak(response->samples + first, block),
                               es_peak(es_sound_channel(response, ES_RIGHT) + first, block));
            own = peak > loudest ? first : own;
            loudest = fmax(loudest, peak);
            sum += peak;
        }
        anchor = sum > most ? own : anchor;
        most = fmax(most, sum);
    }
    return anchor;
}

static double find_drift_ppm(const es_sound *response, const es_periods *found, size_t period,
                             bool still)
{
    size_t first = 0;
    size_t last = found->count - 1;
    while (first < last && isnan(found->arrivals[first]))
        first++;
    while (last > first && isnan(found->arrivals[last]))
        last--;
    double span = (double)((last - first) * period);
    double late = found->arrivals[last] - found->arrivals[first] - span;
    ES_AUTO double *steps = es_doubles(found->count);
    for (size_t slot = first, before = first; slot++ < last;
         before = isnan(steps[slot]) ? before : slot)
        steps[slot] =
            found->arrivals[slot] - found->arrivals[before] - (double)((slot - before) * period);
    double usual = es_median(steps + first + 1, last - first).value;
    for (size_t slot = first; slot++ < last;) /* lost frames are no drift */
        late -= fabs(steps[slot] - usual) > MOVING_S * response->rate_hz ? steps[slot] - usual : 0;
    if (still && last > first) {
        size_t length = es_samples(REACH_S, response->rate_hz);
        ES_OWNED(es_fft) *fft = es_fft_new(2 * length);
        ES_AUTO double *pair = es_doubles(2 * length);
        for (size_t i = 0; i < 2; i++)
            es_window(response->samples, response->frames,
                      lround(found->arrivals[i ? last : first]) - (long)length / 4,
                      pair + i * length, length);
        late += es_lag(fft, pair + length, pair, length, length / 8);
    }
    bool clear =
        still ? fabs(late) > 1e-6 * STILL_PPM * span : fabs(late) > MOVING_S * response->rate_hz;
    return clear && last > first ? es_clamp(1e6 * late / span, -5000, 5000) : 0;
}

es_periods *es_find_periods(es_inverse_sweep *inverse, const es_sound *sound,
                            const int channels[ES_EARS], bool still, es_error *error)
{
    size_t period = inverse->sweep->frames;
    ES_OWNED(es_sound) *response = respond(inverse, sound, channels);
    ES_OWNED(es_periods) *found = es_alloc(1, sizeof *found);
    size_t anchor = find_anchor(response, period);
    long middle = (long)(anchor / period) + 1;
    found->count = response->frames / period + 2;
    found->arrivals = es_doubles(found->count);
    ES_AUTO double *peaks = es_doubles(found->count);
    for (long step = -1; step <= 1; step += 2) {
        double due = (double)anchor;
        for (long slot = middle; slot >= 0 && slot < (long)found->count; slot += step) {
            found->arrivals[slot] = arrival_near(response, due, &peaks[slot]);
            double peak = 0;
            double elsewhere =
                arrival_anywhere(response, due, (double)step * (double)period, &peak);
            if (!isnan(elsewhere) && (isnan(found->arrivals[slot]) || peak > 2 * peaks[slot])) {
                found->arrivals[slot] = elsewhere;
                peaks[slot] = peak;
            }
            due = (isnan(found->arrivals[slot]) ? due : found->arrivals[slot]) +
                  (double)step * (double)period;
        }
    }
    double usual = es_quantile(peaks, found->count, 0.9);
    size_t played =
        es_sweep_span(inverse->sweep, 0.01).end + es_samples(DECAY_S, response->rate_hz);
    size_t whole = 0;
    for (size_t slot = 0; slot < found->count; slot++) {
        double *arrival = &found->arrivals[slot];
        if (*arrival < 0 || *arrival + (double)played > (double)response->frames ||
            peaks[slot] <= FAINTEST * usual)
            *arrival = NAN;
        whole += !isnan(*arrival);
    }
    if (!whole)
        return ES_FAIL_NULL(
            error,
            "it holds no whole sweep of that period; check the sweep's file and the channels");
    found->drift_ppm = find_drift_ppm(response, found, period, still);
    return es_steal(&found);
}
