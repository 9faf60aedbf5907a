/* Where a turn's sound departs from its table's angles. */
#include "align/slip.h"

#include <stdio.h>

#include "align/standstill.h"
#include "dsp/vector.h"

#define NEAR_DEG 5.0
#define SLIPPED_DEG 4.5
#define ITD_SCATTER_S 6e-6 /* between two sweeps of one pose */
#define PHASE_SCATTER 0.04 /* the same of the ears' cross-spectrum in one band */

#define CUE_HZ 1000.0 /* the middle of their band */
#define STILL_DEG 0.1
#define LATE_STEP_S 0.025
#define TAILS 8.0 /* the degrees of freedom of a miss */
#define SURE_NATS 8.0
/* Half of all lists keep their recording's time, and half of the rest are within this. */
#define USUAL_LATE_S 0.1

enum { CUES = 1 + 2 * ES_PHASE_BANDS, FEWEST = 12, LATE_STEPS = 40 };

/* What changes as the head turns, in units of its scatter. At the sides the ITD stands still, but
 * some echo comes from ahead or behind. */
static void read_cues(const es_observation *one, double cues[CUES])
{
    memcpy(cues + 1, one->features.interaural, sizeof one->features.interaural);
    es_scale(cues + 1, CUES - 1, 1 / PHASE_SCATTER / sqrt(ES_PHASE_BANDS));
    cues[0] = one->features.itd_s / ITD_SCATTER_S;
}

static double table_deg(const es_observation *one)
{
    return one->pass && one->take->track.has_table && !one->tracked && es_is_used(one) &&
                   one->source == es_take_level_source(one->take) &&
                   fabs(one->from.elevation_deg) < ES_STEEPEST_DEG
               ? es_table_deg(one)
               : NAN;
}

/* Of `other`'s cues over `one`'s. */
static void change_of(const es_observation *one, const es_observation *other, double change[CUES])
{
    double cues[CUES];
    read_cues(one, cues);
    read_cues(other, change);
    es_add_scaled(change, cues, CUES, -1);
    change[0] *= 1 - pow(es_laterality(one->from), 2); /* it is rough at the sides */
}

/* The change with each degree of the table, by the sweeps of the same pass that lie near. */
static void slope_at(const es_observation *one, double slope[CUES])
{
    const es_observations *all = one->among;
    double squares = 0;
    memset(slope, 0, CUES * sizeof *slope);
    for (const es_observation *other = all->observed; other < all->observed + all->count; other++) {
        double apart_deg = table_deg(other) - table_deg(one);
        double change[CUES];
        if (other->pass != one->pass || !(fabs(apart_deg) < 3 * NEAR_DEG))
            continue;
        change_of(one, other, change);
        es_add_scaled(slope, change, CUES, apart_deg);
        squares += pow(apart_deg, 2);
    }
    es_scale(slope, CUES, 1 / squares);
}

/* By how much the later sweep sounds further round than its table says, beside the earlier one.
 * What no turn explains, such as another room, makes that less sure. */
static es_uncertain slip_deg(const es_observation *earlier, const es_observation *later)
{
    double change[CUES];
    double slopes[2][CUES];
    change_of(earlier, later, change);
    slope_at(earlier, slopes[0]);
    slope_at(later, slopes[1]);
    es_add_scaled(slopes[0], slopes[1], CUES, 1);
    es_scale(slopes[0], CUES, 0.5);
    double steepness = es_energy(slopes[0], CUES);
    double turned_deg = es_dot(change, slopes[0], CUES) / steepness;
    es_add_scaled(change, slopes[0], CUES, -turned_deg);
    return (es_uncertain){turned_deg - es_wrap_180(table_deg(later) - table_deg(earlier)),
                          sqrt(es_energy(change, CUES) / (CUES - 1) / steepness)};
}

/* The earlier sweep from about the same direction: of another pass, or of a whole turn ago. */
static const es_observation *find_met(const es_observations *earlier, const es_observation *one)
{
    const es_observation *nearest = NULL;
    double least_deg = NEAR_DEG;
    for (const es_observation *other = earlier->observed;
         other < earlier->observed + earlier->count && other != one; other++) {
        double turned_deg = fabs(table_deg(one) - table_deg(other));
        double apart_deg = isnan(turned_deg) ? NAN : es_angle_between_deg(one->from, other->from);
        if ((earlier != one->among || other->pass != one->pass || turned_deg > 180) &&
            apart_deg < least_deg) {
            nearest = other;
            least_deg = apart_deg;
        }
    }
    return nearest;
}

/* Each meeting has a few sweeps in a row. Gives the largest of their medians that is sure. */
static double largest_slip_deg(const es_observations *all, const es_observations *earlier)
{
    ES_AUTO double *slips_deg = es_doubles(all->count);
    ES_AUTO double *doubts_deg = es_doubles(all->count);
    size_t count = 0;
    double most_deg = 0;
    for (size_t i = 0; i <= all->count; i++) {
        const es_observation *one = i < all->count ? &all->observed[i] : NULL;
        const es_observation *met = one ? find_met(earlier, one) : NULL;
        es_uncertain slip = met ? slip_deg(met, one) : ES_UNKNOWN;
        if (met) {
            slips_deg[count] = slip.value;
            doubts_deg[count++] = slip.deviation;
        }
        if (met || (one && isnan(table_deg(one))))
            continue;
        slip =
            (es_uncertain){es_median(slips_deg, count).value, es_median(doubts_deg, count).value};
        if (count > 1 && es_stands_out(slip, SLIPPED_DEG))
            most_deg = fmax(most_deg, fabs(slip.value));
        count = 0;
    }
    return most_deg;
}

es_closure es_turn_closure(const es_observations *all, const es_observations *earlier)
{
    double most_deg = largest_slip_deg(all, earlier);
    es_closure closure = {0};
    if (most_deg == 0)
        return closure;
    /* Nothing tells where it slipped; on average, half of the turn is off. */
    closure.error_share = fmin(1, pow(most_deg / ES_DECORRELATED_DEG, 2) / 2);
    snprintf(closure.doubt, sizeof closure.doubt,
             "The turn does not close: where it meets itself, the sound is %.0f degrees apart. The "
             "table has slipped, or the subject has turned on the chair; measure again, in a new "
             "session.",
             most_deg);
    return closure;
}

/* The sweeps of a turn. For each three in a row: how far the cues move from the first to the last,
 * and how much of that way they have come in the middle one. */
typedef struct {
    const es_observation **sweeps;
    size_t count;
    double *spans;
    double *comes;
} turn;

static double moment_s(const es_observation *one)
{
    return one->take->track.since_s + one->at_s;
}

/* If the list is `late_s` late. It may end with the sweeps, and the table then goes on. */
static double listed_deg(const turn *in, size_t index, double late_s)
{
    const es_observation *one = in->sweeps[index];
    const es_observation *end = in->sweeps[late_s > 0 ? in->count - 1 : 0];
    const es_observation *inner = in->sweeps[late_s > 0 ? in->count - 2 : 1];
    double beyond = (moment_s(one) + late_s - moment_s(end)) / (moment_s(end) - moment_s(inner));
    return beyond > 0 ? end->label.azimuth_deg +
                            beyond * es_wrap_180(end->label.azimuth_deg - inner->label.azimuth_deg)
                      : es_marked_direction(one, one->at_s + late_s).azimuth_deg;
}

/* How far the middle one of three is from where the list puts it. What is listed as standing still
 * should not change at all. */
static double miss_between(const turn *in, size_t first, double late_s)
{
    double first_deg = listed_deg(in, first, late_s);
    double span_deg = es_wrap_180(listed_deg(in, first + 2, late_s) - first_deg);
    double share = es_wrap_180(listed_deg(in, first + 1, late_s) - first_deg) / span_deg;
    return fabs(span_deg) < STILL_DEG
               ? in->spans[first]
               : in->comes[first] - es_clamp(share, -1, 2) * in->spans[first];
}

static double likelihood_of(double deviations)
{
    return -log1p(pow(deviations, 2) / TAILS) * (TAILS + 1) / 2;
}

/* A steady turn sounds the same however late its poses are; only a change of speed tells. */
static double likelihood_by_speed(const turn *in, double late_s, double scatter)
{
    double sum = 0;
    for (size_t i = 0; i + 2 < in->count; i++)
        sum += likelihood_of(miss_between(in, i, late_s) / scatter);
    return sum;
}

/* But late poses turn the whole ring, and a head's own ITD is zero close to its front. */
static double likelihood_by_front(const turn *in, double late_s)
{
    double miss_deg = in->sweeps[0]->among->turned_deg - in->sweeps[0]->among->zero_deg;
    for (size_t i = 0; i < in->count; i++)
        miss_deg -=
            es_wrap_180(listed_deg(in, i, late_s) - listed_deg(in, i, 0)) / (double)in->count;
    return likelihood_of(remainder(miss_deg, 180) / ES_USUAL_UNEVEN_DEG);
}

bool es_fit_pose_delay(es_observations *all)
{
    ES_AUTO const es_observation **sweeps = es_alloc(all->count, sizeof(es_observation *));
    size_t count = 0;
    for (const es_observation *one = all->observed; one < all->observed + all->count; one++)
        if (one->pass && es_has_marks(one->take) && es_is_used(one))
            sweeps[count++] = one;
    if (count < FEWEST || !es_session_is_imported(all->session))
        return false;
    const es_sound *sweep = all->session->sweep;
    double heard_s = es_sweep_passage_s(sweep, CUE_HZ) - es_sweep_moment_s(sweep);
    ES_AUTO double *misses = es_doubles(3 * count);
    turn in = {sweeps, count, misses + count, misses + 2 * count};
    for (size_t i = 0; i + 2 < count; i++) {
        double changes[2][CUES];
        change_of(sweeps[i], sweeps[i + 1], changes[0]);
        change_of(sweeps[i], sweeps[i + 2], changes[1]);
        in.spans[i] = sqrt(es_energy(changes[1], CUES));
        in.comes[i] = es_dot(changes[0], changes[1], CUES) / in.spans[i];
        misses[i] = fabs(miss_between(&in, i, heard_s));
    }
    double scatter = es_median(misses, count - 2).value / ES_MEDIAN_DEVIATIONS;
    double on_time = likelihood_by_speed(&in, heard_s, scatter);
    double by_speed[3] = {0};
    double by_both[3] = {0};
    for (int step = -LATE_STEPS; step <= LATE_STEPS; step++) {
        double late_s = step * LATE_STEP_S;
        const double powers[] = {1, late_s, late_s * late_s};
        double odds = exp(fmin(200, likelihood_by_speed(&in, heard_s + late_s, scatter) - on_time));
        es_add_scaled(by_speed, powers, 3, odds);
        es_add_scaled(by_both, powers, 3,
                      odds * exp(likelihood_by_front(&in, late_s)) * LATE_STEP_S * USUAL_LATE_S /
                          M_PI / (pow(USUAL_LATE_S, 2) + pow(late_s, 2)));
    }
    bool sure = log(by_speed[0]) > SURE_NATS;
    double late_s = by_speed[1] / by_speed[0];
    /* An unsure delay is left in, and counts by its chance. */
    double left_s =
        fabs(by_both[1]) / sqrt(by_both[0] * (by_both[0] + exp(likelihood_by_front(&in, 0))));
    all->poses_late_s =
        sure ? (es_uncertain){late_s, sqrt(fmax(0, by_speed[2] / by_speed[0] - pow(late_s, 2)))}
             : (es_uncertain){0, left_s};
    return sure;
}
