/* From the sweeps of a head in motion, what a head that stood still would have heard. */
#include "align/standstill.h"

#include "align/sweep_train.h"
#include "dsp/fft.h"
#include "dsp/sweep.h"

#define LABEL_HZ 4000.0
#define LEVEL_DEG 3.0  /* a pass that keeps this close to the loudspeaker's elevation is a ring */
#define WIDEST_GAP 2.1 /* in periods: one sweep may be missing */
#define FILLER_STEP_DEG 5.0
#define FILLER_GAP_DEG 2.0
#define PREFERENCE 0.01 /* an older pass serves only if its share of error is this much less */
enum { BISECTIONS = 16 };

typedef struct {
    const es_sweep_train *in;
    double time_s; /* on the sitting's clock */
    es_observation out;
} target;

double es_sweep_passage_s(const es_sound *sweep, double hz)
{
    double time_s = 0;
    es_sweep_passages(sweep->samples, sweep->frames, sweep->rate_hz, fmin(hz, sweep->rate_hz / 3),
                      0.2 * hz, &time_s, 1);
    return time_s;
}

double es_sweep_moment_s(const es_sound *sweep)
{
    return es_sweep_passage_s(sweep, LABEL_HZ);
}

static target aim_at(const es_sweep_train *in, double time_s, es_label_kind kind)
{
    const es_observation *nearest = in->sweeps[es_train_nearest(in, time_s)];
    const es_observation *own = kind == ES_LOOSE ? nearest : es_train_sweep_at(in, time_s);
    double at_s = time_s - own->take->track.since_s;
    target aim = {in, time_s, *nearest};
    es_observation *out = &aim.out;
    out->sound = out->noise = NULL;
    out->features.excerpt = NULL;
    out->file = NULL;
    out->take = own->take;
    out->kind = kind;
    es_set_pose(out, at_s);
    out->error_share += es_train_error_share(in, time_s) + es_pose_error_share(own->take);
    return aim;
}

typedef struct {
    target *all;
    size_t count;
    es_direction *passed; /* asked for, and passed with no good sweep near; perhaps twice */
    size_t passed_count;
} targets;

static void add_target(targets *list, target aim)
{
    for (target *old = list->all; aim.out.kind != ES_LOOSE && old < list->all + list->count;
         old++) {
        if (old->out.loudspeaker == aim.out.loudspeaker && old->out.kind != ES_LOOSE &&
            old->out.label.azimuth_deg == aim.out.label.azimuth_deg) {
            *old = old->out.error_share + PREFERENCE < aim.out.error_share ? *old : aim;
            return;
        }
    }
    list->all = es_grow(list->all, list->count + 1, sizeof aim);
    list->all[list->count++] = aim;
}

static double beyond_deg(const es_sweep_train *in, double time_s, double azimuth_deg)
{
    return es_wrap_180(es_train_direction(in, time_s).azimuth_deg - azimuth_deg);
}

/* Wherever the head passed this azimuth between two sweeps. */
static void add_passages(const es_sweep_train *in, double azimuth_deg, es_label_kind kind,
                         targets *list)
{
    for (size_t sweep = 0; sweep + 1 < in->count; sweep++) {
        double before = es_wrap_180(in->sweeps[sweep]->label.azimuth_deg - azimuth_deg);
        double after = es_wrap_180(in->sweeps[sweep + 1]->label.azimuth_deg - azimuth_deg);
        double span_s = es_train_start_s(in, sweep + 1) - es_train_start_s(in, sweep);
        if (before * after > 0 || fabs(after - before) > 90)
            continue;
        if (span_s > WIDEST_GAP * in->period_s) {
            list->passed = es_grow(list->passed, list->passed_count + 1, sizeof *list->passed);
            list->passed[list->passed_count] = in->sweeps[sweep]->label;
            list->passed[list->passed_count].azimuth_deg = azimuth_deg;
            list->passed_count += kind == ES_ASKED;
            continue;
        }
        double time_s = es_train_start_s(in, sweep) + in->moment_s;
        for (int step = 0; step < BISECTIONS; step++) {
            span_s /= 2;
            time_s += beyond_deg(in, time_s + span_s, azimuth_deg) * before > 0 ? span_s : 0;
        }
        target aim = aim_at(in, time_s, kind);
        aim.out.label.azimuth_deg = azimuth_deg;
        aim.out.label.elevation_deg = aim.out.take->sources[aim.out.source].elevation_deg;
        if (!aim.out.tracked)
            aim.out.heard_from.azimuth_deg = azimuth_deg;
        add_target(list, aim);
    }
}

/* A free chair gives no ring even if the head is level: it has the directions of its map. */
static bool is_level(const es_observation *sweep)
{
    const es_track *track = &sweep->take->track;
    return (track->has_table || !es_track_is_live(track)) &&
           fabs(sweep->label.elevation_deg - sweep->take->sources[sweep->source].elevation_deg) <
               LEVEL_DEG;
}

/* A short pass of a head that nods in others may be level by chance, and is no ring. */
static void aim(const es_sweep_train *in, const es_session *session, const es_grid_request *request,
                bool level, targets *list)
{
    double elevation_deg = in->sweeps[0]->take->sources[in->sweeps[0]->source].elevation_deg;
    for (size_t sweep = 0; !level && sweep < in->count; sweep++)
        add_target(list, aim_at(in, es_train_start_s(in, sweep) + in->treble_s, ES_LOOSE));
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

static void render(const es_sweep_train *in, const targets *list)
{
    ES_AUTO es_observation **own = es_alloc(list->count, sizeof(es_observation *));
    ES_AUTO double *times_s = es_doubles(list->count);
    size_t count = 0;
    for (target *one = list->all; one < list->all + list->count; one++) {
        if (one->in == in) {
            times_s[count] = one->time_s;
            own[count++] = &one->out;
        }
    }
    es_train_interpolate(in, times_s, own, count);
}

static bool follows(const es_observation *one, const es_observation *before)
{
    return one->pass == before->pass && one->loudspeaker == before->loudspeaker;
}

static size_t count_missing(const targets *list)
{
    size_t missing = 0;
    for (size_t i = 0; i < list->passed_count; i++) {
        bool known = false;
        for (size_t j = 0; j < i; j++)
            known |= es_is_same_place(list->passed[i], list->passed[j]);
        for (size_t j = 0; j < list->count; j++)
            known |= es_is_same_place(list->passed[i], list->all[j].out.label);
        missing += !known;
    }
    return missing;
}

size_t es_stand_still(es_observations *all, const es_grid_request *request)
{
    const es_session *session = all->session;
    es_observation *sweeps = all->observed;
    size_t count = all->count;
    const es_sound *sweep = session->sweep;
    size_t length = es_samples(ES_EXCERPT_S, sweep->rate_hz);
    ES_OWNED(es_fft) *fft = es_fft_new(length + length / 4);
    ES_AUTO double *passages_s = es_doubles(fft->bins);
    es_sweep_passages(sweep->samples, sweep->frames, sweep->rate_hz, 0,
                      es_fft_hz(fft, 1, sweep->rate_hz), passages_s, fft->bins);
    const es_sweep_train blank = {.moment_s = es_sweep_moment_s(sweep),
                                  es_sweep_passage_s(sweep, ES_TREBLE_HZ),
                                  sweep->rate_hz,
                                  length,
                                  fft->size,
                                  passages_s};

    ES_AUTO const es_observation **ordered = es_alloc(count, sizeof(es_observation *));
    ES_AUTO bool *placed = es_alloc(count, sizeof *placed);
    ES_AUTO es_sweep_train *trains = es_alloc(count, sizeof *trains);
    size_t train_count = 0;
    bool level = true;
    for (size_t i = 0; i < count; i++)
        level &= (placed[i] = !es_is_used(&sweeps[i])) || is_level(&sweeps[i]);
    targets list = {.all = es_alloc(1, sizeof(target))};
    for (size_t first = 0, done = 0; first < count; first++) {
        if (placed[first])
            continue;
        es_sweep_train *in = &trains[train_count++];
        *in = blank;
        in->sweeps = ordered + done;
        in->period_s = (double)sweeps[first].take->period_frames / sweep->rate_hz;
        for (size_t i = first; i < count; i++) {
            if (!placed[i] && (placed[i] = follows(&sweeps[i], &sweeps[first])))
                in->sweeps[in->count++] = &sweeps[i];
        }
        done += in->count;
        if (in->count > 1)
            aim(in, session, request, level, &list);
    }
    for (size_t i = 0; i < train_count; i++)
        render(&trains[i], &list);
    for (size_t i = 0; i < count; i++)
        es_observation_clear(&sweeps[i]);
    all->observed = es_grow(sweeps, list.count + 1, sizeof *sweeps);
    for (all->count = 0; all->count < list.count; all->count++)
        all->observed[all->count] = list.all[all->count].out;
    size_t missing = count_missing(&list);
    free(list.all);
    free(list.passed);
    return missing;
}
