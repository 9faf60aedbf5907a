/* The settings of an import. */
#include "import/import.h"

es_import_settings *es_import_settings_new(const char *sweep, const char *takes)
{
    es_import_settings *settings = es_alloc(1, sizeof *settings);
    es_replace_text(&settings->sweep, sweep);
    es_replace_text(&settings->takes, takes);
    return settings;
}

void es_import_settings_free(es_import_settings *settings)
{
    if (!settings)
        return;
    es_replace_text(&settings->sweep, NULL);
    es_replace_text(&settings->takes, NULL);
    es_import_set_references(settings, NULL, NULL);
    es_import_set_subject(settings, NULL);
    es_import_set_turn(settings, NULL);
    es_free_texts(settings->calibrations, settings->calibration_count);
    free(settings);
}

void es_import_set_references(es_import_settings *settings, const char *left, const char *right)
{
    es_replace_text(&settings->references[ES_LEFT], left);
    es_replace_text(&settings->references[ES_RIGHT], right);
}

bool es_import_set_channels(es_import_settings *settings, int left, int right, es_error *error)
{
    if (left < 1 || right < 1 || left == right)
        return ES_FAIL(error, "the ears need two different channels, counted from 1");
    settings->channels[ES_LEFT] = left;
    settings->channels[ES_RIGHT] = right;
    return true;
}

void es_import_set_subject(es_import_settings *settings, const char *name)
{
    es_replace_text(&settings->subject, name);
}

void es_import_set_responses(es_import_settings *settings, bool responses)
{
    settings->responses = responses;
}

void es_import_add_calibration(es_import_settings *settings, const char *path)
{
    es_add_text(&settings->calibrations, &settings->calibration_count, path);
}

void es_import_set_turn(es_import_settings *settings, const char *recording)
{
    es_replace_text(&settings->turn, recording);
}
