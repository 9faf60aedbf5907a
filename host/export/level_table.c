/* A set as a table of ITD, ILD and third-octave levels. */
#include <stdio.h>

#include "dsp/curve.h"
#include "dsp/onset.h"
#include "export/formats.h"
#include "formats/file.h"
#include "hrtf/compare.h"

enum { FIRST_BAND = -10, LAST_BAND = 12 }; /* third octaves from 1 kHz */

static double band_hz(int band)
{
    return 1000 * exp2(band / 3.0);
}

static void print_table(const void *contents, FILE *out)
{
    const es_set *set = contents;
    ES_OWNED(es_fft) *fft = es_fft_new(ES_MAX(2 * set->length, es_samples(0.1, set->rate_hz)));
    int last = ES_MIN(LAST_BAND, (int)floor(3 * log2(0.44 * set->rate_hz / 1000)));
    fputs("azimuth_deg,elevation_deg,distance_m,predicted,itd_us,ild_db", out);
    for (int ear = 0; ear < ES_EARS; ear++)
        for (int band = FIRST_BAND; band <= last; band++)
            fprintf(out, ",%s_%.0f_hz_db", es_ear_names[ear], band_hz(band));
    for (size_t index = 0; index < set->count; index++) {
        es_direction from = set->directions[index];
        fprintf(out, "\n%g,%g,%g,%d,%.1f,%.2f", from.azimuth_deg, from.elevation_deg,
                from.distance_m, es_set_is_predicted(set, index),
                1e6 * es_itd_s(fft, es_set_response(set, index, ES_LEFT),
                               es_set_response(set, index, ES_RIGHT), set->length, set->rate_hz),
                es_ild_db(fft, set, index, 200, 16000));
        for (int ear = 0; ear < ES_EARS; ear++) {
            ES_OWNED(es_curve) *level = es_curve_of(fft, es_set_response(set, index, ear),
                                                    set->length, set->rate_hz, 1.0 / 3);
            for (int band = FIRST_BAND; band <= last; band++)
                fprintf(out, ",%.2f", es_curve_at(level, band_hz(band)));
        }
    }
    fputc('\n', out);
}

bool es_write_level_table(const es_export_job *job, es_error *error)
{
    return es_file_print(job->path, print_table, job->set, error);
}
