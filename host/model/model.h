/* The inside of a model. All of it is at one rate, and describes left ears. */
#ifndef ES_MODEL_MODEL_H
#define ES_MODEL_MODEL_H

#include "core/set.h"
#include "earshot/model.h"

#define ES_MODEL_RATE_HZ 44100.0

enum {
    ES_SPCA_LENGTH = 256, /* from the onset on */
    ES_CELLS = 176,       /* directions, about 15 degrees apart */
    ES_CELL_LEAD = 8,     /* samples before the onset */
    ES_CELL_LENGTH = 200,
    ES_EARLY_LENGTH = 30 /* the samples from the onset on whose energy is scaled to 1 */
};

/* The second moments of responses from near one direction, as a Cholesky factor in 8 bits. */
typedef struct {
    float weight; /* about the number of ears that it has seen */
    float row_scale[ES_CELL_LENGTH];
    int8_t factor[ES_CELL_LENGTH * (ES_CELL_LENGTH + 1) / 2];
} es_cell;

/* The part that is stored as it stands. */
typedef struct {
    float set_count;
    float mean[ES_SPCA_LENGTH];                                  /* Takane, Eq. 1 */
    float covariance[ES_SPCA_LENGTH * (ES_SPCA_LENGTH + 1) / 2]; /* Eq. 2, lower triangle */
    es_cell cells[ES_CELLS];
} es_statistics;

struct es_model {
    json_t *sources; /* [{name, database, license, directions, rate_hz}] */
    es_statistics statistics;
};

ES_DESTRUCTOR(es_model, es_model_free)
ES_DESTRUCTOR(es_trainer, es_trainer_free)

#endif
