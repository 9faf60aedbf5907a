/* The outliers that 'earshot publish' names in real databases: as published, and with some spoilt.
 */
#include "dsp/filter.h"
#include "dsp/vector.h"
#include "formats/csv.h"
#include "tests/accuracy/accuracy.h"

static json_t *publish(const char *inputs)
{
    write_text("study.ini", "[study]\nversion = 1\n");
    return answers("earshot publish %s --study study.ini -o database --json", inputs);
}

/* Of those who are no outliers, from their median: what the limits of publish/outliers.c must
 * exceed. */
static double widest(const json_t *subjects, const char *key)
{
    ES_AUTO double *values = es_doubles(json_array_size(subjects));
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(subjects); i++)
        if (!json_array_size(member(json_array_get(subjects, i), "outlier")))
            values[count++] = number(json_array_get(subjects, i), key);
    double median = es_quantile(values, count, 0.5);
    return fmax(es_quantile(values, count, 1) - median, median - es_quantile(values, count, 0));
}

static json_t *score_published(const char *folder)
{
    ES_AUTO char *inputs = es_format("'%s'/*.sofa", data_path(folder));
    json_t *result = publish(inputs);
    const json_t *all = member(result, "subjects");
    SHOW(folder, FIGURE("subjects", (double)json_array_size(all), 0),
         FIGURE("outliers", (double)json_array_size(member(result, "outliers")), 0),
         FIGURE("widest radius", widest(all, "head_radius_mm"), 1),
         FIGURE("ITD offset", widest(all, "itd_offset_us"), 0),
         FIGURE("ITD misfit", widest(all, "itd_misfit_us"), 0),
         FIGURE("ILD offset", widest(all, "ild_offset_db"), 1),
         FIGURE("level", widest(all, "level_db"), 1),
         FIGURE("ILD", widest(all, "ild_distance_db"), 1),
         FIGURE("spectrum", widest(all, "spectrum_distance_db"), 1));
    return result;
}

static void score_radius(const json_t *subjects)
{
    es_error error;
    int column = 0;
    ES_OWNED(es_csv) *table = es_csv_read(data_path("hutubs/anthropometry.csv"), "x1", &error);
    require(table && es_csv_column(table, "x1", &column, &error), &error);
    ES_AUTO double *radii = es_doubles(json_array_size(subjects));
    ES_AUTO double *widths = es_doubles(json_array_size(subjects));
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(subjects); i++) {
        const json_t *one = json_array_get(subjects, i);
        size_t row = 0;
        while (row < es_csv_rows(table) &&
               strcmp(es_csv_cell(table, row, 0), es_json_string(one, "name") + strlen("pp")) != 0)
            row++;
        widths[count] =
            row < es_csv_rows(table) ? strtod(es_csv_cell(table, row, column), NULL) : 0;
        radii[count] = number(one, "head_radius_mm");
        count += widths[count] > 0;
    }
    es_remove_mean(radii, count);
    es_remove_mean(widths, count);
    SHOW("radius against head width", FIGURE("people", (double)count, 0),
         FIGURE("correlation",
                es_dot(radii, widths, count) /
                    sqrt(es_energy(radii, count) * es_energy(widths, count)),
                2));
}

enum { SWAPPED, QUIET_EAR, DULL_EAR, LATE_EAR, QUIET, WRONG_RATE, FAULTS };

static void spoil(es_set *set, size_t fault)
{
    if (fault == SWAPPED)
        es_set_exchange_ears(set);
    set->rate_hz *= fault == WRONG_RATE ? 32000 / set->rate_hz : 1;
    for (size_t row = 0; row < es_set_rows(set); row++) {
        double *x = es_set_row(set, row);
        es_scale(x, set->length,
                 fault == QUIET                  ? es_db_gain(-10)
                 : fault == QUIET_EAR && row % 2 ? es_db_gain(-5)
                                                 : 1);
        if (fault == DULL_EAR && row % 2)
            es_butterworth(ES_LOW_PASS, 2, 6000, set->rate_hz, x, set->length);
        if (fault == LATE_EAR && row % 2)
            memmove(x + 3, x, (set->length - 3) * sizeof *x);
    }
}

static void score_spoilt(void)
{
    succeeds("mkdir planted");
    for (size_t i = 0; i < HELD_OUT; i++) {
        ES_OWNED(es_set) *set = load_set(held_out_path(i));
        ES_AUTO char *path = es_format("planted/spoilt%zu.sofa", i);
        spoil(set, i % FAULTS);
        es_set_put_attribute(set, "ListenerShortName", "");
        save_set(set, path);
    }
    ES_AUTO char *inputs = es_format("planted/* '%s'/*.sofa", data_path("hutubs"));
    ES_OWNED(json_t) *result = publish(inputs);
    double named = 0;
    for (size_t i = 0; i < json_array_size(member(result, "outliers")); i++)
        named += strstr(es_json_item(member(result, "outliers"), i), "spoilt") != NULL;
    at_least("spoilt sets among HUTUBS's that are named, of 12", named, HELD_OUT);
}

void score_database(void)
{
    if (!scores_all())
        return;
    puts("\nThe outliers of a database");
    json_decref(score_published("cipic"));
    ES_OWNED(json_t) *hutubs = score_published("hutubs");
    score_radius(member(hutubs, "subjects"));
    score_spoilt();
}
