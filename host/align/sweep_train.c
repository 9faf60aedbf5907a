/* The response at any moment between the sweeps of a head in motion. docs/methods.md has the model.
 */
#include "align/sweep_train.h"

#include "core/parallel.h"
#include "dsp/filter.h"
#include "dsp/matrix.h"
#include "dsp/vector.h"

#define BAND_HZ 1500.0
#define DIRECT_S 1.5e-3
#define SWAY_TOP_HZ 7000.0
#define SWAY_REACH_S 80e-6 /* from one sweep to the next */
/* `make accuracy PARTS=refit-turns` gives the figures by which these are set. The rates hold where
 * the frequency times the angle between two sweeps is USUAL_HZ_DEG. */
#define USUAL_HZ_DEG 40000.0
#define SLOW_RATE 0.3
#define QUICK_RATE 0.9
#define SWAY_RATE 0.25
#define QUICK_SHARE 0.02
#define LEAST_HISS_SHARE 5e-5
#define HISS_SHARE 0.005 /* of a whole excerpt's noise over the direct sound */
#define LEFT_OVER_SHARE 0.5
enum { NEIGHBOURS = 10, SIGNALS = 2 * ES_EARS, BANDS = 12 };

typedef struct {
    double direct[ES_EARS][BANDS];
    double noise[ES_EARS][BANDS];
} powers;

typedef struct {
    const es_sweep_train *train;
    size_t bins;
    double complex *spectra; /* [sweep][signal][bin], without a sphere's delays */
    double complex *directs; /* [sweep][ear][bin]: the same of the direct sound alone */
    powers *powers;
    double *sways; /* by how many samples each sweep is later than the first */
    const double *times_s;
    es_observation *const *stills;
} work;

/* How one band of one ear goes together from sweep to sweep. The rates are radians a period. */
typedef struct {
    double slow_rate;
    double quick_rate;
    double quick_share;
    double left_over_share; /* that changes its sign with each period */
    double hiss_share;
} model;

/* Kriging from the sweeps around a moment. */
typedef struct {
    model prior;
    size_t first;
    size_t count;
    double factor[NEIGHBOURS * NEIGHBOURS];
} stencil;

double es_train_start_s(const es_sweep_train *train, size_t sweep)
{
    return train->sweeps[sweep]->take->track.since_s + train->sweeps[sweep]->start_s;
}

size_t es_train_nearest(const es_sweep_train *train, double time_s)
{
    size_t low = 0;
    for (size_t high = train->count - 1; low < high;) {
        size_t middle = (low + high) / 2;
        if ((es_train_start_s(train, middle) + es_train_start_s(train, middle + 1)) / 2 +
                train->moment_s <
            time_s)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const es_observation *es_train_sweep_at(const es_sweep_train *train, double time_s)
{
    size_t sweep = ES_MIN(es_train_nearest(train, time_s) + 1, train->count - 1);
    while (sweep && train->sweeps[sweep]->take->track.since_s > time_s)
        sweep--;
    return train->sweeps[sweep];
}

es_direction es_train_direction(const es_sweep_train *train, double time_s)
{
    const es_observation *own = es_train_sweep_at(train, time_s);
    return es_marked_direction(own, time_s - own->take->track.since_s);
}

static double step_deg(const es_sweep_train *train, double time_s)
{
    return es_angle_between_deg(es_train_direction(train, time_s - train->period_s / 2),
                                es_train_direction(train, time_s + train->period_s / 2));
}

static model model_at(double hz, double apart_deg)
{
    double pace = hz * apart_deg / USUAL_HZ_DEG;
    return (model){hypot(SWAY_RATE, SLOW_RATE * pace), hypot(2 * SWAY_RATE, QUICK_RATE * pace),
                   QUICK_SHARE, 0, LEAST_HISS_SHARE};
}

static double bell(double x)
{
    return exp(-x * x / 2);
}

static double likeness(const model *prior, double periods)
{
    return 1 + bell(periods * prior->slow_rate) +
           prior->quick_share * bell(periods * prior->quick_rate);
}

static size_t first_neighbour(const es_sweep_train *train, double time_s)
{
    return ES_MIN(es_less(es_train_nearest(train, time_s + train->period_s / 2), NEIGHBOURS / 2),
                  es_less(train->count, NEIGHBOURS));
}

static stencil stencil_around(const es_sweep_train *train, double time_s, model prior)
{
    stencil near = {prior, first_neighbour(train, time_s), ES_MIN(NEIGHBOURS, train->count), {0}};
    for (size_t i = 0; i < near.count; i++) {
        for (size_t j = 0; j <= i; j++) {
            double periods = (es_train_start_s(train, near.first + i) -
                              es_train_start_s(train, near.first + j)) /
                             train->period_s;
            near.factor[i * near.count + j] = near.factor[j * near.count + i] =
                likeness(&prior, periods) +
                prior.left_over_share * cos(M_PI * periods) * bell(periods * prior.quick_rate / 2) +
                (i == j ? prior.hiss_share : 0);
        }
    }
    es_cholesky(near.factor, near.count);
    return near;
}

/* The weights for a sweep that would have begun at this time. Gives the variance that they leave.
 */
static double weigh(const es_sweep_train *train, const stencil *near, double time_s,
                    double *weights)
{
    double likenesses[NEIGHBOURS];
    for (size_t i = 0; i < near->count; i++)
        weights[i] = likenesses[i] = likeness(
            &near->prior, (es_train_start_s(train, near->first + i) - time_s) / train->period_s);
    es_cholesky_solve(near->factor, near->count, weights);
    return likeness(&near->prior, 0) - es_dot(weights, likenesses, near->count);
}

double es_train_error_share(const es_sweep_train *train, double time_s)
{
    double weights[NEIGHBOURS];
    stencil near = stencil_around(train, time_s, model_at(ES_TREBLE_HZ, step_deg(train, time_s)));
    return fmin(1, weigh(train, &near, time_s - train->treble_s, weights));
}

static size_t band_of(const es_fft *fft, size_t bin, double rate_hz)
{
    return ES_MIN((size_t)(es_fft_hz(fft, bin, rate_hz) / BAND_HZ), BANDS - 1);
}

static void transform_sweep(void *context, size_t index, size_t worker)
{
    (void)worker;
    const work *in = context;
    const es_sweep_train *train = in->train;
    const es_observation *one = train->sweeps[index];
    ES_OWNED(es_fft) *fft = es_fft_new(train->fft_size);
    double complex *spectra = in->spectra + index * SIGNALS * in->bins;
    double complex *directs = in->directs + index * ES_EARS * in->bins;
    size_t direct = es_samples(ES_BEFORE_S + DIRECT_S, train->rate_hz);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        ES_AUTO double *x = es_copy(one->sound + ear * train->length, train->length);
        es_fft_forward(fft, x, train->length, spectra + ear * in->bins);
        es_fft_forward(fft, one->noise + ear * train->length, train->length,
                       spectra + (ES_EARS + ear) * in->bins);
        es_fade(x, direct, direct / 4, direct / 8);
        es_fft_forward(fft, x, direct, directs + ear * in->bins);
    }
    for (size_t bin = 0; bin < in->bins; bin++) {
        es_direction from = es_marked_direction(one, one->start_s + train->passages_s[bin]);
        size_t band = band_of(fft, bin, train->rate_hz);
        for (size_t ear = 0; ear < ES_EARS; ear++) {
            double complex shift =
                es_fft_delay(fft, bin,
                             (one->time_s - train->sweeps[0]->time_s) * train->rate_hz -
                                 es_sphere_delay_s(from, (int)ear) * train->rate_hz);
            in->powers[index].direct[ear][band] += es_power(directs[ear * in->bins + bin] *= shift);
            in->powers[index].noise[ear][band] +=
                es_power(spectra[(ES_EARS + ear) * in->bins + bin] *= shift);
            spectra[ear * in->bins + bin] *= shift;
        }
    }
}

/* A few millimetres of sway turn the treble's phase by more than a few degrees of the table do. */
static void find_sways(const work *in)
{
    const es_sweep_train *train = in->train;
    ES_OWNED(es_fft) *fft = es_fft_new(train->fft_size);
    ES_AUTO double complex *cross = es_fft_spectrum(fft);
    size_t top = es_fft_bin(fft, SWAY_TOP_HZ, train->rate_hz);
    for (size_t sweep = 1; sweep < train->count; sweep++) {
        const double complex *own = in->directs + sweep * ES_EARS * in->bins;
        const double complex *before = own - ES_EARS * in->bins;
        for (size_t bin = 0; bin < top; bin++)
            cross[bin] =
                own[bin] * conj(before[bin]) + own[in->bins + bin] * conj(before[in->bins + bin]);
        in->sways[sweep] = in->sways[sweep - 1] +
                           es_peak_delay(fft, cross, es_samples(SWAY_REACH_S, train->rate_hz));
    }
}

static double sway_slope(const work *in, size_t sweep)
{
    size_t from = es_less(sweep, 1);
    size_t to = ES_MIN(sweep + 1, in->train->count - 1);
    return (in->sways[to] - in->sways[from]) /
           (es_train_start_s(in->train, to) - es_train_start_s(in->train, from));
}

/* By Hermite's cubic. */
static double sway_at(const work *in, double time_s)
{
    const es_sweep_train *train = in->train;
    size_t from = ES_MIN(es_train_nearest(train, time_s - train->period_s / 2), train->count - 2);
    double span_s = es_train_start_s(train, from + 1) - es_train_start_s(train, from);
    double t = es_clamp((time_s - train->moment_s - es_train_start_s(train, from)) / span_s, 0, 1);
    return in->sways[from] + t * t * (3 - 2 * t) * (in->sways[from + 1] - in->sways[from]) +
           span_s * t * (1 - t) * ((1 - t) * sway_slope(in, from) - t * sway_slope(in, from + 1));
}

static void steady_sweep(void *context, size_t index, size_t worker)
{
    (void)worker;
    const work *in = context;
    const es_sweep_train *train = in->train;
    for (size_t bin = 0; bin < in->bins; bin++) {
        double sway = sway_at(in, es_train_start_s(train, index) + train->passages_s[bin]);
        double complex shift = cexp(2 * M_PI * I * sway * (double)bin / (double)train->fft_size);
        for (size_t signal = 0; signal < SIGNALS; signal++)
            in->spectra[(index * SIGNALS + signal) * in->bins + bin] *= shift;
    }
}

/* The weaker an ear's direct sound, the more of it is echoes and noise. */
static model fit_model(const work *in, double time_s, size_t ear, size_t band)
{
    const es_sweep_train *train = in->train;
    size_t first = first_neighbour(train, time_s);
    double own = 1e-300;
    double both = 0;
    double noise = 0;
    for (size_t i = first; i < ES_MIN(first + NEIGHBOURS, train->count); i++) {
        own += in->powers[i].direct[ear][band];
        both += (in->powers[i].direct[ES_LEFT][band] + in->powers[i].direct[ES_RIGHT][band]) / 2;
        noise += in->powers[i].noise[ear][band];
    }
    model prior = model_at(((double)band + 0.5) * BAND_HZ, step_deg(train, time_s));
    prior.quick_share = fmin(1, prior.quick_share * both / own);
    prior.hiss_share += fmin(1, HISS_SHARE * noise / own);
    prior.left_over_share =
        train->sweeps[0]->take->alternating ? fmin(1, LEFT_OVER_SHARE * noise / own) : 0;
    return prior;
}

static void interpolate(void *context, size_t index, size_t worker)
{
    (void)worker;
    const work *in = context;
    const es_sweep_train *train = in->train;
    double time_s = in->times_s[index];
    es_observation *out = in->stills[index];
    ES_OWNED(es_fft) *fft = es_fft_new(train->fft_size);
    ES_AUTO double complex *sums = es_alloc(SIGNALS * in->bins, sizeof *sums);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        stencil near = {.count = 0};
        for (size_t bin = 0, band = BANDS; bin < in->bins; bin++) {
            if (band != band_of(fft, bin, train->rate_hz))
                near = stencil_around(
                    train, time_s,
                    fit_model(in, time_s, ear, band = band_of(fft, bin, train->rate_hz)));
            double weights[NEIGHBOURS];
            weigh(train, &near, time_s - train->passages_s[bin], weights);
            for (size_t i = 0; i < near.count; i++)
                for (size_t signal = ear; signal < SIGNALS; signal += ES_EARS)
                    sums[signal * in->bins + bin] +=
                        weights[i] *
                        in->spectra[((near.first + i) * SIGNALS + signal) * in->bins + bin];
        }
    }
    es_direction from = es_train_direction(train, time_s);
    out->sound = es_doubles(ES_EARS * train->length);
    out->noise = es_doubles(ES_EARS * train->length);
    for (size_t signal = 0; signal < SIGNALS; signal++) {
        size_t ear = signal % ES_EARS;
        es_delay_spectrum(sums + signal * in->bins, in->bins,
                          (train->sweeps[0]->time_s - out->time_s) * train->rate_hz +
                              sway_at(in, time_s) +
                              es_sphere_delay_s(from, (int)ear) * train->rate_hz);
        es_fft_inverse(fft, sums + signal * in->bins,
                       (signal < ES_EARS ? out->sound : out->noise) + ear * train->length,
                       train->length);
    }
}

void es_train_interpolate(const es_sweep_train *train, const double *times_s,
                          es_observation *const *stills, size_t count)
{
    if (!count)
        return;
    size_t bins = train->fft_size / 2 + 1;
    ES_AUTO double complex *spectra = es_alloc(train->count * SIGNALS * bins, sizeof *spectra);
    ES_AUTO double complex *directs = es_alloc(train->count * ES_EARS * bins, sizeof *directs);
    ES_AUTO powers *levels = es_alloc(train->count, sizeof *levels);
    ES_AUTO double *sways = es_doubles(train->count);
    work in = {train, bins, spectra, directs, levels, sways, times_s, stills};
    es_parallel(train->count, transform_sweep, &in);
    find_sways(&in);
    es_parallel(train->count, steady_sweep, &in);
    es_parallel(count, interpolate, &in);
}
