/* A plain window of a given length. */
#include "estimate/window.h"

#include "dsp/filter.h"
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "estimate/parameters.h"
#include "model/moments.h"

#define FAR_EAR_S 2e-3

/* What a cell expects from the onset up to each of the model's samples. */
static void sum_energies(const es_cell *cell, double sums[ES_CELL_LENGTH + 1])
{
    const int8_t *packed = cell->factor;
    for (size_t n = 0; n < ES_CELL_LENGTH; n++) {
        int square = 0;
        for (size_t m = 0; m <= n; m++, packed++)
            square += *packed * *packed;
        sums[n + 1] = sums[n] + (n >= ES_CELL_LEAD) * square * pow(cell->row_scale[n], 2);
    }
}

/* With no correlations, the posterior of the tail is the prior's variance, at a level half way
 * between that of all that was kept and that of its last third. */
static double tail_energy(const double *sums, const double *kept, size_t keep, double rate_hz)
{
    size_t count = ES_MAX(1, keep / 3);
    size_t end = ES_MIN(ES_CELL_LENGTH - 1,
                        ES_CELL_LEAD + 1 + (size_t)((double)keep / rate_hz * ES_MODEL_RATE_HZ));
    size_t first = end - ES_MAX(1, (end - ES_CELL_LEAD) / 3);
    double level = es_energy(kept, keep) / sums[end] * es_energy(kept + keep - count, count) /
                   (sums[end] - sums[first]);
    return sqrt(level) * (sums[ES_CELL_LENGTH] - sums[end]);
}

static double noise_energy(const es_set *noise, size_t row, size_t end)
{
    if (!noise)
        return 0;
    end = ES_MIN(end, noise->length);
    ES_AUTO double *x = es_copy(es_set_row(noise, row), end);
    es_butterworth(ES_HIGH_PASS, 4, 200, noise->rate_hz, x, end);
    es_butterworth(ES_LOW_PASS, 4, 16000, noise->rate_hz, x, end);
    return 2 * es_energy(x, end);
}

void es_apply_window(const es_quotients *quotients, const es_model *model, const double *centres,
                     bool mirrored, size_t keep, es_result *result)
{
    es_set *set = result->set;
    ES_AUTO double *sums = es_doubles((size_t)ES_CELLS * (ES_CELL_LENGTH + 1));
    for (size_t row = 0; row < es_set_rows(set); row++) {
        double *x = es_set_row(set, row);
        size_t direct = (size_t)es_clamp(centres[row / ES_EARS] + FAR_EAR_S * set->rate_hz, 1,
                                         (double)set->length);
        size_t onset = es_onset(x, direct, keep);
        size_t kept = ES_MIN(keep, set->length - onset);
        memset(x + onset + kept, 0, (set->length - onset - kept) * sizeof *x);
        size_t cell = es_cell_nearest(es_set_row_direction(set, row ^ mirrored));
        double *expected = sums + cell * (ES_CELL_LENGTH + 1);
        if (expected[ES_CELL_LENGTH] == 0)
            sum_energies(&model->statistics.cells[cell], expected);
        double energy = es_energy(x + onset, kept);
        double noise = noise_energy(quotients->noise, row, onset + kept);
        double share = es_db_gain(2 * es_tuned.error.floor_db);
        double error =
            tail_energy(expected, x + onset, kept, set->rate_hz) + noise + share * energy;
        result->outcomes[row] =
            (es_outcome){onset, kept, energy > 0 ? es_power_db(energy / error) : NAN,
                         es_power_db(energy / (noise + 1e-300))};
    }
}
