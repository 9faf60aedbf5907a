/* Read a SOFA file through netCDF. */
#include <fcntl.h>
#include <netcdf.h>
#include <strings.h>
#include <unistd.h>

#include "dsp/arrival.h"
#include "dsp/filter.h"
#include "dsp/spectra.h"
#include "dsp/vector.h"
#include "formats/file.h"
#include "formats/netcdf_lock.h"
#include "formats/netcdf_read.h"
#include "formats/sofa.h"
#include "formats/sofa_attributes.h"
#include "formats/sofa_variables.h"
#include "formats/stored_quality.h"

/* How Data.IR is laid out: [M][R][N], [M][R][E][N] before SOFA 2.0, or [M][R][N][E] since. */
typedef struct {
    size_t measurements;
    size_t emitters;
    size_t length;
    bool emitters_last;
} layout;

static layout layout_of(const es_variable *data)
{
    if (data->rank == 3)
        return (layout){data->shape[0], 1, data->shape[2], false};
    bool last = data->axes[3] == 'E' || (data->axes[2] != 'E' && data->shape[3] < data->shape[2]);
    return (layout){data->shape[0], data->shape[2 + last], data->shape[3 - last], last};
}

/* Data.Delay is [I or M][R], perhaps with [E] after that. */
static double delay_of(const es_variable *delays, size_t measurement, size_t ear, size_t emitter)
{
    size_t emitters = delays->rank > 2 ? delays->shape[2] : 1;
    return delays
        ->values[((measurement * ES_EARS + ear) * emitters + emitter % emitters) % delays->size];
}

static es_variable *read_delays(int file, layout shape, es_error *error)
{
    ES_OWNED(es_variable) *delays = es_netcdf_variable(file, "Data.Delay", false, error);
    if (!delays || es_peak(delays->values, delays->size) == 0)
        return es_steal(&delays);
    size_t rows = delays->size / (delays->rank > 2 ? delays->shape[2] : 1);
    double samples = (es_peak(delays->values, delays->size) + (double)shape.length) *
                     (double)(shape.measurements * shape.emitters * ES_EARS);
    if (es_quantile(delays->values, delays->size, 0) < 0 || samples > (double)ES_MOST_VALUES ||
        (rows != 1 && rows != ES_EARS && rows != shape.measurements * ES_EARS))
        return ES_FAIL_NULL(
            error,
            "Data.Delay must hold a short delay, not below zero, for each ear or each response");
    return es_steal(&delays);
}

/* The responses with Data.Delay built into them, and each emitter's as a direction of its own. */
static es_set *unpack(const es_variable *data, const es_variable *delays, double rate_hz,
                      size_t *damaged)
{
    layout shape = layout_of(data);
    double longest = delays ? es_peak(delays->values, delays->size) : 0;
    es_set *set = es_set_new(shape.measurements * shape.emitters,
                             shape.length + (size_t)ceil(longest), rate_hz);
    ES_AUTO double *x = es_doubles(shape.length);
    for (size_t row = 0; row < es_set_rows(set); row++) {
        size_t measurement = row / ES_EARS / shape.emitters;
        size_t emitter = row / ES_EARS % shape.emitters;
        const double *block =
            data->values + (measurement * ES_EARS + row % ES_EARS) * shape.emitters * shape.length;
        for (size_t n = 0; n < shape.length; n++)
            x[n] = block[shape.emitters_last ? n * shape.emitters + emitter
                                             : emitter * shape.length + n];
        if (isnan(es_energy(x, shape.length)))
            ++*damaged;
        else
            es_add_delayed(
                es_set_row(set, row), set->length, x, shape.length,
                delays && longest > 0 ? delay_of(delays, measurement, row % ES_EARS, emitter) : 0,
                1);
    }
    return set;
}

static bool has_two_ears(const es_variable *data, es_error *error)
{
    return (data->rank >= 3 && data->shape[1] == ES_EARS) ||
           ES_FAIL(error, "it has %zu receiver(s); earshot needs two ears",
                   data->rank < 3 ? 1 : data->shape[1]);
}

static bool read_rate(int file, double *rate_hz, es_error *error)
{
    ES_OWNED(es_variable) *rates = es_netcdf_variable(file, "Data.SamplingRate", false, error);
    if (!rates)
        return false;
    *rate_hz = es_quantile(rates->values, rates->size, 0);
    return (*rate_hz >= ES_LOWEST_RATE_HZ && *rate_hz <= ES_HIGHEST_RATE_HZ &&
            *rate_hz == es_peak(rates->values, rates->size)) ||
           ES_FAIL(error, "Data.SamplingRate is %g; it must be one rate from 8 to 192 kHz",
                   *rate_hz);
}

static es_set *read_responses(int file, size_t *emitters, size_t *damaged, es_error *error)
{
    double rate_hz = 0;
    ES_OWNED(es_variable) *data = read_rate(file, &rate_hz, error)
                                      ? es_netcdf_variable(file, "Data.IR", damaged != NULL, error)
                                      : NULL;
    if (!data || !has_two_ears(data, error))
        return NULL;
    *emitters = layout_of(data).emitters;
    bool delayed = es_netcdf_has(file, "Data.Delay");
    ES_OWNED(es_variable) *delays = delayed ? read_delays(file, layout_of(data), error) : NULL;
    return delays || !delayed ? unpack(data, delays, rate_hz, damaged ? damaged : &(size_t){0})
                              : NULL;
}

static es_set *read_spectra(int file, es_error *error)
{
    ES_OWNED(es_variable) *real = es_netcdf_variable(file, "Data.Real", false, error);
    ES_OWNED(es_variable) *imaginary =
        real ? es_netcdf_variable(file, "Data.Imag", false, error) : NULL;
    ES_OWNED(es_variable) *hz = imaginary ? es_netcdf_variable(file, "N", false, error) : NULL;
    if (!hz || !has_two_ears(real, error))
        return NULL;
    if (real->size != imaginary->size || real->size != real->shape[0] * ES_EARS * hz->size)
        return ES_FAIL_NULL(
            error, "Data.Real and Data.Imag must each hold a value for each frequency of N");
    return es_set_from_spectra(
        &(es_spectra){real->shape[0], hz->size, hz->values, real->values, imaginary->values},
        error);
}

/* Early versions of the reference library listed the right ear's place first and its responses
 * second, so the places are not believed where the responses contradict them. */
static void put_left_first(int file, size_t measurements, es_set *set)
{
    if (es_sofa_read_ears(file, measurements, set) && !(es_sidedness(set) > 0.5))
        es_set_exchange_ears(set);
}

/* Another program may have kept the attribute and changed the responses; then the variable is gone
 * or no longer fits, and the verdict is not this set's. */
static void read_quality(int file, es_set *set)
{
    es_error ignored;
    const char *text = es_set_attribute(set, ES_QUALITY_ATTRIBUTE);
    ES_OWNED(es_variable) *expected =
        *text ? es_netcdf_variable(file, "ExpectedSDR", false, &ignored) : NULL;
    if (expected && expected->size == es_set_rows(set)) {
        es_quality_parse(text, set);
        set->expected_sdr_db = es_copy(expected->values, expected->size);
        for (double *one = set->expected_sdr_db; one < set->expected_sdr_db + expected->size; one++)
            *one = *one == ES_NO_EXPECTED_SDR_DB ? NAN : es_clamp(*one, -300, 300);
    }
    json_object_del(set->attributes, ES_QUALITY_ATTRIBUTE);
    json_object_del(set->attributes, ES_VERDICT_ATTRIBUTE);
}

static void read_marks(int file, es_set *set)
{
    es_error ignored;
    ES_OWNED(es_variable) *marks = es_netcdf_variable(file, "Predicted", false, &ignored);
    set->predicted = marks && marks->size == set->count ? es_alloc(set->count, sizeof(bool)) : NULL;
    for (size_t index = 0; set->predicted && index < set->count; index++)
        set->predicted[index] = marks->values[index] != 0;
}

static es_set *read_set(int file, size_t *damaged, es_error *error)
{
    ES_AUTO char *conventions = es_netcdf_attribute(file, NC_GLOBAL, "Conventions");
    ES_AUTO char *kind = es_netcdf_attribute(file, NC_GLOBAL, "SOFAConventions");
    ES_AUTO char *type = es_netcdf_attribute(file, NC_GLOBAL, "DataType");
    bool spectra = !strcmp(type, "TF");
    if (strncmp(conventions, "SOFA", 4) != 0)
        return ES_FAIL_NULL(error, "this is a netCDF or HDF5 file, but not a SOFA file");
    if (strncmp(type, "FIR", 3) != 0 && !spectra)
        return ES_FAIL_NULL(error,
                            "it holds %s with data of type '%s', not impulse responses (FIR) or "
                            "transfer functions (TF)",
                            kind, type);
    if (!strcmp(kind, "SimpleHeadphoneIR") || strstr(kind, "Directivity"))
        return ES_FAIL_NULL(error, "it holds %s, not the responses of a head to sources around it",
                            kind);
    size_t emitters = 1;
    ES_OWNED(es_set) *set =
        spectra ? read_spectra(file, error) : read_responses(file, &emitters, damaged, error);
    if (!set && spectra)
        return ES_FAIL_AT_NULL(error, "%s", kind);
    if (!set || !es_sofa_read_directions(file, emitters, set, error))
        return NULL;
    ES_AUTO char *conversion = es_format("%s", es_set_attribute(set, "History"));
    json_object_clear(set->attributes);
    es_sofa_read_attributes(file, set);
    if (*conversion)
        es_set_add_history(set, "%s", conversion);
    put_left_first(file, set->count / emitters, set);
    read_marks(file, set);
    read_quality(file, set);
    es_sofa_read_variables(file, emitters, set);
    return es_steal(&set);
}

/* The caller holds netCDF's lock. */
static bool open_file(const char *path, int *file, es_error *error)
{
    int status = NC_NOERR;
    for (bool replaced = true; replaced;) {
        if (!es_file_check(path, error))
            return false;
        int own = open(path, O_RDONLY | O_CLOEXEC);
        ES_AUTO char *name = es_netcdf_name(own);
        status = own >= 0 ? nc_open(name, NC_NOWRITE, file) : NC_ENOTNC;
        /* HDF5 cannot follow that name once a writer has put a new file in this one's place. */
        replaced = status != NC_NOERR && es_file_exists(name) && !es_file_same(name, path);
        close(own);
    }
    return status == NC_NOERR ||
           ES_FAIL(error, "%s: not a SOFA file, or a damaged one (%s)", path, nc_strerror(status));
}

es_set *es_sofa_read_damaged(const char *path, size_t *damaged, es_error *error)
{
    int file = 0;
    ES_LOCKED(es_netcdf_mutex());
    if (!open_file(path, &file, error))
        return NULL;
    es_set *set = read_set(file, damaged, error);
    nc_close(file);
    if (!set)
        es_error_prefix(error, "%s", path);
    return set;
}

json_t *es_sofa_attributes(const char *path, es_error *error)
{
    int file = 0;
    ES_LOCKED(es_netcdf_mutex());
    if (!open_file(path, &file, error))
        return NULL;
    json_t *attributes = es_netcdf_attributes(file, NC_GLOBAL);
    nc_close(file);
    return attributes;
}

es_set *es_sofa_read(const char *path, es_error *error)
{
    return es_sofa_read_damaged(path, NULL, error);
}
