/* earshot-rig's command line. */
#include "virtual/options.h"

#include <alsa/asoundlib.h>
#include <getopt.h>

#include "core/kemar.h"
#include "formats/file.h"
#include "formats/outputs.h"
#include "formats/text.h"

static const struct option known[] = {
    {"room", 1, NULL, 'r'},        {"head", 1, NULL, 'H'},    {"fault", 1, NULL, 'f'},
    {"speed", 1, NULL, 's'},       {"format", 1, NULL, 'F'},  {"channels", 1, NULL, 'c'},
    {"rate", 1, NULL, 'R'},        {"drift", 1, NULL, 'd'},   {"loopback", 0, NULL, 'l'},
    {"elevations", 1, NULL, 'e'},  {"table", 1, NULL, 't'},   {"tcp", 0, NULL, 'T'},
    {"angle", 1, NULL, 'a'},       {"log", 1, NULL, 'L'},     {"truth", 1, NULL, 'u'},
    {"operator", 1, NULL, 'o'},    {"seed", 1, NULL, 'S'},    {"interrupt", 1, NULL, 'i'},
    {"firmware", 1, NULL, 'w'},    {"tracker", 1, NULL, 'k'}, {"non-interleaved", 0, NULL, 'n'},
    {"boot-loader", 1, NULL, 'b'}, {"help", 0, NULL, 'h'},    {0}};

void es_rig_options_help(FILE *out)
{
    fputs(
        "Usage: earshot-rig [OPTION]... -- COMMAND...\n"
        "Run a command with a virtual sound card ('earshot') and turntable (/dev/ttyEARSHOT).\n"
        "As hw:CARD=Virtual the card has a mixer too, and is borrowed from any sound server.\n\n"
        "  --room NAME|FILE         the room: office, wall or desk (office)\n"
        "  --head FILE.sofa|kemar   the subject (MIT's KEMAR as published); 'kemar' is the\n"
        "                           same with a true bass\n"
        "  --fault NAME[:SWEEP]     spoil one sweep, counted from 1, or all of them\n"
        "  --speed N                run at most N times faster than real time (no limit)\n"
        "  --seed N                 of the noise, the sway and the card's latency (0)\n"
        "  --interrupt SECONDS      press Ctrl-C at this time on the rig's clock\n"
        "  --format NAME            S16_LE, S24_LE, S24_3LE, S32_LE or FLOAT_LE (S24_3LE)\n"
        "  --channels N             inputs and outputs of the card (4)\n"
        "  --non-interleaved        the card takes only a buffer for each channel\n"
        "  --rate HZ                the card's only rate (any common one)\n"
        "  --drift PPM              a capture clock of its own, as card 'earshot_in'\n"
        "  --loopback               wire the last output to the last input\n"
        "  --elevations A,B,...     a loudspeaker at each, on outputs 1, 2, ... (0)\n"
        "  --table KIND             earshot (the default); grbl, as it comes and with one switch;\n"
        "                           grbl-no-switch, grbl-no-offset, grblhal, fluidnc; or et250,\n"
        "                           at the address in $EARSHOT_RIG_PORT\n"
        "  --firmware FILE.elf      another image for the earshot table\n"
        "  --boot-loader NAME|FILE  start that behind one: optiboot or old-nano (none)\n"
        "  --tracker KIND           a head tracker: osc:PORT or opentrack:PORT on the loopback\n"
        "                           address, or serial at /dev/ttyTRACKER. In place of osc:\n"
        "                           osc-apart, osc-radians, osc-xyzw, osc-inverse, osc-android\n"
        "  --tcp                    reach the table at the address in $EARSHOT_RIG_PORT\n"
        "  --angle DEGREES          where the platter stands at first (23)\n"
        "  --log FILE.json          write what was played and where the platter stood\n"
        "  --truth FILE.sofa        write the head's responses as it stood at each take\n"
        "  --operator REQUEST       from within the rig: act as the operator would\n\n"
        "The two outputs after the loudspeakers' feed headphones. 94 dB SPL reads -26 dBFS.\n\n"
        "Faults (while the head moves, each half second of sound counts as a sweep):\n",
        out);
    es_faults_describe(out);
}

static bool number(const char *name, const char *text, double lowest, double highest, double *value,
                   es_error *error)
{
    return (es_text_number(text, value) && *value >= lowest && *value <= highest) ||
           ES_FAIL(error, "--%s %s: give a number from %g to %g", name, text, lowest, highest);
}

static bool seed(const char *text, uint64_t *value, es_error *error)
{
    double given = 0;
    if (!es_text_number(text, &given) || given < 0 || given > 1e6 || given != round(given))
        return ES_FAIL(error, "--seed %s: give a whole number from 0 to 1000000", text);
    *value = (uint64_t)given;
    return true;
}

static bool elevations(const char *text, es_scene *scene, es_error *error)
{
    ES_AUTO char *copy = es_format("%s", text);
    scene->loudspeakers = 0;
    for (char *rest = copy; rest;) {
        if (scene->loudspeakers == ES_SCENE_OUTPUTS)
            return ES_FAIL(error, "--elevations: at most %d loudspeakers", ES_SCENE_OUTPUTS);
        if (!number("elevations", strsep(&rest, ","), -90, 90,
                    &scene->elevations_deg[scene->loudspeakers++], error))
            return false;
    }
    return true;
}

static bool format(const char *text, int *value, es_error *error)
{
    *value = snd_pcm_format_value(text);
    return *value == SND_PCM_FORMAT_S16_LE || *value == SND_PCM_FORMAT_S24_LE ||
           *value == SND_PCM_FORMAT_S24_3LE || *value == SND_PCM_FORMAT_S32_LE ||
           *value == SND_PCM_FORMAT_FLOAT_LE ||
           ES_FAIL(error, "--format %s: not one that the card has", text);
}

/* False if the option is not one that is simply kept. */
static bool keep(int letter, const char *text, es_rig_options *options)
{
    const struct {
        char letter;
        const char **text;
        bool *given;
    } places[] = {{'r', &options->room, NULL},    {'H', &options->head, NULL},
                  {'t', &options->table, NULL},   {'w', &options->firmware, NULL},
                  {'k', &options->tracker, NULL}, {'b', &options->loader, NULL},
                  {'L', &options->log, NULL},     {'u', &options->truth, NULL},
                  {'o', &options->operate, NULL}, {'l', NULL, &options->card.loopback},
                  {'n', NULL, &options->planar},  {'T', NULL, &options->tcp},
                  {'h', NULL, &options->help}};
    for (size_t i = 0; i < ES_COUNT(places); i++) {
        if (places[i].letter != letter)
            continue;
        if (places[i].text)
            *places[i].text = text;
        else
            *places[i].given = true;
        return true;
    }
    return false;
}

static bool take_value(int letter, const char *text, es_rig_options *options, es_error *error)
{
    double channels = 0;
    switch (letter) {
    case 'f':
        return es_faults_plan(&options->faults, text, error);
    case 's':
        return number("speed", text, 1, 1000, &options->clock.speed, error);
    case 'i':
        return number("interrupt", text, 0, 1e6, &options->clock.interrupt_s, error);
    case 'S':
        return seed(text, &options->scene.seed, error);
    case 'F':
        return format(text, &options->format, error);
    case 'R':
        return number("rate", text, 8000, 192000, &options->rate_hz, error);
    case 'd':
        return number("drift", text, -2000, 2000, &options->card.drift_ppm, error);
    case 'a':
        return number("angle", text, -179, 179, &options->start_deg, error);
    case 'e':
        return elevations(text, &options->scene, error);
    case 'c':
        if (!number("channels", text, 1, ES_CARD_MOST_CHANNELS, &channels, error))
            return false;
        options->card.channels = (size_t)channels;
        return true;
    default:
        return keep(letter, text, options) ||
               ES_FAIL(error, "unknown option, or one without its value: %s", text);
    }
}

static bool check_outputs(const es_rig_options *options, es_error *error)
{
    const char *outputs[] = {options->log, options->truth};
    if (options->log && options->truth && es_paths_meet(options->log, options->truth))
        return ES_FAIL(error, "%s: two outputs would have this name; give each its own",
                       options->log);
    for (size_t i = 0; i < ES_COUNT(outputs); i++)
        if (outputs[i] && !(es_check_outside_sessions(outputs[i], error) &&
                            es_check_not_input(outputs[i], options->head, error) &&
                            es_check_not_input(outputs[i], options->room, error)))
            return false;
    return true;
}

bool es_rig_options_read_room(es_rig_options *options, es_error *error)
{
    const es_room *room = &options->scene.room;
    if (!es_room_read(options->room, &options->scene.room, error))
        return false;
    ES_AUTO char *response = es_path_beside(options->room, room->measured.path);
    return !room->measured.frames ||
           ((!options->log || es_check_not_input(options->log, response, error)) &&
            (!options->truth || es_check_not_input(options->truth, response, error)));
}

bool es_rig_options_parse(int count, char **arguments, es_rig_options *options, es_error *error)
{
    *options = (es_rig_options){.room = "office",
                                .head = ES_KEMAR_PATH,
                                .table = "earshot",
                                .format = SND_PCM_FORMAT_S24_3LE,
                                .start_deg = 23,
                                .clock = {INFINITY, INFINITY},
                                .scene.loudspeakers = 1};
    opterr = 0;
    for (int letter = 0; (letter = getopt_long(count, arguments, "+h", known, NULL)) != -1;)
        if (!take_value(letter, letter == '?' ? arguments[optind - 1] : optarg, options, error))
            return false;
    if (!options->card.channels)
        options->card.channels = ES_MAX(4, options->scene.loudspeakers + options->card.loopback);
    if (options->card.loopback && options->card.channels <= ES_MAX(2, options->scene.loudspeakers))
        return ES_FAIL(error, "--loopback needs a spare input and output; raise --channels");
    static const char *const others[] = {"grbl",    "grbl-no-switch", "grbl-no-offset",
                                         "grblhal", "fluidnc",        "et250"};
    bool known_table = !strcmp(options->table, "earshot");
    if (!known_table && options->loader)
        return ES_FAIL(error, "--boot-loader is for --table earshot");
    for (size_t i = 0; i < ES_COUNT(others); i++)
        known_table |= !strcmp(options->table, others[i]);
    if (!known_table)
        return ES_FAIL(error, "--table %s: there is no such kind", options->table);
    if (options->tcp && !strcmp(options->table, "et250"))
        return ES_FAIL(error, "--tcp is for a serial table, and an ET250-3D takes UDP");
    if (!check_outputs(options, error))
        return false;
    options->command = arguments + optind;
    return optind < count || options->help || options->operate ||
           ES_FAIL(error, "no command to run");
}
