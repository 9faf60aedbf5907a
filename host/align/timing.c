/* One fit of when the sound passed the head's centre. */
#include "align/timing.h"

#include "align/direct_sound.h"
#include "align/fit.h"
#include "align/time_model.h"
#include "dsp/linear_fit.h"
#include "dsp/vector.h"

#define ROUGH_S 4e-6  /* rms: by which a still head's own arrivals leave a smooth curve */
#define LEAP_S 60e-6  /* beyond this, two ways of timing disagree, and a miss is no usual sway */
#define LOOSE_S 80e-6 /* the median miss of recordings that each began at any time */
#define STRAY_S 1e-3
#define SURELY_DRIFTS 10.0 /* times the usual, so that a drift which is there is not shrunk */
#define QUICK_SHARE 0.25   /* of a turning head's sway, that is not smooth */
#define SURE_NATS 3.0      /* by which a sway or a slump must be likelier than none */
#define USUAL_SWAY_S 9e-6  /* of a seated person, which a few still takes do not rule out */
/* A retake costs little, and a moved head that passes sets the standard. */
#define LIVE_CAUTION 0.6
#define PINNED 4e-8         /* of its spread, that such an unknown is still free by */
#define RINGS_APART_S 12e-6 /* rms, of a head's own mean arrivals */
#define MISPLACED_S 60e-6   /* rms, of a loudspeaker or a head that was put in place by hand */
#define OWN_REFERENCES 5.0  /* times as much, before a reference for each spot is disbelieved */

enum { ROBUST_ROUNDS = 5, MANY = 12 };

static const double sways_s[] = {0, 4e-6, 6e-6, 9e-6, 13e-6, 20e-6, 30e-6, 50e-6, 100e-6};

/* Rms, of what is a point's alone and is no part of the head. */
static double own_sway_s(const es_time_model *in, const es_time_point *own)
{
    return hypot(in->sway_s * (own->one->pass ? QUICK_SHARE : 1), own->stray_s);
}

static double scatter_s(const es_time_model *in, size_t index)
{
    if (index < in->count)
        return hypot(in->points[index].rough_s, own_sway_s(in, &in->points[index]));
    const es_overlap *own = &in->overlaps[index - in->count];
    return hypot(hypot(own->lag.noise_s, own->miss_s / 3),
                 own->lag.one_sided * hypot(M_SQRT2 * in->sway_s, ROUGH_S / 4));
}

/* Gives the log likelihood, and each unknown's deviation and each point's miss from what the others
 * say, unless those are NULL. */
static double solve(const es_time_model *in, double *deviations, es_uncertain *misses_s)
{
    ES_AUTO double *spreads = es_doubles(in->size);
    ES_AUTO double *row = es_doubles(in->size);
    for (size_t i = 0; i < in->size; i++)
        spreads[i] = in->unknowns[i].spread *
                     (double[]){1, 1, in->drifts, in->slumps, in->sway_s}[in->unknowns[i].kind];
    ES_OWNED(es_linear_fit) *fit = es_linear_fit_new(in->size, spreads);
    for (size_t i = 0; i < in->size; i++) {
        row[i] = 1;
        if (!isnan(in->unknowns[i].pinned))
            es_linear_fit_add(fit, row, in->unknowns[i].pinned, PINNED * in->unknowns[i].spread);
        row[i] = 0;
    }
    for (size_t i = 0; i < in->count + in->overlap_count; i++) {
        double value = es_time_row(in, i, row);
        es_linear_fit_add(fit, row, value, scatter_s(in, i));
    }
    double likelihood = es_linear_fit_solve(fit, in->values, deviations);
    for (size_t i = 0; misses_s && i < in->count; i++) {
        double value = es_time_row(in, i, row);
        misses_s[i] = es_linear_fit_miss(fit, row, value, scatter_s(in, i));
    }
    return likelihood;
}

static void find_misses(const es_time_model *in)
{
    ES_AUTO double *row = es_doubles(in->size);
    for (size_t i = 0; i < in->count + in->overlap_count; i++) {
        double value = es_time_row(in, i, row);
        *(i < in->count ? &in->points[i].miss_s : &in->overlaps[i - in->count].miss_s) =
            value - es_dot(row, in->values, in->size);
    }
}

/* As much of a miss as the rise and the onset show too, where those clearly differ. */
static double borne_out_s(const es_time_point *own, double miss_s)
{
    es_uncertain least_s = es_exactly(miss_s);
    for (size_t way = 0; way < ES_BY_WAVE; way++)
        if (fabs(own->leaps_s[way]) > LEAP_S / 2)
            least_s = es_agreed(least_s, es_exactly(miss_s + own->leaps_s[way]));
    return least_s.value;
}

/* Where the ways of timing disagree, one of them has leapt, and the head has not moved. */
static void weigh_strays(const es_time_model *in)
{
    for (es_time_point *own = in->points; own < in->points + in->count; own++) {
        double leap_s =
            fmax(fabs(own->leaps_s[ES_BY_RISE]), fabs(own->miss_s - borne_out_s(own, own->miss_s)));
        own->rough_s = leap_s < LEAP_S ? ROUGH_S : fmin(leap_s, ES_FREE_S);
        own->stray_s =
            !own->one->clock || own->one->left_out || own->one->apart || in->spots[own->spot].loose
                ? ES_FREE_S
                : fmax(0, fabs(own->miss_s) - LEAP_S - own->rough_s);
    }
}

/* With much sway allowed, find the observations and the spots that keep to no time base. */
static void find_strays(es_time_model *in)
{
    in->sway_s = LEAP_S / 2;
    in->drifts = SURELY_DRIFTS;
    in->slumps = true;
    for (int round = 0; round < ROBUST_ROUNDS; round++) {
        weigh_strays(in);
        solve(in, NULL, NULL);
        find_misses(in);
    }
    ES_AUTO double *sizes_s = es_doubles(in->count);
    for (size_t place = 0; place < in->spot_count; place++) {
        for (size_t i = 0; i < in->count; i++)
            sizes_s[i] = in->points[i].spot == place ? fabs(in->points[i].miss_s) : NAN;
        in->spots[place].loose =
            !in->points->one->among->live && es_median(sizes_s, in->count).value > LOOSE_S;
    }
    weigh_strays(in);
}

/* A head is still and a clock true, unless the sound says otherwise. Gives a drift's chance. */
static double choose_sway_and_drift(es_time_model *in)
{
    enum { NEITHER, DRIFTS, SLUMPS, CHOICES };
    double most[CHOICES] = {-INFINITY, -INFINITY, -INFINITY};
    es_time_model best = *in;
    for (size_t i = 0; i < CHOICES * ES_COUNT(sways_s); i++) {
        in->sway_s = sways_s[i / CHOICES];
        in->drifts = i % CHOICES == DRIFTS;
        in->slumps = i % CHOICES == SLUMPS;
        double likelihood = solve(in, NULL, NULL) - SURE_NATS * ((in->sway_s > 0) + in->slumps);
        best = likelihood > fmax(most[NEITHER], fmax(most[DRIFTS], most[SLUMPS])) ? *in : best;
        most[i % CHOICES] = fmax(most[i % CHOICES], likelihood);
    }
    *in = best;
    in->drifts *= SURELY_DRIFTS;
    return 1 / (1 + exp(most[NEITHER] - most[DRIFTS]) + exp(most[SLUMPS] - most[DRIFTS]));
}

/* What is left of a value that can only be a whole number. */
static es_uncertain as_whole(double value, double deviation)
{
    double moments[3] = {0};
    for (int i = -2; i <= 2; i++)
        es_add_scaled(moments, (double[]){1, i, i * i}, 3,
                      exp((pow(round(value) - value, 2) - pow(round(value) + i - value, 2)) /
                          (2 * pow(deviation, 2))));
    double mean = moments[1] / moments[0];
    return (es_uncertain){round(value) + mean,
                          sqrt(fmax(0, moments[2] / moments[0] - mean * mean))};
}

static void pin_whole_steps(const es_time_model *in, double *deviations)
{
    for (size_t i = 0; i < in->size; i++) {
        double frame_s = in->unknowns[i].whole_s;
        if (!(deviations[i] > 0 && deviations[i] < frame_s / 2))
            continue;
        es_uncertain frames = as_whole(in->values[i] / frame_s, deviations[i] / frame_s);
        in->unknowns[i].pinned = frame_s * frames.value;
        deviations[i] = frame_s * frames.deviation;
    }
}

/* Of a point's miss, what is sway and not the head's own. */
static double quick_sway_s(const es_time_model *in, const es_time_point *own)
{
    return own->miss_s * (1 - pow(own->rough_s / scatter_s(in, (size_t)(own - in->points)), 2));
}

/* The times that are left to the points that are used, about their mean. */
static double *solve_for_times_s(const es_time_model *in)
{
    double *times_s = es_doubles(in->count);
    size_t count = 0;
    solve(in, NULL, NULL);
    find_misses(in);
    for (const es_time_point *own = in->points; own < in->points + in->count; own++)
        if (es_is_used(own->one))
            times_s[count++] = es_curve_s(in, own) + own->miss_s - quick_sway_s(in, own);
    es_remove_mean(times_s, count);
    return times_s;
}

/* Rms: by how much the result's delays would change if each step and drift were off by its
 * deviation. A step that nothing measures belongs to observations that are timed as strays. */
static double doubt_of_clocks_s(const es_time_model *in, const double *deviations,
                                double drift_chance)
{
    ES_AUTO double *times_s = solve_for_times_s(in);
    ES_AUTO double *values = es_copy(in->values, in->size);
    double squares = 0;
    for (size_t i = 0; i < in->size; i++) {
        es_time_unknown *own = &in->unknowns[i];
        double pinned = own->pinned;
        if ((own->kind != ES_STEPPING && own->kind != ES_DRIFTING) ||
            !(deviations[i] > 0 && deviations[i] < STRAY_S))
            continue;
        own->pinned = values[i] + deviations[i];
        ES_AUTO double *changes_s = solve_for_times_s(in);
        es_add_scaled(changes_s, times_s, in->count, -1);
        squares += es_energy(changes_s, in->count) * (own->kind == ES_DRIFTING ? drift_chance : 1);
        own->pinned = pinned;
    }
    return sqrt(squares / (double)in->count);
}

/* By how much a spot's sound came later to the head than to the reference. Without one, or with one
 * for several spots, that holds a latency that they share. */
static double after_reference_s(const es_time_model *in, const es_spot *place)
{
    const es_observation *reference = es_reference_of(place->first->among, place->first);
    return place->origin_s + in->values[place->flight] -
           (reference ? reference->time_s + es_reference_rise_s(place->first) : 0);
}

/* A head's own mean arrival differs a little from ring to ring. That is kept if a part's spots and
 * their references are on one time base, as they likely are if they differ by no more. The head may
 * be above or below where the references were taken. Gives their mean time, or else NAN. */
static double tied_time_s(const es_time_model *in, const double *deviations, const es_spot *first,
                          const es_spot *end)
{
    const es_observation *usual = es_reference_of(first->first->among, first->first);
    bool own_references = usual && end[-1].first->loudspeaker != first->first->loudspeaker;
    double likelihoods[2];
    double mean_s = 0;
    for (int apart = 0; apart < 2; apart++) {
        const double spreads[] = {ES_FREE_S, MISPLACED_S};
        ES_OWNED(es_linear_fit) *fit = es_linear_fit_new(ES_COUNT(spreads), spreads);
        for (const es_spot *place = first; place < end; place++) {
            const es_observation *reference = es_reference_of(place->first->among, place->first);
            if (place->loose || !reference != !usual ||
                (reference && (!reference->clock || reference->clock != usual->clock)))
                return NAN;
            es_linear_fit_add(
                fit, (double[]){1, sin(es_radians(es_spot_elevation_deg(place)))},
                after_reference_s(in, place) - after_reference_s(in, first),
                hypot(deviations[place->flight], (apart ? MISPLACED_S : RINGS_APART_S) *
                                                     (own_references ? OWN_REFERENCES : 1)));
            mean_s += apart * after_reference_s(in, place) / (double)(end - first);
        }
        likelihoods[apart] = es_linear_fit_solve(fit, NULL, NULL);
    }
    return likelihoods[1] < likelihoods[0] + SURE_NATS ? mean_s : NAN;
}

/* What each spot keeps of its time of flight. */
static double *find_kept_s(const es_time_model *in, const double *deviations)
{
    double *kept_s = es_doubles(in->spot_count);
    for (const es_spot *first = in->spots, *end = first; first < in->spots + in->spot_count;
         first = end) {
        while (end < in->spots + in->spot_count && end->first->among == first->first->among)
            end++;
        double mean_s = tied_time_s(in, deviations, first, end);
        for (const es_spot *place = first; !isnan(mean_s) && place < end; place++)
            kept_s[place - in->spots] = after_reference_s(in, place) - mean_s;
    }
    return kept_s;
}

static size_t retime(const es_time_model *in, const double *deviations)
{
    solve(in, NULL, NULL);
    find_misses(in);
    ES_AUTO double *kept_s = find_kept_s(in, deviations);
    ES_AUTO double *row = es_doubles(in->size);
    size_t strays = 0;
    for (const es_time_point *own = in->points; own < in->points + in->count; own++) {
        es_observation *one = own->one;
        const es_spot *place = &in->spots[own->spot];
        es_time_row(in, (size_t)(own - in->points), row);
        one->sway_s = quick_sway_s(in, own) + es_wander_s(in, own);
        one->time_s += kept_s[own->spot] - place->origin_s - quick_sway_s(in, own) -
                       es_dot(row, in->values, in->size) + es_curve_s(in, own);
        for (size_t axis = 0; axis < 3; axis++) {
            size_t term = place->ring + (axis < 2 ? axis : 2 * (size_t)ES_TIME_ORDERS);
            one->off_axis_m[axis] = es_scaled((es_uncertain){in->values[term], deviations[term]},
                                              -ES_SPEED_OF_SOUND_M_S);
        }
        strays += es_is_used(one) && own->stray_s > STRAY_S;
    }
    return strays;
}

es_time_doubts es_align_times(es_observations *const *parts, size_t count)
{
    ES_AUTO es_observation **observed = NULL;
    size_t total = 0;
    for (size_t part = 0; part < count; part++) {
        observed = es_grow(observed, total + parts[part]->count + 1, sizeof(es_observation *));
        for (size_t i = 0; i < parts[part]->count; i++)
            observed[total++] = &parts[part]->observed[i];
    }
    ES_OWNED(es_time_model) *in = es_time_model_new(observed, total);
    es_add_overlaps(in);
    find_strays(in);
    double chance = choose_sway_and_drift(in);
    double drifts = in->drifts;
    in->drifts = 1; /* one that is too small to be sure of is in doubt too */
    ES_AUTO double *deviations = es_doubles(in->size);
    solve(in, deviations, NULL);
    find_misses(in);
    pin_whole_steps(in, deviations);
    double clocks_s = doubt_of_clocks_s(in, deviations, chance);
    in->drifts = drifts;
    return (es_time_doubts){retime(in, deviations), clocks_s};
}

void es_fit_lateness(const es_group *all)
{
    size_t timed = 0;
    for (size_t i = 0; i < all->count; i++)
        timed += all->members[i]->clock != 0;
    if (timed < 2)
        return;
    ES_OWNED(es_time_model) *in = es_time_model_new(all->members, all->count);
    ES_AUTO es_uncertain *misses_s = es_alloc(all->count, sizeof *misses_s);
    find_strays(in);
    choose_sway_and_drift(in);
    in->sway_s = fmax(in->sway_s, USUAL_SWAY_S);
    solve(in, NULL, misses_s);
    /* The sway leaves out the strays, but where those are many they are what is usual. */
    ES_AUTO double *sizes_s = es_doubles(all->count);
    for (size_t i = 0; i < all->count; i++)
        sizes_s[i] =
            in->points[i].stray_s < ES_FREE_S && timed >= MANY ? fabs(misses_s[i].value) : NAN;
    double usual_s = fmax(in->sway_s, es_median(sizes_s, all->count).value / ES_MEDIAN_DEVIATIONS);
    for (const es_time_point *own = in->points; own < in->points + all->count; own++) {
        es_uncertain late_s = misses_s[own - in->points];
        late_s.deviation =
            hypot(late_s.deviation, usual_s) * (all->survey->live ? LIVE_CAUTION : 1);
        if (!own->one->clock || in->spots[own->spot].loose || late_s.deviation > STRAY_S)
            continue;
        es_uncertain rise_s = {late_s.value + own->leaps_s[ES_BY_RISE], late_s.deviation};
        late_s.value = borne_out_s(own, late_s.value);
        own->one->quantities[ES_RISE_JUMP_MS] = es_scaled(rise_s, 1e3);
        own->one->quantities[ES_JUMP_MS] = es_scaled(late_s, 1e3);
        own->one->quantities[ES_MOVED_CM] = es_scaled(late_s, 100 * ES_SPEED_OF_SOUND_M_S);
    }
}
