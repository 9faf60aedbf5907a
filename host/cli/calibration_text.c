/* Print a calibration of any kind. */
#include "cli/calibration_text.h"

#include "formats/calibration.h"

#define NUMBER(key) es_json_number(all, key)

static void print_loudspeakers(const json_t *all)
{
    const json_t *list = json_object_get(all, "loudspeakers");
    if (json_array_size(list) < 2)
        return;
    puts("loudspeaker  elevation  first echo");
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *one = json_array_get(list, i);
        const json_t *echo = json_array_get(json_object_get(one, "echoes"), 0);
        ES_AUTO char *height = json_is_number(json_object_get(one, "elevation_deg"))
                                   ? es_format("%g", es_json_number(one, "elevation_deg"))
                                   : NULL;
        printf("%11zu  %9s  ", i + 1, height ? height : "-");
        if (echo)
            printf("%5.2f ms, %3.0f dB\n", es_json_number(echo, "delay_ms"),
                   es_json_number(echo, "level_db"));
        else
            puts("none");
    }
    printf("\nLoudspeaker %g is the worst, and what follows is of that one.\n",
           NUMBER("worst_loudspeaker"));
}

static void print_room(const json_t *all)
{
    print_loudspeakers(all);
    printf("noise floor    %.0f dBFS; the response is %.0f dB above it\n", NUMBER("noise_dbfs"),
           NUMBER("snr_db"));
    if (NUMBER("rt60_s") > 0)
        printf("reverberation  %.2f s\n", NUMBER("rt60_s"));
    else
        puts("reverberation  too short, or too near the noise, to measure");
    printf("latency        %.1f ms, the sound's flight included\n", NUMBER("latency_ms"));
    const json_t *echoes = json_object_get(all, "echoes");
    for (size_t i = 0; i < ES_MIN(6, json_array_size(echoes)); i++)
        printf("%-14s %5.2f ms, %3.0f dB\n", i ? "" : "echoes",
               es_json_number(json_array_get(echoes, i), "delay_ms"),
               es_json_number(json_array_get(echoes, i), "level_db"));
    printf("K to expect    %g samples (%.2f ms); as little as %.2f ms at a far ear\n\n",
           NUMBER("keep"), NUMBER("keep_ms"), NUMBER("least_keep_ms"));
    cli_print_lines(stdout, "", json_object_get(all, "advice"));
}

static void print_reference(const json_t *all)
{
    printf("reference of %zu loudspeaker(s) at %g Hz, %.0f dB above the noise\n",
           json_array_size(json_object_get(all, "loudspeakers")), NUMBER("rate_hz"),
           NUMBER("snr_db"));
    if (json_is_true(json_object_get(all, "microphone_removed")))
        puts("the microphone's own response is removed");
    if (json_is_number(json_object_get(all, "full_scale_dba")))
        printf("94 dB SPL reads %.1f dBFS; a full-scale sweep gives %.1f dB(A) at the head\n",
               NUMBER("sensitivity_db"), NUMBER("full_scale_dba"));
    else
        puts("levels are relative to full scale; --calibrator or --sensitivity gives them in dB "
             "SPL");
}

static void print_headphones(const json_t *all)
{
    const char *const keys[] = {"subject", "model"};
    for (size_t i = 0; i < ES_COUNT(keys); i++) {
        ES_AUTO char *line = es_format("%-8s %s\n", keys[i], es_json_string(all, keys[i]));
        if (*es_json_string(all, keys[i]))
            cli_print_text(stdout, line);
    }
    printf("%g seating(s), which differ by %.2f dB\n\n    Hz  left dB  right dB\n",
           NUMBER("seatings"), NUMBER("spread_db"));
    ES_OWNED(es_curve) *left = es_equaliser_curve(all, ES_LEFT);
    ES_OWNED(es_curve) *right = es_equaliser_curve(all, ES_RIGHT);
    for (int hz = 125; hz <= 16000; hz *= 2)
        printf("%6d  %+7.1f  %+8.1f\n", hz, es_curve_at(left, hz), es_curve_at(right, hz));
}

static void print_ears(const json_t *all)
{
    for (int ear = 0; ear < ES_EARS; ear++) {
        const json_t *own = json_object_get(all, es_ear_names[ear]);
        printf("  %5.1f / %5.2f", es_json_number(own, "sdr_db"), es_json_number(own, "sd_db"));
    }
    printf("  %+6.2f", NUMBER("ild_error_db"));
}

static void print_direction(const json_t *all)
{
    printf("%7g %7g", NUMBER("azimuth_deg"), NUMBER("elevation_deg"));
    print_ears(all);
    printf("  %+6.1f\n", NUMBER("itd_error_us"));
}

static void print_band(const json_t *all)
{
    printf("%6g to %5g", NUMBER("low_hz"), NUMBER("high_hz"));
    print_ears(all);
    putchar('\n');
}

static void print_method(const json_t *all)
{
    ES_AUTO char *keep =
        NUMBER("keep_ms") > 0 ? es_format("%g ms", NUMBER("keep_ms")) : es_format("found");
    printf("%7s %7.4s  %5.1f / %5.2f  %6.2f  %6.1f\n", keep, es_json_string(all, "method"),
           NUMBER("sdr_db"), NUMBER("sd_db"), NUMBER("ild_error_db"), NUMBER("itd_error_us"));
}

static void print_limit(const json_t *all)
{
    printf("%s: %.12s is %g, and the limit %g\n",
           json_is_true(json_object_get(all, "met")) ? "met" : "MISSED",
           es_json_string(all, "figure"), NUMBER("value"), NUMBER("limit"));
}

static void print_table(const json_t *all, const char *key, const char *heading,
                        void (*print)(const json_t *row))
{
    const json_t *rows = json_object_get(all, key);
    fputs(heading, stdout);
    for (size_t i = 0; i < json_array_size(rows); i++)
        print(json_array_get(rows, i));
}

static void print_detail(const json_t *all)
{
    print_table(all, "by_direction",
                "\nazimuth   elev.  left SDR / SD  right SDR / SD  ILD dB  ITD us\n",
                print_direction);
    print_table(all, "by_band", "\n       band, Hz  left SDR / SD  right SDR / SD  ILD dB\n",
                print_band);
    print_band(json_object_get(all, "by_ear"));
    print_table(all, "by_method_and_keep", "\n      K  method       SDR / SD  ILD dB  ITD us\n",
                print_method);
}

static void print_against(const json_t *all)
{
    const json_t *passed = json_object_get(all, "passed");
    printf("%s: SDR %.1f dB, SD %.2f dB, ITD error %.1f us, ILD error %.2f dB.\n",
           json_is_true(passed)    ? "PASS"
           : json_is_false(passed) ? "FAIL"
                                   : "No limits were given",
           NUMBER("sdr_db"), NUMBER("sd_db"), NUMBER("itd_error_us"), NUMBER("ild_error_db"));
    print_table(all, "limits", "", print_limit);
    printf("The table's zero is %+.2f degrees off. The measurement is %+.1f dB and %+.2f ms from "
           "the anechoic set%s.\n",
           NUMBER("zero_offset_deg"), -NUMBER("gain_db"), NUMBER("delay_ms"),
           json_is_true(json_object_get(all, "inverted")) ? ", and inverted" : "");
}

void cli_print_calibration(const cli_call *call, const json_t *calibration)
{
    static void (*const printers[ES_CALIBRATION_KINDS])(const json_t *) = {
        print_room, print_reference, print_headphones, print_against};
    cli_print_lines(stderr, "warning: ", json_object_get(calibration, "warnings"));
    if (cli_value(call, "json"))
        cli_print_json(calibration);
    else
        printers[es_calibration_kind_of(calibration)](calibration);
    if (cli_value(call, "json") || es_calibration_kind_of(calibration) != ES_CALIBRATION_AGAINST)
        return;
    if (cli_value(call, "detail"))
        print_detail(calibration);
    else
        puts("--detail gives the scores by direction, band, method and K.");
}
