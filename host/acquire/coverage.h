/* Which directions a subject on a free chair has covered, of those that turning and nodding reach.
 * They lie on the grid of the result, and count as covered by the rule that gives it its own. */
#ifndef ES_ACQUIRE_COVERAGE_H
#define ES_ACQUIRE_COVERAGE_H

#include "acquire/stretches.h"

/* How many are wanted. `elevation_deg` stands for the first loudspeaker's. */
size_t es_coverage_wanted(const es_rig *rig, double elevation_deg);

/* Fill in all of a standing but its time. Only sweeps whose tracker the sound bears out count.
 *
 * Gives the map as {done, total, enough, elevation_deg, step_deg, rows}. A row has its
 * `elevation_deg`, and in `cells` a character for each step of azimuth from zero: '#' if that is
 * covered, '.' if it is missing, and otherwise a space. */
json_t *es_coverage_take_stock(const es_rig *rig, double elevation_deg, const es_session *session,
                               const es_turn_checker *checker, es_standing *standing);

/* Add the directions of some such maps. One that several heights reach counts once. */
void es_coverage_count(const json_t *maps, size_t *done, size_t *total);

#endif
