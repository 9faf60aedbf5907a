/* A recording that is being imported, and which of its sweeps is which row's. */
#include "import/source_file.h"

#include "core/direction.h"
#include "dsp/vector.h"

#define STEADY_S 0.3e-3 /* a head's arrivals keep this close to a steady pace */

void es_source_file_free(es_source_file *source)
{
    if (!source)
        return;
    es_sound_free(source->sound);
    es_found_sweeps_free(source->sweeps);
    free(source);
}

bool es_rows_share_file(const es_listed_take *one, const es_listed_take *other)
{
    return !strcmp(one->file, other->file) &&
           !strcmp(one->right ? one->right : "", other->right ? other->right : "");
}

/* The two are taken to have begun at one instant, as the tracks of one recorder do. */
static es_sound *join_ears(const es_listed_take *row, const int channels[ES_EARS], es_error *error)
{
    const char *paths[ES_EARS] = {row->file, row->right};
    ES_OWNED(es_sound) *left = es_sound_read(row->file, error);
    ES_OWNED(es_sound) *right = left ? es_sound_read(row->right, error) : NULL;
    if (!right)
        return NULL;
    if (left->rate_hz != right->rate_hz)
        return ES_FAIL_NULL(error, "%s is at %g Hz and %s at %g; both ears need one rate",
                            row->file, left->rate_hz, row->right, right->rate_hz);
    ES_OWNED(es_sound) *both =
        es_sound_new(ES_EARS, ES_MAX(left->frames, right->frames), left->rate_hz);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        const es_sound *own = ear ? right : left;
        size_t channel = own->channels > 1 ? (size_t)channels[ear] : 1;
        if (!channel || channel > own->channels)
            return ES_FAIL_NULL(error,
                                "%s: it has %zu channels, and is listed as one ear's; say which "
                                "with --channels",
                                paths[ear], own->channels);
        memcpy(es_sound_channel(both, ear), es_sound_channel(own, channel - 1),
               own->frames * sizeof(double));
    }
    return es_steal(&both);
}

/* Rows with no start take the sweeps in order. If there is only one they all get it, and the checks
 * name them. */
static size_t sweep_of(const es_source_file *source, const es_listed_take *row)
{
    size_t index = 0;
    if (!isnan(row->start_s))
        return es_sweep_at(source->sweeps, row->start_s);
    for (const es_listed_take *other = source->first_row; other < row; other++)
        index += isnan(other->start_s) && es_rows_share_file(other, row);
    return source->sweeps->count > 1 ? index : 0;
}

static double centre_frame(const es_source_file *source, const es_listed_take *row, size_t index)
{
    return source->sweeps->begins[index] -
           source->sweeps->rate_hz *
               fmin(es_sphere_delay_s(row->from, ES_LEFT), es_sphere_delay_s(row->from, ES_RIGHT));
}

/* A straight line through the arrivals, if they keep to one. What is left of a frame in each period
 * is the drift of the recorder's clock, which align/timing.h finds. */
static void find_pace(es_source_file *source, double *indexes, double *centres, size_t count)
{
    double middle = es_remove_mean(indexes, count);
    double centre = es_remove_mean(centres, count);
    double period = es_dot(indexes, centres, count) / es_energy(indexes, count);
    es_add_scaled(centres, indexes, count, -period);
    if (count > 3 && isfinite(period) &&
        es_peak(centres, count) < STEADY_S * source->sweeps->rate_hz) {
        source->origin = round(centre - middle * period);
        source->period = round(period);
    }
}

static bool share_out(es_source_file *source, const es_listed_take *end, es_error *error)
{
    const es_listed_take *first = source->first_row;
    size_t found = source->sweeps->count;
    ES_AUTO double *indexes = es_doubles((size_t)(end - first));
    ES_AUTO double *centres = es_doubles((size_t)(end - first));
    size_t count = 0;
    size_t wanted = 0;
    bool timed = false;
    for (const es_listed_take *row = first; row < end && found; row++) {
        if (!es_rows_share_file(row, first))
            continue;
        size_t index = sweep_of(source, row);
        timed |= !isnan(row->start_s);
        wanted++;
        if (index >= found && !isnan(row->start_s))
            return ES_FAIL(error,
                           "%s: line %zu starts at %g s, but the last sweep begins at %.2f s",
                           row->file, row->line, row->start_s,
                           source->sweeps->begins[found - 1] / source->sweeps->rate_hz);
        if (index < found) {
            indexes[count] = (double)index;
            centres[count++] = centre_frame(source, row, index);
        }
    }
    if (count < wanted)
        return ES_FAIL(
            error,
            "%s: it holds %zu sweeps, and %zu rows name it; remove the rows that were not "
            "recorded, or give each its time in a column 'start'",
            first->file, found, wanted);
    source->spare = timed ? 0 : es_less(found, wanted);
    find_pace(source, indexes, centres, count);
    return true;
}

es_source_file *es_source_file_open(es_inverse_sweep *inverse, const es_listed_take *rows,
                                    size_t count, const es_listed_take *row,
                                    const int channels[ES_EARS], es_error *error)
{
    ES_OWNED(es_source_file) *source = es_alloc(1, sizeof *source);
    *source = (es_source_file){row, .origin = NAN, .period = NAN,
                               .sweep_rate_hz = inverse->sweep->rate_hz};
    source->sound = row->right ? join_ears(row, channels, error) : es_sound_read(row->file, error);
    if (!source->sound)
        return NULL;
    for (int ear = 0; ear < ES_EARS; ear++)
        source->channels[ear] = channels[ear] && !row->right ? channels[ear] : ear + 1;
    source->lossy = es_sound_is_lossy(row->file) || (row->right && es_sound_is_lossy(row->right));
    if (es_is_pulse(inverse->sweep))
        return isnan(row->start_s)
                   ? es_steal(&source)
                   : ES_FAIL_NULL(error, "a start picks a sweep, and --responses has none; give "
                                         "each response a file of its own");
    source->sweeps = es_find_sweeps(inverse, source->sound, source->channels);
    return share_out(source, rows + count, error) ? es_steal(&source) : NULL;
}

es_sound *es_source_file_part(es_source_file *source, const es_listed_take *row, int number,
                              es_take *take)
{
    const es_found_sweeps *found = source->sweeps;
    if (!found || !found->count)
        return NULL;
    size_t index = sweep_of(source, row);
    double due = source->origin + (double)index * source->period;
    bool stands_alone =
        found->count < 2 || (isnan(row->start_s) && source->spare == found->count - 1);
    long offset = 0;
    es_sound *part = found->count < 2
                         ? NULL
                         : es_cut_sweep(source->sound, found, index,
                                        stands_alone ? NAN : found->begins[index], &offset);
    double scale = source->sweep_rate_hz / found->rate_hz;
    if (!stands_alone) {
        take->stream = source->stream = isnan(due) || !source->stream ? number : source->stream;
        take->capture_frame = scale * (double)offset;
        take->playback_frame = scale * (isnan(due) ? found->begins[index] : due);
    }
    if (take->back_to_back) { /* its repeats are sought where they are known to be */
        double start = fmax(0, round(scale * (found->begins[index] - (double)offset)) +
                                   (double)take->sources->start_frame);
        take->sources->start_frame = (size_t)start;
        take->playback_frame -= start;
    }
    return part;
}
