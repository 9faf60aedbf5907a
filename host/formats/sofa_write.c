/* Write SimpleFreeFieldHRIR and SimpleHeadphoneIR. */
#include <netcdf.h>

#include "formats/sofa.h"
#include "formats/sofa_attributes.h"
#include "formats/sofa_variables.h"
#include "formats/stored_quality.h"

typedef struct {
    const es_set *set;
    const double *delays;
    es_convention convention;
} contents;

typedef struct {
    const char *name;
    const char *shape;
    const char *type;
    const char *units;
    const double *values; /* NULL to leave it out */
    int id;
} variable;

static void define_variable(es_netcdf_writer *out, variable *array)
{
    int dimensions[3];
    int rank = (int)strlen(array->shape);
    for (int axis = 0; axis < rank; axis++)
        es_netcdf_note(
            out, nc_inq_dimid(out->file, (char[]){array->shape[axis], '\0'}, &dimensions[axis]));
    es_netcdf_note(out,
                   nc_def_var(out->file, array->name, NC_DOUBLE, rank, dimensions, &array->id));
    if (array->type)
        es_netcdf_put_text(out, array->id, "Type", array->type);
    if (array->units)
        es_netcdf_put_text(out, array->id, "Units", array->units);
}

static void put_set(es_netcdf_writer *out, const void *given)
{
    const contents *file = given;
    const es_set *set = file->set;
    bool headphones = file->convention == ES_SOFA_HEADPHONES;
    const size_t sizes[] = {1, 3, ES_EARS, headphones ? ES_EARS : 1, set->length, set->count};
    for (size_t i = 0; i < ES_COUNT(sizes); i++)
        es_netcdf_dimension(out, (char[]){ES_SOFA_AXES[i], '\0'}, sizes[i]);
    ES_AUTO double *sources = es_doubles(3 * set->count);
    ES_AUTO double *marks = es_doubles(set->count);
    for (size_t index = 0; index < set->count; index++) {
        es_direction at = set->directions[index];
        memcpy(sources + 3 * index,
               (double[]){es_wrap_360(at.azimuth_deg), at.elevation_deg, at.distance_m},
               3 * sizeof *sources);
        marks[index] = es_set_is_predicted(set, index);
    }
    ES_AUTO double *expected_db = es_doubles(es_set_rows(set));
    for (size_t row = 0; set->expected_sdr_db && row < es_set_rows(set); row++)
        expected_db[row] =
            isnan(set->expected_sdr_db[row]) ? ES_NO_EXPECTED_SDR_DB : set->expected_sdr_db[row];
    const double zeros[3] = {0};
    const double *ears_m = (const double *)set->carried.ears_m;
    variable variables[] = {
        {"ListenerPosition", "IC", "cartesian", "metre", zeros, 0},
        {"ReceiverPosition", "RCI", "cartesian", "metre", ears_m, 0},
        {"SourcePosition", "MC", "spherical", "degree, degree, metre", sources, 0},
        {"EmitterPosition", "ECI", "cartesian", "metre", headphones ? ears_m : zeros, 0},
        {"ListenerUp", "IC", NULL, NULL, headphones ? NULL : (double[]){0, 0, 1}, 0},
        {"ListenerView", "IC", "cartesian", "metre", headphones ? NULL : (double[]){1, 0, 0}, 0},
        {"Data.IR", "MRN", NULL, NULL, set->samples, 0},
        {"Data.SamplingRate", "I", NULL, "hertz", &set->rate_hz, 0},
        {"Data.Delay", file->delays ? "MR" : "IR", NULL, NULL, file->delays ? file->delays : zeros,
         0},
        {"Predicted", "M", NULL, NULL, set->predicted ? marks : NULL, 0},
        {"ExpectedSDR", "MR", NULL, "decibel",
         set->quality && set->expected_sdr_db ? expected_db : NULL, 0}};
    es_sofa_write_attributes(out, set, file->convention);
    for (size_t i = 0; i < ES_COUNT(variables); i++)
        if (variables[i].values)
            define_variable(out, &variables[i]);
    es_sofa_define_variables(out, set);
    es_netcdf_note(out, nc_enddef(out->file));
    for (size_t i = 0; i < ES_COUNT(variables); i++)
        if (variables[i].values)
            es_netcdf_note(out, nc_put_var_double(out->file, variables[i].id, variables[i].values));
    es_sofa_put_variables(out, set);
}

static bool write_file(contents file, const char *path, es_error *error)
{
    const es_set *set = file.set;
    if (!set->count || !set->length)
        return ES_FAIL(error, "%s: there are no responses to write", path);
    size_t bytes = (es_set_rows(set) * set->length + 8 * set->count) * sizeof(double) + (1 << 17) +
                   es_sofa_variable_bytes(set) + 2 * json_dumpb(set->attributes, NULL, 0, 0);
    return es_netcdf_write(path, bytes, put_set, &file, error);
}

bool es_sofa_write_delayed(const es_set *set, const double *delays, const char *path,
                           es_error *error)
{
    return write_file((contents){set, delays, ES_SOFA_HRIR}, path, error);
}

bool es_sofa_write(const es_set *set, const char *path, es_error *error)
{
    return es_sofa_write_delayed(set, NULL, path, error);
}

bool es_sofa_write_headphones(const es_set *seatings, const char *path, es_error *error)
{
    return write_file((contents){seatings, NULL, ES_SOFA_HEADPHONES}, path, error);
}
