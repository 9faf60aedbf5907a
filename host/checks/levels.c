/* What the levels say of a whole ring, and of each microphone's colour. */
#include "align/gain.h"
#include "checks/survey.h"
#include "dsp/vector.h"

#define EQUAL_DB 0.05
#define AHEAD 0.1     /* of laterality */
#define UNEVEN_DB 0.5 /* by which a head's own ears differ in the middle of the band */
/* Deviations of a sound ring in a diffuse field. */
#define DULLER_DB 1.2
#define SPREAD_DB 0.08
#define LEVEL_DB 0.15
#define COMPRESSION_PERCENT 2.5

enum { FEWEST_FOR_SPREAD = 5, FIRST_HIGH_BAND = 7, HIGH_BANDS = 3 };

/* In dB, of a diffuse field. */
static const es_ring_prior colour_prior = {{0, 0.8, 0.5, 0.3, 0.2, 0.1, 0.1}, 0.5, 1.5, 3};

/* Where the torso has least effect. */
static double deep_bass_db(const es_observation *one)
{
    return es_bass_third_db(&one->features, 0);
}

static double colour_db(const es_features *features, int ear)
{
    return features->room_db[ear][ES_ROOM_HIGH] - features->room_db[ear][ES_ROOM_LOW];
}

static double left_colour_db(const es_observation *one)
{
    return colour_db(&one->features, ES_LEFT);
}

static double right_colour_db(const es_observation *one)
{
    return colour_db(&one->features, ES_RIGHT);
}

static double direct_high_db(const es_observation *one, int ear)
{
    return es_mean(one->features.treble_db[ear] + FIRST_HIGH_BAND, HIGH_BANDS);
}

static double direct_balance_db(const es_observation *one)
{
    return direct_high_db(one, ES_LEFT) - direct_high_db(one, ES_RIGHT);
}

/* From ahead or behind, both ears get the same direct sound, however uneven the room. */
static bool is_dull_at_once(const es_observation *one, double duller_db)
{
    return fabs(es_laterality(one->from)) < AHEAD &&
           (es_observed_middle_balance_db(one) - direct_balance_db(one)) / duller_db > 0.6;
}

/* 0 for a whole ring, over which each ear faces every echo in turn, and 1 for a single take. */
static double one_sidedness(const es_group *ring)
{
    ES_AUTO es_direction *directions = es_alloc(ring->count, sizeof *directions);
    for (size_t i = 0; i < ring->count; i++)
        directions[i] = ring->members[i]->from;
    return es_one_sidedness(directions, ring->count);
}

/* A microphone that slips out of an ear loses the ear's resonance. A take in which one ear is far
 * duller than the other is no evidence against the rest, however many such there are. */
static void estimate_colours(const es_group *ring)
{
    const es_features *reference = ring->reference ? &ring->reference->features : NULL;
    double own_db = reference ? colour_db(reference, ES_RIGHT) - colour_db(reference, ES_LEFT) : 0;
    es_ring_prior prior = es_group_widen(ring, colour_prior);
    ES_AUTO es_uncertain *left = es_group_residuals(ring, left_colour_db, &prior, ES_UNKNOWN);
    ES_AUTO es_uncertain *right = es_group_residuals(ring, right_colour_db, &prior, ES_UNKNOWN);
    ES_AUTO double *duller_db = es_doubles(ring->count);
    for (size_t i = 0; i < ring->count; i++)
        duller_db[i] = right_colour_db(ring->members[i]) - left_colour_db(ring->members[i]) -
                       (isnan(own_db) ? 0 : own_db);
    es_uncertain usual = {es_median(duller_db, ring->count).value,
                          DULLER_DB * (1 + (ring->unevenness - 1) * one_sidedness(ring))};
    bool majority_is_off = es_stands_out(usual, 0);
    for (size_t i = 0; i < ring->count; i++) {
        bool is_left = !(fabs(right[i].value) > fabs(left[i].value));
        es_uncertain change = is_left ? left[i] : right[i];
        bool with_majority = majority_is_off && duller_db[i] / usual.value > 0.5;
        change.value = majority_is_off && !with_majority ? 0 : change.value;
        change.value = copysign(change.value, is_left ? 1 : -1);
        ring->members[i]->quantities[ES_COLOUR_DB] = change;
        double deviation = is_dull_at_once(ring->members[i], duller_db[i]) ? DULLER_DB
                           : with_majority                                 ? usual.deviation
                                           : DULLER_DB * ring->unevenness;
        ring->members[i]->quantities[ES_DULL_EAR_DB] = (es_uncertain){duller_db[i], deviation};
    }
}

/* The covariance of two values over the members that have both, or NAN. */
static double covariance(const es_group *ring, double (*one)(const es_observation *one),
                         double (*other)(const es_observation *one))
{
    double sums[4] = {0};
    for (size_t i = 0; i < ring->count; i++) {
        const double pair[] = {one(ring->members[i]), other(ring->members[i])};
        if (!isnan(pair[0] + pair[1]))
            es_add_scaled(sums, (double[]){1, pair[0], pair[1], pair[0] * pair[1]}, 4, 1);
    }
    return sums[0] >= FEWEST_FOR_SPREAD ? (sums[3] - sums[1] * sums[2] / sums[0]) / sums[0] : NAN;
}

static double mended_db(const es_observation *one)
{
    return es_power_db(fabs(one->mend.gains[ES_LEFT] * one->mend.gains[ES_RIGHT]));
}

/* Of the recording or, if there is none, of the response. */
static double peak_db(const es_observation *one)
{
    return isnan(one->recorded.peak_db) ? es_power_db(pow(es_peak(one->features.peaks, ES_EARS), 2))
                                        : one->recorded.peak_db + mended_db(one);
}

static double rms_db(const es_observation *one)
{
    return one->recorded.rms_db + mended_db(one);
}

static double own_level_db(const es_observation *one)
{
    return one->level_db;
}

/* Files that were normalised one by one differ in gain smoothly, so no take stands out from its
 * neighbours. But bass and reverberation then vary together; or the files' peaks or rms do not
 * vary. */
static void estimate_spread(const es_group *ring)
{
    double (*level_db)(const es_observation *) =
        ring->has_bass ? es_observed_bass_db : es_observed_room_db;
    double shared =
        ring->has_bass ? covariance(ring, es_observed_bass_db, es_observed_room_db) : NAN;
    double spread_db = isnan(shared)
                           ? sqrt(fmax(0, covariance(ring, level_db, es_observed_middle_db))) / 3
                           : sqrt(fmax(0, shared));
    es_uncertain usual_bass = es_group_median(ring, deep_bass_db, NULL);
    es_uncertain usual_room = es_group_median(ring, es_observed_room_db, NULL);
    for (size_t i = 0; i < ring->count; i++) {
        const double levels_db[] = {
            ring->has_bass ? deep_bass_db(ring->members[i]) - usual_bass.value : NAN,
            es_observed_room_db(ring->members[i]) - usual_room.value};
        double both_db = ring->members[i]->level_db = es_median(levels_db, 2).value;
        double least_db = fmin(1.2 * fmin(fabs(levels_db[0]), fabs(levels_db[1])), fabs(both_db));
        if (ring->count >= FEWEST_FOR_SPREAD && levels_db[0] * levels_db[1] > 0)
            ring->members[i]->quantities[ES_LEVEL_DB] = (es_uncertain){
                copysign(least_db, both_db), LEVEL_DB * ring->roughness * ring->unevenness};
    }
    es_group_read(ring, ES_GAIN_SPREAD_DB,
                  (es_uncertain){spread_db, SPREAD_DB * ring->roughness * sqrt(ring->unevenness)});
    if (covariance(ring, peak_db, peak_db) < pow(EQUAL_DB, 2) ||
        covariance(ring, rms_db, rms_db) < pow(EQUAL_DB / 2, 2))
        es_group_read(ring, ES_NORMALISED_DB,
                      es_exactly(sqrt(covariance(ring, own_level_db, own_level_db))));
}

static double low_room_balance_db(const es_observation *one)
{
    return one->features.room_db[ES_LEFT][ES_ROOM_LOW] -
           one->features.room_db[ES_RIGHT][ES_ROOM_LOW];
}

static double high_room_balance_db(const es_observation *one)
{
    return one->features.room_db[ES_LEFT][ES_ROOM_HIGH] -
           one->features.room_db[ES_RIGHT][ES_ROOM_HIGH];
}

static double louder_direct_db(const es_observation *one)
{
    return fmax(direct_high_db(one, ES_LEFT), direct_high_db(one, ES_RIGHT)) -
           es_observed_bass_db(one);
}

static double room_colour_db(const es_observation *one)
{
    return (left_colour_db(one) + right_colour_db(one)) / 2;
}

/* By how many per cent of a rise in the direct sound the reverberation falls. */
static es_uncertain compression(const es_group *ring,
                                double (*direct_db)(const es_observation *one),
                                double (*reverberant_db)(const es_observation *one))
{
    double direct = covariance(ring, direct_db, direct_db);
    double slope = covariance(ring, direct_db, reverberant_db) / direct;
    double rest = covariance(ring, reverberant_db, reverberant_db) / direct;
    double deviation = sqrt(fmax(0, rest - slope * slope) / (double)es_less(ring->count, 2));
    return (es_uncertain){
        -100 * slope / (1 - fmin(slope, 0)),
        hypot(100 * deviation / (1 - fmin(slope, 0)), COMPRESSION_PERCENT * ring->unevenness)};
}

/* An ear that faces the loudspeaker hears as much reverberation as ever. Automatic gain turns it
 * down, or both ears together, and the reverberation with it. */
static void estimate_compression(const es_group *ring)
{
    es_uncertain apart = compression(ring, direct_balance_db, high_room_balance_db);
    es_uncertain together = compression(ring, louder_direct_db, room_colour_db);
    es_group_read(ring, ES_COMPRESSION_PERCENT,
                  es_stands_out(together, 0) && together.value > apart.value ? together : apart);
}

/* Of the recordings or of the responses. From one side, no head gives both ears the same. */
static void estimate_equal_peaks(const es_group *ring)
{
    bool equal = ring->count > 2;
    bool lateral = false;
    for (size_t i = 0; i < ring->count; i++) {
        const es_observation *one = ring->members[i];
        const double *peaks = one->features.peaks;
        equal &= fmin(one->recorded.peak_gap_db,
                      fabs(2 * es_power_db(peaks[ES_LEFT] / peaks[ES_RIGHT]))) < EQUAL_DB / 2;
        lateral |= fabs(es_laterality(one->from)) > AHEAD;
    }
    es_group_read(ring, ES_EQUAL_PEAKS, es_exactly(equal && lateral));
}

/* The mean over both sides of the head, so that a ring which is not whole does not tip it. */
static es_uncertain mean_of_sides(const es_group *ring, double (*value)(const es_observation *one))
{
    ES_AUTO double *means = es_doubles(ring->count);
    size_t stride = 1 + ring->count / 100;
    size_t count = 0;
    for (size_t i = 0; i < ring->count; i += stride) {
        es_direction own = ring->members[i]->from;
        for (size_t j = 0; j < ring->count; j++) {
            es_direction other = ring->members[j]->from;
            if (fabs(es_wrap_180(own.azimuth_deg + other.azimuth_deg)) < 3 &&
                fabs(own.elevation_deg - other.elevation_deg) < 3) {
                means[count++] = (value(ring->members[i]) + value(ring->members[j])) / 2;
                break;
            }
        }
    }
    return es_median(means, count);
}

/* What the microphones differ by in the reference too cancels. */
static void estimate_imbalance(const es_group *ring)
{
    es_uncertain imbalance = mean_of_sides(ring, es_observed_bass_balance_db);
    const double *own_db = ring->reference ? ring->reference->features.bass_db : (double[2]){0};
    double microphones_db = own_db[ES_LEFT] - own_db[ES_RIGHT];
    /* If the set is mirrored, they may also show that its channels were exchanged. */
    if (fabs(microphones_db) > 0.5 &&
        fabs(imbalance.value + microphones_db) < fabs(microphones_db) / 2 &&
        ring->members[0]->quantities[ES_REVERSED_SET].value > 0)
        es_group_read(ring, ES_REVERSED_SET, es_exactly(-1));
    /* A gain shows in the middle of the band and in the reverberation too. A near wall's echo tips
     * the bass alone, alike in all directions. */
    double middle_db = mean_of_sides(ring, es_observed_middle_balance_db).value - microphones_db;
    const double witnesses_db[] = {ring->has_bass ? imbalance.value - microphones_db : middle_db,
                                   middle_db,
                                   mean_of_sides(ring, low_room_balance_db).value - microphones_db};
    imbalance.value = isnan(witnesses_db[2]) ? witnesses_db[0] : es_median(witnesses_db, 3).value;
    if (!(middle_db / imbalance.value > 0.5))
        imbalance.value = middle_db * imbalance.value > 0 ? middle_db : 0;
    bool alone = ring->cut_short && isnan(witnesses_db[2]);
    imbalance.deviation = hypot(imbalance.deviation, 1 / (double)ring->count + alone * UNEVEN_DB);
    es_group_read(ring, ES_IMBALANCE_DB, imbalance);
}

void es_survey_levels(const es_group *ring)
{
    estimate_colours(ring);
    if (ring->survey->live)
        return;
    estimate_spread(ring);
    estimate_compression(ring);
    estimate_equal_peaks(ring);
    estimate_imbalance(ring);
}
