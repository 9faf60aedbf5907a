/* Each kind of fault is put into a small ring, and must be named with its file and what was done.
 */
#include "checks/survey.h"
#include "core/kemar.h"
#include "dsp/filter.h"
#include "dsp/onset.h"
#include "estimate/result.h"
#include "hrtf/compare.h"
#include "observe/features.h"
#include "process/grade.h"
#include "tests/support/check.h"
#include "tests/support/spoil.h"
#include "virtual/kemar.h"

enum { STEP_DEG = 20, VICTIM = 3 };

static void record_once(void)
{
    es_error error;
    ES_OWNED(es_set) *head = es_file_exists("clean") ? NULL : es_kemar_read(&error);
    if (!head)
        return;
    studio setup = studio_in("plain-office", head);
    setup.step_deg = STEP_DEG;
    setup.sweep_s = 0.3;
    setup.decay_s = 0.15;
    ES_OWNED(es_set) *truth = studio_record(&setup, "clean");
    save_set(truth, "truth.sofa");
}

/* A fixed window is enough to see the checks by. `fault` may be NULL. */
static es_result *spoilt_result(const char *fault, double size)
{
    es_error error;
    es_random random = es_random_seeded(1);
    record_once();
    ES_OWNED(recordings) *all = recordings_read("clean", 360 / STEP_DEG, 1.5);
    all->victim = VICTIM;
    if (fault)
        spoiler_named(fault)->spoil(all, size, &random);
    recordings_write(all, "t");
    es_folder_remove("s");
    require(es_import_with("s",
                           &(es_import_settings){"t/sweep.wav", "t/takes.csv",
                                                 .references = {"t/reference.wav"}},
                           &(es_callbacks){0}, &error),
            &error);
    return process((es_estimate_settings){ES_METHOD_CUT, .keep_s = 3e-3});
}

/* The least SDR of any response against the same of the sound set, with only a gain fitted. */
static double least_likeness_db(const es_result *result)
{
    es_error error;
    if (!es_file_exists("sound.sofa")) {
        ES_OWNED(es_result) *sound = spoilt_result(NULL, 0);
        save_set(sound->set, "sound.sofa");
    }
    ES_OWNED(es_set) *sound = load_set("sound.sofa");
    ES_OWNED(es_pairing) *pairing =
        es_pairing_new(result->set, sound, &(es_compare_settings){0}, &error);
    require(pairing, &error);
    double least_db = INFINITY;
    for (size_t row = 0; row < es_set_rows(pairing->set); row++)
        least_db = fmin(least_db, es_pairing_score(pairing, row, 200, 16000).sdr_db);
    return least_db;
}

static void assert_found(const char *fault, double size, const char *check, const char *file,
                         const char *action)
{
    ES_OWNED(es_result) *result = spoilt_result(fault, size);
    const json_t *first = json_array_get(es_set_suspects(result->set), 0);
    assert_string_equal(es_json_string(first, "check"), check);
    assert_contains(es_json_string(first, "file"), file);
    assert_string_equal(es_json_string(first, "action"), action);
    assert_string_equal(es_result_warning(result, 0), es_json_string(first, "message"));
    if (es_suspect_is_lasting(first)) {
        assert_string_equal(es_result_verdict(result), "poor");
        double expected_db = es_result_mean_expected_sdr_db(result);
        assert_true(expected_db < 20 || expected_db < least_likeness_db(result) + 6);
        return;
    }
    assert_string_equal(es_result_verdict(result), "fair");
    assert_between(least_likeness_db(result), 24, INFINITY);
    assert_int_equal(result->set->count < 360 / STEP_DEG, !strcmp(action, "left out"));
}

#define FINDS(name, ...)                                                                           \
    TEST(name)                                                                                     \
    {                                                                                              \
        assert_found(__VA_ARGS__);                                                                 \
    }

TEST(a_sound_set_has_no_suspect_and_no_doubt)
{
    ES_OWNED(es_result) *result = spoilt_result(NULL, 0);
    assert_int_equal(json_array_size(es_set_suspects(result->set)), 0);
    assert_int_equal(json_array_size(es_set_doubts(result->set)), 0);
}

FINDS(an_inverted_ear_is_mended, "one ear inverted", 1, "polarity", ".wav", "mended")
FINDS(so_is_one_in_a_single_take, "one ear inverted", 0, "polarity", "003.wav", "mended")
FINDS(a_mono_set_is_poor, "mixed to mono", 1, "mono", ".wav", "kept")
FINDS(a_copied_ear_is_left_out, "one ear copied", 0, "mono", "003.wav", "left out")
FINDS(a_leak_is_poor, "leaking", 0.5, "leak", "takes.csv", "kept")
FINDS(unequal_gains_are_mended, "unequal gains", 0.6, "imbalance", "takes.csv", "mended")
FINDS(exchanged_ears_are_swapped_back, "ears exchanged in one take", 0, "exchanged", "003.wav",
      "mended")
FINDS(so_are_those_of_a_run, "ears exchanged in some", 0.2, "exchanged", "003.wav", "mended")
FINDS(a_mirrored_set_is_poor, "ears exchanged in all", 0, "sides", "takes.csv", "kept")
FINDS(exchanged_rows_are_left_out, "rows exchanged", 0.6, "label", ".wav", "left out")
FINDS(shuffled_rows_are_poor, "rows shuffled", 1, "labels", "takes.csv", "kept")
FINDS(a_label_that_is_off_is_left_out, "one label off", 1, "label", ".wav", "left out")
FINDS(a_turned_ring_is_poor, "ring turned", 0.3, "turned", "takes.csv", "kept")
FINDS(radians_are_named, "radians", 1, "radians", "takes.csv", "kept")
FINDS(a_file_used_twice_is_left_out_once, "one file used twice", 0.7, "repeated", ".wav",
      "left out")
FINDS(a_few_lost_frames_are_a_dropout, "lost frames", 0.15, "dropout", "003.wav", "left out")
FINDS(so_are_many, "lost frames", 0.8, "dropout", "003.wav", "left out")
FINDS(a_cough_is_left_out, "a cough", 0.8, "noise", "003.wav", "left out")
FINDS(clipping_below_full_scale_is_named, "clipping", 0.7, "clipped", ".wav", "kept")
FINDS(so_is_soft_clipping, "soft clipping", 0.95, "distortion", ".wav", "kept")
FINDS(automatic_gain_is_poor, "automatic gain", 0.5, "automatic-gain", "takes.csv", "kept")
FINDS(lossy_coding_is_poor, "lossy coding", 0.5, "lossy", ".wav", "kept")
FINDS(hum_is_subtracted, "hum", 0.8, "hum", ".wav", "mended")
FINDS(an_offset_is_subtracted, "an offset", 1, "offset", ".wav", "mended")
FINDS(one_takes_gain_is_corrected, "one take's gain", 0.5, "gain", "003.wav", "mended")
FINDS(so_is_a_change_midway, "gain changed midway", 0.7, "gain", "000.wav", "mended")
FINDS(normalised_files_are_levelled, "normalised one by one", 0.5, "normalised", "takes.csv",
      "mended")
FINDS(normalised_channels_are_poor, "normalised one by one", 1, "normalised", "takes.csv", "kept")
FINDS(a_misstated_rate_is_corrected, "a misstated rate", 1, "rate", ".wav", "mended")
FINDS(the_sweep_is_no_reference, "the sweep as reference", 0, "reference", "reference.wav",
      "left out")
FINDS(nor_is_a_take, "a take as reference", 1, "reference", "reference.wav", "left out")

TEST(a_ring_that_is_turned_by_five_degrees_is_in_doubt)
{
    ES_OWNED(es_result) *result = spoilt_result("ring turned", 0);
    assert_contains(json_string_value(json_array_get(es_set_doubts(result->set), 0)),
                    "degrees from straight ahead");
}

TEST(a_narrow_band_is_named)
{
    ES_OWNED(es_result) *result = spoilt_result("a narrow band", 0.4);
    assert_contains(es_result_warning(result, 0), "no sound above 8.");
    assert_true(es_set_grade(result->set) != ES_GOOD);
}

TEST(a_reference_at_another_gain_is_corrected_and_no_fault)
{
    ES_OWNED(es_result) *result = spoilt_result("reference at another gain", 0.7);
    ES_OWNED(es_set) *truth = load_set("truth.sofa");
    assert_int_equal(json_array_size(es_set_suspects(result->set)), 0);
    assert_contains(es_result_warning(result, 0), "the reference was recorded at a gain 11.");
    assert_near(compare_sets(result->set, truth, (es_compare_settings){0}).gain_db, 0, 0.5);
}

TEST(a_fault_in_the_reference_is_one_of_the_whole_set)
{
    record_once();
    succeeds(
        "rm -rf s t; cp -r clean t; ffmpeg -v error -y -i clean/reference.wav -c:a pcm_f32le -af "
        "\"asetnsamples=64,aselect='not(eq(n,180))',asetpts=N/SR/TB\" t/reference.wav");
    ES_OWNED(json_t) *result = answers(
        "earshot import s --sweep t/sweep.wav --takes t/takes.csv --reference t/reference.wav && "
        "earshot process s -o s.sofa --method cut --keep 3ms --no-report --json");
    assert_string_equal(es_json_string(result, "verdict"), "poor");
    assert_contains(es_json_string(member(result, "suspects.0"), "message"),
                    "reference.wav: a dropout");
}

TEST(an_older_take_stands_in_for_one_that_is_left_out)
{
    record_once();
    ES_OWNED(json_t) *result = answers(
        "rm -rf s t; cp -r clean t; ffmpeg -v error -i t/003.wav -af 'pan=stereo|c0=c0|c1=c0' "
        "t/again.wav; echo again.wav,60,0,1.5 >> t/takes.csv; "
        "earshot import s --sweep t/sweep.wav --takes t/takes.csv --reference t/reference.wav && "
        "earshot process s -o s.sofa --method cut --keep 3ms --no-report --json");
    assert_string_equal(es_json_string(member(result, "suspects.0"), "file"), "t/again.wav");
    assert_near(number(result, "directions"), 360.0 / STEP_DEG, 0);
}

TEST(a_rooms_sofa_file_gets_the_same_checks_and_keeps_its_directions)
{
    es_error error;
    ES_OWNED(es_set) *head = es_kemar_read(&error);
    studio setup = studio_in("plain-office", head);
    ES_OWNED(es_set) *room = studio_room_set(&setup, 1024);
    ES_OWNED(es_result) *sound =
        estimate(room, (es_estimate_settings){ES_METHOD_CUT, .keep_s = 3e-3});
    es_mend_pair((es_mend){true, {1, 1}}, es_set_response(room, 6, ES_LEFT), room->length);
    memcpy(es_set_response(room, 20, ES_LEFT), es_set_response(room, 30, ES_LEFT),
           ES_EARS * room->length * sizeof(double));
    save_set(room, "room.sofa");
    ES_OWNED(json_t) *result =
        answers("earshot estimate room.sofa -o out.sofa --method cut --keep 3ms --json");
    assert_int_equal(json_array_size(es_set_suspects(sound->set)), 0);
    assert_int_equal(json_array_size(member(result, "suspects")), 2);
    assert_near(number(result, "suspects.0.azimuth_deg"), 200, 0);
    assert_string_equal(es_json_string(member(result, "suspects.1"), "file"), "room.sofa");
    ES_OWNED(es_set) *out = load_set("out.sofa");
    assert_memory_equal(out->directions, room->directions, room->count * sizeof(es_direction));
    assert_true(es_set_predicted_count(out) == 1 && out->predicted[20]);
    assert_memory_equal(es_set_response(out, 6, ES_LEFT), es_set_response(sound->set, 6, ES_LEFT),
                        ES_EARS * out->length * sizeof(double));
    ES_OWNED(es_set) *between = es_set_pick(out, &(size_t){20}, 1);
    assert_between(compare_sets(between, sound->set, (es_compare_settings){0}).all.sdr_db, 10, 60);
    assert_contains(succeeds("earshot info room.sofa").out,
                    "the ears are exchanged. 'earshot estimate' mends");
}

/* The all-pass is that of HUTUBS. */
TEST(what_a_short_window_leaves_of_the_bass_is_no_fault)
{
    es_error error;
    for (size_t keep = 30; keep <= 60; keep += 15) {
        ES_OWNED(es_set) *set = es_sofa_read(ES_KEMAR_PATH, &error);
        require(set, &error);
        for (size_t row = 0; row < es_set_rows(set); row++) {
            double *x = es_set_row(set, row);
            es_biquad_run(es_biquad_design(ES_ALL_PASS, 300, M_SQRT1_2, 0, set->rate_hz), x,
                          set->length);
            size_t end = es_onset(x, set->length, set->length) + keep;
            memset(x + end, 0, (set->length - end) * sizeof *x);
        }
        es_set_check(set, NULL);
        assert_string_equal(es_json_string(json_array_get(es_set_suspects(set), 0), "message"), "");
    }
}

TEST(a_set_too_short_to_check_is_not_good)
{
    ES_OWNED(es_set) *ring = kemar_ring(10);
    for (size_t row = 0; row < es_set_rows(ring); row++) {
        size_t end = es_onset(es_set_row(ring, row), ring->length, ring->length) + 64;
        memset(es_set_row(ring, row) + end, 0, (ring->length - end) * sizeof(double));
    }
    ES_OWNED(es_result) *result = estimate(ring, (es_estimate_settings){0});
    assert_int_not_equal(es_set_grade(result->set), ES_GOOD);
    assert_contains(json_string_value(json_array_get(es_set_doubts(result->set), 0)),
                    "within 2 ms");
}

TEST(the_expected_error_includes_what_the_checks_found)
{
    ES_OWNED(es_result) *result = spoilt_result("ears exchanged in all", 0);
    assert_between(es_result_mean_expected_sdr_db(result), -3, 3);
}

TEST(an_arcs_references_are_corrected_alike_though_a_ring_has_no_bass_to_tell)
{
    ES_OWNED(es_observations) *survey = es_observations_new(4);
    es_observation *members[4];
    for (size_t i = 0; i < 4; i++) {
        members[i] = &survey->observed[i];
        members[i]->loudspeaker = (int)i + 1;
        members[i]->quantities[ES_REFERENCE_GAIN_DB] = i < 2 ? (es_uncertain){7, 0.2} : ES_UNKNOWN;
        survey->references[i].both.features.excerpt = i < 3 ? es_alloc(1, sizeof(float)) : NULL;
    }
    es_pool_reference_gains(&(es_group){.survey = survey, .members = members, .count = 4});
    assert_near(members[2]->quantities[ES_REFERENCE_GAIN_DB].value, 7, 0);
    assert_true(isnan(members[3]->quantities[ES_REFERENCE_GAIN_DB].value));
}

TEST(one_reference_is_corrected_alone_only_if_its_reverberation_agrees)
{
    ES_OWNED(es_observations) *survey = es_observations_new(5);
    es_observation *members[5];
    for (size_t i = 0; i < 5; i++) {
        members[i] = &survey->observed[i];
        members[i]->loudspeaker = (int)i + 1;
        members[i]->quantities[ES_REFERENCE_GAIN_DB] = (es_uncertain){i < 3 ? 0 : 6, 0.2};
        members[i]->quantities[ES_REFERENCE_ROOM_DB] = es_exactly(i < 4 ? 0 : 6);
        survey->references[i].both.features.excerpt = es_alloc(1, sizeof(float));
    }
    es_pool_reference_gains(&(es_group){.survey = survey, .members = members, .count = 5});
    assert_near(members[3]->quantities[ES_REFERENCE_GAIN_DB].value, 0, 0);
    assert_near(members[4]->quantities[ES_REFERENCE_GAIN_DB].value, 6, 0);
}
