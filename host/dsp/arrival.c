/* When the direct sound reaches the head, and on which side. */
#include "dsp/arrival.h"

#include "dsp/onset.h"
#include "dsp/vector.h"

#define DIRECT_S 0.7e-3
#define RISE_WITHIN_S 2.5e-3
#define LOOK_BACK_S 0.03
#define CLEAR_LEAD_S 50e-6

/* Where the response first reaches a quarter of its peak, then back to the onset proper. */
static size_t arrival(const double *x, size_t length, double rate_hz)
{
    size_t peak = es_peak_index(x, length);
    size_t rise = es_less(peak, es_samples(LOOK_BACK_S, rate_hz));
    rise += (size_t)ceil(es_rise(x + rise, peak + 1 - rise, 0.25));
    size_t first = es_less(rise, es_samples(1.5e-3, rate_hz));
    size_t end = ES_MIN(length, rise + es_samples(DIRECT_S, rate_hz));
    return first + es_onset(x + first, end - first, es_samples(DIRECT_S, rate_hz));
}

size_t es_first_arrival(const double *left, const double *right, size_t length, double rate_hz)
{
    double left_peak = es_peak(left, length);
    double right_peak = es_peak(right, length);
    size_t louder = arrival(left_peak >= right_peak ? left : right, length, rate_hz);
    if (fmin(left_peak, right_peak) < 0.2 * fmax(left_peak, right_peak))
        return louder;
    size_t softer = arrival(left_peak >= right_peak ? right : left, length, rate_hz);
    return softer < louder && louder - softer < es_samples(LOOK_BACK_S, rate_hz) ? softer : louder;
}

static double near_ear_delay(const es_set *set, size_t index)
{
    es_direction from = set->directions[index];
    return set->rate_hz * fmin(es_sphere_delay_s(from, ES_LEFT), es_sphere_delay_s(from, ES_RIGHT));
}

double es_centre_arrival(const es_set *set, size_t index)
{
    size_t first =
        es_first_arrival(es_set_response(set, index, ES_LEFT),
                         es_set_response(set, index, ES_RIGHT), set->length, set->rate_hz);
    return (double)first - near_ear_delay(set, index);
}

double es_centre_rise(const es_set *set, size_t index)
{
    const double *left = es_set_response(set, index, ES_LEFT);
    const double *right = es_set_response(set, index, ES_RIGHT);
    size_t rise = es_first_arrival(left, right, set->length, set->rate_hz);
    size_t count = ES_MIN(es_samples(RISE_WITHIN_S, set->rate_hz), set->length - rise);
    double half = fmax(es_peak(left + rise, count), es_peak(right + rise, count)) / 2;
    return (double)rise +
           ceil(fmin(es_crossing(left + rise, count, half),
                     es_crossing(right + rise, count, half))) -
           near_ear_delay(set, index);
}

double es_sidedness(const es_set *set)
{
    size_t length = es_samples(2.5e-3, set->rate_hz);
    ES_OWNED(es_fft) *fft = es_fft_new(4 * length);
    ES_AUTO double *pair = es_doubles(ES_EARS * length);
    double votes = 0;
    double voters = 0;
    for (size_t index = 0; index < set->count; index += 1 + set->count / 200) {
        double vector[3];
        es_direction_vector(set->directions[index], vector);
        if (fabs(vector[1]) < 0.3)
            continue;
        long first = lround(es_centre_arrival(set, index) - 0.6e-3 * set->rate_hz);
        for (int ear = 0; ear < ES_EARS; ear++) {
            es_window(es_set_response(set, index, ear), set->length, first - (long)length / 5,
                      pair + (size_t)ear * length, length);
            es_fade(pair + (size_t)ear * length, length, length / 10, length / 4);
        }
        votes += es_clamp(es_itd_s(fft, pair, pair + length, length, set->rate_hz) / CLEAR_LEAD_S,
                          -1, 1) *
                 copysign(1, vector[1]);
        voters++;
    }
    return voters > 0 ? votes / voters : 0;
}
