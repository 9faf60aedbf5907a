/* Write a netCDF file. The first error sticks, so calls can follow each other unchecked. */
#ifndef ES_NETCDF_WRITE_H
#define ES_NETCDF_WRITE_H

#include "core/base.h"

/* libmysofa, the reader inside most renderers, fails on longer ones. */
enum { ES_LONGEST_ATTRIBUTE = 4000 };

typedef struct {
    int file;
    int status;
} es_netcdf_writer;

void es_netcdf_note(es_netcdf_writer *out, int status);

/* As much of the text as an attribute holds, in whole characters; gives how many bytes that is. */
size_t es_netcdf_put_text(es_netcdf_writer *out, int id, const char *name, const char *text);

/* A dimension's id; it is made with this size if the file lacks it. */
int es_netcdf_dimension(es_netcdf_writer *out, const char *name, size_t size);

/* Have `fill` write a file of at most `bytes`, which appears whole or not at all. */
bool es_netcdf_write(const char *path, size_t bytes,
                     void (*fill)(es_netcdf_writer *out, const void *contents),
                     const void *contents, es_error *error);

#endif
