/* How far a set can be trusted: each response's expected error, what the checks found, and the
 * grade that follows from them. */
#ifndef ES_CORE_QUALITY_H
#define ES_CORE_QUALITY_H

#include "core/set.h"

/* The mean expected SDR that a grade needs; and what `good` needs of every direction. */
#define ES_GOOD_SDR_DB 30.0
#define ES_FAIR_SDR_DB 20.0
#define ES_GOOD_DIRECTION_DB 22.0

typedef enum { ES_UNGRADED, ES_GOOD, ES_FAIR, ES_POOR } es_grade;

typedef enum { ES_KEPT, ES_MENDED, ES_LEFT_OUT } es_action;

typedef struct {
    const char *check;
    const es_direction *from; /* NULL for a fault of the whole set */
    const char *file;         /* may be NULL */
    es_action action;
    const char *message;
    double error_share; /* that it adds to every response's expected error, if of the whole set */
} es_suspect;

/* As docs/commands.md lists it. */
json_t *es_suspect_json(es_suspect suspect);

es_action es_suspect_action(const json_t *suspect);

/* Whether it is a fault of the whole set that was not mended. */
bool es_suspect_is_lasting(const json_t *suspect);

/* Make a set a graded one, if it is not. Gives its "suspects" or its "doubts", to add to. A doubt
 * is a sentence on anything but a take that keeps the set from being good. */
json_t *es_set_suspects(es_set *set);
json_t *es_set_doubts(es_set *set);

/* Add a doubt, unless the set has it. */
void es_set_doubt(es_set *set, const char *text);

/* For a set whose responses are no longer the ones that were graded. */
void es_set_forget_quality(es_set *set);

/* An expected SDR after a share of the energy is added to the error. NAN counts as no error. */
double es_sdr_with_error_db(double sdr_db, double error_share);

/* The same to a row of a set, if that is graded. */
void es_set_add_error(es_set *set, size_t row, double error_share);

/* The mean over near ears (1), far ears (0) or both (-1); NAN if none has an expected error. */
double es_set_expected_sdr_db(const es_set *set, int near);

/* A graded set with no expected errors is one that was only inspected and found at fault: poor. */
es_grade es_set_grade(const es_set *set);

/* "good", "fair" or "poor"; NULL for ES_UNGRADED. */
const char *es_grade_name(es_grade grade);

/* What it means that a whole set fails a check, in a sentence; the caller frees it. */
char *es_set_fault_words(const char *check);

/* "verdict", "reason", "suspects", "doubts" and "expected_sdr_db". */
json_t *es_set_describe_quality(const es_set *set);

/* A sentence or two for each suspect and each doubt. */
json_t *es_set_quality_warnings(const es_set *set);

/* For one who goes on to use it; NULL if it is good or ungraded. The caller frees it. */
char *es_set_grade_warning(const es_set *set);

#endif
