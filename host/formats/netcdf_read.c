/* Attributes and numeric variables of an open netCDF file. */
#include "formats/netcdf_read.h"

#include <netcdf.h>
#include <stdio.h>

void es_variable_free(es_variable *array)
{
    if (array)
        free(array->values);
    free(array);
}

static void put_strings(int file, int id, const char *name, size_t count, FILE *out)
{
    ES_AUTO char **strings = es_alloc(count, sizeof *strings);
    if (nc_get_att_string(file, id, name, strings) != NC_NOERR)
        return;
    for (size_t i = 0; i < count; i++)
        fprintf(out, "%s%s", i ? "\n" : "", strings[i] ? strings[i] : "");
    nc_free_string(count, strings);
}

static void put_numbers(int file, int id, const char *name, size_t count, FILE *out)
{
    ES_AUTO double *values = es_doubles(count);
    if (nc_get_att_double(file, id, name, values) == NC_NOERR)
        for (size_t i = 0; i < count; i++)
            fprintf(out, "%s%.15g", i ? " " : "", values[i]);
}

char *es_netcdf_attribute(int file, int id, const char *name)
{
    nc_type type = NC_NAT;
    size_t length = 0;
    if (nc_inq_att(file, id, name, &type, &length) != NC_NOERR || length > 1 << 20)
        return es_format("%s", "");
    if (type == NC_CHAR) {
        char *text = es_alloc(length + 1, 1);
        nc_get_att_text(file, id, name, text);
        return text;
    }
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    (type == NC_STRING ? put_strings : put_numbers)(file, id, name, length, out);
    fclose(out);
    return text;
}

json_t *es_netcdf_attributes(int file, int id)
{
    json_t *all = json_object();
    char name[NC_MAX_NAME + 1];
    for (int index = 0; nc_inq_attname(file, id, index, name) == NC_NOERR; index++) {
        ES_AUTO char *value = es_netcdf_attribute(file, id, name);
        if (name[0] != '_')
            json_object_set_new(all, name, es_json_text(value));
    }
    return all;
}

bool es_netcdf_has(int file, const char *name)
{
    int id = 0;
    return nc_inq_varid(file, name, &id) == NC_NOERR;
}

es_variable *es_netcdf_variable(int file, const char *name, bool lenient, es_error *error)
{
    ES_OWNED(es_variable) *array = es_alloc(1, sizeof *array);
    int dimensions[4];
    if (nc_inq_varid(file, name, &array->id) != NC_NOERR)
        return ES_FAIL_NULL(error, "it has no variable %s, which a SOFA file of its kind needs",
                            name);
    if (nc_inq_varndims(file, array->id, &array->rank) != NC_NOERR || array->rank > 4 ||
        nc_inq_vardimid(file, array->id, dimensions) != NC_NOERR)
        return ES_FAIL_NULL(error, "%s has a shape that SOFA does not allow", name);
    array->size = 1;
    for (int axis = 0; axis < array->rank; axis++) {
        char dimension[NC_MAX_NAME + 1] = "";
        if (nc_inq_dim(file, dimensions[axis], dimension, &array->shape[axis]) != NC_NOERR ||
            !array->shape[axis])
            return ES_FAIL_NULL(error, "%s is empty", name);
        if (array->shape[axis] > ES_MOST_VALUES / array->size)
            return ES_FAIL_NULL(error, "%s has more than %zu values, which is the limit", name,
                                ES_MOST_VALUES);
        array->size *= array->shape[axis];
        array->axes[axis] = dimension[0];
    }
    array->values = es_doubles(array->size);
    int status = nc_get_var_double(file, array->id, array->values);
    if (status != NC_NOERR)
        return ES_FAIL_NULL(error, "%s is damaged (%s); copy the file again", name,
                            nc_strerror(status));
    for (size_t i = 0; i < array->size; i++) {
        array->values[i] = fabs(array->values[i]) < 1e30 ? array->values[i] : NAN;
        if (!lenient && isnan(array->values[i]))
            return ES_FAIL_NULL(error, "%s holds a missing or non-finite value in row %zu", name,
                                1 + i / (array->size / ES_MAX(array->shape[0], 1)));
    }
    return es_steal(&array);
}
