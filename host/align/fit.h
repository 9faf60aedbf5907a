/* The fit of each observation's time, yaw and gain against all the others. The three share no
 * unknown but the ring's turn, so each is solved by itself. The checks read what is left. */
#ifndef ES_ALIGN_FIT_H
#define ES_ALIGN_FIT_H

#include "align/group.h"

/* Fill in the residuals among each member's quantities. */
void es_fit_residuals(const es_group *all);

/* Its parts. The first two take the whole set, and the others one placement. */
void es_fit_layout(const es_group *all);
void es_fit_lateness(const es_group *all);
void es_fit_yaws(const es_group *ring);
void es_fit_gains(const es_group *ring);

#endif
