/* Find the posterior of a scene.
 *
 * An echo comes after its cause, so each row is solved given the others' last estimates, and their
 * doubt is handed on with them. Between such passes the paths and the variances are fitted. */
#ifndef ES_ESTIMATE_SOLVER_H
#define ES_ESTIMATE_SOLVER_H

#include "estimate/scene.h"

/* Leaves each row's estimate and errors. If `may_be_anechoic` and no path is found, it stops there
 * and gives false. */
bool es_solve(es_scene *scene, bool may_be_anechoic);

#endif
