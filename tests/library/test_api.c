/* The public interface: settings, error codes, accessors, and calls from several threads. */
#include <pthread.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

#include "earshot/earshot.h"
#include "estimate/result.h"
#include "session/store.h"
#include "tests/support/check.h"

ES_DESTRUCTOR(es_measure_settings, es_measure_settings_free)
ES_DESTRUCTOR(es_callbacks, es_callbacks_free)

static es_error error;

#define assert_fails(call, code)                                                                   \
    do {                                                                                           \
        assert_false(call);                                                                        \
        assert_int_equal(es_error_code(&error), code);                                             \
    } while (0)

static void copy_samples(void)
{
    succeeds("rm -rf ./*; cp -r \"$SOURCE\"/tests/formats/samples/* .");
}

TEST(the_library_knows_its_version)
{
    ES_AUTO char *spelt = es_format("%d.%d.%d", es_version_number() / 10000,
                                    es_version_number() / 100 % 100, es_version_number() % 100);
    assert_string_equal(es_version(), spelt);
    assert_contains(succeeds("earshot --version").out, spelt);
}

static void assert_as_the_command(const es_estimate_settings *settings, const char *options)
{
    ES_OWNED(es_result) *result = es_process_with("session-1", settings, &error);
    require(result, &error);
    succeeds("earshot process session-1 -o out.sofa --no-report %s", options);
    ES_OWNED(es_set) *wanted = load_set("out.sofa");
    assert_int_equal(result->set->length, wanted->length);
    assert_memory_equal(result->set->samples, wanted->samples,
                        es_set_rows(wanted) * wanted->length * sizeof(double));
}

TEST(each_setter_does_what_the_commands_option_does)
{
    copy_samples();
    assert_as_the_command(NULL, "");
    ES_OWNED(es_estimate_settings) *settings = es_estimate_settings_new();
    assert_true(es_estimate_set_method(settings, ES_METHOD_SPCA, &error));
    es_estimate_set_keep_samples(settings, 12);
    assert_as_the_command(settings, "--method spca --keep 12");
    succeeds("xz -d hrir-1.model.xz");
    ES_OWNED(es_model) *model = es_model_read("hrir-1.model", &error);
    es_estimate_set_model(settings, model);
    assert_true(es_estimate_set_keep_s(settings, 1e-3, &error) &&
                es_estimate_set_band(settings, 120, 5000, &error));
    char path[] = "calibration-against-1.json";
    es_estimate_set_correction(settings, path);
    path[0] = '?';
    assert_fails(es_estimate_set_method(settings, (es_method)7, &error), ES_ERROR_INPUT);
    assert_fails(es_estimate_set_keep_s(settings, NAN, &error), ES_ERROR_INPUT);
    assert_fails(es_estimate_set_band(settings, 5, 5000, &error), ES_ERROR_INPUT);
    assert_as_the_command(settings, "--method spca --keep 16 --model hrir-1.model --band 120:5000 "
                                    "--correction calibration-against-1.json");
    ES_OWNED(es_set) *set = load_set("out.sofa");
    assert_fails(es_estimate_with(set, settings, &error), ES_ERROR_INPUT);
}

static void note_step(void *user, int step, int steps, const char *doing)
{
    assert_true(step <= steps && *doing);
    *(int *)user = 10 * *(int *)user + step;
}

TEST(several_sessions_go_onto_a_grid_and_each_step_is_told)
{
    copy_samples();
    ES_OWNED(es_estimate_settings) *settings = es_estimate_settings_new();
    ES_OWNED(es_set) *grid = load_set("session-1.sofa");
    int told = 0;
    es_estimate_add_session(settings, "takes-3");
    es_estimate_set_grid(settings, grid);
    es_estimate_set_progress(settings, note_step, &told);
    assert_as_the_command(settings, "takes-3 --grid session-1.sofa");
    assert_int_equal(told, 12);
    assert_fails(es_estimate_set_step(settings, 0.1, &error), ES_ERROR_INPUT);
    ES_OWNED(es_set) *loaded = load_set("out.sofa");
    assert_string_equal(es_set_verdict(loaded), "fair");
    assert_null(es_set_verdict(grid));
}

TEST(a_comparison_follows_its_settings)
{
    ES_OWNED(es_set) *truth = kemar_ring(90);
    ES_OWNED(es_set) *late = es_set_slice(truth, 0, truth->length);
    for (int ear = 0; ear < ES_EARS; ear++)
        memmove(es_set_response(late, 1, ear) + 2, es_set_response(late, 1, ear),
                (late->length - 2) * sizeof(double));
    ES_OWNED(es_compare_settings) *settings = es_compare_settings_new();
    es_compare_set_fit(settings, false);
    assert_true(es_compare_set_band(settings, 500, 8000, &error));
    assert_fails(es_compare_set_band(settings, 500, 400, &error), ES_ERROR_INPUT);
    for (int align = 0; align < 2; align++) {
        es_comparison score;
        es_compare_set_align(settings, align);
        assert_true(es_compare_with(late, truth, settings, &score, &error));
        assert_near(
            score.all.sdr_db,
            compare_sets(late, truth, (es_compare_settings){500, 8000, true, align}).all.sdr_db, 0);
    }
}

TEST(the_accessors_say_what_the_json_says)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = studio_in("plain-wall", head);
    ES_OWNED(es_set) *room = studio_room_set(&setup, 2048);
    ES_OWNED(es_result) *result = es_estimate_with(room, NULL, &error);
    ES_OWNED(json_t) *all = es_result_describe(result);
    size_t echoes = es_result_echo_count(result);
    assert_true(echoes > 1 && echoes == json_array_size(member(all, "echoes")));
    assert_near(es_result_echo_delay_s(result, 0), 1e-3 * alongside_ms(0.433), 5e-5);
    assert_near(es_result_echo_delay_s(result, 1), 1e-3 * number(all, "echoes.1.delay_ms"), 0);
    assert_near(es_result_echo_level_db(result, 1), number(all, "echoes.1.level_db"), 0);
    assert_near(es_result_echo_azimuth_deg(result, 0), 30, 2);
    assert_near(es_result_echo_loudspeaker_deg(result, 0), 0, 0);
    assert_near(es_result_expected_sdr_db(result, 3, ES_RIGHT),
                number(all, "responses.7.expected_sdr_db"), 0.051);
    assert_near((double)es_result_kept_samples(result, 3, ES_RIGHT),
                number(all, "responses.7.keep"), 0);
    assert_near(es_result_mean_expected_sdr_db(result), number(all, "expected_sdr_db.mean"), 0.051);
    assert_true(isnan(es_result_echo_delay_s(result, echoes)) &&
                !es_result_echo_is_subtracted(result, echoes));
    assert_true(isnan(es_result_expected_sdr_db(result, room->count, ES_LEFT)) &&
                isnan(es_result_expected_sdr_db(result, 0, ES_EARS)));
    assert_null(es_result_warning(result, es_result_warning_count(result)));
}

static bool at_the_second_look(void *looks)
{
    return ++*(int *)looks > 1;
}

static es_import_settings *sample_import(void)
{
    es_import_settings *settings = es_import_settings_new("session-1/sweep.wav", "takes.csv");
    es_import_set_references(settings, "session-1/takes/0001.wav", NULL);
    return settings;
}

TEST(an_import_follows_its_settings)
{
    copy_samples();
    ES_OWNED(es_import_settings) *settings = sample_import();
    es_import_set_subject(settings, "Ada");
    es_import_add_calibration(settings, "calibration-room-1.json");
    es_import_add_calibration(settings, "calibration-against-1.json");
    assert_true(es_import_set_channels(settings, 2, 1, &error));
    assert_fails(es_import_set_channels(settings, 1, 1, &error), ES_ERROR_INPUT);
    require(es_import_with("s", settings, NULL, &error), &error);
    ES_OWNED(es_session) *session = es_session_open("s", &error);
    assert_string_equal(es_json_string(session->about, "subject"), "Ada");
    assert_true(session->calibrations[ES_CALIBRATION_ROOM] &&
                session->calibrations[ES_CALIBRATION_AGAINST]);
    assert_int_equal(session->takes[0].kind, ES_TAKE_REFERENCE);
    assert_int_equal(session->takes[1].channels[ES_LEFT], 2);
}

/* Both come from deep in an import, and are put into other words on their way out. */
TEST(an_interruption_is_not_a_full_disk)
{
    copy_samples();
    ES_OWNED(es_import_settings) *settings = sample_import();
    ES_OWNED(es_callbacks) *callbacks = es_callbacks_new(&(int){0});
    es_callbacks_set_interrupted(callbacks, at_the_second_look);
    assert_fails(es_import_with("s", settings, callbacks, &error), ES_ERROR_INTERRUPTED);
    assert_contains(error.message, "takes.csv, line 2: stopped");
    ES_OWNED(es_set) *set = kemar_ring(30);
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){4096, usual.rlim_max});
    es_error errors[2];
    bool written = es_import_with("s", settings, NULL, &errors[0]) ||
                   es_sofa_write(set, "out.sofa", &errors[1]);
    setrlimit(RLIMIT_FSIZE, &usual);
    assert_false(written);
    assert_int_equal(es_error_code(&errors[0]), ES_ERROR_DISK_FULL);
    assert_int_equal(es_error_code(&errors[1]), ES_ERROR_DISK_FULL);
}

TEST(each_trouble_with_a_file_has_its_code)
{
    copy_samples();
    assert_int_equal(es_error_code(&(es_error){.message = ""}), ES_ERROR_NONE);
    assert_fails(es_sofa_read("none.sofa", &error), ES_ERROR_NOT_FOUND);
    assert_fails(es_sofa_read("takes.csv", &error), ES_ERROR_INPUT);
    assert_fails(es_process_with("none", NULL, &error), ES_ERROR_NOT_FOUND);
    succeeds("ln -s loop loop; rm session-1/takes/0003.wav");
    assert_fails(es_model_read("loop", &error), ES_ERROR_SYSTEM);
    assert_fails(es_process_with("session-1", NULL, &error), ES_ERROR_NOT_FOUND);
    ES_OWNED(es_session) *held = es_session_lock("held", &error);
    ES_OWNED(es_measure_settings) *settings = es_measure_settings_new("rig-1.ini");
    assert_fails(es_measure_with("held", settings, NULL, &error), ES_ERROR_BUSY);
    succeeds("sed -i 's/\"version\": 1/\"version\": 99/' session-1/session.json");
    assert_fails(es_process_with("session-1", NULL, &error), ES_ERROR_NEWER_FORMAT);
}

enum { THREADS = 4, ROUNDS = 25 };

/* Gives how many rounds went well. All threads write one file, and also read a wrong one. */
static void *write_and_read(void *set)
{
    es_error own;
    size_t *good = es_alloc(1, sizeof *good);
    for (int round = 0; round < ROUNDS; round++) {
        ES_OWNED(es_set) *read =
            es_sofa_write(set, "shared.sofa", &own) ? es_sofa_read("shared.sofa", &own) : NULL;
        *good += read && !es_sofa_read("takes.csv", &own) &&
                 !memcmp(read->samples, ((es_set *)set)->samples,
                         es_set_rows(read) * read->length * sizeof(double));
    }
    return good;
}

TEST(threads_may_read_and_write_sofa_files_at_once_and_nothing_is_printed)
{
    copy_samples();
    ES_OWNED(es_set) *set = kemar_ring(30);
    pthread_t threads[THREADS];
    size_t good = 0;
    int usual = dup(STDERR_FILENO);
    FILE *said = fopen("said", "we");
    assert_true(said && dup2(fileno(said), STDERR_FILENO) >= 0);
    for (size_t i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, write_and_read, set);
    for (size_t i = 0; i < THREADS; i++) {
        ES_AUTO size_t *own = NULL;
        pthread_join(threads[i], (void **)&own);
        good += *own;
    }
    dup2(usual, STDERR_FILENO);
    close(usual);
    fclose(said);
    assert_string_equal(succeeds("head -n 5 said").out, "");
    assert_int_equal(good, THREADS * ROUNDS);
}
