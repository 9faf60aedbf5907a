/* The kinds of listening test, and the responses that each plays of a set. */
#include "listening/stimuli.h"

#include "core/quality.h"
#include "dsp/filter.h"
#include "dsp/loudness.h"
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "formats/calibration.h"
#include "listening/playback.h"
#include "model/median.h"

#define RATE_HZ 48000.0

enum { PULSE_LENGTH = 128 };

const char *const es_test_names[ES_TESTS] = {"horizontal", "median", "delay"};
const es_test_design es_test_designs[ES_TESTS] = {
    {12, 12, 4, 1}, {ES_MEDIAN_ANGLES, ES_MEDIAN_ANGLES, 10, 1}, {7, 2, 8, 0.5}};

double es_test_angle_deg(es_test test, size_t index)
{
    return test == ES_TEST_MEDIAN ? es_median_angle_deg(index) : 30 * (double)index;
}

/* Pulses that differ between the ears by the set's ITD and by nothing else. */
static es_set *bare_delays(const es_set *set)
{
    ES_OWNED(es_fft) *fft = es_fft_new(4 * set->length);
    es_set *pulses = es_set_like(set, PULSE_LENGTH, set->rate_hz);
    es_set_forget_quality(pulses);
    for (size_t index = 0; index < set->count; index++) {
        double lead = set->rate_hz * es_itd_s(fft, es_set_response(set, index, ES_LEFT),
                                              es_set_response(set, index, ES_RIGHT), set->length,
                                              set->rate_hz);
        for (int ear = 0; ear < ES_EARS; ear++) {
            double *x = es_set_response(pulses, index, ear);
            es_add_delayed(x, PULSE_LENGTH, &(double){1}, 1,
                           (PULSE_LENGTH + (ear == ES_LEFT ? -lead : lead)) / 2, 1);
            es_butterworth(ES_LOW_PASS, 8, 18000, set->rate_hz, x, PULSE_LENGTH);
        }
    }
    return pulses;
}

es_set *es_stimuli_new(const es_set *set, const char *name, es_test test, const json_t *headphones,
                       es_error *error)
{
    ES_OWNED(es_set) *grid = es_set_new(es_test_designs[test].angles, 1, RATE_HZ);
    for (size_t i = 0; i < grid->count; i++) {
        double angle_deg = es_test_angle_deg(test, i);
        grid->directions[i] = test == ES_TEST_MEDIAN ? es_median_direction(angle_deg)
                                                     : (es_direction){angle_deg, 0, 1};
    }
    es_set *heard = es_sample_for_listening(set, name, grid, error);
    if (!heard)
        return NULL;
    if (test == ES_TEST_DELAY)
        es_set_replace(&heard, bare_delays(heard));
    if (headphones)
        es_set_replace(&heard,
                       es_equaliser_apply(headphones, heard, heard->length + ES_EQUALISER_LENGTH));
    es_scale(heard->samples, es_set_rows(heard) * heard->length, es_set_loudness_gain(heard));
    return heard;
}
