/* Tuning by ear: at each of nine angles, three sliders add the components that vary most there. */
#ifndef ES_LISTENING_TUNING_H
#define ES_LISTENING_TUNING_H

#include "listening/store.h"
#include "listening/tuning_parts.h"

#define ES_TUNED_FILE "tuned.sofa"
#define ES_OWN_TUNED_FILE "own-tuned.sofa"

typedef struct {
    const char *from;       /* the person's own set, or NULL for the mean */
    const char *model;      /* NULL for the shipped one */
    const char *headphones; /* a calibration, or NULL */
} es_tuning_options;

typedef struct {
    es_listener_store store;
    es_set *
        parts[1 + ES_SLIDERS]; /* the start, then what one standard deviation of each slider adds */
    es_set *own;               /* the whole set that the start is from, or NULL */
    json_t *headphones;        /* or NULL */
    json_t *warnings;
} es_tuning;

/* Begin in a new folder, or go on in one. Then a start or a model that is given must be its own,
 * and `headphones` replace those that it had. */
es_tuning *es_tuning_open(const char *folder, const es_tuning_options *options, es_error *error);
void es_tuning_close(es_tuning *tuning);
ES_DESTRUCTOR(es_tuning, es_tuning_close)

/* {rate_hz, equalised, own, volume_db, most_volume_db, angles: [{angle_deg, components, sliders,
 * parts}]}. The parts are as they are to be heard: equalised, and scaled to unit energy. */
json_t *es_tuning_describe(const es_tuning *tuning);

/* {sliders}: those of each angle, as they are on the disk. */
json_t *es_tuning_sliders(const es_tuning *tuning);

/* Store one angle's sliders, of which a null stays as it is, and write the tuned sets. If that
 * fails, nothing has changed. */
bool es_tuning_set(es_tuning *tuning, size_t angle, const json_t *sliders, es_error *error);

#endif
