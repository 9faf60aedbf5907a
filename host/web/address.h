/* The port and the token of a listener's page, kept in its folder. A page that is still open then
 * finds the program again after a restart, and can send what it has not yet saved. */
#ifndef ES_WEB_ADDRESS_H
#define ES_WEB_ADDRESS_H

#include "web/server.h"

/* Blank if there is none, or if the folder is a copy of the one that it was kept in. */
es_address es_address_recall(const char *folder);
bool es_address_keep(const char *folder, es_address address, es_error *error);

#endif
