/* Take a coded subject's name, paths and notes out of what is published. */
#ifndef ES_PUBLISH_ANONYMITY_H
#define ES_PUBLISH_ANONYMITY_H

#include "publish/roster.h"

/* Only what is known to be no note stays, and of that nothing that mentions the subject or a file.
 */
void es_anonymise(es_set *set, const es_subject *subject);

/* Whether a text has a word of the subject's names, or of `other`. */
bool es_mentions(const char *text, const es_subject *subject, const char *other);

#endif
