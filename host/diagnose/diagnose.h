/* Try a rig from end to end, with the chair empty. */
#ifndef ES_DIAGNOSE_H
#define ES_DIAGNOSE_H

#include "core/json.h"
#include "earshot/operator.h"
#include "rig/console.h"

/* Gives what docs/check.md describes. It fails only if rig.ini cannot be read: a check that was
 * broken off has its `error`, and what was found until then. */
json_t *es_diagnose(const char *rig, const es_callbacks *person, const es_console *console,
                    es_error *error);

/* Put its `changes` into rig.ini, where each old line stays as a comment. */
bool es_diagnosis_write(const json_t *diagnosis, const char *rig, es_error *error);

#endif
