/* The formats that a set can be written in. */
#include "hrtf/export.h"

#include <strings.h>

#include "dsp/curve.h"
#include "dsp/onset.h"
#include "formats/file.h"
#include "formats/sofa.h"
#include "formats/wav.h"
#include "hrtf/compare.h"
#include "hrtf/interpolate.h"

#define WIDEST_GAP_DEG 15.0

enum { FIRST_BAND = -10, LAST_BAND = 12 }; /* third octaves from 1 kHz */

const char *const es_export_names[ES_EXPORTS] = {"sofa", "wav", "hesuvi", "csv"};

es_export_format es_export_format_of(const char *path)
{
    const char *ending = strrchr(path, '.') ? strrchr(path, '.') : "";
    return !strcasecmp(ending, ".sofa")  ? ES_EXPORT_SOFA
           : !strcasecmp(ending, ".wav") ? ES_EXPORT_HESUVI
           : !strcasecmp(ending, ".csv") ? ES_EXPORT_CSV
                                         : ES_EXPORT_WAV;
}

static bool fill_folder(const char *folder, const void *contents, es_error *error)
{
    const es_set *set = contents;
    for (size_t index = 0; index < set->count; index++) {
        ES_AUTO char *path =
            es_format("%s/%04zu_az%g_el%g.wav", folder, index + 1,
                      round(100 * set->directions[index].azimuth_deg) / 100,
                      round(100 * set->directions[index].elevation_deg) / 100 + 0.0);
        if (!es_sound_write(&(es_sound){ES_EARS, set->length, set->rate_hz,
                                        es_set_response(set, index, ES_LEFT)},
                            path, error))
            return false;
    }
    return true;
}

/* The left loudspeakers and the centre for the left ear, then all mirrored. */
static bool write_hesuvi(const es_set *set, const char *path, es_error *error)
{
    static const double azimuths_deg[] = {30, 30, 90, 90, 150, 150, 0};
    size_t half = ES_COUNT(azimuths_deg);
    ES_OWNED(es_sound) *sound = es_sound_new(2 * half, set->length, set->rate_hz);
    ES_OWNED(es_interpolator) *interpolator = es_interpolator_new(set);
    ES_AUTO double *pair = es_doubles(ES_EARS * set->length);
    for (size_t channel = 0; channel < sound->channels; channel++) {
        es_direction from = es_direction_for_ear((es_direction){azimuths_deg[channel % half], 0, 1},
                                                 channel >= half);
        if (es_set_gap_deg(set, from) > WIDEST_GAP_DEG)
            return ES_FAIL(error,
                           "%s: the set has nothing near azimuth %g; 'earshot fill' completes it",
                           path, es_wrap_360(from.azimuth_deg));
        es_interpolate(interpolator, from, pair);
        memcpy(es_sound_channel(sound, channel), pair + channel % 2 * set->length,
               set->length * sizeof *pair);
    }
    return es_sound_write(sound, path, error);
}

static double band_hz(int band)
{
    return 1000 * exp2(band / 3.0);
}

static bool write_table(const es_set *set, const char *path, es_error *error)
{
    ES_OWNED(es_fft) *fft = es_fft_new(ES_MAX(2 * set->length, es_samples(0.1, set->rate_hz)));
    ES_AUTO char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    int last = ES_MIN(LAST_BAND, (int)floor(3 * log2(0.44 * set->rate_hz / 1000)));
    fputs("azimuth_deg,elevation_deg,distance_m,predicted,itd_us,ild_db", out);
    for (int ear = 0; ear < ES_EARS; ear++)
        for (int band = FIRST_BAND; band <= last; band++)
            fprintf(out, ",%s_%.0f_hz_db", es_ear_names[ear], band_hz(band));
    for (size_t index = 0; index < set->count; index++) {
        es_direction from = set->directions[index];
        fprintf(out, "\n%g,%g,%g,%d,%.1f,%.2f", from.azimuth_deg, from.elevation_deg,
                from.distance_m, set->predicted && set->predicted[index],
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
    fclose(out);
    return es_file_write(path, text, size, error);
}

bool es_export(const es_set *set, const double *delays, es_export_format format, const char *path,
               es_error *error)
{
    switch (format) {
    case ES_EXPORT_SOFA:
        return es_sofa_write_delayed(set, delays, path, error);
    case ES_EXPORT_WAV:
        return es_folder_write(path, fill_folder, set, error);
    case ES_EXPORT_HESUVI:
        return write_hesuvi(set, path, error);
    default:
        return write_table(set, path, error);
    }
}
