/* How far a session has come, from what is on the disk. */
#include "acquire/overview.h"

#include "acquire/heights.h"
#include "acquire/turn.h"
#include "core/direction.h"
#include "formats/file.h"
#include "session/damage.h"

#define STRETCH_DEG 15.0 /* how far a stretch of a turn reaches from its middle */

typedef struct {
    json_t *directions;
    size_t done;
    size_t total;
    bool known;
    bool unfinished;
} tally;

static bool has_failed_at(const es_session *session, double azimuth_deg)
{
    for (const es_take *take = session->takes; take < session->takes + session->take_count;
         take++) {
        bool there = take->kind == ES_TAKE_TURN
                         ? fabs(es_wrap_180(take->azimuth_deg - azimuth_deg)) < STRETCH_DEG
                         : take->kind == ES_TAKE_EARS && es_take_is_at(take, azimuth_deg);
        if (there && es_session_is_at_height(session, take) && !es_session_trusts(session, take))
            return true;
    }
    return false;
}

static void count_ring(const es_session *session, const es_rig *rig, double elevation_deg,
                       tally *sum)
{
    ES_OWNED(es_plan) *whole = es_plan_whole(rig);
    const es_measure_options nothing_again = {0};
    es_error ignored;
    ES_OWNED(es_plan) *missing = rig->plan.continuous
                                     ? es_turn_remaining(rig, session, &nothing_again)
                                     : es_plan_remaining(rig, session, &nothing_again, &ignored);
    for (size_t i = 0; i < whole->count; i++) {
        double azimuth_deg = es_azimuth_deg(whole->angles_deg[i]);
        bool done = true;
        for (size_t j = 0; j < missing->count; j++)
            done &= fabs(missing->angles_deg[j] - whole->angles_deg[i]) > 0.01;
        sum->done += done;
        json_array_append_new(sum->directions,
                              json_pack("{sf si sf ss}", "azimuth_deg", azimuth_deg, "height",
                                        session->height, "elevation_deg", elevation_deg, "state",
                                        done                                  ? "done"
                                        : has_failed_at(session, azimuth_deg) ? "failed"
                                                                              : "missing"));
    }
    sum->total += whole->count;
    sum->unfinished |= missing->count || (!rig->plan.continuous &&
                                          !es_session_newest(session, ES_TAKE_CLOSING, NAN, NULL));
}

static void count_free_chair(const es_session *session, tally *sum)
{
    ES_AUTO char *height = es_format("%d", session->height);
    const json_t *coverage = json_object_get(json_object_get(session->about, "coverage"), height);
    sum->done += (size_t)es_clamp(es_json_number(coverage, "done"), 0, 1e6);
    sum->total += (size_t)es_clamp(es_json_number(coverage, "total"), 0, 1e6);
    sum->known &= coverage || !es_session_newest(session, ES_TAKE_TURN, NAN, NULL);
    sum->unfinished |= !json_is_true(json_object_get(coverage, "enough"));
}

/* By the session's own copy of rig.ini, which is that of its last run. */
static void count_directions(es_session *session, tally *sum)
{
    ES_AUTO char *path = es_format("%s/rig.ini", session->folder);
    es_error ignored;
    es_heights heights;
    ES_OWNED(es_rig) *rig = es_rig_read(path, &ignored);
    sum->known = rig && es_heights_plan(rig, session, &heights, &ignored);
    for (size_t i = 0; rig && sum->known && i < heights.count; i++) {
        session->height = heights.planned[i];
        if (es_rig_is_free(rig))
            count_free_chair(session, sum);
        else
            count_ring(session, rig, es_height_deg(&heights, session->height), sum);
    }
    session->height = 0;
}

/* All good stretches of a turn are used, also where they cover the same directions. */
static json_t *list_takes(const es_session *session)
{
    ES_OWNED(json_t) *all = es_session_describe(session);
    json_t *takes = json_incref(json_object_get(all, "takes"));
    bool moved = json_object_get(session->about, "heights_deg");
    for (size_t i = 0; i < session->take_count; i++) {
        const es_take *take = &session->takes[i];
        const es_take *newest = NULL;
        for (const es_take *later = take + 1; later < session->takes + session->take_count; later++)
            if (take->kind != ES_TAKE_TURN && take->kind != ES_TAKE_LINK &&
                es_take_replaces(later, take) && es_session_trusts(session, later))
                newest = later;
        json_object_update_new(json_array_get(takes, i),
                               json_pack("{si sb so}", "height",
                                         moved ? take->sources->loudspeaker : 0, "used",
                                         !newest && es_session_trusts(session, take), "replaced_by",
                                         newest ? json_integer(newest->number) : json_null()));
    }
    return takes;
}

json_t *es_session_overview(const char *folder, es_error *error)
{
    ES_OWNED(es_session) *session = es_session_open(folder, error);
    if (!session)
        return NULL;
    for (es_take *take = session->takes; take < session->takes + session->take_count; take++) {
        ES_AUTO char *path = es_session_take_path(session, take);
        take->damage = es_file_exists(path) ? NULL : "missing";
    }
    tally sum = {json_array(), .known = true};
    if (!es_session_is_imported(session))
        count_directions(session, &sum);
    return json_pack(
        "{ss ss sb so sI sI so so}", "subject", es_json_string(session->about, "subject"),
        "created", es_json_string(session->about, "created"), "imported",
        es_session_is_imported(session), "finished",
        sum.known ? json_boolean(!sum.unfinished) : json_null(), "done", (json_int_t)sum.done,
        "total", (json_int_t)sum.total, "directions", sum.directions, "takes", list_takes(session));
}
