/* Put a tuning of the median plane into a whole set. The changes are mixed in dB: as waveforms they
 * would cancel in one direction and not in the next. */
#include "listening/spread.h"

#include "core/quality.h"
#include "dsp/fft.h"
#include "dsp/resample.h"
#include "dsp/vector.h"
#include "model/median.h"

#define SIDEWAYS_DEG 60.0 /* over which a change fades from the median plane */
#define BELOW_DEG 45.0    /* and from the lowest angle */
#define FLOOR 1e-5        /* power, re a response's peak, below which a level counts for nothing */
#define HEADROOM_DB 3.0

/* In interaural-polar coordinates. On the plane, between its ends, the shares add up to 1, and are
 * linear in the angle, which spreads the difference between two tunings evenly. */
static double share_of(size_t angle, es_direction direction)
{
    double toward[3];
    es_direction_vector(direction, toward);
    double polar_deg = 90 + es_wrap_180(es_degrees(atan2(toward[2], toward[0])) - 90);
    double off_deg = polar_deg - es_median_angle_deg(angle);
    bool beyond = off_deg < 0 ? angle == 0 : angle == ES_MEDIAN_ANGLES - 1;
    double reach_deg = beyond ? BELOW_DEG : es_median_angle_deg(1) - es_median_angle_deg(0);
    return fmax(0, 1 - fabs(off_deg) / reach_deg) *
           es_ramp(1 - es_degrees(asin(fmin(1, fabs(toward[1])))) / SIDEWAYS_DEG);
}

static void find_levels(es_fft *fft, const double *x, size_t length, double *levels_db)
{
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    es_fft_forward(fft, x, length, spectrum);
    double floor = FLOOR * es_peak_power(spectrum, fft->bins);
    for (size_t bin = 0; bin < fft->bins; bin++)
        levels_db[bin] = es_power_db(es_power(spectrum[bin]) + floor);
}

/* As [row][bin]; the caller frees them. */
static double *levels_at_rate(es_fft *fft, const es_set *set, double rate_hz)
{
    ES_OWNED(es_set) *resampled = es_set_resample(set, rate_hz);
    double *levels_db = es_doubles(es_set_rows(set) * fft->bins);
    for (size_t row = 0; row < es_set_rows(set); row++)
        find_levels(fft, es_set_row(resampled, row), resampled->length,
                    levels_db + row * fft->bins);
    return levels_db;
}

/* Where the tuning filled a notch that lies elsewhere in this response, the boost would be a peak.
 * So it stops a little above both the response and the tuned ones. */
static void change_row(es_fft *fft, const double *before_db, const double *after_db, es_set *set,
                       size_t row)
{
    ES_AUTO double *change_db = es_doubles(fft->bins);
    ES_AUTO double *tuned_db = es_doubles(fft->bins);
    double shares = 0;
    for (size_t angle = 0; angle < ES_MEDIAN_ANGLES; angle++) {
        size_t at = (angle * ES_EARS + row % ES_EARS) * fft->bins;
        double share = share_of(angle, set->directions[row / ES_EARS]);
        for (size_t bin = 0; share > 0 && bin < fft->bins; bin++) {
            change_db[bin] += share * (after_db[at + bin] - before_db[at + bin]);
            tuned_db[bin] += share * after_db[at + bin];
        }
        shares += share;
    }
    if (es_peak(change_db, fft->bins) < 1e-6)
        return;
    ES_AUTO double *own_db = es_doubles(fft->bins);
    ES_AUTO double complex *filter = es_fft_spectrum(fft);
    find_levels(fft, es_set_row(set, row), set->length, own_db);
    for (size_t bin = 0; bin < fft->bins; bin++)
        filter[bin] = es_db_gain(
            fmin(change_db[bin], HEADROOM_DB + fmax(0, tuned_db[bin] / shares - own_db[bin])));
    es_minimum_phase(fft, filter, 0);
    es_fft_filter(fft, filter, es_set_row(set, row), set->length, es_set_row(set, row),
                  set->length);
}

es_set *es_spread_tuning(const es_set *own, const es_set *start, const es_set *tuned)
{
    ES_OWNED(es_fft) *fft = es_fft_new(4 * own->length);
    ES_AUTO double *before_db = levels_at_rate(fft, start, own->rate_hz);
    ES_AUTO double *after_db = levels_at_rate(fft, tuned, own->rate_hz);
    es_set *out = es_set_slice(own, 0, own->length);
    es_set_forget_quality(out);
    for (size_t row = 0; row < es_set_rows(own); row++)
        change_row(fft, before_db, after_db, out, row);
    es_set_add_history(out,
                       "earshot: median plane tuned by ear, fading over %g degrees to each side",
                       SIDEWAYS_DEG);
    return out;
}
