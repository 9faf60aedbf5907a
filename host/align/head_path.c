/* Where each loudspeaker was, as the head saw it, at any moment of an observation's take. */
#include "align/head_path.h"

#include "align/standstill.h"

bool es_has_marks(const es_take *take)
{
    return take->kind != ES_TAKE_TURN || take->track.has_table ||
           take->track.tracked == ES_TRACKED_SOURCE;
}

/* On a free chair, a nod whose sign is unknown leaves the direction unknown. */
bool es_is_believed(const es_tracker_fit *fit, const es_take *take)
{
    return fit->sure && (es_has_marks(take) || fit->untold_deg <= ES_HARMLESS_TILT_DEG);
}

static const es_tracker_fit *fit_of(const es_observations *all, const es_track *track)
{
    for (size_t i = 0; track->tracked && i < all->tracker_count; i++)
        if (all->trackers[i].sitting == track->sitting)
            return &all->trackers[i];
    return NULL;
}

void es_fit_trackers(es_observations *all)
{
    es_observation *end = all->observed + all->count;
    all->tracker_count = 0;
    for (const es_observation *one = all->observed; one < end; one++) {
        const es_track *track = &one->take->track;
        if (!track->tracked || track->tracked == ES_TRACKED_SOURCE || one->unjudged ||
            fit_of(all, track))
            continue;
        all->trackers = es_grow(all->trackers, all->tracker_count + 1, sizeof *all->trackers);
        all->trackers[all->tracker_count++] = es_fit_tracker(all, track->sitting);
    }
    /* Imported poses that the sound cannot test are taken as they stand. */
    for (es_observation *one = all->observed; one < end; one++) {
        const es_tracker_fit *fit = fit_of(all, &one->take->track);
        one->tracker =
            fit && (es_is_believed(fit, one->take) || one->take->track.tracked == ES_TRACKED_HEAD)
                ? fit
                : NULL;
    }
}

static bool is_tracked(const es_observation *one, double time_s)
{
    return one->tracker && !es_track_is_held(&one->take->track, time_s);
}

bool es_is_pose_known(const es_observation *one, double time_s)
{
    return es_has_marks(one->take) || is_tracked(one, time_s);
}

double es_pose_error_share(const es_take *take)
{
    return es_has_marks(take) || take->track.tracked == ES_TRACKED_HEAD
               ? 0
               : pow(ES_USUAL_UNEVEN_DEG / ES_DECORRELATED_DEG, 2);
}

static es_direction in_room(const es_observation *one)
{
    const es_source *source = &one->take->sources[one->source];
    return (es_direction){0, source->elevation_deg, source->distance_m};
}

/* The take of the same pass whose track reaches a time, which then counts from its beginning. */
static const es_take *take_at(const es_observation *one, double *time_s)
{
    const es_session *session = one->among->session;
    const es_take *best = one->take;
    double since_s = best->track.since_s + *time_s;
    bool before = *time_s < 0;
    if (!session || !one->pass ||
        (!before && *time_s <= best->track.step_s * (double)(best->track.count - 1)))
        return best;
    for (const es_take *take = session->takes; take < session->takes + session->take_count; take++)
        if (take->kind == ES_TAKE_TURN && take->track.pass == one->take->track.pass &&
            take->track.since_s <= since_s)
            best = take;
    *time_s = since_s - best->track.since_s;
    return best;
}

double es_table_deg(const es_observation *one)
{
    double time_s = one->at_s + one->among->poses_late_s.value;
    const es_take *take = take_at(one, &time_s);
    return es_track_table_deg(&take->track, time_s);
}

static es_direction by_marks(const es_observation *one, double time_s)
{
    time_s += one->among->poses_late_s.value;
    const es_take *take = take_at(one, &time_s);
    es_direction from = in_room(one);
    double values[ES_TRAIL_VALUES] = {take->azimuth_deg, from.elevation_deg};
    if (take->kind == ES_TAKE_TURN && take->track.has_table)
        values[0] = -es_track_table_deg(&take->track, time_s);
    else if (take->track.tracked == ES_TRACKED_SOURCE)
        es_track_reading(&take->track, time_s, values);
    return (es_direction){es_wrap_360(values[0]), es_clamp(values[1], -90, 90), from.distance_m};
}

es_direction es_tracked_direction(const es_observation *one, double time_s)
{
    const es_track *track = &one->take->track;
    return one->tracker && !(es_has_marks(one->take) && es_track_is_held(track, time_s))
               ? es_seen_from(es_tracked_head(one->tracker, track, time_s), in_room(one))
               : by_marks(one, time_s);
}

es_direction es_marked_direction(const es_observation *one, double time_s)
{
    return es_has_marks(one->take) ? by_marks(one, time_s) : es_tracked_direction(one, time_s);
}

void es_set_pose(es_observation *one, double time_s)
{
    one->at_s = time_s;
    one->tracked = is_tracked(one, time_s);
    one->label = one->from = es_marked_direction(one, time_s);
    one->heard_from = es_tracked_direction(one, time_s);
    one->from.azimuth_deg = one->heard_from.azimuth_deg;
}

void es_align_poses(es_observations *all)
{
    es_observation *end = all->observed + all->count;
    double moment_s = 0;
    for (es_observation *one = all->observed; one < end; one++) {
        if (moment_s == 0 && one->take->track.count)
            moment_s = es_sweep_moment_s(all->session->sweep);
        one->at_s = one->start_s + moment_s;
    }
    es_fit_trackers(all);
    for (es_observation *one = all->observed; one < end; one++) {
        es_set_pose(one, one->at_s);
        one->left_out |= !es_is_pose_known(one, one->at_s);
    }
    es_observations_place(all);
}
