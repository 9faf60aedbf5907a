/* poses.csv: which way the head faced, over the time of a recording. */
#include "import/pose_list.h"

#include "core/direction.h"
#include "dsp/vector.h"
#include "formats/csv.h"

#define LEVEL_DEG 0.5
#define HARMLESS_GAP_S 0.5
#define USUAL_GAPS 5.0
#define MOST_POINTS 50000.0
enum { TIME, AZIMUTH, ELEVATION, YAW, PITCH, ROLL, DISTANCE, COLUMNS };

/* opentrack logs the time since the row before, and a yaw that is positive to the right. Its
 * corrected angles are centred, and neither filtered nor bent by a curve. */
static const struct {
    const char *name;
    const char *in_opentrack;
    es_csv_unit unit;
    double lowest;
    double highest;
    double usual;
} columns[COLUMNS] = {{"time", "dt", ES_SECONDS, -86400, 86400, NAN},
                      {"azimuth", NULL, ES_DEGREES, -1e5, 1e5, NAN},
                      {"elevation", NULL, ES_DEGREES, -90.001, 90.001, 0},
                      {"yaw", "correctedyaw", ES_DEGREES, -1e5, 1e5, NAN},
                      {"pitch", "correctedpitch", ES_DEGREES, -360, 360, 0},
                      {"roll", "correctedroll", ES_DEGREES, -360, 360, 0},
                      {"distance", NULL, ES_METRES, 0.05, 30, ES_USUAL_DISTANCE_M}};

void es_pose_list_free(es_pose_list *list)
{
    if (!list)
        return;
    es_trail_free(list->trail);
    json_decref(list->notes);
    free(list);
}

static bool find_columns(const es_csv *csv, const char *path, bool opentrack, int *places,
                         json_t *notes, es_error *error)
{
    for (size_t i = 0; i < COLUMNS; i++)
        if (!es_csv_column(csv,
                           opentrack && columns[i].in_opentrack ? columns[i].in_opentrack
                                                                : columns[i].name,
                           &places[i], error))
            return false;
    if ((places[AZIMUTH] < 0) == (places[YAW] < 0))
        return ES_FAIL(
            error,
            "%s: it has %s; give the source's azimuth and perhaps elevation, or else the head's "
            "yaw, pitch and roll",
            path, places[YAW] < 0 ? "no column 'azimuth' or 'yaw'" : "both 'azimuth' and 'yaw'");
    if (places[YAW] < 0)
        places[PITCH] = places[ROLL] = -1;
    else
        places[ELEVATION] = -1;
    if (opentrack)
        es_json_say(notes,
                    "%s is read as opentrack's log, from the recording's start: its corrected "
                    "angles are used, and no other column",
                    path);
    else
        es_csv_warn_of_others(
            csv, path, places, COLUMNS,
            "time and distance, with azimuth and elevation or with yaw, pitch and roll", notes);
    if (places[DISTANCE] < 0)
        es_json_say(notes, "%s has no distance column; %g m is assumed", path, ES_USUAL_DISTANCE_M);
    return true;
}

/* A tracker that has lost the head writes NaN, or nothing. */
static bool is_gap(const es_csv *csv, size_t row, const int *places)
{
    for (size_t i = AZIMUTH; i <= ROLL; i++) {
        const char *cell = es_csv_cell(csv, row, places[i]);
        if (places[i] >= 0 &&
            (!*cell || !strcasecmp(cell + (*cell == '-'), "nan") || !strcasecmp(cell, "#n/a")))
            return true;
    }
    return false;
}

/* A gap has only its time. */
static bool read_row(const es_csv *csv, size_t row, const int *places, double values[COLUMNS],
                     es_error *error)
{
    for (size_t i = 0; i < (is_gap(csv, row, places) ? AZIMUTH : COLUMNS); i++) {
        values[i] = columns[i].usual;
        if (places[i] >= 0 &&
            !es_csv_quantity(csv, row, places[i], columns[i].unit, &values[i], error))
            return false;
        if (values[i] < columns[i].lowest || values[i] > columns[i].highest)
            return ES_FAIL(error, "%s '%s' is outside %.0f to %.0f%s", columns[i].name,
                           es_csv_cell(csv, row, places[i]), columns[i].lowest, columns[i].highest,
                           i == TIME ? "; count in seconds from the recording's start" : "");
    }
    return true;
}

/* `values` is [column][row], with `rows` of those that are no gap. */
static bool read_rows(const es_csv *csv, const char *path, bool opentrack, const int *places,
                      size_t rows, double *values, es_error *error)
{
    double time_s = opentrack ? 0 : -INFINITY;
    for (size_t row = 0, kept = 0; row < es_csv_rows(csv); row++) {
        double own[COLUMNS] = {0};
        if (!read_row(csv, row, places, own, error) ||
            ((opentrack ? own[TIME] < 0 : own[TIME] < time_s) &&
             !ES_FAIL(error, "the time runs backward; put the rows in order")))
            return ES_FAIL_AT(error, "%s, line %zu", path, es_csv_line(csv, row));
        own[TIME] = time_s = own[TIME] + (opentrack ? time_s : 0);
        own[YAW] *= opentrack ? -1 : 1;
        for (size_t i = 0; !is_gap(csv, row, places) && i < COLUMNS; i++)
            values[i * rows + kept] = own[i];
        kept += !is_gap(csv, row, places);
    }
    return true;
}

/* Two rows are taken as they stand, so that 0 and 360 make a whole turn. */
static void unwrap(double *angles_deg, size_t count)
{
    double added_deg = 0;
    for (size_t i = 1; count > 2 && i < count; i++) {
        double step_deg = angles_deg[i] + added_deg - angles_deg[i - 1];
        added_deg += fabs(step_deg) > 180 ? es_wrap_180(step_deg) - step_deg : 0;
        angles_deg[i] += added_deg;
    }
}

static void lay_trail(es_pose_list *list, double *values, size_t rows, bool of_head, bool has_gaps)
{
    double *first = values + (of_head ? YAW : AZIMUTH) * rows;
    const double *elevations_deg = values + ELEVATION * rows;
    bool level = !of_head && es_extent(elevations_deg, rows) < LEVEL_DEG;
    list->kind = of_head ? ES_TRACKED_HEAD : level ? ES_NOT_TRACKED : ES_TRACKED_SOURCE;
    list->elevation_deg = level ? es_clamp(es_quantile(elevations_deg, rows, 0.5), -90, 90) : 0;
    list->distance_m = es_quantile(values + DISTANCE * rows, rows, 0.5);
    list->first_s = values[0];
    list->last_s = values[rows - 1];
    for (size_t angle = 0; angle < (of_head ? 3 : 1); angle++)
        unwrap(first + angle * rows, rows);
    ES_AUTO double *gaps_s = es_doubles(rows);
    for (size_t row = 0; row < rows; row++) {
        gaps_s[row] = values[ES_MAX(row, 1)] - values[ES_MAX(row, 1) - 1];
        if (row + 1 == rows || values[row] > es_trail_end_s(list->trail) +
                                                 (list->last_s - list->first_s) / MOST_POINTS)
            es_trail_add(list->trail, values[row],
                         (double[ES_TRAIL_VALUES]){level ? -first[row] : first[row],
                                                   first[rows + row],
                                                   of_head ? first[2 * rows + row] : 0});
    }
    /* A table's turn may well be given by its corners alone. */
    list->longest_gap_s = level && !has_gaps
                              ? INFINITY
                              : fmax(HARMLESS_GAP_S, USUAL_GAPS * es_quantile(gaps_s, rows, 0.5));
}

es_pose_list *es_pose_list_read(const char *path, es_error *error)
{
    ES_OWNED(es_csv) *csv = es_csv_read(path, columns[YAW].in_opentrack, error);
    bool opentrack = csv;
    csv = csv ? csv : es_csv_read(path, columns[TIME].name, error);
    ES_OWNED(es_pose_list) *list = es_alloc(1, sizeof *list);
    int places[COLUMNS];
    list->notes = json_array();
    if (!csv || !find_columns(csv, path, opentrack, places, list->notes, error))
        return NULL;
    size_t rows = 0;
    for (size_t row = 0; row < es_csv_rows(csv); row++)
        rows += !is_gap(csv, row, places);
    if (rows < 2 || places[TIME] < 0)
        return ES_FAIL_NULL(error, "%s: it needs two rows at least, each with its time", path);
    if (rows < es_csv_rows(csv))
        es_json_say(list->notes, "warning: %s has no pose in %zu row(s), which count as a gap",
                    path, es_csv_rows(csv) - rows);
    ES_AUTO double *values = es_doubles(COLUMNS * rows);
    if (!read_rows(csv, path, opentrack, places, rows, values, error))
        return NULL;
    list->trail = es_trail_new();
    lay_trail(list, values, rows, places[YAW] >= 0, rows < es_csv_rows(csv));
    return es_steal(&list);
}
