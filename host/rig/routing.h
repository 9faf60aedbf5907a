/* What ALSA's plug-ins do to the sound between a program and its card. */
#ifndef ES_RIG_ROUTING_H
#define ES_RIG_ROUTING_H

#include "core/base.h"

/* From alsa-lib's description of an open device (snd_pcm_dump). Fails if it might resample or, for
 * `playback`, if one channel would reach several outputs. */
bool es_routing_check(const char *description, bool playback, es_error *error);

#endif
