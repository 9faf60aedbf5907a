/* A SOFA file's own variables, which a set carries without knowing what they mean.
 *
 * Each is an object with "name", "dimensions", "shape", "attributes", the file's "rate_hz", whether
 * it is "text", and its "values" as the bytes of doubles. One that cannot be carried has only its
 * name. */
#ifndef ES_SOFA_VARIABLES_H
#define ES_SOFA_VARIABLES_H

#include "core/set.h"
#include "formats/netcdf_write.h"

/* The dimensions that every file of earshot's has. */
#define ES_SOFA_AXES "ICRENM"

/* For a set that holds `emitters` entries for each measurement, and has its attributes. */
void es_sofa_read_variables(int file, size_t emitters, es_set *set);

/* Whether a variable still describes the set, and so is written. */
bool es_sofa_variable_applies(const json_t *variable, const es_set *set);

/* The room that they take in a file: as variables and dimensions of their own, and in bytes. */
size_t es_sofa_variable_entries(const es_set *set);
size_t es_sofa_variable_bytes(const es_set *set);

/* Before the file's definitions end, and after. */
void es_sofa_define_variables(es_netcdf_writer *out, const es_set *set);
void es_sofa_put_variables(es_netcdf_writer *out, const es_set *set);

#endif
