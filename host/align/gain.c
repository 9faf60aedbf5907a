/* Each observation's gain, from what hardly depends on direction: bass and reverberation. */
#include "align/gain.h"

#include "align/fit.h"
#include "dsp/vector.h"

#define NEAR_REFERENCE_DB 3.5
#define LEAST_STEP_DB 1.0

enum { MOST_STEPS = 4, FEWEST_WITHOUT_ROOM = 5 };

/* In dB. The mean of the ears is the pressure at the head's centre, to second order in the bass;
 * their difference has a first-order term. A chair's back takes up to 2 dB from behind. A real
 * room's reverberation is a little directional. */
static const es_ring_prior bass_prior = {{0, 0.4, 0.35, 0.1, 0.04, 0.03, 0.02}, 0.07, 3, 0.5};
static const es_ring_prior room_prior = {{0, 0.4, 0.4, 0.15, 0.1, 0.1, 0.05}, 0.2, 3, 0.5};
static const es_ring_prior bass_balance_prior = {{0, 1.8, 0.4, 0.3, 0.15, 0.1, 0.05}, 0.12, 4, 1};
static const es_ring_prior room_balance_prior = {{0, 1.2, 0.5, 0.3, 0.2, 0.1, 0.1}, 0.35, 4, 1};
static const es_ring_prior middle_prior = {{0, 1.5, 1.5, 0.8, 0.6, 0.4, 0.3}, 0.2, 1.5, 0.5};
static const es_ring_prior middle_balance_prior = {{0, 8, 2, 2, 1.5, 1, 1}, 0.5, 3, 1};

double es_observed_bass_db(const es_observation *one)
{
    return es_mean(one->features.bass_db, ES_EARS);
}

double es_observed_bass_balance_db(const es_observation *one)
{
    return one->features.bass_db[ES_LEFT] - one->features.bass_db[ES_RIGHT];
}

double es_observed_middle_db(const es_observation *one)
{
    return es_middle_db(&one->features);
}

double es_observed_middle_balance_db(const es_observation *one)
{
    return es_mean(one->features.treble_db[ES_LEFT], ES_MIDDLE_BANDS) -
           es_mean(one->features.treble_db[ES_RIGHT], ES_MIDDLE_BANDS);
}

/* The wider the band, the steadier the level. */
static double ear_room_db(const es_features *features, int ear)
{
    return es_mean(features->room_db[ear], ES_ROOM_BANDS);
}

double es_observed_room_db(const es_observation *one)
{
    return (ear_room_db(&one->features, ES_LEFT) + ear_room_db(&one->features, ES_RIGHT)) / 2;
}

static double room_balance_db(const es_observation *one)
{
    return ear_room_db(&one->features, ES_LEFT) - ear_room_db(&one->features, ES_RIGHT);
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
        if (isnan(room[i].value) && ring->count < FEWEST_WITHOUT_ROOM)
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

void es_fit_gains(const es_group *ring)
{
    const witness of_gain[] = {{es_observed_bass_db, bass_prior},
                               {es_observed_room_db, es_group_widen(ring, room_prior)},
                               {es_observed_middle_db, middle_prior}};
    const witness of_balance[] = {{es_observed_bass_balance_db, bass_balance_prior},
                                  {room_balance_db, es_group_widen(ring, room_balance_prior)},
                                  {es_observed_middle_balance_db, middle_balance_prior}};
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
