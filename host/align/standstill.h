/* From the sweeps of a head in motion, what a head that stood still would have heard.
 *
 * Each frequency of a sweep is heard at its own moment, and so at its own angle. So each frequency
 * is interpolated by itself, over the sweeps of one pass, to the moment that is wanted. */
#ifndef ES_ALIGN_STANDSTILL_H
#define ES_ALIGN_STANDSTILL_H

#include "align/head_path.h"
#include "process/excerpt.h"
#include "process/request.h"
#include "session/store.h"

/* When a sweep passes the frequency whose angle labels it, from its start. */
double es_sweep_moment_s(const es_sound *sweep);
/* The same for a head that nods, whose sweeps are labelled by their treble. */
double es_sweep_treble_s(const es_sound *sweep);

/* From the excerpts of single sweeps, in the order of their takes. A level turn gives the azimuths
 * that are asked for, and any other one excerpt for each sweep. The caller frees them. */
es_excerpt *es_stand_still(const es_session *session, const es_head_path *path,
                           const es_grid_request *request, const es_excerpt *sweeps, size_t count,
                           size_t *still_count);

#endif
