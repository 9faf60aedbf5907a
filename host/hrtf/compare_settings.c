/* A comparison's settings. */
#include "hrtf/compare.h"

es_compare_settings *es_compare_settings_new(void)
{
    return es_alloc(1, sizeof(es_compare_settings));
}

void es_compare_settings_free(es_compare_settings *settings)
{
    free(settings);
}

bool es_compare_set_band(es_compare_settings *settings, double low_hz, double high_hz,
                         es_error *error)
{
    if (!(low_hz > 0 && high_hz > low_hz))
        return ES_FAIL(error, "the band from %g to %g Hz is empty or starts at zero", low_hz,
                       high_hz);
    settings->low_hz = low_hz;
    settings->high_hz = high_hz;
    return true;
}

void es_compare_set_fit(es_compare_settings *settings, bool fit)
{
    settings->no_fit = !fit;
}

void es_compare_set_align(es_compare_settings *settings, bool align)
{
    settings->align = align;
}
