/* One fit of when the sound passed the head's centre, over all of a person's observations.
 * docs/methods.md has the model. */
#ifndef ES_ALIGN_TIMING_H
#define ES_ALIGN_TIMING_H

#include "observe/observation.h"

/* Take each clock's latency and drift, each placement's time of flight and the subject's sway out
 * of every observation's time. Gives how many shared no time base with the rest, and so are timed
 * as a sphere would be. */
size_t es_align_times(es_observations *const *parts, size_t count);

#endif
