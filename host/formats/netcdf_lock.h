/* netCDF is not thread-safe, so a lock is held from the opening of a file to its closing. */
#ifndef ES_FORMATS_NETCDF_LOCK_H
#define ES_FORMATS_NETCDF_LOCK_H

#include "core/base.h"
#include "core/lock.h"

/* For ES_LOCKED. It also prepares the calling thread. */
pthread_mutex_t *es_netcdf_mutex(void);

/* netCDF takes a backslash for a slash, and some names for addresses on the network. So it is given
 * a file that is open already, by this name, which the caller frees. */
static inline char *es_netcdf_name(int file)
{
    return es_format("/proc/self/fd/%d", file);
}

#endif
