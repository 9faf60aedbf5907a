/* The routes of the operator's page, for the sessions in one folder. */
#ifndef ES_OPERATOR_SITE_H
#define ES_OPERATOR_SITE_H

#include "earshot/operator.h"
#include "web/server.h"

typedef struct es_operator_state es_operator_state;

/* `program` is earshot's own, with which sessions are processed. Notes also go to `terminal`, and
 * its interruption stops the page's own run. */
es_operator_state *es_operator_state_new(const char *rig, const char *sessions, const char *program,
                                         const es_callbacks *terminal);
void es_operator_state_free(es_operator_state *site);

es_site es_operator_site(es_operator_state *site);

#endif
