/* What the virtual rig has played, and how the head stood meanwhile. */
#include "virtual/history.h"

#define LONGEST_BLOCK_S 0.2

void es_history_add(es_played **list, size_t *count, es_played one)
{
    *list = es_grow(*list, *count + 1, sizeof one);
    (*list)[(*count)++] = one;
}

json_t *es_history_sweeps(const es_history *history)
{
    json_t *sweeps = json_array();
    for (const es_played *one = history->sweeps; one < history->sweeps + history->sweep_count;
         one++)
        json_array_append_new(
            sweeps, json_pack("{sf sf sf sf sf sb sb sb so}", "start_s", one->start_s, "length_s",
                              one->length_s, "table_deg", one->table_deg, "elevation_deg",
                              one->elevation_deg, "peak_db", es_power_db(one->peak * one->peak),
                              "seated", one->pose.seated, "moved", one->moved, "loose", one->loose,
                              "during_s", es_json_numbers(one->during_s, 2, 4)));
    return sweeps;
}

/* In place of any earlier one in that direction. */
static void keep(es_played **list, size_t *count, es_played one)
{
    size_t kept = 0;
    for (size_t i = 0; i < *count; i++)
        if (fabs((*list)[i].table_deg - one.table_deg) > 0.05 ||
            (*list)[i].elevation_deg != one.elevation_deg)
            (*list)[kept++] = (*list)[i];
    *count = kept;
    es_history_add(list, count, one);
}

static void keep_passages(const es_played *before, const es_played *after, es_played **list,
                          size_t *count)
{
    long first = lround(ceil(fmin(before->table_deg, after->table_deg)));
    for (long whole = first; (double)whole < fmax(before->table_deg, after->table_deg); whole++) {
        double share = ((double)whole - before->table_deg) / (after->table_deg - before->table_deg);
        es_played one = *before;
        one.table_deg = (double)whole;
        one.pose.facing_deg += share * (after->pose.facing_deg - before->pose.facing_deg);
        for (size_t axis = 0; axis < 3; axis++)
            one.pose.offset_m[axis] +=
                share * (after->pose.offset_m[axis] - before->pose.offset_m[axis]);
        if (whole >= -180 && whole < 180)
            keep(list, count, one);
    }
}

es_set *es_history_truth(const es_history *history, es_acoustics *acoustics,
                         const double *elevations_deg, size_t loudspeakers, double distance_m)
{
    ES_AUTO es_played *last = NULL;
    size_t count = 0;
    for (size_t i = 0; !history->moment_count && i < history->sweep_count; i++)
        if (history->sweeps[i].pose.seated && !history->sweeps[i].moved)
            keep(&last, &count, history->sweeps[i]);
    for (size_t i = 1; i < history->moment_count; i++)
        if (history->moments[i].start_s - history->moments[i - 1].start_s < LONGEST_BLOCK_S)
            keep_passages(&history->moments[i - 1], &history->moments[i], &last, &count);

    ES_AUTO es_pose *poses = es_alloc(count * loudspeakers, sizeof *poses);
    ES_AUTO es_direction *directions = es_alloc(count * loudspeakers, sizeof *directions);
    for (size_t i = 0; i < count * loudspeakers; i++) {
        const es_played *one = &last[i / loudspeakers];
        poses[i] = one->pose;
        directions[i] = (es_direction){
            es_wrap_360(round(-10 * one->table_deg) / 10),
            i % loudspeakers ? elevations_deg[i % loudspeakers] : one->elevation_deg, distance_m};
    }
    return count ? es_acoustics_truth(acoustics, poses, directions, count * loudspeakers) : NULL;
}
