/* A program of the first release's time. It is built against that release's headers, and uses every
 * function and structure in them. Given a rig.ini it measures; else it works on the stored samples.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <earshot/earshot.h>

/* What follows a structure that the caller allocates must be neither read nor written. */
#define FENCED(type, name, ...)                                                                    \
    struct {                                                                                       \
        type value;                                                                                \
        unsigned char fence[64];                                                                   \
    } name = {__VA_ARGS__, {0}};                                                                   \
    memset(name.fence, 0xA5, sizeof name.fence)
#define INTACT(name)                                                                               \
    (name.fence[0] == 0xA5 && !memcmp(name.fence, name.fence + 1, sizeof name.fence - 1))

static void check(bool holds, const char *what)
{
    if (holds)
        return;
    fprintf(stderr, "failed: %s\n", what);
    exit(EXIT_FAILURE);
}
#define CHECK(condition) check(condition, #condition)

static void note(void *user, const char *text)
{
    (void)text;
    ++*(int *)user;
}

static void progress(void *user, const es_progress *now)
{
    (void)user;
    printf("%zu of %zu at %g\n", now->done, now->total, now->azimuth_deg);
}

static void use_a_set(const es_set *set, es_error *error)
{
    es_set *copy = es_set_new(es_set_count(set), es_set_length(set), es_set_rate(set));
    for (size_t index = 0; index < es_set_count(set); index++) {
        *es_set_direction(copy, index) = *es_set_direction(set, index);
        for (int ear = ES_LEFT; ear < ES_EARS; ear++)
            for (size_t n = 0; n < es_set_length(set); n++)
                es_set_response(copy, index, ear)[n] = 0.9 * es_set_response(set, index, ear)[n];
    }
    es_set_put_attribute(copy, "Title", "quieter");
    CHECK(es_sofa_write(copy, "quieter.sofa", error));
    es_set *read = es_sofa_read("quieter.sofa", error);
    FENCED(es_compare_options, how, {.low_hz = 300, .high_hz = 6000, .no_fit = true});
    FENCED(es_comparison, score, {0});
    CHECK(read && es_compare(read, set, &how.value, &score.value, error) && INTACT(score));
    printf("%s: %zu directions, %.2f / %.2f dB from %g to %g Hz\n", es_set_attribute(read, "Title"),
           score.value.directions, score.value.all.sdr_db, score.value.far.sd_db,
           score.value.low_hz, score.value.high_hz);
    es_set_free(read);
    es_set_free(copy);
}

static void use_a_model(const es_set *set, es_error *error)
{
    es_model *shipped = es_model_read(NULL, error);
    es_trainer *trainer = es_trainer_new(shipped, false);
    CHECK(shipped && es_trainer_add(trainer, set, "ours", error));
    es_model *model = es_trainer_finish(trainer, error);
    CHECK(model && es_model_write(model, "ours.model", error));
    FENCED(es_options, options, {.method = ES_METHOD_CUT, .keep_samples = 20, .model = model});
    es_result *result = es_estimate(set, &options.value, error);
    CHECK(result != NULL);
    char *json = es_result_json(result);
    CHECK(strstr(json, "\"method\": \"cut\"") && strstr(json, "\"keep\": 20") &&
          strstr(json, "own, "));
    free(json);
    es_result_free(result);
    es_model_free(model);
    es_trainer_free(trainer);
    es_model_free(shipped);
}

int main(int count, char **arguments)
{
    int notes = 0;
    FENCED(es_error, error, {""});
    FENCED(es_operator, person, {.user = &notes, .note = note, .progress = progress});
    if (count > 1) {
        FENCED(es_measure_options, wanted, {.rig = arguments[1], .subject = "Ada"});
        CHECK(es_measure("s", &wanted.value, &person.value, &error.value) && notes > 0);
        return EXIT_SUCCESS;
    }
    char name[2000] = "";
    memset(name, 'x', sizeof name - 1);
    CHECK(!es_sofa_read(name, &error.value) && strlen(error.value.message) > 1000 && INTACT(error));
    FENCED(es_import_options, files,
           {.sweep = "session-1/sweep.wav",
            .takes = "takes.csv",
            .references = {"session-1/takes/0001.wav"}});
    CHECK(es_import("imported", &files.value, &person.value, &error.value));
    FENCED(es_options, options, {.method = ES_METHOD_AUTO});
    es_result *result = es_process("session-1", &options.value, &error.value);
    CHECK(result && es_sofa_write(es_result_set(result), "processed.sofa", &error.value));
    use_a_set(es_result_set(result), &error.value);
    use_a_model(es_result_set(result), &error.value);
    es_result_free(result);
    printf("built for %s\n", ES_VERSION);
    return EXIT_SUCCESS;
}
