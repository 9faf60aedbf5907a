/* earshot table: try the turntable by itself. */
#include "rig/table.h"
#include "cli/commands.h"
#include "cli/watched.h"
#include "formats/text.h"

#define FARTHEST_DEG 190.0

enum { STATUS, HOME, TURN, STOP, CLEAR, SETTINGS, SET, ACTIONS };

static const struct {
    const char *name;
    int operands;
} actions[ACTIONS] = {{"status", 1}, {"home", 1},     {"turn", 2}, {"stop", 1},
                      {"clear", 1},  {"settings", 1}, {"set", 3}};

static bool show_settings(const cli_call *call, es_table *table, es_error *error)
{
    ES_OWNED(json_t) *all = es_table_settings(table, call->operands[1],
                                              call->operands[1] ? call->operands[2] : NULL, error);
    if (all && cli_value(call, "json"))
        cli_print_json(all);
    for (void *at = json_object_iter(all); at && !cli_value(call, "json");
         at = json_object_iter_next(all, at))
        printf("%-15s %.10g\n", json_object_iter_key(at),
               json_number_value(json_object_iter_value(at)));
    return all != NULL;
}

static bool show_status(const cli_call *call, es_table *table, es_error *error)
{
    es_table_status status;
    if (!es_table_get_status(table, &status, error))
        return false;
    ES_OWNED(json_t) *all =
        json_pack("{sb sb so ss}", "moving", status.moving, "homed", status.homed, "angle_deg",
                  es_json_rounded(status.homed ? status.angle_deg : NAN, 3), "alarm", status.alarm);
    if (cli_value(call, "json"))
        cli_print_json(all);
    else if (*status.alarm)
        printf("alarm: %s\n", status.alarm);
    else if (!status.homed || isnan(status.angle_deg))
        printf("%s, %s\n", status.moving ? "moving" : "at rest",
               status.homed ? "angle not reported" : "not homed");
    else
        printf("%s %.2f degrees\n", status.moving ? "moving, at" : "at rest at", status.angle_deg);
    return true;
}

/* A board that was reset as its port was opened has to be homed first. */
static bool turn(es_table *table, double angle_deg, es_error *error)
{
    es_table_status status;
    return es_table_get_status(table, &status, error) &&
           (status.homed || es_table_home(table, error)) && es_table_turn(table, angle_deg, error);
}

static bool act(const cli_call *call, size_t action, double angle_deg, const es_callbacks *person,
                es_error *error)
{
    ES_OWNED(es_rig) *rig = es_rig_read(cli_rig_path(call), error);
    ES_OWNED(es_table) *table = rig ? es_table_open(rig, person, error) : NULL;
    return table && (action != HOME || es_table_home(table, error)) &&
           (action != TURN || turn(table, angle_deg, error)) &&
           (action != STOP || es_table_stop(table, error)) &&
           (action != CLEAR || es_table_clear(table, error)) &&
           (action >= SETTINGS ? show_settings : show_status)(call, table, error);
}

static int run(const cli_call *call)
{
    size_t action = 0;
    double angle_deg = 0;
    while (action < ACTIONS && strcmp(call->operands[0], actions[action].name) != 0)
        action++;
    if (action == ACTIONS || call->operand_count != actions[action].operands)
        return cli_usage(
            call, "choose status, home, turn DEGREES, stop, clear, settings or set NAME VALUE");
    if (action == TURN &&
        (!es_text_number(call->operands[1], &angle_deg) || fabs(angle_deg) > FARTHEST_DEG))
        return cli_usage(call, "turn %s: give an angle from %g to %g degrees", call->operands[1],
                         -FARTHEST_DEG, FARTHEST_DEG);
    es_error error;
    if (action != HOME && action != TURN)
        return act(call, action, angle_deg, cli_terminal(), &error) ? EXIT_SUCCESS
                                                                    : cli_failure(&error);
    cli_watched watched = cli_watch(cli_rig_path(call), (es_run_setup){.activity = "turning"});
    bool done = act(call, action, angle_deg, watched.person, &error);
    return cli_unwatch(&watched, done, &error) ? EXIT_SUCCESS : cli_failure(&error);
}

const cli_command cli_table = {
    "table",
    "home, turn, stop or set up the turntable",
    "ACTION",
    1,
    3,
    run,
    .options = {{"rig", "FILE", "the rig's settings (rig.ini)", false}, CLI_JSON_OPTION},
    .notes = "Actions:\n"
             "  status          where it is, and any alarm\n"
             "  home            find zero, where the subject faces the loudspeaker\n"
             "  turn DEGREES    counter-clockwise from above: 90 turns the subject to their left\n"
             "  stop            ramp down now, and wait until it is at rest\n"
             "  clear           release an alarm, such as the emergency stop\n"
             "  settings        list the board's settings\n"
             "  set NAME VALUE  change one, and store it in the board; for GRBL, give its number"};
