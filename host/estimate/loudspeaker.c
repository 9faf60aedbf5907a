/* Tell the room from the loudspeaker's own ringing. */
#include "estimate/loudspeaker.h"

#include "core/set.h"
#include "dsp/vector.h"
#include "estimate/parameters.h"

#define MIDDLE_HZ 4000.0
#define LEAST_LOG_ODDS (-12.0)
#define LEAST_MISFIT 0.01 /* of both cepstra's energy */
#define WATCHED_S 4.8e-3  /* the quotients end soon after */
#define PULSE_S 0.1e-3

/* A loudspeaker's bass dies away so slowly that it hides the room. Lower bands follow this one. */
enum { FIRST_BAND = 2 };

/* The shares that are tried have odds of e to the powers from LEAST_LOG_ODDS up. */
enum { SHARES = 17 };

/* The two cepstra's products. */
enum { HEARD, SHARED, LEFT, PRODUCTS };

static double frame_ms(const es_bands *bands, size_t frame)
{
    return 1e3 * (double)(frame * bands->hop) / bands->rate_hz;
}

/* The mean over both ears of the levels of x + gain * y. They are to be spread over a head's own,
 * which are late already, so they are moved forward. */
static float *levels_of(const es_bands *bands, const double *x, const double *y, double gain)
{
    size_t count = bands->frames * ES_BANDS;
    float *mean = es_levels_new(bands);
    ES_AUTO float *levels = es_levels_new(bands);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        ES_AUTO double *sum = es_copy(x + ear * bands->length, bands->length);
        es_add_scaled(sum, y + ear * bands->length, bands->length, gain);
        es_bands_measure(bands, sum, levels);
        for (size_t at = 0; at < count; at++) {
            size_t band = ES_MAX(at % ES_BANDS, FIRST_BAND);
            size_t later = (at / ES_BANDS + (bands->lags[band] + 1) / 2) * ES_BANDS + band;
            mean[at] += later < count ? levels[later] / ES_EARS : 0;
        }
    }
    return mean;
}

/* Each band's mean over time, with weights that fall by e in so many of its own samples. */
static void smooth(const es_bands *bands, float *levels, double samples)
{
    for (size_t band = 0; band < ES_BANDS; band++) {
        float step =
            (float)-expm1(-bands->shares[ES_MAX(band, FIRST_BAND)] * (double)bands->hop / samples);
        for (size_t at = band + ES_BANDS; at < bands->frames * ES_BANDS; at += ES_BANDS)
            levels[at] = levels[at - ES_BANDS] + step * (levels[at] - levels[at - ES_BANDS]);
        for (size_t at = band + (bands->frames - 1) * ES_BANDS; at >= ES_BANDS; at -= ES_BANDS)
            levels[at - ES_BANDS] = levels[at] + step * (levels[at - ES_BANDS] - levels[at]);
    }
}

/* Each moment has the same say, however loud it is. */
static void find_products(const es_bands *bands, const double *reference, const double *quotients,
                          float *products[PRODUCTS])
{
    size_t count = bands->frames * ES_BANDS;
    products[HEARD] = levels_of(bands, reference, quotients, 0);
    products[SHARED] = levels_of(bands, reference, quotients, -1);
    products[LEFT] = levels_of(bands, quotients, reference, 0);
    ES_AUTO float *sizes = es_levels_new(bands);
    for (size_t at = 0; at < count; at++) {
        sizes[at] = products[HEARD][at] + products[LEFT][at];
        products[SHARED][at] = (products[SHARED][at] - sizes[at]) / 2;
    }
    smooth(bands, sizes, es_tuned.loudspeaker.level_samples);
    for (size_t i = 0; i < PRODUCTS; i++) {
        for (size_t at = 0; at < count; at++)
            products[i][at] /= sizes[at] + 1e-20F;
        smooth(bands, products[i], es_tuned.loudspeaker.match_samples);
    }
}

typedef struct {
    double share;
    double room_db;
    double loudspeaker_db;
} candidate;

/* The head's part is noise of unknown size to a regression of one cepstrum on the other. The more
 * alike the directions, the less of it has averaged out, and the more it can resemble a cabinet by
 * chance. */
static void weigh_shares(const es_bands *bands, float *const products[PRODUCTS], size_t frame,
                         double alike, const candidate *tried,
                         double log_likelihoods[ES_BANDS][SHARES])
{
    double say = es_tuned.loudspeaker.say / (1 + es_tuned.loudspeaker.one_sided * alike * alike) *
                 es_ramp((WATCHED_S - 1e-3 * frame_ms(bands, frame)) / 0.5e-3);
    double pooled = es_tuned.loudspeaker.pooled / (1 - bands->shares[ES_BANDS - 1]);
    for (size_t i = 0; say > 0 && i < SHARES; i++) {
        double share = tried[i].share;
        double all = 0;
        for (size_t band = 0, at = frame * ES_BANDS; band + 1 < ES_BANDS; band++, at++) {
            double misfit = products[LEFT][at] - 2 * share * products[SHARED][at] +
                            share * share * products[HEARD][at];
            log_likelihoods[band][i] = -say * log(fmax(0, misfit) + LEAST_MISFIT);
            all += log_likelihoods[band][i] * bands->shares[band];
        }
        for (size_t band = 0; band < ES_BANDS; band++)
            log_likelihoods[band][i] += pooled * all;
    }
}

static double decay_db_ms(double hz)
{
    return es_tuned.loudspeaker.decay_db_ms * pow(hz / MIDDLE_HZ, es_tuned.loudspeaker.quicker);
}

static double ringing_db(double hz, double after_ms)
{
    return es_tuned.loudspeaker.ringing_db - es_tuned.loudspeaker.tilt_db * log2(hz / MIDDLE_HZ) -
           decay_db_ms(hz) * after_ms;
}

void es_add_ringing(const es_bands *bands, float *levels)
{
    for (size_t band = 0; band < ES_BANDS; band++) {
        double hz = bands->centres_hz[band];
        double gain = frame_ms(bands, 1) * es_db_gain(2 * ringing_db(hz, 0));
        double decay = es_db_gain(-2 * decay_db_ms(hz) * frame_ms(bands, 1));
        double ringing = 0;
        for (size_t at = band; at < bands->frames * ES_BANDS; at += ES_BANDS) {
            double own = levels[at];
            levels[at] += (float)ringing;
            ringing = decay * ringing + gain * own;
        }
    }
}

/* Normal near the usual level, and exponential far from it. */
static double log_prior(double off_db, double spread_db)
{
    return -2 * sqrt(4 + pow(off_db / spread_db, 2));
}

/* The geometric mean of the share's posterior, which a chance likeness moves little. */
static double expect_share(double heard_db, double after_ms, double hz, const candidate *tried,
                           const double *log_likelihoods)
{
    const es_loudspeaker_parameters *usual = &es_tuned.loudspeaker;
    double room_db = usual->room_db + (after_ms - 1) * (after_ms < 1 ? usual->room_onset_db_ms
                                                                     : usual->room_rise_db_ms);
    double own_db = fmax(ringing_db(hz, after_ms), heard_db + usual->cancels_db);
    double logs[SHARES];
    double most = -INFINITY;
    for (size_t i = 0; i < SHARES; i++) {
        logs[i] = log_likelihoods[i] +
                  log_prior(heard_db + tried[i].room_db - room_db, usual->room_spread_db) +
                  log_prior(heard_db + tried[i].loudspeaker_db - own_db, usual->spread_db);
        most = fmax(most, logs[i]);
    }
    double sums[2] = {0};
    for (size_t i = 0; i < SHARES; i++) {
        double weight = exp(logs[i] - most);
        sums[0] += weight * tried[i].room_db;
        sums[1] += weight;
    }
    return es_db_gain(2 * sums[0] / sums[1]);
}

static void ask_ears(const es_bands *bands, const double *reference, const double *quotients,
                     double alike, const float *heard, float *shares)
{
    candidate tried[SHARES];
    for (size_t i = 0; i < SHARES; i++) {
        double share = 1 / (1 + exp(-LEAST_LOG_ODDS - (double)i));
        tried[i] = (candidate){share, es_power_db(share), es_power_db(1 - share)};
    }
    float *products[PRODUCTS];
    find_products(bands, reference, quotients, products);
    memcpy(shares, heard, bands->frames * ES_BANDS * sizeof *shares);
    smooth(bands, shares, es_tuned.loudspeaker.level_samples);
    for (size_t frame = 0; frame < bands->frames; frame++) {
        double log_likelihoods[ES_BANDS][SHARES] = {{0}};
        weigh_shares(bands, products, frame, alike, tried, log_likelihoods);
        for (size_t band = 0, at = frame * ES_BANDS; band < ES_BANDS; band++, at++)
            shares[at] = (float)expect_share(es_power_db(1e-3 * bands->rate_hz * shares[at]),
                                             frame_ms(bands, frame), bands->centres_hz[band], tried,
                                             log_likelihoods[band]);
    }
    for (size_t i = 0; i < PRODUCTS; i++)
        free(products[i]);
}

double es_pulse_energy(const es_bands *bands, const float *levels, size_t frame)
{
    size_t reach = es_samples(PULSE_S, bands->rate_hz) / bands->hop;
    double sum = 0;
    for (size_t near = es_less(frame, reach); near < ES_MIN(frame + reach + 1, bands->frames);
         near++)
        sum += es_bands_scored(bands, levels + near * ES_BANDS);
    return sum * (double)bands->hop;
}

double es_loudest_cabinet_db(double delay_s)
{
    return es_tuned.loudspeaker.loudest_db -
           1e3 * es_tuned.loudspeaker.loudest_falls_db_ms * delay_s;
}

double es_beyond_cabinet(const es_bands *bands, const float *heard, size_t frame)
{
    double excess_db = es_power_db(es_pulse_energy(bands, heard, frame)) -
                       es_loudest_cabinet_db(1e-3 * frame_ms(bands, frame));
    return es_ramp(excess_db / 3 + 0.5);
}

static void go_by_level(const es_bands *bands, const float *heard, float *shares)
{
    for (size_t frame = 0; frame < bands->frames; frame++) {
        float share = (float)es_beyond_cabinet(bands, heard, frame);
        for (size_t band = 0; band < ES_BANDS; band++)
            shares[frame * ES_BANDS + band] = share;
    }
}

es_room_share *es_room_share_new(const es_bands *bands, const double *reference,
                                 const double *quotients, double alike)
{
    es_room_share *share = es_alloc(1, sizeof *share);
    *share = (es_room_share){levels_of(bands, reference, reference, 0), es_levels_new(bands),
                             es_copy(reference, ES_EARS * bands->length)};
    ES_AUTO float *shares = es_levels_new(bands);
    if (quotients)
        ask_ears(bands, reference, quotients, alike, share->heard, shares);
    else
        go_by_level(bands, share->heard, shares);
    for (size_t at = 0; at < bands->frames * ES_BANDS; at++) {
        share->room[at] = shares[at] * share->heard[at];
        shares[at] = at % ES_BANDS < FIRST_BAND ? 0 : shares[at];
    }
    for (size_t ear = 0; ear < ES_EARS; ear++)
        es_bands_scale(bands, shares, share->cepstra + ear * bands->length);
    return share;
}

void es_room_share_free(es_room_share *share)
{
    if (!share)
        return;
    free(share->heard);
    free(share->room);
    free(share->cepstra);
    free(share);
}
