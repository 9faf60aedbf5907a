/* The scores of one listening test or of several together. */
#include "listening/scores.h"

#include <strings.h>

#include "listening/interval.h"
#include "listening/trials.h"

enum { CORRECT, FRONT_BACK, VERTICAL_ERROR, SAME, MOST_ANGLES = 12 };

const char *const es_score_keys[ES_SCORES] = {"correct_percent", "front_back_percent",
                                              "vertical_error_deg", "same_percent"};

/* NAN for a score that the test does not have. In the median plane a confusion is any answer nearer
 * the mirror image (Hwang and Park, Eq. 7), and the vertical error is from the nearer of the two
 * (Eq. 8). Nishino counts only the image itself. */
static double score_of(es_test test, es_answer one, int score)
{
    if ((test == ES_TEST_DELAY) != (score == SAME))
        return NAN;
    double true_deg = es_test_angle_deg(test, one.angle);
    double direct_deg = fabs(es_test_angle_deg(test, one.choice) - true_deg);
    double mirrored_deg = fabs(es_test_angle_deg(test, one.choice) - (180 - true_deg));
    switch (score) {
    case SAME:
        return one.choice == ES_SAME;
    case CORRECT:
        return one.choice == one.angle;
    case FRONT_BACK:
        return test == ES_TEST_MEDIAN ? mirrored_deg < direct_deg
                                      : direct_deg > 0 && fmod(mirrored_deg, 360) == 0;
    default:
        return test == ES_TEST_MEDIAN ? fmin(direct_deg, mirrored_deg) : NAN;
    }
}

/* The first of the tests that the same listener took. One who gave no name is anybody. */
static size_t listener_of(const es_pool *pool, size_t index)
{
    const char *name = es_json_string(pool->tests[index]->store.record, "listener");
    size_t first = *name ? 0 : index;
    while (first < index &&
           strcasecmp(name, es_json_string(pool->tests[first]->store.record, "listener")) != 0)
        first++;
    return first;
}

static void put_score(json_t *row, int score, const es_tally *tallies, size_t count)
{
    es_interval found = es_pooled_interval(tallies, count, score != VERTICAL_ERROR);
    double unit = score == VERTICAL_ERROR ? 1 : 100;
    ES_AUTO char *key = es_format("%s_interval", es_score_keys[score]);
    json_object_set_new(row, es_score_keys[score], es_json_rounded(unit * found.mean, 1));
    json_object_set_new(row, key,
                        es_json_numbers((double[]){unit * found.low, unit * found.high}, 2, 1));
}

static void put_scores(json_t *row, es_test test, const es_tally *tallies, size_t stride,
                       size_t count)
{
    for (int score = 0; score < ES_SCORES; score++)
        if (!isnan(score_of(test, (es_answer){0}, score)))
            put_score(row, score, tallies + score * stride, count);
}

static json_t *score_label(const es_pool *pool, const char *label, const char *name)
{
    es_test test = pool->tests[0]->test;
    double counts[MOST_ANGLES][MOST_ANGLES] = {{0}};
    ES_AUTO es_tally *tallies = es_alloc(ES_SCORES * pool->count, sizeof *tallies);
    for (size_t i = 0; i < pool->count; i++)
        for (size_t trial = 0, listener = listener_of(pool, i);
             trial < es_answer_count(pool->tests[i]); trial++) {
            es_answer one = es_answer_at(pool->tests[i], trial);
            if (strcmp(es_json_item(pool->tests[i]->labels, one.set), label) != 0)
                continue;
            counts[one.angle][one.choice]++;
            for (int score = 0; score < ES_SCORES; score++) {
                es_tally *own = &tallies[score * pool->count + listener];
                double value = score_of(test, one, score);
                *own = (es_tally){own->count + 1, own->sum + value, own->squares + value * value};
            }
        }
    json_int_t answers = 0;
    json_t *listeners = json_array();
    for (size_t i = 0; i < pool->count; i++) {
        answers += (json_int_t)tallies[i].count;
        if (!tallies[i].count)
            continue;
        json_t *own = json_pack("{so sI}", "listener", es_json_text(pool->tests[i]->listener),
                                "answers", (json_int_t)tallies[i].count);
        put_scores(own, test, tallies + i, pool->count, 1);
        json_array_append_new(listeners, own);
    }
    json_t *row = json_pack("{ss ss sI sI so s[]}", "name", name, "label", label, "answers",
                            answers, "listeners", (json_int_t)json_array_size(listeners),
                            "by_listener", listeners, "counts");
    for (size_t angle = 0; angle < es_test_designs[test].angles; angle++)
        json_array_append_new(json_object_get(row, "counts"),
                              es_json_numbers(counts[angle], es_test_designs[test].choices, 0));
    put_scores(row, test, tallies, pool->count, pool->count);
    return row;
}

static json_t *describe_test(const es_listening *one)
{
    const json_t *record = one->store.record;
    return json_pack("{so sf ss sI sI sb ss}", "listener", es_json_text(one->listener), "seed",
                     es_json_number(record, "seed"), "date", es_json_string(record, "created"),
                     "answered", (json_int_t)es_answer_count(one), "trials",
                     (json_int_t)json_array_size(es_listening_list(one, "trials")), "equalised",
                     json_is_true(json_object_get(record, "equalised")), "loudness",
                     *es_json_string(record, "loudness") ? es_json_string(record, "loudness")
                                                         : "unweighted");
}

json_t *es_pool_results(const es_pool *pool)
{
    es_test test = pool->tests[0]->test;
    json_t *results =
        json_pack("{ss s[] s[] s[]}", "test", es_test_names[test], "tests", "angles_deg", "sets");
    ES_OWNED(json_t) *scored = json_object();
    size_t answered = 0;
    size_t trials = 0;
    for (size_t angle = 0; angle < es_test_designs[test].angles; angle++)
        json_array_append_new(json_object_get(results, "angles_deg"),
                              json_real(es_test_angle_deg(test, angle)));
    for (size_t i = 0; i < pool->count; i++) {
        const es_listening *one = pool->tests[i];
        json_array_append_new(json_object_get(results, "tests"), describe_test(one));
        answered += es_answer_count(one);
        trials += json_array_size(es_listening_list(one, "trials"));
        for (size_t set = 0; set < json_array_size(one->labels); set++) {
            const char *label = es_json_item(one->labels, set);
            if (!json_object_get(scored, label))
                json_array_append_new(
                    json_object_get(results, "sets"),
                    score_label(pool, label, es_json_item(es_listening_list(one, "sets"), set)));
            json_object_set_new(scored, label, json_true());
        }
    }
    if (pool->count == 1)
        json_object_update_new(results, describe_test(pool->tests[0]));
    json_object_update_new(results, json_pack("{sI sI}", "answered", (json_int_t)answered, "trials",
                                              (json_int_t)trials));
    return results;
}
