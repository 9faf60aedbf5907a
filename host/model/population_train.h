/* Train a population model, one person's anechoic set at a time. */
#ifndef ES_MODEL_POPULATION_TRAIN_H
#define ES_MODEL_POPULATION_TRAIN_H

#include "model/population.h"

typedef struct {
    es_set *grid;    /* the first set's directions */
    json_t *sources; /* for each person */
    json_t *people;  /* their measures, or null */
    double *values;  /* [person][ear][direction][value] */
} es_population_trainer;

es_population_trainer *es_population_trainer_new(void);
void es_population_trainer_free(es_population_trainer *trainer);
ES_DESTRUCTOR(es_population_trainer, es_population_trainer_free)

/* `person` is a row from es_measures_read, or NULL. */
bool es_population_trainer_add(es_population_trainer *trainer, const es_set *set, const char *name,
                               const json_t *person, es_error *error);

/* The model of all but those marked in `left_out`, which may be NULL. */
es_population *es_population_trainer_fit(const es_population_trainer *trainer, const bool *left_out,
                                         es_error *error);

#endif
