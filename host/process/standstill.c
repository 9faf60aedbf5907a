/* From the sweeps of a head in motion, what a head that stood still would have heard. */
#include "process/standstill.h"

#include "core/parallel.h"
#include "dsp/matrix.h"
#include "dsp/sweep.h"
#include "dsp/vector.h"
#include "process/reference.h"

#define LABEL_HZ 4000.0
#define TREBLE_HZ 11000.0
#define LEVEL_DEG 3.0  /* a pass that keeps this close to the loudspeaker's elevation is a ring */
#define WIDEST_GAP 2.1 /* in periods: one sweep may be missing */
#define FILLER_STEP_DEG 5.0
#define FILLER_GAP_DEG 2.0
#define PREFERENCE 3.0 /* an older pass serves only if its error is so many times less */
/* How responses go together over time, in periods, once a sphere's delays are out of them: the
 * direct sound changes slowly, and the echoes quickly. `make accuracy PARTS=turn-error` shows what
 * error is left at each pace, beside what ERROR_AT_DEG expects. */
#define SLOW 3.0
#define QUICK 1.0
#define QUICK_SHARE 0.03
#define NUGGET 3e-4
#define ERROR_AT_DEG 4.0 /* between sweeps, at which the error's share is the variance left */
enum { NEIGHBOURS = 10, SIGNALS = 2 * ES_EARS, BISECTIONS = 16 };

/* One loudspeaker's sweeps in one unbroken sound. */
typedef struct {
    const es_head_path *path;
    const es_excerpt **sweeps;
    size_t count;
    double period_s;
    double moment_s;
    double treble_s;
    double rate_hz;
    size_t length;
    size_t fft_size;
    const double *passages_s; /* when a sweep passes each bin */
    double complex *spectra;  /* [sweep][signal][bin], without a sphere's delays */
} pass;

typedef struct {
    const pass *in;
    double time_s; /* on the sitting's clock */
    es_excerpt out;
} target;

/* Kriging from the sweeps around a moment. */
typedef struct {
    size_t first;
    size_t count;
    double factor[NEIGHBOURS * NEIGHBOURS];
} stencil;

static double passage_s(const es_sound *sweep, double hz)
{
    double time_s = 0;
    es_sweep_passages(sweep->samples, sweep->frames, sweep->rate_hz, fmin(hz, sweep->rate_hz / 3),
                      0.2 * hz, &time_s, 1);
    return time_s;
}

double es_sweep_moment_s(const es_sound *sweep)
{
    return passage_s(sweep, LABEL_HZ);
}

static double start_s(const pass *in, size_t sweep)
{
    return in->sweeps[sweep]->take->track.since_s + in->sweeps[sweep]->start_s;
}

static size_t nearest_sweep(const pass *in, double time_s)
{
    size_t sweep = 0;
    while (sweep + 1 < in->count &&
           (start_s(in, sweep) + start_s(in, sweep + 1)) / 2 + in->moment_s < time_s)
        sweep++;
    return sweep;
}

/* The take of the sweep before a moment goes on until the next one's begins. */
static const es_excerpt *sweep_at(const pass *in, double time_s)
{
    size_t sweep = ES_MIN(nearest_sweep(in, time_s) + 1, in->count - 1);
    while (sweep && in->sweeps[sweep]->take->track.since_s > time_s)
        sweep--;
    return in->sweeps[sweep];
}

static es_direction direction_at(const pass *in, double time_s)
{
    const es_excerpt *own = sweep_at(in, time_s);
    return es_marked_direction(in->path, own->take, own->source, time_s - own->take->track.since_s);
}

static double likeness(double periods)
{
    return 1 + exp(-pow(periods / SLOW, 2) / 2) + QUICK_SHARE * exp(-pow(periods / QUICK, 2) / 2);
}

static stencil stencil_around(const pass *in, double time_s)
{
    stencil near = {.count = ES_MIN(NEIGHBOURS, in->count)};
    near.first = ES_MIN(es_less(nearest_sweep(in, time_s + in->period_s / 2), NEIGHBOURS / 2),
                        in->count - near.count);
    for (size_t i = 0; i < near.count; i++)
        for (size_t j = 0; j < near.count; j++)
            near.factor[i * near.count + j] =
                likeness((start_s(in, near.first + i) - start_s(in, near.first + j)) /
                         in->period_s) +
                (i == j ? NUGGET : 0);
    es_cholesky(near.factor, near.count);
    return near;
}

/* The weights for a sweep that would have begun at this time. Gives the variance that they leave.
 */
static double weigh(const pass *in, const stencil *near, double time_s, double *weights)
{
    double likenesses[NEIGHBOURS];
    for (size_t i = 0; i < near->count; i++)
        weights[i] = likenesses[i] =
            likeness((start_s(in, near->first + i) - time_s) / in->period_s);
    es_cholesky_solve(near->factor, near->count, weights);
    return likeness(0) - es_dot(weights, likenesses, near->count);
}

static target aim_at(const pass *in, double time_s, es_label_kind kind)
{
    const es_excerpt *own = sweep_at(in, time_s);
    const es_excerpt *nearest = in->sweeps[nearest_sweep(in, time_s)];
    double at_s = time_s - own->take->track.since_s;
    target aim = {in, time_s, *nearest};
    aim.out.sound = aim.out.noise = NULL;
    aim.out.from = direction_at(in, time_s);
    aim.out.bearing = (es_bearing){kind, es_head_path_fit(in->path, own->take) != NULL,
                                   es_tracked_direction(in->path, own->take, own->source, at_s),
                                   own->take->number, at_s};
    double weights[NEIGHBOURS];
    stencil near = stencil_around(in, time_s);
    double step_deg = es_angle_between_deg(direction_at(in, time_s - in->period_s / 2),
                                           direction_at(in, time_s + in->period_s / 2));
    aim.out.error_share +=
        fmin(1, pow(step_deg / ERROR_AT_DEG, 4) * weigh(in, &near, time_s - in->treble_s, weights));
    return aim;
}

static void align_sweep(void *context, size_t index, size_t worker)
{
    (void)worker;
    const pass *in = context;
    const es_excerpt *one = in->sweeps[index];
    ES_OWNED(es_fft) *fft = es_fft_new(in->fft_size);
    double complex *spectra = in->spectra + index * SIGNALS * fft->bins;
    for (size_t signal = 0; signal < SIGNALS; signal++) {
        ES_AUTO double *x =
            es_copy((signal < ES_EARS ? one->sound : one->noise) + signal % ES_EARS * in->length,
                    in->length);
        es_fft_forward(fft, x, in->length, spectra + signal * fft->bins);
    }
    for (size_t bin = 0; bin < fft->bins; bin++) {
        es_direction from = es_marked_direction(in->path, one->take, one->source,
                                                one->start_s + in->passages_s[bin]);
        for (size_t ear = 0; ear < ES_EARS; ear++) {
            double complex shift = es_fft_delay(
                fft, bin,
                one->time - in->sweeps[0]->time - es_sphere_delay_s(from, (int)ear) * in->rate_hz);
            spectra[ear * fft->bins + bin] *= shift;
            spectra[(ES_EARS + ear) * fft->bins + bin] *= shift;
        }
    }
}

static void interpolate(void *context, size_t index, size_t worker)
{
    (void)worker;
    target *aim = ((target **)context)[index];
    const pass *in = aim->in;
    ES_OWNED(es_fft) *fft = es_fft_new(in->fft_size);
    ES_AUTO double complex *sums = es_alloc(SIGNALS * fft->bins, sizeof *sums);
    stencil near = stencil_around(in, aim->time_s);
    for (size_t bin = 0; bin < fft->bins; bin++) {
        double weights[NEIGHBOURS];
        weigh(in, &near, aim->time_s - in->passages_s[bin], weights);
        for (size_t i = 0; i < near.count; i++)
            for (size_t signal = 0; signal < SIGNALS; signal++)
                sums[signal * fft->bins + bin] +=
                    weights[i] *
                    in->spectra[((near.first + i) * SIGNALS + signal) * fft->bins + bin];
    }
    es_direction from = direction_at(in, aim->time_s);
    aim->out.sound = es_doubles(ES_EARS * in->length);
    aim->out.noise = es_doubles(ES_EARS * in->length);
    for (size_t signal = 0; signal < SIGNALS; signal++) {
        size_t ear = signal % ES_EARS;
        es_delay_spectrum(sums + signal * fft->bins, fft->bins,
                          in->sweeps[0]->time - aim->out.time +
                              es_sphere_delay_s(from, (int)ear) * in->rate_hz);
        es_fft_inverse(fft, sums + signal * fft->bins,
                       (signal < ES_EARS ? aim->out.sound : aim->out.noise) + ear * in->length,
                       in->length);
    }
}

typedef struct {
    target *all;
    size_t count;
} targets;

static void add_target(targets *list, target aim)
{
    for (target *old = list->all; aim.out.bearing.kind != ES_LOOSE && old < list->all + list->count;
         old++) {
        if (old->out.loudspeaker == aim.out.loudspeaker && old->out.bearing.kind != ES_LOOSE &&
            old->out.from.azimuth_deg == aim.out.from.azimuth_deg) {
            *old = PREFERENCE * old->out.error_share < aim.out.error_share &&
                           old->out.error_share + 1e-3 < aim.out.error_share
                       ? *old
                       : aim;
            return;
        }
    }
    list->all = es_grow(list->all, list->count + 1, sizeof aim);
    list->all[list->count++] = aim;
}

static double beyond_deg(const pass *in, double time_s, double azimuth_deg)
{
    return es_wrap_180(direction_at(in, time_s).azimuth_deg - azimuth_deg);
}

/* Wherever the head passed this azimuth between two sweeps. */
static void add_passages(const pass *in, double azimuth_deg, es_label_kind kind, targets *list)
{
    for (size_t sweep = 0; sweep + 1 < in->count; sweep++) {
        double before = es_wrap_180(in->sweeps[sweep]->from.azimuth_deg - azimuth_deg);
        double after = es_wrap_180(in->sweeps[sweep + 1]->from.azimuth_deg - azimuth_deg);
        double span_s = start_s(in, sweep + 1) - start_s(in, sweep);
        if (before * after > 0 || fabs(after - before) > 90 || span_s > WIDEST_GAP * in->period_s)
            continue;
        double time_s = start_s(in, sweep) + in->moment_s;
        for (int step = 0; step < BISECTIONS; step++) {
            span_s /= 2;
            time_s += beyond_deg(in, time_s + span_s, azimuth_deg) * before > 0 ? span_s : 0;
        }
        target aim = aim_at(in, time_s, kind);
        aim.out.from.azimuth_deg = azimuth_deg;
        aim.out.from.elevation_deg = aim.out.take->sources[aim.out.source].elevation_deg;
        if (!aim.out.bearing.tracked)
            aim.out.bearing.heard_from.azimuth_deg = azimuth_deg;
        add_target(list, aim);
    }
}

static void aim(const pass *in, const es_session *session, const es_grid_request *request,
                targets *list)
{
    double elevation_deg = in->sweeps[0]->take->sources[in->sweeps[0]->source].elevation_deg;
    bool level = true;
    for (size_t sweep = 0; sweep < in->count; sweep++)
        level &= fabs(in->sweeps[sweep]->from.elevation_deg - elevation_deg) < LEVEL_DEG;
    for (size_t sweep = 0; !level && sweep < in->count; sweep++)
        add_target(list, aim_at(in, start_s(in, sweep) + in->treble_s, ES_LOOSE));
    if (!level)
        return;
    size_t count = 0;
    ES_AUTO double *asked_deg = es_request_azimuths(request, session, elevation_deg, &count);
    for (size_t i = 0; i < count; i++)
        add_passages(in, asked_deg[i], ES_ASKED, list);
    for (int step = 0; step * FILLER_STEP_DEG < 360; step++) {
        double gap_deg = 180;
        for (size_t i = 0; i < count; i++)
            gap_deg = fmin(gap_deg, fabs(es_wrap_180(asked_deg[i] - step * FILLER_STEP_DEG)));
        if (gap_deg > FILLER_GAP_DEG)
            add_passages(in, step * FILLER_STEP_DEG, ES_BETWEEN, list);
    }
}

/* Only one pass's spectra are in memory at a time. */
static void render(pass *in, const targets *list)
{
    ES_AUTO target **own = es_alloc(list->count, sizeof(target *));
    size_t count = 0;
    for (size_t i = 0; i < list->count; i++)
        if (list->all[i].in == in)
            own[count++] = &list->all[i];
    ES_AUTO double complex *spectra = in->spectra =
        es_alloc(in->count * SIGNALS * (in->fft_size / 2 + 1), sizeof *spectra);
    es_parallel(count ? in->count : 0, align_sweep, in);
    es_parallel(count, interpolate, own);
}

static bool follows(const es_excerpt *one, const es_excerpt *before)
{
    return one->take->track.pass == before->take->track.pass &&
           one->loudspeaker == before->loudspeaker;
}

es_excerpt *es_stand_still(const es_session *session, const es_head_path *path,
                           const es_grid_request *request, const es_excerpt *sweeps, size_t count,
                           size_t *still_count)
{
    const es_sound *sweep = session->sweep;
    size_t length = es_samples(ES_EXCERPT_S, sweep->rate_hz);
    ES_OWNED(es_fft) *fft = es_fft_new(length + length / 4);
    ES_AUTO double *passages_s = es_doubles(fft->bins);
    es_sweep_passages(sweep->samples, sweep->frames, sweep->rate_hz, 0,
                      es_fft_hz(fft, 1, sweep->rate_hz), passages_s, fft->bins);
    const pass blank = {path,
                        .moment_s = es_sweep_moment_s(sweep),
                        passage_s(sweep, TREBLE_HZ),
                        sweep->rate_hz,
                        length,
                        fft->size,
                        passages_s};

    ES_AUTO const es_excerpt **ordered = es_alloc(count, sizeof(es_excerpt *));
    ES_AUTO bool *placed = es_alloc(count, sizeof *placed);
    ES_AUTO pass *passes = es_alloc(count, sizeof *passes);
    size_t pass_count = 0;
    targets list = {0};
    for (size_t first = 0, done = 0; first < count; first++) {
        if (placed[first])
            continue;
        pass *in = &passes[pass_count++];
        *in = blank;
        in->sweeps = ordered + done;
        in->period_s = (double)sweeps[first].take->period_frames / sweep->rate_hz;
        for (size_t i = first; i < count; i++) {
            placed[i] |= follows(&sweeps[i], &sweeps[first]);
            if (follows(&sweeps[i], &sweeps[first]))
                in->sweeps[in->count++] = &sweeps[i];
        }
        done += in->count;
        if (in->count > 1)
            aim(in, session, request, &list);
    }
    for (size_t i = 0; i < pass_count; i++)
        render(&passes[i], &list);
    es_excerpt *still = es_alloc(list.count, sizeof *still);
    for (size_t i = 0; i < list.count; i++)
        still[i] = list.all[i].out;
    *still_count = list.count;
    free(list.all);
    return still;
}
