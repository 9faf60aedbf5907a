/* The names under which programs find the virtual rig. */
#ifndef ES_VIRTUAL_NAMES_H
#define ES_VIRTUAL_NAMES_H

#define ES_VIRTUAL_CARD "earshot"
/* The same as a card with a mixer, hw:CARD=Virtual. It has the last number that ALSA knows. */
#define ES_VIRTUAL_CARD_ID "Virtual"
#define ES_VIRTUAL_CARD_NUMBER 31
#define ES_VIRTUAL_PORT "ttyEARSHOT"
#define ES_TRACKER_PORT "ttyTRACKER"
#define ES_TRACKER_VARIABLE "EARSHOT_RIG_TRACKER"
#define ES_BRIDGE_FORMAT "tcp:127.0.0.1:%u"
#define ES_DATAGRAM_FORMAT "udp:127.0.0.2:%u"
#define ES_TERMINAL_VARIABLE "EARSHOT_RIG_PORT"

#endif
