/* Hold what was read off each recording against the others of its placement. */
#include "checks/survey.h"
#include "dsp/vector.h"

#define DEAD_DB 30.0 /* below the other microphone */
#define DEEPEST_SHADOW_DB 40.0
#define EARLY_DB (-20.0)    /* re the direct sound */
#define EARLY_CREST_DB 18.0 /* a burst of noise is spread out, and a response is not */
#define OVERLOADED_DB (-30.0)
#define DROWNED_SNR_DB 20.0
#define MOVED_MS 0.4
#define HARMLESS_SNR_DB 70.0
#define CROWDED_SNR_DB 55.0
#define OWN_DISTORTION_DB 8.0 /* over the loudspeaker's, which the reference shares */

enum { FEW = 8 };

#define READER(name, member)                                                                       \
    static double name(const es_observation *one)                                                  \
    {                                                                                              \
        return one->recorded.member;                                                               \
    }
READER(noise_db, noise_db)
READER(burst_db, burst_db)
READER(early_db, early_db[0])
READER(early_top_db, early_db[1])
READER(distortion_db, distortion_db)
READER(spacing_error_s, spacing_error_s)
READER(bass_lag_s, bass_lag_s)

static es_original original_of(const es_observation *one)
{
    return one->take ? one->take->original : (es_original){0};
}

/* A codec drops the hiss beside a loud tone, too. */
static double pumping_db(const es_observation *one)
{
    return original_of(one).lossy || one->recorded.smear_db > ES_SMEARED_DB
               ? NAN
               : one->recorded.pumping_db;
}

/* What is usual for each member: the median of the others, which among many is that of all. The
 * caller frees them. */
static double *usual(const es_group *ring, double (*value)(const es_observation *one))
{
    double *values = es_doubles(ring->count);
    for (size_t i = 0; i < ring->count; i++)
        values[i] = ring->count <= FEW ? es_group_median(ring, value, ring->members[i]).value
                    : i                ? values[0]
                                       : es_group_median(ring, value, NULL).value;
    return values;
}

static double upper_quartile(const es_group *ring, double (*value)(const es_observation *one))
{
    ES_AUTO double *values = es_doubles(ring->count);
    size_t count = 0;
    for (size_t i = 0; i < ring->count; i++)
        if (!isnan(value(ring->members[i])))
            values[count++] = value(ring->members[i]);
    return es_quantile(values, count, 0.75);
}

static double silent_ear(const es_features *features, bool turning)
{
    for (int ear = 0; ear < ES_EARS; ear++) {
        /* Among other sweeps, the noise is their reverberation, and a far ear can come near it. */
        bool lost_in_noise =
            turning ? features->peaks[ear] < es_db_gain(-DEEPEST_SHADOW_DB) * features->peaks[!ear]
                    : features->peaks[ear] <= es_db_gain(20) * features->noise &&
                          features->peaks[!ear] > es_db_gain(ES_WEAKEST_SNR_DB) * features->noise;
        if (lost_in_noise ||
            features->room_db[ear][ES_ROOM_LOW] < features->room_db[!ear][ES_ROOM_LOW] - DEAD_DB)
            return ear == ES_LEFT ? 1 : -1;
    }
    return 0;
}

/* Frames lost during a sweep bring the rest of it forward, if only its highest notes. Harmonics lie
 * there too, but they do in every take. */
static void estimate_early(const es_group *ring)
{
    for (size_t band = 0; band < ES_EARLY_BANDS; band++) {
        ES_AUTO double *usual_db = usual(ring, band ? early_top_db : early_db);
        double often_db =
            ring->count > FEW ? upper_quartile(ring, band ? early_top_db : early_db) : NAN;
        for (size_t i = 0; i < ring->count; i++) {
            const es_readings *own = &ring->members[i]->recorded;
            es_uncertain *rise = &ring->members[i]->quantities[ES_EARLY_RISE_DB];
            if (own->early_db[band] > EARLY_DB && own->early_crest_db[band] > EARLY_CREST_DB)
                *rise = es_exactly(
                    fmax(rise->value, own->early_db[band] - fmax(usual_db[i], often_db)));
        }
    }
}

static void estimate_noise(const es_group *ring)
{
    ES_AUTO double *noises_db = usual(ring, noise_db);
    ES_AUTO double *bursts_db = usual(ring, burst_db);
    for (size_t i = 0; i < ring->count; i++) {
        const es_readings *own = &ring->members[i]->recorded;
        es_uncertain *quantities = ring->members[i]->quantities;
        bool crowded = ring->survey->turning && own->snr_db > DROWNED_SNR_DB;
        quantities[crowded ? ES_CROWDED_DB : ES_NOISE_DB] = es_exactly(-own->snr_db);
        if (own->snr_db < HARMLESS_SNR_DB)
            quantities[ring->survey->turning && own->snr_db < CROWDED_SNR_DB ? ES_CROWDED_RISE_DB
                                                                             : ES_NOISE_RISE_DB] =
                es_exactly(own->noise_db - noises_db[i]);
        /* Reverberation that outlasts the take is unexplained too, but is the same every time. */
        if (es_has_burst(own))
            quantities[ES_BURST_RISE_DB] = es_exactly(own->burst_db - fmax(bursts_db[i], -100));
    }
}

/* Each of the two leaves a little where the other is read. */
static bool is_distorted(const es_readings *own)
{
    return own->distortion_db > own->smear_db + 8;
}

/* A loudspeaker distorts alike in every take. An overloaded input does so most in the loudest. */
static void estimate_distortion(const es_group *ring)
{
    double least_db = ring->reference ? ring->reference->recorded.distortion_db : NAN;
    for (size_t i = 0; i < ring->count; i++)
        least_db = fmin(least_db, ring->members[i]->recorded.distortion_db);
    for (size_t i = 0; i < ring->count; i++)
        if (is_distorted(&ring->members[i]->recorded) &&
            !(ring->members[i]->recorded.clipped_share > 0) &&
            ring->members[i]->recorded.distortion_db > least_db + OWN_DISTORTION_DB)
            ring->members[i]->quantities[ES_DISTORTION_DB] =
                es_exactly(ring->members[i]->recorded.distortion_db);
}

/* A cough can break the waveform or drown the bass, and a dropout can sound like a cough; but only
 * a dropout moves the sound. In a take that is drowned altogether, any peak may pass for the
 * arrival. */
static void forget_drowned_timing(const es_group *ring)
{
    for (size_t i = 0; i < ring->count; i++) {
        es_observation *one = ring->members[i];
        es_uncertain *quantities = one->quantities;
        bool drowned = one->recorded.snr_db < DROWNED_SNR_DB;
        bool burst = quantities[ES_BURST_RISE_DB].value > ES_BURST_OVER_USUAL_DB;
        bool moved =
            fabs(quantities[ES_RISE_JUMP_MS].value) > MOVED_MS ||
            (quantities[ES_BASS_LAG_MS].value > MOVED_MS && one->recorded.click_db > ES_NOTHING_DB);
        if (drowned || (burst && !moved))
            quantities[ES_CLICK_DB] = quantities[ES_BASS_LAG_MS] = ES_UNKNOWN;
        if (drowned)
            quantities[ES_JUMP_MS] = quantities[ES_SPACING_JUMP_MS] =
                quantities[ES_LATENCY_JUMP_MS] = ES_UNKNOWN;
        else if (burst && fabs(quantities[ES_RISE_JUMP_MS].value) > MOVED_MS)
            quantities[ES_JUMP_MS] = quantities[ES_RISE_JUMP_MS];
    }
}

/* Of a loopback, over that of the others on its clock. */
static double latency_jump_s(const es_group *ring, const es_observation *one)
{
    ES_AUTO double *latencies_s = es_doubles(ring->count);
    for (size_t i = 0; i < ring->count; i++) {
        const es_observation *other = ring->members[i];
        latencies_s[i] =
            other->clock == one->clock && !other->apart ? other->recorded.latency_s : NAN;
    }
    return one->recorded.latency_s - es_median(latencies_s, ring->count).value;
}

void es_survey_recordings(const es_group *ring)
{
    /* Strong harmonics pass for clicks, and for sound that came early. */
    bool overloaded = ring->count > FEW && upper_quartile(ring, distortion_db) > OVERLOADED_DB;
    ES_AUTO double *lags_s = usual(ring, bass_lag_s);
    ES_AUTO double *spacings_s = usual(ring, spacing_error_s);
    for (size_t i = 0; i < ring->count; i++) {
        es_observation *one = ring->members[i];
        const es_readings *own = &one->recorded;
        one->quantities[ES_SILENT_EAR] =
            es_exactly(silent_ear(&one->features, ring->survey->turning));
        one->quantities[ES_CLIPPED_PERCENT] = es_exactly(100 * own->clipped_share);
        one->quantities[ES_CLICK_DB] =
            es_exactly(own->clipped_share > 0 || (overloaded && own->distortion_db > OVERLOADED_DB)
                           ? NAN
                           : own->click_db);
        one->quantities[ES_BASS_LAG_MS] = es_exactly(1e3 * (own->bass_lag_s - lags_s[i]));
        one->quantities[ES_SMEAR_DB] = es_exactly(is_distorted(own) ? NAN : own->smear_db);
        one->quantities[ES_SPACING_JUMP_MS] =
            es_exactly(1e3 * (own->spacing_error_s - spacings_s[i]));
        if (ring->survey->live)
            one->quantities[ES_LATENCY_JUMP_MS] = es_exactly(1e3 * latency_jump_s(ring, one));
        one->quantities[ES_LOSSY] = es_exactly(original_of(one).lossy);
        one->quantities[ES_HUM_DB] = es_exactly(own->hum_db);
        one->quantities[ES_OFFSET_DB] = es_exactly(own->offset_db);
        one->quantities[ES_TRUE_RATE_HZ] = es_exactly(original_of(one).rate_hz);
        one->quantities[ES_SPARE_SWEEPS] = es_exactly(original_of(one).spare_sweeps);
        one->quantities[ES_LOST_FRAMES] = es_exactly(one->lost_frames);
    }
    if (!overloaded)
        estimate_early(ring);
    estimate_noise(ring);
    estimate_distortion(ring);
    forget_drowned_timing(ring);
    es_group_read(ring, ES_PUMPING_DB,
                  es_exactly(ring->count > 2 ? upper_quartile(ring, pumping_db) : NAN));
}
