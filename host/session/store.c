/* A session's folder. */
#include "session/store.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "earshot/version.h"
#include "formats/file.h"

static char *path_in(const es_session *session, const char *name)
{
    return es_format("%s/%s", session->folder, name);
}

char *es_session_take_path(const es_session *session, const es_take *take)
{
    return es_format("%s/takes/%s", session->folder, take->file);
}

static int is_record(const struct dirent *entry)
{
    size_t digits = strspn(entry->d_name, "0123456789");
    return digits && !strcmp(entry->d_name + digits, ".json");
}

static bool read_take(es_session *session, const char *name, es_error *error)
{
    ES_AUTO char *path = es_format("%s/takes/%s", session->folder, name);
    ES_OWNED(json_t) *record = es_json_read(path, "earshot take", ES_NEWEST_TAKE_VERSION, error);
    if (!record)
        return false;
    es_take *take = &session->takes[session->take_count++];
    if (!es_take_parse(record, take, error))
        return ES_FAIL_AT(error, "%s", path);
    return (take->number == strtol(name, NULL, 10) && take->number < 1000000) ||
           ES_FAIL(error, "%s: it holds take %d; give it its own name back", path, take->number);
}

static bool read_takes(es_session *session, es_error *error)
{
    ES_AUTO char *folder = path_in(session, "takes");
    ES_AUTO struct dirent **names = NULL;
    int count = scandir(folder, &names, is_record, versionsort);
    if (count < 0)
        return errno == ENOENT || ES_FAIL_AS(error, es_code_of_errno(errno),
                                             "%s: cannot read it: %s", folder, strerror(errno));
    session->takes = es_alloc((size_t)count, sizeof(es_take));
    bool whole = true;
    for (int i = 0; i < count; i++) {
        whole = whole && read_take(session, names[i]->d_name, error);
        free(names[i]);
    }
    return whole;
}

static char *calibration_path(const es_session *session, es_calibration_kind kind)
{
    return es_format("%s/calibration-%s.json", session->folder, es_calibration_names[kind]);
}

static bool read_calibrations(es_session *session, es_error *error)
{
    for (es_calibration_kind kind = 0; kind < ES_CALIBRATION_KINDS; kind++) {
        ES_AUTO char *path = calibration_path(session, kind);
        if (es_file_exists(path) &&
            !(session->calibrations[kind] = es_calibration_read(path, kind, error)))
            return false;
    }
    return true;
}

bool es_session_keep_calibration(es_session *session, json_t *calibration, es_error *error)
{
    es_calibration_kind kind = es_calibration_kind_of(calibration);
    ES_AUTO char *path = calibration_path(session, kind);
    json_decref(session->calibrations[kind]);
    session->calibrations[kind] = json_incref(calibration);
    return es_json_write(calibration, path, error);
}

json_t *es_session_about(const char *folder, es_error *error)
{
    ES_AUTO char *path = es_format("%s/session.json", folder);
    return es_json_read(path, "earshot session", ES_NEWEST_SESSION_VERSION, error);
}

static bool load(es_session *session, es_error *error)
{
    ES_AUTO char *about = path_in(session, "session.json");
    ES_AUTO char *sweep = path_in(session, "sweep.wav");
    if (!es_file_exists(about))
        return ES_FAIL_AS(
            error, es_file_exists(session->folder) ? ES_ERROR_INPUT : ES_ERROR_NOT_FOUND,
            "%s: %s; 'earshot measure' or 'earshot import' makes a session", session->folder,
            es_file_exists(session->folder) ? "this is not a session (it has no session.json)"
                                            : "there is no such folder");
    session->about = es_session_about(session->folder, error);
    session->sweep = session->about ? es_sound_read(sweep, error) : NULL;
    return session->sweep && read_calibrations(session, error) && read_takes(session, error);
}

static es_session *session_new(const char *folder)
{
    es_session *session = es_alloc(1, sizeof *session);
    *session = (es_session){.folder = es_format("%s", folder), .lock = -1};
    return session;
}

es_session *es_session_open(const char *folder, es_error *error)
{
    ES_OWNED(es_session) *session = session_new(folder);
    return load(session, error) ? es_steal(&session) : NULL;
}

/* Count what a folder holds, but for hidden files and the drafts that a killed writer left. */
static size_t tidy(const char *folder, bool remove_drafts)
{
    size_t others = 0;
    DIR *listing = opendir(folder);
    for (const struct dirent *entry = NULL; listing && (entry = readdir(listing));) {
        const char *ending = strrchr(entry->d_name, '.');
        bool draft = ending && !strcmp(ending, ".part");
        if (draft && remove_drafts)
            unlinkat(dirfd(listing), entry->d_name, 0);
        others += !draft && entry->d_name[0] != '.';
    }
    if (listing)
        closedir(listing);
    return others;
}

es_session *es_session_lock(const char *folder, es_error *error)
{
    ES_OWNED(es_session) *session = session_new(folder);
    ES_AUTO char *about = path_in(session, "session.json");
    ES_AUTO char *lock = path_in(session, ".lock");
    ES_AUTO char *takes = path_in(session, "takes");
    ES_AUTO char *sweep = path_in(session, "sweep.wav");
    /* A run that was killed as it began may have left these two. */
    size_t own = es_file_exists(lock) ? es_file_exists(sweep) + es_file_exists(takes) : 0;
    if (!es_file_exists(about) && (tidy(folder, false) > own || tidy(takes, false)))
        return ES_FAIL_NULL(
            error, "%s: this folder holds other files and is not a session; name a new one",
            folder);
    session->lock = es_folder_lock(folder, error);
    if (session->lock < 0)
        return NULL;
    tidy(folder, true);
    tidy(takes, true);
    return !es_file_exists(about) || load(session, error) ? es_steal(&session) : NULL;
}

void es_session_close(es_session *session)
{
    if (!session)
        return;
    if (session->lock >= 0)
        close(session->lock);
    for (size_t kind = 0; kind < ES_CALIBRATION_KINDS; kind++)
        json_decref(session->calibrations[kind]);
    json_decref(session->about);
    es_sound_free(session->sweep);
    free(session->takes);
    free(session->folder);
    free(session);
}

bool es_session_save_about(const es_session *session, es_error *error)
{
    ES_AUTO char *path = path_in(session, "session.json");
    return es_json_write(session->about, path, error);
}

void es_session_note_change(es_session *session, const char *change)
{
    if (!json_object_get(session->about, "rig_changes"))
        json_object_set_new(session->about, "rig_changes", json_array());
    json_array_append_new(json_object_get(session->about, "rig_changes"),
                          json_pack("{si so}", "from_take", es_session_next_number(session),
                                    "change", es_json_text(change)));
}

bool es_session_begin(es_session *session, const char *origin, const char *subject,
                      const es_sound *sweep, es_error *error)
{
    ES_AUTO char *now = es_timestamp();
    ES_AUTO char *path = path_in(session, "sweep.wav");
    ES_AUTO char *takes = path_in(session, "takes");
    for (es_calibration_kind kind = 0; kind < ES_CALIBRATION_KINDS; kind++) {
        ES_AUTO char *stale = calibration_path(session, kind);
        json_decref(es_steal(&session->calibrations[kind]));
        unlink(stale);
    }
    json_decref(session->about);
    es_sound_free(session->sweep);
    session->about =
        json_pack("{ss si ss ss so ss}", "format", "earshot session", "version",
                  ES_NEWEST_SESSION_VERSION, "program", "earshot " ES_VERSION, "origin", origin,
                  "subject", es_json_text(subject ? subject : ""), "created", now);
    session->sweep = es_folder_make(takes, error) && es_sound_write(sweep, path, error)
                         ? es_sound_read(path, error)
                         : NULL;
    return session->sweep && es_session_save_about(session, error);
}

bool es_session_is_imported(const es_session *session)
{
    return strcmp(es_json_string(session->about, "origin"), "measured") != 0;
}

size_t es_session_heights(const es_session *session, double elevations_deg[ES_MOST_LOUDSPEAKERS])
{
    const json_t *list = json_object_get(session->about, "heights_deg");
    size_t count = ES_MIN(json_array_size(list), ES_MOST_LOUDSPEAKERS);
    for (size_t i = 0; i < count; i++)
        elevations_deg[i] = json_number_value(json_array_get(list, i));
    return count;
}

bool es_session_plans_height(const es_session *session, int height)
{
    const json_t *planned = json_object_get(session->about, "planned_heights");
    bool found = false;
    for (size_t i = 0; i < json_array_size(planned); i++)
        found |= json_integer_value(json_array_get(planned, i)) == height;
    return found;
}

char *es_session_take_name(const es_session *session, const es_take *take)
{
    const char *original = json_string_value(json_array_get(
        json_object_get(session->about, "original_files"), (size_t)take->number - 1));
    return original ? es_format("%s", original) : es_session_take_path(session, take);
}

int es_session_next_number(const es_session *session)
{
    return session->take_count ? session->takes[session->take_count - 1].number + 1 : 1;
}

bool es_session_add(es_session *session, es_take take, const es_sound *sound, const char *original,
                    es_error *error)
{
    const char *ending = original ? strrchr(original, '.') : NULL;
    bool plain = ending && strlen(ending) <= 5 && strcmp(ending, ".json") != 0 &&
                 strcmp(ending, ".part") != 0 &&
                 !ending[1 + strspn(ending + 1, "abcdefghijklmnopqrstuvwxyz0123456789")];
    take.number = es_session_next_number(session);
    snprintf(take.file, sizeof take.file, "%04d%s", take.number, plain ? ending : ".wav");
    ES_AUTO char *path = es_session_take_path(session, &take);
    ES_AUTO char *record_path = es_format("%s/takes/%04d.json", session->folder, take.number);
    bool stored = original                          ? es_file_copy(original, path, error)
                  : es_session_is_imported(session) ? es_sound_write_compact(sound, path, error)
                                                    : es_sound_write(sound, path, error);
    ES_OWNED(json_t) *record =
        stored && es_take_checksum(path, take.checksum, error) ? es_take_json(&take) : NULL;
    if (!record || !es_json_write(record, record_path, error))
        return false;
    session->takes = es_grow(session->takes, session->take_count + 1, sizeof take);
    session->takes[session->take_count++] = take;
    return true;
}

bool es_session_trusts(const es_session *session, const es_take *take)
{
    if (!take->kept || take->damage || take->kind == ES_TAKE_REFERENCE)
        return take->kept && !take->damage;
    if (!es_session_is_at_height(session, take))
        return false;
    for (; take < session->takes + session->take_count; take++) {
        if (take->kept && (es_take_is_lateral(take) || take->kind == ES_TAKE_CLOSING))
            return true;
        if (take->verdict == ES_VERDICT_MIRRORED)
            return false;
    }
    return true;
}

const es_take *es_session_newest(const es_session *session, es_take_kind kind, double azimuth_deg,
                                 const es_take *end)
{
    for (size_t i = end ? (size_t)(end - session->takes) : session->take_count; i-- > 0;) {
        const es_take *take = &session->takes[i];
        if (take->kind == kind && (isnan(azimuth_deg) || es_take_is_at(take, azimuth_deg)) &&
            es_session_trusts(session, take))
            return take;
    }
    return NULL;
}

const es_take *es_session_reference(const es_session *session, int loudspeaker, int ear)
{
    const es_take *take = es_session_newest(session, ES_TAKE_REFERENCE, NAN, NULL);
    while (take && (take->sources[0].loudspeaker != loudspeaker || !take->channels[ear]))
        take = es_session_newest(session, ES_TAKE_REFERENCE, NAN, take);
    return take;
}

json_t *es_session_describe(const es_session *session)
{
    json_t *description = json_deep_copy(session->about);
    json_t *takes = json_array();
    for (const es_take *take = session->takes; take < session->takes + session->take_count;
         take++) {
        json_t *record = es_take_json(take);
        json_object_del(record, "format");
        json_object_del(record, "version");
        json_object_del(record, "track");
        if (take->kind == ES_TAKE_TURN)
            json_object_set_new(record, "on_table", json_boolean(take->track.has_table));
        json_object_set_new(record, "kept", json_boolean(es_session_trusts(session, take)));
        if (take->damage)
            json_object_set_new(record, "damage", json_string(take->damage));
        json_array_append_new(takes, record);
    }
    json_object_set_new(description, "rate_hz", json_real(session->sweep->rate_hz));
    json_object_set_new(
        description, "sweep_s",
        es_json_rounded((double)session->sweep->frames / session->sweep->rate_hz, 3));
    json_object_set_new(description, "takes", takes);
    json_t *names = json_array();
    for (size_t kind = 0; kind < ES_CALIBRATION_KINDS; kind++)
        if (session->calibrations[kind])
            es_json_say(names, "%s, of %s UTC", es_calibration_names[kind],
                        es_json_string(session->calibrations[kind], "created"));
    json_object_set_new(description, "calibrations", names);
    return description;
}
