/* One response for a calibration, live or from a file. */
#ifndef ES_CAPTURE_H
#define ES_CAPTURE_H

#include "calibrate/calibrate.h"
#include "session/bench.h"

/* Record `take` at `*level_db`, which is first found from below if it is NAN. A take that is spoilt
 * is repeated a few times. */
es_recording *es_capture_live(es_bench *bench, es_hearer *hearer, es_take take, double *level_db,
                              es_error *error);

/* One of the origin's recordings, with its first `ears` channels. */
es_recording *es_capture_file(const es_origin *origin, size_t index, int ears, es_hearer *hearer,
                              es_error *error);

#endif
