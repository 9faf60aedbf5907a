/* How far a session has come, from what is on the disk. */
#include "acquire/overview.h"

#include "acquire/coverage.h"
#include "acquire/heights.h"
#include "acquire/turn.h"
#include "core/direction.h"
#include "formats/file.h"
#include "session/damage.h"

#define STRETCH_DEG 15.0 /* how far a stretch of a turn reaches from its middle */

typedef struct {
    json_t *directions;
    json_t *maps;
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
    const es_measure_settings nothing_again = {0};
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

static void count_free_chair(const es_session *session, const es_rig *rig, double elevation_deg,
                             tally *sum)
{
    ES_AUTO char *height = es_format("%d", session->height);
    json_t *coverage = json_object_get(json_object_get(session->about, "coverage"), height);
    if (json_is_array(json_object_get(coverage, "rows"))) {
        json_object_set_new(coverage, "height", json_integer(session->height));
        json_array_append(sum->maps, coverage);
    } else {
        sum->done += (size_t)es_clamp(es_json_number(coverage, "done"), 0, 1e6);
        sum->total += coverage ? (size_t)es_clamp(es_json_number(coverage, "total"), 0, 1e6)
                               : es_coverage_wanted(rig, elevation_deg);
    }
    sum->known &= coverage || !es_session_newest(session, ES_TAKE_TURN, NAN, NULL);
    sum->unfinished |= !json_is_true(json_object_get(coverage, "enough"));
}

static void count_directions(es_session *session, const es_rig *rig, tally *sum)
{
    es_error ignored;
    es_heights heights;
    sum->known = rig && es_heights_plan(rig, session, &heights, &ignored);
    for (size_t i = 0; rig && sum->known && i < heights.count; i++) {
        session->height = heights.planned[i];
        if (es_rig_is_free(rig))
            count_free_chair(session, rig, es_height_deg(&heights, session->height), sum);
        else
            count_ring(session, rig, es_height_deg(&heights, session->height), sum);
    }
    es_coverage_count(sum->maps, &sum->done, &sum->total);
    session->height = 0;
}

static int replacement_of(const es_session *session, const es_rig *rig, const es_take *take,
                          bool *whole)
{
    int newest = 0;
    *whole = true;
    if (take->kind == ES_TAKE_TURN)
        return rig && take->track.has_table ? es_turn_replacement(rig, session, take, whole) : 0;
    for (const es_take *later = take + 1; later < session->takes + session->take_count; later++)
        if (take->kind != ES_TAKE_LINK && es_take_replaces(later, take) &&
            es_session_trusts(session, later))
            newest = later->number;
    return newest;
}

static json_t *azimuths_of(const es_rig *rig, const es_take *take)
{
    ES_OWNED(es_plan) *plan = es_stretch_directions(rig, take);
    json_t *azimuths = json_array();
    for (size_t i = 0; i < plan->count; i++)
        json_array_append_new(azimuths, json_real(es_azimuth_deg(plan->angles_deg[i])));
    return azimuths;
}

static json_t *list_takes(es_session *session, const es_rig *rig, bool *has_ears)
{
    ES_OWNED(json_t) *all = es_session_describe(session);
    json_t *takes = json_incref(json_object_get(all, "takes"));
    bool moved = json_object_get(session->about, "heights_deg");
    for (size_t i = 0; i < session->take_count; i++) {
        const es_take *take = &session->takes[i];
        bool whole = true;
        session->height = moved ? take->sources->loudspeaker : 0;
        int newest = replacement_of(session, rig, take, &whole);
        bool used = !(newest && whole) && es_session_trusts(session, take);
        *has_ears |= used && (take->kind == ES_TAKE_EARS || take->kind == ES_TAKE_TURN);
        if (rig && take->kind == ES_TAKE_TURN && take->track.has_table)
            json_object_set_new(json_array_get(takes, i), "azimuths_deg", azimuths_of(rig, take));
        json_object_update_new(json_array_get(takes, i),
                               json_pack("{si sb so}", "height", session->height, "used", used,
                                         "replaced_by",
                                         newest ? json_integer(newest) : json_null()));
    }
    return takes;
}

/* By the session's own copy of rig.ini, which is that of its last run. */
json_t *es_session_overview(const char *folder, es_error *error)
{
    ES_OWNED(es_session) *session = es_session_open(folder, error);
    if (!session)
        return NULL;
    for (es_take *take = session->takes; take < session->takes + session->take_count; take++) {
        ES_AUTO char *path = es_session_take_path(session, take);
        take->damage = es_file_exists(path) ? NULL : "missing";
    }
    ES_AUTO char *copy = es_format("%s/rig.ini", folder);
    bool imported = es_session_is_imported(session);
    ES_OWNED(es_rig) *rig = imported ? NULL : es_rig_read(copy, &(es_error){.message = ""});
    tally sum = {json_array(), json_array(), .known = true};
    if (!imported)
        count_directions(session, rig, &sum);
    bool has_ears = false;
    json_t *takes = list_takes(session, rig, &has_ears);
    return json_pack("{ss ss sb sb so sI sI so so so}", "subject",
                     es_json_string(session->about, "subject"), "created",
                     es_json_string(session->about, "created"), "imported", imported, "has_ears",
                     has_ears, "finished", sum.known ? json_boolean(!sum.unfinished) : json_null(),
                     "done", (json_int_t)sum.done, "total", (json_int_t)sum.total, "directions",
                     sum.directions, "maps", sum.maps, "takes", takes);
}
