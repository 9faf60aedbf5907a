/* Recordings from real rooms, through the commands. */
#include "estimate/result.h"
#include "tests/accuracy/accuracy.h"

static void score_surrey(void)
{
    es_compare_options band = {.low_hz = 200, .high_hz = 7000};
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
    SHOW("Surrey office, untreated", FACT("SD", compare_sets(office, truth, band).all.sd_db, 2));
    at_most("Surrey office: SD against the anechoic set", scores[ES_METHOD_AUTO].all.sd_db, 4.5);
}

static void score_calibrations(void)
{
    ES_OWNED(json_t) *pair =
        answers("cd '%s' && earshot calibrate against office_16k.sofa anechoic_48k.sofa --json",
                data_path("rooms/surrey"));
    SHOW("Surrey office against the 48 kHz set", SDR("SDR", number(pair, "sdr_db")),
         LOSS("SD", number(pair, "sd_db"), 2),
         SDR("SDR with 1 ms kept", number(pair, "by_method_and_keep.6.sdr_db")),
         LOSS("SD with 1 ms kept", number(pair, "by_method_and_keep.6.sd_db"), 2),
         FACT("zero off in degrees", number(pair, "zero_offset_deg"), 2));
    at_most("Surrey pair, by calibrate against: SD", number(pair, "sd_db"), 4.5);
    ES_OWNED(json_t) *room = answers(
        "cd '%s' && earshot calibrate room --sweep sweep.wav --recording no_head_left.wav --json",
        data_path("rooms/living-room"));
    SHOW("living room, by calibrate room",
         FACT("first echo in ms", number(room, "echoes.0.delay_ms"), 2),
         FACT("second echo in ms", number(room, "echoes.1.delay_ms"), 2),
         FACT("RT60 in s", number(room, "rt60_s"), 2));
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
    SHOW("living room, processed", FACT("first echo in ms", delay_ms, 2),
         FACT("ms kept", number(result, "keep_ms.median"), 2),
         FACT("expected SDR", number(result, "expected_sdr_db.mean"), 1));
    at_most("living room: ms between the first echo and the known 1 ms", fabs(delay_ms - 1), 0.25);
}

void score_real_rooms(void)
{
    puts("\nReal rooms");
    score_surrey();
    score_living_room();
    score_calibrations();
}
