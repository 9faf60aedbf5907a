/* The simulated head's responses at any direction. */
#include "virtual/interpolate.h"

#include "dsp/filter.h"
#include "dsp/onset.h"

es_interpolator *es_interpolator_new(const es_set *set)
{
    es_interpolator *interpolator = es_alloc(1, sizeof *interpolator);
    *interpolator = (es_interpolator){set, es_doubles(3 * set->count), es_fft_new(2 * set->length)};
    for (size_t index = 0; index < set->count; index++)
        es_direction_vector(set->directions[index], interpolator->vectors + 3 * index);
    return interpolator;
}

void es_interpolator_free(es_interpolator *interpolator)
{
    if (!interpolator)
        return;
    es_fft_free(interpolator->fft);
    free(interpolator->vectors);
    free(interpolator);
}

static double dot3(const double *a, const double *b)
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static size_t nearest(const es_interpolator *in, const double *wanted)
{
    size_t best = 0;
    for (size_t index = 1; index < in->set->count; index++)
        if (dot3(in->vectors + 3 * index, wanted) > dot3(in->vectors + 3 * best, wanted))
            best = index;
    return best;
}

/* The neighbour of `first` whose chord passes closest to the wanted direction, and how far along.
 */
static size_t partner(const es_interpolator *in, size_t first, const double *wanted, double *share)
{
    const double *from = in->vectors + 3 * first;
    const double offset[3] = {wanted[0] - from[0], wanted[1] - from[1], wanted[2] - from[2]};
    size_t best = first;
    double least = dot3(offset, offset);
    *share = 0;
    for (size_t index = 0; index < in->set->count; index++) {
        const double *to = in->vectors + 3 * index;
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

void es_interpolator_pair(es_interpolator *interpolator, es_direction direction, double *pair)
{
    const es_interpolator *in = interpolator;
    double wanted[3];
    es_direction_vector(direction, wanted);
    size_t first = nearest(in, wanted);
    if (dot3(in->vectors + 3 * first, wanted) < cos(es_radians(20))) {
        /* Nothing was measured near it: take the horizontal direction with the same delay. */
        wanted[0] = copysign(hypot(wanted[0], wanted[2]), wanted[0]);
        wanted[2] = 0;
        first = nearest(in, wanted);
    }
    double share = 0;
    size_t second = partner(in, first, wanted, &share);
    size_t length = in->set->length;
    memset(pair, 0, ES_EARS * length * sizeof *pair);
    for (int ear = 0; ear < ES_EARS; ear++) {
        const double *a = es_set_response(in->set, first, ear);
        const double *b = es_set_response(in->set, second, ear);
        double lag = es_lag(in->fft, b, a, length, es_samples(0.2e-3, in->set->rate_hz));
        es_add_delayed(pair + (size_t)ear * length, length, a, length, share * lag, 1 - share);
        es_add_delayed(pair + (size_t)ear * length, length, b, length, (share - 1) * lag, share);
    }
}
