/* The routes of the operator's page, for the sessions in one folder. */
#include "web/operator_site.h"

#include "acquire/newest.h"
#include "core/direction.h"
#include "formats/file.h"
#include "formats/outputs.h"
#include "session/store.h"
#include "web/processing.h"
#include "web/remote.h"
#include "web/retakes.h"
#include "web/shelf.h"
#include "web/wording.h"

struct es_operator_state {
    es_shelf *shelf;
    es_remote *remote;
    es_processing *processing;
};

static char *named_session(const es_operator_state *site, const json_t *input, es_error *error)
{
    return es_shelf_path(site->shelf, es_json_string(input, "session"), error);
}

/* A program that uses the library, or another user's, has no beacon that this page can see. */
static json_t *describe_rig(const es_operator_state *site)
{
    ES_AUTO char *before = es_shelf_in_use(site->shelf);
    json_t *state = es_remote_describe(site->remote);
    if (!before || json_is_true(json_object_get(state, "running")) || !es_folder_is_locked(before))
        return state;
    json_t *foreign = json_pack(
        "{sb ss sb sb so s[] sO sO}", "running", true, "state", "another program", "foreign", true,
        "paused", false, "folder", es_json_text(before), "notes", "stops",
        json_object_get(state, "stops"), "serial", json_object_get(state, "serial"));
    json_decref(state);
    return foreign;
}

static bool is_rig_quiet(void *site)
{
    ES_OWNED(json_t) *state = describe_rig(site);
    const char *word = es_json_string(state, "state");
    return !strcmp(word, "idle") || !strcmp(word, "paused") || !strcmp(word, "waiting");
}

/* A list that cannot be read is said to be so by whatever would use it. */
static json_t *queue_of(const char *folder)
{
    json_t *queue = *folder ? es_retakes_read(folder, &(es_error){.message = ""}) : NULL;
    return queue ? queue : json_array();
}

/* The count is the whole session's. */
static es_reply get_state(void *own, const json_t *input, es_error *error)
{
    (void)input;
    es_operator_state *site = own;
    json_t *state = describe_rig(site);
    const char *folder = es_json_string(state, "folder");
    json_t *queue = queue_of(folder);
    ES_AUTO char *name = es_shelf_name(site->shelf, folder);
    ES_OWNED(json_t) *overview = *folder ? es_shelf_overview(site->shelf, folder, error) : NULL;
    json_t *retakes = json_array();
    for (size_t i = 0; i < json_array_size(queue); i++)
        json_array_append(retakes, json_object_get(json_array_get(queue, i), "azimuth_deg"));
    json_object_update_new(state, json_pack("{so so}", "queue", queue, "retakes", retakes));
    if (name)
        json_object_set_new(state, "session", es_json_text(name));
    if (overview)
        json_object_update_new(state,
                               json_pack("{sO sO}", "done", json_object_get(overview, "done"),
                                         "total", json_object_get(overview, "total")));
    bool unfinished = json_is_false(json_object_get(overview, "finished"));
    json_object_set_new(state, "unfinished", json_boolean(unfinished));
    json_t *outcome = json_object_get(state, "outcome");
    if (unfinished && json_is_true(json_object_get(outcome, "finished")) &&
        !strcmp(es_json_string(state, "activity"), "measuring"))
        json_object_set_new(outcome, "text",
                            json_string("Finished. The session still lacks some directions."));
    es_word_for_page(state);
    return (es_reply){.json = state};
}

static es_reply get_sessions(void *state, const json_t *input, es_error *error)
{
    (void)input;
    (void)error;
    return (es_reply){.json = es_shelf_list(((es_operator_state *)state)->shelf)};
}

/* Whoever already has the session's `stamp` is spared its directions and takes. */
static es_reply get_session(void *state, const json_t *input, es_error *error)
{
    es_operator_state *site = state;
    ES_AUTO char *folder = named_session(site, input, error);
    json_t *overview = !folder                 ? NULL
                       : es_is_session(folder) ? es_shelf_overview(site->shelf, folder, error)
                                               : json_pack("{ss s[] s[] s[]}", "stamp", "none",
                                                           "directions", "maps", "takes");
    if (!overview)
        return (es_reply){0};
    json_object_update_new(overview, json_pack("{so so}", "queue", queue_of(folder), "result",
                                               es_processing_look(site->processing, folder)));
    if (!strcmp(es_json_string(input, "stamp"), es_json_string(overview, "stamp"))) {
        json_object_del(overview, "directions");
        json_object_del(overview, "maps");
        json_object_del(overview, "takes");
    }
    return (es_reply){.json = overview};
}

static es_reply get_takes(void *state, const json_t *input, es_error *error)
{
    ES_OWNED(json_t) *overview = get_session(state, input, error).json;
    return (es_reply){.json = json_incref(json_object_get(overview, "takes"))};
}

static es_reply get_response(void *state, const json_t *input, es_error *error)
{
    ES_AUTO char *folder = named_session(state, input, error);
    return (es_reply){.json = !folder                 ? NULL
                              : es_is_session(folder) ? es_session_newest_response(folder, error)
                                                      : json_object()};
}

static json_t *ask_for_result(es_operator_state *site, const json_t *input, bool again,
                              es_error *error)
{
    ES_AUTO char *folder = named_session(site, input, error);
    ES_OWNED(json_t) *about = folder ? es_session_about(folder, error) : NULL;
    return about ? es_processing_ask(site->processing, folder, again) : NULL;
}

static es_reply post_process(void *state, const json_t *input, es_error *error)
{
    bool again = json_is_true(json_object_get(input, "again"));
    return (es_reply){.json = ask_for_result(state, input, again, error)};
}

static es_reply made_file(es_operator_state *site, const json_t *input, const char *name,
                          es_error *error)
{
    ES_OWNED(json_t) *job = ask_for_result(site, input, false, error);
    if (!job)
        return (es_reply){0};
    const char *state = es_json_string(job, "state");
    bool later = !strcmp(state, "waiting") || !strcmp(state, "working");
    if (later)
        es_error_set(error, "Processing: %s", es_json_string(job, "doing"));
    else
        es_error_set(error, "%s", es_json_string(job, "error"));
    return (es_reply){.file = es_processing_file(site->processing, job, name), .later = later};
}

static es_reply get_report(void *state, const json_t *input, es_error *error)
{
    return made_file(state, input, "report.html", error);
}

static es_reply get_measured(void *state, const json_t *input, es_error *error)
{
    return made_file(state, input, "hrir.sofa", error);
}

static es_reply get_sphere(void *state, const json_t *input, es_error *error)
{
    return made_file(state, input, "sphere.sofa", error);
}

static es_reply post_start(void *state, const json_t *input, es_error *error)
{
    es_operator_state *site = state;
    ES_AUTO char *folder = named_session(site, input, error);
    return folder && es_remote_measure(site->remote, folder, input, error)
               ? get_state(site, input, error)
               : (es_reply){0};
}

static es_reply post_clear(void *state, const json_t *input, es_error *error)
{
    es_operator_state *site = state;
    bool named = *es_json_string(input, "session");
    ES_AUTO char *folder = named ? named_session(site, input, error) : NULL;
    return (folder || !named) && es_remote_clear(site->remote, folder, input, error)
               ? get_state(site, input, error)
               : (es_reply){0};
}

/* All of a stretch that is named; or the azimuth, at the height that is named or else at each. A
 * retake that no run could make would wait for ever, and keep the session from being resumed. */
static json_t *retakes_meant(es_operator_state *site, const char *folder, const json_t *input,
                             es_error *error)
{
    double azimuth_deg = es_json_number(input, "azimuth_deg");
    double named = es_json_number(input, "height");
    if (!json_is_number(json_object_get(input, "azimuth_deg")) || fabs(azimuth_deg) > 360)
        return ES_FAIL_NULL(error, "give the azimuth to measure again");
    ES_OWNED(json_t) *overview = es_shelf_overview(site->shelf, folder, error);
    const json_t *takes = json_object_get(overview, "takes");
    ES_OWNED(json_t) *retakes = json_array();
    bool cancel = json_is_true(json_object_get(input, "cancel"));
    for (size_t i = 0; i < json_array_size(takes); i++) {
        const json_t *take = json_array_get(takes, i);
        double height = es_json_number(take, "height");
        const json_t *passed = json_object_get(take, "azimuths_deg");
        if (passed && json_equal(json_object_get(take, "number"), json_object_get(input, "take"))) {
            json_array_clear(retakes);
            for (size_t j = 0; j < json_array_size(passed); j++)
                json_array_append_new(
                    retakes,
                    es_retake_json((int)height, json_number_value(json_array_get(passed, j))));
            break;
        }
        if ((named == 0 || named == height) &&
            (cancel || json_is_true(json_object_get(take, "on_table")) ||
             (json_is_true(json_object_get(take, "kept")) &&
              !strcmp(es_json_string(take, "kind"), "ears") &&
              es_is_same_azimuth(es_json_number(take, "azimuth_deg"), azimuth_deg))))
            json_array_append_new(retakes, es_retake_json((int)height, azimuth_deg));
    }
    return !overview ? NULL
           : json_array_size(retakes)
               ? es_steal(&retakes)
               : ES_FAIL_NULL(error, "there is no take at azimuth %g to repeat", azimuth_deg);
}

static es_reply post_retake(void *state, const json_t *input, es_error *error)
{
    es_operator_state *site = state;
    ES_AUTO char *folder = named_session(site, input, error);
    ES_OWNED(json_t) *retakes = folder ? retakes_meant(site, folder, input, error) : NULL;
    return retakes && (json_is_true(json_object_get(input, "cancel"))
                           ? es_retakes_change(folder, retakes, true, error)
                           : es_remote_retake(site->remote, folder, retakes, input, error))
               ? get_state(site, input, error)
               : (es_reply){0};
}

static es_reply pass_order(es_operator_state *site, const json_t *input, const char *what,
                           es_error *error)
{
    ES_OWNED(json_t) *order = json_deep_copy(input);
    json_object_set_new(order, "do", json_string(what));
    es_remote_order(site->remote, order);
    return get_state(site, input, error);
}

static es_reply post_ready(void *state, const json_t *input, es_error *error)
{
    return pass_order(state, input, "ready", error);
}

static es_reply post_pause(void *state, const json_t *input, es_error *error)
{
    return pass_order(state, input, "pause", error);
}

static es_reply post_stop(void *state, const json_t *input, es_error *error)
{
    return pass_order(state, input, "stop", error);
}

es_operator_state *es_operator_state_new(const char *rig, const char *sessions, const char *program,
                                         const es_callbacks *terminal)
{
    es_operator_state *site = es_alloc(1, sizeof *site);
    *site = (es_operator_state){es_shelf_new(sessions), es_remote_new(rig, sessions, terminal),
                                es_processing_new(program, is_rig_quiet, site)};
    return site;
}

void es_operator_state_free(es_operator_state *site)
{
    es_processing_free(site->processing);
    es_remote_free(site->remote);
    es_shelf_free(site->shelf);
    free(site);
}

es_site es_operator_site(es_operator_state *site)
{
    static const es_route routes[] = {
        {"GET", "state", get_state},        {"GET", "sessions", get_sessions},
        {"GET", "session", get_session},    {"GET", "takes", get_takes},
        {"GET", "response", get_response},  {"GET", "report.html", get_report},
        {"GET", "hrir.sofa", get_measured}, {"GET", "sphere.sofa", get_sphere},
        {"POST", "process", post_process},  {"POST", "start", post_start},
        {"POST", "clear", post_clear},      {"POST", "retake", post_retake},
        {"POST", "ready", post_ready},      {"POST", "pause", post_pause},
        {"POST", "stop", post_stop},        {0}};
    return (es_site){"operate.html", routes, site};
}
