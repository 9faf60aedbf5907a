/* One fit of when the sound passed the head's centre, over all of a person's observations.
 * docs/methods.md has the model. */
#ifndef ES_ALIGN_TIMING_H
#define ES_ALIGN_TIMING_H

#include "observe/observation.h"

/* A result's delays are in doubt from here on; rms. */
#define ES_CLOCK_DOUBT_S 3e-6

typedef struct {
    size_t strays;   /* that share no time base with the rest, and are timed as a sphere would be */
    double clocks_s; /* rms: what is unknown of the clocks leaves this much in the delays */
} es_time_doubts;

/* Take each clock's latency and drift, each placement's time of flight and the subject's sway out
 * of every observation's time. */
es_time_doubts es_align_times(es_observations *const *parts, size_t count);

#endif
