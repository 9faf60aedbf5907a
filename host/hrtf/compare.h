/* The two sets of a comparison as matched spectra, and the scores of single responses. */
#ifndef ES_HRTF_COMPARE_H
#define ES_HRTF_COMPARE_H

#include "core/set.h"
#include "dsp/fft.h"
#include "earshot/compare.h"

/* Zero for the defaults. */
struct es_compare_settings {
    double low_hz;
    double high_hz;
    bool no_fit;
    bool align;
};

ES_DESTRUCTOR(es_compare_settings, es_compare_settings_free)

typedef struct {
    es_set *set; /* the shared directions of each, at one rate */
    es_set *truth;
    size_t *indexes; /* of those directions in the first set */
    es_fft *fft;
    double complex *fitted; /* the gain and phase curve, to be applied to `set` */
    double *delays;         /* for each direction, likewise */
    double gain_db;
    double low_hz;
    double high_hz;
} es_pairing;

es_pairing *es_pairing_new(const es_set *set, const es_set *truth,
                           const es_compare_settings *options, es_error *error);
void es_pairing_free(es_pairing *pairing);
ES_DESTRUCTOR(es_pairing, es_pairing_free)

/* The first set with all that was fitted applied to it, as long as the truth. */
es_set *es_pairing_fitted(const es_pairing *pairing);

/* One row's scores in a band; NAN if either response is silent. */
es_score es_pairing_score(const es_pairing *pairing, size_t row, double low_hz, double high_hz);

/* The summary, and if `responses` is not NULL a list of each direction's figures. */
es_comparison es_pairing_summarise(const es_pairing *pairing, json_t **responses);

json_t *es_score_json(es_score score);
json_t *es_comparison_json(const es_comparison *comparison);

/* One direction's level difference over a band, left over right. */
double es_ild_db(es_fft *fft, const es_set *set, size_t index, double low_hz, double high_hz);

#endif
