/* Each take's gain, from what does not depend on direction: the bass, and the reverberation. */
#include "checks/survey.h"
#include "dsp/vector.h"

#define EQUAL_DB 0.05
#define NEAR_REFERENCE_DB 3.5
#define LEAST_STEP_DB 1.0
#define AHEAD 0.1     /* of laterality */
#define UNEVEN_DB 0.5 /* by which a head's own ears differ in the middle of the band */
/* Deviations of a sound ring in a diffuse field. */
#define DULLER_DB 1.2
#define SPREAD_DB 0.08
#define LEVEL_DB 0.15
#define COMPRESSION_PERCENT 2.5

enum { MOST_STEPS = 4, FEWEST_FOR_SPREAD = 5, FIRST_HIGH_BAND = 7, HIGH_BANDS = 3 };

/* In dB. The mean of the ears is the pressure at the head's centre, to second order in the bass;
 * their difference has a first-order term. A chair's back takes up to 2 dB from behind. A real
 * room's reverberation is a little directional. */
static const es_ring_prior bass_prior = {{0, 0.4, 0.35, 0.1, 0.04, 0.03, 0.02}, 0.07, 3, 0.5};
static const es_ring_prior room_prior = {{0, 0.4, 0.4, 0.15, 0.1, 0.1, 0.05}, 0.2, 3, 0.5};
static const es_ring_prior bass_balance_prior = {{0, 1.8, 0.4, 0.3, 0.15, 0.1, 0.05}, 0.12, 4, 1};
static const es_ring_prior room_balance_prior = {{0, 1.2, 0.5, 0.3, 0.2, 0.1, 0.1}, 0.35, 4, 1};
static const es_ring_prior middle_prior = {{0, 1.5, 1.5, 0.8, 0.6, 0.4, 0.3}, 0.2, 1.5, 0.5};
static const es_ring_prior middle_balance_prior = {{0, 8, 2, 2, 1.5, 1, 1}, 0.5, 3, 1};
static const es_ring_prior colour_prior = {{0, 0.8, 0.5, 0.3, 0.2, 0.1, 0.1}, 0.5, 1.5, 3};

static double bass_db(const es_observation *one)
{
    return es_mean(one->features.bass_db, ES_EARS);
}

/* Where the torso has least effect. */
static double deep_bass_db(const es_observation *one)
{
    return es_bass_third_db(&one->features, 0);
}

static double bass_balance_db(const es_observation *one)
{
    return one->features.bass_db[ES_LEFT] - one->features.bass_db[ES_RIGHT];
}

static double middle_db(const es_observation *one)
{
    return es_middle_db(&one->features);
}

static double middle_balance_db(const es_observation *one)
{
    return es_mean(one->features.treble_db[ES_LEFT], ES_MIDDLE_BANDS) -
           es_mean(one->features.treble_db[ES_RIGHT], ES_MIDDLE_BANDS);
}

/* The wider the band, the steadier the level. */
static double ear_room_db(const es_features *features, int ear)
{
    return es_mean(features->room_db[ear], ES_ROOM_BANDS);
}

static double room_db(const es_observation *one)
{
    return (ear_room_db(&one->features, ES_LEFT) + ear_room_db(&one->features, ES_RIGHT)) / 2;
}

static double room_balance_db(const es_observation *one)
{
    return ear_room_db(&one->features, ES_LEFT) - ear_room_db(&one->features, ES_RIGHT);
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

/* A change of gain moves both alike. Where they disagree, only what they share is one. */
static es_uncertain combine(es_uncertain bass, es_uncertain room)
{
    if (isnan(bass.value) || isnan(room.value))
        return isnan(bass.value) ? room : bass;
    double share = pow(room.deviation, 2) / (pow(bass.deviation, 2) + pow(room.deviation, 2));
    es_uncertain both = {share * bass.value + (1 - share) * room.value,
                         bass.deviation * sqrt(share)};
    if (fabs(bass.value - room.value) > 3 * hypot(bass.deviation, room.deviation))
        both.value = bass.value * room.value < 0           ? 0
                     : fabs(bass.value) < fabs(room.value) ? bass.value
                                                           : room.value;
    return both;
}

/* Where the takes that agree with the reference have a value, if there are such. */
static es_uncertain anchor_of(const es_group *ring, double (*value)(const es_observation *one))
{
    ES_AUTO double *values = es_doubles(ring->count);
    double reference_db = ring->reference ? es_bass_third_db(&ring->reference->features, 2) : NAN;
    for (size_t i = 0; i < ring->count; i++)
        values[i] = fabs(es_bass_third_db(&ring->members[i]->features, 2) - reference_db) <
                            NEAR_REFERENCE_DB
                        ? value(ring->members[i])
                        : NAN;
    return (es_uncertain){es_median(values, ring->count).value, NEAR_REFERENCE_DB};
}

/* The priors of the reverberation are those of a diffuse field. */
static es_ring_prior widened(const es_ring_prior *diffuse, const es_group *ring)
{
    es_ring_prior prior = *diffuse;
    es_scale(prior.harmonics, ES_RING_ORDERS, ring->unevenness);
    prior.least_scatter *= ring->unevenness;
    prior.most_scatter *= ring->unevenness;
    return prior;
}

typedef struct {
    double (*value)(const es_observation *one);
    es_ring_prior prior;
} witness;

/* The witnesses are the bass, the reverberation and the middle of the band. The last varies with
 * direction, so it is asked only if one of the others is missing, and can only deny a change. */
static es_uncertain *testify(const es_group *ring, const witness witnesses[3], bool anchored)
{
    es_uncertain *residuals[3];
    for (size_t i = 0; i < 3; i++)
        residuals[i] =
            es_group_residuals(ring, witnesses[i].value, &witnesses[i].prior,
                               anchored ? anchor_of(ring, witnesses[i].value) : ES_UNKNOWN);
    ES_AUTO es_uncertain *room = residuals[1];
    ES_AUTO es_uncertain *middle = residuals[2];
    for (size_t i = 0; i < ring->count; i++) {
        es_uncertain bass = ring->has_bass ? residuals[0][i] : ES_UNKNOWN;
        es_uncertain both = combine(bass, room[i]);
        bool denied = fabs(both.value - middle[i].value) >
                      fmax(fabs(middle[i].value), 1.5 * middle[i].deviation);
        if (isnan(room[i].value) && ring->count < FEWEST_FOR_SPREAD)
            both = ES_UNKNOWN;
        else if (isnan(bass.value + room[i].value) && denied)
            both.value = 0;
        residuals[0][i] = both;
    }
    return residuals[0];
}

/* The surest step that both the bass and the reverberation show. Each has `count` points. */
static es_uncertain find_step(const es_ring_point *points, size_t count, const witness witnesses[2],
                              size_t *at)
{
    es_uncertain best = {0, 1};
    for (size_t first = ES_STEP_REACH; first + ES_STEP_REACH <= count; first++) {
        es_uncertain steps[2] = {ES_UNKNOWN, ES_UNKNOWN};
        for (size_t i = 0; i < 2; i++) {
            const es_ring_point *own = points + i * count;
            if (fabs(own[first].value - own[first - 1].value) > LEAST_STEP_DB / 2 &&
                (!i || !isnan(steps[0].value)))
                steps[i] = es_ring_step(own, first, &witnesses[i].prior);
        }
        es_uncertain both = combine(steps[0], steps[1]);
        if (steps[1].value / both.value > 0.5 && fabs(steps[1].value) > 2 * steps[1].deviation &&
            es_stands_out(both, LEAST_STEP_DB) &&
            fabs(both.value) / both.deviation > fabs(best.value) / best.deviation) {
            best = both;
            *at = first;
        }
    }
    return best;
}

/* A gain that changes halfway round looks to the ring's curve like the head's own shadow. */
static void estimate_steps(const es_group *ring, const witness witnesses[2], es_quantity quantity)
{
    size_t count = ring->count;
    ES_AUTO es_ring_point *points = es_alloc(2 * count, sizeof *points);
    for (size_t i = 0; i < 2 * count; i++) {
        const es_observation *one = ring->members[i % count];
        points[i] = (es_ring_point){one->from.azimuth_deg, witnesses[i / count].value(one),
                                    .roughness = ring->roughness};
    }
    es_group_read(ring, quantity, es_exactly(0));
    for (int found = 0; ring->has_bass && found < MOST_STEPS; found++) {
        size_t first = count;
        es_uncertain step = find_step(points, count, witnesses, &first);
        for (size_t i = first; i < count; i++) {
            es_uncertain *own = &ring->members[i]->quantities[quantity];
            *own = (es_uncertain){own->value + step.value, hypot(own->deviation, step.deviation)};
            points[i].value -= step.value;
            points[count + i].value -= step.value;
        }
        if (first == count)
            return;
    }
}

static void estimate_levels(const es_group *ring)
{
    const witness of_gain[] = {
        {bass_db, bass_prior}, {room_db, widened(&room_prior, ring)}, {middle_db, middle_prior}};
    const witness of_balance[] = {{bass_balance_db, bass_balance_prior},
                                  {room_balance_db, widened(&room_balance_prior, ring)},
                                  {middle_balance_db, middle_balance_prior}};
    if (!ring->survey->live) {
        estimate_steps(ring, of_gain, ES_GAIN_STEP_DB);
        estimate_steps(ring, of_balance, ES_BALANCE_STEP_DB);
    }
    ES_AUTO es_uncertain *gains = testify(ring, of_gain, true);
    ES_AUTO es_uncertain *balances = testify(ring, of_balance, false);
    for (size_t i = 0; i < ring->count; i++) {
        es_uncertain *quantities = ring->members[i]->quantities;
        quantities[ES_GAIN_DB] = quantities[ES_QUIETER_DB] = gains[i];
        quantities[ES_BALANCE_DB] = balances[i];
        quantities[ES_QUIETER_DB].value =
            -gains[i].value - fmax(0, fabs(balances[i].value) / 2 - 0.5);
    }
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
           (middle_balance_db(one) - direct_balance_db(one)) / duller_db > 0.6;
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
    es_ring_prior prior = widened(&colour_prior, ring);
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
    double (*level_db)(const es_observation *) = ring->has_bass ? bass_db : room_db;
    double shared = ring->has_bass ? covariance(ring, bass_db, room_db) : NAN;
    double spread_db = isnan(shared) ? sqrt(fmax(0, covariance(ring, level_db, middle_db))) / 3
                                     : sqrt(fmax(0, shared));
    es_uncertain usual_bass = es_group_median(ring, deep_bass_db, NULL);
    es_uncertain usual_room = es_group_median(ring, room_db, NULL);
    for (size_t i = 0; i < ring->count; i++) {
        const double levels_db[] = {
            ring->has_bass ? deep_bass_db(ring->members[i]) - usual_bass.value : NAN,
            room_db(ring->members[i]) - usual_room.value};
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
    return fmax(direct_high_db(one, ES_LEFT), direct_high_db(one, ES_RIGHT)) - bass_db(one);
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
    es_uncertain imbalance = mean_of_sides(ring, bass_balance_db);
    const double *own_db = ring->reference ? ring->reference->features.bass_db : (double[2]){0};
    double microphones_db = own_db[ES_LEFT] - own_db[ES_RIGHT];
    /* If the set is mirrored, they may also show that its channels were exchanged. */
    if (fabs(microphones_db) > 0.5 &&
        fabs(imbalance.value + microphones_db) < fabs(microphones_db) / 2 &&
        ring->members[0]->quantities[ES_REVERSED_SET].value > 0)
        es_group_read(ring, ES_REVERSED_SET, es_exactly(-1));
    /* A gain shows in the middle of the band and in the reverberation too. A near wall's echo tips
     * the bass alone, alike in all directions. */
    double middle_db = mean_of_sides(ring, middle_balance_db).value - microphones_db;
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

void es_survey_gains(const es_group *ring)
{
    estimate_levels(ring);
    estimate_colours(ring);
    if (ring->survey->live)
        return;
    estimate_spread(ring);
    estimate_compression(ring);
    estimate_equal_peaks(ring);
    estimate_imbalance(ring);
}
