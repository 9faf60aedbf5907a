/* The inputs' levels as they come, for an operator to watch. */
#ifndef ES_RIG_METER_H
#define ES_RIG_METER_H

#include <stdatomic.h>

#include "earshot/set.h"

/* The sound thread writes it, and any other may read it. */
typedef struct {
    atomic_bool live;              /* the card is open */
    _Atomic double peaks[ES_EARS]; /* full scale is 1; a peak falls back by 20 dB a second */
} es_meter;

#endif
