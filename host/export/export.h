/* Shape a set as its settings say, and write it. */
#ifndef ES_EXPORT_EXPORT_H
#define ES_EXPORT_EXPORT_H

#include "export/settings.h"

/* As es_export_with. Gives the set as it was written, and adds sentences to `warnings`. */
es_set *es_export(const es_set *set, const es_export_settings *settings, const char *path,
                  json_t *warnings, es_error *error);

#endif
