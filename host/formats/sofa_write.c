/* Write SimpleFreeFieldHRIR through netCDF. */
#include <errno.h>
#include <fcntl.h>
#include <netcdf.h>
#include <unistd.h>

#include "earshot/version.h"
#include "formats/file.h"
#include "formats/netcdf_lock.h"
#include "formats/sofa.h"
#include "formats/stored_quality.h"

/* libmysofa, the reader inside most renderers, fails on long attributes and on very many. */
enum { LONGEST_ATTRIBUTE = 4000 };

static const char *const fixed[][2] = {{"Conventions", "SOFA"},
                                       {"Version", "1.0"},
                                       {"SOFAConventions", "SimpleFreeFieldHRIR"},
                                       {"SOFAConventionsVersion", "1.0"},
                                       {"APIName", "libearshot"},
                                       {"APIVersion", ES_VERSION},
                                       {"ApplicationName", "earshot"},
                                       {"ApplicationVersion", ES_VERSION},
                                       {"DataType", "FIR"},
                                       {"RoomType", "free field"}};

/* What a set may supply, and what stands there if it does not. */
static const char *const inherited[][2] = {
    {"AuthorContact", ""},
    {"Comment", ""},
    {"History", ""},
    {"License", "No license provided, ask the author for permission"},
    {"Organization", ""},
    {"References", ""},
    {"Origin", ""},
    {"Title", "Head-related impulse responses"},
    {"DatabaseName", ""},
    {"ListenerShortName", ""},
    {"ListenerDescription", ""}};

static const char dimension_names[] = "ICRENM";

/* The first netCDF error sticks, so calls can follow each other unchecked. */
typedef struct {
    int file;
    int status;
    int dimensions[sizeof dimension_names];
} writer;

static void note(writer *out, int status)
{
    if (out->status == NC_NOERR)
        out->status = status;
}

static void put_text(writer *out, int id, const char *name, const char *text)
{
    size_t length = ES_MIN(strlen(text), LONGEST_ATTRIBUTE);
    while (length && (text[length] & 0xC0) == 0x80)
        length--;
    note(out, nc_put_att_text(out->file, id, name, length, text));
}

typedef struct {
    const char *name;
    const char *shape;
    const char *type;
    const char *units;
    const double *values;
    int id;
} variable;

static void define_variable(writer *out, variable *array)
{
    int dimensions[3];
    int rank = (int)strlen(array->shape);
    for (int axis = 0; axis < rank; axis++)
        dimensions[axis] =
            out->dimensions[strchr(dimension_names, array->shape[axis]) - dimension_names];
    note(out, nc_def_var(out->file, array->name, NC_DOUBLE, rank, dimensions, &array->id));
    if (array->type)
        put_text(out, array->id, "Type", array->type);
    if (array->units)
        put_text(out, array->id, "Units", array->units);
}

static void put_attributes(writer *out, const es_set *set)
{
    for (size_t i = 0; i < ES_COUNT(fixed); i++)
        put_text(out, NC_GLOBAL, fixed[i][0], fixed[i][1]);
    for (size_t i = 0; i < ES_COUNT(inherited); i++) {
        const char *value = es_set_attribute(set, inherited[i][0]);
        put_text(out, NC_GLOBAL, inherited[i][0], *value ? value : inherited[i][1]);
    }
    ES_AUTO char *now = es_timestamp();
    const char *created = es_set_attribute(set, "DateCreated");
    put_text(out, NC_GLOBAL, "DateCreated", *created ? created : now);
    put_text(out, NC_GLOBAL, "DateModified", now);
    ES_AUTO char *quality = set->quality ? es_quality_text(set, LONGEST_ATTRIBUTE) : NULL;
    if (quality) {
        put_text(out, NC_GLOBAL, ES_VERDICT_ATTRIBUTE, es_grade_name(es_set_grade(set)));
        put_text(out, NC_GLOBAL, ES_QUALITY_ATTRIBUTE, quality);
    }
}

static void put_set(writer *out, const es_set *set, const double *delays)
{
    const size_t sizes[] = {1, 3, ES_EARS, 1, set->length, set->count};
    for (size_t i = 0; i < ES_COUNT(sizes); i++)
        note(out, nc_def_dim(out->file, (char[]){dimension_names[i], '\0'}, sizes[i],
                             &out->dimensions[i]));
    ES_AUTO double *sources = es_doubles(3 * set->count);
    for (size_t index = 0; index < set->count; index++) {
        es_direction at = set->directions[index];
        memcpy(sources + 3 * index,
               (double[]){es_wrap_360(at.azimuth_deg), at.elevation_deg, at.distance_m},
               3 * sizeof *sources);
    }
    ES_AUTO double *marks = es_doubles(set->count);
    for (size_t index = 0; set->predicted && index < set->count; index++)
        marks[index] = set->predicted[index];
    ES_AUTO double *expected_db = es_doubles(es_set_rows(set));
    for (size_t row = 0; set->expected_sdr_db && row < es_set_rows(set); row++)
        expected_db[row] =
            isnan(set->expected_sdr_db[row]) ? ES_NO_EXPECTED_SDR_DB : set->expected_sdr_db[row];
    const double zeros[3] = {0};
    variable variables[] = {
        {"ListenerPosition", "IC", "cartesian", "metre", zeros, 0},
        {"ReceiverPosition", "RCI", "cartesian", "metre", (double[]){0, 0.09, 0, 0, -0.09, 0}, 0},
        {"SourcePosition", "MC", "spherical", "degree, degree, metre", sources, 0},
        {"EmitterPosition", "ECI", "cartesian", "metre", zeros, 0},
        {"ListenerUp", "IC", NULL, NULL, (double[]){0, 0, 1}, 0},
        {"ListenerView", "IC", "cartesian", "metre", (double[]){1, 0, 0}, 0},
        {"Data.IR", "MRN", NULL, NULL, set->samples, 0},
        {"Data.SamplingRate", "I", NULL, "hertz", &set->rate_hz, 0},
        {"Data.Delay", delays ? "MR" : "IR", NULL, NULL, delays ? delays : zeros, 0},
        {"Predicted", "M", NULL, NULL, set->predicted ? marks : NULL, 0},
        {"ExpectedSDR", "MR", NULL, "decibel",
         set->quality && set->expected_sdr_db ? expected_db : NULL, 0}};
    put_attributes(out, set);
    for (size_t i = 0; i < ES_COUNT(variables); i++)
        if (variables[i].values)
            define_variable(out, &variables[i]);
    note(out, nc_enddef(out->file));
    for (size_t i = 0; i < ES_COUNT(variables); i++)
        if (variables[i].values)
            note(out, nc_put_var_double(out->file, variables[i].id, variables[i].values));
}

/* HDF5 does not recover from a failed write, so find out first whether the file will fit. */
static int check_space(const char *draft, const es_set *set)
{
    int file = open(draft, O_WRONLY | O_CLOEXEC);
    if (file < 0)
        return errno;
    size_t bytes = (es_set_rows(set) * set->length + 8 * set->count) * sizeof(double) + (1 << 17);
    int status = posix_fallocate(file, 0, (off_t)bytes);
    close(file);
    return status;
}

bool es_sofa_write_delayed(const es_set *set, const double *delays, const char *path,
                           es_error *error)
{
    if (!set->count || !set->length)
        return ES_FAIL(error, "%s: there are no responses to write", path);
    ES_LOCKED(es_netcdf_mutex());
    ES_AUTO char *draft = es_draft_begin(path, error);
    if (!draft)
        return false;
    ES_AUTO char *absolute = realpath(draft, NULL);
    writer out = {.status = absolute ? check_space(draft, set) : errno};
    if (out.status == NC_NOERR)
        note(&out, nc_create(absolute, NC_NETCDF4 | NC_CLOBBER, &out.file));
    if (out.status == NC_NOERR) {
        put_set(&out, set, delays);
        note(&out, nc_close(out.file));
    }
    if (out.status != NC_NOERR)
        es_error_set_as(error, es_code_of_errno(out.status), "%s: cannot write it: %s", path,
                        nc_strerror(out.status));
    return es_draft_finish(draft, path, out.status == NC_NOERR, error);
}

bool es_sofa_write(const es_set *set, const char *path, es_error *error)
{
    return es_sofa_write_delayed(set, NULL, path, error);
}
