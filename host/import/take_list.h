/* takes.csv: which recording is of which direction. */
#ifndef ES_IMPORT_TAKE_LIST_H
#define ES_IMPORT_TAKE_LIST_H

#include "core/json.h"
#include "earshot/set.h"

typedef struct {
    size_t line;
    char *file;
    char *right;     /* the right ear's file, if `file` has only the left; or NULL */
    char *reference; /* or NULL */
    double start_s;  /* NAN if not given */
    es_direction from;
} es_listed_take;

typedef struct {
    es_listed_take *rows;
    size_t count;
    json_t *notes; /* sentences on what was assumed or not understood */
} es_take_list;

/* The paths are made whole, so that two rows name one file only if they are equal. */
es_take_list *es_take_list_read(const char *path, es_error *error);
void es_take_list_free(es_take_list *list);
ES_DESTRUCTOR(es_take_list, es_take_list_free)

#endif
