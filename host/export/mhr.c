/* OpenAL Soft's .mhr, in the version MinPHR02, which every release from 1.19 on reads. */
#include <stdio.h>

#include "dsp/vector.h"
#include "export/formats.h"
#include "formats/file.h"
#include "model/population_values.h"

#define FULL_SCALE 8388608.0 /* of 24 bits */
#define NEAREST_MM 50.0
#define FARTHEST_MM 2500.0

enum { SAMPLES_OF_24_BITS = 1, BOTH_EARS = 1, DISTANCES = 1, LONGEST_DELAY = 63, MOST_RINGS = 128 };

/* Evenly spaced rings from below to above, each clockwise from the front. */
es_set *es_mhr_grid(void)
{
    es_set *grid = es_default_grid(1);
    es_set_mirror(grid);
    return grid;
}

static void put_integer(FILE *out, long value, int bytes)
{
    for (int i = 0; i < bytes; i++)
        fputc((int)((unsigned long)value >> 8 * i & 0xFF), out);
}

static void put_header(FILE *out, const es_set *set)
{
    unsigned char azimuths[MOST_RINGS] = {0};
    size_t rings = 0;
    for (size_t i = 0; i < set->count; i++) {
        rings += !i || set->directions[i].elevation_deg != set->directions[i - 1].elevation_deg;
        azimuths[rings - 1]++;
    }
    double distance_m = set->directions[es_set_nearest(set, (es_direction){0, 0, 1})].distance_m;
    fputs("MinPHR02", out);
    put_integer(out, lround(set->rate_hz), 4);
    fputc(SAMPLES_OF_24_BITS, out);
    fputc(BOTH_EARS, out);
    fputc((int)set->length, out);
    fputc(DISTANCES, out);
    put_integer(out, lround(es_clamp(1e3 * distance_m, NEAREST_MM, FARTHEST_MM)), 2);
    fputc((int)rings, out);
    fwrite(azimuths, 1, rings, out);
}

/* Only the difference between the ears is kept, so that it is rounded once. */
static long delay_of(const es_export_job *job, size_t row)
{
    return lround(fmax(0, job->delays[row] - job->delays[row ^ 1]));
}

static void put_all(const void *contents, FILE *out)
{
    const es_export_job *job = contents;
    const es_set *set = job->set;
    double gain =
        fmin(FULL_SCALE, (FULL_SCALE - 1) / es_peak(set->samples, es_set_rows(set) * set->length));
    put_header(out, set);
    for (size_t index = 0; index < set->count; index++)
        for (size_t i = 0; i < ES_EARS * set->length; i++)
            put_integer(out,
                        lround(gain * es_set_response(set, index, (int)(i % ES_EARS))[i / ES_EARS]),
                        3);
    for (size_t row = 0; row < es_set_rows(set); row++)
        put_integer(out, delay_of(job, row), 1);
}

bool es_write_mhr(const es_export_job *job, es_error *error)
{
    const es_set *set = job->set;
    for (size_t row = 0; row < es_set_rows(set); row++)
        if (delay_of(job, row) > LONGEST_DELAY)
            return ES_FAIL(error,
                           "%s: an ITD of %ld samples is more than the %d that the format holds; "
                           "choose a lower --rate, such as 48000",
                           job->path, delay_of(job, row), LONGEST_DELAY);
    double peak = es_peak(set->samples, es_set_rows(set) * set->length);
    if (peak > 1)
        es_json_say(job->warnings,
                    "%s is turned down by %.1f dB, since the format ends at full scale.", job->path,
                    2 * es_power_db(peak));
    return es_file_print(job->path, put_all, job, error);
}
