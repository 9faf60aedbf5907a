/* Directions between measured ones, in real sets: every other one of a level ring is left out. */
#include "hrtf/between.h"
#include "model/population_values.h"
#include "personalise/fill.h"
#include "tests/accuracy/accuracy.h"

static es_set *ring_of(const es_set *set, double first_deg, double step_deg)
{
    ES_AUTO size_t *indexes = es_alloc(360, sizeof *indexes);
    size_t count = 0;
    for (int step = 0; first_deg + step * step_deg < 360; step++) {
        es_direction at = {first_deg + step * step_deg, 0, 1};
        indexes[count] = es_set_nearest(set, at);
        count += es_angle_between_deg(set->directions[indexes[count]], at) < 0.5;
    }
    return es_set_pick(set, indexes, count);
}

static void score_set(const char *name, const char *path, double step_deg,
                      const es_population *population)
{
    es_error error;
    const es_compare_settings aligned = {.align = true};
    ES_OWNED(es_set) *set = load_set(path);
    ES_OWNED(es_set) *measured = ring_of(set, 0, step_deg);
    ES_OWNED(es_set) *rest = ring_of(set, step_deg / 2, step_deg);
    ES_OWNED(es_set) *filled = es_fill(measured, rest, population, &error);
    require(filled, &error);
    filled->count = rest->count;
    es_comparison ours = compare_sets(filled, rest, aligned);
    ES_OWNED(es_set) *turned = es_set_slice(measured, 0, measured->length);
    for (size_t i = 0; i < turned->count; i++)
        turned->directions[i].azimuth_deg += step_deg / 2;
    es_comparison nearest = compare_sets(turned, rest, aligned);
    double share = es_mix_at(measured->directions, measured->count, *rest->directions).error_share;
    ES_AUTO char *row = es_format("%s, every %g degrees", name, step_deg);
    SHOW(row, FIGURE("SD", ours.all.sd_db, 2), FIGURE("nearest SD", nearest.all.sd_db, 2),
         SDR("aligned SDR", ours.all.sdr_db), FIGURE("expected SDR", -es_power_db(share), 1));
    ES_AUTO char *what = es_format("%s: SD over the nearest take's", row);
    at_most(what, ours.all.sd_db / nearest.all.sd_db, 1);
}

void score_between(void)
{
    puts("\nFilling midway between measured neighbours");
    ES_OWNED(es_population) *population = held_out_population();
    score_set("MIT KEMAR", ES_KEMAR_PATH, 10, population);
    if (!scores_all())
        return;
    score_set("MIT KEMAR", ES_KEMAR_PATH, 20, population);
    score_set("ARI", data_path("other-labs/ari_dtf_nh2.sofa"), 10, population);
    for (size_t i = 0; i < 4; i++) {
        ES_AUTO char *name = es_format("person %zu", i + 1);
        score_set(name, held_out_path(i), 20, population);
    }
}
