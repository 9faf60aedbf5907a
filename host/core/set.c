/* Sets of responses. */
#include "core/set.h"

#include <stdarg.h>
#include <stdio.h>

const char *const es_ear_names[ES_EARS] = {"left", "right"};

es_set *es_set_new(size_t count, size_t length, double rate_hz)
{
    es_set *set = es_alloc(1, sizeof *set);
    *set = (es_set){count,
                    length,
                    rate_hz,
                    es_alloc(count, sizeof(es_direction)),
                    es_doubles(count * ES_EARS * length),
                    .attributes = json_object()};
    es_set_forget_file(set);
    return set;
}

void es_set_forget_file(es_set *set)
{
    json_decref(set->carried.variables);
    free(set->carried.measurements);
    set->carried = (es_carried){.ears_m = {{0, 0.09, 0}, {0, -0.09, 0}}};
}

void es_set_replace(es_set **place, es_set *newer)
{
    es_set_free(*place);
    *place = newer;
}

/* `indexes` are the directions of `from` that `to` has, or NULL for all. */
static void carry_over(const es_set *from, const size_t *indexes, es_set *to)
{
    json_object_update(to->attributes, from->attributes);
    to->quality = json_deep_copy(from->quality);
    to->carried = from->carried;
    if (!json_incref(to->carried.variables))
        return;
    to->carried.measurements = es_alloc(to->count, sizeof(size_t));
    for (size_t i = 0; i < to->count; i++)
        to->carried.measurements[i] = from->carried.measurements[indexes ? indexes[i] : i];
}

void es_set_free(es_set *set)
{
    if (!set)
        return;
    free(set->directions);
    free(set->samples);
    free(set->predicted);
    json_decref(set->attributes);
    json_decref(set->quality);
    free(set->expected_sdr_db);
    es_set_forget_file(set);
    free(set);
}

es_set *es_set_like(const es_set *like, size_t length, double rate_hz)
{
    es_set *set = es_set_new(like->count, length, rate_hz);
    memcpy(set->directions, like->directions, like->count * sizeof(es_direction));
    carry_over(like, NULL, set);
    if (like->predicted)
        set->predicted = memcpy(es_alloc(like->count, sizeof(bool)), like->predicted,
                                like->count * sizeof(bool));
    if (like->expected_sdr_db)
        set->expected_sdr_db = es_copy(like->expected_sdr_db, es_set_rows(like));
    return set;
}

es_set *es_set_slice(const es_set *set, long first, size_t length)
{
    es_set *slice = es_set_like(set, length, set->rate_hz);
    long end = ES_MIN((long)length, (long)set->length - first);
    for (size_t row = 0; row < es_set_rows(set); row++)
        for (long n = ES_MAX(0, -first); n < end; n++)
            es_set_row(slice, row)[n] = es_set_row(set, row)[first + n];
    return slice;
}

size_t es_set_count(const es_set *set)
{
    return set->count;
}

size_t es_set_length(const es_set *set)
{
    return set->length;
}

double es_set_rate(const es_set *set)
{
    return set->rate_hz;
}

es_direction *es_set_direction(const es_set *set, size_t index)
{
    return &set->directions[index];
}

double *es_set_response(const es_set *set, size_t index, int ear)
{
    return es_set_row(set, index * ES_EARS + (size_t)ear);
}

es_direction es_set_row_direction(const es_set *set, size_t row)
{
    return es_direction_for_ear(set->directions[row / ES_EARS], (int)(row % ES_EARS));
}

bool es_set_row_is_near(const es_set *set, size_t row)
{
    double vector[3];
    es_direction_vector(es_set_row_direction(set, row), vector);
    return vector[1] > -1e-6;
}

size_t es_set_nearest(const es_set *set, es_direction direction)
{
    size_t nearest = 0;
    double least = INFINITY;
    for (size_t index = 0; index < set->count; index++) {
        if (fabs(set->directions[index].elevation_deg - direction.elevation_deg) >= least)
            continue;
        double angle = es_angle_between_deg(set->directions[index], direction);
        if (angle < least) {
            least = angle;
            nearest = index;
        }
    }
    return nearest;
}

const char *es_set_attribute(const es_set *set, const char *name)
{
    return es_json_string(set->attributes, name);
}

void es_set_put_attribute(es_set *set, const char *name, const char *value)
{
    json_object_set_new(set->attributes, name, es_json_text(value));
}

void es_set_add_history(es_set *set, const char *format, ...)
{
    char line[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    const char *before = es_set_attribute(set, "History");
    ES_AUTO char *history = es_format("%s%s%s", before, *before ? "\n" : "", line);
    es_set_put_attribute(set, "History", history);
}

es_set *es_set_pick(const es_set *set, const size_t *indexes, size_t count)
{
    es_set *picked = es_set_new(count, set->length, set->rate_hz);
    carry_over(set, indexes, picked);
    picked->predicted = set->predicted ? es_alloc(count, sizeof(bool)) : NULL;
    picked->expected_sdr_db = set->expected_sdr_db ? es_doubles(count * ES_EARS) : NULL;
    for (size_t i = 0; i < count; i++) {
        picked->directions[i] = set->directions[indexes[i]];
        for (size_t ear = 0; set->expected_sdr_db && ear < ES_EARS; ear++)
            picked->expected_sdr_db[i * ES_EARS + ear] =
                set->expected_sdr_db[indexes[i] * ES_EARS + ear];
        if (set->predicted)
            picked->predicted[i] = set->predicted[indexes[i]];
        memcpy(es_set_response(picked, i, ES_LEFT), es_set_response(set, indexes[i], ES_LEFT),
               ES_EARS * set->length * sizeof(double));
    }
    return picked;
}

static void exchange(double *one, double *other, size_t length)
{
    for (size_t n = 0; n < length; n++) {
        double kept = one[n];
        one[n] = other[n];
        other[n] = kept;
    }
}

void es_set_mirror(es_set *set)
{
    set->carried.mirrored ^= true;
    for (size_t index = 0; index < set->count; index++)
        set->directions[index].azimuth_deg = es_wrap_360(-set->directions[index].azimuth_deg);
}

void es_set_exchange_ears(es_set *set)
{
    set->carried.ears_exchanged ^= true;
    for (size_t row = 0; row < es_set_rows(set); row += ES_EARS) {
        exchange(es_set_row(set, row), es_set_row(set, row + 1), set->length);
        if (set->expected_sdr_db)
            exchange(set->expected_sdr_db + row, set->expected_sdr_db + row + 1, 1);
    }
}

es_set *es_set_join(const es_set *first, const es_set *second)
{
    es_set *both = es_set_new(first->count + second->count, first->length, first->rate_hz);
    json_object_update(both->attributes, first->attributes);
    for (size_t index = 0; index < both->count; index++) {
        const es_set *from = index < first->count ? first : second;
        size_t own = index < first->count ? index : index - first->count;
        both->directions[index] = from->directions[own];
        memcpy(es_set_response(both, index, ES_LEFT), es_set_response(from, own, ES_LEFT),
               ES_EARS * both->length * sizeof(double));
    }
    return both;
}

bool es_set_is_predicted(const es_set *set, size_t index)
{
    return set->predicted && set->predicted[index];
}

size_t es_set_predicted_count(const es_set *set)
{
    size_t count = 0;
    for (size_t index = 0; set->predicted && index < set->count; index++)
        count += set->predicted[index];
    return count;
}

double es_set_unit_gain(const es_set *set)
{
    double energy = 1e-300;
    for (size_t i = 0; i < es_set_rows(set) * set->length; i++)
        energy += set->samples[i] * set->samples[i];
    return sqrt((double)es_set_rows(set) / energy);
}
