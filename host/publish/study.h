/* study.ini: what a database says of itself, and the variants that it has of each subject. */
#ifndef ES_PUBLISH_STUDY_H
#define ES_PUBLISH_STUDY_H

#include "export/settings.h"

enum { ES_MOST_VARIANTS = 64, ES_MOST_RATES = 8 };

typedef struct {
    char *name;                   /* "" in a study that names none */
    es_export_settings *settings; /* with its format chosen */
    json_t *options; /* as "key = value", but for those that hold a path or an attribute */
    double rates_hz[ES_MOST_RATES]; /* a file for each; with none, one at the set's own */
    size_t rate_count;
    bool own_headphones;
} es_variant;

typedef struct {
    char *path;
    json_t *attributes;
    bool coded;
    char *prefix;
    json_t *codes; /* that it chooses itself, by the subject's name in lower case */
    es_variant variants[ES_MOST_VARIANTS];
    size_t variant_count; /* one at least */
} es_study;

es_study *es_study_read(const char *path, es_error *error);
void es_study_free(es_study *study);
ES_DESTRUCTOR(es_study, es_study_free)

/* A name as part of a file's: letters, digits, '-', '_' and inner dots. The caller frees it. */
char *es_regular_name(const char *name);

#endif
