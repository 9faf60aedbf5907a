/* A person's responses from their body measures. */
#include "personalise/predict.h"

#include "dsp/matrix.h"
#include "dsp/vector.h"
#include "model/population_values.h"

#define MARGIN 3.0 /* standard deviations beyond the range that the population has */
#define CENTRE_S 1e-3
#define LENGTH_S (256 / 48000.0)

enum { PUBLISHED_COMPONENTS = 5 };

const char *const es_predict_names[3] = {"ridge", "nishino", "mean"};

static bool is_plausible(const json_t *measure, double value)
{
    double margin = MARGIN * es_json_number(measure, "deviation");
    return value >= es_json_number(measure, "low") - margin &&
           value <= es_json_number(measure, "high") + margin &&
           (value > 0 || es_json_number(measure, "low") <= 0);
}

static void name_implausible(const json_t *measure, double value, FILE *out)
{
    const char *hint = is_plausible(measure, value / 10)     ? ": millimetres for centimetres?"
                       : is_plausible(measure, value * 2.54) ? ": inches for centimetres?"
                       : is_plausible(measure, value * 10)   ? ": centimetres for millimetres?"
                       : is_plausible(measure, value * 100)  ? ": metres for centimetres?"
                                                             : "";
    fprintf(out, "\n  %s is %g, and the model's people have %.4g to %.4g%s",
            es_json_string(measure, "name"), value, es_json_number(measure, "low"),
            es_json_number(measure, "high"), hint);
}

json_t *es_predict_check(const es_population *population, const json_t *person, es_error *error)
{
    ES_OWNED(json_t) *found = json_pack("{s[] s[] s[]}", "used", "missing", "warnings");
    ES_OWNED(json_t) *unknown = json_deep_copy(json_object_get(person, "left"));
    ES_AUTO char *faults = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&faults, &size);
    for (size_t i = 0; i < population->measures; i++) {
        const json_t *measure = json_array_get(json_object_get(population->about, "measures"), i);
        const char *name = es_json_string(measure, "name");
        bool given = json_object_del(unknown, name) == 0;
        const double values[] = {es_json_number(json_object_get(person, "left"), name),
                                 es_json_number(json_object_get(person, "right"), name)};
        es_json_say(json_object_get(found, given ? "used" : "missing"), "%s", name);
        if (json_object_get(json_object_get(person, "text"), name))
            fprintf(out, "\n  %s is '%s', which is not a number", name,
                    es_json_string(json_object_get(person, "text"), name));
        if (given && !(is_plausible(measure, values[0]) && is_plausible(measure, values[1])))
            name_implausible(measure, values[is_plausible(measure, values[0])], out);
    }
    fclose(out);
    if (size)
        return ES_FAIL_NULL(
            error, "these measures are implausible; correct them or leave them empty:%s", faults);
    if (!json_array_size(json_object_get(found, "used")))
        return ES_FAIL_NULL(error,
                            "it has none of the model's measures; 'earshot info "
                            "shipped-population', or the same on your own model, lists them");
    for (void *at = json_object_iter(unknown); at; at = json_object_iter_next(unknown, at))
        es_json_say(json_object_get(found, "warnings"),
                    "The model has no measure '%s', so it is not used.", json_object_iter_key(at));
    return es_steal(&found);
}

/* One ear's departure from the mean, as [direction][value], from the measures that it has (Eq. 9,
 * 10). */
static double *regress(const es_population *population, const json_t *own, double ridge)
{
    size_t all = population->measures;
    ES_AUTO double *matrix = es_doubles(all * all);
    ES_AUTO double *scores = es_doubles(all);
    ES_AUTO bool *given = es_alloc(all, sizeof *given);
    for (size_t i = 0; i < all; i++) {
        const json_t *measure = json_array_get(json_object_get(population->about, "measures"), i);
        const json_t *value = json_object_get(own, es_json_string(measure, "name"));
        given[i] = value != NULL;
        scores[i] = value ? (json_number_value(value) - es_json_number(measure, "mean")) /
                                es_json_number(measure, "deviation")
                          : 0;
    }
    for (size_t i = 0; i < all * all; i++)
        matrix[i] = (given[i / all] && given[i % all] ? population->covariance[i] : 0) +
                    (i % (all + 1) ? 0 : ridge);
    double *values = es_doubles(population->directions * ES_VALUES);
    if (!all || !es_cholesky(matrix, all))
        return values;
    es_cholesky_solve(matrix, all, scores);
    for (size_t component = 0; component < population->components; component++) {
        double weight = 0;
        for (size_t i = 0; i < all; i++)
            weight += population->loadings[component * all + i] * scores[i];
        for (size_t index = 0; index < population->directions; index++)
            es_population_add(population, component, index, weight, values + index * ES_VALUES);
    }
    return values;
}

/* Keep only the first principal components of one direction's levels (Eq. 2, 3 and 11). */
static void keep_published(const es_population *population, size_t index, double *levels)
{
    double moments[ES_LEVELS * ES_LEVELS] = {0};
    double variances[ES_LEVELS];
    double kept[ES_LEVELS] = {0};
    ES_AUTO double *rows = es_doubles(population->components * ES_LEVELS + 1);
    for (size_t component = 0; component < population->components; component++) {
        rows[component * ES_LEVELS] = 0; /* the delay of the one before */
        es_population_add(population, component, index, 1, rows + component * ES_LEVELS);
    }
    es_add_moments(moments, rows, population->components, ES_LEVELS, 1);
    for (size_t i = es_eigen(moments, ES_LEVELS, variances) ? 0 : ES_LEVELS;
         i < PUBLISHED_COMPONENTS; i++)
        es_add_scaled(kept, moments + i * ES_LEVELS, ES_LEVELS,
                      es_dot(moments + i * ES_LEVELS, levels, ES_LEVELS));
    memcpy(levels, kept, sizeof kept);
}

static double *predict_ear(const es_population *population, const json_t *own,
                           es_predict_method method)
{
    bool published = method == ES_PREDICT_NISHINO;
    own = method == ES_PREDICT_MEAN ? NULL : own;
    double *values =
        regress(population, own, published ? 1e-6 : es_json_number(population->about, "ridge"));
    ES_AUTO double *delays = regress(
        population, own, published ? 1e-6 : es_json_number(population->about, "delay_ridge"));
    ES_AUTO double *mean = es_population_mean(population);
    for (size_t index = 0; index < population->directions; index++) {
        if (published)
            keep_published(population, index, values + index * ES_VALUES);
        values[index * ES_VALUES + ES_LEVELS] = delays[index * ES_VALUES + ES_LEVELS];
    }
    es_add_scaled(values, mean, population->directions * ES_VALUES, 1);
    return values;
}

es_set *es_predict(const es_population *population, const json_t *person, es_predict_method method,
                   const es_set *grid, double rate_hz)
{
    es_set *set = es_set_new(grid->count, es_samples(LENGTH_S, rate_hz), rate_hz);
    memcpy(set->directions, grid->directions, grid->count * sizeof(es_direction));
    set->predicted = memset(es_alloc(set->count, sizeof(bool)), true, set->count);
    ES_OWNED(es_decomposition) *parts = es_decomposition_blank(set->length, rate_hz);
    ES_AUTO double *levels_db = es_doubles(parts->fft->bins);
    for (int ear = 0; ear < ES_EARS; ear++) {
        ES_AUTO double *on_grid =
            predict_ear(population, json_object_get(person, es_ear_names[ear]), method);
        for (size_t index = 0; index < set->count; index++) {
            es_direction from = es_direction_for_ear(set->directions[index], ear);
            es_neighbours around = es_population_around(population, from);
            double values[ES_VALUES];
            es_neighbours_mix(&around, on_grid, values);
            es_values_spread(parts, values, levels_db);
            es_decomposition_rebuild(parts, levels_db, CENTRE_S + es_values_delay_s(values, from),
                                     es_set_response(set, index, ear), set->length);
        }
    }
    es_set_add_history(set,
                       "earshot: predicted from body measures by method '%s'; nothing was measured",
                       es_predict_names[method]);
    es_set_put_attribute(set, "ListenerShortName", es_json_string(person, "id"));
    return set;
}
