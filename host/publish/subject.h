/* Bring one subject's files in a database up to date. */
#ifndef ES_PUBLISH_SUBJECT_H
#define ES_PUBLISH_SUBJECT_H

#include "publish/database.h"
#include "publish/roster.h"

typedef struct {
    json_t *record; /* NULL if nothing of theirs is published */
    json_t *failures;
    json_t *warnings;
    size_t written;
    size_t unchanged;
} es_subject_outcome;

/* `secret` is that of the key to the codes, or "". Files that are no longer true are removed, even
 * if new ones cannot be made. */
es_subject_outcome es_publish_subject(const es_database *database, const es_study *study,
                                      const es_subject *subject, const char *secret);

#endif
