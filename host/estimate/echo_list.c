/* A solved scene's echoes, as the user is told them. */
#include "estimate/echo_list.h"

#include "dsp/vector.h"
#include "estimate/parameters.h"
#include "estimate/paths.h"

#define SAME_S 0.15e-3
#define SHADOW_S 0.3e-3
#define SHADOW_DB 8.0
#define VAGUE_DEG 5.0    /* a direction that the fit pins no better than this is not stated */
#define MOST_UNSEEN 0.1  /* of an echo that is called subtracted */
#define SIDED_UNSEEN 0.3 /* and of one whose side of the horizon is known */
#define LEVEL_DEG 12.0   /* rows and echoes within this of the horizon tell no up from down */

enum { FEWEST_POSES = 5 };

static void append(json_t *list, const es_spot *spot, es_echo echo, bool subtracted,
                   bool either_side)
{
    json_t *entry = es_echo_json(echo);
    const es_placement *placement = spot->placement;
    json_object_update_new(
        entry,
        json_pack("{sb so so so sb}", "above_or_below", either_side, "loudspeaker",
                  placement->loudspeaker ? json_integer(placement->loudspeaker) : json_null(),
                  "loudspeaker_elevation_deg", es_json_rounded(placement->elevation_deg, 1),
                  "loudspeaker_distance_m", es_json_rounded(placement->distance_m, 2), "peeled",
                  subtracted));
    json_array_append_new(list, entry);
}

/* An echo's swing of delay tells how steep it is, but only the ear's spectrum tells up from down.
 */
static bool has_heights(const es_scene *scene)
{
    double lowest = INFINITY;
    double highest = -INFINITY;
    for (const es_spot *spot = scene->spots; spot < scene->spots + scene->spot_count; spot++) {
        lowest = fmin(lowest, spot->placement->elevation_deg);
        highest = fmax(highest, spot->placement->elevation_deg);
    }
    return highest - lowest > 2 * LEVEL_DEG;
}

/* A far weaker path beside another only mends that one's fit, and is no echo of its own. */
static bool is_shadow(const es_scene *scene, const es_spot *spot, es_echo echo)
{
    for (const es_path *path = spot->paths; path < spot->paths + spot->path_count; path++) {
        es_echo other = es_path_echo(scene, path);
        if (fabs(other.delay_s - echo.delay_s) < SHADOW_S &&
            other.level_db > echo.level_db + SHADOW_DB)
            return true;
    }
    return false;
}

static void list_spot(const es_scene *scene, const es_spot *spot, json_t *list)
{
    es_echoes listed = {0};
    for (const es_path *path = spot->paths; path < spot->paths + spot->path_count; path++) {
        es_echo echo = es_path_echo(scene, path);
        if (is_shadow(scene, spot, echo))
            continue;
        /* The filter accounts for only as much of an echo as the rows foretell. */
        if (path->unseen >= MOST_UNSEEN) {
            echo.level_db = fmax(echo.level_db, path->found_db);
            echo.delay_s =
                (path->delay + es_mean(path->reference_delays, ES_EARS)) / scene->rate_hz;
        }
        es_echoes_add(&listed, echo);
        if (path->spread_deg > VAGUE_DEG || spot->count < FEWEST_POSES)
            echo.azimuth_deg = echo.elevation_deg = NAN;
        bool sided = has_heights(scene) && path->unseen < SIDED_UNSEEN;
        bool steep = fabs(echo.elevation_deg) > LEVEL_DEG;
        append(list, spot, echo, path->unseen < MOST_UNSEEN, steep && !sided);
    }
    for (const es_echo *echo = spot->late.items; echo < spot->late.items + spot->late.count; echo++)
        if (echo->level_db > es_tuned.search.weakest_db)
            append(list, spot, *echo, false, fabs(echo->elevation_deg) > LEVEL_DEG);
    for (int ear = 0; es_spot_is_surveyed(spot) && ear < ES_EARS; ear++) {
        const es_echoes *heard = &spot->heard[ear];
        es_echoes before = listed;
        for (const es_echo *echo = heard->items; echo < heard->items + heard->count; echo++) {
            if (es_echoes_near(&before, echo->delay_s, SAME_S))
                continue;
            es_echoes_add(&listed, *echo);
            if (es_echoes_near(&listed, echo->delay_s, 0)) /* or else the list is full */
                append(list, spot, *echo, false, false);
        }
    }
}

void es_list_echoes(const es_scene *scene, json_t *list)
{
    for (const es_spot *spot = scene->spots; spot < scene->spots + scene->spot_count; spot++)
        list_spot(scene, spot, list);
}
