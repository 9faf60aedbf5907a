/* Put a sound at a direction, or move it along a path. */
#ifndef ES_HRTF_RENDER_H
#define ES_HRTF_RENDER_H

#include "core/set.h"
#include "formats/wav.h"

typedef struct {
    double time_s;
    es_direction direction; /* azimuths are not folded: from 0 to 720 is two turns */
} es_waypoint;

/* A table with the columns time, azimuth and perhaps elevation; the caller frees the points. */
es_waypoint *es_path_read(const char *path, size_t *count, es_error *error);

/* The mean of the sound's channels at both ears, at its own rate. Between waypoints the source
 * moves evenly. `gap_deg` receives how far the path strays from the set's directions. */
es_sound *es_render(const es_set *set, const es_sound *sound, const es_waypoint *path, size_t count,
                    double *gap_deg);

#endif
