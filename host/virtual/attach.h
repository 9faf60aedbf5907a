/* Make the virtual card and port visible to the programs that this process starts. */
#ifndef ES_VIRTUAL_ATTACH_H
#define ES_VIRTUAL_ATTACH_H

#include "virtual/options.h"

/* The path of a part of the rig (the plug-in, the shim, the firmware); the caller frees it. */
char *es_rig_part(const char *name);

/* Write an ALSA configuration into `folder` and set the environment. */
bool es_rig_attach(const es_rig_options *options, const char *folder, const char *socket,
                   const char *state, const char *port, es_error *error);

#endif
