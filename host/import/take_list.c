/* takes.csv: which recording is of which direction. */
#include "import/take_list.h"

#include "core/direction.h"
#include "formats/csv.h"
#include "formats/file.h"

enum { FILE_NAME, RIGHT, REFERENCE, AZIMUTH, ELEVATION, DISTANCE, START, COLUMNS };

static const struct {
    const char *name;
    es_csv_unit unit;
    double lowest;
    double highest;
    double usual;
} columns[COLUMNS] = {{.name = "file"},
                      {.name = "right"},
                      {.name = "reference"},
                      {"azimuth", ES_DEGREES, -360, 360, NAN},
                      {"elevation", ES_DEGREES, -90, 90, 0},
                      {"distance", ES_METRES, 0.05, 30, ES_USUAL_DISTANCE_M},
                      {"start", ES_SECONDS, 0, 86400, NAN}};

static const char *const unit_names[] = {"degrees", "metres", "seconds"};

void es_take_list_free(es_take_list *list)
{
    if (!list)
        return;
    for (size_t i = 0; i < list->count; i++) {
        free(list->rows[i].file);
        free(list->rows[i].right);
        free(list->rows[i].reference);
    }
    json_decref(list->notes);
    free(list->rows);
    free(list);
}

/* A file that the list names, as it was first spelt; NULL for an empty cell. */
static char *listed_path(const char *list_path, const char *name, json_t *spellings)
{
    if (!*name)
        return NULL;
    ES_AUTO char *path = es_path_beside(list_path, name);
    if (!es_file_exists(path)) /* as Windows writes folders */
        for (char *slash = strchr(path, '\\'); slash; slash = strchr(slash, '\\'))
            *slash = '/';
    ES_AUTO char *whole = realpath(path, NULL);
    const char *key = whole ? whole : path;
    if (!json_object_get(spellings, key))
        json_object_set_new_nocheck(spellings, key, json_string_nocheck(path));
    return es_format("%s", json_string_value(json_object_get(spellings, key)));
}

static bool read_numbers(const es_csv *csv, size_t row, const int *places, es_listed_take *out,
                         es_error *error)
{
    double values[COLUMNS];
    for (size_t i = AZIMUTH; i < COLUMNS; i++) {
        const char *cell = es_csv_cell(csv, row, places[i]);
        values[i] = columns[i].usual;
        if (!*cell && i != AZIMUTH)
            continue;
        if (!es_csv_quantity(csv, row, places[i], columns[i].unit, &values[i], error))
            return false;
        if (values[i] < columns[i].lowest || values[i] > columns[i].highest + 1e-3)
            return ES_FAIL(error, "%s '%s' is outside %g to %g %s", columns[i].name, cell,
                           columns[i].lowest, columns[i].highest, unit_names[columns[i].unit]);
    }
    out->from =
        (es_direction){es_wrap_360(values[AZIMUTH]), fmin(values[ELEVATION], 90), values[DISTANCE]};
    out->start_s = values[START];
    return true;
}

/* A heading that only resembles `start` or `right` is named as unknown, and no error: such lists
 * were read before those columns were. */
static bool find_columns(const es_csv *csv, const char *path, int *places, json_t *notes,
                         es_error *error)
{
    for (size_t i = 0; i < COLUMNS; i++)
        if (!es_csv_column(csv, columns[i].name, &places[i], error) &&
            ((i != RIGHT && i != START) || places[i] >= 0))
            return false;
    if (places[AZIMUTH] < 0 || !es_csv_rows(csv))
        return ES_FAIL(error, "%s: %s; it needs a row for each take, with its file and azimuth",
                       path,
                       places[AZIMUTH] < 0 ? "there is no column 'azimuth'" : "it lists no takes");
    es_csv_warn_of_others(csv, path, places, COLUMNS,
                          "file, azimuth, elevation, distance, reference, start and right", notes);
    if (places[DISTANCE] < 0)
        es_json_say(notes, "%s has no distance column; %g m is assumed", path, ES_USUAL_DISTANCE_M);
    return true;
}

es_take_list *es_take_list_read(const char *path, es_error *error)
{
    ES_OWNED(es_csv) *csv = es_csv_read(path, columns[FILE_NAME].name, error);
    ES_OWNED(es_take_list) *list = es_alloc(1, sizeof *list);
    ES_OWNED(json_t) *spellings = json_object();
    int places[COLUMNS];
    list->notes = json_array();
    if (!csv || !find_columns(csv, path, places, list->notes, error))
        return NULL;
    list->rows = es_alloc(es_csv_rows(csv), sizeof *list->rows);
    for (size_t row = 0; row < es_csv_rows(csv); row++) {
        es_listed_take *out = &list->rows[list->count++];
        char **paths[] = {&out->file, &out->right, &out->reference};
        out->line = es_csv_line(csv, row);
        for (size_t i = FILE_NAME; i <= REFERENCE; i++)
            *paths[i] = listed_path(path, es_csv_cell(csv, row, places[i]), spellings);
        if (!(out->file ? read_numbers(csv, row, places, out, error)
                        : ES_FAIL(error, "the file name is missing")))
            return ES_FAIL_AT_NULL(error, "%s, line %zu", path, out->line);
    }
    return es_steal(&list);
}
