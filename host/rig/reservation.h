/* Borrow a sound card from PipeWire or PulseAudio, by org.freedesktop.ReserveDevice1 on the
 * session's D-Bus. */
#ifndef ES_RIG_RESERVATION_H
#define ES_RIG_RESERVATION_H

#include "core/base.h"

typedef struct es_reservation es_reservation;

/* Fails only if another program holds the card and keeps it. With no bus there is nobody to ask. */
es_reservation *es_reserve_card(int card, es_error *error);
/* Give it back, once the card is closed. The bus does the same for a program that is killed. */
void es_reservation_release(es_reservation *reservation);
ES_DESTRUCTOR(es_reservation, es_reservation_release)

/* The program that gave the card up, or NULL. */
const char *es_reservation_lender(const es_reservation *reservation);

#endif
