/* A recording that is being imported, and which of its sweeps is which row's. */
#ifndef ES_IMPORT_SOURCE_FILE_H
#define ES_IMPORT_SOURCE_FILE_H

#include "import/sweep_finder.h"
#include "import/take_list.h"

typedef struct {
    const es_listed_take *first_row; /* that names it */
    es_sound *sound;
    int channels[ES_EARS];
    bool lossy;
    es_found_sweeps *sweeps; /* NULL for an impulse response */
    size_t spare;            /* sweeps that no row asked for */
    /* If the sweeps were played at a steady pace: the frame at which the first would have reached
     * the head's centre, and the whole frames from one to the next. Otherwise NAN. */
    double origin;
    double period;
    int stream;
    double sweep_rate_hz;
} es_source_file;

/* `rows` are the whole list, and `row` the first of them to name the file. `channels` are those
 * that the user gave, or zero. */
es_source_file *es_source_file_open(es_inverse_sweep *inverse, const es_listed_take *rows,
                                    size_t count, const es_listed_take *row,
                                    const int channels[ES_EARS], es_error *error);
void es_source_file_free(es_source_file *source);
ES_DESTRUCTOR(es_source_file, es_source_file_free)

bool es_rows_share_file(const es_listed_take *one, const es_listed_take *other);

/* A row's part of it, which the caller frees; NULL if that is the whole sound. The take receives
 * where that lay, at the sweep's rate, and its stream: `number` if the cut has lost the time base
 * or is the first of a steady pace. */
es_sound *es_source_file_part(es_source_file *source, const es_listed_take *row, int number,
                              es_take *take);

#endif
