/* Whether a reference is what it should be: the same loudspeaker, room and gain, with no head. */
#include "checks/survey.h"
#include "dsp/vector.h"

#define SIDE_BY_SIDE 0.95 /* the coherence of two microphones with no head between them */
#define PINNAE_DB 1.5
#define RINGING_S 3e-3 /* into the excerpt: after a pulse, and after the direct sound */
#define ECHOES_S 5.5e-3
#define SAME_GAIN_DB 3.0      /* a near wall tilts each loudspeaker's bass by its own amount */
#define SURELY_CHANGED_DB 7.0 /* a dummy head from a database may be off by less */
/* What a head and torso add, on average over a ring: from 100 to 200 Hz, and from 350 to 500 Hz. */
#define LOW_GAIN_DB 0.35
#define HIGH_GAIN_DB 1.0

static double low_bass_db(const es_observation *one)
{
    return es_bass_third_db(&one->features, 0);
}

static double high_bass_db(const es_observation *one)
{
    return es_bass_third_db(&one->features, 2);
}

static double room_db(const es_features *features)
{
    return (features->room_db[ES_LEFT][ES_ROOM_LOW] + features->room_db[ES_RIGHT][ES_ROOM_LOW]) / 2;
}

static double own_room_db(const es_observation *one)
{
    return room_db(&one->features);
}

/* A head is transparent in the bass. A gain is the same at both ends of it, and a low cut is not.
 */
static void estimate_gain(const es_group *ring)
{
    const es_features *reference = &ring->reference->features;
    double low_db = es_bass_third_db(reference, 0) -
                    es_group_median(ring, low_bass_db, NULL).value + LOW_GAIN_DB;
    double high_db = es_bass_third_db(reference, 2) -
                     es_group_median(ring, high_bass_db, NULL).value + HIGH_GAIN_DB;
    double tilt_db = low_db - high_db;
    double low_share = 0.8 * es_ramp(2 - fabs(tilt_db));
    es_group_read(ring, ES_REFERENCE_ROOM_DB,
                  es_exactly(room_db(reference) - es_group_median(ring, own_room_db, NULL).value));
    es_group_read(ring, ES_LOW_CUT_DB, es_exactly(tilt_db));
    if (ring->has_bass)
        es_group_read(
            ring, ES_REFERENCE_GAIN_DB,
            (es_uncertain){high_db + low_share * tilt_db, es_clamp(fabs(tilt_db) - 0.8, 0.2, 1.9)});
    /* So faint a take may have its bass under the noise. */
    for (size_t i = 0; i < ring->count; i++) {
        const es_features *own = &ring->members[i]->features;
        double under_db = es_bass_third_db(reference, 2) - es_bass_third_db(own, 2);
        ring->members[i]->quantities[ES_UNDER_REFERENCE_DB] =
            es_exactly(isnan(under_db) ? es_middle_db(reference) - es_middle_db(own) : under_db);
    }
}

/* The energy that follows the direct sound, in the excerpt, over that of the direct sound. */
static double echo_share_db(const es_features *features, double late_s)
{
    double energies[2] = {0};
    size_t late = es_samples(late_s, features->rate_hz);
    for (size_t n = 0; n < ES_EARS * features->length; n++) {
        const float *x =
            features->excerpt + n; /* less both ends of the band, where a sweep rings */
        if (n % features->length >= 4)
            energies[n % features->length >= late] += pow(x[0] + 2 * x[-1] - 2 * x[-3] - x[-4], 2);
    }
    return es_power_db(energies[1] / energies[0]);
}

static double own_echo_share_db(const es_observation *one)
{
    return echo_share_db(&one->features, ECHOES_S);
}

/* The rms difference of two pairs of spectra, at the gain that suits them best. */
static double spectral_distance_db(const es_features *one, const es_features *other)
{
    double sums[3] = {0};
    for (int ear = 0; ear < ES_EARS; ear++) {
        for (size_t band = 0; band < ES_TREBLE_BANDS; band++) {
            double step_db = one->treble_db[ear][band] - other->treble_db[ear][band];
            if (!isnan(step_db))
                es_add_scaled(sums, (double[]){1, step_db, step_db * step_db}, 3, 1);
        }
    }
    return sqrt(fmax(0, sums[2] / sums[0] - pow(sums[1] / sums[0], 2)));
}

/* Whether two takes from the median plane differ, as a bare sphere's would not. */
static bool has_pinnae(const es_group *ring)
{
    const es_features *first = NULL;
    for (size_t i = 0; i < ring->count; i++) {
        const es_features *own = &ring->members[i]->features;
        if (fabs(es_laterality(ring->members[i]->from)) > 0.1)
            continue;
        if (first && spectral_distance_db(first, own) > PINNAE_DB)
            return true;
        first = first ? first : own;
    }
    return false;
}

/* No ear is flat, so a reference that sounds like one of the takes had the head in it. */
static void estimate_head(const es_group *ring)
{
    const es_features *reference = &ring->reference->features;
    double least_db = INFINITY;
    for (size_t i = 0; i < ring->count; i++)
        least_db = fmin(least_db, spectral_distance_db(reference, &ring->members[i]->features));
    double coherence = 0;
    for (size_t band = 0; band < ES_PHASE_BANDS; band++)
        coherence += cabs(reference->interaural[band]) / ES_PHASE_BANDS;
    if (coherence < SIDE_BY_SIDE || has_pinnae(ring))
        es_group_read(ring, ES_HEAD_IN_REFERENCE, es_exactly(-least_db));
}

/* In an anechoic chamber, the takes have the chair's echoes and the reference has none. So if they
 * have no reverberation, it must lack a loudspeaker's ringing too. */
static void estimate_dryness(const es_group *ring)
{
    bool reverberant = !isnan(es_group_median(ring, own_room_db, NULL).value);
    double share_db = echo_share_db(&ring->reference->features, reverberant ? ECHOES_S : RINGING_S);
    es_group_read(ring, ES_DRY_REFERENCE_DB,
                  es_exactly(fmin(es_group_median(ring, own_echo_share_db, NULL).value, -20) -
                             fmax(share_db, -70)));
}

void es_survey_reference(const es_group *ring)
{
    if (!ring->reference)
        return;
    estimate_gain(ring);
    if (ring->survey->live)
        return;
    estimate_head(ring);
    estimate_dryness(ring);
}

static double reference_gain_db(const es_observation *one)
{
    return one->quantities[ES_REFERENCE_GAIN_DB].value;
}

static double reference_gain_doubt_db(const es_observation *one)
{
    return one->quantities[ES_REFERENCE_GAIN_DB].deviation;
}

static double reference_room_db(const es_observation *one)
{
    return one->quantities[ES_REFERENCE_ROOM_DB].value;
}

/* What the head itself makes uncertain is the same for all placements. So they are corrected alike
 * or not at all, even those with too little bass to tell, but for one whose reference is clearly at
 * another gain than the rest. That shows in the reverberation too, as a desk or a head's own bass
 * does not. */
void es_pool_reference_gains(const es_group *all)
{
    es_uncertain usual = {es_group_median(all, reference_gain_db, NULL).value,
                          es_group_median(all, reference_gain_doubt_db, NULL).value};
    bool stays = !es_stands_out(usual, all->survey->one_sitting ? SURELY_CHANGED_DB : 1);
    double stays_db = stays ? usual.value : 0;
    double usual_room_db = es_group_median(all, reference_room_db, NULL).value;
    es_group_read(all, ES_BASS_OFF_DB, stays ? usual : ES_UNKNOWN);
    for (size_t i = 0; i < all->count; i++) {
        es_uncertain *own = &all->members[i]->quantities[ES_REFERENCE_GAIN_DB];
        bool apart = fabs(own->value - usual.value) >= SAME_GAIN_DB + usual.deviation &&
                     !(fabs(reference_room_db(all->members[i]) - usual_room_db) < SAME_GAIN_DB / 2);
        if (!isnan(usual.value) &&
            all->survey->references[all->members[i]->loudspeaker - 1].both.features.excerpt)
            *own = es_exactly((apart ? own->value : usual.value) - stays_db);
    }
}
