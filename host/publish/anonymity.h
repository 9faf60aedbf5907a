/* Leave out of a coded subject's files all text and dates that came with the input. */
#ifndef ES_PUBLISH_ANONYMITY_H
#define ES_PUBLISH_ANONYMITY_H

#include "core/set.h"

/* Nothing is searched for a name, since a name can be written in too many ways. Numbers stay, and
 * words that are earshot's own. `made_now` is whether its History is. Gives the names of what was
 * left out. */
json_t *es_anonymise(es_set *set, bool made_now);

#endif
