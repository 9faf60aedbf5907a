/* Read one of the recordings that a calibration is made from. */
#include "calibrate/calibrate.h"
#include "dsp/vector.h"
#include "import/sweep_finder.h"
#include "observe/readings.h"
#include "rig/operator.h"

#define TOGETHER_S 2e-3

/* One ear's own sweep is its loudest; any other is the far side's, heard through the head. */
static es_sound *loudest_sweep(const es_sound *raw, int channel, es_inverse_sweep *inverse,
                               double *begin)
{
    ES_OWNED(es_found_sweeps) *found = es_find_sweeps(inverse, raw, (int[]){channel, 0});
    ES_OWNED(es_sound) *loudest = NULL;
    double most = 0;
    for (size_t i = 0; i < found->count; i++) {
        ES_OWNED(es_sound) *cut = es_cut_sweep(raw, found, i, found->begins[i], &(long){0});
        size_t frames = ES_MIN(cut->frames, (size_t)(found->end - found->first));
        double energy = es_energy(es_sound_channel(cut, (size_t)channel - 1), frames);
        if (energy > most) {
            es_sound_free(loudest);
            loudest = es_steal(&cut);
            most = energy;
            *begin = found->begins[i];
        }
    }
    return es_steal(&loudest);
}

/* Headphones are often swept one side after the other. Such a recording becomes one in which both
 * sound at once. */
static void bring_together(es_recording *made, es_inverse_sweep *inverse)
{
    int *channels = made->take.channels;
    double begins[ES_EARS] = {0};
    ES_OWNED(es_sound) *left =
        loudest_sweep(made->raw, channels[ES_LEFT], inverse, &begins[ES_LEFT]);
    ES_OWNED(es_sound) *right =
        loudest_sweep(made->raw, channels[ES_RIGHT], inverse, &begins[ES_RIGHT]);
    if (!left || !right || fabs(begins[ES_LEFT] - begins[ES_RIGHT]) < TOGETHER_S * left->rate_hz)
        return;
    es_sound_free(made->raw);
    made->raw = es_sound_new(ES_EARS, ES_MAX(left->frames, right->frames), left->rate_hz);
    for (int ear = 0; ear < ES_EARS; ear++) {
        const es_sound *own = ear ? right : left;
        memcpy(es_sound_channel(made->raw, (size_t)ear),
               es_sound_channel(own, (size_t)channels[ear] - 1), own->frames * sizeof(double));
        channels[ear] = ear + 1;
    }
}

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
    if (ears == ES_EARS)
        bring_together(made, inverse);
    made->deconvolved = es_take_read(inverse, &made->take, made->raw, error);
    if (!made->deconvolved ||
        !es_deconvolved_check(made->deconvolved, &made->take, inverse->sweep, error))
        return ES_FAIL_AT_NULL(error, "%s", path);
    if (made->take.readings.clipped_share > 0)
        es_note(origin->person, "warning: %s is clipped; record it again at a lower level", path);
    return es_steal(&made);
}
