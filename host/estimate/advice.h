/* From an echo's delay to what should be moved, and how far. */
#ifndef ES_ESTIMATE_ADVICE_H
#define ES_ESTIMATE_ADVICE_H

#include "estimate/echo.h"

/* An echo at least this late costs little. */
#define ES_HARMLESS_DELAY_S 3.5e-3

/* Sentences for the operator; the caller frees them. `above_or_below` says that the sign of the
 * echo's elevation is not known. */
char *es_placement_advice(es_echo echo, es_direction loudspeaker, bool above_or_below);

#endif
