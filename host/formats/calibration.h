/* Calibration files: JSON, of one of four kinds. docs/formats.md gives their keys. */
#ifndef ES_CALIBRATION_H
#define ES_CALIBRATION_H

#include "dsp/curve.h"

typedef enum {
    ES_CALIBRATION_ROOM,
    ES_CALIBRATION_REFERENCE,
    ES_CALIBRATION_HEADPHONES,
    ES_CALIBRATION_AGAINST,
    ES_CALIBRATION_KINDS
} es_calibration_kind;

extern const char *const es_calibration_names[ES_CALIBRATION_KINDS];

/* The keys that every calibration has, and those of `contents`, which this takes over. */
json_t *es_calibration_new(es_calibration_kind kind, json_t *contents);

/* Read and check a file of one kind or, given ES_CALIBRATION_KINDS, of any. */
json_t *es_calibration_read(const char *path, es_calibration_kind wanted, es_error *error);
es_calibration_kind es_calibration_kind_of(const json_t *calibration);

/* The "equaliser" of a headphone calibration or a correction. */
json_t *es_equaliser_json(es_curve *const curves[ES_EARS]);
es_curve *es_equaliser_curve(const json_t *calibration, int ear);

/* A copy of the set, `length` long, through a calibration's equaliser. */
es_set *es_equaliser_apply(const json_t *calibration, const es_set *set, size_t length);

#endif
