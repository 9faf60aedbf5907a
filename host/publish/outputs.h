/* The files that a study has of one subject: their names, what each depends on, and its making. */
#ifndef ES_PUBLISH_OUTPUTS_H
#define ES_PUBLISH_OUTPUTS_H

#include "formats/digest.h"
#include "publish/roster.h"

enum { ES_MOST_OUTPUT_NAME = 200 };

typedef struct {
    char name[ES_MOST_OUTPUT_NAME];
    const es_variant *variant; /* NULL for a calibration's seatings */
    double rate_hz;            /* zero for the set's own */
    json_t *own; /* which of the subject's headphones it is of or for, or NULL; borrowed */
} es_output;

/* The caller frees them. */
es_output *es_subject_outputs(const es_study *study, const es_subject *subject, size_t *count);

/* It changes with anything that would change the output, given the digest of its `source`. */
es_digest es_output_recipe(const es_study *study, const es_output *output, const char *source);

/* The subject's set, checked, under their label and with the study's attributes. Both of these add
 * the names of what a code has them leave out to `left_out`. */
es_set *es_subject_set(const es_study *study, const es_subject *subject, json_t *left_out,
                       es_error *error);

bool es_output_write(const es_study *study, const es_subject *subject, const es_set *set,
                     const es_output *output, const char *path, json_t *warnings, json_t *left_out,
                     es_error *error);

#endif
