/* Recordings from real rooms, through the commands. */
#include "dsp/vector.h"
#include "estimate/result.h"
#include "tests/accuracy/accuracy.h"
#include "tests/accuracy/window.h"

static void score_surrey(void)
{
    es_compare_settings band = {.low_hz = 200, .high_hz = 7000};
    ES_OWNED(es_set) *truth = load_set(data_path("rooms/surrey/anechoic_16k.sofa"));
    ES_OWNED(es_set) *office = load_set(data_path("rooms/surrey/office_16k.sofa"));
    es_comparison scores[METHODS];
    for (size_t method = 0; method < METHODS; method++) {
        json_decref(answers("earshot estimate '%s' -o surrey.sofa --json --method %s",
                            data_path("rooms/surrey/office_16k.sofa"), es_method_names[method]));
        ES_OWNED(es_set) *set = load_set("surrey.sofa");
        scores[method] = compare_sets(set, truth, band);
    }
    show_methods("Surrey office, 200 Hz to 7 kHz", scores);
    SHOW("Surrey office, untreated", FIGURE("SD", compare_sets(office, truth, band).all.sd_db, 2));
    at_most("Surrey office: SD against the anechoic set", scores[ES_METHOD_AUTO].all.sd_db, 4.5);
}

static void score_beside_windows(const char *room, double target_db)
{
    ES_AUTO char *file = es_format("rooms/surrey/%s_16k.sofa", room);
    ES_OWNED(es_set) *truth = load_set(data_path("rooms/surrey/anechoic_16k.sofa"));
    ES_OWNED(es_set) *measured = load_set(data_path(file));
    ES_OWNED(es_result) *result = estimate(measured, (es_estimate_settings){0});
    static const double lengths_ms[] = {1, 1.5, 2, 4};
    double windows_db[ES_COUNT(lengths_ms)];
    for (size_t i = 0; i < ES_COUNT(lengths_ms); i++) {
        ES_OWNED(es_set) *windowed = fixed_window(measured, 1e-3 * lengths_ms[i]);
        windows_db[i] = equalised_sd_db(windowed, truth);
    }
    ES_OWNED(es_result) *cut =
        estimate(measured, (es_estimate_settings){ES_METHOD_CUT, .keep_s = 1e-3});
    double sd_db = equalised_sd_db(result->set, truth);
    ES_AUTO char *name = es_format("Surrey %s, equalised", room);
    ES_AUTO char *what = es_format("Surrey %s: SD, at most 0.1 dB above the best window", room);
    SHOW(name, FIGURE("SD", sd_db, 2), FIGURE("window of 1 ms", windows_db[0], 2),
         FIGURE("1.5 ms", windows_db[1], 2), FIGURE("2 ms", windows_db[2], 2),
         FIGURE("4 ms", windows_db[3], 2),
         FIGURE("cut at 1 ms", equalised_sd_db(cut->set, truth), 2),
         FIGURE("expected SDR", es_result_mean_expected_sdr_db(result), 1),
         FIGURE("first echo in ms", 1e3 * es_result_echo_delay_s(result, 0), 2));
    at_most(what, sd_db, fmin(target_db, es_quantile(windows_db, ES_COUNT(windows_db), 0)) + 0.1);
}

static void score_stairway(int distance_m, double published_ms)
{
    ES_AUTO char *file = es_format("rooms/stairway/%dm.sofa", distance_m);
    ES_OWNED(es_set) *measured = load_set(data_path(file));
    ES_OWNED(es_result) *result = estimate(measured, (es_estimate_settings){0});
    double delay_s = es_result_echo_delay_s(result, 0);
    double elevation_deg = es_result_echo_elevation_deg(result, 0);
    ES_AUTO char *name = es_format("stairway at %d m", distance_m);
    ES_AUTO char *when = es_format("%s: ms between its first echo and the published", name);
    ES_AUTO char *where = es_format("%s: degrees that it is off the horizon", name);
    SHOW(name, FIGURE("first echo in ms", 1e3 * delay_s, 2),
         FIGURE("azimuth", es_result_echo_azimuth_deg(result, 0), 0),
         FIGURE("elevation", elevation_deg, 0),
         FIGURE("a floor's would be",
                -es_degrees(acos(distance_m / (distance_m + ES_SPEED_OF_SOUND_M_S * delay_s))), 0));
    at_most(when, fabs(1e3 * delay_s - published_ms), 0.4);
    at_least(where, fabs(elevation_deg), 20);
}

static void score_calibrations(void)
{
    ES_OWNED(json_t) *pair =
        answers("cd '%s' && earshot calibrate against office_16k.sofa anechoic_48k.sofa --json",
                data_path("rooms/surrey"));
    SHOW("Surrey office against the 48 kHz set", SDR("SDR", number(pair, "sdr_db")),
         FIGURE("SD", number(pair, "sd_db"), 2),
         SDR("SDR with 1 ms kept", number(pair, "by_method_and_keep.6.sdr_db")),
         FIGURE("SD with 1 ms kept", number(pair, "by_method_and_keep.6.sd_db"), 2),
         FIGURE("zero off in degrees", number(pair, "zero_offset_deg"), 2));
    at_most("Surrey pair, by calibrate against: SD", number(pair, "sd_db"), 4.5);
    ES_OWNED(json_t) *room = answers(
        "cd '%s' && earshot calibrate room --sweep sweep.wav --recording no_head_left.wav --json",
        data_path("rooms/living-room"));
    SHOW("living room, by calibrate room",
         FIGURE("first echo in ms", number(room, "echoes.0.delay_ms"), 2),
         FIGURE("second echo in ms", number(room, "echoes.1.delay_ms"), 2),
         FIGURE("RT60 in s", number(room, "rt60_s"), 2));
    at_most("living room: ms between its first echo and the known 1 ms",
            fabs(number(room, "echoes.0.delay_ms") - 1), 0.25);
    at_least("Surrey file: times that info says 'mirrored'",
             strtod(shell("earshot info '%s' | grep -c mirrored",
                          data_path("rooms/surrey/office_16k.sofa"))
                        .out,
                    NULL),
             1);
}

static void score_living_room(void)
{
    ES_OWNED(json_t) *result = answers(
        "d='%s' && earshot import living --sweep \"$d/sweep.wav\" --takes \"$d/takes.csv\" "
        "--reference \"$d/no_head_left.wav\" --reference \"$d/no_head_right.wav\" && earshot "
        "process living -o living.sofa --json && mysofa2json -c living.sofa >/dev/null",
        data_path("rooms/living-room"));
    double delay_ms =
        es_json_number(json_array_get(json_object_get(result, "echoes"), 0), "delay_ms");
    SHOW("living room, processed", FIGURE("first echo in ms", delay_ms, 2),
         FIGURE("ms kept", number(result, "keep_ms.median"), 2),
         FIGURE("expected SDR", number(result, "expected_sdr_db.mean"), 1));
    at_most("living room: ms between the first echo and the known 1 ms", fabs(delay_ms - 1), 0.25);
}

void score_real_rooms(void)
{
    puts("\nReal rooms");
    score_surrey();
    score_beside_windows("office", 3.09);
    score_beside_windows("classroom", 2.10);
    score_stairway(2, 3.7);
    score_stairway(3, 2.8);
    score_living_room();
    score_calibrations();
}
