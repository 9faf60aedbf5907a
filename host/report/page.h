/* Put a report's text and figures into the page. */
#ifndef ES_REPORT_PAGE_H
#define ES_REPORT_PAGE_H

#include "core/json.h"

typedef enum { ES_PAGE_SET, ES_PAGE_LISTENING, ES_PAGE_DATABASE } es_page;

/* `data` has "title", "grade", "verdict" and "warnings", which are written as HTML so that they
 * show even where scripts do not run. The page's scripts draw all the rest of it. */
bool es_page_write(es_page kind, const json_t *data, const char *path, es_error *error);

#endif
