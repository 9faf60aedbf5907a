/* How the head really stood in each observation. docs/methods.md has the model. */
#include "align/yaw.h"

#include "core/parallel.h"
#include "dsp/filter.h"
#include "dsp/linear_fit.h"
#include "dsp/onset.h"
#include "dsp/vector.h"

#define RING_DEG 3.5
#define STEEPEST_DEG 65.0
#define EARLY_S 4e-3
#define FARTHEST_M 0.1
#define UNEVEN_M 0.008 /* rms: a head that keeps still can seem to move by this much */
#define UNEVEN_DEG 1.5 /* rms: up to here, a sound head's roughness can pass for yaw */
#define ITD_S_PER_ERROR                                                                            \
    120e-6            /* rms, where what is left of the room is as strong as the response */
#define SURE_NATS 4.0 /* by which a larger yaw must be likelier than that */
/* An error of the yaw spoils a response by its own size at ES_DECORRELATED_DEG through the ITD,
 * straight ahead, and at this angle through the spectrum anywhere. */
#define BY_SPECTRUM_DEG 40.0
enum { FEWEST = 12, ORDERS = 7, TERMS = 2 * ORDERS - 1 };

static const double yaws_deg[] = {0.5, 1, UNEVEN_DEG, 2, 2.5, 3.2, 4, 5, 6.5};
static const double scatters_s[] = {2e-6, 4e-6, 8e-6, 16e-6, 32e-6, 64e-6, 128e-6};
/* Of the ITD's constant, and then the sine and the cosine of each order. */
static const double term_spreads_s[TERMS] = {15e-6, 800e-6, 15e-6, 30e-6, 8e-6, 60e-6, 5e-6,
                                             12e-6, 3e-6,   20e-6, 2e-6,  6e-6, 2e-6};

typedef struct {
    const es_set *set;
    const es_observation *const *origins;
    double *itds_s;
    bool echo_free;
    size_t *groups; /* the first direction of each one's ring, or of all that are loose */
} readings;

typedef struct {
    double yaw_deg;
    double scatter_s;
} spread;

static void read_direction(void *context, size_t index, size_t worker)
{
    (void)worker;
    const readings *in = context;
    const es_set *set = in->set;
    size_t length = ES_MIN(set->length, es_samples(EARLY_S, set->rate_hz));
    ES_OWNED(es_fft) *fft = es_fft_new(2 * length);
    in->itds_s[index] = es_itd_s(fft, es_set_response(set, index, ES_LEFT),
                                 es_set_response(set, index, ES_RIGHT), length, set->rate_hz);
}

static void find_groups(const readings *in)
{
    const es_direction *labels = in->set->directions;
    size_t loose = SIZE_MAX;
    size_t ring = SIZE_MAX;
    for (size_t i = 0; i < in->set->count; i++) {
        if (in->origins[i]->kind == ES_LOOSE)
            in->groups[i] = loose = ES_MIN(loose, i);
        else if (ring < i && fabs(labels[i].elevation_deg - labels[ring].elevation_deg) < RING_DEG)
            in->groups[i] = ring;
        else
            in->groups[i] = ring = i;
    }
}

static size_t group_size(const readings *in, size_t first)
{
    size_t count = 0;
    for (size_t i = first; in->groups[first] == first && i < in->set->count; i++)
        count += in->groups[i] == first;
    return count;
}

static bool shows_yaw(const readings *in, size_t first)
{
    return in->echo_free && group_size(in, first) >= FEWEST &&
           in->origins[first]->kind != ES_LOOSE && !in->origins[first]->tracked &&
           fabs(in->set->directions[first].elevation_deg) < STEEPEST_DEG;
}

static double curve_s(const double *terms, double azimuth_deg, double *row)
{
    row[0] = 1;
    for (size_t order = 1; order < ORDERS; order++)
        sincos((double)order * es_radians(azimuth_deg), &row[2 * order - 1], &row[2 * order]);
    return es_dot(row, terms, TERMS);
}

static double slope_s(const double *terms, double azimuth_deg)
{
    double row[TERMS];
    return (curve_s(terms, azimuth_deg + 2, row) - curve_s(terms, azimuth_deg - 2, row)) / 4;
}

/* The far ear's sound comes round both sides of the head, and its timing is the rougher for it.
 * What is left of the room moves the ITD too, and is no yaw. */
static double scatter_s(const readings *in, spread guess, size_t index)
{
    const es_set *set = in->set;
    double error_share = 0;
    for (size_t ear = 0; set->expected_sdr_db && ear < ES_EARS; ear++)
        error_share += fmax(0, es_db_gain(-2 * set->expected_sdr_db[index * ES_EARS + ear]));
    return hypot(guess.scatter_s *
                     (1 + 2 * pow(sin(es_radians(set->directions[index].azimuth_deg)), 4)),
                 ITD_S_PER_ERROR * sqrt(error_share));
}

/* Fit the ring's curve anew, with the slopes of the old one. Gives the log likelihood. */
static double fit_curve(const readings *in, size_t first, spread guess, const double *slopes_s,
                        double *terms)
{
    ES_OWNED(es_linear_fit) *model = es_linear_fit_new(TERMS, term_spreads_s);
    for (size_t i = first; i < in->set->count; i++) {
        double azimuth_deg = in->set->directions[i].azimuth_deg;
        double row[TERMS];
        if (in->groups[i] != first)
            continue;
        curve_s(terms, azimuth_deg, row);
        es_linear_fit_add(model, row, in->itds_s[i],
                          hypot(slopes_s[i] * guess.yaw_deg, scatter_s(in, guess, i)));
    }
    return es_linear_fit_solve(model, terms, NULL);
}

static double *find_slopes(const readings *in)
{
    double *slopes_s = es_doubles(in->set->count);
    for (size_t first = 0; first < in->set->count; first++) {
        double terms[TERMS] = {0};
        if (!shows_yaw(in, first))
            continue;
        fit_curve(in, first, (spread){0, 100e-6}, slopes_s, terms);
        for (size_t i = first; i < in->set->count; i++)
            if (in->groups[i] == first)
                slopes_s[i] = slope_s(terms, in->set->directions[i].azimuth_deg);
    }
    return slopes_s;
}

/* The likeliest spreads, of all the rings together. */
static spread learn_spread(const readings *in, const double *slopes_s, es_pose_fit *fit)
{
    spread best = {NAN, NAN};
    double most = -INFINITY;
    double most_even = -INFINITY;
    for (size_t i = 0; i < ES_COUNT(yaws_deg) * ES_COUNT(scatters_s); i++) {
        spread guess = {yaws_deg[i / ES_COUNT(scatters_s)], scatters_s[i % ES_COUNT(scatters_s)]};
        double likelihood = NAN;
        for (size_t first = 0; first < in->set->count; first++)
            if (shows_yaw(in, first))
                likelihood = (isnan(likelihood) ? 0 : likelihood) +
                             fit_curve(in, first, guess, slopes_s, (double[TERMS]){0});
        best = likelihood > most ? guess : best;
        most = fmax(most, likelihood);
        most_even = guess.yaw_deg <= UNEVEN_DEG ? most : most_even;
    }
    fit->yaw_rms_deg = best.yaw_deg;
    fit->off_marks = most - most_even > SURE_NATS;
    return best;
}

static void fit_yaws(const readings *in, size_t first, spread usual, const double *slopes_s,
                     es_fitted_pose *poses)
{
    double terms[TERMS] = {0};
    fit_curve(in, first, usual, slopes_s, terms);
    for (size_t i = first; i < in->set->count; i++) {
        double azimuth_deg = in->set->directions[i].azimuth_deg;
        double row[TERMS];
        if (in->groups[i] != first)
            continue;
        double variance = pow(usual.yaw_deg, 2);
        double gain = slopes_s[i] * variance /
                      (pow(slopes_s[i], 2) * variance + pow(scatter_s(in, usual, i), 2));
        poses[i].yaw_deg = -gain * (in->itds_s[i] - curve_s(terms, azimuth_deg, row));
        poses[i].heard_from.azimuth_deg -= poses[i].yaw_deg;
        poses[i].error_share =
            variance * (1 - gain * slopes_s[i]) *
            (pow(cos(es_radians(azimuth_deg)) / ES_DECORRELATED_DEG, 2) + pow(BY_SPECTRUM_DEG, -2));
    }
}

/* A head that sits off the axis sees the loudspeaker from a little further round. Part of a ring
 * cannot tell that place from the head's own shape. */
static void place_head(const es_observation *one, es_fitted_pose *pose)
{
    double towards[3];
    es_direction *from = &pose->heard_from;
    double timed[3]; /* as the fit of times had it, before the yaw */
    es_direction_vector(*from, towards);
    es_direction_vector(one->heard_from, timed);
    double nearer_m = -ES_SPEED_OF_SOUND_M_S * one->sway_s;
    for (size_t axis = 0; axis < (one->kind == ES_LOOSE ? 3 : 2); axis++) {
        es_uncertain off_m = one->off_axis_m[axis];
        double believed_m =
            off_m.value *
            fmax(0, 1 - (pow(UNEVEN_M, 2) + pow(2 * off_m.deviation, 2)) / pow(off_m.value, 2));
        nearer_m += off_m.value * timed[axis];
        pose->moved_m += believed_m * timed[axis];
        towards[axis] -=
            believed_m / (from->distance_m > 0 ? from->distance_m : ES_USUAL_DISTANCE_M);
    }
    pose->nearer_m = es_clamp(nearer_m, -FARTHEST_M, FARTHEST_M);
    from->azimuth_deg = es_vector_direction(towards).azimuth_deg;
}

es_pose_fit *es_fit_poses(const es_set *set, const es_observation *const *origins, bool echo_free)
{
    ES_AUTO double *itds_s = es_doubles(set->count);
    ES_AUTO size_t *groups = es_alloc(set->count, sizeof *groups);
    readings in = {set, origins, itds_s, echo_free, groups};
    es_parallel(set->count, read_direction, &in);
    find_groups(&in);
    es_pose_fit *fit = es_alloc(1, sizeof *fit);
    fit->poses = es_alloc(set->count, sizeof *fit->poses);
    for (size_t i = 0; i < set->count; i++) {
        double off_deg =
            es_wrap_180(set->directions[i].azimuth_deg - origins[i]->heard_from.azimuth_deg);
        fit->poses[i] = (es_fitted_pose){
            origins[i]->heard_from,
            .yaw_deg = origins[i]->tracked && origins[i]->kind != ES_LOOSE ? off_deg : NAN};
    }
    ES_AUTO double *slopes_s = find_slopes(&in);
    spread usual = learn_spread(&in, slopes_s, fit);
    for (size_t first = 0; first < set->count; first++)
        if (shows_yaw(&in, first) && !isnan(usual.yaw_deg))
            fit_yaws(&in, first, usual, slopes_s, fit->poses);
    for (size_t i = 0; i < set->count; i++)
        place_head(origins[i], &fit->poses[i]);
    return fit;
}

void es_pose_fit_free(es_pose_fit *fit)
{
    if (fit)
        free(fit->poses);
    free(fit);
}

void es_centre_head(es_set *set, const es_pose_fit *fit)
{
    for (size_t row = 0; row < es_set_rows(set); row++) {
        const es_fitted_pose *pose = &fit->poses[row / ES_EARS];
        es_delay(es_set_row(set, row), set->length,
                 pose->moved_m / ES_SPEED_OF_SOUND_M_S * set->rate_hz,
                 1 - pose->nearer_m / fmax(pose->heard_from.distance_m, 5 * FARTHEST_M));
    }
}
