/* Small additions to Jansson. */
#include "core/json.h"

#include <stdarg.h>
#include <stdio.h>

json_t *es_json_rounded(double value, int decimals)
{
    double scale = pow(10, decimals);
    return isfinite(value) ? json_real(round(value * scale) / scale + 0.0) : json_null();
}

json_t *es_json_text(const char *text)
{
    json_t *string = json_string(text);
    if (string)
        return string;
    ES_AUTO char *plain = es_format("%s", text);
    for (char *at = plain; *at; at++)
        if ((unsigned char)*at >= 0x80)
            *at = '?';
    return json_string(plain);
}

double es_json_number(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

const char *es_json_string(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

const char *es_json_item(const json_t *array, size_t index)
{
    const char *text = json_string_value(json_array_get(array, index));
    return text ? text : "";
}

char *es_json_join(const json_t *array, const char *between)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    for (size_t i = 0; i < json_array_size(array); i++)
        fprintf(out, "%s%s", i ? between : "", es_json_item(array, i));
    fclose(out);
    return text;
}

void es_json_sort(json_t *array, const char *key)
{
    for (size_t i = 1; i < json_array_size(array); i++) {
        json_t *item = json_array_get(array, i);
        size_t place = i;
        while (place &&
               es_json_number(json_array_get(array, place - 1), key) > es_json_number(item, key))
            place--;
        json_array_insert(array, place, item);
        json_array_remove(array, i + 1);
    }
}

char *es_json_dump(const json_t *value)
{
    return json_dumps(value, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
}

json_t *es_json_numbers(const double *values, size_t count, int decimals)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(array, es_json_rounded(values[i], decimals));
    return array;
}

double *es_json_doubles(const json_t *array)
{
    double *values = es_doubles(json_array_size(array));
    for (size_t i = 0; i < json_array_size(array); i++)
        values[i] = json_number_value(json_array_get(array, i));
    return values;
}

void es_json_say(json_t *array, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    json_array_append_new(array, es_json_text(text));
}

bool es_json_has_numbers(const json_t *array, size_t count, double limit)
{
    bool sound = json_array_size(array) == count;
    for (size_t i = 0; sound && i < count; i++)
        sound = json_is_number(json_array_get(array, i)) &&
                fabs(json_number_value(json_array_get(array, i))) <= limit;
    return sound;
}

void es_json_add_unknown(json_t *array, const json_t *more)
{
    for (size_t i = 0; i < json_array_size(more); i++) {
        bool known = false;
        for (size_t j = 0; j < json_array_size(array); j++)
            known |= json_equal(json_array_get(array, j), json_array_get(more, i));
        if (!known)
            json_array_append(array, json_array_get(more, i));
    }
}
