/* The retakes that an operator has asked for: a list of {azimuth_deg, height, begun}. Each stays
 * there until it has been made, and is never there twice. */
#ifndef ES_WEB_RETAKES_H
#define ES_WEB_RETAKES_H

#include "core/json.h"

enum { ES_ANY_HEIGHT = 0 };

/* Add {azimuth_deg, height}; or take it out, if it has "cancel". */
void es_retakes_change(json_t *queue, const json_t *retake);
/* Mark the first that is for this height and has not been begun; false if there is none. */
bool es_retakes_begin(json_t *queue, int height, double *azimuth_deg);
void es_retakes_made(json_t *queue, int height, double azimuth_deg);

#endif
