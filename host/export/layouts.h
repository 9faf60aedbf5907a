/* Loudspeaker layouts, and a set's responses at their places. */
#ifndef ES_EXPORT_LAYOUTS_H
#define ES_EXPORT_LAYOUTS_H

#include "core/set.h"

#define ES_LAYOUT_NAMES "2.0, 5.1, 7.1, 5.1.2, 5.1.4 or 7.1.4"

typedef struct {
    const char *channel; /* as PipeWire calls it */
    double azimuth_deg;
    double elevation_deg;
} es_loudspeaker_place;

typedef struct {
    const char *name;
    es_loudspeaker_place
        places[13]; /* in the order of a WAV file's channels, then one without a name */
} es_layout;

extern const es_layout es_hesuvi_layout;

/* NULL if there is none. */
const es_layout *es_layout_named(const char *name);

/* A silent set with its directions. */
es_set *es_layout_grid(const es_layout *layout);

/* The first direction of `grid` that the set does not reach, or NULL. */
const es_direction *es_first_gap(const es_set *set, const es_set *grid);

/* The set at the directions of `grid`, each with the quality of the nearest of its own. */
es_set *es_set_at(const es_set *set, const es_set *grid);

#endif
