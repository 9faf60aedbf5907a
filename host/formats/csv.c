/* Tables as spreadsheets save them. */
#include "formats/csv.h"

#include <ctype.h>

#include "formats/text.h"

enum { MOST_TITLE_LINES = 200, MOST_COLUMNS = 2000, MOST_ROWS = 100000 };

typedef struct {
    char **cells;
    size_t count; /* up to the last cell that holds something */
    size_t line;
    bool unclosed;
} record;

struct es_csv {
    char *path;
    record header;
    record *rows;
    size_t row_count;
};

typedef struct {
    const char *at;
    size_t line;
    char separator;
} scanner;

static void free_record(record *row)
{
    for (size_t i = 0; i < row->count; i++)
        free(row->cells[i]);
    free(row->cells);
    *row = (record){0};
}

/* The end of the quoted text that starts at `at`; doubled quotes do not end it. */
static const char *closing_quote(const char *at)
{
    at = strchr(at + 1, '"');
    while (at && at[1] == '"')
        at = strchr(at + 2, '"');
    return at;
}

static char *scan_cell(scanner *in, bool *unclosed)
{
    const char stops[] = {in->separator, '\n', '\0'};
    const char *start = in->at + strspn(in->at, " ");
    const char *quote = *start == '"' ? closing_quote(start) : NULL;
    *unclosed |= *start == '"' && !quote;
    const char *rest = quote ? quote + 1 : start;
    in->at = rest + strcspn(rest, stops);
    ES_AUTO char *cell = es_alloc((size_t)(in->at - start) + 1, 1);
    char *out = cell;
    for (const char *at = start + 1; quote && at < quote; at += *at == '"' ? 2 : 1) {
        in->line += *at == '\n';
        *out++ = *at;
    }
    memcpy(out, rest, (size_t)(in->at - rest));
    return es_format("%s", es_text_trim(cell));
}

static record scan_record(scanner *in)
{
    record row = {.line = in->line};
    if (!strncmp(in->at, "# ", 2)) {
        in->at += strcspn(in->at, "\n");
    } else {
        do {
            row.cells = es_grow(row.cells, row.count + 1, sizeof *row.cells);
            row.cells[row.count++] = scan_cell(in, &row.unclosed);
        } while (*in->at == in->separator && *++in->at && row.count <= MOST_COLUMNS);
    }
    in->at += *in->at == '\n';
    in->line++;
    while (row.count && !*row.cells[row.count - 1])
        free(row.cells[--row.count]);
    return row;
}

/* Whether a lower-case heading is the name, alone or before a unit or the word "name". */
static bool is_named(const char *heading, const char *name)
{
    size_t length = strlen(name);
    if (strncmp(heading, name, length) != 0)
        return false;
    const char *rest = heading + length + strspn(heading + length, " _-");
    static const char *const endings[] = {"",   "name", "deg", "degrees", "s",  "m",  "cm",
                                          "mm", "rad",  "ms",  "us",      "ns", "cw", "ccw"};
    for (size_t i = 0; i < ES_COUNT(endings); i++)
        if (!strcmp(rest, endings[i]))
            return true;
    return *rest == '(' || *rest == '[' || *rest == '/' || !strncmp(rest, "in ", 3);
}

static size_t count_numbers(const record *row)
{
    size_t count = 0;
    double value = 0;
    for (size_t i = 0; i < row->count; i++)
        count += es_text_number(row->cells[i], &value);
    return count;
}

static bool is_above_numbers(const record *row, scanner rest)
{
    record next = {0};
    /* Past blank rows, and one of units. */
    for (int words = 0; *rest.at && (!next.count || (next.count > 1 && next.count == row->count &&
                                                     !count_numbers(&next) && !words++));) {
        free_record(&next);
        next = scan_record(&rest);
    }
    bool above = row->count && !count_numbers(row) && count_numbers(&next);
    free_record(&next);
    return above;
}

/* If the line at `in` is the header, keep it and move past it. */
static bool scan_header(es_csv *csv, scanner *in, const char *key)
{
    scanner start = *in;
    for (const char *separator = ",;\t|"; *separator; separator++) {
        scanner trial = {start.at + strspn(start.at, "#"), start.line, *separator};
        record row = scan_record(&trial);
        bool found = !key && is_above_numbers(&row, trial);
        for (size_t i = 0; i < row.count; i++) {
            for (char *letter = row.cells[i]; *letter; letter++)
                *letter = (char)tolower((unsigned char)*letter);
            found |= key && row.count > 1 && is_named(row.cells[i], key);
        }
        if (found && row.count > csv->header.count) {
            free_record(&csv->header);
            csv->header = row;
            *in = trial;
        } else {
            free_record(&row);
        }
    }
    return csv->header.count > 0;
}

static bool scan_rows(es_csv *csv, scanner *in, es_error *error)
{
    while (*in->at) {
        record row = scan_record(in);
        if (!row.count) {
            free_record(&row);
            continue;
        }
        if (!(csv->row_count & (csv->row_count + 1))) /* at 0, 1, 3, 7 and so on */
            csv->rows = es_grow(csv->rows, 2 * csv->row_count + 1, sizeof row);
        csv->rows[csv->row_count++] = row;
        if (csv->row_count > MOST_ROWS || row.count > MOST_COLUMNS)
            return ES_FAIL(error, "%s: more than %d rows or %d columns, which is the limit",
                           csv->path, MOST_ROWS, MOST_COLUMNS);
        if (row.unclosed)
            return ES_FAIL(error, "%s, line %zu: a quotation mark is never closed", csv->path,
                           row.line);
        if (row.count > csv->header.count)
            return ES_FAIL(error,
                           "%s, line %zu: %zu values under %zu headings; if a value holds a '%c', "
                           "such as a decimal comma, put it in quotes",
                           csv->path, row.line, row.count, csv->header.count, in->separator);
    }
    return true;
}

es_csv *es_csv_read(const char *path, const char *key, es_error *error)
{
    ES_AUTO char *text = es_text_read(path, error);
    if (!text)
        return NULL;
    ES_OWNED(es_csv) *csv = es_alloc(1, sizeof *csv);
    csv->path = es_format("%s", path);
    scanner in = {text, 1, ','};
    while (!scan_header(csv, &in, key)) {
        in.at = strchr(in.at, '\n');
        if (!in.at || in.line == MOST_TITLE_LINES)
            return ES_FAIL_NULL(error,
                                "%s: no header row: expected a row of column names %s '%s', "
                                "separated by commas, semicolons or tabs",
                                path, key ? "that includes" : "above a row of numbers, such as",
                                key ? key : "x1");
        in.at++;
        in.line++;
    }
    return scan_rows(csv, &in, error) ? es_steal(&csv) : NULL;
}

void es_csv_free(es_csv *csv)
{
    if (!csv)
        return;
    for (size_t row = 0; row < csv->row_count; row++)
        free_record(&csv->rows[row]);
    free_record(&csv->header);
    free(csv->rows);
    free(csv->path);
    free(csv);
}

size_t es_csv_rows(const es_csv *csv)
{
    return csv->row_count;
}

int es_csv_columns(const es_csv *csv)
{
    return (int)csv->header.count;
}

size_t es_csv_line(const es_csv *csv, size_t row)
{
    return csv->rows[row].line;
}

bool es_csv_column(const es_csv *csv, const char *name, int *column, es_error *error)
{
    const char *similar = NULL;
    *column = -1;
    for (size_t i = 0; i < csv->header.count; i++) {
        const char *heading = csv->header.cells[i];
        if (is_named(heading, name) && *column >= 0)
            return ES_FAIL(error, "%s, line %zu: two columns are called '%s'; remove one",
                           csv->path, csv->header.line, name);
        if (is_named(heading, name))
            *column = (int)i;
        else if (es_text_distance(heading, name) <= strlen(name) / 4 || !strncmp(heading, name, 4))
            similar = heading;
    }
    if (*column < 0 && similar)
        return ES_FAIL(error,
                       "%s, line %zu: is the column '%s' meant to be '%s'? Rename it either way",
                       csv->path, csv->header.line, similar, name);
    return true;
}

const char *es_csv_heading(const es_csv *csv, int column)
{
    return column >= 0 ? csv->header.cells[column] : "";
}

const char *es_csv_cell(const es_csv *csv, size_t row, int column)
{
    return column >= 0 && (size_t)column < csv->rows[row].count ? csv->rows[row].cells[column] : "";
}

/* What to multiply by, from the words after the name; NAN if one of them is not understood. A
 * distance may have a remark of several words. */
static double unit_of(const char *heading, es_csv_unit wanted)
{
    static const struct {
        es_csv_unit of;
        const char *words;
        double size;
    } units[] = {{ES_DEGREES, " deg degree degrees \u00B0 ccw anticlockwise counterclockwise ", 1},
                 {ES_DEGREES, " grad graden grader gradi grados graus degr\u00E9s ", 1},
                 {ES_DEGREES, " rad radian radians ", 180 / M_PI},
                 {ES_DEGREES, " cw clockwise counter anti ", -1},
                 {ES_METRES, " m metre metres meter meters ", 1},
                 {ES_METRES, " cm centimetres centimeters ", 0.01},
                 {ES_METRES, " mm millimetres millimeters ", 0.001},
                 {ES_METRES, " ft feet ", 0.3048},
                 {ES_METRES, " inch inches ", 0.0254},
                 {ES_SECONDS, " s sec secs second seconds sek sekunden secondes ", 1},
                 {ES_SECONDS, " ms msec milliseconds ", 1e-3},
                 {ES_SECONDS, " us \u00B5s \u03BCs usec microseconds ", 1e-6},
                 {ES_SECONDS, " ns nanoseconds ", 1e-9},
                 {ES_SECONDS, " min minutes ", 60}};
    static const char gaps[] = " _-()[]/,.";
    ES_AUTO char *copy = es_format("%s", heading + strcspn(heading, gaps));
    double size =
        wanted == ES_METRES && (strstr(copy, "(in)") || strstr(copy, "[in]")) ? 0.0254 : 1;
    int unknown = 0;
    for (char *rest = copy; rest;) {
        ES_AUTO char *word = es_format(" %s ", strsep(&rest, gaps));
        size_t i = 0;
        while (i < ES_COUNT(units) && (units[i].of != wanted || !strstr(units[i].words, word)))
            i++;
        size *= i < ES_COUNT(units) ? units[i].size : 1;
        unknown += i == ES_COUNT(units) && !strstr("  in name ", word);
    }
    return !unknown || (wanted == ES_METRES && unknown > 2) ? size : NAN;
}

bool es_csv_quantity(const es_csv *csv, size_t row, int column, es_csv_unit unit, double *value,
                     es_error *error)
{
    const char *heading = es_csv_heading(csv, column);
    const char *cell = es_csv_cell(csv, row, column);
    if (!es_text_number(cell, value))
        return ES_FAIL(error, "%s '%s' is not a number", heading, cell);
    *value *= unit_of(heading, unit);
    return isfinite(*value) || ES_FAIL(error,
                                       "'%s' cannot be converted; give degrees counter-clockwise, "
                                       "metres or seconds, under the name alone",
                                       heading);
}

void es_csv_put_text(FILE *out, const char *text)
{
    fputs(*text && strchr("=+-@\t\r", *text) ? "\"'" : "\"", out);
    for (; *text; text++)
        fputs(*text == '"' ? "\"\"" : (char[]){*text, '\0'}, out);
    fputc('"', out);
}

void es_csv_put_number(FILE *out, const json_t *value)
{
    fputc(',', out);
    if (json_is_number(value))
        fprintf(out, "%.10g", json_number_value(value));
}

void es_csv_warn_of_others(const es_csv *csv, const char *path, const int *places, size_t count,
                           const char *known, json_t *notes)
{
    for (int column = 0; column < es_csv_columns(csv); column++) {
        bool used = false;
        for (size_t i = 0; i < count; i++)
            used |= places[i] == column;
        if (!used)
            es_json_say(notes, "warning: %s: column %d, '%s', is not used; earshot knows %s", path,
                        column + 1, es_csv_heading(csv, column), known);
    }
}
