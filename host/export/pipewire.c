/* A PipeWire sink that plays a layout's channels through its SOFA spatialiser. */
#include "export/formats.h"
#include "formats/file.h"
#include "formats/outputs.h"

#define SOFA_ENDING "-pipewire.sofa"

enum { MIXER_INPUTS = 8 };

char *es_pipewire_sofa_path(const char *path)
{
    ES_AUTO char *stem = es_path_without(path, ".conf");
    return es_format("%s" SOFA_ENDING, stem);
}

const es_layout *es_pipewire_layout(const es_export_settings *settings)
{
    return settings->layout ? settings->layout : es_layout_named("7.1");
}

static void append(json_t *graph, const char *list, json_t *item)
{
    json_array_append_new(json_object_get(graph, list), item);
}

/* An ear's mixers stand in a chain: each takes the one before at its last input. */
static void add_mixers(json_t *graph, const es_layout *layout, char ear, double gain)
{
    size_t mixers = 0;
    json_t *control = NULL;
    for (size_t i = 0; layout->places[i].channel; i++) {
        size_t input = 1 + i % (MIXER_INPUTS - 1);
        if (input == 1) {
            control = json_object();
            append(graph, "nodes",
                   json_pack("{ss ss so so}", "type", "builtin", "label", "mixer", "name",
                             json_sprintf("mix%c%zu", ear, ++mixers), "control", control));
        }
        if (input == 1 && mixers > 1)
            append(graph, "links",
                   json_pack("{so so}", "output", json_sprintf("mix%c%zu:Out", ear, mixers - 1),
                             "input", json_sprintf("mix%c%zu:In %d", ear, mixers, MIXER_INPUTS)));
        ES_AUTO char *name = es_format("Gain %zu", input);
        json_object_set_new(control, name, json_real(gain));
        append(graph, "links",
               json_pack("{so so}", "output",
                         json_sprintf("%s:Out %c", layout->places[i].channel, ear), "input",
                         json_sprintf("mix%c%zu:In %zu", ear, mixers, input)));
    }
    append(graph, "outputs", json_sprintf("mix%c%zu:Out", ear, mixers));
}

static json_t *filter_chain(const es_export_job *job, const char *sofa)
{
    const es_layout *layout = es_pipewire_layout(job->settings);
    json_t *graph = json_pack("{s[] s[] s[] s[]}", "nodes", "links", "inputs", "outputs");
    json_t *channels = json_array();
    for (const es_loudspeaker_place *place = layout->places; place->channel; place++) {
        size_t nearest =
            es_set_nearest(job->set, (es_direction){place->azimuth_deg, place->elevation_deg, 1});
        append(graph, "nodes",
               json_pack("{ss ss ss s{ss} s{sf sf sf}}", "type", "sofa", "label", "spatializer",
                         "name", place->channel, "config", "filename", sofa, "control", "Azimuth",
                         place->azimuth_deg, "Elevation", place->elevation_deg, "Radius",
                         job->set->directions[nearest].distance_m));
        append(graph, "inputs", json_sprintf("%s:In", place->channel));
        json_array_append_new(channels, json_string(place->channel));
    }
    add_mixers(graph, layout, 'L', es_db_gain(job->settings->gain_db));
    add_mixers(graph, layout, 'R', es_db_gain(job->settings->gain_db));
    ES_AUTO char *stem = es_path_without(basename(sofa), SOFA_ENDING);
    ES_AUTO char *name = es_format("earshot.%s", stem);
    return json_pack("{ss s{so so s{ss ss sI so} s{ss+ sb si s[ss]}}}", "name",
                     "libpipewire-module-filter-chain", "args", "node.description",
                     json_sprintf("%s (%s)", name, layout->name), "filter.graph", graph,
                     "capture.props", "node.name", name, "media.class", "Audio/Sink",
                     "audio.channels", (json_int_t)json_array_size(channels), "audio.position",
                     channels, "playback.props", "node.name", name, ".output", "node.passive", true,
                     "audio.channels", ES_EARS, "audio.position", "FL", "FR");
}

bool es_write_pipewire(const es_export_job *job, es_error *error)
{
    ES_AUTO char *sofa = es_pipewire_sofa_path(job->path);
    ES_AUTO char *whole = es_path_whole(sofa);
    ES_OWNED(json_t) *named = json_string(whole);
    if (!named)
        return ES_FAIL(error, "%s: PipeWire needs a path that is UTF-8; choose another", whole);
    ES_OWNED(json_t) *modules = json_pack("[o]", filter_chain(job, whole));
    ES_AUTO char *list = json_dumps(modules, JSON_INDENT(2) | JSON_REAL_PRECISION(6));
    ES_AUTO char *text =
        es_format("# Put this in ~/.config/pipewire/pipewire.conf.d/ and restart PipeWire (0.3.66 "
                  "or later).\n"
                  "# The SOFA file that it names must stay where it is.\ncontext.modules = %s\n",
                  list);
    return es_sofa_write(job->set, sofa, error) &&
           es_file_write(job->path, text, strlen(text), error);
}
