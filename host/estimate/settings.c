/* The estimator's options, as an object that can grow. */
#include "estimate/settings.h"

struct es_estimate_settings {
    es_options options; /* which own their text */
};

es_estimate_settings *es_estimate_settings_new(void)
{
    return es_alloc(1, sizeof(es_estimate_settings));
}

void es_estimate_settings_free(es_estimate_settings *settings)
{
    if (settings)
        es_replace_text(&settings->options.correction, NULL);
    free(settings);
}

const es_options *es_estimate_options(const es_estimate_settings *settings)
{
    static const es_options defaults;
    return settings ? &settings->options : &defaults;
}

bool es_estimate_set_method(es_estimate_settings *settings, es_method method, es_error *error)
{
    if ((unsigned)method > ES_METHOD_CUT)
        return ES_FAIL(error, "the method must be auto, spca or cut");
    settings->options.method = method;
    return true;
}

void es_estimate_set_keep_samples(es_estimate_settings *settings, size_t samples)
{
    settings->options.keep_samples = samples;
    settings->options.keep_s = 0;
}

bool es_estimate_set_keep_s(es_estimate_settings *settings, double seconds, es_error *error)
{
    if (!(seconds >= 0 && seconds <= ES_LONGEST_KEEP_S))
        return ES_FAIL(error, "from 0 to %g s can be kept, not %g", ES_LONGEST_KEEP_S, seconds);
    settings->options.keep_samples = 0;
    settings->options.keep_s = seconds;
    return true;
}

void es_estimate_set_model(es_estimate_settings *settings, const es_model *model)
{
    settings->options.model = model;
}

bool es_check_band(double low_hz, double high_hz, es_error *error)
{
    return (low_hz >= 20 && low_hz <= 300 && high_hz >= 3000) ||
           ES_FAIL(error, "the band must start between 20 and 300 Hz and end above 3 kHz");
}

bool es_estimate_set_band(es_estimate_settings *settings, double low_hz, double high_hz,
                          es_error *error)
{
    if (!es_check_band(low_hz, high_hz, error))
        return false;
    settings->options.low_hz = low_hz;
    settings->options.high_hz = high_hz;
    return true;
}

void es_estimate_set_correction(es_estimate_settings *settings, const char *path)
{
    es_replace_text(&settings->options.correction, path);
}
