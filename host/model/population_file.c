/* The population model as a file. */
#include "core/embed.h"
#include "formats/container.h"
#include "model/population.h"

ES_EMBED(shipped_population, "calibration/population.model");

static const es_container_format format = {
    "earshot people\n",
    "a population model; 'earshot train --population' or '--features' makes one", 1,
    shipped_population, shipped_population_end};

es_population *es_population_read(const char *path, es_error *error)
{
    ES_OWNED(es_container) *file = es_container_read(&format, path, error);
    if (!file)
        return NULL;
    double directions = es_json_number(file->about, "directions");
    double components = es_json_number(file->about, "components");
    const json_t *measures = json_object_get(file->about, "measures");
    bool sound =
        directions >= 1 && directions <= ES_MOST_GRID && components >= 1 &&
        components <= ES_MOST_COMPONENTS && json_array_size(measures) <= ES_MOST_MEASURES &&
        es_json_number(file->about, "ridge") > 0 && es_json_number(file->about, "delay_ridge") > 0;
    for (size_t i = 0; i < json_array_size(measures); i++)
        sound &= es_json_number(json_array_get(measures, i), "deviation") > 0;
    ES_OWNED(es_population) *population =
        sound ? es_population_new((size_t)directions, (size_t)components, json_array_size(measures))
              : NULL;
    if (!population || population->body_size != file->body_size)
        return es_container_damaged(path, error);
    population->about = json_incref(file->about);
    memcpy(population->body, file->body, file->body_size);
    return es_all_finite(population->body,
                         (size_t)((const float *)population->factor - population->body))
               ? es_steal(&population)
               : es_container_damaged(path, error);
}

bool es_population_write(const es_population *population, const char *path, es_error *error)
{
    return es_container_write(&format, population->body, population->body_size, population->about,
                              path, error);
}
