/* The formats that a set can be written in. */
#ifndef ES_HRTF_EXPORT_H
#define ES_HRTF_EXPORT_H

#include "core/set.h"

typedef enum {
    ES_EXPORT_SOFA,
    ES_EXPORT_WAV,
    ES_EXPORT_HESUVI,
    ES_EXPORT_CSV,
    ES_EXPORTS
} es_export_format;

extern const char *const es_export_names[ES_EXPORTS];

/* By a name's ending: .wav is HeSuVi's, and no known ending is a folder of WAV files. */
es_export_format es_export_format_of(const char *path);

/* Write whole or not at all. Only SOFA can hold `delays`, which may be NULL. */
bool es_export(const es_set *set, const double *delays, es_export_format format, const char *path,
               es_error *error);

#endif
