/* Model files; docs/formats.md gives the layout. */
#include <zlib.h>

#include "core/embed.h"
#include "core/model.h"
#include "formats/file.h"

ES_EMBED(shipped_model, "calibration/hrir.model");

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "model files are little-endian");
_Static_assert(sizeof(es_statistics) == 3811716, "the statistics are stored as they lie in memory");

enum { FORMAT_VERSION = 1 };

typedef struct {
    char magic[16];
    uint32_t version;
    uint32_t sources_size;
    uint32_t checksum; /* of all that follows the header */
} header;

static const char magic[16] = "earshot model\n";

static uint32_t checksum(const char *bytes, size_t size)
{
    return (uint32_t)crc32(0, (const unsigned char *)bytes + sizeof(header),
                           (unsigned)(size - sizeof(header)));
}

static bool all_finite(const float *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!(fabsf(values[i]) < 1e9F))
            return false;
    return true;
}

static bool is_sound(const es_statistics *statistics)
{
    bool sound = statistics->set_count >= 1 && all_finite(&statistics->set_count, 1) &&
                 all_finite(statistics->mean, ES_COUNT(statistics->mean)) &&
                 all_finite(statistics->covariance, ES_COUNT(statistics->covariance));
    for (const es_cell *cell = statistics->cells; cell < statistics->cells + ES_CELLS; cell++)
        sound &= cell->weight > 0 && all_finite(&cell->weight, 1) &&
                 all_finite(cell->row_scale, ES_CELL_LENGTH);
    return sound;
}

static es_model *decode(const char *bytes, size_t size, const char *name, es_error *error)
{
    header head = {0};
    memcpy(&head, bytes, ES_MIN(size, sizeof head));
    if (memcmp(head.magic, magic, sizeof magic) != 0)
        return ES_FAIL_NULL(
            error, "%s: this is not a model; 'earshot train' makes one from SOFA files", name);
    if (head.version > FORMAT_VERSION)
        return ES_FAIL_NULL(
            error, "%s: format version %u is newer than this earshot reads (%d); update earshot",
            name, head.version, FORMAT_VERSION);
    ES_OWNED(es_model) *model = es_alloc(1, sizeof *model);
    if (size == sizeof head + sizeof(es_statistics) + head.sources_size &&
        head.checksum == checksum(bytes, size)) {
        memcpy(&model->statistics, bytes + sizeof head, sizeof(es_statistics));
        model->sources = json_loadb(bytes + size - head.sources_size, head.sources_size, 0, NULL);
    }
    if (!json_is_array(model->sources) || !is_sound(&model->statistics))
        return ES_FAIL_NULL(error, "%s: the model is cut short or damaged; copy or train it again",
                            name);
    return es_steal(&model);
}

es_model *es_model_read(const char *path, es_error *error)
{
    if (!path)
        return decode(shipped_model, (uintptr_t)shipped_model_end - (uintptr_t)shipped_model,
                      "the shipped model", error);
    size_t size = 0;
    ES_AUTO char *bytes = es_file_read(path, (size_t)64 << 20, &size, error);
    return bytes ? decode(bytes, size, path, error) : NULL;
}

bool es_model_write(const es_model *model, const char *path, es_error *error)
{
    header head = {.version = FORMAT_VERSION,
                   .sources_size = (uint32_t)json_dumpb(model->sources, NULL, 0, JSON_COMPACT)};
    size_t size = sizeof head + sizeof(es_statistics) + head.sources_size;
    ES_AUTO char *bytes = es_alloc(size, 1);
    memcpy(bytes + sizeof head, &model->statistics, sizeof(es_statistics));
    json_dumpb(model->sources, bytes + size - head.sources_size, head.sources_size, JSON_COMPACT);
    memcpy(head.magic, magic, sizeof magic);
    head.checksum = checksum(bytes, size);
    memcpy(bytes, &head, sizeof head);
    return es_file_write(path, bytes, size, error);
}
