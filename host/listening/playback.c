/* What a listener's page plays, and how loudly. */
#include "listening/playback.h"

#include "dsp/resample.h"
#include "hrtf/between.h"
#include "hrtf/inspect.h"

#define WIDEST_GAP_DEG 10.0
#define FIRST_VOLUME_DB (-42.0)
#define MOST_VOLUME_DB (-12.0)
#define LEAST_VOLUME_DB (-200.0)

es_set *es_sample_for_listening(const es_set *set, const char *name, const es_set *grid,
                                es_error *error)
{
    if (!es_check_plain(set, error))
        return ES_FAIL_AT_NULL(error, "%s", name);
    for (const es_direction *from = grid->directions; from < grid->directions + grid->count; from++)
        if (es_set_gap_deg(set, *from) > WIDEST_GAP_DEG)
            return ES_FAIL_NULL(
                error,
                "%s: it has nothing near azimuth %g, elevation %g; 'earshot fill' completes it",
                name, from->azimuth_deg, from->elevation_deg);
    ES_OWNED(es_set) *sampled = es_set_interpolate(set, grid, 0);
    json_object_update(sampled->attributes, set->attributes);
    memcpy(sampled->carried.ears_m, set->carried.ears_m, sizeof set->carried.ears_m);
    return es_set_resample(sampled, grid->rate_hz);
}

json_t *es_pair_json(const es_set *set, size_t index)
{
    return json_pack("[oo]", es_json_numbers(es_set_response(set, index, ES_LEFT), set->length, 6),
                     es_json_numbers(es_set_response(set, index, ES_RIGHT), set->length, 6));
}

/* An output is at most the sum of the response's magnitudes. */
double es_clipping_volume_db(const es_set *set)
{
    double most = 0;
    for (size_t row = 0; row < es_set_rows(set); row++) {
        double sum = 0;
        for (size_t n = 0; n < set->length; n++)
            sum += fabs(es_set_row(set, row)[n]);
        most = fmax(most, sum);
    }
    return -2 * es_power_db(most);
}

json_t *es_volume_json(const es_listener_store *store, double clipping_db)
{
    const json_t *kept = json_object_get(store->record, "volume_db");
    double most_db = es_clamp(floor(clipping_db), LEAST_VOLUME_DB, MOST_VOLUME_DB);
    return json_pack(
        "{sf sf}", "volume_db",
        fmin(json_is_number(kept) ? json_number_value(kept) : FIRST_VOLUME_DB, most_db),
        "most_volume_db", most_db);
}

bool es_volume_check(const json_t *volume_db, es_error *error)
{
    return (json_number_value(volume_db) >= LEAST_VOLUME_DB &&
            json_number_value(volume_db) <= MOST_VOLUME_DB) ||
           ES_FAIL(error, "give volume_db, of at most %g", MOST_VOLUME_DB);
}

bool es_volume_keep(es_listener_store *store, const json_t *volume_db, es_error *error)
{
    ES_OWNED(json_t) *record = json_copy(store->record);
    json_object_set_new(record, "volume_db", json_real(json_number_value(volume_db)));
    return es_volume_check(volume_db, error) && es_listener_store_commit(store, record, error);
}
