/* earshot init: write a commented rig.ini, and offer the plans that suit what a lab owns. */
#include <stdio.h>

#include "cli/commands.h"
#include "core/embed.h"
#include "formats/file.h"
#include "formats/outputs.h"
#include "rig/config.h"

ES_EMBED(example_rig, "config/rig.ini");
ES_EMBED(virtual_rig, "config/virtual.ini");

#define LOWEST_DEG (-40.0) /* of an arc, as a first guess */
#define HIGHEST_DEG 60.0

enum { MOTOR = 1, TRACKER = 2, ONE_LOUDSPEAKER = 4 };
enum { STEPPED, TURN, HEIGHTS, STEPPED_HEIGHTS, FREE, PLANS };

static const char *const table_names[] = {"earshot", "grbl", "command", "manual", "et250"};
static const char *const tracker_names[] = {"none", "osc", "opentrack", "serial"};
static const char *const plan_names[PLANS] = {"stepped", "turn", "heights", "stepped-heights",
                                              "free"};

static const struct {
    unsigned needs;
    const char *text;
} plans[PLANS] = {
    {0, "stop every 10 degrees: the most accurate, and about 2 minutes with a motor"},
    {MOTOR, "one turn without a stop, every 5 degrees: 30 s, or 15 s for each of an arc"},
    {MOTOR | ONE_LOUDSPEAKER,
     "a turn at each of three heights, for a whole sphere: 90 s of turning"},
    {ONE_LOUDSPEAKER, "the same in steps: about 6 minutes with a motor"},
    {TRACKER, "no motor: the subject swivels and nods for up to 3 minutes"}};

typedef struct {
    size_t table;
    size_t tracker;
    size_t loudspeakers;
    size_t plan;
} choices;

static unsigned lacks(const choices *chosen, size_t plan)
{
    return plans[plan].needs &
           ~((chosen->table <= ES_GRBL_TABLE ? MOTOR : 0U) | (chosen->tracker ? TRACKER : 0U) |
             (chosen->loudspeakers == 1 ? ONE_LOUDSPEAKER : 0U));
}

static void set_key(char **text, const char *section, const char *key, const char *value)
{
    es_ini_set(text, section, key, value, false);
}

static char *compose(const char *example, const choices *chosen)
{
    char *text = es_format("%s", example);
    set_key(&text, "table", "driver", chosen->plan == FREE ? "free" : table_names[chosen->table]);
    if (!strcmp(table_names[chosen->table], "et250") && chosen->plan != FREE)
        set_key(&text, "table", "port", "udp:");
    if (chosen->tracker)
        set_key(&text, "tracker", "driver", tracker_names[chosen->tracker]);
    if (!strcmp(tracker_names[chosen->tracker], "serial"))
        set_key(&text, "tracker", "port",
                example == virtual_rig ? "/dev/ttyTRACKER" : "/dev/ttyUSB0");
    if (chosen->plan == TURN || chosen->plan == HEIGHTS) {
        set_key(&text, "plan", "motion", "continuous");
        set_key(&text, "plan", "step_deg", "5");
    }
    if (chosen->plan == HEIGHTS || chosen->plan == STEPPED_HEIGHTS)
        set_key(&text, "plan", "elevations_deg", "-30, 0, 40");
    for (size_t i = 0; chosen->loudspeakers > 1 && i < chosen->loudspeakers; i++) {
        ES_AUTO char *section = i ? es_format("loudspeaker %zu", i + 1) : es_format("loudspeaker");
        ES_AUTO char *output = es_format("%zu", i + 1);
        ES_AUTO char *elevation =
            es_format("%.0f", LOWEST_DEG + (HIGHEST_DEG - LOWEST_DEG) * (double)i /
                                               (double)(chosen->loudspeakers - 1));
        set_key(&text, section, "elevation_deg", elevation);
        set_key(&text, section, "output", output);
    }
    return text;
}

static void offer(const choices *chosen)
{
    fputs("Plans that suit this rig, for --plan:\n", stderr);
    for (size_t plan = 0; plan < PLANS; plan++)
        if (!lacks(chosen, plan))
            fprintf(stderr, "%c %-16s %s\n", plan == chosen->plan ? '*' : ' ', plan_names[plan],
                    plans[plan].text);
    fputs("--table, --tracker and --loudspeakers say what else you have.\n", stderr);
}

static int run(const cli_call *call)
{
    const char *path = cli_value(call, "output") ? cli_value(call, "output")
                       : call->operand_count     ? call->operands[0]
                                                 : "rig.ini";
    choices chosen = {.loudspeakers = 1};
    if (!cli_choice(call, "table", table_names, ES_COUNT(table_names), &chosen.table) ||
        !cli_choice(call, "tracker", tracker_names, ES_COUNT(tracker_names), &chosen.tracker) ||
        !cli_count(call, "loudspeakers", 1, ES_MOST_LOUDSPEAKERS, &chosen.loudspeakers) ||
        !cli_choice(call, "plan", plan_names, PLANS, &chosen.plan))
        return EXIT_USAGE;
    unsigned lacking = lacks(&chosen, chosen.plan);
    if (lacking)
        return cli_usage(call, "--plan %s needs %s", plan_names[chosen.plan],
                         lacking & MOTOR     ? "--table earshot or grbl"
                         : lacking & TRACKER ? "a --tracker"
                                             : "one loudspeaker, which is moved");
    ES_AUTO char *text = compose(cli_value(call, "virtual") ? virtual_rig : example_rig, &chosen);
    es_error error;
    es_error_set(&error, "%s: this exists already; edit it, or name another file with -o", path);
    if (es_file_exists(path) || !es_check_outside_sessions(path, &error) ||
        !es_file_write(path, text, strlen(text), &error))
        return cli_failure(&error);
    fprintf(stderr, "Wrote %s.%s%s\n", path,
            cli_value(call, "virtual") ? ""
                                       : " Set its sound card and port, which 'earshot devices' "
                                         "lists; then run 'earshot check'.",
            chosen.loudspeakers > 1 ? " Put in each loudspeaker's true elevation." : "");
    if (!cli_value(call, "plan"))
        offer(&chosen);
    return EXIT_SUCCESS;
}

const cli_command cli_init = {
    "init",
    "write a commented rig.ini",
    "[FILE]",
    0,
    1,
    run,
    .options = {{"output", "FILE", "where to write it (rig.ini)", false},
                {"table", "KIND",
                 "what turns the subject: earshot, grbl, et250, command or manual (earshot)",
                 false},
                {"loudspeakers", "N", "how many there are (1)", false},
                {"tracker", "KIND", "a head tracker: osc, opentrack or serial (none)", false},
                {"plan", "NAME", "stepped, turn, heights, stepped-heights or free (stepped)",
                 false},
                {"virtual", NULL, "write one for the virtual rig", false}},
    .notes = "Without --plan, it lists the plans that suit the rig."};
