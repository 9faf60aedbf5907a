/* How far one set is from another. */
#ifndef EARSHOT_COMPARE_H
#define EARSHOT_COMPARE_H

#include "earshot/set.h"

/* Zero the structure for the defaults, then set what you need. */
typedef struct {
    double low_hz;  /* 200 Hz */
    double high_hz; /* 16 kHz, or 7/16 of the lower rate if that is less */
    /* Leave out the one gain and one phase curve that are otherwise fitted for the whole set. */
    bool no_fit;
    /* Also fit one delay for each direction, for a subject who moved toward the loudspeaker. */
    bool align;
} es_compare_options;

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

/* Score `set` against `truth`; rates, lengths and grids may differ. Fails if they share no
 * direction or the band is empty. */
bool es_compare(const es_set *set, const es_set *truth, const es_compare_options *options,
                es_comparison *comparison, es_error *error);

#endif
