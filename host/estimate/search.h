/* Look for paths that the model lacks, with a matched filter over delay, azimuth and elevation.
 *
 * An echo is a delayed copy of the head's response from a direction that stays put while the head
 * turns. A shoulder's reflection is no such copy, and its delay changes with the azimuth. */
#ifndef ES_ESTIMATE_SEARCH_H
#define ES_ESTIMATE_SEARCH_H

#include "estimate/templates.h"

/* Whether a placement can have a path at all. */
bool es_search_is_worthwhile(const es_spot *spot, double latest_s);

/* Give a placement the best matches for its rows' rests. False if there was none. */
bool es_search_add_paths(const es_templates *grid, es_spot *spot, double latest_s);

/* Drop the fitted paths that are too weak to be the room's. */
void es_search_drop_paths(es_scene *scene, es_spot *spot);

#endif
