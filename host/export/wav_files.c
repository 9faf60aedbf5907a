/* A set as WAV files: one for each direction, or one for a layout of loudspeakers. */
#include "export/formats.h"
#include "formats/file.h"
#include "formats/wav.h"

static void warn_of_level(const es_export_job *job)
{
    es_warn_of_full_scale(job->set->samples, es_set_rows(job->set) * job->set->length, job->path,
                          "--normalise or --gain lowers it", job->warnings);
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

bool es_write_wav_folder(const es_export_job *job, es_error *error)
{
    warn_of_level(job);
    return es_folder_write(job->path, fill_folder, job->set, error);
}

bool es_write_loudspeakers(const es_export_job *job, es_error *error)
{
    const es_set *set = job->set;
    warn_of_level(job);
    return es_sound_write(&(es_sound){es_set_rows(set), set->length, set->rate_hz, set->samples},
                          job->path, error);
}

/* The left loudspeakers and the centre for the left ear, then all mirrored. */
bool es_write_hesuvi(const es_export_job *job, es_error *error)
{
    static const size_t rows[] = {0, 1, 2, 3, 4, 5, 6, 9, 8, 11, 10, 13, 12, 7};
    const es_set *set = job->set;
    ES_OWNED(es_sound) *sound = es_sound_new(ES_COUNT(rows), set->length, set->rate_hz);
    for (size_t channel = 0; channel < sound->channels; channel++)
        memcpy(es_sound_channel(sound, channel), es_set_row(set, rows[channel]),
               set->length * sizeof(double));
    warn_of_level(job);
    return es_sound_write(sound, job->path, error);
}
