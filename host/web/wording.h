/* Put a run's messages, whose advice is for a terminal, into the page's own words. */
#ifndef ES_WEB_WORDING_H
#define ES_WEB_WORDING_H

#include "core/json.h"

/* Rewrites the notes and the outcome of a description from web/run.h. The outcome gains the
 * remedies that it advises: `clear`, which is true or false, and `accept`, the name of a check or
 * null. */
void es_word_for_page(json_t *description);

#endif
