/* The settings of a measurement. */
#include "acquire/settings.h"

es_measure_settings *es_measure_settings_new(const char *rig)
{
    es_measure_settings *settings = es_alloc(1, sizeof *settings);
    es_replace_text(&settings->rig, rig);
    return settings;
}

void es_measure_settings_free(es_measure_settings *settings)
{
    if (!settings)
        return;
    es_replace_text(&settings->rig, NULL);
    es_replace_text(&settings->subject, NULL);
    es_replace_text(&settings->accept, NULL);
    free(settings->retake_deg);
    free(settings);
}

void es_measure_set_subject(es_measure_settings *settings, const char *name)
{
    es_replace_text(&settings->subject, name);
}

void es_measure_set_accept(es_measure_settings *settings, const char *checks)
{
    es_replace_text(&settings->accept, checks);
}

void es_measure_add_retake(es_measure_settings *settings, double azimuth_deg)
{
    settings->retake_deg =
        es_grow(settings->retake_deg, settings->retake_count + 1, sizeof(double));
    settings->retake_deg[settings->retake_count++] = azimuth_deg;
}
