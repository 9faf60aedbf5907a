/* A take in memory: its record, its sound and its impulse responses. */
#ifndef ES_OBSERVE_RECORDING_H
#define ES_OBSERVE_RECORDING_H

#include "observe/deconvolution.h"

typedef struct {
    es_take take; /* its `stream` counts the card's restarts */
    es_sound *raw;
    es_deconvolved *deconvolved; /* NULL after a dropout */
    bool untracked;              /* the tracker was silent */
} es_recording;

static inline void es_recording_free(es_recording *recording)
{
    if (!recording)
        return;
    es_sound_free(recording->raw);
    es_deconvolved_free(recording->deconvolved);
    free(recording);
}
ES_DESTRUCTOR(es_recording, es_recording_free)

#endif
