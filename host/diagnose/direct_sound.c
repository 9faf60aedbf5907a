/* The direct sound at two bare microphones. */
#include "diagnose/direct_sound.h"

#include "acquire/level.h"
#include "dsp/filter.h"
#include "dsp/onset.h"
#include "dsp/vector.h"

#define SEARCH_S 0.03
#define BEFORE_S 0.5e-3 /* the direct sound's strongest part, that its onset is looked for */
#define DIRECT_S 1e-3
#define GUARD_S 0.12e-3 /* before an onset, in which that sound already shows */
#define EARLIEST_S 0.025
#define LATEST_S 2e-3
#define SHAPE_HZ 3000.0
#define SMOOTH_HZ 6000.0 /* below the ringing at the sweep's upper edge */
#define ABOVE_NOISE 6.0

enum { MOST_TRIES = 3 };

es_recording *es_sound_out(es_diagnosis *in, size_t loudspeaker, double level_db, es_error *error)
{
    es_take take =
        es_recorder_lay_out(in->recorder, ES_TAKE_REFERENCE, in->inverse->sweep, loudspeaker, 1, 0,
                            (size_t)ES_MAX(in->rig->sweep.repeats, isnan(in->drift_ppm) ? 2 : 1));
    take.drift_ppm = in->drift_ppm;
    take.level_db = level_db;
    for (int tries = 0; tries < MOST_TRIES; tries++) {
        int restarts = es_audio_restarts(in->recorder->audio);
        ES_OWNED(es_recording) *made = (isnan(level_db) ? es_find_level : es_recorder_record)(
            in->recorder, in->inverse, take, error);
        in->dropouts += made ? es_audio_restarts(in->recorder->audio) - restarts : 0;
        if (!made || made->deconvolved)
            return es_steal(&made);
    }
    return ES_FAIL_AS_NULL(error, ES_ERROR_SOUND_CARD,
                           "the sound card lost frames in %d sweeps in a row", MOST_TRIES);
}

es_recording *es_sound_out_again(es_diagnosis *in, es_error *error)
{
    return es_sound_out(in, in->nearest_level, in->heard[in->nearest_level]->take.level_db, error);
}

static double rate_of(const es_recording *made)
{
    return made->deconvolved->response->rate_hz;
}

/* From `from` samples after the take's arrival, with no sound above `hz` unless that is 0. */
static double *excerpt(const es_recording *made, int ear, double from, size_t length, double hz)
{
    double *x = es_doubles(length);
    es_deconvolved_excerpt(made->deconvolved, 0, ear, from / rate_of(made), x, length);
    if (hz > 0)
        es_butterworth(ES_LOW_PASS, 4, fmin(hz, rate_of(made) / 4), rate_of(made), x, length);
    return x;
}

/* In samples after the take's arrival, which may have been taken from something that leaked in
 * early. */
static double onset(const es_recording *made, int ear)
{
    double rate_hz = rate_of(made);
    size_t before = es_samples(BEFORE_S, rate_hz);
    size_t length = es_samples(SEARCH_S, rate_hz);
    ES_AUTO double *x = excerpt(made, ear, -(double)before, 2 * length, 0);
    size_t first = es_less((size_t)ceil(es_rise(x, length, 0.5)), before);
    size_t direct = es_samples(DIRECT_S, rate_hz);
    return (double)first - (double)before + es_fine_onset(x + first, before + direct, direct);
}

static double part_start(const es_recording *made, int ear)
{
    return round(onset(made, ear) - BEFORE_S * rate_of(made));
}

static double *direct_part(const es_recording *made, int ear, double hz, size_t *length)
{
    *length = es_samples(BEFORE_S + DIRECT_S, rate_of(made));
    return excerpt(made, ear, part_start(made, ear), *length, hz);
}

double es_direct_energy(const es_recording *made, int ear)
{
    size_t length = 0;
    ES_AUTO double *x = direct_part(made, ear, 0, &length);
    return es_energy(x, length);
}

bool es_direct_in_phase(const es_recording *a, int ear_a, const es_recording *b, int ear_b)
{
    size_t length = 0;
    ES_AUTO double *x = direct_part(a, ear_a, SHAPE_HZ, &length);
    ES_AUTO double *y = direct_part(b, ear_b, SHAPE_HZ, &length);
    return es_are_alike(x, y, length, 0);
}

/* Onsets find the sound. They move with its place between two samples, which a correlation does
 * not. */
double es_direct_delay_s(const es_recording *a, int ear_a, const es_recording *b, int ear_b)
{
    size_t length = 0;
    ES_AUTO double *x = direct_part(a, ear_a, SMOOTH_HZ, &length);
    ES_AUTO double *y = direct_part(b, ear_b, SMOOTH_HZ, &length);
    ES_OWNED(es_fft) *fft = es_fft_new(2 * length);
    es_scale(x, length, es_direct_in_phase(a, ear_a, b, ear_b) ? 1 : -1);
    return (a->deconvolved->times[0] + part_start(a, ear_a) - b->deconvolved->times[0] -
            part_start(b, ear_b) + es_lag(fft, x, y, length, es_samples(GUARD_S, rate_of(a)) + 1)) /
           rate_of(a);
}

double es_direct_lead_s(const es_recording *made)
{
    return es_direct_delay_s(made, ES_RIGHT, made, ES_LEFT);
}

double es_direct_crosstalk_db(const es_recording *made)
{
    int near = es_direct_lead_s(made) > 0 ? ES_LEFT : ES_RIGHT;
    double from = onset(made, near) - LATEST_S * rate_of(made);
    size_t length = (size_t)fmax(1, onset(made, !near) - from - GUARD_S * rate_of(made));
    ES_AUTO double *own = excerpt(made, near, from, length, SMOOTH_HZ);
    ES_AUTO double *other = excerpt(made, !near, from, length, SMOOTH_HZ);
    double energy = es_energy(own, length) + 1e-300;
    double share = es_dot(own, other, length) / energy;
    double scatter = es_deconvolved_noise(made->deconvolved, 0, !near) / sqrt(energy);
    return fabs(share) > ABOVE_NOISE * scatter ? es_power_db(share * share) : ES_NOTHING_DB;
}

double es_direct_bleed_db(const es_recording *made)
{
    double rate_hz = rate_of(made);
    size_t early = es_samples(EARLIEST_S - LATEST_S, rate_hz);
    size_t length = es_samples(EARLIEST_S + DIRECT_S, rate_hz);
    double worst_db = ES_NOTHING_DB;
    for (int ear = 0; ear < ES_EARS; ear++) {
        ES_AUTO double *x =
            excerpt(made, ear, onset(made, ear) - EARLIEST_S * rate_hz, length, SMOOTH_HZ);
        double noise = sqrt(es_energy(x, early / 3) / ((double)early / 3));
        if (es_peak(x, early) > ABOVE_NOISE * noise)
            worst_db = fmax(worst_db, es_power_db(pow(es_peak(x, early) / es_peak(x, length), 2)));
    }
    return worst_db;
}
