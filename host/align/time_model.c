/* The unknowns of when the sound passed the head's centre. */
#include "align/time_model.h"

#include "align/direct_sound.h"
#include "dsp/vector.h"

#define DRIFT 15e-6           /* that is left when a pace is rounded to whole frames */
#define MEASURED_DRIFT 0.5e-6 /* and when repeats of the reference have shown two clocks */
#define LEAST_DRIFT_S 1e-6
#define WARMING 3e-4 /* of the speed of sound, which a fifth of a degree makes */
#define WARMS_S 300.0
#define KNOT_S 1.5     /* a seated person's sway is smooth over this time */
#define SLUMP_S 300e-6 /* all but free, if it is there at all */
#define RING_DEG 3.5
#define OVERLAP_DEG 50.0

enum { RING_TERMS = 2 * ES_TIME_ORDERS + 3, MOST_PAIRS = 6, FEW = 12 };

/* The rms of each term of a ring's curve: the cosine and the sine of each order, and three for
 * elevation. The first order is where the head sits; in the others it is nearly symmetric. */
static const double ring_spreads_s[RING_TERMS] = {60e-6, 60e-6, 12e-6,  4e-6,  5e-6,
                                                  3e-6,  4e-6,  1.5e-6, 2e-6,  1e-6,
                                                  2e-6,  1e-6,  60e-6,  20e-6, 10e-6};

static size_t add_unknown(es_time_model *in, double spread, es_unknown_kind kind)
{
    in->unknowns = es_grow(in->unknowns, in->size + 1, sizeof *in->unknowns);
    in->values = es_grow(in->values, in->size + 1, sizeof *in->values);
    in->unknowns[in->size] = (es_time_unknown){spread, kind, 0, NAN};
    return in->size++;
}

static size_t find_spot(es_time_model *in, const es_observation *one)
{
    size_t ring = SIZE_MAX;
    for (const es_spot *old = in->spots; old < in->spots + in->spot_count; old++) {
        const es_observation *first = old->first;
        if (first->among == one->among && first->loudspeaker == one->loudspeaker &&
            (one->pass || first->placement == one->placement))
            return (size_t)(old - in->spots);
        if (fabs(es_spot_elevation_deg(old) - es_spot_elevation_deg(&(es_spot){.first = one})) <
                RING_DEG &&
            fabs(first->label.distance_m - one->label.distance_m) <= 0.1 * one->label.distance_m)
            ring = old->ring;
    }
    size_t flight = add_unknown(in, ES_FREE_S, ES_FIXED);
    for (size_t term = 0; ring == SIZE_MAX && term < RING_TERMS; term++)
        add_unknown(in, ring_spreads_s[term], ES_FIXED);
    in->spots[in->spot_count] =
        (es_spot){one, flight, ring == SIZE_MAX ? flight + 1 : ring, 0, false};
    return in->spot_count++;
}

/* On the card's clock, or the recorder's. */
static double moment_s(const es_observation *one)
{
    return one->take->playback_frame / one->features.rate_hz + one->start_s;
}

/* A loopback has taken its latency out already, and on one card that changes by whole frames. */
static void add_clocks(es_time_model *in, es_time_point *points, size_t count)
{
    const es_session *session = points->one->among->session;
    bool imported = session && es_session_is_imported(session);
    size_t first_step = in->size;
    const es_time_point *begun = NULL;
    for (es_time_point *own = points; own < points + count; own++) {
        const es_take *take = own->one->take;
        bool fresh = own->one->clock && (!begun || begun->one->clock != own->one->clock);
        if (fresh && begun) {
            size_t step = add_unknown(
                in,
                take->channels[ES_LOOPBACK] && take->stream != begun->one->take->stream ? 0
                                                                                        : ES_FREE_S,
                ES_STEPPING);
            in->unknowns[step].whole_s =
                imported || take->drift_ppm != 0 ? 0 : 1 / own->one->features.rate_hz;
        }
        begun = fresh ? own : begun;
        own->clock = (size_t)((begun ? begun : points) - in->points);
        own->age_s = moment_s(own->one) - moment_s(in->points[own->clock].one);
        own->first_step = first_step;
        own->end_step = in->size;
    }
    double drift = imported && !points->one->pass
                       ? DRIFT
                       : MEASURED_DRIFT * (points->one->take->drift_ppm != 0);
    for (es_time_point *own = points; own < points + count; own++)
        own->drift = own == points || (imported && own->clock != own[-1].clock)
                         ? add_unknown(in, drift, ES_DRIFTING)
                         : own[-1].drift;
}

/* A subject may slump from the first take to the last. In each pass of a head in motion, the sway
 * goes in straight lines from knot to knot. */
static void add_knots(es_time_model *in, es_time_point *points, size_t count)
{
    double knot_s = 0;
    size_t slump = add_unknown(in, SLUMP_S, ES_SLUMPING);
    for (es_time_point *own = points; own < points + count; own++) {
        own->slump = slump;
        own->slumped = (double)(own - points) / (double)ES_MAX(count, FEW);
        if (!own->one->pass)
            continue;
        double now_s = own->one->take->track.since_s + own->one->at_s;
        bool fresh =
            own == points || own->one->pass != own[-1].one->pass || now_s > knot_s + 2 * KNOT_S;
        if (fresh)
            add_unknown(in, 1, ES_SWAYING);
        if (fresh || now_s > knot_s + KNOT_S)
            add_unknown(in, 1, ES_SWAYING);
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

static void read_centres(es_time_model *in, size_t place)
{
    ES_AUTO double *centres_s = es_doubles(in->count);
    ES_AUTO double *leads_s = es_doubles(in->count);
    for (size_t i = 0; i < in->count; i++)
        centres_s[i] = in->points[i].spot == place
                           ? centre_by(in->points[i].one, in->points[i].one->ears_s)
                           : NAN;
    double origin_s = in->spots[place].origin_s = es_median(centres_s, in->count).value;
    for (size_t way = 0; way < ES_BY_WAVE; way++) {
        for (size_t i = 0; i < in->count; i++)
            leads_s[i] = centre_by(in->points[i].one, in->points[i].one->features.arrivals_s[way]) -
                         centres_s[i];
        double usual_s = es_median(leads_s, in->count).value;
        for (size_t i = 0; i < in->count; i++) {
            es_time_point *own = &in->points[i];
            if (own->spot != place)
                continue;
            own->leaps_s[way] = isnan(leads_s[i]) ? ES_FREE_S : leads_s[i] - usual_s;
            own->centre_s = own->miss_s = isnan(leads_s[i]) ? 0 : centres_s[i] - origin_s;
        }
    }
}

/* The few points from `first` on that lie nearest to any from `older` on are held against those. */
static void add_pairs(es_time_model *in, const es_time_point *first, const es_time_point *end,
                      const es_time_point *older, const es_time_point *older_end, double warming)
{
    ES_AUTO double *closeness = es_doubles((size_t)(end - first));
    ES_AUTO const es_time_point **nearest =
        es_alloc((size_t)(end - first), sizeof(es_time_point *));
    for (const es_time_point *own = first; own < end; own++) {
        for (const es_time_point *other = older; other < older_end; other++) {
            if (in->spots[own->spot].ring != in->spots[other->spot].ring || !own->one->clock ||
                !other->one->clock || own->one->left_out || other->one->left_out)
                continue;
            double close =
                OVERLAP_DEG - es_angle_between_deg(own->one->heard_from, other->one->heard_from);
            nearest[own - first] = close > closeness[own - first] ? other : nearest[own - first];
            closeness[own - first] = fmax(closeness[own - first], close);
        }
    }
    size_t unknown = 0;
    for (int pair = 0; first < end && pair < MOST_PAIRS; pair++) {
        size_t best = es_peak_index(closeness, (size_t)(end - first));
        es_room_lag lags[ES_ROOM_WINDOWS];
        size_t count =
            closeness[best] > 0 ? es_room_lags(first[best].one, nearest[best]->one, lags) : 0;
        closeness[best] = 0;
        unknown = count && !unknown ? add_unknown(in, warming, ES_FIXED) : unknown;
        in->overlaps = es_grow(in->overlaps, in->overlap_count + count + 1, sizeof *in->overlaps);
        for (size_t i = 0; i < count; i++)
            in->overlaps[in->overlap_count++] =
                (es_overlap){first + best, nearest[best], lags[i], unknown, ES_FREE_S};
    }
}

/* Where a ring closes, its last third against its first shows the drift. */
void es_add_overlaps(es_time_model *in)
{
    for (const es_time_point *first = in->points, *end = first; first < in->points + in->count;
         first = end) {
        while (end < in->points + in->count && end->clock == first->clock)
            end++;
        add_pairs(in, first, end, in->points, first, WARMING);
        if (in->unknowns[first->drift].spread * fabs(end[-1].age_s) > LEAST_DRIFT_S)
            add_pairs(in, end - (end - first) / 3, end, first, first + (end - first) / 3,
                      WARMING * fmin(1, fabs(end[-1].age_s) / WARMS_S));
    }
}

es_time_model *es_time_model_new(es_observation *const *observed, size_t count)
{
    es_time_model *in = es_alloc(1, sizeof *in);
    in->points = es_alloc(count, sizeof *in->points);
    in->spots = es_alloc(count, sizeof *in->spots);
    for (size_t first = 0; first < count; first = in->count) {
        for (size_t i = first; i < count && observed[i]->among == observed[first]->among; i++)
            in->points[in->count++] =
                (es_time_point){observed[i], .spot = find_spot(in, observed[i])};
        add_clocks(in, in->points + first, in->count - first);
        add_knots(in, in->points + first, in->count - first);
    }
    es_time_direct_sound(observed, count);
    for (size_t i = 0; i < in->spot_count; i++)
        read_centres(in, i);
    return in;
}

void es_time_model_free(es_time_model *in)
{
    free(in->points);
    free(in->spots);
    free(in->overlaps);
    free(in->unknowns);
    free(in->values);
    free(in);
}

/* Each of these adds its terms to a row. */

static void put_clock(const es_time_model *in, const es_time_point *own, double sign, double *row)
{
    row[in->spots[own->spot].flight] += sign;
    for (size_t step = own->first_step; step < own->end_step; step++)
        row[step] += sign;
    row[own->drift] += sign * own->age_s;
}

static void put_curve(const es_time_model *in, const es_time_point *own, double *row)
{
    es_direction from = own->one->heard_from;
    double *terms = row + in->spots[own->spot].ring;
    double up = sin(es_radians(from.elevation_deg)) -
                sin(es_radians(es_spot_elevation_deg(&in->spots[own->spot])));
    double complex turn = cexp(I * es_radians(from.azimuth_deg));
    double complex term = cos(es_radians(from.elevation_deg));
    for (size_t order = 0; order < ES_TIME_ORDERS; order++) {
        term *= turn;
        terms[2 * order] = creal(term);
        terms[2 * order + 1] = cimag(term);
    }
    memcpy(terms + 2 * (size_t)ES_TIME_ORDERS, (double[]){up, up * up, up * terms[0]},
           3 * sizeof *terms);
}

static void put_sway(const es_time_point *own, double *row)
{
    row[own->slump] = own->slumped;
    if (!own->one->pass)
        return;
    row[own->knot] = 1 - own->past_knot;
    row[own->knot + 1] = own->past_knot;
}

double es_time_row(const es_time_model *in, size_t index, double *row)
{
    memset(row, 0, in->size * sizeof *row);
    if (index < in->count) {
        put_clock(in, &in->points[index], 1, row);
        put_curve(in, &in->points[index], row);
        put_sway(&in->points[index], row);
        return in->points[index].centre_s;
    }
    const es_overlap *own = &in->overlaps[index - in->count];
    put_clock(in, own->later, 1, row);
    put_clock(in, own->earlier, -1, row);
    row[own->warming] = own->lag.after_s;
    return own->lag.late_s - in->spots[own->later->spot].origin_s +
           in->spots[own->earlier->spot].origin_s;
}

double es_curve_s(const es_time_model *in, const es_time_point *own)
{
    ES_AUTO double *row = es_doubles(in->size);
    put_curve(in, own, row);
    return es_dot(row, in->values, in->size);
}

double es_wander_s(const es_time_model *in, const es_time_point *own)
{
    ES_AUTO double *row = es_doubles(in->size);
    put_sway(own, row);
    return es_dot(row, in->values, in->size) + in->values[own->drift] * own->age_s;
}
