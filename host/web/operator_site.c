/* The routes of the operator's page, for the sessions in one folder. */
#include "web/operator_site.h"

#include "acquire/newest.h"
#include "core/direction.h"
#include "earshot/session.h"
#include "formats/file.h"
#include "formats/outputs.h"
#include "report/report.h"
#include "session/store.h"
#include "web/wording.h"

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
        "{sb ss sb sb so s[] s[] sO sO}", "running", true, "state", "another program", "foreign",
        true, "paused", false, "folder", es_json_text(before), "notes", "queue", "stops",
        json_object_get(state, "stops"), "serial", json_object_get(state, "serial"));
    json_decref(state);
    return foreign;
}

/* The count is the whole session's, but while a free chair's is still being made. */
static es_reply get_state(void *own, const json_t *input, es_error *error)
{
    (void)input;
    es_operator_state *site = own;
    json_t *state = describe_rig(site);
    const char *folder = es_json_string(state, "folder");
    const json_t *queue = json_object_get(state, "queue");
    ES_AUTO char *name = es_shelf_name(site->shelf, folder);
    ES_OWNED(json_t) *overview = *folder ? es_shelf_overview(site->shelf, folder, error) : NULL;
    json_t *retakes = json_array();
    for (size_t i = 0; i < json_array_size(queue); i++)
        json_array_append(retakes, json_object_get(json_array_get(queue, i), "azimuth_deg"));
    json_object_set_new(state, "retakes", retakes);
    if (name)
        json_object_set_new(state, "session", es_json_text(name));
    if (overview && !*es_json_string(state, "coverage"))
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
    json_t *overview = !folder ? NULL
                       : es_is_session(folder)
                           ? es_shelf_overview(site->shelf, folder, error)
                           : json_pack("{ss s[] s[]}", "stamp", "none", "directions", "takes");
    if (!overview)
        return (es_reply){0};
    json_object_set_new(overview, "queue", es_remote_queue(site->remote, folder));
    if (!strcmp(es_json_string(input, "stamp"), es_json_string(overview, "stamp"))) {
        json_object_del(overview, "directions");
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

/* On a weak network, a request may arrive after a STOP that was pressed later. */
static bool is_current(const es_operator_state *site, const json_t *input, es_error *error)
{
    ES_OWNED(json_t) *state =
        json_object_get(input, "stops") ? es_remote_describe(site->remote) : NULL;
    return !state || es_json_number(input, "stops") == es_json_number(state, "stops") ||
           ES_FAIL(error, "that was not done, because STOP has been pressed since");
}

static json_t *order_from(const json_t *input, const char *what)
{
    json_t *order = json_deep_copy(input);
    json_object_set_new(order, "do", json_string(what));
    return order;
}

static es_reply post_start(void *state, const json_t *input, es_error *error)
{
    es_operator_state *site = state;
    ES_AUTO char *folder = named_session(site, input, error);
    return folder && is_current(site, input, error) &&
                   es_remote_measure(site->remote, folder, es_json_string(input, "subject"),
                                     es_json_string(input, "accept"), error)
               ? get_state(site, input, error)
               : (es_reply){0};
}

static es_reply post_clear(void *state, const json_t *input, es_error *error)
{
    es_operator_state *site = state;
    bool named = *es_json_string(input, "session");
    ES_AUTO char *folder = named ? named_session(site, input, error) : NULL;
    return (folder || !named) && is_current(site, input, error) &&
                   es_remote_clear(site->remote, folder, error)
               ? get_state(site, input, error)
               : (es_reply){0};
}

/* A retake that no run could make would wait for ever, and keep the session from being resumed. */
static bool can_retake(es_operator_state *site, const char *folder, const json_t *input,
                       es_error *error)
{
    double azimuth_deg = es_json_number(input, "azimuth_deg");
    if (!json_is_number(json_object_get(input, "azimuth_deg")) || fabs(azimuth_deg) > 360)
        return ES_FAIL(error, "give the azimuth to measure again");
    ES_OWNED(json_t) *overview = es_shelf_overview(site->shelf, folder, error);
    const json_t *takes = json_object_get(overview, "takes");
    for (size_t i = 0; i < json_array_size(takes); i++) {
        const json_t *take = json_array_get(takes, i);
        if (json_is_true(json_object_get(take, "on_table")) ||
            (json_is_true(json_object_get(take, "kept")) &&
             !strcmp(es_json_string(take, "kind"), "ears") &&
             es_is_same_azimuth(es_json_number(take, "azimuth_deg"), azimuth_deg)))
            return true;
    }
    return json_is_true(json_object_get(input, "cancel")) ||
           (overview && ES_FAIL(error, "there is no take at azimuth %g to repeat", azimuth_deg));
}

static es_reply post_retake(void *state, const json_t *input, es_error *error)
{
    es_operator_state *site = state;
    ES_AUTO char *folder = named_session(site, input, error);
    ES_OWNED(json_t) *order = order_from(input, "retake");
    return folder && can_retake(site, folder, input, error) && is_current(site, input, error) &&
                   es_remote_retake(site->remote, folder, order, error)
               ? get_state(site, input, error)
               : (es_reply){0};
}

static es_reply pass_order(es_operator_state *site, const json_t *input, const char *what,
                           es_error *error)
{
    ES_OWNED(json_t) *order = order_from(input, what);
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

es_site es_operator_site(es_operator_state *site)
{
    static const es_route routes[] = {
        {"GET", "state", get_state},       {"GET", "sessions", get_sessions},
        {"GET", "session", get_session},   {"GET", "takes", get_takes},
        {"GET", "response", get_response}, {"GET", "report.html", get_report},
        {"GET", "hrir.sofa", get_sofa},    {"POST", "start", post_start},
        {"POST", "clear", post_clear},     {"POST", "retake", post_retake},
        {"POST", "ready", post_ready},     {"POST", "pause", post_pause},
        {"POST", "stop", post_stop},       {0}};
    return (es_site){"operate.html", routes, site};
}
