/* Tables as spreadsheets save them. */
#ifndef ES_FORMATS_CSV_H
#define ES_FORMATS_CSV_H

#include <stdio.h>

#include "core/json.h"

typedef struct es_csv es_csv;

/* Read a table whose header is the first row with a column called `key`. That row decides between
 * comma, semicolon, tab and bar. Lines above it, blank rows and lines that begin with "# " are
 * passed over. With a NULL key, the header is the first row of words above one with a number. */
es_csv *es_csv_read(const char *path, const char *key, es_error *error);
void es_csv_free(es_csv *csv);
ES_DESTRUCTOR(es_csv, es_csv_free)

size_t es_csv_rows(const es_csv *csv);
int es_csv_columns(const es_csv *csv);

/* The line of the file on which a row begins. */
size_t es_csv_line(const es_csv *csv, size_t row);

/* Find a column, ignoring case and a unit after the name ("Azimuth (deg)"); -1 if there is none.
 * Fails if two columns match, or if one looks like a misspelling of the name. */
bool es_csv_column(const es_csv *csv, const char *name, int *column, es_error *error);

/* A column's heading, in lower case. */
const char *es_csv_heading(const es_csv *csv, int column);
/* Add a warning for each column that is at none of `places`, which ends by listing the `known`. */
void es_csv_warn_of_others(const es_csv *csv, const char *path, const int *places, size_t count,
                           const char *known, json_t *notes);

/* Write a user's text as one cell, which no spreadsheet will take for a formula. */
void es_csv_put_text(FILE *out, const char *text);

/* Write a comma, then a number; or nothing more, if it is no number. */
void es_csv_put_number(FILE *out, const json_t *value);

/* A trimmed cell; "" if the row is short or the column is -1. */
const char *es_csv_cell(const es_csv *csv, size_t row, int column);

typedef enum { ES_DEGREES, ES_METRES, ES_SECONDS } es_csv_unit;

/* A cell as a number in `unit`, converted from any other that its heading names. */
bool es_csv_quantity(const es_csv *csv, size_t row, int column, es_csv_unit unit, double *value,
                     es_error *error);

#endif
