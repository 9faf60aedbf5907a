/* Find the sweeps in a recording of any length, and the rate at which it was really made. */
#include "import/sweep_finder.h"

#include "dsp/arrival.h"
#include "dsp/resample.h"
#include "dsp/vector.h"

#define AROUND_S 0.04
#define SHARP_DB 19.0   /* a response's peak over the rms around it; noise and chirps reach 13 */
#define WEAKEST_DB 36.0 /* below the loudest sweep */
#define APART 0.8       /* of a sweep's length */
#define LEAD_S 0.1
#define LONGEST_DECAY_S 3.0
#define MOST_RATIO 4.5 /* between the true rate and the header's */

static const double usual_rates_hz[] = {48000, 44100, 96000, 88200, 192000, 176400,
                                        32000, 24000, 22050, 16000, 11025,  8000};

void es_found_sweeps_free(es_found_sweeps *found)
{
    if (found)
        free(found->begins);
    free(found);
}

/* Both ears' responses, if the first `frames` were recorded at `rate_hz`. */
static es_sound *respond(es_inverse_sweep *inverse, const es_sound *sound,
                         const int channels[ES_EARS], size_t frames, double rate_hz)
{
    const es_sound *sweep = inverse->sweep;
    size_t length = ES_MAX(1, es_samples((double)frames / rate_hz, sweep->rate_hz));
    es_sound *response = es_sound_new(ES_EARS, sweep->frames + length, sweep->rate_hz);
    ES_AUTO double *x = es_doubles(length);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        if (!channels[ear] || (size_t)channels[ear] > sound->channels)
            continue;
        es_resample(es_sound_channel(sound, (size_t)channels[ear] - 1), frames, rate_hz, x, length,
                    sweep->rate_hz);
        es_remove_mean(x, length);
        es_inverse_sweep_apply(inverse, x, length, es_sound_channel(response, ear));
    }
    return response;
}

/* An index into both channels, one after the other. */
static double crest_db(const es_sound *response, size_t peak)
{
    size_t reach = es_samples(AROUND_S, response->rate_hz);
    ES_AUTO double *x = es_doubles(2 * reach);
    es_window(es_sound_channel(response, peak / response->frames), response->frames,
              (long)(peak % response->frames) - (long)reach, x, 2 * reach);
    return es_power_db(x[reach] * x[reach] * (double)(2 * reach) / es_energy(x, 2 * reach));
}

static double sharpness_db(const es_sound *response)
{
    return crest_db(response, es_peak_index(response->samples, ES_EARS * response->frames));
}

/* At a wrong rate, the response is smeared into a chirp. */
static double find_rate_hz(es_inverse_sweep *inverse, const es_sound *sound,
                           const int channels[ES_EARS], double stated_db)
{
    const es_sound *sweep = inverse->sweep;
    double best_hz = sound->rate_hz;
    double best_db = fmax(SHARP_DB, stated_db + 6);
    for (size_t i = 0; i < ES_COUNT(usual_rates_hz) && best_hz == sound->rate_hz; i++) {
        double rate_hz = usual_rates_hz[i];
        size_t frames = ES_MIN(
            sound->frames, es_samples(3 * (double)sweep->frames / sweep->rate_hz + 10, rate_hz));
        ES_OWNED(es_sound) *response =
            rate_hz != sound->rate_hz && fabs(log(rate_hz / sound->rate_hz)) < log(MOST_RATIO)
                ? respond(inverse, sound, channels, frames, rate_hz)
                : NULL;
        if (response && sharpness_db(response) > best_db)
            best_hz = rate_hz;
    }
    return best_hz;
}

static size_t loudest_between(const es_sound *response, size_t first, size_t end)
{
    size_t left = first + es_peak_index(response->samples + first, end - first);
    size_t right = response->frames + first +
                   es_peak_index(response->samples + response->frames + first, end - first);
    return fabs(response->samples[left]) >= fabs(response->samples[right]) ? left : right;
}

/* A sweep's response is the loudest thing within most of a sweep's length either way. */
static void find_responses(const es_sound *response, const es_sound *sweep, es_found_sweeps *found)
{
    es_span played = es_sweep_span(sweep, 0.01);
    size_t apart = ES_MAX(1, (size_t)(APART * (double)(played.end - played.first)));
    size_t reach = es_samples(AROUND_S / 2, response->rate_hz);
    double least = es_peak(response->samples, ES_EARS * response->frames) * es_db_gain(-WEAKEST_DB);
    double scale = found->rate_hz / sweep->rate_hz;
    found->first = (double)played.first * scale;
    found->end = (double)played.end * scale;
    found->begins = es_doubles(response->frames / apart + 1);
    for (size_t first = 0; first < response->frames; first += apart) {
        size_t peak = loudest_between(response, first, ES_MIN(first + apart, response->frames));
        size_t at = peak % response->frames;
        bool is_whole = at + played.first + (played.end - played.first) / 10 > sweep->frames &&
                        at + played.end - (played.end - played.first) / 10 < response->frames;
        if (!is_whole || !(fabs(response->samples[peak]) > least) ||
            loudest_between(response, es_less(at, apart), ES_MIN(at + apart, response->frames)) !=
                peak ||
            !(crest_db(response, peak) > SHARP_DB - 3))
            continue;
        size_t from = es_less(at, reach);
        size_t arrival =
            from + es_first_arrival(es_sound_channel(response, ES_LEFT) + from,
                                    es_sound_channel(response, ES_RIGHT) + from,
                                    ES_MIN(2 * reach, response->frames - from), response->rate_hz);
        found->begins[found->count++] = ((double)arrival - (double)sweep->frames) * scale;
    }
}

es_found_sweeps *es_find_sweeps(es_inverse_sweep *inverse, const es_sound *sound,
                                const int channels[ES_EARS])
{
    es_found_sweeps *found = es_alloc(1, sizeof *found);
    ES_OWNED(es_sound) *stated = respond(inverse, sound, channels, sound->frames, sound->rate_hz);
    double stated_db = sharpness_db(stated);
    found->rate_hz =
        stated_db < SHARP_DB ? find_rate_hz(inverse, sound, channels, stated_db) : sound->rate_hz;
    ES_OWNED(es_sound) *corrected =
        found->rate_hz != sound->rate_hz
            ? respond(inverse, sound, channels, sound->frames, found->rate_hz)
            : NULL;
    find_responses(corrected ? corrected : stated, inverse->sweep, found);
    return found;
}

size_t es_sweep_at(const es_found_sweeps *found, double time_s)
{
    size_t index = 0;
    while (index < found->count &&
           found->begins[index] + (found->first + found->end) / 2 < time_s * found->rate_hz)
        index++;
    return index;
}

/* The lead is the same for all, so that they keep their time base, and holds nothing of the sweep
 * before. */
es_sound *es_cut_sweep(const es_sound *sound, const es_found_sweeps *found, size_t index,
                       double begin, long *offset)
{
    double lead = LEAD_S * found->rate_hz;
    for (size_t i = 1; i < found->count; i++)
        lead = es_clamp((found->begins[i] - found->begins[i - 1] - found->end + found->first) / 4,
                        LEAD_S / 20 * found->rate_hz, lead);
    double over = found->begins[index] + found->end;
    double next = index + 1 < found->count ? found->begins[index + 1] + found->first : INFINITY;
    double end =
        fmin(es_clamp(next, over, over + LONGEST_DECAY_S * found->rate_hz), (double)sound->frames);
    long first = *offset = isnan(begin) ? 0 : lround(begin) + lround(found->first - lead);
    es_sound *cut =
        es_sound_new(sound->channels, (size_t)ES_MAX(1, lround(end) - first), sound->rate_hz);
    for (size_t channel = 0; channel < sound->channels; channel++)
        es_window(es_sound_channel(sound, channel), sound->frames, first,
                  es_sound_channel(cut, channel), cut->frames);
    return cut;
}
