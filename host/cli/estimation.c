/* What the commands that estimate share: their options, and how they print a result. */
#include "cli/estimation.h"

#include <strings.h>

#include "cli/description.h"
#include "formats/text.h"

#define LEVEL_DEG 12.0

static bool parse_keep(const char *text, es_estimate_settings *options)
{
    size_t length = strlen(text);
    bool is_time = length > 2 && !strcasecmp(text + length - 2, "ms");
    ES_AUTO char *number = es_format("%.*s", (int)(is_time ? length - 2 : length), text);
    double value = 0;
    if (!es_text_number(number, &value) || value <= 0 || value > 1e6 ||
        (!is_time && value != floor(value)))
        return false;
    es_error error;
    es_estimate_set_keep_samples(options, (size_t)value);
    return !is_time || es_estimate_set_keep_s(options, value / 1e3, &error);
}

int cli_estimate_options(const cli_call *call, es_estimate_settings *options, es_model **model)
{
    size_t method = ES_METHOD_AUTO;
    const char *keep = cli_value(call, "keep");
    double low_hz = 0;
    double high_hz = 0;
    if (!cli_choice(call, "method", es_method_names, ES_COUNT(es_method_names), &method) ||
        !cli_band(call, &low_hz, &high_hz))
        return EXIT_USAGE;
    if (keep && !parse_keep(keep, options))
        return cli_usage(call,
                         "--keep %s: give a whole number of samples, such as 30, or a time up to "
                         "100 ms, such as 0.8ms",
                         keep);
    es_error error;
    if (!es_estimate_set_method(options, (es_method)method, &error) ||
        (low_hz > 0 && !es_estimate_set_band(options, low_hz, high_hz, &error)) ||
        (cli_value(call, "model") && !(*model = es_model_read(cli_value(call, "model"), &error))))
        return cli_failure(&error);
    es_estimate_set_correction(options, cli_value(call, "correction"));
    es_estimate_set_model(options, *model);
    return EXIT_SUCCESS;
}

static void print_summary(const json_t *summary)
{
    const json_t *keep = json_object_get(summary, "keep_ms");
    const json_t *expected = json_object_get(summary, "expected_sdr_db");
    const json_t *echo = json_array_get(json_object_get(summary, "echoes"), 0);
    printf("responses     %g direction(s), %g samples at %g Hz, method %s\n",
           es_json_number(summary, "directions"), es_json_number(summary, "samples"),
           es_json_number(summary, "rate_hz"), es_json_string(summary, "method"));
    if (es_json_number(summary, "predicted") > 0)
        printf("predicted     %g of them were not measured, and no verdict covers those\n",
               es_json_number(summary, "predicted"));
    const json_t *trackers = json_object_get(json_object_get(summary, "session"), "trackers");
    for (size_t i = 0; i < json_array_size(trackers); i++)
        printf("tracker       %s\n", json_string_value(json_array_get(trackers, i)));
    if (echo) {
        printf("first echo    %.2f ms, %.0f dB", es_json_number(echo, "delay_ms"),
               es_json_number(echo, "level_db"));
        double elevation_deg = es_json_number(echo, "elevation_deg");
        if (json_is_number(json_object_get(echo, "azimuth_deg")))
            printf(", from %.0f degrees", round(es_json_number(echo, "azimuth_deg")) + 0.0);
        if (fabs(elevation_deg) > LEVEL_DEG)
            printf(", %.0f degrees %s the horizon", fabs(elevation_deg),
                   json_is_true(json_object_get(echo, "above_or_below")) ? "below or above"
                   : elevation_deg > 0                                   ? "above"
                                                                         : "below");
        putchar('\n');
    }
    if (!json_is_number(json_object_get(expected, "mean"))) {
        puts("no echo found; the responses are unchanged");
        return;
    }
    printf("clear for     %.2f to %.2f ms, median %.2f\n", es_json_number(keep, "least"),
           es_json_number(keep, "most"), es_json_number(keep, "median"));
    printf("expected SDR  %.0f dB", es_json_number(expected, "mean"));
    if (json_is_number(json_object_get(expected, "far")))
        printf(" (near ears %.0f, far ears %.0f)", es_json_number(expected, "near"),
               es_json_number(expected, "far"));
    putchar('\n');
}

void cli_print_result(const cli_call *call, const es_result *result)
{
    ES_OWNED(json_t) *summary = es_result_describe(result);
    cli_print_lines(stderr, "warning: ", result->warnings);
    if (cli_value(call, "json"))
        cli_print_json(summary);
    else {
        print_summary(summary);
        cli_print_verdict(result->set, 13);
    }
}
