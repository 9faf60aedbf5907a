/* The parsers of files. */
#include <zlib.h>

#include "acquire/plan.h"
#include "dsp/spectra.h"
#include "dsp/vector.h"
#include "earshot/session.h"
#include "estimate/result.h"
#include "formats/calibration.h"
#include "formats/headphones.h"
#include "formats/microphone.h"
#include "formats/stored_quality.h"
#include "formats/text.h"
#include "hrtf/inspect.h"
#include "hrtf/render.h"
#include "import/pose_list.h"
#include "listening/trials.h"
#include "listening/tuning.h"
#include "personalise/body_measures.h"
#include "personalise/predict.h"
#include "publish/publish.h"
#include "report/listening.h"
#include "tests/fuzz/fuzz.h"
#include "virtual/room.h"

#define TARGET(name)                                                                               \
    void name(const char *bytes __attribute__((unused)), size_t size __attribute__((unused)))

enum { CHECKSUM_AT = 24, HEADER_SIZE = 28 };

static es_error error;

TARGET(fuzz_csv)
{
    size_t count = 0;
    free(es_path_read("input", &count, &error));
    json_decref(es_measures_read("input", NULL, &error));
    es_import_with("imported", &(es_import_settings){"session-1/sweep.wav", .takes = "input"},
                   &(es_callbacks){0}, &error);
    es_folder_remove("imported");
}

TARGET(fuzz_poses)
{
    ES_OWNED(es_pose_list) *poses = es_pose_list_read("input", &error);
    es_track track = {0};
    if (poses && poses->kind)
        es_track_follow_head(&track, poses->trail, poses->kind, poses->first_s, 2);
    else if (poses)
        es_track_follow_table(&track, poses->trail, poses->first_s, 2);
    json_decref(poses ? es_track_json(&track) : NULL);
}

TARGET(fuzz_tracker)
{
    const es_tracker_driver *drivers[] = {&es_osc_tracker, &es_opentrack_tracker,
                                          &es_serial_tracker};
    es_tracker_inbox inbox = {0};
    for (size_t i = 0; i < 2 * ES_COUNT(drivers); i++)
        drivers[i / 2]->parse(bytes, size, &inbox);
}

TARGET(fuzz_ini)
{
    es_room room;
    ES_OWNED(es_rig) *rig = es_rig_read("input", &error);
    es_room_read("input", &room, &error);
    if (!rig)
        return;
    es_plan_free(es_plan_whole(rig));
    json_decref(es_rig_settings(rig));
    ES_AUTO char *text = es_text_read("input", &error);
    es_ini_set(&text, "sweep", "decay_s", "4.25", true);
    ES_OWNED(es_rig) *changed = es_rig_parse(text, "input", &error);
    require(!changed || changed->sweep.decay_s == 4.25,
            &(es_error){.message = "the key was not set"});
}

TARGET(fuzz_microphone)
{
    ES_OWNED(es_curve) *curve = es_microphone_read("input", &error);
    ES_OWNED(es_fft) *fft = es_fft_new(64);
    free(curve ? es_curve_spectrum(curve, -1, fft, 48000) : NULL);
}

static void process(const char *session)
{
    ES_OWNED(es_result) *result = es_process_with(
        session, &(es_estimate_settings){ES_METHOD_CUT, .keep_samples = 10}, &error);
    free(result ? es_result_json(result) : NULL);
}

/* A sound one goes into a session that has no reference takes of its own. */
TARGET(fuzz_calibration)
{
    ES_OWNED(json_t) *calibration = es_calibration_read("input", ES_CALIBRATION_KINDS, &error);
    if (!calibration)
        return;
    es_set_free(es_seatings_set(calibration, &error));
    ES_AUTO char *path =
        es_format("session-1/calibration-%s.json", es_json_string(calibration, "kind"));
    put_file(path, bytes, size);
    remove("session-1/takes/0001.json");
    process("session-1");
    remove(path);
}

/* With its checksum mended, so that what lies behind that is reached. */
static void put_model(char *file, size_t size)
{
    uint32_t checksum = size >= HEADER_SIZE
                            ? (uint32_t)crc32(0, (unsigned char *)file + HEADER_SIZE,
                                              (unsigned)(size - HEADER_SIZE))
                            : 0;
    if (size >= HEADER_SIZE)
        memcpy(file + CHECKSUM_AT, &checksum, sizeof checksum);
    put_file("input", file, size);
}

/* The file is too large to mutate whole, so the input's first bytes say where to lay the rest. */
TARGET(fuzz_model)
{
    size_t file_size = 0;
    uint32_t place = 0;
    ES_AUTO char *file =
        es_file_read(source_path("calibration/hrir.model"), (size_t)1 << 24, &file_size, &error);
    memcpy(&place, bytes, ES_MIN(size, sizeof place));
    size_t at = place % 4 == 0   ? place / 4 % 64
                : place % 4 == 1 ? file_size - 1 - place / 4 % 4096
                                 : place % file_size;
    memcpy(file + at, bytes + ES_MIN(size, sizeof place),
           ES_MIN(es_less(size, sizeof place), file_size - at));
    put_model(file, file_size);
    ES_OWNED(es_model) *model = es_model_read("input", &error);
    es_result_free(
        model ? es_process_with("session-1", &(es_estimate_settings){.model = model}, &error)
              : NULL);
}

TARGET(fuzz_population)
{
    ES_AUTO char *file = memcpy(es_alloc(size + 1, 1), bytes, size);
    put_model(file, size);
    ES_OWNED(es_population) *population = es_population_read("input", &error);
    ES_OWNED(json_t) *people = es_measures_read("person.csv", NULL, &error);
    ES_OWNED(es_set) *grid = es_set_new(1, 1, 16000);
    if (!population)
        return;
    json_decref(es_predict_check(population, json_array_get(people, 0), &error));
    es_set_free(es_predict(population, json_array_get(people, 0), (es_predict_method)(size % 2),
                           grid, 16000));
}

static void open_tuning(void)
{
    ES_OWNED(es_tuning) *tuning = es_tuning_open("tuning-1", &(es_tuning_options){0}, &error);
    json_decref(tuning ? es_tuning_describe(tuning) : NULL);
}

TARGET(fuzz_median)
{
    put_file("tuning-1/median.json", bytes, size);
    open_tuning();
}

TARGET(fuzz_session)
{
    put_file(size % 2 ? "session-1/session.json" : "session-2/session.json", bytes, size);
    process(size % 2 ? "session-1" : "session-2");
}

TARGET(fuzz_take)
{
    ES_OWNED(json_t) *record = json_loadb(bytes, size, 0, NULL);
    const char *session = es_json_number(record, "version") == 2 ? "session-2" : "session-1";
    ES_AUTO char *path = es_format("%s/takes/%04.0f.json", session,
                                   es_clamp(es_json_number(record, "number"), 1, 9));
    size_t old_size = 0;
    ES_AUTO char *old = es_file_read(path, 1 << 20, &old_size, &error);
    put_file(path, bytes, size);
    process(session);
    remove(path);
    if (old)
        put_file(path, old, old_size);
}

TARGET(fuzz_listener_store)
{
    put_file("tuning-1/tuning.json", bytes, size);
    put_file("listening-1/listening.json", bytes, size);
    open_tuning();
    ES_OWNED(es_listening) *listening =
        es_listening_open("listening-1", &(es_listening_options){0}, &error);
    if (!listening)
        return;
    json_decref(es_listening_next(listening));
    es_listening_take_back(listening, es_answer_count(listening) - 1, &error);
    es_listening_answer(listening, es_answer_count(listening), 1, NULL, &error);
    es_report_listening(&(es_pool){&listening, 1}, "listening-1", &error);
}

TARGET(fuzz_verdict)
{
    ES_OWNED(es_set) *set = es_set_new(1, 8, 16000);
    set->expected_sdr_db = es_doubles(ES_EARS);
    es_quality_parse(bytes, set);
    es_set_revise_sides(set, "--mirror");
    json_decref(es_inspect(set));
    free(es_quality_text(set, 4000));
}

/* JSON stands for the key to the codes or for a subject's record, and anything else for the study.
 */
TARGET(fuzz_study)
{
    const char *path = *bytes != '{'             ? "study-1.ini"
                       : strstr(bytes, "secret") ? "study-1-codes.json"
                                                 : "database-1/.earshot/S001.json";
    const char *inputs[] = {*bytes == '{' ? "session-1.sofa" : "nowhere"};
    size_t old_size = 0;
    ES_AUTO char *old = es_file_read(path, 1 << 20, &old_size, &error);
    put_file(path, bytes, size);
    json_decref(
        es_publish(inputs, 1, "study-1.ini", "database-1", size % 2, &(es_callbacks){0}, &error));
    if (old)
        put_file(path, old, old_size);
}

/* Three bytes give the first frequency, the step and a fault in one; the rest are one direction's
 * values. */
TARGET(fuzz_spectra)
{
    size_t bins = es_less(size, 3) / 4;
    if (!bins)
        return;
    const unsigned char *at = (const unsigned char *)bytes;
    ES_AUTO double *hz = es_doubles(bins);
    ES_AUTO double *values = es_doubles(4 * bins);
    for (size_t bin = 0; bin < bins; bin++)
        hz[bin] = (double)(at[0] % 16 + bin) * 3.125 * at[1] * (bin == at[2] ? 1.5 : 1);
    for (size_t i = 0; i < 4 * bins; i++)
        values[i] = ldexp(at[3 + i] - 128, at[0] / 2 - 64);
    ES_OWNED(es_set) *set =
        es_set_from_spectra(&(es_spectra){1, bins, hz, values, values + 2 * bins}, &error);
    require(!set || isfinite(es_energy(set->samples, ES_EARS * set->length)),
            &(es_error){.message = "a response is not finite"});
}
