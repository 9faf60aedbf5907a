/* What an export is to do. */
#include "export/settings.h"

#include <strings.h>

#include "export/formats.h"
#include "formats/calibration.h"
#include "formats/sofa_attributes.h"
#include "formats/text.h"

const char *const es_export_names[ES_EXPORTS] = {"",    "sofa",     "csv", "hesuvi", "loudspeakers",
                                                 "mhr", "pipewire", "wav"};
const char *const es_export_endings[ES_EXPORTS] = {"",     ".sofa", ".csv",  ".wav",
                                                   ".wav", ".mhr",  ".conf", ""};

es_export_settings *es_export_settings_new(void)
{
    es_export_settings *settings = es_alloc(1, sizeof *settings);
    settings->attributes = json_object();
    return settings;
}

void es_export_settings_free(es_export_settings *settings)
{
    if (!settings)
        return;
    json_decref(settings->headphones);
    json_decref(settings->attributes);
    free(settings);
}

static bool read_number(const char *text, double lowest, double highest, double *value,
                        es_error *error)
{
    double number = 0;
    if (!es_text_number(text, &number) || number < lowest || number > highest)
        return ES_FAIL(error, "give a number from %g to %g", lowest, highest);
    *value = number;
    return true;
}

static bool set_rate(es_export_settings *settings, const char *text, es_error *error)
{
    return read_number(text, ES_LOWEST_RATE_HZ, ES_HIGHEST_RATE_HZ, &settings->rate_hz, error);
}

static bool set_gain(es_export_settings *settings, const char *text, es_error *error)
{
    return read_number(text, -120, 120, &settings->gain_db, error);
}

static bool set_length(es_export_settings *settings, const char *text, es_error *error)
{
    double length = 0;
    if (!read_number(text, 8, 65536, &length, error))
        return false;
    if (length != floor(length))
        return ES_FAIL(error, "give a whole number");
    settings->length = (size_t)length;
    return true;
}

static bool set_format(es_export_settings *settings, const char *text, es_error *error)
{
    for (es_export_format format = ES_EXPORT_SOFA; format < ES_EXPORTS; format++)
        if (!strcasecmp(text, es_export_names[format])) {
            settings->format = format;
            return true;
        }
    return ES_FAIL(error, "choose sofa, csv, hesuvi, loudspeakers, mhr, pipewire or wav");
}

static bool set_layout(es_export_settings *settings, const char *text, es_error *error)
{
    if (!es_layout_named(text))
        return ES_FAIL(error, "choose " ES_LAYOUT_NAMES);
    settings->layout = es_layout_named(text);
    return true;
}

static bool set_headphones(es_export_settings *settings, const char *path, es_error *error)
{
    json_t *calibration = es_calibration_read(path, ES_CALIBRATION_HEADPHONES, error);
    if (calibration) {
        json_decref(settings->headphones);
        settings->headphones = calibration;
    }
    return calibration != NULL;
}

static bool set_attribute(es_export_settings *settings, const char *text, es_error *error)
{
    ES_AUTO char *copy = es_format("%s", text);
    char *value = copy;
    char *given = es_text_trim(strsep(&value, "="));
    const char *name =
        value ? es_sofa_attribute_name(given, error) : ES_FAIL_NULL(error, "give NAME=VALUE");
    return name &&
           json_object_set_new(settings->attributes, name, es_json_text(es_text_trim(value))) == 0;
}

#define SWITCH(name, field)                                                                        \
    {                                                                                              \
        name, NULL, offsetof(es_export_settings, field)                                            \
    }

static const struct {
    const char *name;
    bool (*set)(es_export_settings *settings, const char *text, es_error *error);
    size_t offset; /* of a switch */
} options[] = {{"format", set_format, 0},
               {"layout", set_layout, 0},
               {"rate", set_rate, 0},
               {"length", set_length, 0},
               {"gain", set_gain, 0},
               {"headphones", set_headphones, 0},
               {"set", set_attribute, 0},
               SWITCH("fill", fill),
               SWITCH("diffuse-field", diffuse_field),
               SWITCH("minimum-phase", minimum_phase),
               SWITCH("built-in-delays", built_in_delays),
               SWITCH("swap-ears", swap_ears),
               SWITCH("mirror", mirror),
               SWITCH("normalise", normalise),
               SWITCH("plain", plain)};

bool es_export_set_option(es_export_settings *settings, const char *name, const char *value,
                          es_error *error)
{
    size_t best = 0;
    for (size_t i = 0; i < ES_COUNT(options); i++)
        if (es_text_distance(name, options[i].name) < es_text_distance(name, options[best].name))
            best = i;
    if (strcasecmp(name, options[best].name) != 0)
        return ES_FAIL(error, "unknown option '%s'; did you mean '%s'?", name, options[best].name);
    bool done = options[best].set
                    ? options[best].set(settings, value, error)
                    : es_text_switch(value, (bool *)((char *)settings + options[best].offset)) ||
                          ES_FAIL(error, "give yes or no");
    return done || (options[best].set != set_headphones && ES_FAIL_AT(error, "%s %s", name, value));
}

static es_export_format format_of(const char *path, bool has_layout)
{
    const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    const char *ending = strrchr(name + strspn(name, "."), '.');
    for (es_export_format format = ES_EXPORT_SOFA; format < ES_EXPORTS; format++)
        if (!strcasecmp(ending ? ending : "", es_export_endings[format]))
            return format == ES_EXPORT_HESUVI && has_layout ? ES_EXPORT_LOUDSPEAKERS : format;
    return ES_EXPORT_BY_ENDING;
}

bool es_export_choose_format(const es_export_settings *settings, const char *path,
                             es_export_format *format, es_error *error)
{
    *format = settings->format ? settings->format : format_of(path, settings->layout);
    if (!*format)
        return ES_FAIL(error,
                       "%s: unknown ending; use .sofa, .wav, .csv, .mhr or .conf, no ending for a "
                       "folder of WAV files, or name the format",
                       path);
    if (settings->normalise && settings->gain_db != 0)
        return ES_FAIL(error, "give a gain or normalise, not both");
    if (settings->layout && *format != ES_EXPORT_LOUDSPEAKERS && *format != ES_EXPORT_PIPEWIRE)
        return ES_FAIL(
            error, "a layout is for the formats loudspeakers (.wav) and pipewire (.conf), not %s",
            es_export_names[*format]);
    if (*format == ES_EXPORT_LOUDSPEAKERS && !settings->layout)
        return ES_FAIL(error, "the format loudspeakers needs a layout: " ES_LAYOUT_NAMES);
    if (*format == ES_EXPORT_PIPEWIRE && settings->normalise)
        return ES_FAIL(error,
                       "PipeWire normalises a set by itself; give a gain to change its level");
    if (*format == ES_EXPORT_MHR && (settings->length > ES_MHR_LONGEST ||
                                     settings->length % ES_MHR_STEP || settings->built_in_delays))
        return ES_FAIL(
            error,
            "an .mhr file keeps its delays apart, and its length is a multiple of %d, up to %d",
            ES_MHR_STEP, ES_MHR_LONGEST);
    return true;
}
