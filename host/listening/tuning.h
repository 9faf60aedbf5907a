/* Tuning by ear: at each of nine angles, three sliders add the components that vary most there. */
#ifndef ES_LISTENING_TUNING_H
#define ES_LISTENING_TUNING_H

#include "listening/store.h"
#include "model/median.h"

enum { ES_SLIDERS = 3 };
#define ES_SLIDER_REACH 3.0 /* standard deviations */

typedef struct {
    const char *from;       /* the person's own set, or NULL for the mean */
    const char *model;      /* NULL for the shipped one */
    const char *headphones; /* a calibration, or NULL */
} es_tuning_options;

typedef struct {
    es_listener_store store;
    es_set *
        parts[1 + ES_SLIDERS]; /* the start, then what one standard deviation of each slider adds */
    json_t *headphones;        /* or NULL */
} es_tuning;

/* Begin in a new folder, or go on in one; then only `headphones` may be given. */
es_tuning *es_tuning_open(const char *folder, const es_tuning_options *options, es_error *error);
void es_tuning_close(es_tuning *tuning);
ES_DESTRUCTOR(es_tuning, es_tuning_close)

/* {rate_hz, equalised, angles: [{angle_deg, components, sliders, parts}]}. The parts are as they
 * are to be heard: equalised, and scaled to unit energy. */
json_t *es_tuning_describe(const es_tuning *tuning);

/* Store one angle's sliders, and write tuned.sofa. */
bool es_tuning_set(es_tuning *tuning, size_t angle, const json_t *sliders, es_error *error);

#endif
