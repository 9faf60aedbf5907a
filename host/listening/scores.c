/* A listening test's scores, and its tables. */
#include "formats/csv.h"
#include "formats/file.h"
#include "listening/listening_test.h"

enum { MOST_ANGLES = 12 };

typedef struct {
    size_t set;
    size_t angle;
    size_t choice;
} answer;

static size_t answer_count(const es_listening *listening)
{
    return json_array_size(json_object_get(listening->store.record, "answers"));
}

static answer answer_at(const es_listening *listening, size_t index)
{
    const json_t *trial = json_array_get(json_object_get(listening->store.record, "trials"), index);
    return (answer){(size_t)json_integer_value(json_array_get(trial, 0)),
                    (size_t)json_integer_value(json_array_get(trial, 1)),
                    (size_t)json_integer_value(json_array_get(
                        json_object_get(listening->store.record, "answers"), index))};
}

static const char *set_name(const es_listening *listening, size_t set)
{
    return json_string_value(json_array_get(json_object_get(listening->store.record, "sets"), set));
}

/* In the median plane a confusion is any answer nearer the mirror image (Hwang and Park, Eq. 7),
 * and the vertical error is from the nearer of the two (Eq. 8). Nishino counts only the image
 * itself. */
static json_t *score_set(const es_listening *listening, size_t set)
{
    es_test test = listening->test;
    double counts[MOST_ANGLES][MOST_ANGLES] = {{0}};
    double total = 0;
    double correct = 0;
    double confused = 0;
    double vertical_deg = 0;
    for (size_t i = 0; i < answer_count(listening); i++) {
        answer one = answer_at(listening, i);
        if (one.set != set)
            continue;
        double true_deg = es_test_angle_deg(test, one.angle);
        double direct_deg = fabs(es_test_angle_deg(test, one.choice) - true_deg);
        double mirrored_deg = fabs(es_test_angle_deg(test, one.choice) - (180 - true_deg));
        counts[one.angle][one.choice]++;
        total++;
        correct += one.choice == (test == ES_TEST_DELAY ? ES_SAME : one.angle);
        confused += test == ES_TEST_MEDIAN ? mirrored_deg < direct_deg
                                           : direct_deg > 0 && fmod(mirrored_deg, 360) == 0;
        vertical_deg += fmin(direct_deg, mirrored_deg);
    }
    json_t *scores = json_pack("{ss sI s[]}", "name", set_name(listening, set), "answers",
                               (json_int_t)total, "counts");
    for (size_t angle = 0; angle < es_test_angles(test); angle++)
        json_array_append_new(json_object_get(scores, "counts"),
                              es_json_numbers(counts[angle], es_test_choices(test), 0));
    total = total > 0 ? total : NAN;
    json_object_set_new(scores, test == ES_TEST_DELAY ? "same_percent" : "correct_percent",
                        es_json_rounded(100 * correct / total, 1));
    if (test != ES_TEST_DELAY)
        json_object_set_new(scores, "front_back_percent",
                            es_json_rounded(100 * confused / total, 1));
    if (test == ES_TEST_MEDIAN)
        json_object_set_new(scores, "vertical_error_deg", es_json_rounded(vertical_deg / total, 1));
    return scores;
}

json_t *es_listening_results(const es_listening *listening)
{
    const json_t *record = listening->store.record;
    json_t *results = json_pack(
        "{ss sf sI sI s[] s[]}", "test", es_test_names[listening->test], "seed",
        es_json_number(record, "seed"), "answered", (json_int_t)answer_count(listening), "trials",
        (json_int_t)json_array_size(json_object_get(record, "trials")), "angles_deg", "sets");
    for (size_t angle = 0; angle < es_test_angles(listening->test); angle++)
        json_array_append_new(json_object_get(results, "angles_deg"),
                              json_real(es_test_angle_deg(listening->test, angle)));
    for (size_t set = 0; set_name(listening, set); set++)
        json_array_append_new(json_object_get(results, "sets"), score_set(listening, set));
    return results;
}

static void put_answers(const es_listening *listening, FILE *out)
{
    fputs("trial,set,presented_deg,answer\n", out);
    for (size_t i = 0; i < answer_count(listening); i++) {
        answer one = answer_at(listening, i);
        fprintf(out, "%zu,", i + 1);
        es_csv_put_text(out, set_name(listening, one.set));
        fprintf(out, ",%g,", es_test_angle_deg(listening->test, one.angle));
        if (listening->test == ES_TEST_DELAY)
            fputs(one.choice == ES_SAME ? "same\n" : "different\n", out);
        else
            fprintf(out, "%g\n", es_test_angle_deg(listening->test, one.choice));
    }
}

static void put_summary(const es_listening *listening, FILE *out)
{
    static const char *const keys[] = {"answers", "correct_percent", "front_back_percent",
                                       "vertical_error_deg", "same_percent"};
    fputs("set", out);
    for (size_t i = 0; i < ES_COUNT(keys); i++)
        fprintf(out, ",%s", keys[i]);
    for (size_t set = 0; set_name(listening, set); set++) {
        ES_OWNED(json_t) *scores = score_set(listening, set);
        fputc('\n', out);
        es_csv_put_text(out, set_name(listening, set));
        for (size_t i = 0; i < ES_COUNT(keys); i++) {
            fputc(',', out);
            if (json_is_number(json_object_get(scores, keys[i])))
                fprintf(out, "%g", es_json_number(scores, keys[i]));
        }
    }
    fputc('\n', out);
}

static bool write_table(const es_listening *listening, const char *name,
                        void (*put)(const es_listening *, FILE *), es_error *error)
{
    ES_AUTO char *path = es_listener_store_path(&listening->store, name);
    ES_AUTO char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    put(listening, out);
    fclose(out);
    return es_file_write(path, text, size, error);
}

bool es_listening_write_tables(const es_listening *listening, es_error *error)
{
    return write_table(listening, "answers.csv", put_answers, error) &&
           write_table(listening, "summary.csv", put_summary, error);
}
