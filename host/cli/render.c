/* earshot render: a sound at a direction, or along a path. */
#include "hrtf/render.h"
#include "cli/commands.h"
#include "dsp/vector.h"
#include "formats/file.h"
#include "personalise/factor_folder.h"

#define WIDEST_GAP_DEG 20.0
#define HIGHEST_PEAK 0.99

static bool read_span(const cli_call *call, const char *name, double span[2])
{
    const char *text = cli_value(call, name);
    size_t count = text ? cli_numbers(text, ':', span, 2) : 0;
    span[1] = count == 1 ? span[0] : span[1];
    return !text || count ||
           !cli_usage(call, "--%s %s: give degrees, or FROM:TO to move", name, text);
}

static int run(const cli_call *call)
{
    double azimuths[2] = {0};
    double elevations[2] = {0};
    const char *table = cli_value(call, "path");
    if (!read_span(call, "azimuth", azimuths) || !read_span(call, "elevation", elevations))
        return EXIT_USAGE;
    if (table && (cli_value(call, "azimuth") || cli_value(call, "elevation")))
        return cli_usage(call, "give --path or a direction, not both");
    es_error error;
    size_t count = 2;
    const char *output = cli_value(call, "output");
    ES_AUTO es_waypoint *listed = table ? es_path_read(table, &count, &error) : NULL;
    ES_OWNED(es_set) *set =
        (listed || !table) && cli_check_output(call, output, &error)
            ? (es_is_folder(call->operands[0]) ? es_factor_folder_read
                                               : es_sofa_read)(call->operands[0], &error)
            : NULL;
    ES_OWNED(es_sound) *sound = set ? es_sound_read(call->operands[1], &error) : NULL;
    if (!sound)
        return cli_failure(&error);
    const es_waypoint straight[] = {
        {0, {azimuths[0], elevations[0], 1}},
        {(double)sound->frames / sound->rate_hz, {azimuths[1], elevations[1], 1}}};
    double gap_deg = 0;
    ES_OWNED(es_sound) *heard = es_render(set, sound, listed ? listed : straight, count, &gap_deg);
    double peak = es_peak(heard->samples, ES_EARS * heard->frames);
    if (peak > HIGHEST_PEAK) {
        es_scale(heard->samples, ES_EARS * heard->frames, HIGHEST_PEAK / peak);
        fprintf(stderr, "The result was turned down by %.1f dB, so as not to clip.\n",
                2 * es_power_db(peak / HIGHEST_PEAK));
    }
    if (gap_deg > WIDEST_GAP_DEG)
        fprintf(stderr,
                "warning: the sound is up to %.0f degrees from any direction in the set; 'earshot "
                "fill' completes it.\n",
                gap_deg);
    return es_sound_write(heard, output, &error) ? EXIT_SUCCESS : cli_failure(&error);
}

const cli_command cli_render = {
    "render",
    "put a sound at a direction, or move it along a path",
    "IN.sofa|FACTORS SOUND.wav",
    2,
    2,
    run,
    .options = {{"output", "OUT.wav", "where to write it, for headphones", true},
                {"azimuth", "DEG[:DEG]", "90 is left; 0:360 goes once round (0)", false},
                {"elevation", "DEG[:DEG]", "up from the horizon (0)", false},
                {"path", "PATH.csv", "or move by the columns time, azimuth and perhaps elevation",
                 false}},
    .notes = "FACTORS is a folder from 'earshot factor'."};
