/* Shape a set as its settings say, and write it. */
#include "export/export.h"

#include "core/quality.h"
#include "dsp/arrival.h"
#include "dsp/vector.h"
#include "export/formats.h"
#include "formats/headphones.h"
#include "formats/sofa.h"
#include "hrtf/shape.h"
#include "rig/operator.h"

#define NOTICEABLE_LOSS 0.05
#define NORMAL_PEAK_DB (-1.0)

static bool write_sofa(const es_export_job *job, es_error *error)
{
    es_sofa_warnings(job->set, job->path, job->warnings);
    return es_sofa_write_delayed(job->set, job->delays, job->path, error);
}

static es_export_writer *const writers[ES_EXPORTS] = {
    [ES_EXPORT_SOFA] = write_sofa,        [ES_EXPORT_CSV] = es_write_level_table,
    [ES_EXPORT_HESUVI] = es_write_hesuvi, [ES_EXPORT_LOUDSPEAKERS] = es_write_loudspeakers,
    [ES_EXPORT_MHR] = es_write_mhr,       [ES_EXPORT_PIPEWIRE] = es_write_pipewire,
    [ES_EXPORT_WAV] = es_write_wav_folder};

/* The directions that a format is heard from; NULL if those are the set's own. */
static es_set *needed_directions(const es_export_settings *settings)
{
    switch (settings->format) {
    case ES_EXPORT_MHR:
        return es_mhr_grid();
    case ES_EXPORT_HESUVI:
        return es_layout_grid(&es_hesuvi_layout);
    case ES_EXPORT_PIPEWIRE:
        return es_layout_grid(es_pipewire_layout(settings));
    default:
        return settings->layout ? es_layout_grid(settings->layout) : NULL;
    }
}

static void warn_of_settings(const es_set *set, const es_export_settings *settings,
                             json_t *warnings)
{
    bool is_sofa = settings->format == ES_EXPORT_SOFA || settings->format == ES_EXPORT_PIPEWIRE;
    if (!is_sofa && (json_object_size(settings->attributes) || settings->plain))
        es_json_say(warnings, "--set and --plain are for SOFA files, and change nothing here.");
    if (settings->built_in_delays && !settings->minimum_phase)
        es_json_say(warnings, "--built-in-delays changes nothing without --minimum-phase.");
    if (!set->quality && settings->mirror != settings->swap_ears && es_is_mirrored(set))
        es_json_say(warnings,
                    "The facing ear now leads. But if %s, this is the person's mirror image, and "
                    "%s was needed.",
                    settings->mirror ? "the channels were exchanged" : "the azimuths ran clockwise",
                    settings->mirror ? "--swap-ears" : "--mirror");
    es_headphones_check_wearer(settings->headphones, es_set_attribute(set, "ListenerShortName"),
                               warnings);
}

/* OpenAL Soft wants the whole sphere, so for it a gap is filled without being asked. */
static bool complete(es_set **set, const es_set *needed, const es_export_job *job, es_error *error)
{
    bool must = job->settings->format == ES_EXPORT_MHR && es_first_gap(*set, needed);
    if (job->settings->fill || must) {
        es_set_replace(set, es_set_fill(*set, NULL, NULL, error));
        if (!*set)
            return ES_FAIL_AT(error, "%s: the set cannot be filled", job->path);
        if (!job->settings->fill)
            es_json_say(
                job->warnings,
                "%s needs the whole sphere, so %zu of its directions are predicted, as by --fill.",
                job->path, es_set_predicted_count(*set));
    }
    const es_direction *gap = needed ? es_first_gap(*set, needed) : NULL;
    return !gap ||
           ES_FAIL(error,
                   "%s: the set has nothing near azimuth %g, elevation %g; --fill completes it",
                   job->path, gap->azimuth_deg, gap->elevation_deg);
}

static void equalise(es_set **set, const es_export_settings *settings)
{
    if (settings->rate_hz > 0 && settings->rate_hz != (*set)->rate_hz)
        es_set_replace(set, es_shape_rate(*set, settings->rate_hz));
    size_t length = es_equalised_length(*set);
    if (settings->diffuse_field)
        es_set_replace(set, es_shape_diffuse_field(*set));
    if (settings->headphones)
        es_set_replace(set, es_shape_for_headphones(*set, settings->headphones, length));
}

static void shorten(es_set **set, double **delays, const es_export_job *job)
{
    const es_export_settings *settings = job->settings;
    bool mhr = settings->format == ES_EXPORT_MHR;
    bool apart = mhr || (settings->format == ES_EXPORT_SOFA && !settings->built_in_delays);
    if (settings->minimum_phase || mhr)
        es_set_replace(set, es_shape_minimum_phase(*set, apart ? delays : NULL));
    size_t length = settings->length ? settings->length : mhr ? ES_MHR_LONGEST : 0;
    double lost = 0;
    if (length)
        es_set_replace(set, es_shape_length(*set, length, &lost));
    if (lost > NOTICEABLE_LOSS)
        es_json_say(job->warnings,
                    "A length of %zu cuts off up to %.0f%% of a response's energy%s.", length,
                    100 * lost,
                    settings->minimum_phase || mhr ? "" : "; --minimum-phase would lose less");
}

/* One gain for all, so that the differences between ears and directions stay. */
static void set_level(es_set *set, const es_export_settings *settings)
{
    size_t size = es_set_rows(set) * set->length;
    double peak = es_peak(set->samples, size);
    double gain_db =
        settings->normalise && peak > 0 ? NORMAL_PEAK_DB - 20 * log10(peak) : settings->gain_db;
    if (gain_db == 0 || settings->format == ES_EXPORT_PIPEWIRE) /* whose mixers apply it */
        return;
    es_scale(set->samples, size, es_db_gain(gain_db));
    es_set_add_history(set, "earshot: gain of %+.2f dB%s", gain_db,
                       settings->normalise ? ", to normalise the peak" : "");
}

es_set *es_export(const es_set *set, const es_export_settings *settings, const char *path,
                  json_t *warnings, es_error *error)
{
    es_export_settings chosen = *settings;
    if (!es_export_choose_format(settings, path, &chosen.format, error))
        return NULL;
    es_export_job job = {.settings = &chosen, .path = path, .warnings = warnings};
    warn_of_settings(set, &chosen, warnings);
    ES_OWNED(es_set) *out = es_set_slice(set, 0, set->length);
    json_object_update(out->attributes, chosen.attributes);
    if (chosen.plain || chosen.format == ES_EXPORT_PIPEWIRE)
        es_set_forget_file(out);
    if (chosen.mirror || chosen.swap_ears)
        es_set_replace(&out, es_shape_sides(out, chosen.mirror, chosen.swap_ears));
    ES_OWNED(es_set) *needed = needed_directions(&chosen);
    if (!complete(&out, needed, &job, error))
        return NULL;
    equalise(&out, &chosen);
    if (needed && chosen.format != ES_EXPORT_PIPEWIRE) /* which picks its own */
        es_set_replace(&out, es_set_at(out, needed));
    ES_AUTO double *delays = NULL;
    shorten(&out, &delays, &job);
    set_level(out, &chosen);
    job.set = out;
    job.delays = delays;
    return writers[chosen.format](&job, error) ? es_steal(&out) : NULL;
}

bool es_export_with(const es_set *set, const char *path, const es_export_settings *settings,
                    const es_callbacks *callbacks, es_error *error)
{
    if (!set->count || !set->length)
        return ES_FAIL(error, "%s: there are no responses to write", path);
    const es_export_settings defaults = {0};
    settings = settings ? settings : &defaults;
    ES_OWNED(json_t) *warnings = json_array();
    ES_OWNED(es_set) *written = es_export(set, settings, path, warnings, error);
    if (!written)
        return false;
    callbacks = es_callbacks_or_none(callbacks);
    ES_AUTO char *grade = es_set_grade_warning(written);
    if (grade)
        json_array_insert_new(warnings, 0, es_json_text(grade));
    for (size_t i = 0; i < json_array_size(warnings); i++)
        es_note(callbacks, "warning: %s", es_json_item(warnings, i));
    es_export_format format = ES_EXPORT_SOFA;
    es_export_choose_format(settings, path, &format, error);
    ES_AUTO char *companion = format == ES_EXPORT_PIPEWIRE ? es_pipewire_sofa_path(path) : NULL;
    es_note(callbacks, "Wrote %s%s%s: %s, %zu samples at %g Hz.", path, companion ? " and " : "",
            companion ? companion : "", es_export_names[format], written->length, written->rate_hz);
    return true;
}
