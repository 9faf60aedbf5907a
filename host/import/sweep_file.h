/* The file that was played. */
#ifndef ES_IMPORT_SWEEP_FILE_H
#define ES_IMPORT_SWEEP_FILE_H

#include "formats/wav.h"

/* From the channel with the most energy: another may have only timing marks. */
es_sound *es_sweep_read(const char *path, es_error *error);
/* The same for one period of sweeps that were played back to back. */
es_sound *es_period_read(const char *path, es_error *error);

/* A file that holds one sweep several times over. */
typedef struct {
    size_t count; /* 1 if it does not */
    size_t first; /* the frame at which its first period begins */
    size_t period;
} es_repeats;

es_repeats es_find_repeats(const es_sound *played);

#endif
