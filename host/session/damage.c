/* Takes whose sound is no longer what was stored. */
#include "session/damage.h"

#include "core/parallel.h"
#include "core/quality.h"
#include "formats/file.h"

enum { MOST_NAMED = 6 };

/* Without a checksum, all that can be seen is whether the sound reads and is long enough. */
static const char *find_damage(const es_session *session, const es_take *take)
{
    es_error ignored;
    char checksum[ES_CHECKSUM_SIZE];
    ES_AUTO char *path = es_session_take_path(session, take);
    if (!es_file_exists(path))
        return "missing";
    if (*take->checksum && es_take_checksum(path, checksum, &ignored) &&
        !strcmp(checksum, take->checksum))
        return NULL;
    ES_OWNED(es_sound) *sound = es_sound_read(path, &ignored);
    if (!sound)
        return "cut short or unreadable";
    if (sound->frames < take->repeats * take->period_frames * 99 / 100)
        return "cut short";
    return *take->checksum ? "changed or cut short" : NULL;
}

static void verify_take(void *context, size_t index, size_t worker)
{
    (void)worker;
    es_session *session = context;
    session->takes[index].damage = find_damage(session, &session->takes[index]);
}

void es_session_verify(es_session *session)
{
    es_parallel(session->take_count, verify_take, session);
}

bool es_take_replaces(const es_take *newer, const es_take *take)
{
    const es_source *own = take->sources;
    if (!newer->kept || newer->kind != take->kind)
        return false;
    if (take->kind == ES_TAKE_REFERENCE)
        return newer->sources->loudspeaker == own->loudspeaker &&
               !newer->channels[ES_LEFT] == !take->channels[ES_LEFT];
    if (take->kind == ES_TAKE_TURN) /* measure has seen the damage, and made up for it */
        return newer->sources->loudspeaker == own->loudspeaker &&
               newer->track.sitting != take->track.sitting;
    return (take->kind == ES_TAKE_CLOSING || es_take_is_at(newer, take->azimuth_deg)) &&
           newer->sources->elevation_deg == own->elevation_deg &&
           newer->sources->distance_m == own->distance_m;
}

bool es_session_misses(const es_session *session, const es_take *take)
{
    bool missed = take->damage && take->kept && take->kind != ES_TAKE_LINK;
    for (const es_take *newer = take + 1; missed && newer < session->takes + session->take_count;
         newer++)
        missed = !es_take_replaces(newer, take);
    return missed;
}

static const char *remedy(const es_session *session)
{
    return es_session_is_imported(session)
               ? "Restore it from a copy, import again, or remove its .json to go on without it"
               : "Restore it from a copy, let 'earshot measure' take it again, or remove its .json "
                 "to go on without it";
}

json_t *es_session_damage_suspects(const es_session *session)
{
    json_t *suspects = json_array();
    for (const es_take *take = session->takes; take < session->takes + session->take_count;
         take++) {
        if (!es_session_misses(session, take))
            continue;
        es_direction from = {take->azimuth_deg, take->sources->elevation_deg, 0};
        bool reference = take->kind == ES_TAKE_REFERENCE;
        ES_AUTO char *path = es_session_take_path(session, take);
        ES_AUTO char *what =
            reference ? es_format("the reference") : es_format("azimuth %g", take->azimuth_deg);
        ES_AUTO char *message =
            es_format("%s (%s) is %s. %s.", path, what, take->damage, remedy(session));
        json_array_append_new(suspects,
                              es_suspect_json((es_suspect){"damaged", reference ? NULL : &from,
                                                           path, ES_LEFT_OUT, message, 0}));
    }
    return suspects;
}

bool es_session_require_whole(es_session *session, es_error *error)
{
    es_session_verify(session);
    ES_OWNED(json_t) *suspects = es_session_damage_suspects(session);
    size_t count = json_array_size(suspects);
    if (!count)
        return true;
    ES_AUTO char *text = es_format("%s", es_json_string(json_array_get(suspects, 0), "message"));
    for (size_t i = 1; i < ES_MIN(count, MOST_NAMED + 1); i++) {
        ES_AUTO char *before = text;
        text = i == MOST_NAMED
                   ? es_format("%s, and %zu more that 'earshot info' lists", before, count - i)
                   : es_format("%s%s%s", before, i == 1 ? " Damaged too: " : ", ",
                               es_json_string(json_array_get(suspects, i), "file"));
    }
    return ES_FAIL_AS(error,
                      es_file_exists(es_json_string(json_array_get(suspects, 0), "file"))
                          ? ES_ERROR_INPUT
                          : ES_ERROR_NOT_FOUND,
                      "%s", text);
}
