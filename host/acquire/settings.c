/* A measurement's options, as an object that can grow. */
#include "earshot/session.h"
#include "rig/operator.h"

struct es_measure_settings {
    es_measure_options options; /* which own all that they point to */
};

es_measure_settings *es_measure_settings_new(const char *rig)
{
    es_measure_settings *settings = es_alloc(1, sizeof *settings);
    es_replace_text(&settings->options.rig, rig);
    return settings;
}

void es_measure_settings_free(es_measure_settings *settings)
{
    if (!settings)
        return;
    es_replace_text(&settings->options.rig, NULL);
    es_replace_text(&settings->options.subject, NULL);
    es_replace_text(&settings->options.accept, NULL);
    free((void *)settings->options.retake_deg);
    free(settings);
}

void es_measure_set_subject(es_measure_settings *settings, const char *name)
{
    es_replace_text(&settings->options.subject, name);
}

void es_measure_set_accept(es_measure_settings *settings, const char *checks)
{
    es_replace_text(&settings->options.accept, checks);
}

void es_measure_add_retake(es_measure_settings *settings, double azimuth_deg)
{
    es_measure_options *options = &settings->options;
    double *all = es_grow((void *)options->retake_deg, options->retake_count + 1, sizeof *all);
    all[options->retake_count++] = azimuth_deg;
    options->retake_deg = all;
}

bool es_measure_with(const char *session, const es_measure_settings *settings,
                     const es_callbacks *callbacks, es_error *error)
{
    return es_measure(session, &settings->options, es_callbacks_operator(callbacks), error);
}
