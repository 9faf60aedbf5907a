/* One fit of when the sound passed the head's centre. docs/methods.md has the model. */
#include "align/timing.h"

#include "align/direct_sound.h"
#include "align/overlap.h"
#include "dsp/linear_fit.h"
#include "dsp/vector.h"

#define FREE_S 0.1
#define ROUGH_S 4e-6  /* rms: by which a still head's own arrivals leave a smooth curve */
#define LEAP_S 60e-6  /* beyond this, two ways of timing disagree, and a miss is no usual sway */
#define LOOSE_S 80e-6 /* the median miss of recordings that each began at any time */
#define STRAY_S 1e-3
#define DRIFT 15e-6        /* that is left when a pace is rounded to whole frames */
#define SURELY_DRIFTS 10.0 /* times that, so that a drift which is there is not shrunk */
#define WARMING 3e-4       /* of the speed of sound, which a fifth of a degree makes */
#define KNOT_S 1.5         /* a seated person's sway is smooth over this time */
#define QUICK_SHARE 0.25   /* of it, that is not */
#define SURE_NATS 3.0      /* by which sway must be likelier than none */
#define RING_DEG 3.5
#define OVERLAP_DEG 35.0
#define RINGS_APART_S 12e-6 /* rms, of a head's own mean arrivals */
#define MISPLACED_S 60e-6   /* rms, of a loudspeaker or a head that was put in place by hand */
#define OWN_REFERENCES 5.0  /* times as much, before a reference for each spot is disbelieved */

enum { ORDERS = 6, RING_TERMS = 2 * ORDERS + 3, MOST_PAIRS = 6, ROBUST_ROUNDS = 5 };

/* The rms of each term of a ring's curve: the cosine and the sine of each order, and three for
 * elevation. The first order is where the head sits; in the others it is nearly symmetric. */
static const double ring_spreads_s[RING_TERMS] = {60e-6, 60e-6, 12e-6,  4e-6,  5e-6,
                                                  3e-6,  4e-6,  1.5e-6, 2e-6,  1e-6,
                                                  2e-6,  1e-6,  60e-6,  20e-6, 10e-6};
static const double sways_s[] = {0, 4e-6, 6e-6, 9e-6, 13e-6, 20e-6, 30e-6, 50e-6, 100e-6};

typedef enum { FIXED, DRIFTING, SWAYING } unknown_kind;

typedef struct {
    double spread;
    unknown_kind kind;
    double whole_s; /* of a step between clocks: the frame that it is a multiple of, or zero */
    double pinned;  /* NAN unless that has settled it */
} unknown;

/* One loudspeaker in one place. A head that nods hears it from several elevations. */
typedef struct {
    const es_observation *first;
    size_t flight; /* these two are unknowns */
    size_t ring;
    double origin_s; /* that its times are counted from */
    bool loose;
} spot;

typedef struct {
    es_observation *one;
    size_t spot;
    size_t clock; /* counted over all parts */
    /* Its unknowns. The steps are the latencies of the clocks so far, each over the one before. */
    size_t first_step;
    size_t end_step;
    size_t drift;
    size_t knot;
    double age_s; /* of its clock */
    double past_knot;
    double centre_s;
    double rough_s; /* rms of that, beside any sway */
    double miss_s;
    double stray_s; /* which is its own, beside the usual sway */
} point;

typedef struct {
    const point *later;
    const point *earlier;
    es_room_lag lag;
    size_t warming; /* the unknown */
    double miss_s;
} overlap;

typedef struct {
    point *points;
    size_t count;
    spot *spots;
    size_t spot_count;
    overlap *overlaps;
    size_t overlap_count;
    unknown *unknowns;
    size_t size;
    double sway_s; /* rms */
    double drifts; /* how many times DRIFT */
    double *values;
    double *deviations;
} problem;

static size_t add_unknown(problem *in, double spread, unknown_kind kind)
{
    in->unknowns = es_grow(in->unknowns, in->size + 1, sizeof *in->unknowns);
    in->unknowns[in->size] = (unknown){spread, kind, 0, NAN};
    return in->size++;
}

static const es_source *source_of(const es_observation *one)
{
    return &one->take->sources[one->source];
}

static size_t find_spot(problem *in, const es_observation *one)
{
    size_t ring = SIZE_MAX;
    for (const spot *old = in->spots; old < in->spots + in->spot_count; old++) {
        const es_observation *first = old->first;
        if (first->among == one->among && first->loudspeaker == one->loudspeaker &&
            (one->pass || first->placement == one->placement))
            return (size_t)(old - in->spots);
        if (fabs(source_of(first)->elevation_deg - source_of(one)->elevation_deg) < RING_DEG &&
            fabs(first->label.distance_m - one->label.distance_m) <= 0.1 * one->label.distance_m)
            ring = old->ring;
    }
    size_t flight = add_unknown(in, FREE_S, FIXED);
    for (size_t term = 0; ring == SIZE_MAX && term < RING_TERMS; term++)
        add_unknown(in, ring_spreads_s[term], FIXED);
    in->spots[in->spot_count] = (spot){one, flight, ring == SIZE_MAX ? flight + 1 : ring, 0, false};
    return in->spot_count++;
}

/* On the card's clock, or the recorder's. */
static double moment_s(const es_observation *one)
{
    return one->take->playback_frame / one->features.rate_hz + one->start_s;
}

/* A loopback has taken its latency out already, and on one card that changes by whole frames. */
static void add_clocks(problem *in, point *points, size_t count)
{
    bool imported = es_session_is_imported(points->one->among->session);
    size_t first_step = in->size;
    const point *begun = NULL;
    for (point *own = points; own < points + count; own++) {
        const es_take *take = own->one->take;
        bool fresh = own->one->clock && (!begun || begun->one->clock != own->one->clock);
        if (fresh && begun) {
            size_t step = add_unknown(
                in,
                take->channels[ES_LOOPBACK] && take->stream != begun->one->take->stream ? 0
                                                                                        : FREE_S,
                FIXED);
            in->unknowns[step].whole_s =
                imported || take->drift_ppm != 0 ? 0 : 1 / own->one->features.rate_hz;
        }
        begun = fresh ? own : begun;
        own->clock = (size_t)((begun ? begun : points) - in->points);
        own->age_s = moment_s(own->one) - moment_s(in->points[own->clock].one);
        own->first_step = first_step;
        own->end_step = in->size;
    }
    for (point *own = points; own < points + count; own++)
        own->drift = own == points || (imported && own->clock != own[-1].clock)
                         ? add_unknown(in, DRIFT, DRIFTING)
                         : own[-1].drift;
}

/* In each pass of a head in motion, the sway goes in straight lines from knot to knot. */
static void add_knots(problem *in, point *points, size_t count)
{
    double knot_s = 0;
    for (point *own = points; own < points + count && own->one->pass; own++) {
        double now_s = own->one->take->track.since_s + own->one->at_s;
        bool fresh =
            own == points || own->one->pass != own[-1].one->pass || now_s > knot_s + 2 * KNOT_S;
        if (fresh)
            add_unknown(in, 1, SWAYING);
        if (fresh || now_s > knot_s + KNOT_S)
            add_unknown(in, 1, SWAYING);
        knot_s =
            fresh ? KNOT_S * floor(now_s / KNOT_S) : knot_s + KNOT_S * (now_s > knot_s + KNOT_S);
        own->knot = in->size - 2;
        own->past_knot = es_clamp((now_s - knot_s) / KNOT_S, 0, 1);
    }
}

/* A ring that is mirrored or far from its labels is timed as it sounds. */
static double centre_by(const es_observation *one, const double ears_s[ES_EARS])
{
    return es_centre_time_s(one, ears_s, 10 * round(one->among->turned_deg / 10));
}

/* Where the excess phase and the rise disagree, one of them has leapt. */
static void read_centres(problem *in, size_t place)
{
    ES_AUTO double *leads_s = es_doubles(in->count);
    ES_AUTO double *centres_s = es_doubles(in->count);
    for (size_t i = 0; i < in->count; i++) {
        const es_observation *one = in->points[i].one;
        centres_s[i] = in->points[i].spot == place ? centre_by(one, one->ears_s) : NAN;
        leads_s[i] = centre_by(one, one->features.arrivals_s[ES_BY_RISE]) - centres_s[i];
    }
    double usual_s = es_median(leads_s, in->count).value;
    double origin_s = in->spots[place].origin_s = es_median(centres_s, in->count).value;
    for (size_t i = 0; i < in->count; i++) {
        point *own = &in->points[i];
        double leap_s = fabs(leads_s[i] - usual_s);
        if (own->spot != place)
            continue;
        own->centre_s = own->miss_s = isnan(leap_s) ? 0 : centres_s[i] - origin_s;
        own->rough_s = leap_s < LEAP_S ? ROUGH_S : fmin(leap_s, FREE_S);
    }
}

/* Each clock is held against those before it, by the few observations that lie nearest to theirs.
 */
static void add_overlaps(problem *in, const point *first, const point *end)
{
    ES_AUTO double *closeness = es_doubles((size_t)(end - first));
    ES_AUTO const point **nearest = es_alloc((size_t)(end - first), sizeof(point *));
    for (const point *own = first; own < end; own++) {
        for (const point *other = in->points; other < first; other++) {
            if (in->spots[own->spot].ring != in->spots[other->spot].ring || !own->one->clock ||
                !other->one->clock || own->one->left_out || other->one->left_out)
                continue;
            double close =
                OVERLAP_DEG - es_angle_between_deg(own->one->heard_from, other->one->heard_from);
            nearest[own - first] = close > closeness[own - first] ? other : nearest[own - first];
            closeness[own - first] = fmax(closeness[own - first], close);
        }
    }
    size_t warming = 0;
    for (int pair = 0; pair < MOST_PAIRS; pair++) {
        size_t best = es_peak_index(closeness, (size_t)(end - first));
        es_room_lag lags[ES_ROOM_WINDOWS];
        size_t count =
            closeness[best] > 0 ? es_room_lags(first[best].one, nearest[best]->one, lags) : 0;
        closeness[best] = 0;
        warming = count && !warming ? add_unknown(in, WARMING, FIXED) : warming;
        in->overlaps = es_grow(in->overlaps, in->overlap_count + count + 1, sizeof *in->overlaps);
        for (size_t i = 0; i < count; i++)
            in->overlaps[in->overlap_count++] =
                (overlap){first + best, nearest[best], lags[i], warming, FREE_S};
    }
}

static void lay_out(problem *in, es_observations *const *parts, size_t part_count)
{
    for (size_t part = 0; part < part_count; part++) {
        point *first = in->points + in->count;
        es_time_direct_sound(parts[part]);
        for (size_t i = 0; i < parts[part]->count; i++) {
            es_observation *one = &parts[part]->observed[i];
            in->points[in->count++] = (point){.one = one, .spot = find_spot(in, one)};
        }
        add_clocks(in, first, parts[part]->count);
        add_knots(in, first, parts[part]->count);
    }
    for (size_t i = 0; i < in->spot_count; i++)
        read_centres(in, i);
    for (const point *first = in->points, *end = first; first < in->points + in->count;
         first = end) {
        while (end < in->points + in->count && end->clock == first->clock)
            end++;
        add_overlaps(in, first, end);
    }
}

/* Each of these adds its terms to a row. */

static void put_clock(const problem *in, const point *own, double sign, double *row)
{
    row[in->spots[own->spot].flight] += sign;
    for (size_t step = own->first_step; step < own->end_step; step++)
        row[step] += sign;
    row[own->drift] += sign * own->age_s;
}

static void put_curve(const problem *in, const point *own, double *row)
{
    es_direction from = own->one->heard_from;
    double *terms = row + in->spots[own->spot].ring;
    double up = sin(es_radians(from.elevation_deg)) -
                sin(es_radians(source_of(in->spots[own->spot].first)->elevation_deg));
    double complex turn = cexp(I * es_radians(from.azimuth_deg));
    double complex term = cos(es_radians(from.elevation_deg));
    for (size_t order = 0; order < ORDERS; order++) {
        term *= turn;
        terms[2 * order] = creal(term);
        terms[2 * order + 1] = cimag(term);
    }
    memcpy(terms + 2 * (size_t)ORDERS, (double[]){up, up * up, up * terms[0]}, 3 * sizeof *terms);
}

static void put_sway(const point *own, double *row)
{
    if (!own->one->pass)
        return;
    row[own->knot] = 1 - own->past_knot;
    row[own->knot + 1] = own->past_knot;
}

/* Of a point, or after the last of those of an overlap. Gives the value that the row explains. */
static double fill_row(const problem *in, size_t index, double *row)
{
    memset(row, 0, in->size * sizeof *row);
    if (index < in->count) {
        put_clock(in, &in->points[index], 1, row);
        put_curve(in, &in->points[index], row);
        put_sway(&in->points[index], row);
        return in->points[index].centre_s;
    }
    const overlap *own = &in->overlaps[index - in->count];
    put_clock(in, own->later, 1, row);
    put_clock(in, own->earlier, -1, row);
    row[own->warming] = own->lag.after_s;
    return own->lag.late_s - in->spots[own->later->spot].origin_s +
           in->spots[own->earlier->spot].origin_s;
}

/* Rms, of what is a point's alone and is no part of the head. */
static double own_sway_s(const problem *in, const point *own)
{
    return hypot(in->sway_s * (own->one->pass ? QUICK_SHARE : 1), own->stray_s);
}

static double scatter_s(const problem *in, size_t index)
{
    if (index < in->count)
        return hypot(in->points[index].rough_s, own_sway_s(in, &in->points[index]));
    const overlap *own = &in->overlaps[index - in->count];
    return hypot(hypot(own->lag.noise_s, own->miss_s / 3),
                 own->lag.one_sided * hypot(M_SQRT2 * in->sway_s, ROUGH_S / 4));
}

/* Gives the log likelihood. `deviations` may be NULL. */
static double solve(const problem *in, double *deviations)
{
    ES_AUTO double *spreads = es_doubles(in->size);
    ES_AUTO double *row = es_doubles(in->size);
    for (size_t i = 0; i < in->size; i++)
        spreads[i] =
            in->unknowns[i].spread * (double[]){1, in->drifts, in->sway_s}[in->unknowns[i].kind];
    ES_OWNED(es_linear_fit) *fit = es_linear_fit_new(in->size, spreads);
    for (size_t i = 0; i < in->size; i++) {
        row[i] = 1;
        if (!isnan(in->unknowns[i].pinned))
            es_linear_fit_add(fit, row, in->unknowns[i].pinned, ROUGH_S / 1000);
        row[i] = 0;
    }
    for (size_t i = 0; i < in->count + in->overlap_count; i++) {
        double value = fill_row(in, i, row);
        es_linear_fit_add(fit, row, value, scatter_s(in, i));
    }
    return es_linear_fit_solve(fit, in->values, deviations);
}

static void find_misses(const problem *in)
{
    ES_AUTO double *row = es_doubles(in->size);
    for (size_t i = 0; i < in->count + in->overlap_count; i++) {
        double value = fill_row(in, i, row);
        *(i < in->count ? &in->points[i].miss_s : &in->overlaps[i - in->count].miss_s) =
            value - es_dot(row, in->values, in->size);
    }
}

static void weigh_strays(const problem *in)
{
    for (point *own = in->points; own < in->points + in->count; own++)
        own->stray_s = !own->one->clock || own->one->left_out || in->spots[own->spot].loose
                           ? FREE_S
                           : fmax(0, fabs(own->miss_s) - LEAP_S - own->rough_s);
}

/* With much sway allowed, find the observations and the spots that keep to no time base. */
static void find_strays(problem *in)
{
    in->sway_s = LEAP_S / 2;
    in->drifts = SURELY_DRIFTS;
    for (int round = 0; round < ROBUST_ROUNDS; round++) {
        weigh_strays(in);
        solve(in, NULL);
        find_misses(in);
    }
    ES_AUTO double *sizes_s = es_doubles(in->count);
    for (size_t place = 0; place < in->spot_count; place++) {
        for (size_t i = 0; i < in->count; i++)
            sizes_s[i] = in->points[i].spot == place ? fabs(in->points[i].miss_s) : NAN;
        in->spots[place].loose = es_median(sizes_s, in->count).value > LOOSE_S;
    }
    weigh_strays(in);
}

/* A head is still and a clock is true, unless the sound says otherwise. */
static void choose_sway_and_drift(problem *in)
{
    problem best = *in;
    double most = -INFINITY;
    for (size_t i = 0; i < 2 * ES_COUNT(sways_s); i++) {
        in->sway_s = sways_s[i / 2];
        in->drifts = (double)(i % 2);
        double likelihood = solve(in, NULL) - SURE_NATS * (in->sway_s > 0);
        best = likelihood > most ? *in : best;
        most = fmax(most, likelihood);
    }
    *in = best;
    in->drifts *= SURELY_DRIFTS;
}

/* The mean of the whole numbers near a value, each by how likely it is. */
static double whole_mean(double value, double deviation)
{
    double sum = 0;
    double weights = 0;
    for (int i = -2; i <= 2; i++) {
        double whole = round(value) + i;
        double weight =
            exp((pow(round(value) - value, 2) - pow(whole - value, 2)) / (2 * pow(deviation, 2)));
        sum += weight * whole;
        weights += weight;
    }
    return sum / weights;
}

static void pin_whole_steps(const problem *in)
{
    for (size_t i = 0; i < in->size; i++) {
        double frame_s = in->unknowns[i].whole_s;
        if (in->deviations[i] > 0 && in->deviations[i] < frame_s / 2)
            in->unknowns[i].pinned =
                frame_s * whole_mean(in->values[i] / frame_s, in->deviations[i] / frame_s);
    }
}

/* By how much a spot's sound came later to the head than to the reference. Without one, or with one
 * for several spots, that holds a latency that they share. */
static double after_reference_s(const problem *in, const spot *place)
{
    const es_observation *reference = es_reference_of(place->first->among, place->first);
    return place->origin_s + in->values[place->flight] -
           (reference ? reference->time_s + es_reference_rise_s(place->first) : 0);
}

/* A head's own mean arrival differs a little from ring to ring. That is kept if a part's spots and
 * their references are on one time base, as they likely are if they differ by no more. The head may
 * be above or below where the references were taken. Gives their mean time, or else NAN. */
static double tied_time_s(const problem *in, const spot *first, const spot *end)
{
    const es_observation *usual = es_reference_of(first->first->among, first->first);
    bool own_references = usual && end[-1].first->loudspeaker != first->first->loudspeaker;
    double likelihoods[2];
    double mean_s = 0;
    for (int apart = 0; apart < 2; apart++) {
        const double spreads[] = {FREE_S, MISPLACED_S};
        ES_OWNED(es_linear_fit) *fit = es_linear_fit_new(ES_COUNT(spreads), spreads);
        for (const spot *place = first; place < end; place++) {
            const es_observation *reference = es_reference_of(place->first->among, place->first);
            if (place->loose || !reference != !usual ||
                (reference && (!reference->clock || reference->clock != usual->clock)))
                return NAN;
            es_linear_fit_add(
                fit, (double[]){1, sin(es_radians(source_of(place->first)->elevation_deg))},
                after_reference_s(in, place) - after_reference_s(in, first),
                hypot(in->deviations[place->flight], (apart ? MISPLACED_S : RINGS_APART_S) *
                                                         (own_references ? OWN_REFERENCES : 1)));
            mean_s += apart * after_reference_s(in, place) / (double)(end - first);
        }
        likelihoods[apart] = es_linear_fit_solve(fit, (double[ES_COUNT(spreads)]){0}, NULL);
    }
    return likelihoods[1] < likelihoods[0] + SURE_NATS ? mean_s : NAN;
}

/* What each spot keeps of its time of flight. */
static double *find_kept_s(const problem *in)
{
    double *kept_s = es_doubles(in->spot_count);
    for (const spot *first = in->spots, *end = first; first < in->spots + in->spot_count;
         first = end) {
        while (end < in->spots + in->spot_count && end->first->among == first->first->among)
            end++;
        double mean_s = tied_time_s(in, first, end);
        for (const spot *place = first; !isnan(mean_s) && place < end; place++)
            kept_s[place - in->spots] = after_reference_s(in, place) - mean_s;
    }
    return kept_s;
}

static size_t retime(const problem *in)
{
    ES_AUTO double *kept_s = find_kept_s(in);
    ES_AUTO double *row = es_doubles(in->size);
    size_t strays = 0;
    for (const point *own = in->points; own < in->points + in->count; own++) {
        es_observation *one = own->one;
        const spot *place = &in->spots[own->spot];
        memset(row, 0, in->size * sizeof *row);
        put_sway(own, row);
        double sway_s =
            own->miss_s * (1 - pow(own->rough_s / scatter_s(in, (size_t)(own - in->points)), 2));
        one->sway_s =
            sway_s + es_dot(row, in->values, in->size) + in->values[own->drift] * own->age_s;
        put_clock(in, own, 1, row);
        one->time_s +=
            kept_s[own->spot] - place->origin_s - sway_s - es_dot(row, in->values, in->size);
        for (size_t axis = 0; axis < 3; axis++)
            one->off_axis_m[axis] =
                -ES_SPEED_OF_SOUND_M_S *
                in->values[place->ring + (axis < 2 ? axis : 2 * (size_t)ORDERS)];
        strays += es_is_used(one) && own->stray_s > STRAY_S;
    }
    return strays;
}

size_t es_align_times(es_observations *const *parts, size_t count)
{
    size_t total = 0;
    for (size_t part = 0; part < count; part++)
        total += parts[part]->count;
    ES_AUTO point *points = es_alloc(total, sizeof *points);
    ES_AUTO spot *spots = es_alloc(total, sizeof *spots);
    problem in = {points, .spots = spots};
    lay_out(&in, parts, count);
    in.values = es_doubles(in.size);
    ES_AUTO double *deviations = in.deviations = es_doubles(in.size);
    find_strays(&in);
    choose_sway_and_drift(&in);
    solve(&in, deviations);
    find_misses(&in);
    pin_whole_steps(&in);
    solve(&in, NULL);
    find_misses(&in);
    size_t strays = retime(&in);
    free(in.unknowns);
    free(in.overlaps);
    free(in.values);
    return strays;
}
