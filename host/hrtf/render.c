/* Put a sound at a direction, or move it along a path. */
#include "hrtf/render.h"

#include "dsp/fft.h"
#include "dsp/resample.h"
#include "dsp/vector.h"
#include "formats/csv.h"
#include "hrtf/between.h"

/* Each block fades in as the one before fades out, so a change of response makes no click. */
#define HOP_S 0.008

es_waypoint *es_path_read(const char *path, size_t *count, es_error *error)
{
    static const char *const names[] = {"time", "azimuth", "elevation"};
    ES_OWNED(es_csv) *csv = es_csv_read(path, "azimuth", error);
    int columns[ES_COUNT(names)];
    for (size_t i = 0; i < ES_COUNT(names); i++)
        if (!csv || !es_csv_column(csv, names[i], &columns[i], error))
            return NULL;
    *count = es_csv_rows(csv);
    if (columns[0] < 0 || !*count)
        return ES_FAIL_NULL(
            error, "%s: a path needs the columns time (in seconds) and azimuth, and a row at least",
            path);
    ES_AUTO es_waypoint *points = es_alloc(*count, sizeof *points);
    for (size_t row = 0; row < *count; row++) {
        double values[ES_COUNT(names)] = {0};
        for (size_t i = 0; i < ES_COUNT(names); i++)
            if ((i < 2 || *es_csv_cell(csv, row, columns[i])) &&
                !es_csv_quantity(csv, row, columns[i], i ? ES_DEGREES : ES_SECONDS, &values[i],
                                 error))
                return ES_FAIL_AT_NULL(error, "%s, line %zu", path, es_csv_line(csv, row));
        points[row] = (es_waypoint){values[0], {values[1], values[2], 1}};
        if (row && values[0] < points[row - 1].time_s)
            return ES_FAIL_NULL(error, "%s, line %zu: the times must rise", path,
                                es_csv_line(csv, row));
    }
    return es_steal(&points);
}

static es_direction place_at(const es_waypoint *path, size_t count, double time_s)
{
    size_t next = 0;
    while (next < count && path[next].time_s <= time_s)
        next++;
    if (!next || next == count)
        return path[es_less(next, 1)].direction;
    es_direction from = path[next - 1].direction;
    double share = (time_s - path[next - 1].time_s) / (path[next].time_s - path[next - 1].time_s);
    from.azimuth_deg += share * (path[next].direction.azimuth_deg - from.azimuth_deg);
    from.elevation_deg += share * (path[next].direction.elevation_deg - from.elevation_deg);
    return from;
}

/* The mean of the channels from `first` on, under a window whose halves add up to 1. */
static void take_block(const es_sound *sound, long first, size_t hop, double *block)
{
    ES_AUTO double *part = es_doubles(2 * hop);
    memset(block, 0, 2 * hop * sizeof *block);
    for (size_t channel = 0; channel < sound->channels; channel++) {
        es_window(es_sound_channel(sound, channel), sound->frames, first, part, 2 * hop);
        es_add_scaled(block, part, 2 * hop, 1 / (double)sound->channels);
    }
    for (size_t n = 0; n < hop; n++) {
        block[n] *= es_ramp((double)n / (double)hop);
        block[hop + n] *= 1 - es_ramp((double)n / (double)hop);
    }
}

es_sound *es_render(const es_set *set, const es_sound *sound, const es_waypoint *path, size_t count,
                    double *gap_deg)
{
    ES_OWNED(es_set) *own = es_set_resample(set, sound->rate_hz);
    size_t hop = ES_MAX(es_samples(HOP_S, sound->rate_hz), own->length / 8);
    size_t span = 2 * hop + own->length - 1;
    ES_OWNED(es_fft) *fft = es_fft_new(span);
    ES_AUTO double complex *filter = es_fft_spectrum(fft);
    ES_AUTO double *pair = es_doubles(ES_EARS * own->length);
    ES_AUTO double *block = es_doubles(2 * hop);
    ES_AUTO double *heard = es_doubles(span);
    es_sound *out = es_sound_new(ES_EARS, sound->frames + own->length - 1, sound->rate_hz);
    es_direction before = {NAN, NAN, 1};
    *gap_deg = 0;
    for (size_t middle = 0; middle < sound->frames + hop; middle += hop) {
        es_direction from = place_at(path, count, (double)middle / sound->rate_hz);
        if (from.azimuth_deg != before.azimuth_deg || from.elevation_deg != before.elevation_deg) {
            es_interpolate(own, from, pair);
            *gap_deg = fmax(*gap_deg, es_set_gap_deg(own, from));
        }
        before = from;
        take_block(sound, (long)middle - (long)hop, hop, block);
        es_fft_forward(fft, block, 2 * hop, filter);
        size_t skip = middle ? 0 : hop;
        size_t first = middle + skip - hop;
        for (size_t ear = 0; ear < ES_EARS; ear++) {
            es_fft_filter(fft, filter, pair + ear * own->length, own->length, heard, span);
            es_add_scaled(es_sound_channel(out, ear) + first, heard + skip,
                          ES_MIN(span - skip, out->frames - first), 1);
        }
    }
    return out;
}
