/* The figures and the verdict of a report. */
#include "report/report.h"

#include <ctype.h>

#include "dsp/arrival.h"
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "earshot/version.h"
#include "hrtf/inspect.h"
#include "process/grade.h"
#include "report/page.h"

#define SHOWN_S 0.014
#define LOWEST_HZ 100.0
#define STEPS_PER_OCTAVE 16
#define FULL_SCALE 30000.0 /* samples travel as whole numbers up to this */

typedef struct {
    long first;
    size_t length;
} view;

static view choose_view(const es_set *set)
{
    ES_AUTO double *centres = es_doubles(set->count);
    for (size_t index = 0; index < set->count; index++)
        centres[index] = es_centre_arrival(set, index);
    size_t first = (size_t)fmax(0, es_quantile(centres, set->count, 0.05) - 1.5e-3 * set->rate_hz);
    return (view){(long)first, ES_MIN(set->length - first, es_samples(SHOWN_S, set->rate_hz))};
}

static json_t *frequencies(double rate_hz)
{
    json_t *list = json_array();
    for (int step = 0;
         LOWEST_HZ * exp2((double)step / STEPS_PER_OCTAVE) < fmin(18000, 0.46 * rate_hz); step++)
        json_array_append_new(
            list, es_json_rounded(LOWEST_HZ * exp2((double)step / STEPS_PER_OCTAVE), 1));
    return list;
}

/* In tenths of a dB. */
static json_t *levels(es_fft *fft, const es_set *set, size_t row, const json_t *grid)
{
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    es_fft_forward(fft, es_set_row(set, row), set->length, spectrum);
    json_t *list = json_array();
    for (size_t i = 0; i < json_array_size(grid); i++) {
        size_t bin = (size_t)lround(json_number_value(json_array_get(grid, i)) / set->rate_hz *
                                    (double)fft->size);
        json_array_append_new(list,
                              json_integer(lround(10 * es_power_db(es_power(spectrum[bin])))));
    }
    return list;
}

static json_t *describe_set(const es_set *whole, const char *label, view shown, const json_t *grid)
{
    ES_OWNED(es_set) *set = es_set_slice(whole, shown.first, shown.length);
    ES_OWNED(es_fft) *fft = es_fft_new(es_samples(0.1, set->rate_hz));
    double step = es_peak(set->samples, es_set_rows(set) * set->length) / FULL_SCALE + 1e-300;
    json_t *out = json_pack("{so sf s[] s[] s[] s[]}", "label", es_json_text(label), "step", step,
                            "samples", "levels", "itd_us", "ild_db");
    for (size_t row = 0; row < es_set_rows(set); row++) {
        json_t *samples = json_array();
        for (size_t n = 0; n < set->length; n++)
            json_array_append_new(samples, json_integer(lround(es_set_row(set, row)[n] / step)));
        json_array_append_new(json_object_get(out, "samples"), samples);
        json_array_append_new(json_object_get(out, "levels"), levels(fft, set, row, grid));
    }
    for (size_t index = 0; index < set->count; index++) {
        json_array_append_new(
            json_object_get(out, "itd_us"),
            es_json_rounded(1e6 * es_itd_s(fft, es_set_response(set, index, ES_LEFT),
                                           es_set_response(set, index, ES_RIGHT), set->length,
                                           set->rate_hz),
                            0));
        json_array_append_new(json_object_get(out, "ild_db"),
                              es_json_rounded(es_ild_db(fft, set, index, 200, 16000), 1));
    }
    return out;
}

/* `other` is drawn behind `set`, and may be NULL. */
static json_t *begin(const es_set *set, const es_set *other, const char *const labels[2],
                     const char *title, const char *command)
{
    view shown = choose_view(set);
    json_t *grid = frequencies(set->rate_hz);
    json_t *directions = json_array();
    for (size_t index = 0; index < set->count; index++)
        json_array_append_new(directions, json_pack("[ffb]", set->directions[index].azimuth_deg,
                                                    set->directions[index].elevation_deg,
                                                    es_set_is_predicted(set, index)));
    ES_AUTO char *now = es_timestamp();
    return json_pack("{so so ss ss sf sI so so so* so sO}", "title", es_json_text(title), "command",
                     es_json_text(command), "program", "earshot " ES_VERSION, "written", now,
                     "rate_hz", set->rate_hz, "first_sample", (json_int_t)shown.first, "directions",
                     directions, "set", describe_set(set, labels[0], shown, grid), "other",
                     other ? describe_set(other, labels[1], shown, grid) : NULL, "frequencies_hz",
                     grid, "attributes", set->attributes);
}

static bool finish(json_t *data, const char *grade, const char *verdict, json_t *warnings,
                   const char *path, es_error *error)
{
    json_object_update_new(data, json_pack("{ss so sO}", "grade", grade, "verdict",
                                           es_json_text(verdict), "warnings", warnings));
    return es_page_write(ES_PAGE_SET, data, path, error);
}

static bool finish_graded(json_t *data, const es_set *set, json_t *warnings, const char *path,
                          es_error *error)
{
    const char *grade = es_grade_name(es_set_grade(set));
    ES_AUTO char *reason = es_set_grade_reason(set);
    ES_AUTO char *verdict =
        es_format("%c%s. %s", toupper((unsigned char)*grade), grade + 1, reason);
    json_t *quality = es_set_describe_quality(set);
    json_object_set_new(
        quality, "responses_db",
        es_json_numbers(set->expected_sdr_db, set->expected_sdr_db ? es_set_rows(set) : 0, 1));
    json_object_set_new(data, "quality", quality);
    return finish(data, grade, verdict, warnings, path, error);
}

bool es_report_result(const es_result *result, const char *command, const char *path,
                      es_error *error)
{
    const char *subject = es_set_attribute(result->set, "ListenerShortName");
    ES_OWNED(json_t) *data =
        begin(result->set, result->measured, (const char *[]){"Result", "Measured in the room"},
              *subject ? subject : "Unnamed subject", command);
    json_object_set_new(data, "estimate", es_result_describe(result));
    return finish_graded(data, result->set, result->warnings, path, error);
}

/* A file that earshot has not graded may still hold a room. */
static bool look_for_room(es_set *set, json_t *data, es_error *error)
{
    ES_OWNED(es_quotients) *observations =
        es_quotients_new(es_set_slice(set, 0, set->length), NULL);
    ES_OWNED(es_result) *result =
        es_remove_room(observations, &(es_estimate_settings){.method = ES_METHOD_CUT}, error);
    if (!result || result->anechoic)
        return result != NULL;
    ES_AUTO char *since =
        es_result_echo_count(result)
            ? es_format(", from %.1f ms on", 1e3 * es_result_echo_delay_s(result, 0))
            : NULL;
    json_object_set_new(data, "estimate", es_result_describe(result));
    es_json_say(es_set_doubts(set),
                "The room is still in these responses%s; 'earshot estimate' removes it.",
                since ? since : "");
    return true;
}

bool es_report_set(const es_set *set, const char *name, const char *command, const char *path,
                   es_error *error)
{
    const char *subject = es_set_attribute(set, "ListenerShortName");
    ES_OWNED(es_set) *checked = es_set_slice(set, 0, set->length);
    ES_OWNED(json_t) *data =
        begin(set, NULL, (const char *[]){name, ""}, *subject ? subject : name, command);
    es_set_check(checked, NULL);
    if (!set->quality && !look_for_room(checked, data, error))
        return ES_FAIL_AT(error, "%s", name);
    ES_OWNED(json_t) *warnings = es_set_quality_warnings(checked);
    size_t predicted = es_set_predicted_count(set);
    if (predicted)
        es_json_say(warnings,
                    "%zu of the %zu directions are predicted, not measured, and no verdict covers "
                    "them. The plots mark them.",
                    predicted, set->count);
    return checked->quality ? finish_graded(data, checked, warnings, path, error)
                            : finish(data, "neutral",
                                     "Not graded: this file holds no verdict. No echo or other "
                                     "fault was found in it.",
                                     warnings, path, error);
}

bool es_report_comparison(const es_pairing *pairing, const char *const names[2],
                          const char *command, const char *path, es_error *error)
{
    ES_OWNED(es_set) *fitted = es_pairing_fitted(pairing);
    ES_AUTO char *title = es_format("%s against %s", names[0], names[1]);
    ES_OWNED(json_t) *data = begin(fitted, pairing->truth, names, title, command);
    json_t *directions = NULL;
    es_comparison all = es_pairing_summarise(pairing, &directions);
    json_t *scores = es_comparison_json(&all);
    json_object_set_new(scores, "by_direction", directions);
    json_object_set_new(data, "comparison", scores);
    ES_OWNED(json_t) *warnings = json_array();
    es_inspect_faults(pairing->set, warnings);
    if (es_is_mirrored(pairing->set))
        es_json_say(warnings, "%s: " ES_MIRRORED ". " ES_MIRROR_ADVICE, names[0]);
    ES_AUTO char *verdict = es_format(
        "SDR %.1f dB, SD %.2f dB, ITD error %.0f \u00B5s, ILD error %.2f dB, over %zu directions.",
        all.all.sdr_db, all.all.sd_db, all.itd_error_us, all.ild_error_db, all.directions);
    return finish(data, "neutral", verdict, warnings, path, error);
}
