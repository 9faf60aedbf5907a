/* Bring an anechoic set onto the grid, and the zero, of a measurement of the same head. */
#include "calibrate/match.h"

#include "dsp/onset.h"
#include "dsp/vector.h"
#include "hrtf/between.h"
#include "hrtf/compare.h"

#define WIDEST_GAP_DEG 8.0
#define SCAN_STEP_DEG 2

enum { SCAN_DIRECTIONS = 48, SCAN_STEPS = 2 * ES_WIDEST_OFFSET_DEG / SCAN_STEP_DEG + 1 };

/* About `most` of the measured directions that the anechoic set covers. */
static es_set *covered(const es_set *measured, const es_set *anechoic, size_t most)
{
    ES_AUTO size_t *indexes = es_alloc(measured->count, sizeof *indexes);
    size_t count = 0;
    for (size_t index = 0; index < measured->count; index += 1 + (measured->count - 1) / most)
        if (es_set_gap_deg(anechoic, measured->directions[index]) <= WIDEST_GAP_DEG)
            indexes[count++] = index;
    return es_set_pick(measured, indexes, count);
}

/* The fitted curve is mostly a delay and a sign. */
static bool find_polarity(const es_set *measured, const es_set *anechoic, es_match *match,
                          es_error *error)
{
    ES_OWNED(es_set) *truth = es_set_interpolate(anechoic, measured, 0);
    ES_OWNED(es_pairing) *pairing =
        es_pairing_new(measured, truth, &(es_compare_settings){0}, error);
    if (!pairing)
        return false;
    es_fft *fft = pairing->fft;
    double rate_hz = pairing->set->rate_hz;
    ES_AUTO double *pulse = es_doubles(fft->size);
    for (size_t bin = 0; bin < fft->bins; bin++)
        pairing->fitted[bin] *=
            es_ramp(2 - 2 * es_fft_hz(fft, bin, rate_hz) / pairing->high_hz) * (bin % 2 ? -1 : 1);
    es_fft_inverse(fft, pairing->fitted, pulse, fft->size);
    match->inverted = pulse[es_peak_index(pulse, fft->size)] < 0;
    match->delay_s = ((double)fft->size / 2 - es_peak_place(pulse, fft->size)) / rate_hz;
    return true;
}

static double agreement_db(const es_set *measured, const es_set *anechoic, double offset_deg)
{
    es_error ignored;
    es_comparison comparison;
    ES_OWNED(es_set) *truth = es_set_interpolate(anechoic, measured, offset_deg);
    return es_compare_with(measured, truth, &(es_compare_settings){.align = true}, &comparison,
                           &ignored)
               ? comparison.all.sdr_db
               : -INFINITY;
}

static double find_offset_deg(const es_set *measured, const es_set *anechoic)
{
    double best_deg = 0;
    double best_db = agreement_db(measured, anechoic, 0);
    for (int round = 0; round < 4; round++) {
        double centre_deg = best_deg;
        int reach = round ? 1 : SCAN_STEPS / 2;
        for (int step = -reach; step <= reach; step++) {
            double offset_deg = centre_deg + step * ldexp(SCAN_STEP_DEG, -round);
            double score_db = step ? agreement_db(measured, anechoic, offset_deg) : -INFINITY;
            best_deg = score_db > best_db ? offset_deg : best_deg;
            best_db = fmax(best_db, score_db);
        }
    }
    return best_deg;
}

bool es_match_find(const es_set *measured, const es_set *anechoic, es_match *match, es_error *error)
{
    ES_OWNED(es_set) *all = covered(measured, anechoic, measured->count);
    if (!all->count)
        return ES_FAIL(error,
                       "the anechoic set has nothing within %g degrees of a measured direction",
                       WIDEST_GAP_DEG);
    ES_OWNED(es_set) *some = covered(all, anechoic, SCAN_DIRECTIONS);
    if (!find_polarity(some, anechoic, match, error))
        return false;
    es_scale(some->samples, es_set_rows(some) * some->length, match->inverted ? -1 : 1);
    match->offset_deg = find_offset_deg(some, anechoic);
    match->truth = es_set_interpolate(anechoic, all, match->offset_deg);
    es_scale(match->truth->samples, es_set_rows(match->truth) * match->truth->length,
             match->inverted ? -1 : 1);
    return true;
}
