/* Which directions a subject on a free chair has covered, of those that turning and nodding reach.
 */
#ifndef ES_ACQUIRE_COVERAGE_H
#define ES_ACQUIRE_COVERAGE_H

#include "acquire/stretches.h"

enum { ES_COVERAGE_ROWS = 19, ES_COVERAGE_COLUMNS = 36 }; /* 10 degrees each */

typedef struct {
    bool wanted[ES_COVERAGE_ROWS][ES_COVERAGE_COLUMNS];
    size_t count;
} es_coverage;

/* `elevation_deg` stands for the first loudspeaker's. */
es_coverage es_coverage_wanted(const es_rig *rig, double elevation_deg);
/* Fill in `done`, `enough` and the map. Only sweeps whose tracker the sound bears out count. */
void es_coverage_take_stock(const es_coverage *coverage, const es_session *session,
                            const es_turn_checker *checker, es_standing *standing);

#endif
