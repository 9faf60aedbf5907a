/* A database's folder, and its records of what was made from what.
 *
 * A subject's record has the digest of their "source", their "figures", and "outputs": for each
 * name in the folder, the "recipe" that made it and the checksum of each of its "files". An output
 * is in the record before it is written, so that none is ever forgotten. */
#ifndef ES_PUBLISH_DATABASE_H
#define ES_PUBLISH_DATABASE_H

#include "core/json.h"

#define ES_OVERVIEW_FILE "index.html"
#define ES_TABLE_FILE "subjects.csv"
#define ES_CHECKSUMS_FILE "SHA256SUMS"

typedef struct {
    char *folder;
    int lock;
    bool coded; /* so far */
} es_database;

/* The folder must be new, empty or a database. One whose codes came from another key than
 * `secret`'s is refused; that is "" for a study without codes. */
es_database *es_database_open(const char *folder, const char *secret, es_error *error);
void es_database_close(es_database *database);
ES_DESTRUCTOR(es_database, es_database_close)

/* Tie it to that key, once the key is on the disk. */
bool es_database_begin(const es_database *database, const char *secret, es_error *error);

/* A file in it; the caller frees the name. */
char *es_database_path(const es_database *database, const char *name);

/* A blank one, if it is missing or damaged. */
json_t *es_record_read(const es_database *database, const char *label);

/* Before any change: the overview, the table and the checksums go, since they are about to be
 * untrue. */
bool es_record_write(const es_database *database, const char *label, const json_t *record,
                     es_error *error);

/* The checksum of each file of an output, which may be a folder; NULL if one cannot be read. */
json_t *es_output_checksums(const es_database *database, const char *name, es_error *error);

/* Have a record hold just those of its outputs that are there, each with its checksums. */
void es_record_settle(const es_database *database, json_t *record);

/* Remove an output from the folder and from its record. */
void es_output_remove(const es_database *database, json_t *record, const char *name);

/* Remove all that was published of a subject. Gives whether there was anything. */
bool es_database_withdraw(const es_database *database, const char *label);

/* The labels that it has records of. */
json_t *es_database_labels(const es_database *database);

#endif
