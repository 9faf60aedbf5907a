/* An import's options, as an object that can grow. */
#include "process/import.h"
#include "rig/operator.h"

struct es_import_settings {
    es_import_options options; /* which own their text */
    const char **calibrations;
    bool responses;
};

es_import_settings *es_import_settings_new(const char *sweep, const char *takes)
{
    es_import_settings *settings = es_alloc(1, sizeof *settings);
    es_replace_text(&settings->options.sweep, sweep);
    es_replace_text(&settings->options.takes, takes);
    return settings;
}

void es_import_settings_free(es_import_settings *settings)
{
    if (!settings)
        return;
    es_replace_text(&settings->options.sweep, NULL);
    es_replace_text(&settings->options.takes, NULL);
    es_import_set_references(settings, NULL, NULL);
    es_import_set_subject(settings, NULL);
    for (size_t i = 0; i < settings->options.calibration_count; i++)
        es_replace_text(&settings->calibrations[i], NULL);
    free(settings->calibrations);
    free(settings);
}

void es_import_set_references(es_import_settings *settings, const char *left, const char *right)
{
    es_replace_text(&settings->options.references[ES_LEFT], left);
    es_replace_text(&settings->options.references[ES_RIGHT], right);
}

bool es_import_set_channels(es_import_settings *settings, int left, int right, es_error *error)
{
    if (left < 1 || right < 1 || left == right)
        return ES_FAIL(error, "the ears need two different channels, counted from 1");
    settings->options.channels[ES_LEFT] = left;
    settings->options.channels[ES_RIGHT] = right;
    return true;
}

void es_import_set_subject(es_import_settings *settings, const char *name)
{
    es_replace_text(&settings->options.subject, name);
}

void es_import_set_responses(es_import_settings *settings, bool responses)
{
    settings->responses = responses;
}

void es_import_add_calibration(es_import_settings *settings, const char *path)
{
    size_t count = ++settings->options.calibration_count;
    settings->calibrations = es_grow(settings->calibrations, count, sizeof(char *));
    settings->calibrations[count - 1] = es_format("%s", path);
    settings->options.calibrations = settings->calibrations;
}

bool es_import_with(const char *session, const es_import_settings *settings,
                    const es_callbacks *callbacks, es_error *error)
{
    return (settings->responses ? es_import_responses : es_import)(
        session, &settings->options, es_callbacks_operator(callbacks), error);
}
