/* Loudspeaker layouts, and a set's responses at their places. */
#include "export/layouts.h"

#include "hrtf/between.h"

#define WIDEST_GAP_DEG 15.0

/* The LFE channel is heard from the centre. */
#define FRONT                                                                                      \
    {"FL", 30, 0}, {"FR", 330, 0}, {"FC", 0, 0},                                                   \
    {                                                                                              \
        "LFE", 0, 0                                                                                \
    }
#define FIVE                                                                                       \
    FRONT, {"RL", 110, 0},                                                                         \
    {                                                                                              \
        "RR", 250, 0                                                                               \
    }
#define SEVEN                                                                                      \
    FRONT, {"RL", 135, 0}, {"RR", 225, 0}, {"SL", 90, 0},                                          \
    {                                                                                              \
        "SR", 270, 0                                                                               \
    }

/* Systems A, B, I, C, D and J of ITU-R BS.2051, at their nominal angles. */
static const es_layout layouts[] = {
    {"2.0", {{"FL", 30, 0}, {"FR", 330, 0}}},
    {"5.1", {FIVE}},
    {"7.1", {SEVEN}},
    {"5.1.2", {FIVE, {"TFL", 30, 30}, {"TFR", 330, 30}}},
    {"5.1.4", {FIVE, {"TFL", 30, 30}, {"TFR", 330, 30}, {"TRL", 110, 30}, {"TRR", 250, 30}}},
    {"7.1.4", {SEVEN, {"TFL", 45, 30}, {"TFR", 315, 30}, {"TRL", 135, 30}, {"TRR", 225, 30}}}};

const es_layout es_hesuvi_layout = {"HeSuVi",
                                    {{"FL", 30, 0},
                                     {"SL", 90, 0},
                                     {"RL", 150, 0},
                                     {"FC", 0, 0},
                                     {"FR", 330, 0},
                                     {"SR", 270, 0},
                                     {"RR", 210, 0}}};

const es_layout *es_layout_named(const char *name)
{
    ES_AUTO char *pointed = es_format("%s", name);
    for (char *comma = NULL; (comma = strchr(pointed, ','));)
        *comma = '.';
    for (size_t i = 0; i < ES_COUNT(layouts); i++)
        if (!strcmp(pointed, layouts[i].name))
            return &layouts[i];
    return NULL;
}

es_set *es_layout_grid(const es_layout *layout)
{
    size_t count = 0;
    while (layout->places[count].channel)
        count++;
    es_set *grid = es_set_new(count, 1, 48000);
    for (size_t i = 0; i < count; i++)
        grid->directions[i] =
            (es_direction){layout->places[i].azimuth_deg, layout->places[i].elevation_deg, 1};
    return grid;
}

const es_direction *es_first_gap(const es_set *set, const es_set *grid)
{
    for (size_t i = 0; i < grid->count; i++)
        if (es_set_gap_deg(set, grid->directions[i]) > WIDEST_GAP_DEG)
            return &grid->directions[i];
    return NULL;
}

es_set *es_set_at(const es_set *set, const es_set *grid)
{
    ES_AUTO size_t *nearest = es_alloc(grid->count, sizeof *nearest);
    for (size_t i = 0; i < grid->count; i++)
        nearest[i] = es_set_nearest(set, grid->directions[i]);
    es_set *out = es_set_pick(set, nearest, grid->count);
    es_set_forget_file(out);
    for (size_t i = 0; i < grid->count; i++) {
        out->directions[i].azimuth_deg = grid->directions[i].azimuth_deg;
        out->directions[i].elevation_deg = grid->directions[i].elevation_deg;
        es_interpolate(set, grid->directions[i], es_set_response(out, i, ES_LEFT));
    }
    return out;
}
