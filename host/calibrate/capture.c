/* One response for a calibration, live or from a file. */
#include "calibrate/capture.h"

#include "acquire/level.h"

enum { MOST_TRIES = 3 };

static const char *fault_of(const es_inverse_sweep *inverse, const es_recording *made,
                            const es_recording *before)
{
    if (!made->deconvolved)
        return "the sound card lost frames";
    if (es_is_clipped(&made->take, made->raw))
        return "the input is clipped; lower its gain";
    if (made->take.readings.snr_db < ES_WEAKEST_SNR_DB)
        return "too little signal; check the output, the amplifier and the microphones";
    es_evidence evidence = {&made->take,
                            made->raw,
                            made->deconvolved,
                            NULL,
                            before ? &before->take : NULL,
                            before ? before->deconvolved : NULL};
    if (es_came_early(&evidence))
        return "the sound card lost frames";
    return es_has_burst(inverse->sweep, &evidence) ? "there was a burst of noise" : NULL;
}

es_recording *es_capture_live(es_recorder *recorder, es_inverse_sweep *inverse, es_take take,
                              const es_recording *last, es_error *error)
{
    if (es_rig_has_two_clocks(recorder->rig)) {
        take.repeats = ES_MAX(take.repeats, 2);
        take.drift_ppm = NAN;
    }
    ES_OWNED(es_recording) *own = last ? NULL : es_find_level(recorder, inverse, take, error);
    const es_recording *before = last ? last : own;
    if (!before)
        return NULL;
    take.level_db = before->take.level_db;
    for (int tries = 1;; tries++) {
        ES_OWNED(es_recording) *made = es_recorder_record(recorder, inverse, take, error);
        const char *fault =
            made ? fault_of(inverse, made, before->deconvolved ? before : NULL) : NULL;
        if (!fault)
            return es_steal(&made);
        if (tries == MOST_TRIES)
            return ES_FAIL_NULL(error, "the sweep failed %d times: %s", MOST_TRIES, fault);
        es_note(recorder->person, "%s; trying again", fault);
        es_recording_free(own);
        before = own = es_steal(&made);
    }
}

es_recording *es_capture_file(const es_origin *origin, size_t index, int ears,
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
        return ES_FAIL_NULL(error, "%s: %s", path, error->message);
    if (es_is_clipped(&made->take, made->raw))
        es_note(origin->person, "warning: %s is clipped; record it again at a lower level", path);
    made->take.readings = es_read_take(&made->take, made->raw, made->deconvolved);
    return es_steal(&made);
}
