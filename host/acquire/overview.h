/* How far a session has come, from what is on the disk. */
#ifndef ES_ACQUIRE_OVERVIEW_H
#define ES_ACQUIRE_OVERVIEW_H

#include "session/store.h"

/* {subject, created, imported, has_ears, finished, done, total, directions, maps, takes}.
 *
 * `has_ears` is whether there is anything to process. `finished` is whether measuring again would
 * find nothing to do, or null if that is not known. Each of `directions` has azimuth_deg, height,
 * elevation_deg, and a state: done, failed or missing. A free chair has `maps` instead: those of
 * acquire/coverage.h, each with its `height`. Each of `takes` is as es_session_describe has it,
 * with its `height`, whether it is `used`, and the number of any take that it is `replaced_by`. A
 * stretch of a turn has the `azimuths_deg` that it passed, and is still used if only some are
 * replaced. */
json_t *es_session_overview(const char *folder, es_error *error);

#endif
