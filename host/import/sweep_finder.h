/* Find the sweeps in a recording of any length, and the rate at which it was really made. */
#ifndef ES_IMPORT_SWEEP_FINDER_H
#define ES_IMPORT_SWEEP_FINDER_H

#include "observe/deconvolution.h"

typedef struct {
    double *begins; /* the frames at which the first sample of each sweep's file arrives */
    size_t count;
    double rate_hz; /* not the header's, if the sweep fits only at another */
    double first;   /* the frames from that first sample to the sweep's first sound, and its last */
    double end;
} es_found_sweeps;

/* `channels` count from 1, and 0 is none. The sweeps must not overlap. */
es_found_sweeps *es_find_sweeps(es_inverse_sweep *inverse, const es_sound *sound,
                                const int channels[ES_EARS]);
void es_found_sweeps_free(es_found_sweeps *found);
ES_DESTRUCTOR(es_found_sweeps, es_found_sweeps_free)

/* The first sweep that is not half over at a time; `count` if there is none. */
size_t es_sweep_at(const es_found_sweeps *found, double time_s);

/* One sweep with its decay, from a little before the frame `begin`, or from the recording's start
 * if that is NAN. `offset` receives the frame that it starts at. */
es_sound *es_cut_sweep(const es_sound *sound, const es_found_sweeps *found, size_t index,
                       double begin, long *offset);

#endif
