/* The retakes that an operator has asked for: a list of {azimuth_deg, height}, which is kept in the
 * session's folder. Each stays there until it has been made, and is never there twice. Any thread
 * or program may call these. */
#ifndef ES_WEB_RETAKES_H
#define ES_WEB_RETAKES_H

#include "core/json.h"

/* Empty if none is waiting. */
json_t *es_retakes_read(const char *session, es_error *error);
/* Add those of a list, or take them out. */
bool es_retakes_change(const char *session, const json_t *retakes, bool remove, es_error *error);

json_t *es_retake_json(int height, double azimuth_deg);
/* Its place in a list; the list's size if it is not there. */
size_t es_retakes_find(const json_t *retakes, const json_t *one);

#endif
