/* The sound that no path explains: how loud it is in each row, and the part of it that is known. */
#ifndef ES_ESTIMATE_DIFFUSE_H
#define ES_ESTIMATE_DIFFUSE_H

#include "estimate/scene.h"

/* What a placement's reference heard but for the paths that it now has, and what its rows' rests
 * bear out of that. NULL if it has no reference. */
es_room_share *es_unexplained(const es_scene *scene, const es_spot *spot);

/* Shape a placement's diffuse part. Once its paths have `settled`, the reference's share of it is
 * known well enough to be undone. */
void es_shape_diffuse(es_scene *scene, es_spot *spot, bool settled);

#endif
