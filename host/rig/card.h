/* Which of the machine's sound cards an ALSA device's name stands for. */
#ifndef ES_RIG_CARD_H
#define ES_RIG_CARD_H

#include "rig/config.h"

enum { ES_NO_CARD = -1, ES_RIG_CARDS = 2 };

/* The numbers of the rig's cards, without opening them. A device that is no card, such as JACK,
 * gives ES_NO_CARD, and so does the second if it is the same as the first. */
void es_rig_cards(const es_rig *rig, int cards[ES_RIG_CARDS]);

#endif
