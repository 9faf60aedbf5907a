/* The settings of the cards' own mixers, which earshot reads and never changes. */
#ifndef ES_RIG_MIXER_H
#define ES_RIG_MIXER_H

#include "rig/config.h"

/* {"Capture Volume": "20, 20", ...}, with every control that can be set. It is empty for a device
 * that is no card. The names on a second card begin with "capture card: ". */
json_t *es_mixer_read(const es_rig *rig);

/* Lists of sentences: one for each control that both have and that differs, and one for each that
 * would spoil a measurement. */
json_t *es_mixer_changes(const json_t *before, const json_t *now);
json_t *es_mixer_hazards(const json_t *mixer);

#endif
