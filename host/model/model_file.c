/* The estimator's model as a file. */
#include "core/embed.h"
#include "formats/container.h"
#include "model/model.h"

ES_EMBED(shipped_model, "calibration/hrir.model");

_Static_assert(sizeof(es_statistics) == 3811716, "the statistics are stored as they lie in memory");

static const es_container_format format = {"earshot model\n",
                                           "a model; 'earshot train' makes one from SOFA files", 1,
                                           shipped_model, shipped_model_end};

static bool is_sound(const es_statistics *statistics)
{
    bool sound = statistics->set_count >= 1 && es_all_finite(&statistics->set_count, 1) &&
                 es_all_finite(statistics->mean, ES_COUNT(statistics->mean)) &&
                 es_all_finite(statistics->covariance, ES_COUNT(statistics->covariance));
    for (const es_cell *cell = statistics->cells; cell < statistics->cells + ES_CELLS; cell++)
        sound &= cell->weight > 0 && es_all_finite(&cell->weight, 1) &&
                 es_all_finite(cell->row_scale, ES_CELL_LENGTH);
    return sound;
}

es_model *es_model_read(const char *path, es_error *error)
{
    ES_OWNED(es_container) *file = es_container_read(&format, path, error);
    if (!file)
        return NULL;
    ES_OWNED(es_model) *model = es_alloc(1, sizeof *model);
    model->sources = json_incref(file->about);
    if (file->body_size == sizeof(es_statistics))
        memcpy(&model->statistics, file->body, sizeof(es_statistics));
    return json_is_array(model->sources) && is_sound(&model->statistics)
               ? es_steal(&model)
               : es_container_damaged(path, error);
}

bool es_model_write(const es_model *model, const char *path, es_error *error)
{
    return es_container_write(&format, &model->statistics, sizeof(es_statistics), model->sources,
                              path, error);
}
