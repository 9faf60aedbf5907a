/* Which directions a subject on a free chair has covered, of those that turning and nodding reach.
 * They lie on the grid of the result, and count as covered by the rule that gives it its own. */
#ifndef ES_ACQUIRE_COVERAGE_H
#define ES_ACQUIRE_COVERAGE_H

#include "acquire/stretches.h"

/* How many are wanted. `elevation_deg` stands for the first loudspeaker's. */
size_t es_coverage_wanted(const es_rig *rig, double elevation_deg);

/* The directions of the sweeps that `process` keeps, of the session's first so many takes. It has
 * checks that need them all, and are too slow for a pass. */
typedef struct {
    size_t takes;
    es_direction *directions;
    size_t count;
} es_checked_sweeps;

/* Bring those up to date, at the session's height. */
void es_coverage_check(const es_session *session, es_inverse_sweep *inverse,
                       es_checked_sweeps *checked);
bool es_coverage_is_whole(const es_rig *rig, double elevation_deg,
                          const es_checked_sweeps *checked);

/* Fill in all of a standing but its time. Of the takes since the `checked` ones, all sweeps count
 * whose tracker the sound bears out.
 *
 * Gives the map as {done, total, enough, checked, elevation_deg, step_deg, rows}. A row has its
 * `elevation_deg`, and in `cells` a character for each step of azimuth from zero: '#' if that is
 * covered, '.' if it is missing, and otherwise a space. */
json_t *es_coverage_take_stock(const es_rig *rig, double elevation_deg, const es_session *session,
                               es_checker *checker, const es_checked_sweeps *checked,
                               es_standing *standing);

/* Add the directions of some such maps. One that several heights reach counts once. */
void es_coverage_count(const json_t *maps, size_t *done, size_t *total);

#endif
