/* A plain window of a given length, as a lab's script would apply it: no echo is sought. */
#ifndef ES_ESTIMATE_WINDOW_H
#define ES_ESTIMATE_WINDOW_H

#include "estimate/result.h"

/* Silence the result's responses from `keep` samples after each onset. `centres` has each
 * observation's time of direct sound at the head's centre. */
void es_apply_window(const es_quotients *quotients, const es_model *model, const double *centres,
                     bool mirrored, size_t keep, es_result *result);

#endif
