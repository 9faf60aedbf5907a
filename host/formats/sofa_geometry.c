/* Where a SOFA file's sources are, as its listener sees them. */
#include <strings.h>

#include "dsp/vector.h"
#include "formats/netcdf_read.h"
#include "formats/sofa.h"

/* Cartesian points, as [measurement][item]. */
typedef struct {
    double *values;
    size_t measurements;
    size_t items;
} points;

static const double *point(const points *list, size_t measurement, size_t item)
{
    return list->values + 3 * (measurement % list->measurements * list->items + item % list->items);
}

static void to_cartesian(int file, const es_variable *array, const points *list)
{
    ES_AUTO char *type = es_netcdf_attribute(file, array->id, "Type");
    ES_AUTO char *units = es_netcdf_attribute(file, array->id, "Units");
    bool spherical = *type ? !strcasecmp(type, "spherical") : strcasestr(units, "degree") != NULL;
    for (double *at = list->values; spherical && at < list->values + array->size; at += 3) {
        double distance_m = at[2] > 0 ? at[2] : 1;
        es_direction_vector((es_direction){at[0], at[1], 1}, at);
        es_scale(at, 3, distance_m);
    }
}

/* A variable shaped [M][3], or [item][3][M] if `itemised`. If it is absent, `fallback` stands in.
 */
static bool read_points(int file, const char *name, size_t count, bool itemised,
                        const double *fallback, points *list, es_error *error)
{
    if (fallback && !es_netcdf_has(file, name)) {
        *list = (points){es_copy(fallback, 3), 1, 1};
        return true;
    }
    ES_OWNED(es_variable) *array = es_netcdf_variable(file, name, false, error);
    if (!array)
        return false;
    size_t items = itemised && array->rank > 1 ? array->shape[0] : 1;
    size_t measurements = array->size / 3 / items;
    if (array->size != 3 * items * measurements || (measurements != 1 && measurements != count))
        return ES_FAIL(error, "%s has %zu values for %zu measurements", name, array->size, count);
    *list = (points){es_copy(array->values, array->size), measurements, items};
    for (size_t i = 0; itemised && i < array->size; i++)
        list->values[3 * (i % measurements * items + i / measurements / 3) + i / measurements % 3] =
            array->values[i];
    to_cartesian(file, array, list);
    return true;
}

/* Front, left and up. An `up` that is missing or lies along the view gives an upright frame. */
static void find_axes(const double *view, const double *up, double axes[3][3])
{
    es_direction front = es_vector_direction(view);
    es_direction_vector(front, axes[0]);
    es_direction_vector((es_direction){front.azimuth_deg + 90, 0, 1}, axes[1]);
    es_direction_vector((es_direction){front.azimuth_deg, front.elevation_deg + 90, 1}, axes[2]);
    const double parts[] = {es_dot(up, axes[1], 3), es_dot(up, axes[2], 3)};
    double roll = hypot(parts[0], parts[1]) > 1e-6 ? atan2(-parts[0], parts[1]) : 0;
    for (int i = 0; i < 3; i++) {
        double left = axes[1][i];
        axes[1][i] = cos(roll) * left + sin(roll) * axes[2][i];
        axes[2][i] = cos(roll) * axes[2][i] - sin(roll) * left;
    }
}

/* Round away what the trip through Cartesian coordinates added. */
static double tidy(double value)
{
    return round(value * 1e9) / 1e9 + 0.0;
}

enum { SOURCE, SOURCE_VIEW, EMITTER, LISTENER, VIEW, UP, PLACES };

static es_direction direction_of(const points *places, size_t measurement, size_t emitter)
{
    double axes[3][3];
    double path[3];
    double seen[3];
    memcpy(path, point(&places[SOURCE], measurement, 0), sizeof path);
    find_axes(point(&places[SOURCE_VIEW], measurement, 0), (double[3]){0}, axes);
    for (int axis = 0; axis < 3; axis++)
        es_add_scaled(path, axes[axis], 3, point(&places[EMITTER], measurement, emitter)[axis]);
    es_add_scaled(path, point(&places[LISTENER], measurement, 0), 3, -1);
    find_axes(point(&places[VIEW], measurement, 0), point(&places[UP], measurement, 0), axes);
    for (int axis = 0; axis < 3; axis++)
        seen[axis] = es_dot(axes[axis], path, 3);
    es_direction found = es_vector_direction(seen);
    return (es_direction){es_wrap_360(tidy(found.azimuth_deg)), tidy(found.elevation_deg),
                          tidy(found.distance_m)};
}

/* ListenerUp has no type of its own in most files. Beside a spherical view it is then either
 * spherical too or, from careless writers, (0, 0, 1) all the same. */
static void mend_up(const points *up)
{
    for (double *at = up->values; at < up->values + 3 * up->measurements; at += 3)
        if (fabs(at[0]) > 2 || fabs(at[1]) > 2)
            es_direction_vector((es_direction){at[0], at[1], 1}, at);
}

bool es_sofa_read_directions(int file, size_t emitters, es_set *set, es_error *error)
{
    static const double origin[3] = {0};
    static const double ahead[3] = {1};
    static const struct {
        const char *name;
        const double *fallback;
    } variables[PLACES] = {{"SourcePosition", NULL},    {"SourceView", ahead},
                           {"EmitterPosition", origin}, {"ListenerPosition", origin},
                           {"ListenerView", ahead},     {"ListenerUp", origin}};
    points places[PLACES] = {{0}};
    bool whole = true;
    for (size_t i = 0; i < PLACES && whole; i++)
        whole = read_points(file, variables[i].name, set->count / emitters, i == EMITTER,
                            variables[i].fallback, &places[i], error);
    if (whole && emitters > 1 && places[EMITTER].items > 1 && places[EMITTER].items != emitters)
        whole = ES_FAIL(error, "EmitterPosition places %zu emitters, and Data.IR has %zu",
                        places[EMITTER].items, emitters);
    if (whole)
        mend_up(&places[UP]);
    if (whole && places[EMITTER].items > emitters) /* they sounded together, as the source */
        memset(places[EMITTER].values, 0,
               3 * places[EMITTER].items * places[EMITTER].measurements * sizeof(double));
    for (size_t index = 0; whole && index < set->count; index++)
        set->directions[index] = direction_of(places, index / emitters, index % emitters);
    for (size_t i = 0; i < PLACES; i++)
        free(places[i].values);
    return whole;
}

bool es_sofa_read_ears(int file, size_t measurements, es_set *set)
{
    es_error ignored;
    points ears = {0};
    bool placed =
        read_points(file, "ReceiverPosition", measurements, true, NULL, &ears, &ignored) &&
        ears.items == ES_EARS && ears.measurements;
    bool right_first = placed && point(&ears, 0, 0)[1] < point(&ears, 0, 1)[1] - 1e-6;
    for (size_t ear = 0; placed && ear < ES_EARS; ear++)
        for (size_t axis = 0; axis < 3; axis++)
            set->carried.ears_m[ear][axis] = tidy(point(&ears, 0, ear ^ right_first)[axis]);
    free(ears.values);
    return right_first;
}
