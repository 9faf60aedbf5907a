/* What earshot knows of ears in general, learnt from anechoic sets. */
#ifndef EARSHOT_MODEL_H
#define EARSHOT_MODEL_H

#include "earshot/set.h"

typedef struct es_model es_model;
typedef struct es_trainer es_trainer;

/* Read a model file or, if `path` is NULL, the shipped model. Fails if the file is missing,
 * damaged, not a model, or of a newer format. Free with es_model_free, which accepts NULL. */
es_model *es_model_read(const char *path, es_error *error);
void es_model_free(es_model *model);

/* Write whole or not at all. Fails if the file cannot be written. */
bool es_model_write(const es_model *model, const char *path, es_error *error);

/* Start from nothing, or from `base` to add to it. Each set's common excess phase is removed unless
 * `as_measured`. Only one set need be in memory at a time. */
es_trainer *es_trainer_new(const es_model *base, bool as_measured);
void es_trainer_free(es_trainer *trainer);

/* Learn from a set of any rate and grid; `name` goes into the model's list of sources. Fails if the
 * set is silent or reverberant. */
bool es_trainer_add(es_trainer *trainer, const es_set *set, const char *name, es_error *error);

/* The model so far. Fails if nothing was added. */
es_model *es_trainer_finish(const es_trainer *trainer, es_error *error);

#endif
