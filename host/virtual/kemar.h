/* The demo's subject. */
#ifndef ES_VIRTUAL_KEMAR_H
#define ES_VIRTUAL_KEMAR_H

#include "core/set.h"

/* MIT's KEMAR with a true bass. The published set carries its loudspeaker's roll-off, and is 10 dB
 * down at 100 Hz, where any real head is at 0 dB. */
es_set *es_kemar_read(es_error *error);

#endif
