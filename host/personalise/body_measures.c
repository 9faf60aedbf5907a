/* Tables of body measures, with a row for each person. */
#include "personalise/body_measures.h"

#include <ctype.h>
#include <strings.h>

#include "formats/csv.h"
#include "formats/text.h"
#include "model/population.h"

static bool is_among(const char *word, const char *list)
{
    ES_AUTO char *copy = es_format("%s", list);
    for (char *rest = copy; rest;)
        if (!strcasecmp(word, es_text_trim(strsep(&rest, ","))))
            return true;
    return false;
}

static int id_column(const es_csv *csv)
{
    for (int column = 0; column < es_csv_columns(csv); column++)
        if (!strncmp(es_csv_heading(csv, column), "subject", 7) ||
            is_among(es_csv_heading(csv, column), "id,name,file,person"))
            return column;
    return -1;
}

static bool has_numbers(const es_csv *csv, int column)
{
    double value = 0;
    for (size_t row = 0; row < es_csv_rows(csv); row++)
        if (es_text_number(es_csv_cell(csv, row, column), &value) ||
            isdigit((unsigned char)*es_csv_cell(csv, row, column)))
            return true;
    return false;
}

static bool read_column(const es_csv *csv, int column, const char *only, json_t *people,
                        es_error *error)
{
    const char *heading = es_csv_heading(csv, column);
    int side = !strncmp(heading, "l_", 2)   ? ES_LEFT
               : !strncmp(heading, "r_", 2) ? ES_RIGHT
                                            : ES_EARS;
    const char *start = side == ES_EARS ? heading : heading + 2;
    ES_AUTO char *padded = es_format("%.*s", (int)strcspn(start, "(["), start);
    const char *name = es_text_trim(padded);
    for (int other = 0; other < column; other++)
        if (*heading && !strcmp(heading, es_csv_heading(csv, other)))
            return ES_FAIL(error, "two columns are called '%s'; remove one", heading);
    if (!*name || (only && !is_among(name, only)))
        return true;
    bool numeric = has_numbers(csv, column);
    for (size_t row = 0; row < es_csv_rows(csv); row++) {
        const char *cell = es_csv_cell(csv, row, column);
        double value = 0;
        if (is_among(cell, ",nan,na,n/a,#n/a,-,?"))
            continue;
        if (!numeric) {
            json_object_set_new(json_object_get(json_array_get(people, row), "text"), name,
                                es_json_text(cell));
            continue;
        }
        if (!es_text_number(cell, &value) || fabs(value) > 1e8)
            return ES_FAIL(error,
                           "line %zu: %s is '%s', which is not a number; write it without a unit, "
                           "or leave it empty",
                           es_csv_line(csv, row), heading, cell);
        for (int ear = 0; ear < ES_EARS; ear++) {
            json_t *own = json_object_get(json_array_get(people, row), es_ear_names[ear]);
            if (side == ear || !json_object_get(own, name))
                json_object_set_new(own, name, json_real(value));
        }
    }
    return true;
}

json_t *es_measures_read(const char *path, const char *only, es_error *error)
{
    ES_OWNED(es_csv) *csv = es_csv_read(path, NULL, error);
    if (!csv)
        return NULL;
    if (es_csv_columns(csv) > ES_MOST_MEASURES)
        return ES_FAIL_NULL(error, "%s: more than %d columns, which is the limit", path,
                            ES_MOST_MEASURES);
    int id = id_column(csv);
    ES_OWNED(json_t) *people = json_array();
    for (size_t row = 0; row < es_csv_rows(csv); row++)
        json_array_append_new(
            people, json_pack("{so sI s{} s{} s{}}", "id", es_json_text(es_csv_cell(csv, row, id)),
                              "line", (json_int_t)es_csv_line(csv, row), "left", "right", "text"));
    for (int column = 0; column < es_csv_columns(csv); column++)
        if (column != id && !read_column(csv, column, only, people, error))
            return ES_FAIL_AT_NULL(error, "%s", path);
    return es_steal(&people);
}

static bool is_called(const char *id, const char *name)
{
    size_t length = strlen(id);
    if (length && !strncasecmp(id, name, length) && strchr("._", name[length]))
        return true;
    const char *digits = name + strcspn(name, "0123456789");
    return length && *digits && !id[strspn(id, "0123456789")] &&
           strtoul(id, NULL, 10) == strtoul(digits, NULL, 10);
}

const json_t *es_measures_find(const json_t *people, const char *name)
{
    for (size_t i = 0; i < json_array_size(people); i++)
        if (is_called(es_json_string(json_array_get(people, i), "id"), name))
            return json_array_get(people, i);
    return NULL;
}
