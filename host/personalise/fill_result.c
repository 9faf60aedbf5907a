/* Complete a result to a full sphere. */
#include "personalise/fill_result.h"

#include "personalise/fill.h"

bool es_result_fill(es_result *result, const es_set *grid, bool only_grid, es_error *error)
{
    ES_OWNED(es_set) *full = es_set_fill(result->set, grid, NULL, error);
    if (!full)
        return false;
    if (only_grid) {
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
