/* Attributes and numeric variables of an open netCDF file. */
#ifndef ES_NETCDF_READ_H
#define ES_NETCDF_READ_H

#include "core/json.h"

#define ES_MOST_VALUES ((size_t)1 << 28)

typedef struct {
    int id;
    int rank;
    size_t shape[4];
    char axes[5]; /* the first letter of each dimension's name */
    size_t size;
    double *values;
} es_variable;

/* An attribute as text, or "" if there is none; the caller frees it. */
char *es_netcdf_attribute(int file, int id, const char *name);

/* All of them by name, but for netCDF's own. */
json_t *es_netcdf_attributes(int file, int id);

bool es_netcdf_has(int file, const char *name);

/* Values that are missing or not finite become NAN if `lenient`, and otherwise fail. */
es_variable *es_netcdf_variable(int file, const char *name, bool lenient, es_error *error);
void es_variable_free(es_variable *array);
ES_DESTRUCTOR(es_variable, es_variable_free)

#endif
