/* A factored set as a folder. */
#include "personalise/factor_folder.h"

#include <unistd.h>

#include "dsp/fft.h"
#include "formats/file.h"

typedef struct {
    es_factors *items[ES_MOST_REGIONS];
    size_t count;
} region_list;

static char *region_path(const char *folder, size_t region, const char *name)
{
    return region ? es_format("%s/region-%zu/%s", folder, region, name)
                  : es_format("%s/%s", folder, name);
}

static size_t region_of(es_direction direction, size_t regions)
{
    double vector[3];
    es_direction_vector(direction, vector);
    return (size_t)((vector[1] < -1e-9) + 2 * (vector[0] < -1e-9) + 4 * (vector[2] < -1e-9)) %
           regions;
}

static void remove_pair(const char *folder, size_t region)
{
    static const char *const names[] = {"common.wav", "directional.sofa", ""};
    for (size_t i = 0; i < ES_COUNT(names) - !region; i++) {
        ES_AUTO char *path = region_path(folder, region, names[i]);
        (void)(*names[i] ? unlink(path) : rmdir(path));
    }
}

/* Old filters go first, so that an old half and a new one never lie together. */
static bool write_regions(const char *folder, const void *contents, es_error *error)
{
    const region_list *list = contents;
    for (size_t region = 0; region <= ES_MOST_REGIONS; region++)
        remove_pair(folder, region);
    for (size_t i = 0; i < list->count; i++) {
        size_t region = list->count > 1 ? i + 1 : 0;
        ES_AUTO char *place = region_path(folder, region, "");
        ES_AUTO char *common = region_path(folder, region, "common.wav");
        ES_AUTO char *directional = region_path(folder, region, "directional.sofa");
        if (!es_folder_make(place, error) ||
            !es_sound_write(list->items[i]->common, common, error) ||
            !es_sofa_write(list->items[i]->directional, directional, error))
            return false;
    }
    return true;
}

static json_t *describe_ear(const region_list *list, int ear)
{
    double energy = 0;
    double error = 0;
    double window_error = 0;
    es_factor_start start = ES_START_BEST;
    size_t rounds = 0;
    for (size_t i = 0; i < list->count; i++) {
        energy += list->items[i]->energy[ear];
        error += list->items[i]->error[ear];
        window_error += list->items[i]->window_error[ear];
        start = i ? start : list->items[i]->start[ear];
        rounds = ES_MAX(rounds, list->items[i]->rounds[ear]);
    }
    return json_pack("{so so ss sI}", "error_db", es_json_rounded(es_power_db(error / energy), 2),
                     "window_error_db", es_json_rounded(es_power_db(window_error / energy), 2),
                     "start", es_factor_start_names[start], "rounds", (json_int_t)rounds);
}

json_t *es_factor_regions(const es_set *set, const es_factor_options *options, size_t regions,
                          const char *folder, es_error *error)
{
    if (options->length > set->length || set->length > ES_LONGEST_FACTORED)
        return ES_FAIL_NULL(
            error,
            "the responses have %zu samples; that must be at least the common filter's %zu, and at "
            "most %d ('earshot export --length' shortens them)",
            set->length, options->length, ES_LONGEST_FACTORED);
    region_list list = {0};
    ES_AUTO size_t *indexes = es_alloc(set->count, sizeof *indexes);
    for (size_t region = 0; region < regions; region++) {
        size_t count = 0;
        for (size_t index = 0; index < set->count; index++)
            if (region_of(set->directions[index], regions) == region)
                indexes[count++] = index;
        ES_OWNED(es_set) *part = count ? es_set_pick(set, indexes, count) : NULL;
        if (part)
            list.items[list.count++] = es_factor(part, options);
    }
    ES_OWNED(json_t) *figures =
        json_pack("{sI sI sI so so}", "length", (json_int_t)options->length, "directional_length",
                  (json_int_t)set->length - (json_int_t)options->length + 1, "regions",
                  (json_int_t)list.count, "left", describe_ear(&list, ES_LEFT), "right",
                  describe_ear(&list, ES_RIGHT));
    bool written =
        !folder || (es_is_folder(folder) ? write_regions(folder, &list, error)
                                         : es_folder_write(folder, write_regions, &list, error));
    for (size_t i = 0; i < list.count; i++)
        es_factors_free(list.items[i]);
    return written ? es_steal(&figures) : NULL;
}

static es_set *read_region(const char *folder, size_t region, es_error *error)
{
    ES_AUTO char *common_path = region_path(folder, region, "common.wav");
    ES_AUTO char *directional_path = region_path(folder, region, "directional.sofa");
    ES_OWNED(es_sound) *common = es_sound_read(common_path, error);
    ES_OWNED(es_set) *directional = common ? es_sofa_read(directional_path, error) : NULL;
    if (!directional)
        return NULL;
    if (common->channels != ES_EARS || fabs(common->rate_hz - directional->rate_hz) > 1 ||
        common->frames > ES_LONGEST_FACTORED)
        return ES_FAIL_NULL(error, "%s: this is not the common filter of %s", common_path,
                            directional_path);
    es_set *set =
        es_set_like(directional, directional->length + common->frames - 1, directional->rate_hz);
    ES_OWNED(es_fft) *fft = es_fft_new(set->length);
    ES_AUTO double complex *filter = es_fft_spectrum(fft);
    for (int ear = 0; ear < ES_EARS; ear++) {
        es_fft_forward(fft, es_sound_channel(common, (size_t)ear), common->frames, filter);
        for (size_t index = 0; index < set->count; index++)
            es_fft_filter(fft, filter, es_set_response(directional, index, ear),
                          directional->length, es_set_response(set, index, ear), set->length);
    }
    return set;
}

es_set *es_factor_folder_read(const char *folder, es_error *error)
{
    ES_OWNED(es_set) *whole = NULL;
    for (size_t region = 1; region <= ES_MOST_REGIONS; region++) {
        ES_AUTO char *place = region_path(folder, region, "");
        if (!es_is_folder(place))
            break;
        ES_OWNED(es_set) *part = read_region(folder, region, error);
        if (!part || (whole && (part->length != whole->length || part->rate_hz != whole->rate_hz)))
            return part
                       ? ES_FAIL_NULL(error, "%s: it does not belong with the other regions", place)
                       : NULL;
        ES_OWNED(es_set) *before = whole;
        whole = before ? es_set_join(before, part) : es_steal(&part);
    }
    return whole ? es_steal(&whole) : read_region(folder, 0, error);
}
