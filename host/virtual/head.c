/* A measured head that can be heard from any direction. */
#include "virtual/head.h"

#include "dsp/filter.h"
#include "dsp/onset.h"
#include "dsp/resample.h"
#include "dsp/vector.h"
#include "estimate/common_phase.h"

#define LONGEST_S 0.02
#define LEAD_S 0.002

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

/* A set stored at some arbitrary scale is brought to that of a real head; others stay as they are.
 */
static void correct_scale(es_set *set)
{
    double level = sqrt(es_energy(set->samples, es_set_rows(set) * set->length) /
                        (double)es_set_rows(set) * set->rate_hz / 48000);
    if (level > 0 && (level < 0.5 || level > 4))
        es_scale(set->samples, es_set_rows(set) * set->length, 1.5 / level);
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
    head->set = es_set_resample(stripped, rate_hz);
    correct_scale(head->set);
    head->centre = find_centre(head->set);
    head->fft = es_fft_new(2 * head->set->length);
    head->vectors = es_doubles(3 * measured->count);
    for (size_t index = 0; index < measured->count; index++)
        es_direction_vector(measured->directions[index], head->vectors + 3 * index);
    return head;
}

void es_head_free(es_head *head)
{
    if (!head)
        return;
    es_set_free(head->set);
    es_fft_free(head->fft);
    free(head->vectors);
    free(head);
}

static double dot3(const double *a, const double *b)
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static size_t nearest(const es_head *head, const double *wanted)
{
    size_t best = 0;
    for (size_t index = 1; index < head->set->count; index++)
        if (dot3(head->vectors + 3 * index, wanted) > dot3(head->vectors + 3 * best, wanted))
            best = index;
    return best;
}

/* The neighbour of `first` whose chord passes closest to the wanted direction, and how far along.
 */
static size_t partner(const es_head *head, size_t first, const double *wanted, double *share)
{
    const double *from = head->vectors + 3 * first;
    const double offset[3] = {wanted[0] - from[0], wanted[1] - from[1], wanted[2] - from[2]};
    size_t best = first;
    double least = dot3(offset, offset);
    *share = 0;
    for (size_t index = 0; index < head->set->count; index++) {
        const double *to = head->vectors + 3 * index;
        const double chord[3] = {to[0] - from[0], to[1] - from[1], to[2] - from[2]};
        double span = dot3(chord, chord);
        if (span < 1e-8 || span > 0.3)
            continue;
        double along = es_clamp(dot3(offset, chord) / span, 0, 1);
        /* The second term, the error of linear interpolation, prefers short chords. */
        double miss =
            dot3(offset, offset) - along * along * span + along * (1 - along) * span * span;
        if (miss < least) {
            least = miss;
            best = index;
            *share = along;
        }
    }
    return best;
}

void es_head_hear(es_head *head, es_direction direction, double *pair)
{
    double wanted[3];
    es_direction_vector(direction, wanted);
    size_t first = nearest(head, wanted);
    if (dot3(head->vectors + 3 * first, wanted) < cos(es_radians(20))) {
        /* Nothing was measured near it: take the horizontal direction with the same delay. */
        wanted[0] = copysign(hypot(wanted[0], wanted[2]), wanted[0]);
        wanted[2] = 0;
        first = nearest(head, wanted);
    }
    double share = 0;
    size_t second = partner(head, first, wanted, &share);
    size_t length = head->set->length;
    memset(pair, 0, ES_EARS * length * sizeof *pair);
    for (int ear = 0; ear < ES_EARS; ear++) {
        const double *a = es_set_response(head->set, first, ear);
        const double *b = es_set_response(head->set, second, ear);
        double lag = es_lag(head->fft, b, a, length, es_samples(0.2e-3, head->set->rate_hz));
        es_add_delayed(pair + (size_t)ear * length, length, a, length, share * lag, 1 - share);
        es_add_delayed(pair + (size_t)ear * length, length, b, length, (share - 1) * lag, share);
    }
}

void es_head_diffuse(es_head *head, int ear, double *response)
{
    es_fft *fft = head->fft;
    ES_AUTO double complex *one = es_fft_spectrum(fft);
    ES_AUTO double complex *mean = es_fft_spectrum(fft);
    for (size_t index = 0; index < head->set->count; index++) {
        es_fft_forward(fft, es_set_response(head->set, index, ear), head->set->length, one);
        for (size_t bin = 0; bin < fft->bins; bin++)
            mean[bin] += es_power(one[bin]) / (double)head->set->count;
    }
    for (size_t bin = 0; bin < fft->bins; bin++)
        mean[bin] = sqrt(creal(mean[bin]));
    es_minimum_phase(fft, mean, 0);
    es_fft_inverse(fft, mean, response, head->set->length);
}
