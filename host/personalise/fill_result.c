/* Complete a result to a full sphere. */
#include "earshot/export.h"
#include "estimate/result.h"
#include "model/population_values.h"
#include "personalise/fill.h"

bool es_result_fill(es_result *result, const es_estimate_settings *settings, es_error *error)
{
    settings = es_estimate_settings_or_defaults(settings);
    es_begin_step(settings, ES_STEP_FILL);
    const es_set *grid = settings->request.grid;
    double step_deg = settings->request.step_deg;
    ES_OWNED(es_set) *sphere = step_deg > 0 ? es_sphere_grid(step_deg, 1) : NULL;
    ES_OWNED(es_set) *full = es_set_fill(result->set, grid ? grid : sphere, NULL, error);
    if (!full)
        return false;
    if (grid) { /* the measured directions that it lacks have served the prediction */
        full->count = grid->count;
        if (es_set_predicted_count(full) == full->count)
            es_json_say(
                result->warnings,
                "None of the grid's directions was measured, so all of them are predicted.");
    }
    ES_OWNED(es_set) *before = result->set;
    ES_OWNED(es_set) *in_room = result->measured;
    ES_AUTO es_outcome *outcomes = result->outcomes;
    result->measured = es_set_slice(full, 0, in_room->length);
    result->outcomes = es_alloc(es_set_rows(full), sizeof *outcomes);
    for (size_t row = 0; row < es_set_rows(full); row++) {
        size_t source =
            ES_EARS * es_set_nearest(before, full->directions[row / ES_EARS]) + row % ES_EARS;
        result->outcomes[row] = outcomes[source];
        if (full->predicted[row / ES_EARS])
            result->outcomes[row].expected_sdr_db = NAN;
        else
            memcpy(es_set_row(result->measured, row), es_set_row(in_room, source),
                   in_room->length * sizeof(double));
    }
    result->set = es_steal(&full);
    return true;
}
