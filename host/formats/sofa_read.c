/* Read a SOFA file through netCDF. */
#include <netcdf.h>
#include <strings.h>

#include "core/set.h"
#include "dsp/filter.h"
#include "dsp/vector.h"
#include "formats/file.h"

#define MOST_VALUES ((size_t)1 << 28)

typedef struct {
    int id;
    int rank;
    size_t shape[4];
    size_t size;
    double *values;
} variable;

static void variable_free(variable *array)
{
    if (array)
        free(array->values);
    free(array);
}
ES_DESTRUCTOR(variable, variable_free)

/* A character or string attribute, or "" if there is none; the caller frees it. */
static char *text_attribute(int file, int id, const char *name)
{
    nc_type type = NC_NAT;
    size_t length = 0;
    if (nc_inq_att(file, id, name, &type, &length) != NC_NOERR || length > 1 << 20)
        return es_format("%s", "");
    char *string = NULL;
    if (type == NC_STRING && length == 1 &&
        nc_get_att_string(file, id, name, &string) == NC_NOERR) {
        char *text = es_format("%s", string ? string : "");
        nc_free_string(1, &string);
        return text;
    }
    char *text = es_alloc(length + 1, 1);
    if (type == NC_CHAR)
        nc_get_att_text(file, id, name, text);
    return text;
}

static bool has_variable(int file, const char *name)
{
    int id = 0;
    return nc_inq_varid(file, name, &id) == NC_NOERR;
}

static variable *read_variable(int file, const char *name, es_error *error)
{
    ES_OWNED(variable) *array = es_alloc(1, sizeof *array);
    int dimensions[4];
    if (nc_inq_varid(file, name, &array->id) != NC_NOERR)
        return ES_FAIL_NULL(
            error, "it has no variable %s, which a SOFA file of impulse responses needs", name);
    if (nc_inq_varndims(file, array->id, &array->rank) != NC_NOERR || array->rank > 4 ||
        nc_inq_vardimid(file, array->id, dimensions) != NC_NOERR)
        return ES_FAIL_NULL(error, "%s has a shape that SOFA does not allow", name);
    array->size = 1;
    for (int axis = 0; axis < array->rank; axis++) {
        if (nc_inq_dimlen(file, dimensions[axis], &array->shape[axis]) != NC_NOERR ||
            !array->shape[axis])
            return ES_FAIL_NULL(error, "%s is empty", name);
        if (array->shape[axis] > MOST_VALUES / array->size)
            return ES_FAIL_NULL(error, "%s has more than %zu values, which is the limit", name,
                                MOST_VALUES);
        array->size *= array->shape[axis];
    }
    array->values = es_doubles(array->size);
    int status = nc_get_var_double(file, array->id, array->values);
    if (status != NC_NOERR)
        return ES_FAIL_NULL(error, "%s is damaged (%s); copy the file again", name,
                            nc_strerror(status));
    for (size_t i = 0; i < array->size; i++)
        if (!(fabs(array->values[i]) < 1e30))
            return ES_FAIL_NULL(error, "%s holds a missing or non-finite value in row %zu", name,
                                1 + i / (array->size / ES_MAX(array->shape[0], 1)));
    return es_steal(&array);
}

/* One Cartesian point for each measurement, or `fallback` for each if the variable is absent. */
static double *read_points(int file, const char *name, size_t count, const double *fallback,
                           es_error *error)
{
    ES_AUTO double *points = es_doubles(3 * count);
    if (fallback && !has_variable(file, name)) {
        for (size_t index = 0; index < count; index++)
            memcpy(points + 3 * index, fallback, 3 * sizeof *points);
        return es_steal(&points);
    }
    ES_OWNED(variable) *array = read_variable(file, name, error);
    if (!array)
        return NULL;
    if (array->size != 3 && array->size != 3 * count)
        return ES_FAIL_NULL(error, "%s has %zu values for %zu measurements", name, array->size,
                            count);
    ES_AUTO char *type = text_attribute(file, array->id, "Type");
    for (size_t index = 0; index < count; index++) {
        const double *from = array->values + (array->size > 3 ? 3 * index : 0);
        memcpy(points + 3 * index, from, 3 * sizeof *points);
        if (!strcasecmp(type, "spherical")) {
            es_direction_vector((es_direction){from[0], from[1], 1}, points + 3 * index);
            es_scale(points + 3 * index, 3, from[2] > 0 ? from[2] : 1);
        }
    }
    return es_steal(&points);
}

/* Round away what the trip through Cartesian coordinates added. */
static double tidy(double value)
{
    return round(value * 1e9) / 1e9 + 0.0;
}

/* The source as an upright listener sees it, wherever either stands and however the head turns. */
static bool read_directions(int file, es_set *set, es_error *error)
{
    ES_AUTO double *sources = read_points(file, "SourcePosition", set->count, NULL, error);
    ES_AUTO double *listeners =
        sources ? read_points(file, "ListenerPosition", set->count, (double[3]){0}, error) : NULL;
    ES_AUTO double *views =
        listeners ? read_points(file, "ListenerView", set->count, (double[3]){1}, error) : NULL;
    if (!views)
        return false;
    es_add_scaled(sources, listeners, 3 * set->count, -1);
    for (size_t index = 0; index < set->count; index++) {
        es_direction view = es_vector_direction(views + 3 * index);
        double axes[3][3];
        es_direction_vector(view, axes[0]);
        es_direction_vector((es_direction){view.azimuth_deg + 90, 0, 1}, axes[1]);
        es_direction_vector((es_direction){view.azimuth_deg, view.elevation_deg + 90, 1}, axes[2]);
        double seen[3];
        for (int axis = 0; axis < 3; axis++)
            seen[axis] = es_dot(axes[axis], sources + 3 * index, 3);
        es_direction found = es_vector_direction(seen);
        set->directions[index] = (es_direction){es_wrap_360(tidy(found.azimuth_deg)),
                                                tidy(found.elevation_deg), tidy(found.distance_m)};
    }
    return true;
}

/* The responses with Data.Delay built into them. */
static es_set *read_responses(int file, double rate_hz, es_error *error)
{
    ES_OWNED(variable) *data = read_variable(file, "Data.IR", error);
    if (!data)
        return NULL;
    if (data->rank < 3 || data->shape[1] != ES_EARS)
        return ES_FAIL_NULL(error, "it has %zu receiver(s); earshot needs two ears",
                            data->rank < 3 ? 1 : data->shape[1]);
    if (data->rank == 4 && data->shape[2] > 1 && data->shape[3] > 1)
        return ES_FAIL_NULL(
            error, "it has several emitters for each measurement; save one source per measurement");
    size_t rows = data->shape[0] * ES_EARS;
    size_t length = data->size / rows;
    bool delayed = has_variable(file, "Data.Delay");
    ES_OWNED(variable) *delays = delayed ? read_variable(file, "Data.Delay", error) : NULL;
    if (delayed && !delays)
        return NULL;
    double longest = delays ? es_peak(delays->values, delays->size) : 0;
    if (longest > 0 && (es_quantile(delays->values, delays->size, 0) < 0 ||
                        (longest + (double)length) * (double)rows > (double)MOST_VALUES ||
                        (delays->size != ES_EARS && delays->size != rows)))
        return ES_FAIL_NULL(
            error,
            "Data.Delay must hold a short delay, not below zero, for each ear or each response");
    es_set *set = es_set_new(data->shape[0], length + (size_t)ceil(longest), rate_hz);
    for (size_t row = 0; row < rows; row++)
        es_add_delayed(es_set_row(set, row), set->length, data->values + row * length, length,
                       longest > 0 ? delays->values[row % delays->size] : 0, 1);
    return set;
}

static void read_attributes(int file, es_set *set)
{
    char name[NC_MAX_NAME + 1];
    for (int index = 0; nc_inq_attname(file, NC_GLOBAL, index, name) == NC_NOERR; index++) {
        ES_AUTO char *value = text_attribute(file, NC_GLOBAL, name);
        if (name[0] != '_' && *value)
            es_set_put_attribute(set, name, value);
    }
}

static es_set *read_set(int file, es_error *error)
{
    ES_AUTO char *conventions = text_attribute(file, NC_GLOBAL, "Conventions");
    ES_AUTO char *kind = text_attribute(file, NC_GLOBAL, "SOFAConventions");
    ES_AUTO char *type = text_attribute(file, NC_GLOBAL, "DataType");
    if (strncmp(conventions, "SOFA", 4) != 0)
        return ES_FAIL_NULL(error, "this is a netCDF or HDF5 file, but not a SOFA file");
    if (strncmp(type, "FIR", 3) != 0)
        return ES_FAIL_NULL(
            error, "it holds %s with data of type '%s', not impulse responses (FIR)", kind, type);
    ES_OWNED(variable) *rates = read_variable(file, "Data.SamplingRate", error);
    if (!rates)
        return NULL;
    double rate_hz = es_quantile(rates->values, rates->size, 0);
    if (rate_hz < ES_LOWEST_RATE_HZ || rate_hz > ES_HIGHEST_RATE_HZ ||
        rate_hz != es_peak(rates->values, rates->size))
        return ES_FAIL_NULL(error, "Data.SamplingRate is %g; it must be one rate from 8 to 192 kHz",
                            rate_hz);
    ES_OWNED(es_set) *set = read_responses(file, rate_hz, error);
    if (!set || !read_directions(file, set, error))
        return NULL;
    read_attributes(file, set);
    return es_steal(&set);
}

es_set *es_sofa_read(const char *path, es_error *error)
{
    if (!es_file_check(path, error))
        return NULL;
    /* netCDF would take some relative names for addresses on the network. */
    ES_AUTO char *absolute = realpath(path, NULL);
    int file = 0;
    int status = absolute ? nc_open(absolute, NC_NOWRITE, &file) : NC_ENOTNC;
    if (status != NC_NOERR)
        return ES_FAIL_NULL(error, "%s: not a SOFA file, or a damaged one (%s)", path,
                            nc_strerror(status));
    es_set *set = read_set(file, error);
    nc_close(file);
    if (!set)
        es_error_prefix(error, "%s", path);
    return set;
}
