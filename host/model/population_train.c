/* Train a population model: the principal components of whole ears. */
#include "model/population_train.h"

#include "dsp/arrival.h"
#include "dsp/matrix.h"
#include "dsp/vector.h"
#include "hrtf/between.h"
#include "hrtf/inspect.h"
#include "model/population_values.h"
#include "model/regression.h"

#define WIDEST_GAP_DEG 20.0
#define STRETCH 0.04

enum { FEWEST_PEOPLE = 3, MOST_PEOPLE = 500, COPIES = 3 };

es_population_trainer *es_population_trainer_new(void)
{
    es_population_trainer *trainer = es_alloc(1, sizeof *trainer);
    *trainer = (es_population_trainer){NULL, json_array(), json_array(), NULL};
    return trainer;
}

void es_population_trainer_free(es_population_trainer *trainer)
{
    if (!trainer)
        return;
    es_set_free(trainer->grid);
    json_decref(trainer->sources);
    json_decref(trainer->people);
    free(trainer->values);
    free(trainer);
}

/* The set on the grid, with its right ear mirrored into a second left one. */
static es_set *as_left_ears(const es_set *set, const es_set *grid)
{
    ES_OWNED(es_set) *mirrored = es_set_like(grid, 1, grid->rate_hz);
    es_set_mirror(mirrored);
    ES_OWNED(es_set) *other = es_set_interpolate(set, mirrored, 0);
    es_set *out = es_set_interpolate(set, grid, 0);
    for (size_t index = 0; index < grid->count; index++)
        memcpy(es_set_response(out, index, ES_RIGHT), es_set_response(other, index, ES_RIGHT),
               set->length * sizeof(double));
    return out;
}

bool es_population_trainer_add(es_population_trainer *trainer, const es_set *set, const char *name,
                               const json_t *person, es_error *error)
{
    size_t people = json_array_size(trainer->people);
    if (!es_check_plain(set, error))
        return ES_FAIL_AT(error, "%s", name);
    if (people == MOST_PEOPLE || set->count > ES_MOST_GRID)
        return ES_FAIL(error, "%s: a population can have %d people and %d directions", name,
                       MOST_PEOPLE, ES_MOST_GRID);
    trainer->grid = trainer->grid ? trainer->grid : es_set_like(set, 1, set->rate_hz);
    size_t directions = trainer->grid->count;
    for (size_t index = 0; index < directions; index++)
        if (es_set_gap_deg(set, trainer->grid->directions[index]) > WIDEST_GAP_DEG)
            return ES_FAIL(error,
                           "%s: it does not cover the first set's directions; put the set with the "
                           "smallest grid first",
                           name);
    ES_OWNED(es_set) *ears = as_left_ears(set, trainer->grid);
    ES_OWNED(es_decomposition) *parts = es_decomposition_new(ears);
    for (size_t index = 0; index < directions; index++) /* both are left ears now */
        parts->delays_s[ES_EARS * index + ES_RIGHT] +=
            es_sphere_delay_s(ears->directions[index], ES_RIGHT) -
            es_sphere_delay_s(ears->directions[index], ES_LEFT);
    ES_AUTO double *values = es_values_of(parts, ears);
    trainer->values =
        es_grow(trainer->values, (people + 1) * ES_EARS * directions * ES_VALUES, sizeof(double));
    for (size_t row = 0; row < ES_EARS * directions; row++)
        memcpy(trainer->values +
                   ((people * ES_EARS + row % ES_EARS) * directions + row / ES_EARS) * ES_VALUES,
               values + row * ES_VALUES, ES_VALUES * sizeof *values);
    json_array_append_new(trainer->people, person ? json_deep_copy(person) : json_null());
    json_array_append_new(trainer->sources,
                          json_pack("{so so so}", "name", es_json_text(name), "database",
                                    es_json_text(es_set_attribute(set, "DatabaseName")), "license",
                                    es_json_text(es_set_attribute(set, "License"))));
    return true;
}

static void store_component(es_population *model, size_t component, const double *values)
{
    size_t size = model->directions * ES_VALUES;
    float scale = model->scales[component] = (float)(es_peak(values, size) / 127 + 1e-20);
    for (size_t i = 0; i < size; i++)
        model->factor[component * size + i] = (int8_t)lround(values[i] / scale);
}

/* `ears` have lost their mean. `gram` is their products with each other, and is overwritten. */
static bool find_components(es_population *model, const double *ears, double *gram,
                            const es_regression *table)
{
    size_t count = COPIES * table->ears;
    size_t size = model->directions * ES_VALUES;
    ES_AUTO double *scores = es_doubles(count * model->measures);
    for (size_t i = 0; i < count * model->measures; i++)
        scores[i] = table->scores[i % (table->ears * model->measures)];
    ES_AUTO double *variances = es_doubles(count);
    if (!es_eigen(gram, count, variances))
        return false;
    es_scale(gram, count * count, 1 / sqrt((double)count));
    ES_AUTO double *components = es_product(gram, ears, model->components, count, size);
    ES_AUTO double *loadings = es_product(gram, scores, model->components, count, model->measures);
    for (size_t component = 0; component < model->components; component++)
        store_component(model, component, components + component * size);
    for (size_t i = 0; i < model->components * model->measures; i++)
        model->loadings[i] = (float)loadings[i];
    for (size_t i = 0; i < model->measures * model->measures; i++)
        model->covariance[i] = (float)table->covariance[i];
    return true;
}

/* An ear that is a little larger or smaller has the same levels at other frequencies, so each ear
 * is followed by two such copies. Cubic interpolation keeps their notches. */
static void add_copies(double *ears, size_t lines)
{
    for (size_t line = lines; line < COPIES * lines; line++) {
        const double *from = ears + line % lines * ES_VALUES;
        double *to = ears + line * ES_VALUES;
        for (size_t level = 0; level < ES_LEVELS; level++) {
            double place = fmin((double)level * (line / lines == 1 ? 1 - STRETCH : 1 + STRETCH),
                                ES_LEVELS - 1);
            double t = place - floor(place);
            double y[4];
            for (size_t i = 0; i < 4; i++)
                y[i] = from[ES_MIN(es_less((size_t)place + i, 1), ES_LEVELS - 1)];
            to[level] = y[1] + t / 2 *
                                   (y[2] - y[0] +
                                    t * (2 * y[0] - 5 * y[1] + 4 * y[2] - y[3] +
                                         t * (3 * (y[1] - y[2]) + y[3] - y[0])));
        }
        to[ES_LEVELS] = from[ES_LEVELS];
    }
}

static bool fit(es_population *model, double *ears, const es_regression *table)
{
    size_t count = COPIES * table->ears;
    add_copies(ears, table->ears * model->directions);
    size_t size = model->directions * ES_VALUES;
    ES_AUTO double *mean = es_doubles(size);
    ES_AUTO double *delays = es_doubles(table->ears * model->directions);
    for (size_t ear = 0; ear < count; ear++)
        es_add_scaled(mean, ears + ear * size, size, 1 / (double)count);
    for (size_t i = 0; i < size; i++)
        model->mean[i] = (float)mean[i];
    for (size_t ear = 0; ear < count; ear++)
        es_add_scaled(ears + ear * size, mean, size, -1);
    for (size_t i = 0; i < table->ears * model->directions; i++)
        delays[i] = ears[i * ES_VALUES + ES_LEVELS];
    ES_AUTO double *gram = es_gram(ears, count, size);
    ES_AUTO double *level_gram = es_gram(ears, table->ears, size);
    ES_AUTO double *delay_gram = es_gram(delays, table->ears, model->directions);
    json_object_update_new(model->about,
                           json_pack("{sf sf}", "ridge", es_regression_ridge(table, level_gram),
                                     "delay_ridge", es_regression_ridge(table, delay_gram)));
    return find_components(model, ears, gram, table);
}

es_population *es_population_trainer_fit(const es_population_trainer *trainer, const bool *left_out,
                                         es_error *error)
{
    size_t size = trainer->grid ? ES_EARS * trainer->grid->count * ES_VALUES : 0;
    ES_AUTO double *ears = es_doubles(COPIES * json_array_size(trainer->people) * size);
    ES_OWNED(json_t) *people = json_array();
    ES_OWNED(json_t) *sources = json_array();
    for (size_t i = 0; i < json_array_size(trainer->people); i++) {
        if (left_out && left_out[i])
            continue;
        memcpy(ears + json_array_size(people) * size, trainer->values + i * size,
               size * sizeof *ears);
        json_array_append(people, json_array_get(trainer->people, i));
        json_array_append(sources, json_array_get(trainer->sources, i));
    }
    if (!trainer->grid || json_array_size(people) < FEWEST_PEOPLE)
        return ES_FAIL_NULL(error, "a population needs the sets of %d people at least",
                            FEWEST_PEOPLE);
    ES_OWNED(es_regression) *table = es_regression_new(people);
    ES_OWNED(es_population) *model = es_population_new(
        trainer->grid->count, ES_MIN(COPIES * table->ears - 1, ES_MOST_COMPONENTS),
        json_array_size(table->measures));
    model->about =
        json_pack("{sI sI sO sO}", "directions", (json_int_t)model->directions, "components",
                  (json_int_t)model->components, "measures", table->measures, "sources", sources);
    for (size_t index = 0; index < model->directions; index++) {
        model->grid[2 * index] = (float)trainer->grid->directions[index].azimuth_deg;
        model->grid[2 * index + 1] = (float)trainer->grid->directions[index].elevation_deg;
    }
    return fit(model, ears, table) ? es_steal(&model)
                                   : ES_FAIL_NULL(error, "the sets' components could not be found");
}
