/* How far one set is from another. */
#ifndef EARSHOT_COMPARE_H
#define EARSHOT_COMPARE_H

#include "earshot/set.h"

/* Means over responses. Those that are silent in either set are left out. */
typedef struct {
    double sdr_db; /* 10 log10(energy of the truth / energy of the error) */
    double sd_db;  /* root mean square over frequency of the level difference */
} es_score;

typedef struct {
    size_t directions; /* that both sets have, to within a degree */
    es_score all;
    es_score near; /* ears that face the source */
    es_score far;
    double itd_error_us; /* mean size, below 1.5 kHz */
    double ild_error_db; /* mean size, over the band */
    double gain_db;      /* that was applied to the first set */
    double low_hz;
    double high_hz;
} es_comparison;

/* Setters fail with ES_ERROR_INPUT. */
typedef struct es_compare_settings es_compare_settings;
es_compare_settings *es_compare_settings_new(void);
void es_compare_settings_free(es_compare_settings *settings);

/* From 200 Hz to 16 kHz, or to 7/16 of the lower rate, if not set. The band must start above zero,
 * and end higher still. */
bool es_compare_set_band(es_compare_settings *settings, double low_hz, double high_hz,
                         es_error *error);
/* Whether one gain and one phase curve are first fitted for the whole set; they are if not set. */
void es_compare_set_fit(es_compare_settings *settings, bool fit);
/* Also fit one delay for each direction. */
void es_compare_set_align(es_compare_settings *settings, bool align);

/* Score `set` against `truth`; rates, lengths and grids may differ, and `settings` may be NULL.
 * Fails if they share no direction or the band is empty. */
bool es_compare_with(const es_set *set, const es_set *truth, const es_compare_settings *settings,
                     es_comparison *comparison, es_error *error);

#endif
