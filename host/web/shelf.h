/* The sessions in the folder that is served. Any thread may call these. */
#ifndef ES_WEB_SHELF_H
#define ES_WEB_SHELF_H

#include "core/json.h"

typedef struct es_shelf es_shelf;

es_shelf *es_shelf_new(const char *folder);
void es_shelf_free(es_shelf *shelf);

/* A session is a plain name in the folder: no path, and no link out of it. The caller frees both.
 */
char *es_shelf_path(const es_shelf *shelf, const char *typed, es_error *error);
/* NULL if the path is not in the folder. */
char *es_shelf_name(const es_shelf *shelf, const char *path);

/* As acquire/overview.h has it, with a `stamp` that changes whenever the session does. It is read
 * again only then. */
json_t *es_shelf_overview(es_shelf *shelf, const char *path, es_error *error);
/* [{name, subject, created, imported, has_ears, finished, done, total}] */
json_t *es_shelf_list(es_shelf *shelf);
/* The path of a session that some program is writing, or NULL; the caller frees it. */
char *es_shelf_in_use(const es_shelf *shelf);

#endif
