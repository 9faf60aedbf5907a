/* A listening test's scores and answers as CSV. New columns go at the end. */
#include "formats/csv.h"
#include "listening/scores.h"
#include "listening/trials.h"

static void put_cell(FILE *out, const char *text)
{
    fputc(',', out);
    es_csv_put_text(out, text);
}

/* That of each test, in one cell. */
static void put_of_tests(FILE *out, const json_t *results, const char *key)
{
    const json_t *tests = json_object_get(results, "tests");
    ES_OWNED(json_t) *texts = json_array();
    for (size_t i = 0; i < json_array_size(tests); i++) {
        const json_t *one = json_array_get(tests, i);
        if (json_is_number(json_object_get(one, key)))
            es_json_say(texts, "%g", es_json_number(one, key));
        else
            json_array_append(texts, json_object_get(one, key));
    }
    ES_AUTO char *joined = es_json_join(texts, "; ");
    put_cell(out, joined);
}

/* With no row, these two give the headings. */
static void put_scores(FILE *out, const json_t *row)
{
    for (size_t score = 0; score < ES_SCORES; score++) {
        if (row)
            es_csv_put_number(out, json_object_get(row, es_score_keys[score]));
        else
            fprintf(out, ",%s", es_score_keys[score]);
    }
}

static void put_intervals(FILE *out, const json_t *row)
{
    for (size_t end = 0; end < 2 * ES_SCORES; end++) {
        ES_AUTO char *key = es_format("%s_interval", es_score_keys[end / 2]);
        if (row)
            es_csv_put_number(out, json_array_get(json_object_get(row, key), end % 2));
        else
            fprintf(out, ",%s_%s", es_score_keys[end / 2], end % 2 ? "high" : "low");
    }
}

void es_print_summary(const void *results, FILE *out)
{
    const json_t *sets = json_object_get(results, "sets");
    fputs("set,answers", out);
    put_scores(out, NULL);
    fputs(",label,listener,test,seed,date", out);
    put_intervals(out, NULL);
    for (size_t set = 0; set < json_array_size(sets); set++) {
        const json_t *row = json_array_get(sets, set);
        fputc('\n', out);
        es_csv_put_text(out, es_json_string(row, "name"));
        es_csv_put_number(out, json_object_get(row, "answers"));
        put_scores(out, row);
        put_cell(out, es_json_string(row, "label"));
        put_of_tests(out, results, "listener");
        fprintf(out, ",%s", es_json_string(results, "test"));
        put_of_tests(out, results, "seed");
        put_of_tests(out, results, "date");
        put_intervals(out, row);
    }
    fputc('\n', out);
}

void es_print_listeners(const void *results, FILE *out)
{
    const json_t *sets = json_object_get(results, "sets");
    fputs("label,listener,answers", out);
    put_scores(out, NULL);
    put_intervals(out, NULL);
    for (size_t set = 0; set < json_array_size(sets); set++) {
        const json_t *listeners = json_object_get(json_array_get(sets, set), "by_listener");
        for (size_t i = 0; i < json_array_size(listeners); i++) {
            const json_t *row = json_array_get(listeners, i);
            fputc('\n', out);
            es_csv_put_text(out, es_json_string(json_array_get(sets, set), "label"));
            put_cell(out, es_json_string(row, "listener"));
            es_csv_put_number(out, json_object_get(row, "answers"));
            put_scores(out, row);
            put_intervals(out, row);
        }
    }
    fputc('\n', out);
}

static void put_answer(const es_listening *listening, size_t trial, FILE *out)
{
    es_answer one = es_answer_at(listening, trial);
    const json_t *details = json_array_get(es_listening_list(listening, "details"), trial);
    const json_t *taken = es_listening_list(listening, "taken_back");
    size_t taken_back = 0;
    for (size_t i = 0; i < json_array_size(taken); i++)
        taken_back += es_json_number(json_array_get(taken, i), "trial") == (double)trial;
    fprintf(out, "%zu", trial + 1);
    put_cell(out, es_json_item(es_listening_list(listening, "sets"), one.set));
    fprintf(out, ",%g,", es_test_angle_deg(listening->test, one.angle));
    if (listening->test == ES_TEST_DELAY)
        fputs(one.choice == ES_SAME ? "same" : "different", out);
    else
        fprintf(out, "%g", es_test_angle_deg(listening->test, one.choice));
    put_cell(out, es_json_item(listening->labels, one.set));
    put_cell(out, listening->listener);
    fprintf(out, ",%s,%g", es_test_names[listening->test],
            es_json_number(listening->store.record, "seed"));
    put_cell(out, es_json_string(listening->store.record, "created"));
    put_cell(out, es_json_string(details, "time"));
    es_csv_put_number(out, json_object_get(details, "volume_db"));
    fprintf(out, ",%zu\n", taken_back);
}

void es_print_answers(const void *pool, FILE *out)
{
    const es_pool *all = pool;
    fputs(
        "trial,set,presented_deg,answer,label,listener,test,seed,date,time,volume_db,taken_back\n",
        out);
    for (size_t i = 0; i < all->count; i++)
        for (size_t trial = 0; trial < es_answer_count(all->tests[i]); trial++)
            put_answer(all->tests[i], trial, out);
}
