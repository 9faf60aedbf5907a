/* What a headphone calibration holds beside its equaliser. */
#include "formats/headphones.h"

#include <strings.h>

#include "dsp/vector.h"

#define LARGEST_SAMPLE 1e6

/* Of all seatings together, so that the file stays within the limit for JSON. */
enum { MOST_SAMPLES = 600000, DIGITS = 6 };

bool es_headphones_are_of(const json_t *calibration, const char *name)
{
    return *name && !strcasecmp(es_json_string(calibration, "subject"), name);
}

void es_headphones_check_wearer(const json_t *calibration, const char *name, json_t *warnings)
{
    const char *subject = es_json_string(calibration, "subject");
    if (*subject && *name && !es_headphones_are_of(calibration, name))
        es_json_say(warnings,
                    "The headphones were calibrated on '%s', and are used for '%s'. Above 3 kHz "
                    "an equaliser fits only the ears that it was made on.",
                    subject, name);
}

json_t *es_seatings_json(const es_set *seatings)
{
    size_t length = ES_MIN(seatings->length, MOST_SAMPLES / es_set_rows(seatings));
    double peak = es_peak(seatings->samples, es_set_rows(seatings) * seatings->length);
    int decimals = DIGITS - (int)floor(log10(fmax(peak, 1e-9)));
    json_t *list = json_array();
    for (size_t i = 0; i < seatings->count; i++)
        json_array_append_new(
            list,
            json_pack("{so so}", "left",
                      es_json_numbers(es_set_response(seatings, i, ES_LEFT), length, decimals),
                      "right",
                      es_json_numbers(es_set_response(seatings, i, ES_RIGHT), length, decimals)));
    return list;
}

es_set *es_seatings_set(const json_t *calibration, es_error *error)
{
    const json_t *list = json_object_get(calibration, "responses");
    size_t length = json_array_size(json_object_get(json_array_get(list, 0), "left"));
    double rate_hz = es_json_number(calibration, "rate_hz");
    bool sound = length && rate_hz >= ES_LOWEST_RATE_HZ && rate_hz <= ES_HIGHEST_RATE_HZ;
    for (size_t row = 0; sound && row < ES_EARS * json_array_size(list); row++)
        sound = es_json_has_numbers(
            json_object_get(json_array_get(list, row / ES_EARS), es_ear_names[row % ES_EARS]),
            length, LARGEST_SAMPLE);
    if (!sound)
        return ES_FAIL_NULL(error, "the calibration %s; run 'earshot calibrate headphones' again",
                            list ? "is damaged"
                                 : "has only its equaliser, and no seating's response");
    es_set *set = es_set_new(json_array_size(list), length, rate_hz);
    for (size_t row = 0; row < es_set_rows(set); row++) {
        ES_AUTO double *x = es_json_doubles(
            json_object_get(json_array_get(list, row / ES_EARS), es_ear_names[row % ES_EARS]));
        memcpy(es_set_row(set, row), x, length * sizeof *x);
    }
    es_set_put_attribute(set, "ListenerShortName", es_json_string(calibration, "subject"));
    es_set_put_attribute(set, "SourceModel", es_json_string(calibration, "model"));
    es_set_put_attribute(set, "DateCreated", es_json_string(calibration, "created"));
    es_set_add_history(
        set,
        "earshot: %zu seating(s), each deconvolved and windowed to %zu samples; the ear "
        "microphones' response is included",
        set->count, length);
    return set;
}
