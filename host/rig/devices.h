/* What is plugged in, for filling in rig.ini. */
#ifndef ES_RIG_DEVICES_H
#define ES_RIG_DEVICES_H

#include "core/json.h"

/* [{name, description, outputs, inputs, rates_hz}]; a busy direction has null channels. */
json_t *es_list_cards(void);

/* [{name, description, link}], with the lasting /dev/serial/by-id link where there is one. */
json_t *es_list_ports(void);

#endif
