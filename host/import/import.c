/* Make a session from recordings that were made elsewhere. */
#include "import/import.h"

#include "dsp/vector.h"
#include "formats/file.h"
#include "import/source_file.h"
#include "observe/readings.h"
#include "rig/operator.h"

typedef struct {
    const es_import_settings *options;
    const es_callbacks *person;
    es_session *session;
    es_inverse_sweep *inverse;
    es_inverse_sweep *whole; /* of the file that was played, with all its repeats */
    es_repeats repeats;
    json_t *names;        /* of the original files */
    json_t *loudspeakers; /* each one's number, by the path of its reference */
} importer;

/* A file that is one take's as it stands is copied, and of any other the take's samples are. */
static bool add_part(importer *in, es_source_file *source, const es_listed_take *row, es_take take,
                     es_error *error)
{
    if (in->repeats.count > 1) {
        take.back_to_back = true;
        take.repeats = in->repeats.count;
        take.period_frames = in->repeats.period;
        take.sources->start_frame = in->repeats.first;
    }
    ES_OWNED(es_sound) *part =
        es_source_file_part(source, row, es_session_next_number(in->session), &take);
    const es_sound *raw = part ? part : source->sound;
    take.original.lossy = source->lossy;
    take.original.spare_sweeps = take.kind == ES_TAKE_EARS ? (int)source->spare : 0;
    if (source->sweeps && source->sweeps->rate_hz != raw->rate_hz)
        take.original.rate_hz = source->sweeps->rate_hz;
    ES_OWNED(es_deconvolved) *deconvolved = es_take_read(in->inverse, &take, raw, error);
    if (!deconvolved)
        return ES_FAIL_AT(error, "%s", row->file);
    /* A take that is drowned, but is one of this sweep, is for the checks to leave out. */
    if (!es_deconvolved_check(deconvolved, &take, in->session->sweep, error)) {
        bool spoilt = take.readings.clipped_share > 0 || es_has_burst(&take.readings);
        take.verdict = ES_VERDICT_NOISE;
        if (!source->sweeps || !source->sweeps->count ||
            !(spoilt || es_deconvolved_check(deconvolved, &take, in->session->sweep, error)))
            return ES_FAIL_AT(error, "%s", row->file);
    }
    if (take.readings.clipped_share > 0) {
        take.verdict = ES_VERDICT_CLIPPED;
        es_note(in->person, "warning: %s is clipped; record it again at a lower level if you can",
                row->file);
    }
    if (source->sweeps && source->spare && row == source->first_row)
        es_note(in->person,
                "warning: %s holds %zu sweeps, and only the first %zu will be used; the column "
                "'start' picks others",
                row->file, source->sweeps->count, source->sweeps->count - source->spare);
    json_array_append_new(in->names, es_json_text(row->file));
    return es_keep_going(in->person, error) &&
           es_session_add(in->session, take, raw, part || row->right ? NULL : row->file, error);
}

/* `ear` is the one that the file is for, or ES_EARS for both. */
static bool add_reference(importer *in, const char *path, int ear, es_source place, es_error *error)
{
    ES_AUTO char *file = es_format("%s", path);
    es_listed_take row = {.file = file, .start_s = NAN};
    ES_OWNED(es_sound) *sound = es_sound_read(path, error);
    bool mono = sound && sound->channels == 1;
    ES_OWNED(es_source_file) *source =
        sound ? es_source_file_open(in->whole, &row, 1, &row,
                                    mono ? (int[]){1, 1} : in->options->channels, error)
              : NULL;
    if (!source)
        return false;
    es_take take = es_take_blank(ES_TAKE_REFERENCE);
    take.sources[0] = place;
    for (int i = 0; i < ES_EARS; i++)
        take.channels[i] = ear == ES_EARS || ear == i ? source->channels[i] : 0;
    return add_part(in, source, &row, take, error);
}

/* Whether loudspeaker 1 is taken, by --reference or a reference calibration. */
static bool has_own_reference(const importer *in)
{
    return in->options->references[ES_LEFT] || in->options->references[ES_RIGHT] ||
           in->session->calibrations[ES_CALIBRATION_REFERENCE];
}

/* Rows that name one reference share a loudspeaker, and the first of them brings the file in. */
static bool place_by_reference(importer *in, const char *path, es_source *place, es_error *error)
{
    if (!path)
        return has_own_reference(in) ||
               ES_FAIL(error, "the reference is missing; name one in every row, or give "
                              "--reference for the rows that name none");
    const json_t *known = json_object_get(in->loudspeakers, path);
    place->loudspeaker = known
                             ? (int)json_integer_value(known)
                             : (int)json_object_size(in->loudspeakers) + 1 + has_own_reference(in);
    if (known)
        return true;
    if (place->loudspeaker > ES_MOST_LOUDSPEAKERS)
        return ES_FAIL(error,
                       "a session holds at most %d references; give one for each loudspeaker, not "
                       "one for each take",
                       ES_MOST_LOUDSPEAKERS);
    json_object_set_new_nocheck(in->loudspeakers, path, json_integer(place->loudspeaker));
    return add_reference(in, path, ES_EARS, *place, error);
}

static bool add_row(importer *in, es_source_file *source, const es_listed_take *row,
                    es_error *error)
{
    es_take take = es_take_blank(ES_TAKE_EARS);
    take.azimuth_deg = row->from.azimuth_deg;
    take.sources[0].elevation_deg = row->from.elevation_deg;
    take.sources[0].distance_m = row->from.distance_m;
    memcpy(take.channels, source->channels, sizeof source->channels);
    if (in->loudspeakers && !place_by_reference(in, row->reference, take.sources, error))
        return false;
    for (size_t i = 0; i < in->session->take_count; i++) {
        const es_take *other = &in->session->takes[i];
        if (other->kind == ES_TAKE_EARS && es_take_is_at(other, take.azimuth_deg) &&
            other->sources[0].elevation_deg == take.sources[0].elevation_deg &&
            other->sources[0].distance_m == take.sources[0].distance_m)
            es_note(in->person, "warning: %s repeats an earlier direction; the later take is used",
                    row->file);
    }
    return add_part(in, source, row, take, error);
}

/* A file stays open for as long as rows in a run name it. */
static bool add_takes(importer *in, const es_take_list *list, es_error *error)
{
    ES_OWNED(json_t) *loudspeakers = json_object();
    ES_OWNED(es_source_file) *source = NULL;
    size_t named = 0;
    for (size_t i = 0; i < list->count; i++)
        named += list->rows[i].reference != NULL;
    in->loudspeakers = named ? loudspeakers : NULL;
    if (named == list->count && has_own_reference(in))
        es_note(
            in->person,
            "warning: every row of %s names its reference, so the one given beside it is not used",
            in->options->takes);
    for (const es_listed_take *row = list->rows; row < list->rows + list->count; row++) {
        if (!source || !es_rows_share_file(row, source->first_row)) {
            const es_listed_take *first = list->rows;
            while (!es_rows_share_file(first, row))
                first++;
            es_source_file_free(source);
            source = es_source_file_open(in->whole, list->rows, list->count, first,
                                         in->options->channels, error);
        }
        if (!source || !add_row(in, source, row, error))
            return ES_FAIL_AT(error, "%s, line %zu", in->options->takes, row->line);
    }
    return true;
}

bool es_import_calibrations(es_session *session, const es_import_settings *options, es_error *error)
{
    for (size_t i = 0; i < options->calibration_count; i++) {
        ES_OWNED(json_t) *calibration =
            es_calibration_read(options->calibrations[i], ES_CALIBRATION_KINDS, error);
        if (!calibration || !es_session_keep_calibration(session, calibration, error))
            return false;
    }
    return true;
}

/* What stands for the sweep among impulse responses, at the rate of the first. */
static es_sound *make_pulse(const es_take_list *list, es_error *error)
{
    ES_OWNED(es_sound) *first = es_sound_read(list->rows->file, error);
    es_sound *pulse = first ? es_sound_new(1, 1, first->rate_hz) : NULL;
    if (pulse)
        pulse->samples[0] = 1;
    return pulse;
}

bool es_import_into(const char *folder, const es_import_settings *options,
                    const es_callbacks *person, es_error *error)
{
    ES_OWNED(es_take_list) *list = options->takes ? es_take_list_read(options->takes, error) : NULL;
    if (options->takes && !list)
        return false;
    ES_OWNED(es_sound) *played =
        options->sweep || !list ? es_sweep_read(options->sweep, error) : make_pulse(list, error);
    ES_OWNED(es_session) *session = played ? es_session_lock(folder, error) : NULL;
    if (!session)
        return false;
    es_repeats repeats = es_find_repeats(played);
    ES_OWNED(es_sound) *sweep = es_sound_new(1, repeats.period, played->rate_hz);
    es_window(played->samples, played->frames, (long)repeats.first, sweep->samples, sweep->frames);
    if (!es_session_begin(session, "imported", options->subject, sweep, error))
        return false;
    if (repeats.count > 1)
        es_note(person, "%s holds its sweep %zu times; those are averaged", options->sweep,
                repeats.count);
    ES_OWNED(es_inverse_sweep) *inverse = es_inverse_sweep_new(session->sweep);
    ES_OWNED(es_inverse_sweep) *whole = es_inverse_sweep_new(played);
    importer in = {options, person, session, inverse, whole, repeats, json_array(), NULL};
    json_object_set_new(session->about, "original_files", in.names);
    if (list)
        json_object_set_new(session->about, "original_list", es_json_text(options->takes));
    for (size_t i = 0; list && i < json_array_size(list->notes); i++)
        es_note(person, "%s", json_string_value(json_array_get(list->notes, i)));
    for (int ear = 0; ear < ES_EARS; ear++)
        if (options->references[ear] &&
            !add_reference(&in, options->references[ear], options->references[!ear] ? ear : ES_EARS,
                           (es_source){.loudspeaker = 1}, error))
            return false;
    return es_import_calibrations(session, options, error) &&
           (!list || add_takes(&in, list, error)) && es_session_save_about(session, error);
}

typedef struct {
    const es_import_settings *options;
    const es_callbacks *person;
} request;

static bool fill(const char *draft, const void *contents, es_error *error)
{
    const request *wanted = contents;
    return (wanted->options->turn ? es_import_turn_into : es_import_into)(draft, wanted->options,
                                                                          wanted->person, error);
}

bool es_import_with(const char *session, const es_import_settings *settings,
                    const es_callbacks *callbacks, es_error *error)
{
    if (!settings->takes || !*session || settings->responses == (settings->sweep != NULL) ||
        (settings->responses && settings->turn))
        return ES_FAIL(error, "an import needs a folder and the list of takes or poses; and the "
                              "sweep, unless the takes are impulse responses");
    return es_folder_write(session, fill, &(request){settings, es_callbacks_or_none(callbacks)},
                           error);
}
