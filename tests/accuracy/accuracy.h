/* The figures of docs/accuracy.md, each beside its baseline and its target. */
#ifndef TESTS_ACCURACY_H
#define TESTS_ACCURACY_H

#include <stdio.h>

#include "earshot/compare.h"
#include "earshot/estimate.h"
#include "model/model.h"
#include "model/population.h"
#include "tests/accuracy/figures.h"
#include "tests/support/check.h"

enum { METHODS = 3, HELD_OUT = 12, SONICOM_PEOPLE = 8, REFIT_PEOPLE = 12 };

/* A file in the public data; valid until the next call. */
const char *data_path(const char *name);

/* The HUTUBS people whom no model here has seen: every sixth set, and never the dummy head or the
 * person who was measured twice. */
const char *held_out_path(size_t index);

/* Other people, on whom the estimator's parameters are fitted. FOR_REFIT leaves these out instead.
 */
const char *refit_path(size_t index);

/* No model has seen these, nor their lab. */
const char *sonicom_path(size_t index);

typedef enum { HUTUBS_AND_CIPIC, ONLY_HUTUBS, ONLY_CIPIC, FOR_REFIT } training;

/* A model from the shipped one's recipe, less the held-out people. It is also written to a file
 * named after the choice, for the commands; the same name with .txt lists its sets. */
const es_model *model_from(training choice);
const char *model_path(training choice);

/* A population model without the held-out people. */
es_population *held_out_population(void);

/* False in a run of a seeded few cases, which leaves out the means and the targets set on them. */
bool scores_all(void);

/* Whether to score this one of `count` cases: always, or if it is among a seeded `few`. */
bool is_drawn(size_t index, size_t count, size_t few);

/* mean += share * one */
void add_share(es_comparison *mean, es_comparison one, double share);
void show_methods(const char *name, const es_comparison scores[METHODS]);

/* The mean of its two ears' SDR, at the worst direction. One that the truth lacks counts as 0. */
double worst_direction_db(const es_set *set, const es_set *truth, es_compare_settings settings);

/* Print its first suspect, if it has one. */
bool tell_suspect(es_set *set, const char *name);

void score_paper(void);
void score_rooms(void);
void score_rig(void);
void score_pulse(void);
void score_moved_wall(void);
void score_random_rooms(void);
void score_loudspeakers(void);
void score_clear_rooms(void);
void score_measured_rooms(void);
void score_cabinets(void);
void score_arcs(void);
void score_live_arc(void);
void score_labels(void);
void score_furnished_rooms(void);
void score_turns(void);
void score_heights(void);
void score_breaks(void);
void score_turning_arc(void);
void score_yaw(void);
void score_free_chair(void);
void refit(void);
void refit_turns(void);
void score_labs(void);
void score_real_rooms(void);
void score_verdicts(void);
void score_joins(void);
void score_false_alarms(void);
void score_correction(void);
void score_fill(void);
void score_between(void);
void score_predict(void);
void score_factor(void);
void score_median(void);
void score_database(void);

#endif
