/* How far one set is from another. */
#include "hrtf/compare.h"

#include "dsp/onset.h"
#include "dsp/resample.h"
#include "dsp/vector.h"

#define SAME_DIRECTION_DEG 1.0
#define BEST_SDR_DB 150.0

static es_set *pick(const es_set *set, const size_t *indexes, size_t count, double rate_hz)
{
    ES_OWNED(es_set) *picked = es_set_pick(set, indexes, count);
    return es_set_resample(picked, rate_hz);
}

/* One row of each set, the first with all that has been fitted so far. False if either is silent.
 */
static bool spectra(const es_pairing *pairing, size_t row, double complex *ours,
                    double complex *truth)
{
    es_fft *fft = pairing->fft;
    double delay = pairing->delays[row / ES_EARS];
    es_fft_forward(fft, es_set_row(pairing->set, row), pairing->set->length, ours);
    es_fft_forward(fft, es_set_row(pairing->truth, row), pairing->truth->length, truth);
    for (size_t bin = 0; bin < fft->bins; bin++)
        ours[bin] *= pairing->fitted[bin] * (delay != 0 ? es_fft_delay(fft, bin, delay) : 1);
    return es_peak_power(ours, fft->bins) > 0 && es_peak_power(truth, fft->bins) > 0;
}

static double level_difference_db(double complex ours, double complex truth)
{
    return es_clamp(es_power_db((es_power(ours) + 1e-280) / (es_power(truth) + 1e-280)), -100, 100);
}

/* The phase curve is the least-squares one with every response scaled to the same energy. The gain
 * is the median of the responses' own, which a few bad ones do not move. */
static void fit_curve(es_pairing *pairing)
{
    es_fft *fft = pairing->fft;
    double rate_hz = pairing->set->rate_hz;
    ES_AUTO double complex *ours = es_fft_spectrum(fft);
    ES_AUTO double complex *truth = es_fft_spectrum(fft);
    ES_AUTO double complex *cross = es_fft_spectrum(fft);
    ES_AUTO double *gains_db = es_doubles(es_set_rows(pairing->set));
    size_t count = 0;
    for (size_t row = 0; row < es_set_rows(pairing->set); row++) {
        if (!spectra(pairing, row, ours, truth))
            continue;
        const double energies[] = {
            es_band_energy(fft, ours, pairing->low_hz, pairing->high_hz, rate_hz) + 1e-280,
            es_band_energy(fft, truth, pairing->low_hz, pairing->high_hz, rate_hz) + 1e-280};
        gains_db[count++] = es_power_db(energies[1] / energies[0]);
        for (size_t bin = 0; bin < fft->bins; bin++)
            cross[bin] += truth[bin] * conj(ours[bin]) / sqrt(energies[0]) / sqrt(energies[1]);
    }
    double gain_db = count ? es_quantile(gains_db, count, 0.5) : 0;
    pairing->gain_db += gain_db;
    for (size_t bin = 0; bin < fft->bins; bin++)
        pairing->fitted[bin] *=
            es_db_gain(gain_db) * (cabs(cross[bin]) > 0 ? cross[bin] / cabs(cross[bin]) : 1);
}

static void fit_delays(es_pairing *pairing)
{
    es_fft *fft = pairing->fft;
    ES_AUTO double complex *ours = es_fft_spectrum(fft);
    ES_AUTO double complex *truth = es_fft_spectrum(fft);
    for (size_t index = 0; index < pairing->set->count; index++) {
        ES_AUTO double complex *cross = es_fft_spectrum(fft);
        for (size_t ear = 0; ear < ES_EARS; ear++) {
            spectra(pairing, index * ES_EARS + ear, ours, truth);
            for (size_t bin = 0; bin < es_fft_bin(fft, pairing->high_hz, pairing->set->rate_hz);
                 bin++)
                cross[bin] += truth[bin] * conj(ours[bin]);
        }
        pairing->delays[index] += es_peak_delay(fft, cross, fft->size / 2);
    }
}

static size_t match(const es_set *set, const es_set *truth, size_t *ours, size_t *theirs)
{
    size_t count = 0;
    for (size_t index = 0; truth->count && index < set->count; index++) {
        bool same_place =
            index < truth->count &&
            es_angle_between_deg(set->directions[index], truth->directions[index]) < 1e-6;
        theirs[count] = same_place ? index : es_set_nearest(truth, set->directions[index]);
        ours[count] = index;
        count += es_angle_between_deg(set->directions[index], truth->directions[theirs[count]]) <=
                 SAME_DIRECTION_DEG;
    }
    return count;
}

es_pairing *es_pairing_new(const es_set *set, const es_set *truth,
                           const es_compare_settings *options, es_error *error)
{
    ES_OWNED(es_pairing) *pairing = es_alloc(1, sizeof *pairing);
    double lower_hz = fmin(set->rate_hz, truth->rate_hz);
    pairing->low_hz = options->low_hz > 0 ? options->low_hz : 200;
    pairing->high_hz = options->high_hz > 0 ? fmin(options->high_hz, lower_hz / 2)
                                            : fmin(16000, lower_hz * 7 / 16);
    if (pairing->high_hz < pairing->low_hz + 30)
        return ES_FAIL_NULL(error, "the band from %g to %g Hz is empty or narrower than 30 Hz",
                            pairing->low_hz, pairing->high_hz);
    ES_AUTO size_t *theirs = es_alloc(set->count, sizeof *theirs);
    pairing->indexes = es_alloc(set->count, sizeof(size_t));
    size_t count = match(set, truth, pairing->indexes, theirs);
    if (!count)
        return ES_FAIL_NULL(error, "the two sets have no direction in common");
    double rate_hz = fmax(set->rate_hz, truth->rate_hz);
    pairing->set = pick(set, pairing->indexes, count, rate_hz);
    pairing->truth = pick(truth, theirs, count, rate_hz);
    if (es_peak(pairing->set->samples, ES_EARS * count * pairing->set->length) == 0 ||
        es_peak(pairing->truth->samples, ES_EARS * count * pairing->truth->length) == 0)
        return ES_FAIL_NULL(error, "one of the sets is silent in every direction that they share");
    pairing->fft = es_fft_new(ES_MAX(2 * ES_MAX(pairing->set->length, pairing->truth->length),
                                     es_samples(0.04, rate_hz)));
    pairing->fitted = es_fft_spectrum(pairing->fft);
    pairing->delays = es_doubles(count);
    for (size_t bin = 0; bin < pairing->fft->bins; bin++)
        pairing->fitted[bin] = 1;
    for (int round = 0; round < (options->align ? 4 : 1); round++) {
        if (options->align)
            fit_delays(pairing);
        if (!options->no_fit)
            fit_curve(pairing);
    }
    return es_steal(&pairing);
}

void es_pairing_free(es_pairing *pairing)
{
    if (!pairing)
        return;
    es_set_free(pairing->set);
    es_set_free(pairing->truth);
    es_fft_free(pairing->fft);
    free(pairing->indexes);
    free(pairing->fitted);
    free(pairing->delays);
    free(pairing);
}

es_set *es_pairing_fitted(const es_pairing *pairing)
{
    ES_AUTO double complex *ours = es_fft_spectrum(pairing->fft);
    ES_AUTO double complex *truth = es_fft_spectrum(pairing->fft);
    es_set *out = es_set_like(pairing->set, pairing->truth->length, pairing->set->rate_hz);
    for (size_t row = 0; row < es_set_rows(out); row++) {
        spectra(pairing, row, ours, truth);
        es_fft_inverse(pairing->fft, ours, es_set_row(out, row), out->length);
    }
    return out;
}

es_score es_pairing_score(const es_pairing *pairing, size_t row, double low_hz, double high_hz)
{
    ES_AUTO double complex *ours = es_fft_spectrum(pairing->fft);
    ES_AUTO double complex *truth = es_fft_spectrum(pairing->fft);
    size_t first = es_fft_bin(pairing->fft, low_hz, pairing->set->rate_hz);
    size_t end = es_fft_bin(pairing->fft, high_hz, pairing->set->rate_hz);
    if (!spectra(pairing, row, ours, truth) || end <= first)
        return (es_score){NAN, NAN};
    double energy = 0;
    double miss = 0;
    double squares = 0;
    for (size_t bin = first; bin < end; bin++) {
        energy += es_power(truth[bin]);
        miss += es_power(truth[bin] - ours[bin]);
        squares += pow(level_difference_db(ours[bin], truth[bin]), 2);
    }
    return (es_score){miss > 0 ? fmin(BEST_SDR_DB, es_power_db(energy / miss)) : BEST_SDR_DB,
                      sqrt(squares / (double)(end - first))};
}

double es_ild_db(es_fft *fft, const es_set *set, size_t index, double low_hz, double high_hz)
{
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    double energies[ES_EARS] = {0};
    for (int ear = 0; ear < ES_EARS; ear++) {
        es_fft_forward(fft, es_set_response(set, index, ear), set->length, spectrum);
        energies[ear] = es_band_energy(fft, spectrum, low_hz, high_hz, set->rate_hz);
    }
    return energies[ES_LEFT] > 0 && energies[ES_RIGHT] > 0
               ? es_power_db(energies[ES_LEFT] / energies[ES_RIGHT])
               : NAN;
}

static double itd_us(es_fft *fft, const es_set *set, size_t index)
{
    return 1e6 * es_itd_s(fft, es_set_response(set, index, ES_LEFT),
                          es_set_response(set, index, ES_RIGHT), set->length, set->rate_hz);
}

/* A mean that passes over NAN. */
typedef struct {
    double sum;
    double count;
} tally;

static void count_in(tally *mean, double value)
{
    mean->sum += isnan(value) ? 0 : value;
    mean->count += !isnan(value);
}

static double mean_of(tally mean)
{
    return mean.count > 0 ? mean.sum / mean.count : NAN;
}

json_t *es_score_json(es_score score)
{
    return json_pack("{so so}", "sdr_db", es_json_rounded(score.sdr_db, 2), "sd_db",
                     es_json_rounded(score.sd_db, 3));
}

es_comparison es_pairing_summarise(const es_pairing *pairing, json_t **responses)
{
    enum { FAR, NEAR, ALL };
    tally sdr[3] = {0};
    tally sd[3] = {0};
    tally itd = {0};
    tally ild = {0};
    ES_OWNED(json_t) *list = json_array();
    for (size_t index = 0; index < pairing->set->count; index++) {
        es_score scores[ES_EARS];
        for (size_t ear = 0; ear < ES_EARS; ear++) {
            size_t row = index * ES_EARS + ear;
            int side = es_set_row_is_near(pairing->set, row) ? NEAR : FAR;
            scores[ear] = es_pairing_score(pairing, row, pairing->low_hz, pairing->high_hz);
            count_in(&sdr[side], scores[ear].sdr_db);
            count_in(&sdr[ALL], scores[ear].sdr_db);
            count_in(&sd[side], scores[ear].sd_db);
            count_in(&sd[ALL], scores[ear].sd_db);
        }
        double ild_db =
            es_ild_db(pairing->fft, pairing->set, index, pairing->low_hz, pairing->high_hz) -
            es_ild_db(pairing->fft, pairing->truth, index, pairing->low_hz, pairing->high_hz);
        double lag_us = isnan(ild_db) ? NAN
                                      : itd_us(pairing->fft, pairing->set, index) -
                                            itd_us(pairing->fft, pairing->truth, index);
        count_in(&itd, fabs(lag_us));
        count_in(&ild, fabs(ild_db));
        es_direction from = pairing->set->directions[index];
        json_array_append_new(list, json_pack("{sf sf so so so so}", "azimuth_deg",
                                              from.azimuth_deg, "elevation_deg", from.elevation_deg,
                                              "left", es_score_json(scores[ES_LEFT]), "right",
                                              es_score_json(scores[ES_RIGHT]), "itd_error_us",
                                              es_json_rounded(lag_us, 1), "ild_error_db",
                                              es_json_rounded(ild_db, 2)));
    }
    if (responses)
        *responses = es_steal(&list);
    return (es_comparison){pairing->set->count,
                           {mean_of(sdr[ALL]), mean_of(sd[ALL])},
                           {mean_of(sdr[NEAR]), mean_of(sd[NEAR])},
                           {mean_of(sdr[FAR]), mean_of(sd[FAR])},
                           mean_of(itd),
                           mean_of(ild),
                           pairing->gain_db,
                           pairing->low_hz,
                           pairing->high_hz};
}

json_t *es_comparison_json(const es_comparison *comparison)
{
    json_t *all = es_score_json(comparison->all);
    json_object_update_new(
        all, json_pack("{so so so so so sI sf sf}", "itd_error_us",
                       es_json_rounded(comparison->itd_error_us, 1), "ild_error_db",
                       es_json_rounded(comparison->ild_error_db, 2), "near",
                       es_score_json(comparison->near), "far", es_score_json(comparison->far),
                       "gain_db", es_json_rounded(comparison->gain_db, 2), "directions",
                       (json_int_t)comparison->directions, "low_hz", comparison->low_hz, "high_hz",
                       comparison->high_hz));
    return all;
}

bool es_compare_with(const es_set *set, const es_set *truth, const es_compare_settings *options,
                     es_comparison *comparison, es_error *error)
{
    ES_OWNED(es_pairing) *pairing =
        es_pairing_new(set, truth, options ? options : &(es_compare_settings){0}, error);
    if (!pairing)
        return false;
    *comparison = es_pairing_summarise(pairing, NULL);
    return true;
}
