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
               ? es_track_table_deg(&one->take->track, one->at_s)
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

/* How far the middle one of three sweeps is from where the listed poses put it between the others,
 * if those are `late_s` late. It is in the cues' units. */
static double miss_between(const es_observation *const three[3], double late_s)
{
    double angles_deg[3];
    double changes[2][CUES];
    for (size_t i = 0; i < 3; i++)
        angles_deg[i] = es_marked_direction(three[i], three[i]->at_s + late_s).azimuth_deg;
    change_of(three[0], three[1], changes[0]);
    change_of(three[0], three[2], changes[1]);
    double span_deg = es_wrap_180(angles_deg[2] - angles_deg[0]);
    double span = sqrt(es_energy(changes[1], CUES));
    double share = es_wrap_180(angles_deg[1] - angles_deg[0]) / span_deg;
    /* What is listed as standing still should not change at all. */
    return fabs(span_deg) < STILL_DEG
               ? span
               : es_dot(changes[0], changes[1], CUES) / span - es_clamp(share, -1, 2) * span;
}

/* A steady turn sounds the same however late its poses are; only a change of speed tells. */
static double likelihood_of(const es_observation *const *sweeps, size_t count, double late_s,
                            double scatter)
{
    double sum = 0;
    for (size_t i = 0; i + 2 < count; i++)
        sum += log1p(pow(miss_between(sweeps + i, late_s) / scatter, 2) / TAILS);
    return -sum * (TAILS + 1) / 2;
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
    ES_AUTO double *misses = es_doubles(count);
    for (size_t i = 0; i + 2 < count; i++)
        misses[i] = fabs(miss_between(sweeps + i, heard_s));
    double scatter = es_median(misses, count - 2).value / ES_MEDIAN_DEVIATIONS;
    double on_time = likelihood_of(sweeps, count, heard_s, scatter);
    double moments[3] = {0};
    for (int step = -LATE_STEPS; step <= LATE_STEPS; step++) {
        double late_s = step * LATE_STEP_S;
        es_add_scaled(
            moments, (double[]){1, late_s, late_s * late_s}, 3,
            exp(fmin(200, likelihood_of(sweeps, count, heard_s + late_s, scatter) - on_time)));
    }
    if (!(log(moments[0]) > SURE_NATS))
        return false;
    double late_s = moments[1] / moments[0];
    all->poses_late_s =
        (es_uncertain){late_s, sqrt(fmax(0, moments[2] / moments[0] - pow(late_s, 2)))};
    return true;
}
