/* What an export is to do: the options of the command, of a study's variant and of the library. */
#ifndef ES_EXPORT_SETTINGS_H
#define ES_EXPORT_SETTINGS_H

#include "earshot/export.h"
#include "export/layouts.h"

typedef enum {
    ES_EXPORT_BY_ENDING,
    ES_EXPORT_SOFA,
    ES_EXPORT_CSV,
    ES_EXPORT_HESUVI,
    ES_EXPORT_LOUDSPEAKERS,
    ES_EXPORT_MHR,
    ES_EXPORT_PIPEWIRE,
    ES_EXPORT_WAV,
    ES_EXPORTS
} es_export_format;

extern const char *const es_export_names[ES_EXPORTS];
extern const char *const es_export_endings[ES_EXPORTS]; /* "" for a folder */

/* Zero for no change. */
struct es_export_settings {
    es_export_format format;
    const es_layout *layout;
    bool mirror;
    bool swap_ears;
    bool fill;
    double rate_hz;
    bool diffuse_field;
    json_t *headphones; /* a calibration */
    bool minimum_phase;
    bool built_in_delays;
    size_t length;
    double gain_db;
    bool normalise;
    bool plain;
    json_t *attributes;
};

ES_DESTRUCTOR(es_export_settings, es_export_settings_free)

/* The format to write `path` in. Fails if there is none, or the settings contradict it or each
 * other. */
bool es_export_choose_format(const es_export_settings *settings, const char *path,
                             es_export_format *format, es_error *error);

#endif
