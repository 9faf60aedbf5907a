/* A ring's responses at azimuths that fall between its takes. */
#include "estimate/between.h"

#include "dsp/filter.h"
#include "dsp/onset.h"
#include "dsp/vector.h"

#define WIDEST_GAP_DEG 46.0

/* From a take to the next, round the circle. */
static double gap_deg(const es_set *set, size_t take)
{
    return es_wrap_360(set->directions[(take + 1) % set->count].azimuth_deg -
                       set->directions[take].azimuth_deg);
}

double *es_between_lags(const es_ring *ring, const es_set *set)
{
    size_t length = es_samples(1.4e-3, set->rate_hz);
    size_t lead = es_samples(0.3e-3, set->rate_hz);
    ES_OWNED(es_fft) *fft = es_fft_new(2 * length);
    ES_AUTO double *pair = es_doubles(2 * length);
    double *lags = es_doubles(es_set_rows(set));
    for (size_t row = 0; row < es_set_rows(set); row++) {
        size_t next = (row + ES_EARS) % es_set_rows(set);
        long expected =
            lround(set->rate_hz * (es_sphere_delay_s(es_set_row_direction(set, next), ES_LEFT) -
                                   es_sphere_delay_s(es_set_row_direction(set, row), ES_LEFT)));
        long first = (long)ring->rows[row].onset - (long)lead;
        es_window(es_set_row(set, row), set->length, first, pair, length);
        es_window(es_set_row(set, next), set->length, first + expected, pair + length, length);
        es_fade(pair, length, lead / 2, length / 2);
        es_fade(pair + length, length, lead / 2, length / 2);
        lags[row] = (double)expected +
                    es_lag(fft, pair + length, pair, length, es_samples(0.08e-3, set->rate_hz));
    }
    return lags;
}

static size_t take_before(const es_set *set, double azimuth_deg)
{
    size_t take = set->count - 1;
    for (size_t next = 0;
         next < set->count && es_wrap_360(set->directions[next].azimuth_deg) <= azimuth_deg; next++)
        take = next;
    return take;
}

bool es_between(const es_set *set, const double *lags, double azimuth_deg, int ear, double delay,
                double *out)
{
    memset(out, 0, set->length * sizeof *out);
    size_t before = take_before(set, es_wrap_360(azimuth_deg));
    double gap = gap_deg(set, before);
    if (gap > WIDEST_GAP_DEG || gap <= 0)
        return false;

    /* Four takes, with the wanted azimuth between the middle two. */
    size_t takes[4];
    double angles[4] = {0};
    double delays[4] = {0};
    for (size_t i = 0; i < 4; i++) {
        takes[i] = (before + set->count - 1 + i) % set->count;
        angles[i] = i ? angles[i - 1] + gap_deg(set, takes[i - 1]) : 0;
        delays[i] = i ? delays[i - 1] + lags[takes[i - 1] * ES_EARS + (size_t)ear] : 0;
    }
    double wanted = angles[1] + es_wrap_360(azimuth_deg - set->directions[before].azimuth_deg);
    size_t first = angles[1] > 0.4 * gap && angles[1] < 2.5 * gap ? 0 : 1;
    size_t end = angles[3] - angles[2] > 0.4 * gap && angles[3] - angles[2] < 2.5 * gap ? 4 : 3;
    double weights[4] = {0};
    for (size_t i = first; i < end; i++) {
        weights[i] = 1;
        for (size_t j = first; j < end; j++)
            weights[i] *= j == i ? 1 : (wanted - angles[j]) / (angles[i] - angles[j]);
    }
    double arrival = delay + es_dot(weights, delays, 4);
    for (size_t i = first; i < end; i++)
        if (fabs(weights[i]) > 1e-6)
            es_add_delayed(out, set->length, es_set_response(set, takes[i], ear), set->length,
                           arrival - delays[i], weights[i]);
    return true;
}
