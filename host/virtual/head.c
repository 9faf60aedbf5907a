/* A measured head that can be heard from any direction. */
#include "virtual/head.h"

#include "dsp/curve.h"
#include "dsp/onset.h"
#include "dsp/resample.h"
#include "dsp/vector.h"
#include "hrtf/common_phase.h"

#define LONGEST_S 0.02
#define LEAD_S 0.002
#define SILENT 1e-6 /* of a response's energy */

static double find_centre(const es_set *set)
{
    ES_AUTO double *centres = es_doubles(es_set_rows(set));
    size_t count = 0;
    for (size_t row = 0; row < es_set_rows(set); row++)
        if (es_set_row_is_near(set, row))
            centres[count++] =
                (double)es_onset(es_set_row(set, row), set->length, set->length) -
                es_sphere_delay_s(es_set_row_direction(set, row), ES_LEFT) * set->rate_hz;
    return es_quantile(centres, count, 0.5);
}

/* The left ear's mean response to sound from all around, with minimum phase. */
static void find_diffuse(const es_head *head, double *response)
{
    es_fft *fft = head->between->fft;
    ES_AUTO double complex *one = es_fft_spectrum(fft);
    ES_AUTO double complex *mean = es_fft_spectrum(fft);
    for (size_t index = 0; index < head->set->count; index++) {
        es_fft_forward(fft, es_set_response(head->set, index, ES_LEFT), head->set->length, one);
        for (size_t bin = 0; bin < fft->bins; bin++)
            mean[bin] += es_power(one[bin]) / (double)head->set->count;
    }
    for (size_t bin = 0; bin < fft->bins; bin++)
        mean[bin] = sqrt(creal(mean[bin]));
    es_minimum_phase(fft, mean, 0);
    es_fft_inverse(fft, mean, response, head->set->length);
}

/* From 300 to 1500 Hz a real head adds a decibel or two. A set stored at some arbitrary scale is
 * brought to that; others stay as they are. */
static void correct_scale(es_head *head)
{
    es_set *set = head->set;
    ES_AUTO double *diffuse = es_doubles(set->length);
    find_diffuse(head, diffuse);
    ES_OWNED(es_curve) *level =
        es_curve_of(head->between->fft, diffuse, set->length, set->rate_hz, log2(5));
    double excess_db = es_curve_at(level, sqrt(300 * 1500)) - 1.5;
    if (fabs(excess_db) > 6)
        es_scale(set->samples, es_set_rows(set) * set->length, es_db_gain(-excess_db));
}

/* Every arrival is filtered by all of it, so what is silent in every direction is left out. */
static size_t sounding_length(const es_set *set)
{
    size_t length = 1;
    for (size_t row = 0; row < es_set_rows(set); row++) {
        const double *x = es_set_row(set, row);
        double spare = SILENT * es_energy(x, set->length);
        size_t end = set->length;
        for (; end > length && x[end - 1] * x[end - 1] < spare; end--)
            spare -= x[end - 1] * x[end - 1];
        length = end;
    }
    return length;
}

es_head *es_head_new(const es_set *measured, double rate_hz)
{
    size_t lead = es_samples(LEAD_S, measured->rate_hz);
    size_t first = es_less((size_t)fmax(0, find_centre(measured)), lead);
    ES_OWNED(es_set) *trimmed =
        es_set_slice(measured, (long)first,
                     ES_MIN(measured->length - first, es_samples(LONGEST_S, measured->rate_hz)));
    ES_OWNED(es_set) *stripped = es_strip_common_phase(trimmed, lead);
    es_head *head = es_alloc(1, sizeof *head);
    ES_OWNED(es_set) *sounding = es_set_slice(stripped, 0, sounding_length(stripped));
    head->set = es_set_resample(sounding, rate_hz);
    head->centre = find_centre(head->set);
    head->between = es_interpolator_new(head->set);
    correct_scale(head);
    return head;
}

void es_head_free(es_head *head)
{
    if (!head)
        return;
    es_set_free(head->set);
    es_interpolator_free(head->between);
    free(head);
}
