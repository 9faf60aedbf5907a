/* What the population model gives people whom it never saw: `fill` and `predict`. */
#include <glob.h>

#include "dsp/vector.h"
#include "hrtf/between.h"
#include "model/population_train.h"
#include "model/population_values.h"
#include "personalise/body_measures.h"
#include "personalise/fill.h"
#include "personalise/predict.h"
#include "tests/accuracy/accuracy.h"

/* The nearest that HUTUBS has to Nishino's nine. */
#define NINE "d5,d6,d1,d3,theta2,x1,x2,x3,x16"

static es_population_trainer *trainer_of(const char *columns)
{
    es_error error;
    glob_t files = {0};
    ES_OWNED(json_t) *people =
        es_measures_read(data_path("hutubs/anthropometry.csv"), columns, &error);
    es_population_trainer *trainer = es_population_trainer_new();
    glob(data_path("hutubs/*.sofa"), 0, NULL, &files);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        const char *name = basename(files.gl_pathv[i]);
        ES_OWNED(es_set) *set = load_set(files.gl_pathv[i]);
        require(people && es_population_trainer_add(trainer, set, name,
                                                    es_measures_find(people, name), &error),
                &error);
    }
    globfree(&files);
    return trainer;
}

static const char *name_in(const es_population_trainer *trainer, size_t person)
{
    return es_json_string(json_array_get(trainer->sources, person), "name");
}

static es_population *model_without(const es_population_trainer *trainer, const char *names)
{
    es_error error;
    ES_AUTO bool *left_out = es_alloc(json_array_size(trainer->sources), sizeof *left_out);
    for (size_t person = 0; person < json_array_size(trainer->sources); person++)
        left_out[person] = strstr(names, name_in(trainer, person)) != NULL;
    es_population *model = es_population_trainer_fit(trainer, left_out, &error);
    require(model, &error);
    return model;
}

es_population *held_out_population(void)
{
    ES_OWNED(es_population_trainer) *trainer = trainer_of(NULL);
    char held_out[1024] = "";
    for (size_t i = 0; i < HELD_OUT; i++)
        snprintf(held_out + strlen(held_out), sizeof held_out - strlen(held_out), " %s",
                 basename(held_out_path(i)));
    return model_without(trainer, held_out);
}

typedef enum { ONE_RING, THREE_RINGS, HALF_CIRCLE, NINETEEN, FIVE, PATTERNS } pattern;

static bool is_measured(const es_set *set, size_t index, pattern which)
{
    es_direction from = set->directions[index];
    size_t scattered = which == FIVE ? 5 : 19;
    for (size_t i = 0; which >= NINETEEN && i < scattered; i++) {
        es_direction place = {137.5 * (double)i,
                              es_degrees(asin(-0.5 + 1.5 * (double)i / (double)scattered)), 1};
        if (es_set_nearest(set, place) == index)
            return true;
    }
    bool level = fabs(from.elevation_deg) < 0.1;
    return which == THREE_RINGS
               ? level || fabs(from.elevation_deg + 30) < 0.1 || fabs(from.elevation_deg - 40) < 0.1
               : which < NINETEEN && level && (which == ONE_RING || from.azimuth_deg < 180.1);
}

static es_set *part_of(const es_set *set, pattern which, bool measured)
{
    ES_AUTO size_t *indexes = es_alloc(set->count, sizeof *indexes);
    size_t count = 0;
    for (size_t index = 0; index < set->count; index++)
        if (is_measured(set, index, which) == measured)
            indexes[count++] = index;
    return es_set_pick(set, indexes, count);
}

enum { NEAREST, MEAN, FILLED, GUESSES };

static void fill_and_score(const es_set *set, pattern which, const es_population *model,
                           es_comparison scores[GUESSES])
{
    es_error error;
    ES_OWNED(es_set) *measured = part_of(set, which, true);
    ES_OWNED(es_set) *rest = part_of(set, which, false);
    ES_AUTO size_t *nearest = es_alloc(rest->count, sizeof *nearest);
    for (size_t index = 0; index < rest->count; index++)
        nearest[index] = es_set_nearest(measured, rest->directions[index]);
    es_set *guesses[GUESSES] = {es_set_pick(measured, nearest, rest->count),
                                es_predict(model, NULL, ES_PREDICT_MEAN, rest, set->rate_hz),
                                es_fill(measured, rest, model, &error)};
    require(guesses[FILLED], &error);
    memcpy(guesses[NEAREST]->directions, rest->directions, rest->count * sizeof(es_direction));
    for (size_t i = 0; i < GUESSES; i++) {
        guesses[i]->count = rest->count;
        scores[i] = compare_sets(guesses[i], rest, (es_compare_settings){0});
        es_set_free(guesses[i]);
    }
}

static void show_fill(const char *name, const es_comparison scores[GUESSES])
{
    SHOW(name, FIGURE("nearest SD", scores[NEAREST].all.sd_db, 2),
         FIGURE("nearest ITD", scores[NEAREST].itd_error_us, 0),
         FIGURE("mean SD", scores[MEAN].all.sd_db, 2),
         FIGURE("mean ITD", scores[MEAN].itd_error_us, 0),
         FIGURE("SD", scores[FILLED].all.sd_db, 2), FIGURE("ITD", scores[FILLED].itd_error_us, 0));
}

void score_fill(void)
{
    static const char *const names[PATTERNS] = {"horizontal ring", "rings at -30, 0 and 40",
                                                "half circle", "19 directions", "5 directions"};
    static const char *const others[] = {"cipic/subject_003.sofa", "cipic/subject_021.sofa",
                                         "other-labs/ari_dtf_nh2.sofa", NULL};
    puts("\nFilling: SD, and ITD error in microseconds, at the directions not measured");
    ES_OWNED(es_population) *model = held_out_population();
    es_comparison scores[PATTERNS][GUESSES] = {0};
    for (pattern which = 0; which < PATTERNS; which++) {
        for (size_t i = 0; i < HELD_OUT; i++) {
            if (!is_drawn(which * HELD_OUT + i, PATTERNS * HELD_OUT, 2))
                continue;
            ES_OWNED(es_set) *set = load_set(held_out_path(i));
            ES_AUTO char *name = es_format("%s, person %zu", names[which], i + 1);
            es_comparison own[GUESSES];
            fill_and_score(set, which, model, own);
            show_fill(name, own);
            for (size_t guess = 0; guess < GUESSES; guess++)
                add_share(&scores[which][guess], own[guess], 1.0 / HELD_OUT);
        }
        if (scores_all())
            show_fill(names[which], scores[which]);
    }
    if (!scores_all())
        return;
    double least_lead_db = INFINITY;
    for (size_t i = 0; i < ES_COUNT(others); i++) {
        ES_OWNED(es_set) *set = load_set(others[i] ? data_path(others[i]) : ES_KEMAR_PATH);
        es_comparison own[GUESSES] = {0};
        fill_and_score(set, ONE_RING, model, own);
        show_fill(others[i] ? others[i] : "MIT KEMAR", own);
        least_lead_db = fmin(least_lead_db, fmin(own[NEAREST].all.sd_db, own[MEAN].all.sd_db) -
                                                own[FILLED].all.sd_db);
    }
    at_most("from the horizontal ring: SD", scores[ONE_RING][FILLED].all.sd_db, 4.0);
    at_most("from three rings: SD", scores[THREE_RINGS][FILLED].all.sd_db, 3.2);
    at_most("from the horizontal ring: ITD error", scores[ONE_RING][FILLED].itd_error_us, 30);
    at_most("from three rings: ITD error", scores[THREE_RINGS][FILLED].itd_error_us, 30);
    at_least("other labs: SD below the better baseline's, for the worst set", least_lead_db, 0);
}

/* The mean size of the error in each response's delay, once the loudspeaker's distance is taken
 * out. */
static double delay_error_ms(const es_set *set, const es_set *truth)
{
    ES_OWNED(es_decomposition) *ours = es_decomposition_new(set);
    ES_OWNED(es_decomposition) *theirs = es_decomposition_new(truth);
    size_t rows = es_set_rows(set);
    es_add_scaled(ours->delays_s, theirs->delays_s, rows, -1);
    double sum_s = 0;
    for (size_t row = 0; row < rows; row++)
        sum_s += fabs(ours->delays_s[row] - es_mean(ours->delays_s, rows));
    return 1e3 * sum_s / (double)rows;
}

enum { LOW_SD, WHOLE_SD, DELAY, FIGURES };

static void score_prediction(const es_set *set, const es_set *truth, double figures[FIGURES])
{
    figures[LOW_SD] =
        compare_sets(set, truth, (es_compare_settings){1, 8000, .no_fit = false}).all.sd_db;
    figures[WHOLE_SD] = compare_sets(set, truth, (es_compare_settings){0}).all.sd_db;
    figures[DELAY] = delay_error_ms(set, truth);
}

static void show_prediction(const char *who, const char *what, es_predict_method method,
                            const double figures[FIGURES])
{
    ES_AUTO char *name = es_format("%s, %s, %s", who, what, es_predict_names[method]);
    SHOW(name, FIGURE("SD to 8 kHz", figures[LOW_SD], 2),
         FIGURE("SD to 16 kHz", figures[WHOLE_SD], 2),
         FIGURE("delay error in ms", figures[DELAY], 4));
}

/* Each person who has measures is left out in turn, with their second set if they have one. */
static void leave_each_out(const char *columns, const char *what, double figures[][FIGURES])
{
    ES_OWNED(es_population_trainer) *trainer = trainer_of(columns);
    double count = 0;
    for (size_t i = 0; i < json_array_size(trainer->people); i++) {
        const json_t *person = json_array_get(trainer->people, i);
        const char *name = name_in(trainer, i);
        if (!json_object_size(json_object_get(person, "left")) ||
            !is_drawn(i, json_array_size(trainer->people), 2))
            continue;
        const char *twice = "pp22_HRIRs_measured.sofa pp88_HRIRs_measured.sofa";
        ES_OWNED(es_population) *model = model_without(trainer, strstr(twice, name) ? twice : name);
        ES_AUTO char *file = es_format("hutubs/%s", name);
        ES_OWNED(es_set) *whole = load_set(data_path(file));
        ES_OWNED(es_set) *truth = part_of(whole, ONE_RING, true);
        ES_AUTO char *who = es_format("%.*s", (int)strcspn(name, "_"), name);
        for (es_predict_method method = 0; method <= ES_PREDICT_MEAN; method++) {
            ES_OWNED(es_set) *set = es_predict(model, person, method, truth, truth->rate_hz);
            double own[FIGURES];
            score_prediction(set, truth, own);
            es_add_scaled(figures[method], own, FIGURES, 1);
            if (method == ES_PREDICT_RIDGE)
                show_prediction(who, what, method, own);
        }
        count++;
    }
    ES_AUTO char *all = es_format("%g people", count);
    for (es_predict_method method = 0; scores_all() && method <= ES_PREDICT_MEAN; method++) {
        es_scale(figures[method], FIGURES, 1 / count);
        show_prediction(all, what, method, figures[method]);
    }
}

void score_predict(void)
{
    puts("\nFrom body measures, horizontal plane");
    for (int nine = 0; nine < 2; nine++) {
        const char *what = nine ? "nine measures" : "all measures";
        double figures[3][FIGURES] = {{0}};
        leave_each_out(nine ? NINE : NULL, what, figures);
        if (!scores_all())
            return;
        ES_AUTO char *level = es_format("%s: SD of the default above the mean's", what);
        ES_AUTO char *delay = es_format("%s: delay error of the default over the mean's", what);
        at_most(level, figures[ES_PREDICT_RIDGE][WHOLE_SD] - figures[ES_PREDICT_MEAN][WHOLE_SD], 0);
        at_most(delay, figures[ES_PREDICT_RIDGE][DELAY] / figures[ES_PREDICT_MEAN][DELAY], 1);
    }
}
