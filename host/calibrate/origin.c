/* Read one of the recordings that a calibration is made from. */
#include "calibrate/calibrate.h"
#include "process/readings.h"
#include "rig/operator.h"

es_recording *es_origin_recording(const es_origin *origin, size_t index, int ears,
                                  es_inverse_sweep *inverse, es_error *error)
{
    const char *path = origin->recordings[index];
    ES_OWNED(es_recording) *made = es_alloc(1, sizeof *made);
    made->take = es_take_blank(ES_TAKE_REFERENCE);
    for (int ear = 0; ear < ES_EARS; ear++)
        made->take.channels[ear] = ear >= ears             ? 0
                                   : origin->channels[ear] ? origin->channels[ear]
                                                           : ear + 1;
    made->raw = es_sound_read(path, error);
    if (!made->raw)
        return NULL;
    made->deconvolved = es_take_deconvolve(inverse, &made->take, made->raw, error);
    if (!made->deconvolved ||
        !es_deconvolved_check(made->deconvolved, &made->take, inverse->sweep, error))
        return ES_FAIL_AT_NULL(error, "%s", path);
    if (es_is_clipped(&made->take, made->raw))
        es_note(origin->person, "warning: %s is clipped; record it again at a lower level", path);
    made->take.readings = es_read_take(&made->take, made->raw, made->deconvolved);
    return es_steal(&made);
}
