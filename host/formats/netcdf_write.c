/* Write a netCDF file. */
#include "formats/netcdf_write.h"

#include <errno.h>
#include <fcntl.h>
#include <netcdf.h>
#include <unistd.h>

#include "formats/file.h"
#include "formats/netcdf_lock.h"

void es_netcdf_note(es_netcdf_writer *out, int status)
{
    if (out->status == NC_NOERR)
        out->status = status;
}

size_t es_netcdf_put_text(es_netcdf_writer *out, int id, const char *name, const char *text)
{
    size_t length = strnlen(text, ES_LONGEST_ATTRIBUTE);
    while (length && (text[length] & 0xC0) == 0x80)
        length--;
    es_netcdf_note(out, nc_put_att_text(out->file, id, name, length, text));
    return length;
}

int es_netcdf_dimension(es_netcdf_writer *out, const char *name, size_t size)
{
    int id = 0;
    if (nc_inq_dimid(out->file, name, &id) != NC_NOERR)
        es_netcdf_note(out, nc_def_dim(out->file, name, size, &id));
    return id;
}

bool es_netcdf_write(const char *path, size_t bytes,
                     void (*fill)(es_netcdf_writer *out, const void *contents),
                     const void *contents, es_error *error)
{
    ES_AUTO char *draft = es_draft_begin(path, error);
    if (!draft)
        return false;
    int file = open(draft, O_RDWR | O_CLOEXEC);
    /* HDF5 does not recover from a failed write, so find out first whether the file will fit. */
    es_netcdf_writer out = {.status = file < 0 ? errno : posix_fallocate(file, 0, (off_t)bytes)};
    if (out.status == NC_NOERR) {
        ES_LOCKED(es_netcdf_mutex());
        ES_AUTO char *name = es_netcdf_name(file);
        out.status = nc_create(name, NC_NETCDF4 | NC_CLOBBER, &out.file);
        if (out.status == NC_NOERR) {
            fill(&out, contents);
            es_netcdf_note(&out, nc_close(out.file));
        }
    }
    close(file);
    if (out.status != NC_NOERR)
        es_error_set_as(error, es_code_of_errno(out.status), "%s: cannot write it: %s", path,
                        nc_strerror(out.status));
    return es_draft_finish(draft, path, out.status == NC_NOERR, error);
}
