/* Learn the factors on the variances from the power that the rows were found to have. */
#include "estimate/learning.h"

#include "core/parallel.h"
#include "dsp/matrix.h"
#include "dsp/vector.h"
#include "estimate/parameters.h"
#include "estimate/paths_fit.h"
#include "estimate/variance.h"

#define LONGEST_STEP 1.5 /* of a logarithm */
#define PATH_COUNT 2.0

/* For one factor, over all that it scales: the part's share of the samples, that times the power
 * found over the power expected, and the share's square, which is the Fisher information. */
typedef struct {
    float expected[ES_BANDS];
    float found[ES_BANDS];
    float information[ES_BANDS];
} evidence;

/* What one lot of a placement's rows says. The first two are [frame]. */
typedef struct {
    evidence *ear;
    evidence *diffuse;
    evidence paths[ES_PATH_PARTS];
} testimony;

typedef struct {
    es_scene *scene;
    testimony *lots; /* [spot][lot] */
} lesson;

ES_WIDE static void weigh(evidence *restrict sum, const float *restrict part,
                          const float *restrict inverse, const float *restrict power,
                          const float *restrict samples)
{
    for (size_t band = 0; band < ES_BANDS; band++) {
        float share = part[band] * inverse[band];
        sum->expected[band] += samples[band] * share;
        sum->found[band] += samples[band] * share * power[band] * inverse[band];
        sum->information[band] += samples[band] * share * share;
    }
}

static void pool(evidence *sum, const evidence *one)
{
    for (size_t band = 0; band < ES_BANDS; band++) {
        sum->expected[band] += one->expected[band];
        sum->found[band] += one->found[band];
        sum->information[band] += one->information[band];
    }
}

static float updated(float factor, double found, double expected, double count)
{
    return (float)es_clamp((factor * found + count) / (expected + count), 1e-4, 1e6);
}

/* The mean of x with weights that halve about every `reach` places, times the weights' sum. */
static void smooth(double *x, size_t count, double reach)
{
    double pole = exp(-1 / reach);
    double sum = 0;
    ES_AUTO double *before = es_doubles(count);
    for (size_t i = 0; i < count; i++)
        before[i] = sum = pole * sum + x[i];
    sum = 0;
    for (size_t i = count; i-- > 0;) {
        double own = x[i];
        x[i] = before[i] + pole * sum;
        sum = pole * sum + own;
    }
}

/* By turns over time and over the bands, so that no surprise is answered twice. */
static void update_excess(const es_scene *scene, es_excess *excess, const evidence *frames,
                          bool by_time, double count)
{
    size_t length = scene->bands->frames;
    ES_AUTO double *found = es_doubles(length);
    ES_AUTO double *expected = es_doubles(length);
    evidence whole = {0};
    for (size_t frame = 0; frame < length; frame++) {
        pool(&whole, &frames[frame]);
        for (size_t band = 0; by_time && band < ES_BANDS; band++) {
            found[frame] += excess->frames[frame] * frames[frame].found[band];
            expected[frame] += frames[frame].expected[band];
        }
    }
    for (size_t band = 0; !by_time && band < ES_BANDS; band++)
        excess->bands[band] =
            updated(excess->bands[band], whole.found[band], whole.expected[band], count);
    if (!by_time)
        return;
    double reach = es_tuned.learning.local_s * scene->rate_hz / (double)scene->bands->hop;
    smooth(found, length, reach);
    smooth(expected, length, reach);
    for (size_t frame = 0; frame < length; frame++)
        excess->frames[frame] = updated(1, found[frame], expected[frame], count);
}

/* Without a reference, all that no ear could have made is the room's. The direct sound is the ear's
 * whatever its shape, for the loudspeaker is still in it. */
static float loudest_ear(const es_scene *scene, size_t frame)
{
    double after_s = ((double)(frame * scene->bands->hop) - (double)scene->onset) / scene->rate_hz;
    return (float)(es_tuned.ear.most_alone *
                   pow(100, 1 - es_ramp(after_s / es_tuned.ear.direct_s - 0.5)));
}

typedef enum { SHARED, OWN_BANDS, OWN_TIMES } turn;

static void hear_row(const es_scene *scene, es_row *row, es_variances *variances, testimony *lot,
                     turn now)
{
    const es_bands *bands = scene->bands;
    es_variances_of(scene, row, variances);
    ES_AUTO evidence *own = now == SHARED ? NULL : es_alloc(2 * bands->frames, sizeof *own);
    float samples[ES_BANDS];
    for (size_t band = 0; band < ES_BANDS; band++)
        samples[band] = (float)(bands->shares[band] * (double)bands->hop);
    long shift = es_diffuse_shift(scene, row);
    for (size_t frame = scene->onset / bands->hop; frame < row->known / bands->hop; frame++) {
        size_t at = frame * ES_BANDS;
        float inverse[ES_BANDS];
        float room[ES_BANDS] = {0};
        for (size_t band = 0; band < ES_BANDS; band++)
            inverse[band] = 1 / variances->total[at + band];
        const float *power = row->power + at;
        float clear[ES_BANDS];
        for (size_t band = 0; band < ES_BANDS; band++) {
            for (size_t part = ES_UNSEEN; part < ES_PARTS; part++)
                room[band] += variances->parts[part][at + band];
            float ear = variances->parts[ES_EAR][at + band];
            clear[band] = samples[band] * ear / (ear + (float)es_tuned.ear.caution * room[band]);
        }
        weigh(own ? &own[frame] : &lot->ear[frame], variances->parts[ES_EAR] + at, inverse, power,
              clear);
        if (own) {
            weigh(&own[bands->frames + frame], room, inverse, power, samples);
            continue;
        }
        for (size_t i = 0; i < ES_PATH_PARTS; i++)
            weigh(&lot->paths[i], variances->parts[ES_UNSEEN + i] + at, inverse, power, samples);
        weigh(&lot->diffuse[ES_MAX(0, ES_MIN((long)frame + shift, (long)bands->frames - 1))],
              variances->parts[ES_DIFFUSE] + at, inverse, power, samples);
    }
    if (!own)
        return;
    update_excess(scene, &row->excesses[0], own, now == OWN_TIMES, es_tuned.ear.count);
    for (size_t frame = 0; !scene->surveyed && !scene->keep && frame < bands->frames; frame++)
        row->excesses[0].frames[frame] =
            fminf(row->excesses[0].frames[frame], loudest_ear(scene, frame));
    for (size_t band = 0; !scene->surveyed && !scene->keep && band < ES_BANDS; band++)
        row->excesses[0].bands[band] =
            fminf(row->excesses[0].bands[band], (float)es_tuned.ear.most_alone);
    update_excess(scene, &row->excesses[1], own + bands->frames, now == OWN_TIMES,
                  es_tuned.diffuse.count);
}

static void hear_lot(const lesson *in, size_t job, turn first, turn last)
{
    const es_spot *spot = &in->scene->spots[job / ES_LOTS];
    ES_OWNED(es_variances) *variances = es_variances_new(in->scene->bands);
    for (size_t i = job % ES_LOTS; i < spot->count * ES_EARS; i += ES_LOTS) {
        es_row *row = &in->scene->rows[spot->first * ES_EARS + i];
        for (turn now = first; row->level > 0 && now <= last; now++)
            hear_row(in->scene, row, variances, &in->lots[job], now);
    }
}

static void hear_shared(void *context, size_t job, size_t worker)
{
    (void)worker;
    hear_lot(context, job, SHARED, SHARED);
}

static void hear_own(void *context, size_t job, size_t worker)
{
    (void)worker;
    hear_lot(context, job, OWN_BANDS, OWN_TIMES);
}

typedef struct {
    double below; /* the spread to either side of zero */
    double above;
    double wander;
    double wander_below;
    bool eager; /* it takes up a surprise even where its share is still small */
} walk;

/* One scoring step for a curve whose logarithm is a random walk over time and bands, held near
 * zero. */
static void update_curve(const es_scene *scene, float *curve, const evidence *frames, size_t rows,
                         walk prior)
{
    enum { WIDTH = ES_BANDS + 1 };
    size_t count = scene->bands->frames * ES_BANDS;
    double frame_ms = 1e3 * (double)scene->bands->hop / scene->rate_hz;
    double say = fmin(1, es_tuned.learning.most_rows / (double)rows) / 2;
    ES_AUTO double *matrix = es_doubles(count * WIDTH);
    ES_AUTO double *logs = es_doubles(count);
    for (size_t at = 0; at < count; at++) {
        const evidence *one = &frames[at / ES_BANDS];
        size_t band = at % ES_BANDS;
        double ratio = (one->found[band] + 1e-20) / (one->expected[band] + 1e-20);
        double weight =
            say * (prior.eager
                       ? sqrt((double)one->information[band] * one->expected[band] * fmax(1, ratio))
                       : one->information[band]);
        double wander = curve[at] < 1 ? prior.wander_below : prior.wander;
        const double ties[] = {frame_ms / pow(es_tuned.learning.band_spread, 2),
                               1 / (wander * wander * frame_ms) / ES_BANDS};
        double spread = curve[at] < 1 ? prior.below : prior.above;
        logs[at] = weight *
                   (logf(curve[at]) +
                    es_clamp(ratio > 1 ? log(ratio) : 1.5 * (ratio - 1) * fmax(1 / 1.5, 1 - ratio),
                             -LONGEST_STEP, 2 * LONGEST_STEP));
        matrix[at * WIDTH] += weight + frame_ms / (spread * spread) / ES_BANDS;
        for (size_t axis = 0; axis < 2; axis++) {
            size_t apart = axis ? ES_BANDS : 1;
            if (axis ? at + apart >= count : band + 1 == ES_BANDS)
                continue;
            matrix[at * WIDTH] += ties[axis];
            matrix[(at + apart) * WIDTH] += ties[axis];
            matrix[at * WIDTH + apart] -= ties[axis];
        }
    }
    if (es_solve_banded(matrix, count, ES_BANDS, logs))
        for (size_t at = 0; at < count; at++)
            curve[at] = (float)exp(es_clamp(logs[at], -12, 12));
}

/* Without a reference, nothing foretells when the diffuse sound comes. */
static walk diffuse_walk(const es_spot *spot)
{
    const es_diffuse_parameters *usual = &es_tuned.diffuse;
    return es_spot_is_surveyed(spot)
               ? (walk){usual->spread_below, usual->spread, usual->wander, usual->wander, true}
               : (walk){usual->spread_alone, usual->spread_alone, usual->wander_alone,
                        usual->wander_alone, true};
}

static void learn_shared(es_scene *scene)
{
    size_t frames = scene->bands->frames;
    size_t jobs = scene->spot_count * ES_LOTS;
    ES_AUTO testimony *lots = es_alloc(jobs, sizeof *lots);
    ES_AUTO evidence *room = es_alloc(2 * jobs * frames, sizeof *room);
    for (size_t job = 0; job < jobs; job++)
        lots[job] = (testimony){room + 2 * job * frames, .diffuse = room + (2 * job + 1) * frames};
    es_parallel(jobs, hear_shared, &(lesson){scene, lots});
    for (size_t job = 0; job < jobs; job++) {
        testimony *first = &lots[job - job % ES_LOTS];
        for (size_t frame = 0; job && frame < frames; frame++)
            pool(&lots[0].ear[frame], &lots[job].ear[frame]);
        for (size_t frame = 0; job % ES_LOTS && frame < frames; frame++)
            pool(&first->diffuse[frame], &lots[job].diffuse[frame]);
        for (size_t i = 0; job % ES_LOTS && i < ES_PATH_PARTS; i++)
            pool(&first->paths[i], &lots[job].paths[i]);
    }
    for (size_t i = 0; !scene->keep && i < scene->spot_count; i++) {
        es_spot *spot = &scene->spots[i];
        const testimony *all = &lots[i * ES_LOTS];
        update_curve(scene, spot->diffuse_curve, all->diffuse, spot->count * ES_EARS,
                     diffuse_walk(spot));
        for (size_t at = 0; at < frames * ES_BANDS; at++)
            spot->diffuse_curve[at] = fminf(spot->diffuse_curve[at], spot->diffuse_limit[at]);
        for (size_t at = 0; at < (size_t)ES_PATH_PARTS * ES_BANDS; at++) {
            float *factor = &spot->path_factors[at / ES_BANDS][at % ES_BANDS];
            *factor = updated(*factor, all->paths[at / ES_BANDS].found[at % ES_BANDS],
                              all->paths[at / ES_BANDS].expected[at % ES_BANDS], PATH_COUNT);
            *factor = fminf(*factor, (float)es_tuned.path.most);
        }
    }
    update_curve(
        scene, scene->ear_curve, lots[0].ear, scene->row_count,
        (walk){es_tuned.ear.spread_below,
               scene->surveyed || scene->keep ? es_tuned.ear.spread : es_tuned.ear.spread_alone,
               es_tuned.ear.wander, scene->keep ? es_tuned.ear.wander : es_tuned.ear.wander_below,
               false});
    for (size_t at = 0; !scene->surveyed && !scene->keep && at < frames * ES_BANDS; at++)
        scene->ear_curve[at] = fminf(scene->ear_curve[at], loudest_ear(scene, at / ES_BANDS));
}

void es_learn_variances(es_scene *scene, int rounds)
{
    for (int round = 0; round < rounds; round++)
        learn_shared(scene);
    ES_AUTO testimony *lots = es_alloc(scene->spot_count * ES_LOTS, sizeof *lots);
    es_parallel(scene->spot_count * ES_LOTS, hear_own, &(lesson){scene, lots});
}
