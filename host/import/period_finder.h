/* Find the sweeps in a recording of one period that was played back to back. */
#ifndef ES_IMPORT_PERIOD_FINDER_H
#define ES_IMPORT_PERIOD_FINDER_H

#include "observe/deconvolution.h"

/* A slot for every period that lies whole within the recording. */
typedef struct {
    double *arrivals; /* in frames at the sweep's rate; NAN where nothing was played */
    size_t count;
    double drift_ppm; /* by which they come later than the period says */
} es_periods;

/* `channels` count from 1, and 0 is none. With a `still` scene, the drift is exact; a head in
 * motion hides a small one, which is then given as zero. Fails if there is no whole sweep. */
es_periods *es_find_periods(es_inverse_sweep *inverse, const es_sound *sound,
                            const int channels[ES_EARS], bool still, es_error *error);
void es_periods_free(es_periods *periods);
ES_DESTRUCTOR(es_periods, es_periods_free)

#endif
