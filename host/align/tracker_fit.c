/* What a tracker's readings mean, from the sound. docs/methods.md has the model. */
#include "align/tracker_fit.h"

#include "align/pinnae.h"
#include "dsp/linear_fit.h"
#include "dsp/vector.h"

#define STRAY_S 150e-6  /* a miss of the ITD counts for no more than this */
#define SCATTER_S 20e-6 /* of one sweep's ITD */
#define MOST_MISFIT_S 70e-6
#define LEAST_SWING_S 60e-6 /* rms: with less, the head has not turned enough to tell */
#define UNEVEN_DEG 3.2      /* a sound head's ITD can be zero this far from its front */
#define WANDER_S 4.0        /* for which a subject in motion keeps one posture */
#define OFF_MARKS_DEG 4.0   /* rms, of a subject on a table */
#define SWAY_S 10e-6
#define LEVER_S 0.4e-3   /* what the neck's length may be, in time of flight */
#define ALIKE_SWEEPS 4.0 /* that share one sway, and so count as one */
enum { ZEROS = 36, MOST_TRIED = 60, ROUNDS = 4, FEWEST = 8 };
/* The unknowns of the yaw. The last are the head's own departures from a sphere. */
enum { ZERO, DRIFT, DELAY, MARKS, SIZE, SKEW, HARMONICS, YAW_UNKNOWNS = HARMONICS + 4 };

typedef struct {
    const es_observation **sweeps;
    size_t count;
} evidence;

static double nearer_arrival_s(const es_observation *one)
{
    const double *rises_s = one->features.arrivals_s[ES_BY_RISE];
    return one->time_s + fmin(rises_s[ES_LEFT], rises_s[ES_RIGHT]);
}

/* The head's quaternion, in the tracker's own axes. */
static void head_quaternion(const es_tracker_fit *fit, const double *values, double q[4])
{
    for (size_t i = 0; i < 4; i++)
        q[i] = i && fit->inverse ? -values[i] : values[i];
    es_quaternion_product(q, fit->mount, q);
}

static es_orientation angles_of(const es_tracker_fit *fit, es_tracked kind, const double *values)
{
    if (kind != ES_TRACKED_QUATERNION)
        return (es_orientation){values[0], values[1], values[2]};
    double q[4];
    head_quaternion(fit, values, q);
    double first = q[1 + (fit->up + 1) % 3];
    double second = q[1 + (fit->up + 2) % 3];
    return es_orientation_of_quaternion((double[]){q[0], fit->crossed ? second : first,
                                                   fit->crossed ? -first : second, q[1 + fit->up]});
}

/* Where the room's vertical lies in the axes of the head at rest, as a pure quaternion. */
static void find_vertical(const es_tracker_fit *fit, const float *rest, double vertical[4])
{
    double q[4];
    head_quaternion(fit, (double[]){rest[0], rest[1], rest[2], rest[3]}, q);
    memset(vertical, 0, 4 * sizeof *vertical);
    vertical[1 + fit->up] = 1 / (es_energy(q, 4) + 1e-300);
    es_quaternion_product((double[]){q[0], -q[1], -q[2], -q[3]}, vertical, vertical);
    es_quaternion_product(vertical, q, vertical);
}

/* Add the shortest turn from the axis `up` to a direction. Straight down, any half turn will do. */
static void turn_mount(es_tracker_fit *fit, const double to[4])
{
    size_t next = 1 + (size_t)(fit->up + 1) % 3;
    size_t last = 1 + (size_t)(fit->up + 2) % 3;
    double turn[4] = {1 + to[1 + fit->up]};
    turn[next] = turn[0] > 1e-6 ? -to[last] : 1;
    turn[last] = to[next];
    es_scale(turn, 4, 1 / sqrt(es_energy(turn, 4)));
    es_quaternion_product(fit->mount, turn, fit->mount);
}

/* A tracker is fixed with any of its sides up, and roughly square to the head. That also covers one
 * that sends w last: such a quaternion is the inverse of one in other axes. */
static void find_mount(es_tracker_fit *fit, const es_track *track)
{
    double vertical[4];
    double side[4] = {0};
    memcpy(fit->mount, (double[4]){1}, sizeof fit->mount);
    find_vertical(fit, track->rest, vertical);
    size_t nearest = es_peak_index(vertical, 4);
    side[nearest] = copysign(1, vertical[nearest]);
    turn_mount(fit, side);
    find_vertical(fit, track->rest, vertical);
    turn_mount(fit, vertical);
}

static es_orientation read_angles(const es_tracker_fit *fit, const es_track *track, double time_s)
{
    double values[ES_TRAIL_VALUES];
    es_track_reading(track, time_s + fit->delay_s, values);
    return angles_of(fit, track->tracked, values);
}

static es_orientation rest_angles(const es_tracker_fit *fit, const es_track *track)
{
    const float *rest = track->rest;
    return angles_of(fit, track->tracked, (double[]){rest[0], rest[1], rest[2], rest[3]});
}

es_orientation es_tracked_head(const es_tracker_fit *fit, const es_track *track, double time_s)
{
    es_orientation read = read_angles(fit, track, time_s);
    return (es_orientation){
        es_wrap_180(fit->signs.yaw_deg * read.yaw_deg + fit->zero.yaw_deg -
                    fit->drift_deg_s * (track->since_s + time_s - fit->middle_s)),
        es_wrap_180(fit->signs.pitch_deg * read.pitch_deg + fit->zero.pitch_deg),
        es_wrap_180(fit->signs.roll_deg * read.roll_deg + fit->zero.roll_deg)};
}

static const es_track *track_of(const evidence *in, size_t i)
{
    return &in->sweeps[i]->take->track;
}

static bool has_marks(const evidence *in)
{
    return in->sweeps[0]->take->kind != ES_TAKE_TURN || track_of(in, 0)->has_table;
}

static double marks_deg(const evidence *in, size_t i)
{
    const es_take *take = in->sweeps[i]->take;
    return take->track.has_table ? es_track_table_deg(&take->track, in->sweeps[i]->at_s)
                                 : -take->azimuth_deg;
}

static double yaw_deg(const es_tracker_fit *fit, const evidence *in, size_t i, double later_s)
{
    return es_tracked_head(fit, track_of(in, i), in->sweeps[i]->at_s + later_s).yaw_deg;
}

static double sphere_itd_s(const es_observation *one, double facing_deg)
{
    es_direction from = {-facing_deg, one->take->sources[one->source].elevation_deg, 1};
    return es_sphere_itd_s(from);
}

/* Try every axis and zero. The sign is left positive: the other gives the same ITD, with front and
 * back exchanged. */
static void search(es_tracker_fit *best, const evidence *in)
{
    size_t stride = 1 + in->count / MOST_TRIED;
    double least_s = INFINITY;
    es_tracker_fit fit = *best;
    for (fit.up = track_of(in, 0)->tracked == ES_TRACKED_QUATERNION ? 0 : 2; fit.up < 3; fit.up++) {
        double costs_s[ZEROS] = {0};
        find_mount(&fit, track_of(in, 0));
        for (size_t i = 0; i < in->count; i += stride) {
            double read_deg = yaw_deg(&fit, in, i, 0);
            for (size_t zero = 0; zero < ZEROS; zero++)
                costs_s[zero] += fmin(
                    2 * STRAY_S,
                    fabs(in->sweeps[i]->features.itd_s -
                         sphere_itd_s(in->sweeps[i], read_deg + 360.0 * (double)zero / ZEROS)));
        }
        for (size_t zero = 0; zero < ZEROS; zero++) {
            if (costs_s[zero] < least_s) {
                least_s = costs_s[zero];
                *best = fit;
                best->zero.yaw_deg = 360.0 * (double)zero / ZEROS;
            }
        }
    }
}

/* Above zero if the fit has the front in front. A table knows; a subject on a free chair began by
 * facing the loudspeaker; and of an import the pinnae tell, or else the poses as they stand. */
static double front_vote(const es_tracker_fit *fit, const evidence *in)
{
    const es_track *first = track_of(in, 0);
    double vote = 0;
    for (size_t i = 0; has_marks(in) && i < in->count; i++)
        vote += cos(es_radians(marks_deg(in, i))) * cos(es_radians(yaw_deg(fit, in, i, 0)));
    if (has_marks(in))
        return vote;
    if (first->tracked != ES_TRACKED_HEAD)
        return cos(es_radians(rest_angles(fit, first).yaw_deg + fit->zero.yaw_deg));
    ES_AUTO double *azimuths_deg = es_doubles(in->count);
    for (size_t i = 0; i < in->count; i++)
        azimuths_deg[i] = -yaw_deg(fit, in, i, 0);
    es_uncertain at_back = es_front_at_back(in->sweeps, azimuths_deg, in->count);
    return es_is_exchanged(at_back) ? -1
           : es_is_exchanged((es_uncertain){1 - at_back.value, at_back.deviation})
               ? 1
               : cos(es_radians(fit->zero.yaw_deg));
}

/* One step of Gauss and Newton. Gives by how much the subject sits to the left of the marks. */
static double refine(es_tracker_fit *fit, const evidence *in, double shape[YAW_UNKNOWNS])
{
    static const double spreads[YAW_UNKNOWNS] = {30,    0.2,   0.15,  30,    0.3,
                                                 15e-6, 20e-6, 20e-6, 25e-6, 10e-6};
    ES_OWNED(es_linear_fit) *model = es_linear_fit_new(YAW_UNKNOWNS, spreads);
    ES_AUTO double *misses_s = es_doubles(in->count);
    for (size_t i = 0; i < in->count; i++) {
        const es_observation *one = in->sweeps[i];
        double facing_deg = yaw_deg(fit, in, i, 0);
        double turn = es_radians(facing_deg);
        double speed = es_wrap_180(yaw_deg(fit, in, i, 0.1) - yaw_deg(fit, in, i, -0.1)) / 0.2;
        double age_s = track_of(in, i)->since_s + one->at_s - fit->middle_s;
        double slope = sphere_itd_s(one, facing_deg + 0.5) - sphere_itd_s(one, facing_deg - 0.5);
        /* The drift and the delay are solved for whole, so that their priors hold. */
        double bare_deg = fit->drift_deg_s * age_s - fit->delay_s * speed;
        double row[YAW_UNKNOWNS] = {slope,
                                    -slope * age_s,
                                    slope * speed,
                                    0,
                                    sphere_itd_s(one, facing_deg),
                                    1,
                                    sin(2 * turn),
                                    cos(2 * turn),
                                    sin(3 * turn),
                                    sin(5 * turn)};
        double miss_s = one->features.itd_s - row[SIZE];
        misses_s[i] = fabs(miss_s - es_dot(row + SIZE, shape + SIZE, YAW_UNKNOWNS - SIZE));
        es_linear_fit_add(model, row, miss_s - slope * bare_deg,
                          hypot(SCATTER_S * (1 + 2 * pow(sin(turn), 4)), misses_s[i] / 2));
        if (has_marks(in))
            es_linear_fit_add(model, (double[YAW_UNKNOWNS]){1, -age_s, speed, -1},
                              es_wrap_180(marks_deg(in, i) - facing_deg) - bare_deg, OFF_MARKS_DEG);
    }
    double deviations[YAW_UNKNOWNS];
    es_linear_fit_solve(model, shape, deviations);
    fit->drift_deviation_deg_s = deviations[DRIFT];
    fit->delay_deviation_s = deviations[DELAY];
    fit->zero.yaw_deg += shape[ZERO];
    fit->drift_deg_s = shape[DRIFT];
    fit->delay_s = shape[DELAY];
    /* A zero that has leapt may spoil only a part. */
    fit->misfit_s =
        fmax(es_quantile(misses_s, in->count, 0.68), es_quantile(misses_s, in->count, 0.95) / 2.5);
    return shape[MARKS];
}

/* The share of the subject's mean offset from the marks that is likely to be the head's unevenness.
 * A subject who wanders may well be off them on average too. */
static double uneven_share(const es_tracker_fit *fit, const evidence *in)
{
    ES_AUTO double *offs_deg = es_doubles(in->count);
    double postures = 1;
    for (size_t i = 0; i < in->count; i++) {
        offs_deg[i] = es_wrap_180(marks_deg(in, i) - yaw_deg(fit, in, i, 0));
        const es_observation *one = in->sweeps[i];
        const es_observation *before = in->sweeps[es_less(i, 1)];
        double since_s =
            track_of(in, i)->since_s + one->at_s - before->take->track.since_s - before->at_s;
        postures += track_of(in, i)->has_table ? fmin(1, fabs(since_s) / WANDER_S) : i > 0;
    }
    es_remove_mean(offs_deg, in->count);
    double variance = es_energy(offs_deg, in->count) / (double)in->count / postures;
    return 1 / (1 + variance / pow(ES_USUAL_UNEVEN_DEG, 2));
}

static void fit_yaw(es_tracker_fit *fit, const evidence *in)
{
    search(fit, in);
    if (front_vote(fit, in) < 0) {
        fit->signs.yaw_deg = -1;
        fit->zero.yaw_deg = 180 - fit->zero.yaw_deg;
    }
    double shape[YAW_UNKNOWNS] = {0};
    double off_deg = 0;
    for (int round = 0; round < ROUNDS; round++)
        off_deg = refine(fit, in, shape);
    fit->zero.yaw_deg = es_wrap_180(fit->zero.yaw_deg);
    /* What the marks or the user say stands, unless the sound is further from it than a head is
     * uneven. */
    if (track_of(in, 0)->tracked == ES_TRACKED_HEAD)
        off_deg = fit->zero.yaw_deg;
    if (fabs(off_deg) < UNEVEN_DEG)
        fit->zero.yaw_deg -= off_deg * (has_marks(in) ? uneven_share(fit, in) : 1);

    ES_AUTO double *due_s = es_doubles(in->count);
    for (size_t i = 0; i < in->count; i++)
        due_s[i] = sphere_itd_s(in->sweeps[i], yaw_deg(fit, in, i, 0));
    es_remove_mean(due_s, in->count);
    double swing_s = sqrt(es_energy(due_s, in->count) / (double)in->count);
    fit->sure = swing_s > fmax(LEAST_SWING_S, 3 * fit->misfit_s) && fit->misfit_s < MOST_MISFIT_S &&
                fabs(shape[SIZE]) < 0.45;
}

/* The pitch and the roll of each sweep, one after the other, from what is level. */
static double *read_tilts(const es_tracker_fit *fit, const evidence *in, double level_deg[2])
{
    double *tilts_deg = es_doubles(2 * in->count);
    const es_track *first = track_of(in, 0);
    es_orientation rest = rest_angles(fit, first);
    for (size_t i = 0; i < in->count; i++) {
        es_orientation read = read_angles(fit, track_of(in, i), in->sweeps[i]->at_s);
        tilts_deg[i] = es_wrap_180(read.pitch_deg - rest.pitch_deg);
        tilts_deg[in->count + i] = es_wrap_180(read.roll_deg - rest.roll_deg);
    }
    for (size_t axis = 0; axis < 2; axis++) {
        double usual_deg =
            has_marks(in) ? es_quantile(tilts_deg + axis * in->count, in->count, 0.5) : 0;
        level_deg[axis] = usual_deg + (axis ? rest.roll_deg : rest.pitch_deg);
        for (size_t i = 0; i < in->count; i++)
            tilts_deg[axis * in->count + i] -= usual_deg;
    }
    return tilts_deg;
}

/* The neck's length as each of the two angles shows it, and how likely that makes the arrivals.
 * Each stream and loudspeaker has a latency of its own, so each is taken about its mean. */
static double fit_levers(const es_tracker_fit *fit, const evidence *in, const double *tilts_deg,
                         es_uncertain levers[2])
{
    enum { UNKNOWNS = 5, WIDTH };
    static const double spreads[UNKNOWNS] = {LEVER_S, LEVER_S, LEVER_S, LEVER_S, LEVER_S};
    ES_AUTO double(*rows)[WIDTH] = es_alloc(in->count, sizeof *rows);
    for (size_t i = 0; i < in->count; i++) {
        double turn = es_radians(yaw_deg(fit, in, i, 0));
        memcpy(rows[i],
               (double[WIDTH]){sin(es_radians(tilts_deg[i])) * cos(turn),
                               -sin(es_radians(tilts_deg[in->count + i])) * sin(turn), cos(turn),
                               sin(turn), fabs(sin(turn)), nearer_arrival_s(in->sweeps[i])},
               sizeof *rows);
    }
    ES_OWNED(es_linear_fit) *model = es_linear_fit_new(UNKNOWNS, spreads);
    for (size_t first = 0, end = 0; first < in->count; first = end) {
        double mean[WIDTH] = {0};
        for (; end < in->count && track_of(in, end)->pass == track_of(in, first)->pass; end++)
            es_add_scaled(mean, rows[end], WIDTH, 1);
        for (size_t i = first; i < end; i++) {
            es_add_scaled(rows[i], mean, WIDTH, -1 / (double)(end - first));
            es_linear_fit_add(model, rows[i], rows[i][UNKNOWNS], SWAY_S * sqrt(ALIKE_SWEEPS));
        }
    }
    double values[UNKNOWNS];
    double deviations[UNKNOWNS];
    double likelihood = es_linear_fit_solve(model, values, deviations);
    for (size_t axis = 0; axis < 2; axis++)
        levers[axis] = (es_uncertain){values[axis], deviations[axis]};
    return likelihood;
}

/* Gives how likely the tilts are. Read the wrong way round, a tracker that is fixed a little askew
 * seems to wobble as it turns; and a head tilts no more than it must. */
static double fit_tilt(es_tracker_fit *best, const evidence *in)
{
    es_tracked kind = track_of(in, 0)->tracked;
    es_tracker_fit fit = *best;
    double most = -INFINITY;
    for (int crossed = 0; crossed <= (kind == ES_TRACKED_QUATERNION); crossed++) {
        fit.crossed = crossed;
        fit.untold_deg = 0;
        double level_deg[2];
        double signs[2];
        es_uncertain levers[2];
        ES_AUTO double *tilts_deg = read_tilts(&fit, in, level_deg);
        double likelihood = fit_levers(&fit, in, tilts_deg, levers) -
                            (double)in->count / ALIKE_SWEEPS *
                                log(1 + es_energy(tilts_deg, 2 * in->count) / (double)in->count);
        for (size_t axis = 0; axis < 2; axis++) {
            signs[axis] = es_stands_out(levers[axis], LEVER_S / 8) ? copysign(1, levers[axis].value)
                                                                   : kind == ES_TRACKED_HEAD;
            if (signs[axis] == 0)
                fit.untold_deg =
                    hypot(fit.untold_deg, sqrt(es_energy(tilts_deg + axis * in->count, in->count) /
                                               (double)in->count));
        }
        fit.signs = (es_orientation){fit.signs.yaw_deg, signs[0], signs[1]};
        fit.zero =
            (es_orientation){fit.zero.yaw_deg, -signs[0] * level_deg[0], -signs[1] * level_deg[1]};
        *best = likelihood > most ? fit : *best;
        most = fmax(most, likelihood);
    }
    return most;
}

es_tracker_fit es_fit_tracker(const es_observations *all, int sitting)
{
    ES_AUTO const es_observation **own = es_alloc(all->count, sizeof(es_observation *));
    evidence in = {own, 0};
    es_tracker_fit stated = {sitting, NULL, .mount = {1}, .up = 2, .signs = {1, 1, 1}};
    for (const es_observation *one = all->observed; one < all->observed + all->count; one++) {
        const es_track *track = &one->take->track;
        if (!track->tracked || track->sitting != sitting || one->unjudged ||
            one->source != es_take_level_source(one->take))
            continue;
        bool held = es_track_is_held(track, one->at_s);
        stated.first = stated.first ? stated.first : one->take;
        stated.held += held;
        if (!held && !isnan(one->features.itd_s + nearer_arrival_s(one))) {
            own[in.count++] = one;
            stated.middle_s += (track->since_s + one->at_s - stated.middle_s) / (double)in.count;
        }
    }
    if (in.count < FEWEST)
        return stated;
    es_tracker_fit best = stated;
    double most = -INFINITY;
    for (int inverse = 0; inverse <= (track_of(&in, 0)->tracked == ES_TRACKED_QUATERNION);
         inverse++) {
        es_tracker_fit fit = stated;
        fit.inverse = inverse;
        fit_yaw(&fit, &in);
        double likelihood = fit.sure ? fit_tilt(&fit, &in) : -INFINITY;
        best = likelihood > most ? fit : best;
        most = fmax(most, likelihood);
    }
    return best;
}
