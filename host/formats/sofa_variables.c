/* A SOFA file's own variables. */
#include "formats/sofa_variables.h"

#include <netcdf.h>

#include "formats/netcdf_read.h"

enum { MOST_AXES = 4, MOST_VALUES = 1 << 24 /* of all of them together */ };

/* These are in the set itself. */
static bool is_understood(const char *name)
{
    static const char *const names[] = {"ListenerPosition", "ListenerView",
                                        "ListenerUp",       "ReceiverPosition",
                                        "SourcePosition",   "EmitterPosition",
                                        "Data.IR",          "Data.SamplingRate",
                                        "Data.Delay",       "Data.Real",
                                        "Data.Imag",        "Predicted",
                                        "ExpectedSDR",      "N"};
    for (size_t i = 0; i < ES_COUNT(names); i++)
        if (!strcmp(name, names[i]))
            return true;
    return false;
}

/* Gives the number of values, or 0 if there are none or more than `room`. */
static size_t read_shape(int file, int id, size_t room, json_t *variable)
{
    int rank = 0;
    int axes[MOST_AXES];
    size_t size = 1;
    if (nc_inq_varndims(file, id, &rank) != NC_NOERR || rank > MOST_AXES ||
        nc_inq_vardimid(file, id, axes) != NC_NOERR)
        return 0;
    for (int axis = 0; axis < rank; axis++) {
        char name[NC_MAX_NAME + 1];
        size_t length = 0;
        if (nc_inq_dim(file, axes[axis], name, &length) != NC_NOERR || !length ||
            length > room / size)
            return 0;
        size *= length;
        json_array_append_new(json_object_get(variable, "dimensions"), es_json_text(name));
        json_array_append_new(json_object_get(variable, "shape"), json_integer((json_int_t)length));
    }
    return size <= room ? size : 0;
}

static json_t *read_variable(int file, int id, size_t *room)
{
    nc_type type = NC_NAT;
    ES_OWNED(json_t) *variable = json_pack("{s[] s[]}", "dimensions", "shape");
    size_t size = nc_inq_vartype(file, id, &type) == NC_NOERR && type < NC_STRING
                      ? read_shape(file, id, *room, variable)
                      : 0;
    ES_AUTO double *values = es_doubles(size);
    ES_AUTO char *text = es_alloc(size, 1);
    if (!size || (type == NC_CHAR ? nc_get_var_text(file, id, text)
                                  : nc_get_var_double(file, id, values)) != NC_NOERR)
        return json_object();
    for (size_t i = 0; type == NC_CHAR && i < size; i++)
        values[i] = text[i];
    *room -= size;
    json_object_update_new(
        variable, json_pack("{sb so so}", "text", type == NC_CHAR, "attributes",
                            es_netcdf_attributes(file, id), "values",
                            json_stringn_nocheck((const char *)values, size * sizeof *values)));
    return es_steal(&variable);
}

static const char *axis_name(const json_t *variable, size_t axis)
{
    return json_string_value(json_array_get(json_object_get(variable, "dimensions"), axis));
}

static size_t stored_length(const json_t *variable, size_t axis)
{
    return (size_t)json_integer_value(json_array_get(json_object_get(variable, "shape"), axis));
}

static bool has_axis(const json_t *variable, const char *name)
{
    for (size_t axis = 0; axis_name(variable, axis); axis++)
        if (!strcmp(axis_name(variable, axis), name))
            return true;
    return false;
}

/* Whether it holds coordinates that do not move with the head. */
static bool is_in_the_room(const json_t *variable)
{
    return has_axis(variable, "C") && !has_axis(variable, "R");
}

/* Directions are as the listener sees them, so a room's coordinates hold only where the convention
 * puts the listener at their origin. */
void es_sofa_read_variables(int file, size_t emitters, es_set *set)
{
    char name[NC_MAX_NAME + 1];
    size_t room = MOST_VALUES;
    bool centred = strstr(es_set_attribute(set, "SOFAConventions"), "SimpleFreeField") != NULL;
    bool spectra = !strcmp(es_set_attribute(set, "DataType"), "TF");
    ES_OWNED(json_t) *all = json_array();
    for (int id = 0; nc_inq_varname(file, id, name) == NC_NOERR; id++) {
        if (is_understood(name))
            continue;
        json_t *variable = read_variable(file, id, &room);
        if ((is_in_the_room(variable) && !centred) || (has_axis(variable, "N") && spectra))
            json_object_clear(variable);
        json_object_update_new(
            variable, json_pack("{so sf}", "name", es_json_text(name), "rate_hz", set->rate_hz));
        json_array_append_new(all, variable);
    }
    if (!json_array_size(all))
        return;
    set->carried.variables = es_steal(&all);
    set->carried.measurements = es_alloc(set->count, sizeof(size_t));
    for (size_t index = 0; index < set->count; index++)
        set->carried.measurements[index] = index / emitters;
}

static bool is_one_of(const char *name, const char *letters)
{
    return strlen(name) == 1 && strchr(letters, *name);
}

/* The length of an axis in the file that is written. */
static size_t axis_length(const json_t *variable, size_t axis, const es_set *set)
{
    const size_t lengths[] = {1, 3, ES_EARS, 1, set->length, set->count};
    const char *name = axis_name(variable, axis);
    return is_one_of(name, ES_SOFA_AXES) ? lengths[strcspn(ES_SOFA_AXES, name)]
                                         : stored_length(variable, axis);
}

bool es_sofa_variable_applies(const json_t *variable, const es_set *set)
{
    bool applies =
        json_object_get(variable, "values") &&
        !(set->carried.mirrored && is_in_the_room(variable)) &&
        !(has_axis(variable, "N") && es_json_number(variable, "rate_hz") != set->rate_hz);
    for (size_t axis = 0; applies && axis_name(variable, axis); axis++)
        applies = !strcmp(axis_name(variable, axis), "M") ||
                  axis_length(variable, axis, set) == stored_length(variable, axis);
    return applies;
}

static size_t written_size(const json_t *variable, const es_set *set)
{
    size_t size = 1;
    for (size_t axis = 0; axis_name(variable, axis); axis++)
        size *= axis_length(variable, axis, set);
    return size;
}

/* The variables that apply, one after another; `at` starts from 0. */
static const json_t *next_variable(const es_set *set, size_t *at)
{
    const json_t *variable = NULL;
    while ((variable = json_array_get(set->carried.variables, (*at)++)) &&
           !es_sofa_variable_applies(variable, set))
        continue;
    return variable;
}

size_t es_sofa_variable_entries(const es_set *set)
{
    ES_OWNED(json_t) *axes = json_object();
    size_t count = 0;
    size_t at = 0;
    for (const json_t *variable = NULL; (variable = next_variable(set, &at)); count++)
        for (size_t axis = 0; axis_name(variable, axis); axis++)
            if (!is_one_of(axis_name(variable, axis), ES_SOFA_AXES))
                json_object_set_new(axes, axis_name(variable, axis), json_true());
    return count + json_object_size(axes);
}

size_t es_sofa_variable_bytes(const es_set *set)
{
    size_t bytes = 0;
    size_t at = 0;
    for (const json_t *variable = NULL; (variable = next_variable(set, &at));)
        bytes += written_size(variable, set) * sizeof(double) + ES_LONGEST_ATTRIBUTE;
    return bytes;
}

void es_sofa_define_variables(es_netcdf_writer *out, const es_set *set)
{
    size_t at = 0;
    for (const json_t *variable = NULL; (variable = next_variable(set, &at));) {
        int axes[MOST_AXES];
        int id = 0;
        size_t rank = 0;
        for (const char *given = NULL; (given = axis_name(variable, rank)); rank++) {
            /* libmysofa refuses a dimension of one letter that SOFA does not have. */
            ES_AUTO char *name =
                es_format("%s%s", given,
                          strlen(given) == 1 && !is_one_of(given, ES_SOFA_AXES "S") ? "Axis" : "");
            axes[rank] = es_netcdf_dimension(out, name, axis_length(variable, rank, set));
        }
        es_netcdf_note(
            out, nc_def_var(out->file, es_json_string(variable, "name"),
                            json_is_true(json_object_get(variable, "text")) ? NC_CHAR : NC_DOUBLE,
                            (int)rank, axes, &id));
        const char *name = NULL;
        json_t *value = NULL;
        json_object_foreach (json_object_get(variable, "attributes"), name, value)
            es_netcdf_put_text(out, id, name, json_string_value(value));
    }
}

/* A value follows its direction and its ear. A predicted direction has none. */
static double value_at(const json_t *variable, const es_set *set, size_t place, double missing)
{
    size_t stored = 0;
    size_t stride = 1;
    for (size_t axis = json_array_size(json_object_get(variable, "shape")); axis-- > 0;) {
        size_t index = place % axis_length(variable, axis, set);
        place /= axis_length(variable, axis, set);
        if (!strcmp(axis_name(variable, axis), "M")) {
            if (es_set_is_predicted(set, index))
                return missing;
            index = set->carried.measurements[index];
        } else if (!strcmp(axis_name(variable, axis), "R") && set->carried.ears_exchanged) {
            index = ES_RIGHT - index;
        }
        if (index >= stored_length(variable, axis))
            return missing;
        stored += stride * index;
        stride *= stored_length(variable, axis);
    }
    double value = 0;
    memcpy(&value, es_json_string(variable, "values") + stored * sizeof value, sizeof value);
    return value;
}

void es_sofa_put_variables(es_netcdf_writer *out, const es_set *set)
{
    size_t at = 0;
    for (const json_t *variable = NULL; (variable = next_variable(set, &at));) {
        bool is_text = json_is_true(json_object_get(variable, "text"));
        size_t size = written_size(variable, set);
        ES_AUTO double *values = es_doubles(size);
        ES_AUTO char *text = es_alloc(size, 1);
        for (size_t i = 0; i < size; i++) {
            values[i] = value_at(variable, set, i, is_text ? 0 : NC_FILL_DOUBLE);
            text[i] = (char)(is_text ? values[i] : 0);
        }
        int id = 0;
        es_netcdf_note(out, nc_inq_varid(out->file, es_json_string(variable, "name"), &id));
        es_netcdf_note(out, is_text ? nc_put_var_text(out->file, id, text)
                                    : nc_put_var_double(out->file, id, values));
    }
}
