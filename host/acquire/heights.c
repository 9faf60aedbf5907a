/* One loudspeaker that is put at several heights in turn. */
#include "acquire/heights.h"

#define SAME_DEG 0.05

bool es_heights_plan(const es_rig *rig, const es_session *session, es_heights *heights,
                     es_error *error)
{
    *heights = (es_heights){.count = 1};
    heights->known = session->take_count ? es_session_heights(session, heights->elevations_deg) : 0;
    heights->elevations_deg[0] = rig->loudspeakers->elevation_deg;
    if (!heights->known && !rig->height_count)
        return true;
    heights->known = ES_MAX(heights->known, 1);
    heights->planned[0] = 1;
    for (size_t i = 0; i < rig->height_count; i++) {
        size_t at = 0;
        while (at < heights->known &&
               fabs(heights->elevations_deg[at] - rig->heights_deg[i]) > SAME_DEG)
            at++;
        if (at == ES_MOST_LOUDSPEAKERS)
            return ES_FAIL(
                error, "%s: a session holds at most %d heights; measure the others into a new one",
                session->folder, ES_MOST_LOUDSPEAKERS);
        if (at == heights->known)
            heights->elevations_deg[heights->known++] = rig->heights_deg[i];
        heights->planned[i] = (int)at + 1;
        heights->count = i + 1;
    }
    return true;
}

void es_heights_note(const es_heights *heights, es_session *session)
{
    if (!heights->known)
        return;
    json_t *planned = json_array();
    for (size_t i = 0; i < heights->count; i++)
        json_array_append_new(planned, json_integer(heights->planned[i]));
    json_object_set_new(session->about, "heights_deg",
                        es_json_numbers(heights->elevations_deg, heights->known, 3));
    json_object_set_new(session->about, "planned_heights", planned);
}

char *es_height_words(const es_rig *rig, double elevation_deg)
{
    double distance_cm = 100 * rig->loudspeakers->distance_m;
    double above_cm = round(distance_cm * sin(es_radians(elevation_deg)));
    ES_AUTO char *height = above_cm == 0 ? es_format("at the height of the ears")
                                         : es_format("%.0f cm %s the ears", fabs(above_cm),
                                                     above_cm > 0 ? "above" : "below");
    ES_AUTO char *from_floor =
        rig->plan.ear_height_m > 0
            ? es_format(" (%.0f cm above the floor)", 100 * rig->plan.ear_height_m + above_cm)
            : NULL;
    return es_format("For elevation %g, put the loudspeaker %s%s and %.0f cm from the table's "
                     "axis, measured level. "
                     "Aim it at the head's centre. Within 2 cm is good enough.",
                     elevation_deg, height, from_floor ? from_floor : "",
                     distance_cm * cos(es_radians(elevation_deg)));
}
