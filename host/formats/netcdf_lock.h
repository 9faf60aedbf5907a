/* netCDF is not thread-safe, so a lock is held from the opening of a file to its closing. */
#ifndef ES_FORMATS_NETCDF_LOCK_H
#define ES_FORMATS_NETCDF_LOCK_H

#include "core/lock.h"

/* For ES_LOCKED. It also prepares the calling thread. */
pthread_mutex_t *es_netcdf_mutex(void);

#endif
