/* The body measures of a population's ears as z-scores, and how far to trust a regression on them.
 */
#include "model/regression.h"

#include "core/set.h"
#include "dsp/matrix.h"
#include "dsp/vector.h"

enum { FEWEST_EARS = 6, RIDGES = 18 };

static const json_t *measures_of(const json_t *people, size_t ear)
{
    return json_object_get(json_array_get(people, ear / ES_EARS), es_ear_names[ear % ES_EARS]);
}

static void add_measure(es_regression *table, const json_t *people, const char *name)
{
    ES_AUTO double *values = es_doubles(table->ears);
    size_t count = 0;
    for (size_t ear = 0; ear < table->ears; ear++)
        if (json_object_get(measures_of(people, ear), name))
            values[count++] = es_json_number(measures_of(people, ear), name);
    double low = es_quantile(values, count, 0);
    double high = es_quantile(values, count, 1);
    if (count < FEWEST_EARS || !(high > low))
        return;
    double mean = es_mean(values, count);
    for (size_t i = 0; i < count; i++)
        values[i] -= mean;
    json_array_append_new(table->measures,
                          json_pack("{ss sf sf sf sf}", "name", name, "mean", mean, "deviation",
                                    sqrt(es_energy(values, count) / (double)count), "low", low,
                                    "high", high));
}

es_regression *es_regression_new(const json_t *people)
{
    es_regression *table = es_alloc(1, sizeof *table);
    *table = (es_regression){json_array(), .ears = ES_EARS * json_array_size(people)};
    ES_OWNED(json_t) *names = json_object();
    for (size_t ear = 0; ear < table->ears; ear++)
        json_object_update(names, (json_t *)measures_of(people, ear));
    for (void *at = json_object_iter(names); at; at = json_object_iter_next(names, at))
        add_measure(table, people, json_object_iter_key(at));
    size_t count = json_array_size(table->measures);
    table->scores = es_doubles(table->ears * count);
    table->covariance = es_doubles(count * count);
    for (size_t i = 0; i < table->ears * count; i++) {
        const json_t *measure = json_array_get(table->measures, i % count);
        const json_t *value =
            json_object_get(measures_of(people, i / count), es_json_string(measure, "name"));
        table->scores[i] = value ? (json_number_value(value) - es_json_number(measure, "mean")) /
                                       es_json_number(measure, "deviation")
                                 : 0;
    }
    if (count)
        es_add_moments(table->covariance, table->scores, table->ears, count,
                       1 / (double)table->ears);
    return table;
}

void es_regression_free(es_regression *table)
{
    if (!table)
        return;
    json_decref(table->measures);
    free(table->scores);
    free(table->covariance);
    free(table);
}

/* The squared error for one person's ears, from a regression on everyone else's. */
static double error_without(const es_regression *table, const double *gram, size_t person,
                            double ridge)
{
    size_t count = json_array_size(table->measures);
    ES_AUTO double *matrix = es_copy(table->covariance, count * count);
    es_add_moments(matrix, table->scores + person * ES_EARS * count, ES_EARS, count,
                   -1 / (double)table->ears);
    for (size_t i = 0; i < count; i++)
        matrix[i * (count + 1)] += ridge;
    double sum = es_cholesky(matrix, count) ? 0 : INFINITY;
    for (size_t own = person * ES_EARS; isfinite(sum) && own < (person + 1) * ES_EARS; own++) {
        ES_AUTO double *solution = es_copy(table->scores + own * count, count);
        es_cholesky_solve(matrix, count, solution);
        ES_AUTO double *miss = es_doubles(table->ears);
        double offset = 1;
        for (size_t ear = 0; ear < table->ears; ear++) {
            miss[ear] =
                ear / ES_EARS == person
                    ? 0
                    : -es_dot(table->scores + ear * count, solution, count) / (double)table->ears;
            offset += miss[ear];
        }
        for (size_t ear = 0; ear < table->ears; ear++)
            miss[ear] +=
                ear / ES_EARS == person ? ear == own : -offset / (double)(table->ears - ES_EARS);
        for (size_t ear = 0; ear < table->ears; ear++)
            sum += miss[ear] * es_dot(gram + ear * table->ears, miss, table->ears);
    }
    return sum;
}

double es_regression_ridge(const es_regression *table, const double *gram)
{
    double best = 1;
    double least = INFINITY;
    for (int step = 0; json_array_size(table->measures) && step < RIDGES; step++) {
        double ridge = ldexp(0.01, step);
        double sum = 0;
        for (size_t person = 0; person < table->ears / ES_EARS; person++)
            sum += error_without(table, gram, person, ridge);
        best = sum < least ? ridge : best;
        least = fmin(least, sum);
    }
    return best;
}
