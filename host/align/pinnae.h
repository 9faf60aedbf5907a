/* Front against back, which the ITD cannot tell: by how the population's pinnae colour each. */
#ifndef ES_ALIGN_PINNAE_H
#define ES_ALIGN_PINNAE_H

#include "observe/observation.h"

/* Where the spectra lie between the population's at these azimuths (0) and with front and back
 * exchanged (1). The deviation is that of people. */
es_uncertain es_front_at_back(const es_observation *const *observed, const double *azimuths_deg,
                              size_t total);

/* Whether that reading surely has them exchanged. */
static inline bool es_is_exchanged(es_uncertain front_at_back)
{
    return front_at_back.value > 0 && es_stands_out(front_at_back, 0.5);
}

#endif
