/* The retakes that an operator has asked for. */
#include "web/retakes.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "core/direction.h"
#include "formats/file.h"

#define FORMAT "earshot retakes"
#define FILE_NAME ".retakes.json"

enum { FORMAT_VERSION = 1, MOST_RETAKES = 1440, MOST_HEIGHTS = 1000 };

json_t *es_retake_json(int height, double azimuth_deg)
{
    return json_pack("{sf si}", "azimuth_deg", es_wrap_360(azimuth_deg), "height", height);
}

size_t es_retakes_find(const json_t *retakes, const json_t *one)
{
    size_t at = 0;
    for (; at < json_array_size(retakes); at++) {
        const json_t *other = json_array_get(retakes, at);
        if (es_json_number(other, "height") == es_json_number(one, "height") &&
            es_is_same_azimuth(es_json_number(other, "azimuth_deg"),
                               es_json_number(one, "azimuth_deg")))
            break;
    }
    return at;
}

json_t *es_retakes_read(const char *session, es_error *error)
{
    ES_AUTO char *path = es_format("%s/" FILE_NAME, session);
    ES_OWNED(json_t) *stored = es_json_read(path, FORMAT, FORMAT_VERSION, error);
    if (!stored)
        return es_file_exists(path) ? NULL : json_array();
    json_t *retakes = json_object_get(stored, "retakes");
    bool sound = json_is_array(retakes) && json_array_size(retakes) <= MOST_RETAKES;
    for (size_t i = 0; sound && i < json_array_size(retakes); i++) {
        double azimuth_deg = 0;
        json_int_t height = 0;
        sound = json_unpack(json_array_get(retakes, i), "{sF sI}", "azimuth_deg", &azimuth_deg,
                            "height", &height) == 0 &&
                fabs(azimuth_deg) <= 360 && height >= 0 && height < MOST_HEIGHTS;
    }
    return sound ? json_incref(retakes)
                 : ES_FAIL_NULL(error, "%s: the list of retakes is damaged; remove it", path);
}

static bool change(const char *session, const json_t *retakes, bool remove, es_error *error)
{
    ES_AUTO char *path = es_format("%s/" FILE_NAME, session);
    ES_OWNED(json_t) *queue = es_retakes_read(session, error);
    if (!queue)
        return false;
    size_t before = json_array_size(queue);
    for (size_t i = 0; i < json_array_size(retakes); i++) {
        size_t at = es_retakes_find(queue, json_array_get(retakes, i));
        if (remove)
            json_array_remove(queue, at);
        else if (at == json_array_size(queue))
            json_array_append(queue, json_array_get(retakes, i));
    }
    if (json_array_size(queue) > MOST_RETAKES)
        return ES_FAIL(error, "at most %d retakes can wait", MOST_RETAKES);
    ES_OWNED(json_t) *stored =
        json_pack("{ss si sO}", "format", FORMAT, "version", FORMAT_VERSION, "retakes", queue);
    return json_array_size(queue) == before || (!json_array_size(queue) && unlink(path) == 0) ||
           es_json_write(stored, path, error);
}

/* A page adds while a run takes out. */
bool es_retakes_change(const char *session, const json_t *retakes, bool remove, es_error *error)
{
    int turn = open(session, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    flock(turn, LOCK_EX);
    bool changed = change(session, retakes, remove, error);
    close(turn);
    return changed;
}
