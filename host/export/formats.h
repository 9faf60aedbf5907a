/* A writer for each format, which writes whole or not at all. */
#ifndef ES_EXPORT_FORMATS_H
#define ES_EXPORT_FORMATS_H

#include "export/settings.h"

typedef struct {
    const es_set *set;    /* at the directions that the format has */
    const double *delays; /* for each row, in samples; NULL if they are built in */
    const es_export_settings *settings;
    const char *path;
    json_t *warnings;
} es_export_job;

typedef bool es_export_writer(const es_export_job *job, es_error *error);

es_export_writer es_write_wav_folder, es_write_hesuvi, es_write_loudspeakers, es_write_level_table,
    es_write_mhr, es_write_pipewire;

enum { ES_MHR_LONGEST = 128, ES_MHR_STEP = 8 };

/* A silent set with the directions of an .mhr file, in its order. */
es_set *es_mhr_grid(void);

/* The SOFA file that goes with a PipeWire configuration; the caller frees the name. */
char *es_pipewire_sofa_path(const char *path);
const es_layout *es_pipewire_layout(const es_export_settings *settings);

#endif
