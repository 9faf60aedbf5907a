/* Find the echoes that turn with the table, fit them, and subtract them. */
#include "estimate/peel.h"

#include "estimate/reflections_fit.h"
#include "estimate/scan.h"

enum { MOST_TRIES = 6, TRIAL_ROUNDS = 4, FINAL_ROUNDS = 4 };

/* By how much an echo must lower the surprise where it lands. Without a reference to vouch for it,
 * it might be part of the ear's own response, and the bar is higher. */
#define GAIN_WITH_REFERENCE_DB 0.7
#define GAIN_ALONE_DB 3.0
#define WEAKEST_DB (-24.0)
#define WEAKER_THAN_HEARD_DB 7.0

static void refine(es_reflections *model, es_prior *prior, int rounds)
{
    es_reflections_subtract(model);
    for (int round = 0; round < rounds; round++) {
        es_reflections_fit(model, prior);
        es_reflections_subtract(model);
    }
}

static bool could_have_one(const es_ring *ring)
{
    if (!ring->level || !ring->reference)
        return ring->level;
    for (int ear = 0; ear < ES_EARS; ear++)
        if (es_echoes_near(&ring->reference->echoes[ear], 0, ES_LATEST_PEELED_S))
            return true;
    return false;
}

/* An echo from the floor or ceiling is no copy of any take, and fits as a much weaker one. */
static bool is_real(const es_reflections *model, es_reflections *trial, es_prior *prior,
                    es_echo echo)
{
    const es_reference *reference = model->ring->reference;
    const es_echo *heard =
        reference ? es_echoes_near(&reference->echoes[ES_LEFT], echo.delay_s, 0.3e-3) : NULL;
    double weakest_db =
        fmax(WEAKEST_DB, heard ? heard->level_db - WEAKER_THAN_HEARD_DB : -INFINITY);
    double gain_db = trial->items[model->count].gain_db =
        es_reflections_gain_db(model, trial, prior, echo.delay_s);
    return es_reflection_echo(trial, model->count).level_db > weakest_db &&
           gain_db > (reference ? GAIN_WITH_REFERENCE_DB : GAIN_ALONE_DB);
}

es_reflections *es_peel(es_ring *ring, es_prior *prior)
{
    es_reflections *model = es_reflections_new(
        ring, ES_MIN(ring->set->length, prior->length + es_samples(2.8e-3, ring->set->rate_hz)));
    es_echoes tried = {0};
    es_echo echo;
    for (int failures = 0; could_have_one(ring) && failures < 2 && tried.count < MOST_TRIES &&
                           model->count < ES_MOST_REFLECTIONS &&
                           es_scan(ring, model->peeled, &tried, &echo);) {
        es_echoes_add(&tried, echo);
        es_reflections *trial = es_reflections_copy(model);
        es_reflections_add(trial, echo);
        refine(trial, prior, TRIAL_ROUNDS);
        bool better = is_real(model, trial, prior, echo);
        es_reflections_free(better ? model : trial);
        model = better ? trial : model;
        failures += !better;
    }
    if (model->count)
        refine(model, prior, FINAL_ROUNDS);
    for (size_t which = 0; which < model->count; which++)
        es_echoes_add(&ring->peeled, es_reflection_echo(model, which));
    return model;
}
