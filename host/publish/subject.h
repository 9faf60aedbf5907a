/* Bring one subject's files in a database up to date. */
#ifndef ES_PUBLISH_SUBJECT_H
#define ES_PUBLISH_SUBJECT_H

#include "formats/digest.h"
#include "publish/database.h"
#include "publish/roster.h"

typedef struct {
    json_t *record; /* NULL if nothing of theirs is published */
    json_t *failures;
    json_t *warnings;
    json_t *left_out; /* under a code: the names of what the input had, and the files have not */
    size_t written;
    size_t unchanged;
} es_subject_outcome;

/* `secret` is that of the key to the codes, or "". A file stays until a new one takes its place,
 * and one that the study no longer asks for unless it is told to `remove` those. */
es_subject_outcome es_publish_subject(const es_database *database, const es_study *study,
                                      const es_subject *subject, const char *secret, bool remove);

/* A record's "source". With the secret in it, nobody can test a guess at who a subject is. */
es_digest es_source_digest(const char *input, const char *name, const char *release,
                           const char *secret);

#endif
