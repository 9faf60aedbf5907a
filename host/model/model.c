/* The inside of a model. */
#include "model/model.h"

void es_model_free(es_model *model)
{
    if (model)
        json_decref(model->sources);
    free(model);
}
