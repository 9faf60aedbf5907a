/* Whether the two channels are two ears: apart, of one polarity, and as wide as the sweep. */
#include "checks/survey.h"
#include "dsp/vector.h"

#define SAME 0.999      /* no two microphones correlate as well */
#define ASIDE 0.15      /* of laterality: even a symmetric head's ears differ from here on */
#define WELL_ASIDE 0.8  /* and from here on the far ear is silent for a while */
#define COPY_FIT 0.7    /* of the far ear's first sound, that a leak must explain */
#define OPPOSED (-0.5)  /* a correlation in the bass */
#define CLEAR_MATCH 0.6 /* of nearly every ear's bass, for one to be called inverted */
#define CLIFF_DB 25.0   /* an ear's own treble falls less steeply */
#define SCORED_TOP_HZ 16e3
#define NARROWER 0.93

enum { POLARITY_BINS = 4 }; /* to 250 Hz, where the ITD is still a small part of a period */

static double bass_correlation(const double complex *one, const double complex *other)
{
    double sums[3] = {0};
    for (size_t bin = 0; bin < POLARITY_BINS; bin++) {
        sums[0] += creal(one[bin] * conj(other[bin]));
        sums[1] += pow(cabs(one[bin]), 2);
        sums[2] += pow(cabs(other[bin]), 2);
    }
    return sums[0] / sqrt(sums[1] * sums[2]);
}

static bool has_bass(const es_features *features)
{
    return !isnan(features->bass_db[ES_LEFT] + features->bass_db[ES_RIGHT]);
}

/* The left ear's bass, with the polarity that most takes have. */
static void find_usual_bass(const es_group *ring, double complex usual[POLARITY_BINS])
{
    double votes = 0;
    for (size_t i = 0; i < ring->count; i++) {
        const es_features *own = &ring->members[i]->features;
        double sign = bass_correlation(own->bass[ES_LEFT], usual) < 0 ? -1 : 1;
        for (size_t bin = 0; has_bass(own) && bin < POLARITY_BINS; bin++)
            usual[bin] += sign * own->bass[ES_LEFT][bin] / es_db_gain(own->bass_db[ES_LEFT]);
        votes += has_bass(own) ? sign : 0;
    }
    for (size_t bin = 0; votes < 0 && bin < POLARITY_BINS; bin++)
        usual[bin] = -usual[bin];
}

/* -1 if the reference's microphones are opposed, which cancels the same in the takes. */
static double reference_sign(const es_group *ring)
{
    const es_features *own = ring->reference ? &ring->reference->features : NULL;
    return own && bass_correlation(own->bass[ES_LEFT], own->bass[ES_RIGHT]) < OPPOSED ? -1 : 1;
}

/* Whether one ear is opposed to the other throughout. The first waves say so less surely than the
 * bass, but can do without it. */
static bool is_opposed_throughout(const es_group *ring, bool telling)
{
    double sign = reference_sign(ring);
    size_t by_bass = 0;
    size_t by_wave = 0;
    for (size_t i = 0; i < ring->count; i++) {
        const es_features *own = &ring->members[i]->features;
        by_bass += sign * bass_correlation(own->bass[ES_LEFT], own->bass[ES_RIGHT]) < OPPOSED;
        by_wave += own->waves_opposed == (sign > 0);
    }
    if (telling && has_bass(&ring->members[0]->features))
        return 4 * by_bass >= 3 * ring->count && 3 * by_wave >= ring->count;
    return ring->count > 2 && 5 * by_wave >= 4 * ring->count;
}

/* A head's bass has one shape all round, and at each ear mostly one sign; but for a
 * stretch in which the first waves are opposed too. */
static bool bass_has_polarity(const es_group *ring, const double complex *usual)
{
    for (int ear = 0; ear < ES_EARS; ear++) {
        size_t signs[2] = {0};
        size_t by_waves[2] = {0};
        for (size_t i = 0; i < ring->count; i++) {
            double match = bass_correlation(ring->members[i]->features.bass[ear], usual);
            signs[match < 0] += fabs(match) > CLEAR_MATCH;
            by_waves[(match < 0) != ring->members[i]->features.waves_opposed]++;
        }
        if (10 * (signs[0] + signs[1]) < 9 * ring->count ||
            (10 * ES_MAX(signs[0], signs[1]) < 7 * ring->count &&
             10 * ES_MAX(by_waves[0], by_waves[1]) < 8 * ring->count))
            return false;
    }
    return true;
}

/* If one ear is opposed throughout, the reference says which is the wrong one. */
static void estimate_polarity(const es_group *ring)
{
    double complex usual[POLARITY_BINS] = {0};
    find_usual_bass(ring, usual);
    bool telling = ring->has_bass && bass_has_polarity(ring, usual);
    bool throughout = is_opposed_throughout(ring, telling);
    double signs[ES_EARS] = {1, reference_sign(ring)};
    bool left_is_wrong = throughout && ring->reference &&
                         bass_correlation(ring->reference->features.bass[ES_LEFT], usual) < 0;
    es_scale(signs, ES_EARS, left_is_wrong ? -1 : 1);
    for (size_t i = 0; i < ring->count; i++) {
        es_observation *one = ring->members[i];
        bool inverted[ES_EARS];
        for (int ear = 0; ear < ES_EARS; ear++) {
            double match = telling && has_bass(&one->features)
                               ? signs[ear] * bass_correlation(one->features.bass[ear], usual)
                               : 0;
            inverted[ear] = match < (throughout && ear != left_is_wrong ? -OPPOSED : OPPOSED);
        }
        if (throughout || one->features.waves_opposed == (reference_sign(ring) > 0))
            one->quantities[ES_INVERTED_EAR] = es_exactly(inverted[ES_LEFT] - inverted[ES_RIGHT]);
        else if (inverted[ES_LEFT] != inverted[ES_RIGHT])
            one->quantities[ES_ODD_BASS] = es_exactly(1);
        one->quantities[ES_INVERTED_EARS] =
            es_exactly(inverted[ES_LEFT] && inverted[ES_RIGHT] && ring->level);
    }
}

/* A model of a head may be its own mirror image, and then all takes from the median plane are. */
static void estimate_sameness(const es_group *ring)
{
    bool symmetric = true;
    for (size_t i = 0; i < ring->count; i++)
        if (fabs(es_laterality(ring->members[i]->from)) < 1e-3)
            symmetric &= fabs(ring->members[i]->features.ear_likeness) > 0.9;
    for (size_t i = 0; i < ring->count; i++) {
        es_observation *one = ring->members[i];
        one->quantities[ES_SAME_CHANNELS] =
            es_exactly(fabs(one->features.ear_likeness) > SAME &&
                       (!symmetric || fabs(es_laterality(one->from)) > ASIDE));
    }
}

static double top_hz(const es_observation *one)
{
    return one->features.top_hz;
}

/* With no sweep to go by, a set may have any band, but all its responses the same. */
static void estimate_band(const es_group *ring)
{
    double usual_hz = es_group_median(ring, top_hz, NULL).value;
    double sweep_hz = fmin(ring->survey->top_hz, 0.45 * ring->members[0]->features.rate_hz);
    double shared_hz = fmin(usual_hz, ring->reference ? ring->reference->features.top_hz : NAN);
    bool all_narrow = shared_hz < NARROWER * fmin(sweep_hz, SCORED_TOP_HZ);
    for (size_t i = 0; i < ring->count; i++) {
        es_observation *one = ring->members[i];
        if (all_narrow || (top_hz(one) < NARROWER * fmin(usual_hz, SCORED_TOP_HZ) &&
                           one->features.top_fall_db > CLIFF_DB))
            one->quantities[ES_BAND_END_KHZ] = es_exactly(fmin(top_hz(one), shared_hz) / 1e3);
    }
}

void es_survey_channels(const es_group *ring)
{
    estimate_sameness(ring);
    estimate_polarity(ring);
    estimate_band(ring);
}

/* A leak puts a copy of the near ear's first sound into the far ear, the same in every take. */
void es_survey_leak(const es_group *all)
{
    ES_AUTO double *leaks = es_doubles(all->count);
    ES_AUTO double *fits = es_doubles(all->count);
    double largest = 0;
    for (int near = 0; near < ES_EARS; near++) {
        size_t count = 0;
        for (size_t i = 0; i < all->count; i++) {
            const es_features *own = &all->members[i]->features;
            if (fabs(es_laterality(all->members[i]->from)) < WELL_ASIDE ||
                (own->peaks[ES_RIGHT] > own->peaks[ES_LEFT]) != near)
                continue;
            leaks[count] = own->leak;
            fits[count++] = own->leak_fit;
        }
        es_uncertain leak = es_median(leaks, count);
        if (es_median(fits, count).value > COPY_FIT && es_stands_out(leak, 0))
            largest = fmax(largest, fabs(leak.value));
    }
    es_group_read(all, ES_LEAK_DB, es_exactly(es_power_db(largest * largest)));
}
