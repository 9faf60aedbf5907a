/* Describe a set, and say what is wrong with it. */
#ifndef ES_HRTF_INSPECT_H
#define ES_HRTF_INSPECT_H

#include "core/set.h"

#define ES_SIDES_CHECK "sides"
#define ES_MIRRORED "the set is mirrored: the ear that faces away from the source leads"
#define ES_MIRROR_ADVICE                                                                           \
    "If the channels were exchanged, which is the likelier, 'earshot export --swap-ears' mends "   \
    "it; "                                                                                         \
    "if the azimuths run clockwise, --mirror does. The sound cannot tell which, and the wrong "    \
    "one "                                                                                         \
    "gives the person's mirror image."

/* Bring a graded set's verdict in line with which ear leads now. `option` is the one of `export`
 * that was just applied, or NULL. */
void es_set_revise_sides(es_set *set, const char *option);

/* Add a sentence to `warnings` if responses are silent, and one if they are clipped. */
void es_inspect_faults(const es_set *set, json_t *warnings);

/* Fail, saying what to do, if the set is long enough to hold a room, mirrored, or partly silent. */
bool es_check_plain(const es_set *set, es_error *error);

/* How many directions repeat an earlier one; `repeats`, unless NULL, receives which. */
size_t es_set_mark_repeats(const es_set *set, bool *repeats);

/* Its sizes, attributes and quality. */
json_t *es_inspect(const es_set *set);

#endif
