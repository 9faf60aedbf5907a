/* A solved scene's echoes, as the user is told them. */
#ifndef ES_ESTIMATE_ECHO_LIST_H
#define ES_ESTIMATE_ECHO_LIST_H

#include "estimate/scene.h"

/* Append each placement's paths, and the echoes that only its reference heard. */
void es_list_echoes(const es_scene *scene, json_t *list);

#endif
