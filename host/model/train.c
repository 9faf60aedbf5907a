/* Learn a model from anechoic sets, one at a time. */
#include "core/parallel.h"
#include "dsp/arrival.h"
#include "dsp/matrix.h"
#include "dsp/onset.h"
#include "dsp/resample.h"
#include "dsp/vector.h"
#include "hrtf/common_phase.h"
#include "model/moments.h"

#define KERNEL_DEG 12.0 /* with the cells' own width, about 13 degrees */
#define FAR_WEIGHT 1e-6 /* lets a cell that saw nothing fall back on all others */
#define LEAST_EARLY 0.6 /* of a response's energy */
#define USED_S 0.012

enum { CELL_SIZE = ES_CELL_LENGTH * ES_CELL_LENGTH, SPCA_SIZE = ES_SPCA_LENGTH * ES_SPCA_LENGTH };

/* Sums over sets, each of which counts once however many directions it has. */
struct es_trainer {
    const es_model *base;
    bool as_measured;
    json_t *sources;
    double set_count;
    double sum[ES_SPCA_LENGTH];
    double products[SPCA_SIZE];
    double cell_weights[ES_CELLS];
    double cell_products[ES_CELLS][CELL_SIZE];
};

es_trainer *es_trainer_new(const es_model *base, bool as_measured)
{
    es_trainer *trainer = es_alloc(1, sizeof *trainer);
    trainer->base = base;
    trainer->as_measured = as_measured;
    trainer->sources = base ? json_deep_copy(base->sources) : json_array();
    if (!base)
        return trainer;
    ES_AUTO double *covariance = es_model_covariance(base);
    trainer->set_count = base->statistics.set_count;
    for (size_t n = 0; n < ES_SPCA_LENGTH; n++)
        trainer->sum[n] = trainer->set_count * base->statistics.mean[n];
    es_add_scaled(trainer->products, covariance, SPCA_SIZE, trainer->set_count);
    es_add_moments(trainer->products, trainer->sum, 1, ES_SPCA_LENGTH, 1 / trainer->set_count);
    return trainer;
}

void es_trainer_free(es_trainer *trainer)
{
    if (trainer)
        json_decref(trainer->sources);
    free(trainer);
}

static void add_spca(es_trainer *trainer, const es_set *set, const size_t *onsets)
{
    size_t rows = es_set_rows(set);
    ES_AUTO double *vectors = es_doubles(rows * ES_SPCA_LENGTH);
    for (size_t row = 0; row < rows; row++)
        es_spca_vector(es_set_row(set, row), set->length, onsets[row],
                       vectors + row * ES_SPCA_LENGTH);
    ES_AUTO double *mean = es_doubles(ES_SPCA_LENGTH);
    es_scale(vectors, rows * ES_SPCA_LENGTH,
             sqrt((double)rows / es_energy(vectors, rows * ES_SPCA_LENGTH)));
    for (size_t row = 0; row < rows; row++)
        es_add_scaled(mean, vectors + row * ES_SPCA_LENGTH, ES_SPCA_LENGTH, 1 / (double)rows);
    /* A set that was recorded with inverted polarity starts downward. */
    es_add_scaled(trainer->sum, mean, ES_SPCA_LENGTH, mean[0] + mean[1] < 0 ? -1 : 1);
    es_add_moments(trainer->products, vectors, rows, ES_SPCA_LENGTH, 1 / (double)rows);
    trainer->set_count++;
}

typedef struct {
    es_trainer *trainer;
    const es_set *set;
    const size_t *onsets;
    const size_t *cells;
} lesson;

/* One job for each cell, and one before them for Takane's statistics. */
static void learn(void *context, size_t job, size_t worker)
{
    (void)worker;
    const lesson *in = context;
    const es_set *set = in->set;
    size_t cell = job - 1;
    size_t count = 0;
    ES_AUTO double *vectors = NULL;
    if (!job)
        add_spca(in->trainer, set, in->onsets);
    for (size_t row = 0; job && row < es_set_rows(set); row++) {
        if (in->cells[row] != cell)
            continue;
        vectors = es_grow(vectors, (count + 1) * ES_CELL_LENGTH, sizeof *vectors);
        double *vector = vectors + count * ES_CELL_LENGTH;
        es_window(es_set_row(set, row), set->length, (long)in->onsets[row] - ES_CELL_LEAD, vector,
                  ES_CELL_LENGTH);
        /* A response whose onset was found too soon would swamp its cell if scaled by that. */
        double early = fmax(es_energy(vector + ES_CELL_LEAD, ES_EARLY_LENGTH),
                            LEAST_EARLY * es_energy(vector, ES_CELL_LENGTH));
        es_scale(vector, ES_CELL_LENGTH, early > 0 ? 1 / sqrt(early) : 0);
        count += early > 0;
    }
    if (!count)
        return;
    es_add_moments(in->trainer->cell_products[cell], vectors, count, ES_CELL_LENGTH,
                   1 / (double)count);
    in->trainer->cell_weights[cell]++;
}

/* The part of the set around the direct sound, or NULL if that is not where its energy is. */
static es_set *anechoic_part(const es_set *set, es_error *error)
{
    double total = es_energy(set->samples, es_set_rows(set) * set->length);
    if (!(total > 0))
        return ES_FAIL_NULL(error, "every response is silent");
    ES_AUTO double *centres = es_doubles(set->count);
    for (size_t index = 0; index < set->count; index++)
        centres[index] = es_centre_arrival(set, index);
    size_t first = (size_t)fmax(0, es_quantile(centres, set->count, 0) - 2e-3 * set->rate_hz);
    size_t late = (size_t)(es_quantile(centres, set->count, 1) + 6e-3 * set->rate_hz);
    double late_energy = 0;
    for (size_t row = 0; late < set->length && row < es_set_rows(set); row++)
        late_energy += es_energy(es_set_row(set, row) + late, set->length - late);
    if (late_energy > 0.05 * total)
        return ES_FAIL_NULL(error,
                            "%.0f%% of its energy comes more than 6 ms after the direct sound; "
                            "train only on anechoic sets",
                            100 * late_energy / total);
    return es_set_slice(set, (long)first,
                        ES_MIN(set->length, late + es_samples(USED_S / 2, set->rate_hz)) - first);
}

bool es_trainer_add(es_trainer *trainer, const es_set *set, const char *name, es_error *error)
{
    ES_OWNED(es_set) *part = anechoic_part(set, error);
    if (!part)
        return ES_FAIL_AT(error, "%s", name);
    ES_OWNED(es_set) *stripped =
        trainer->as_measured ? NULL : es_strip_common_phase(part, es_samples(1e-3, set->rate_hz));
    ES_OWNED(es_set) *ready = es_set_resample(stripped ? stripped : part, ES_MODEL_RATE_HZ);
    ES_AUTO size_t *onsets = es_alloc(es_set_rows(ready), sizeof *onsets);
    ES_AUTO size_t *cells = es_alloc(es_set_rows(ready), sizeof *cells);
    bool mirrored = es_is_mirrored(ready);
    for (size_t row = 0; row < es_set_rows(ready); row++) {
        onsets[row] = es_onset(es_set_row(ready, row), ready->length, ready->length);
        cells[row] = es_cell_nearest(es_set_row_direction(ready, row ^ mirrored));
    }
    es_parallel(1 + ES_CELLS, learn, &(lesson){trainer, ready, onsets, cells});
    json_array_append_new(trainer->sources,
                          json_pack("{so ss ss sI sf}", "name", es_json_text(name), "database",
                                    es_set_attribute(set, "DatabaseName"), "license",
                                    es_set_attribute(set, "License"), "directions",
                                    (json_int_t)set->count, "rate_hz", set->rate_hz));
    return true;
}

static void finish_spca(const es_trainer *trainer, es_statistics *statistics)
{
    double count = trainer->set_count;
    float *packed = statistics->covariance;
    statistics->set_count = (float)count;
    for (size_t row = 0; row < ES_SPCA_LENGTH; row++) {
        statistics->mean[row] = (float)(trainer->sum[row] / count);
        for (size_t column = 0; column <= row; column++)
            *packed++ = (float)((trainer->products[row * ES_SPCA_LENGTH + column] -
                                 trainer->sum[row] * trainer->sum[column] / count) /
                                count);
    }
}

static bool finish_cell(const es_trainer *trainer, size_t cell, es_cell *out)
{
    const es_cell *before = trainer->base ? &trainer->base->statistics.cells[cell] : NULL;
    ES_AUTO double *moments = before ? es_cell_moments(before) : es_doubles(CELL_SIZE);
    double weight = before ? before->weight : 0;
    es_scale(moments, CELL_SIZE, weight);
    for (size_t other = 0; other < ES_CELLS; other++) {
        double distance =
            es_angle_between_deg(es_cell_direction(cell), es_cell_direction(other)) / KERNEL_DEG;
        double kernel = exp(-distance * distance / 2) + FAR_WEIGHT;
        if (trainer->cell_weights[other] == 0 || (distance > 4 && trainer->cell_weights[cell] > 0))
            continue;
        es_add_scaled(moments, trainer->cell_products[other], CELL_SIZE, kernel);
        weight += kernel * trainer->cell_weights[other];
    }
    out->weight = (float)weight;
    es_scale(moments, CELL_SIZE, 1 / weight);
    return weight > 0 && es_cell_store(out, moments);
}

es_model *es_trainer_finish(const es_trainer *trainer, es_error *error)
{
    if (trainer->set_count == 0)
        return ES_FAIL_NULL(error, "there is nothing to train on");
    ES_OWNED(es_model) *model = es_alloc(1, sizeof *model);
    model->sources = json_deep_copy(trainer->sources);
    finish_spca(trainer, &model->statistics);
    for (size_t cell = 0; cell < ES_CELLS; cell++)
        if (!finish_cell(trainer, cell, &model->statistics.cells[cell]))
            return ES_FAIL_NULL(
                error, "these sets give no usable statistics; check them with 'earshot info'");
    return es_steal(&model);
}
