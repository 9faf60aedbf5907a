/* The routes of the operator's page, for the sessions in one folder. */
#include "web/operator_site.h"

#include <dirent.h>
#include <sys/stat.h>

#include "earshot/session.h"
#include "formats/file.h"
#include "report/report.h"
#include "session/store.h"

/* A session is a plain name in the site's folder: no path, and no link out of it. */
static char *session_path(const es_operator_state *site, const char *name, es_error *error)
{
    ES_AUTO char *path = es_format("%s/%s", site->folder, name);
    struct stat status;
    if (!*name || *name == '.' || strchr(name, '/') || strlen(name) > 200 ||
        (lstat(path, &status) == 0 && !S_ISDIR(status.st_mode)))
        return ES_FAIL_NULL(error,
                            "give the session a plain name, without slashes or a dot at its start");
    return es_steal(&path);
}

static char *named_session(const es_operator_state *site, const json_t *input, es_error *error)
{
    return session_path(site, es_json_string(input, "session"), error);
}

static es_reply get_state(void *state, const json_t *input, es_error *error)
{
    (void)input;
    (void)error;
    return (es_reply){.json = es_remote_describe(((es_operator_state *)state)->remote)};
}

static es_reply get_sessions(void *state, const json_t *input, es_error *error)
{
    (void)input;
    const es_operator_state *site = state;
    ES_AUTO struct dirent **entries = NULL;
    json_t *list = json_array();
    for (int i = 0, count = scandir(site->folder, &entries, NULL, versionsort); i < count; i++) {
        ES_AUTO char *folder = session_path(site, entries[i]->d_name, error);
        ES_OWNED(json_t) *about = folder ? es_session_about(folder, error) : NULL;
        if (about)
            json_array_append_new(list,
                                  json_pack("{so ss ss}", "name", es_json_text(entries[i]->d_name),
                                            "subject", es_json_string(about, "subject"), "created",
                                            es_json_string(about, "created")));
        free(entries[i]);
    }
    return (es_reply){.json = list};
}

static es_reply get_takes(void *state, const json_t *input, es_error *error)
{
    ES_AUTO char *folder = named_session(state, input, error);
    ES_OWNED(json_t) *begun = folder ? es_session_about(folder, error) : NULL;
    if (!begun)
        return (es_reply){.json = folder ? json_array() : NULL};
    ES_OWNED(es_session) *session = es_session_open(folder, error);
    ES_OWNED(json_t) *all = session ? es_session_describe(session) : NULL;
    return (es_reply){.json = json_incref(json_object_get(all, "takes"))};
}

/* Both files are made anew, so that they hold every take so far. */
static es_reply processed(es_operator_state *site, const json_t *input, bool page, es_error *error)
{
    ES_AUTO char *folder = named_session(site, input, error);
    if (!folder)
        return (es_reply){0};
    ES_LOCKED(&site->processing);
    ES_OWNED(es_result) *result = es_process(folder, &(es_options){0}, error);
    ES_AUTO char *path = es_format("%s/%s", folder, page ? "report.html" : "hrir.sofa");
    bool written =
        result &&
        (page ? es_report_result(result, "earshot process SESSION -o hrir.sofa", path, error)
              : es_sofa_write(result->set, path, error));
    return (es_reply){.file = written ? es_steal(&path) : NULL};
}

static es_reply get_report(void *state, const json_t *input, es_error *error)
{
    return processed(state, input, true, error);
}

static es_reply get_sofa(void *state, const json_t *input, es_error *error)
{
    return processed(state, input, false, error);
}

static es_reply post_start(void *state, const json_t *input, es_error *error)
{
    es_operator_state *site = state;
    ES_AUTO char *folder = named_session(site, input, error);
    return folder && es_remote_start(site->remote, folder, es_json_string(input, "subject"), NAN,
                                     error)
               ? get_state(site, input, error)
               : (es_reply){0};
}

static es_reply post_retake(void *state, const json_t *input, es_error *error)
{
    es_operator_state *site = state;
    double azimuth_deg = es_json_number(input, "azimuth_deg");
    ES_AUTO char *folder =
        json_is_number(json_object_get(input, "azimuth_deg")) && fabs(azimuth_deg) <= 360
            ? named_session(site, input, error)
            : ES_FAIL_NULL(error, "give the azimuth to measure again");
    bool asked = folder && (es_remote_retake(site->remote, folder, azimuth_deg) ||
                            es_remote_start(site->remote, folder, "", azimuth_deg, error));
    return asked ? get_state(site, input, error) : (es_reply){0};
}

static es_reply post_ready(void *state, const json_t *input, es_error *error)
{
    es_remote_ready(((es_operator_state *)state)->remote, es_json_number(input, "question"));
    return get_state(state, input, error);
}

static es_reply post_pause(void *state, const json_t *input, es_error *error)
{
    es_remote_pause(((es_operator_state *)state)->remote,
                    json_is_true(json_object_get(input, "paused")));
    return get_state(state, input, error);
}

static es_reply post_stop(void *state, const json_t *input, es_error *error)
{
    es_remote_stop(((es_operator_state *)state)->remote);
    return get_state(state, input, error);
}

es_site es_operator_site(es_operator_state *site)
{
    static const es_route routes[] = {{"GET", "state", get_state},
                                      {"GET", "sessions", get_sessions},
                                      {"GET", "takes", get_takes},
                                      {"GET", "report.html", get_report},
                                      {"GET", "hrir.sofa", get_sofa},
                                      {"POST", "start", post_start},
                                      {"POST", "retake", post_retake},
                                      {"POST", "ready", post_ready},
                                      {"POST", "pause", post_pause},
                                      {"POST", "stop", post_stop},
                                      {0}};
    return (es_site){"operate.html", routes, site};
}
