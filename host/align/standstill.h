/* From the sweeps of a head in motion, what a head that stood still would have heard.
 *
 * Each frequency of a sweep is heard at its own moment, and so at its own angle. So each frequency
 * is interpolated by itself, over the sweeps of one pass, to the moment that is wanted. */
#ifndef ES_ALIGN_STANDSTILL_H
#define ES_ALIGN_STANDSTILL_H

#include "align/head_path.h"
#include "align/request.h"

/* When a sweep passes a frequency, from its start; and the one whose angle labels it. */
double es_sweep_passage_s(const es_sound *sweep, double hz);
double es_sweep_moment_s(const es_sound *sweep);

/* Replace the sweeps that are used by such observations. A level turn gives the azimuths that are
 * asked for, and any other one for each sweep. Gives how many of those the head passed with no good
 * sweep near. */
size_t es_stand_still(es_observations *all, const es_grid_request *request);

#endif
