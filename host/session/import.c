/* Make a session from recordings that were made elsewhere. */
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "core/direction.h"
#include "dsp/vector.h"
#include "earshot/session.h"
#include "formats/csv.h"
#include "formats/file.h"
#include "rig/operator.h"
#include "session/import.h"

typedef struct {
    const es_import_options *options;
    const es_operator *person;
    es_session *session;
    es_screen screen;
    json_t *names;        /* of the original files */
    json_t *loudspeakers; /* each one's number, by the path of its reference */
} importer;

enum { FILE_NAME, AZIMUTH, ELEVATION, DISTANCE, REFERENCE, COLUMNS };

static const struct {
    const char *name;
    double lowest;
    double highest;
} columns[COLUMNS] = {{"file", 0, 0},
                      {"azimuth", -360, 360},
                      {"elevation", -90, 90},
                      {"distance", 0.05, 30},
                      {"reference", 0, 0}};

es_sound *es_sweep_read(const char *path, es_error *error)
{
    ES_OWNED(es_sound) *file = es_sound_read(path, error);
    if (!file)
        return NULL;
    double peak = es_peak(file->samples, file->channels * file->frames);
    if (peak == 0 || (double)file->frames < 0.01 * file->rate_hz)
        return ES_FAIL_NULL(error, "%s: the sweep is %s; give the file that was played", path,
                            peak == 0 ? "silent" : "shorter than 10 ms");
    size_t channel = 0;
    while (es_peak(es_sound_channel(file, channel), file->frames) < peak / 2)
        channel++;
    es_sound *sweep = es_sound_new(1, file->frames, file->rate_hz);
    memcpy(sweep->samples, es_sound_channel(file, channel), file->frames * sizeof(double));
    return sweep;
}

/* `ear` is the one that a reference file is for, or ES_EARS for both. */
static void choose_channels(const importer *in, const es_sound *raw, int ear, es_take *take)
{
    bool mono_reference = take->kind == ES_TAKE_REFERENCE && raw->channels == 1;
    for (int i = 0; i < ES_EARS; i++) {
        int named = in->options->channels[i] ? in->options->channels[i] : i + 1;
        take->channels[i] = ear != ES_EARS && ear != i ? 0 : mono_reference ? 1 : named;
    }
}

static bool add_file(importer *in, const char *path, es_take take, int ear, es_error *error)
{
    ES_OWNED(es_sound) *raw = es_sound_read(path, error);
    if (!raw)
        return false;
    choose_channels(in, raw, ear, &take);
    if (!in->screen.take(in->screen.user, in->session->sweep, &take, raw, error))
        return ES_FAIL_AT(error, "%s", path);
    if (take.verdict == ES_VERDICT_CLIPPED)
        es_note(in->person, "warning: %s is clipped; record it again at a lower level if you can",
                path);
    json_array_append_new(in->names, es_json_text(path));
    return es_keep_going(in->person, error) && es_session_add(in->session, take, NULL, path, error);
}

static bool read_direction(const es_csv *csv, size_t row, const int *places, es_take *take,
                           es_error *error)
{
    double values[COLUMNS] = {0, 0, 0, ES_USUAL_DISTANCE_M};
    for (size_t i = AZIMUTH; i <= DISTANCE; i++) {
        const char *cell = es_csv_cell(csv, row, places[i]);
        if (!*cell && i != AZIMUTH)
            continue;
        if (!es_csv_quantity(csv, row, places[i], i == DISTANCE ? ES_METRES : ES_DEGREES,
                             &values[i], error))
            return false;
        if (values[i] < columns[i].lowest || values[i] > columns[i].highest + 1e-3)
            return ES_FAIL(error, "%s '%s' is outside %g to %g %s", columns[i].name, cell,
                           columns[i].lowest, columns[i].highest,
                           i == DISTANCE ? "metres" : "degrees");
    }
    take->azimuth_deg = es_wrap_360(values[AZIMUTH]);
    take->sources[0].elevation_deg = fmin(values[ELEVATION], 90);
    take->sources[0].distance_m = values[DISTANCE];
    return true;
}

/* A file that the list names; the caller frees the path. */
static char *listed_path(const importer *in, const char *name)
{
    char *path = es_path_beside(in->options->takes, name);
    if (!es_file_exists(path)) /* as Windows writes folders */
        for (char *slash = strchr(path, '\\'); slash; slash = strchr(slash, '\\'))
            *slash = '/';
    return path;
}

/* Whether loudspeaker 1 is taken, by --reference or a reference calibration. */
static bool has_own_reference(const importer *in)
{
    return in->options->references[ES_LEFT] || in->options->references[ES_RIGHT] ||
           in->session->calibrations[ES_CALIBRATION_REFERENCE];
}

/* Rows that name one reference share a loudspeaker, and the first of them brings the file in. */
static bool place_by_reference(importer *in, const char *name, es_take *take, es_error *error)
{
    if (!*name)
        return has_own_reference(in) ||
               ES_FAIL(error, "the reference is missing; name one in every row, or give "
                              "--reference for the rows that name none");
    ES_AUTO char *path = listed_path(in, name);
    ES_AUTO char *whole = realpath(path, NULL);
    const char *key = whole ? whole : path;
    const json_t *known = json_object_get(in->loudspeakers, key);
    es_source *source = take->sources;
    source->loudspeaker = known
                              ? (int)json_integer_value(known)
                              : (int)json_object_size(in->loudspeakers) + 1 + has_own_reference(in);
    if (known)
        return true;
    if (source->loudspeaker > ES_MOST_LOUDSPEAKERS)
        return ES_FAIL(error,
                       "a session holds at most %d references; give one for each loudspeaker, not "
                       "one for each take",
                       ES_MOST_LOUDSPEAKERS);
    json_object_set_new_nocheck(in->loudspeakers, key, json_integer(source->loudspeaker));
    es_take reference = es_take_blank(ES_TAKE_REFERENCE);
    reference.sources[0] = *source;
    return add_file(in, path, reference, ES_EARS, error);
}

static bool add_row(importer *in, const es_csv *csv, size_t row, const int *places, es_error *error)
{
    es_take take = es_take_blank(ES_TAKE_EARS);
    const char *name = es_csv_cell(csv, row, places[FILE_NAME]);
    if (!*name)
        return ES_FAIL(error, "the file name is missing");
    ES_AUTO char *path = listed_path(in, name);
    if (!read_direction(csv, row, places, &take, error) ||
        (in->loudspeakers &&
         !place_by_reference(in, es_csv_cell(csv, row, places[REFERENCE]), &take, error)))
        return false;
    for (size_t i = 0; i < in->session->take_count; i++) {
        const es_take *other = &in->session->takes[i];
        if (other->kind == ES_TAKE_EARS && es_take_is_at(other, take.azimuth_deg) &&
            other->sources[0].elevation_deg == take.sources[0].elevation_deg &&
            other->sources[0].distance_m == take.sources[0].distance_m)
            es_note(in->person, "warning: %s repeats an earlier direction; the later take is used",
                    path);
    }
    return add_file(in, path, take, ES_EARS, error);
}

static bool add_takes(importer *in, es_error *error)
{
    const char *path = in->options->takes;
    ES_OWNED(es_csv) *csv = es_csv_read(path, columns[FILE_NAME].name, error);
    int places[COLUMNS];
    for (size_t i = 0; i < COLUMNS; i++)
        if (!csv || !es_csv_column(csv, columns[i].name, &places[i], error))
            return false;
    if (places[AZIMUTH] < 0 || !es_csv_rows(csv))
        return ES_FAIL(error, "%s: %s; it needs a row for each take, with its file and azimuth",
                       path,
                       places[AZIMUTH] < 0 ? "there is no column 'azimuth'" : "it lists no takes");
    if (places[DISTANCE] < 0)
        es_note(in->person, "%s has no distance column; %g m is assumed", path,
                ES_USUAL_DISTANCE_M);
    ES_OWNED(json_t) *loudspeakers = json_object();
    size_t named = 0;
    for (size_t row = 0; row < es_csv_rows(csv); row++)
        named += *es_csv_cell(csv, row, places[REFERENCE]) != '\0';
    in->loudspeakers = named ? loudspeakers : NULL;
    if (named == es_csv_rows(csv) && has_own_reference(in))
        es_note(
            in->person,
            "warning: every row of %s names its reference, so the one given beside it is not used",
            path);
    for (size_t row = 0; row < es_csv_rows(csv); row++)
        if (!add_row(in, csv, row, places, error))
            return ES_FAIL_AT(error, "%s, line %zu", path, es_csv_line(csv, row));
    return true;
}

static bool add_calibrations(importer *in, es_error *error)
{
    for (size_t i = 0; i < in->options->calibration_count; i++) {
        ES_OWNED(json_t) *calibration =
            es_calibration_read(in->options->calibrations[i], ES_CALIBRATION_KINDS, error);
        if (!calibration || !es_session_keep_calibration(in->session, calibration, error))
            return false;
    }
    return true;
}

bool es_import_into(const char *folder, const es_import_options *options, const es_operator *person,
                    es_screen screen, es_error *error)
{
    ES_OWNED(es_sound) *sweep = es_sweep_read(options->sweep, error);
    ES_OWNED(es_session) *session = sweep ? es_session_lock(folder, error) : NULL;
    if (!session || !es_session_begin(session, "imported", options->subject, sweep, error))
        return false;
    importer in = {options, person, session, screen, json_array(), NULL};
    json_object_set_new(session->about, "original_files", in.names);
    for (int ear = 0; ear < ES_EARS; ear++)
        if (options->references[ear] &&
            !add_file(&in, options->references[ear], es_take_blank(ES_TAKE_REFERENCE),
                      options->references[!ear] ? ear : ES_EARS, error))
            return false;
    return add_calibrations(&in, error) && (!options->takes || add_takes(&in, error)) &&
           es_session_save_about(session, error);
}
