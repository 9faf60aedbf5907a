/* One response for a calibration, live or from a file. */
#ifndef ES_CAPTURE_H
#define ES_CAPTURE_H

#include "acquire/recorder.h"
#include "calibrate/calibrate.h"

/* Record `take` at the level of `last` and check it against that. With no `last`, the level is
 * first found from below. A take that is spoilt is repeated a few times. */
es_recording *es_capture_live(es_recorder *recorder, es_inverse_sweep *inverse, es_take take,
                              const es_recording *last, es_error *error);

/* One of the origin's recordings, with its first `ears` channels. */
es_recording *es_capture_file(const es_origin *origin, size_t index, int ears,
                              es_inverse_sweep *inverse, es_error *error);

#endif
