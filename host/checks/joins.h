/* Whether sessions that are processed together are of the same ears. */
#ifndef ES_CHECKS_JOINS_H
#define ES_CHECKS_JOINS_H

#include "checks/judge.h"

/* Hold each session against those before it, where they overlap, and bring it to their level.
 * The parts are in their order. */
void es_check_joins(es_observations *const *parts, size_t count, const es_findings *findings);

#endif
