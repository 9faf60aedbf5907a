/* netCDF is not thread-safe, so a lock is held from the opening of a file to its closing. */
#include "formats/netcdf_lock.h"

#include <dlfcn.h>
#include <stdint.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

/* HDF5 prints each attribute that netCDF looks for in vain, and netCDF turns that off only in the
 * first thread that calls it. The switch is looked up, since it must be that of netCDF's own HDF5.
 */
pthread_mutex_t *es_netcdf_mutex(void)
{
    int (*set_printer)(int64_t stack, void *printer, void *user) =
        dlsym(RTLD_DEFAULT, "H5Eset_auto2");
    ES_LOCKED(&mutex);
    if (set_printer)
        set_printer(0, NULL, NULL);
    return &mutex;
}
