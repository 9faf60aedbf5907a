/* What a loudspeaker's head-absent reference holds after its direct sound, and how much of that is
 * the room. */
#ifndef ES_ESTIMATE_REFERENCE_H
#define ES_ESTIMATE_REFERENCE_H

#include "estimate/cepstrum.h"
#include "estimate/echo.h"
#include "estimate/loudspeaker.h"

typedef struct {
    double elevation_deg;
    double top_hz;
    es_bands *bands;
    double *cepstra; /* [microphone][sample], at the bands' length */
} es_reference;

/* From the two microphones' responses, which lie one after the other, up to `latest_s`. The sweep
 * reached `top_hz`. */
es_reference *es_reference_new(const double *pair, size_t length, double rate_hz, double top_hz,
                               double latest_s);
void es_reference_free(es_reference *reference);
ES_DESTRUCTOR(es_reference, es_reference_free)

/* One with nothing in it yet, to hold against the reference's. */
es_cepstrum *es_reference_cepstrum(const es_reference *reference);

/* The echoes at one microphone, but for those that are taken for the loudspeaker's. */
es_echoes es_reference_echoes(const es_reference *reference, int ear, const es_room_share *share);

/* The same up to `latest_s` for the response of one bare microphone, with no ears to ask. */
es_echoes es_room_echoes(const double *x, size_t length, double rate_hz, double top_hz,
                         double latest_s);

#endif
