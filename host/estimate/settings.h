/* The settings of an estimate, and of processing a session. */
#ifndef ES_ESTIMATE_SETTINGS_H
#define ES_ESTIMATE_SETTINGS_H

#include "core/json.h"
#include "earshot/estimate.h"

#define ES_LONGEST_KEEP_S 0.1

/* Which directions a result is to have. With neither step nor grid, those that were planned. */
typedef struct {
    double step_deg;
    const es_set *grid;
    bool to_be_filled; /* so what the grid lacks of the measured directions is wanted too */
} es_grid_request;

/* Zero for the defaults. The setters own the text that they store. */
struct es_estimate_settings {
    es_method method;
    size_t keep_samples;
    double keep_s;
    const es_model *model;
    double low_hz;
    double high_hz;
    const char *correction;
    const char *name;
    const char **further_sessions;
    size_t further_count;
    es_grid_request request;
    void (*begun)(void *user, int step, int steps, const char *doing);
    void *user;
};

ES_DESTRUCTOR(es_estimate_settings, es_estimate_settings_free)

const es_estimate_settings *es_estimate_settings_or_defaults(const es_estimate_settings *settings);

/* The last is the caller's. */
typedef enum {
    ES_STEP_CHECK,
    ES_STEP_ESTIMATE,
    ES_STEP_FILL,
    ES_STEP_WRITE,
    ES_PROCESS_STEPS
} es_process_step;
extern const char *const es_process_steps[ES_PROCESS_STEPS];

void es_begin_step(const es_estimate_settings *settings, es_process_step step);

#endif
