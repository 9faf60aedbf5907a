/* The settings of an estimate, and of processing a session. */
#include "estimate/settings.h"

const char *const es_process_steps[] = {"checking the takes", "removing the room",
                                        "completing the sphere", "writing the files"};

es_estimate_settings *es_estimate_settings_new(void)
{
    return es_alloc(1, sizeof(es_estimate_settings));
}

void es_estimate_settings_free(es_estimate_settings *settings)
{
    if (!settings)
        return;
    es_replace_text(&settings->correction, NULL);
    es_replace_text(&settings->name, NULL);
    es_free_texts(settings->further_sessions, settings->further_count);
    free(settings);
}

const es_estimate_settings *es_estimate_settings_or_defaults(const es_estimate_settings *settings)
{
    static const es_estimate_settings defaults;
    return settings ? settings : &defaults;
}

bool es_estimate_set_method(es_estimate_settings *settings, es_method method, es_error *error)
{
    if ((unsigned)method > ES_METHOD_CUT)
        return ES_FAIL(error, "the method must be auto, spca or cut");
    settings->method = method;
    return true;
}

void es_estimate_set_keep_samples(es_estimate_settings *settings, size_t samples)
{
    settings->keep_samples = samples;
    settings->keep_s = 0;
}

bool es_estimate_set_keep_s(es_estimate_settings *settings, double seconds, es_error *error)
{
    if (!(seconds >= 0 && seconds <= ES_LONGEST_KEEP_S))
        return ES_FAIL(error, "from 0 to %g s can be kept, not %g", ES_LONGEST_KEEP_S, seconds);
    settings->keep_samples = 0;
    settings->keep_s = seconds;
    return true;
}

void es_estimate_set_model(es_estimate_settings *settings, const es_model *model)
{
    settings->model = model;
}

bool es_estimate_set_band(es_estimate_settings *settings, double low_hz, double high_hz,
                          es_error *error)
{
    if (!(low_hz >= 20 && low_hz <= 300 && high_hz >= 3000))
        return ES_FAIL(error, "the band must start between 20 and 300 Hz and end above 3 kHz");
    settings->low_hz = low_hz;
    settings->high_hz = high_hz;
    return true;
}

void es_estimate_set_correction(es_estimate_settings *settings, const char *path)
{
    es_replace_text(&settings->correction, path);
}

void es_estimate_set_name(es_estimate_settings *settings, const char *name)
{
    es_replace_text(&settings->name, name);
}

void es_estimate_add_session(es_estimate_settings *settings, const char *session)
{
    es_add_text(&settings->further_sessions, &settings->further_count, session);
}

bool es_estimate_set_step(es_estimate_settings *settings, double step_deg, es_error *error)
{
    if (!(step_deg >= 0.25 && step_deg <= 360))
        return ES_FAIL(error, "the step must be from 0.25 to 360 degrees, not %g", step_deg);
    settings->request.step_deg = step_deg;
    settings->request.grid = NULL;
    return true;
}

void es_estimate_set_grid(es_estimate_settings *settings, const es_set *grid)
{
    settings->request.step_deg = 0;
    settings->request.grid = grid;
}

void es_estimate_set_fill(es_estimate_settings *settings, bool fill)
{
    settings->request.to_be_filled = fill;
}

void es_estimate_set_progress(es_estimate_settings *settings,
                              void (*begun)(void *user, int step, int steps, const char *doing),
                              void *user)
{
    settings->begun = begun;
    settings->user = user;
}

void es_begin_step(const es_estimate_settings *settings, es_process_step step)
{
    if (settings->begun)
        settings->begun(settings->user, (int)step + 1, ES_PROCESS_STEPS, es_process_steps[step]);
}
