/* Observations, divided by their references, as the solver takes them. */
#include "process/division.h"

#include "align/direct_sound.h"
#include "core/parallel.h"
#include "dsp/divide.h"
#include "dsp/filter.h"
#include "dsp/vector.h"

#define DIVIDED_S 8e-3
#define UNDIVIDED_S 0.02
#define CENTRE_S 1.15e-3 /* where the direct sound passes the head's centre in the result */

/* What each worker has to itself: the inverse of the reference that it last divided by. */
typedef struct {
    const es_observation *reference;
    es_divider *divider;
} divisor;

typedef struct {
    const es_observation *const *observed;
    double low_hz;
    double high_hz;
    double centre; /* in frames */
    es_set *responses;
    es_set *noise;
    size_t *order; /* by loudspeaker */
    divisor divisors[ES_MOST_WORKERS];
} job;

/* How much later a quotient is to be, if the centre is at frame zero. */
static double shift_of(const es_observation *one)
{
    double rate_hz = one->features.rate_hz;
    return (one->time_s + es_reference_rise_s(one)) * rate_hz -
           (double)es_samples(ES_BEFORE_S, rate_hz);
}

static void divide_pair(const job *in, es_divider *divider, size_t index, const double *pair,
                        es_set *out)
{
    const es_observation *one = in->observed[index];
    size_t length = es_samples(ES_EXCERPT_S, out->rate_hz);
    size_t kept = ES_MIN(length, out->length + es_samples(2 * ES_BEFORE_S, out->rate_hz));
    double skew_s = divider ? one->among->references[one->loudspeaker - 1].skew_s : 0;
    ES_AUTO double *mended = es_copy(pair, ES_EARS * length);
    es_mend_pair(one->mend, mended, length);
    for (int ear = 0; ear < ES_EARS; ear++) {
        double *x = mended + (size_t)ear * length;
        if (divider)
            es_divide(divider, ear, x, es_samples(ES_BEFORE_S, out->rate_hz), x, kept);
        es_add_delayed(es_set_response(out, index, ear), out->length, x, kept,
                       round(in->centre + shift_of(one)) + ear * skew_s * out->rate_hz, 1);
    }
}

static void divide(void *context, size_t place, size_t worker)
{
    job *in = context;
    size_t index = in->order[place];
    const es_observation *one = in->observed[index];
    const es_observation *reference = es_reference_of(one->among, one);
    divisor *by = &in->divisors[worker];
    double rate_hz = one->features.rate_hz;
    if (reference != by->reference) {
        es_divider_free(by->divider);
        *by = (divisor){reference, reference ? es_divider_new(reference->sound,
                                                              es_samples(ES_EXCERPT_S, rate_hz),
                                                              rate_hz, in->low_hz, in->high_hz)
                                             : NULL};
    }
    divide_pair(in, by->divider, index, one->sound, in->responses);
    divide_pair(in, by->divider, index, one->noise, in->noise);
}

/* Number the loudspeakers of all sessions and heights from 1, and list their observations in turn.
 */
static int *number_loudspeakers(const job *in, size_t count)
{
    int *numbers = es_alloc(count, sizeof *numbers);
    int number = 0;
    for (size_t first = 0, listed = 0; first < count; first++) {
        if (numbers[first])
            continue;
        number++;
        for (size_t i = first; i < count; i++)
            if (in->observed[i]->among == in->observed[first]->among &&
                in->observed[i]->loudspeaker == in->observed[first]->loudspeaker)
                numbers[in->order[listed++] = i] = number;
    }
    return numbers;
}

static void add_references(const job *in, const int *numbers, es_quotients *quotients)
{
    double rate_hz = in->responses->rate_hz;
    for (size_t place = 0; place < in->responses->count; place++) {
        size_t index = in->order[place];
        const es_observation *heard =
            es_reference_of(in->observed[index]->among, in->observed[index]);
        if (!heard || (place && numbers[index] == numbers[in->order[place - 1]]))
            continue;
        es_reference *reference = es_reference_new(heard->sound, es_samples(ES_EXCERPT_S, rate_hz),
                                                   rate_hz, in->high_hz, DIVIDED_S);
        reference->elevation_deg = heard->label.elevation_deg;
        es_quotients_set_reference(quotients, numbers[index], reference);
    }
}

es_quotients *es_divide_observations(const es_observation *const *observed, size_t count,
                                     double low_hz, double high_hz)
{
    double rate_hz = observed[0]->features.rate_hz;
    const es_observation *level = observed[0];
    bool divided = false;
    bool noisy = false; /* impulse responses may come with no noise to read */
    for (size_t i = 0; i < count; i++) {
        divided |= es_reference_of(observed[i]->among, observed[i]) != NULL;
        noisy |= es_peak(observed[i]->noise, ES_EARS * es_samples(ES_EXCERPT_S, rate_hz)) > 0;
        level = fabs(observed[i]->label.elevation_deg) < fabs(level->label.elevation_deg)
                    ? observed[i]
                    : level;
    }
    size_t length = (es_samples(divided ? DIVIDED_S : UNDIVIDED_S, rate_hz) + 31) / 32 * 32;
    ES_AUTO size_t *order = es_alloc(count, sizeof *order);
    /* A still head's level ring then moves by whole frames. */
    job in = {observed,
              low_hz,
              high_hz,
              round(CENTRE_S * rate_hz + shift_of(level)) - shift_of(level),
              es_set_new(count, length, rate_hz),
              es_set_new(count, length, rate_hz),
              .order = order};
    for (size_t i = 0; i < count; i++)
        in.responses->directions[i] = in.noise->directions[i] = observed[i]->label;
    ES_AUTO int *numbers = number_loudspeakers(&in, count);
    es_parallel(count, divide, &in);
    for (size_t worker = 0; worker < ES_MOST_WORKERS; worker++)
        es_divider_free(in.divisors[worker].divider);
    es_quotients *quotients = es_quotients_new(in.responses, numbers);
    quotients->noise = noisy ? es_steal(&in.noise) : NULL;
    es_set_free(in.noise);
    for (size_t i = 0; i < count; i++)
        quotients->delays[i] =
            in.centre + shift_of(observed[i]) - round(in.centre + shift_of(observed[i]));
    add_references(&in, numbers, quotients);
    return quotients;
}
