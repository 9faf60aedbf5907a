/* Where each loudspeaker was, as the head saw it, at any moment of a session's takes. */
#include "align/head_path.h"

#define HARMLESS_TILT_DEG 4.0

static const es_tracker_fit *fit_of(const es_head_path *path, const es_track *track)
{
    for (size_t i = 0; path && track->tracked && i < path->count; i++)
        if (path->fits[i].sitting == track->sitting)
            return &path->fits[i];
    return NULL;
}

es_head_path *es_head_path_new(const es_take *takes, const es_hearing *hearings, size_t count)
{
    es_head_path *path = es_alloc(1, sizeof *path);
    path->fits = es_alloc(1, sizeof *path->fits);
    for (size_t i = 0; i < count; i++) {
        const es_track *track = &takes[hearings[i].take].track;
        if (!track->tracked || track->tracked == ES_TRACKED_SOURCE || fit_of(path, track))
            continue;
        path->fits = es_grow(path->fits, path->count + 1, sizeof *path->fits);
        path->fits[path->count++] = es_fit_tracker(takes, hearings, count, track->sitting);
    }
    return path;
}

void es_head_path_free(es_head_path *path)
{
    if (path)
        free(path->fits);
    free(path);
}

static bool has_marks(const es_take *take)
{
    return take->kind != ES_TAKE_TURN || take->track.has_table ||
           take->track.tracked == ES_TRACKED_SOURCE;
}

/* On a free chair, a nod whose sign is unknown leaves the direction unknown. */
static bool is_believed(const es_tracker_fit *fit, const es_take *take)
{
    return fit->sure && (has_marks(take) || fit->untold_deg <= HARMLESS_TILT_DEG);
}

/* Imported poses that the sound cannot test are taken as they stand. */
const es_tracker_fit *es_head_path_fit(const es_head_path *path, const es_take *take)
{
    const es_tracker_fit *fit = fit_of(path, &take->track);
    return fit && (is_believed(fit, take) || take->track.tracked == ES_TRACKED_HEAD) ? fit : NULL;
}

bool es_head_path_tracks(const es_head_path *path, const es_take *take, double time_s)
{
    return es_head_path_fit(path, take) && !es_track_is_held(&take->track, time_s);
}

bool es_head_path_knows(const es_head_path *path, const es_take *take, double time_s)
{
    return has_marks(take) || es_head_path_tracks(path, take, time_s);
}

double es_head_path_error_share(const es_take *take)
{
    return has_marks(take) || take->track.tracked == ES_TRACKED_HEAD
               ? 0
               : pow(ES_USUAL_UNEVEN_DEG / ES_DECORRELATED_DEG, 2);
}

static es_direction in_room(const es_take *take, size_t source)
{
    return (es_direction){0, take->sources[source].elevation_deg, take->sources[source].distance_m};
}

static es_direction by_marks(const es_take *take, size_t source, double time_s)
{
    es_direction from = in_room(take, source);
    double values[ES_TRAIL_VALUES] = {take->azimuth_deg, from.elevation_deg};
    if (take->kind == ES_TAKE_TURN && take->track.has_table)
        values[0] = -es_track_table_deg(&take->track, time_s);
    else if (take->track.tracked == ES_TRACKED_SOURCE)
        es_track_reading(&take->track, time_s, values);
    return (es_direction){es_wrap_360(values[0]), es_clamp(values[1], -90, 90), from.distance_m};
}

es_direction es_tracked_direction(const es_head_path *path, const es_take *take, size_t source,
                                  double time_s)
{
    const es_tracker_fit *fit = es_head_path_fit(path, take);
    return fit && !(has_marks(take) && es_track_is_held(&take->track, time_s))
               ? es_seen_from(es_tracked_head(fit, &take->track, time_s), in_room(take, source))
               : by_marks(take, source, time_s);
}

es_direction es_marked_direction(const es_head_path *path, const es_take *take, size_t source,
                                 double time_s)
{
    return has_marks(take) ? by_marks(take, source, time_s)
                           : es_tracked_direction(path, take, source, time_s);
}

static void tell(const es_tracker_fit *fit, const es_take *take, const es_findings *findings)
{
    json_t *notes = findings->notes;
    json_t *doubts = findings->doubts;
    bool imported = take->track.tracked == ES_TRACKED_HEAD;
    if (fit->held)
        es_json_say(notes,
                    "From take %d on, the tracker repeated one reading through %zu sweep(s), as a "
                    "camera does that has lost the face. %s",
                    take->number, fit->held,
                    has_marks(take) ? "The table's angles are used there." : "Those are left out.");
    if (!is_believed(fit, take)) {
        es_json_say(
            imported || has_marks(take) ? doubts : notes,
            "From take %d on, the sound does not bear out %s. %s", take->number,
            imported
                ? "the poses, or the head turns too little to tell"
                : "the tracker: it does not follow the head, or the head moved too little to tell",
            imported          ? "They are used as they stand."
            : has_marks(take) ? "The table's angles are used."
                              : "Those takes are left out.");
        return;
    }
    ES_AUTO char *zero =
        imported ? es_format(", and %+.1f degrees were added to the yaw", fit->zero.yaw_deg + 0.0)
                 : NULL;
    es_json_say(imported && fabs(fit->zero.yaw_deg) > 0 ? notes : findings->trackers,
                "From take %d on, the sound shows that the %s %.0f +- %.0f ms late and drift%s by "
                "%.1f +- %.1f degrees a minute%s.",
                take->number, imported ? "poses are" : "tracker is",
                round(1e3 * fit->delay_s) + 0.0, 1e3 * fit->delay_deviation_s, imported ? "" : "s",
                60 * fabs(fit->drift_deg_s), 60 * fit->drift_deviation_deg_s, zero ? zero : "");
    if (imported && fit->signs.yaw_deg < 0)
        es_json_say(
            doubts,
            "The sound fits the poses only with their yaw reversed, and so it was. That is right "
            "if the yaw is positive to the right; but if the ears are swapped, the result is "
            "mirrored.");
    if (imported && (fit->signs.pitch_deg < 0 || fit->signs.roll_deg < 0))
        es_json_say(notes, "The head moves as if its %s had the other sign, so that was reversed.",
                    fit->signs.roll_deg > 0    ? "pitch"
                    : fit->signs.pitch_deg > 0 ? "roll"
                                               : "pitch and roll");
    if (fit->untold_deg > HARMLESS_TILT_DEG)
        es_json_say(
            doubts,
            "From take %d on, the head nods or tilts by %.0f degrees rms, and the sound "
            "does not tell which way. That is not counted, so the elevations are off by as much.",
            take->number, fit->untold_deg);
}

void es_head_path_tell(const es_head_path *path, const es_take *takes, const es_findings *findings)
{
    for (const es_tracker_fit *fit = path->fits; fit < path->fits + path->count; fit++)
        tell(fit, &takes[fit->first], findings);
}
