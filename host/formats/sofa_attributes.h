/* A SOFA file's global attributes. */
#ifndef ES_SOFA_ATTRIBUTES_H
#define ES_SOFA_ATTRIBUTES_H

#include "core/set.h"
#include "formats/netcdf_write.h"

#define ES_NO_LICENSE "No license provided, ask the author for permission"

typedef enum { ES_SOFA_HRIR, ES_SOFA_HEADPHONES } es_convention;

void es_sofa_read_attributes(int file, es_set *set);
void es_sofa_write_attributes(es_netcdf_writer *out, const es_set *set, es_convention convention);

/* The name of an attribute that a user wants to set, in SOFA's spelling if SOFA has it. Fails if it
 * is no name, or one of those that earshot writes itself. */
const char *es_sofa_attribute_name(const char *name, es_error *error);

/* Whether earshot writes that attribute itself, whatever the set says. */
bool es_sofa_is_stated(const char *name);

#endif
