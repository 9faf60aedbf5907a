/* Find where a GRBL table faces the loudspeaker: by its one switch, or by hand.
 *
 * GRBL as it comes homes Z first, so with one switch its own cycle fails. Nor can that cycle be
 * stopped but by a reset. So the switch is sought with jogs, unless the board's limits forbid that.
 */
#include "rig/advice.h"
#include "rig/grbl.h"

#define CYCLE_S 120.0
#define SEEK_DEG 370.0
#define LEAVE_DEG 200.0 /* a cam may cover half the circle */
#define CREEP_DEG_S 1.0
#define BACK_DEG_S 5.0
#define USUAL_PULL_OFF 1.0 /* of GRBL and of FluidNC, for a board that does not tell its own */
#define CLEAR_DEG 1.0      /* of the switch, before the last approach */

static double setting(const es_table *table, int number)
{
    return es_grbl_of(table)->settings[number];
}

static double in_units(const es_table *table, double degrees)
{
    return degrees * fabs(table->rig->table.grbl_units_per_deg);
}

static bool has_limits(const es_table *table)
{
    return setting(table, ES_GRBL_SOFT_LIMITS) > 0 || setting(table, ES_GRBL_HARD_LIMITS) > 0;
}

static double toward_switch(const es_table *table)
{
    double mask = es_clamp(setting(table, ES_GRBL_HOMING_DIRECTIONS), 0, 255);
    return (unsigned)mask >> table->rig->table.grbl_axis & 1 ? -1 : 1;
}

/* The machine position that GRBL's own cycle would give the switch. */
static double switch_when_homed(const es_table *table)
{
    if (strchr(es_grbl_of(table)->options, 'Z'))
        return toward_switch(table) * setting(table, ES_GRBL_PULL_OFF);
    return toward_switch(table) > 0 ? 0
                                    : -setting(table, ES_GRBL_TRAVEL + table->rig->table.grbl_axis);
}

static bool watch(es_table *table, es_error *error)
{
    return es_keep_going(table->person, error) && es_table_check(table, error);
}

static bool await_rest(es_table *table, es_error *error)
{
    do {
        if (!watch(table, error))
            return false;
    } while (es_grbl_is_moving(es_grbl_of(table)));
    return true;
}

/* Jog by up to `travel` until the switch is as `wanted`, and give the place where it changed. */
static bool seek(es_table *table, bool wanted, double travel, double speed, double *edge,
                 es_error *error)
{
    const es_grbl *grbl = es_grbl_of(table);
    *edge = es_grbl_place(grbl);
    if (grbl->on_switch == wanted)
        return true;
    if (!es_grbl_jog(table, *edge + travel, speed, error))
        return false;
    double before = *edge;
    do {
        before = es_grbl_place(grbl);
        if (!watch(table, error))
            return false;
    } while (grbl->on_switch != wanted && es_grbl_is_moving(grbl));
    *edge = (before + es_grbl_place(grbl)) / 2;
    if (grbl->on_switch != wanted)
        return ES_FAIL_AS(
            error, ES_ERROR_TABLE,
            "homing failed: the switch on GRBL's %c limit input never %s; check it, and $5 and $23",
            'X' + table->rig->table.grbl_axis, wanted ? "closed" : "opened");
    return es_link_write(table->link, ES_GRBL_JOG_CANCEL, error) && await_rest(table, error);
}

static bool go_to(es_table *table, double place, double speed, es_error *error)
{
    return es_grbl_jog(table, place, speed, error) && await_rest(table, error);
}

/* From a known position it goes straight to the switch, and so cannot wind the cables. */
static bool find_switch(es_table *table, double expected, double *edge, es_error *error)
{
    const es_grbl *grbl = es_grbl_of(table);
    double way = toward_switch(table);
    double fast = fmin(in_units(table, table->rig->table.grbl_speed_deg_s),
                       setting(table, ES_GRBL_SEEK_RATE) / 60);
    double slow = fmin(fast, in_units(table, BACK_DEG_S));
    double leave = -way * in_units(table, LEAVE_DEG);
    double clear = -way * in_units(table, CLEAR_DEG);
    double reach = way * fmin(in_units(table, SEEK_DEG),
                              1.5 * setting(table, ES_GRBL_TRAVEL + table->rig->table.grbl_axis));
    return (isnan(expected) || go_to(table, expected + clear, fast, error)) &&
           seek(table, false, leave, fast, edge, error) &&
           seek(table, true, reach, fast, edge, error) &&
           (grbl->on_switch || seek(table, true, leave, slow, edge, error)) &&
           seek(table, false, leave, slow, edge, error) &&
           go_to(table, *edge + clear, slow, error) &&
           seek(table, true, -5 * clear, fmin(slow, in_units(table, CREEP_DEG_S)), edge, error);
}

/* A plain GRBL that is asked for one axis, and cannot, is left in its homing state. */
static bool run_cycle(es_table *table, es_error *error)
{
    const es_grbl *grbl = es_grbl_of(table);
    bool single = grbl->kin != ES_GRBL_PLAIN || strchr(grbl->options, 'H');
    ES_AUTO char *own = es_format("$H%c", 'X' + table->rig->table.grbl_axis);
    table->unstoppable = true;
    bool done =
        es_grbl_order(table, single ? own : "$H", CYCLE_S, error) ||
        (single && !strncmp(grbl->line, "error:", 6) && es_grbl_order(table, "$H", CYCLE_S, error));
    table->unstoppable = !done && es_error_code(error) == ES_ERROR_INTERRUPTED;
    if (!done && !single && grbl->alarm == 9)
        return ES_FAIL_AS(
            error, ES_ERROR_TABLE,
            "GRBL alarm 9: homing failed. As it comes, GRBL seeks a Z switch first. With its "
            "limits off ('earshot table set 20 0', and 21) earshot seeks the one switch itself");
    return done && es_grbl_ask(table, error);
}

/* The work offset says where the loudspeaker is, unless rig.ini does. */
static bool check_zero_is_known(const es_table *table, es_error *error)
{
    static const char remedy[] = "Set grbl_home_deg in rig.ini to the table's angle at its switch";
    if (!isnan(table->rig->table.grbl_home_deg) || es_grbl_offset(es_grbl_of(table)) != 0)
        return true;
    if (has_limits(table) || (toward_switch(table) < 0 && !strchr(es_grbl_of(table)->options, 'Z')))
        return ES_FAIL_AS(
            error, ES_ERROR_TABLE,
            "GRBL has no work offset, so earshot cannot tell where the loudspeaker is, "
            "and would turn to the end of the travel. %s",
            remedy);
    es_note(
        table->person,
        "warning: GRBL has no work offset, so the subject is taken to face the loudspeaker on the "
        "switch. %s.",
        remedy);
    return true;
}

bool es_grbl_home_by_switch(es_table *table, es_error *error)
{
    es_grbl *grbl = es_grbl_of(table);
    double home = table->rig->table.grbl_home_deg * table->rig->table.grbl_units_per_deg;
    double at_switch = isnan(home) ? switch_when_homed(table) - es_grbl_offset(grbl) : home;
    double expected = grbl->homed ? grbl->zero + at_switch : NAN;
    double edge = NAN;
    grbl->homed = false;
    grbl->switch_deg = at_switch / table->rig->table.grbl_units_per_deg;
    if (setting(table, ES_GRBL_HOMING) == 0)
        return ES_FAIL_AS(
            error, ES_ERROR_TABLE,
            "GRBL's homing is off ($22); if it has a switch, run 'earshot table set 22 1', "
            "or else set grbl_homing = no");
    if (!check_zero_is_known(table, error))
        return false;
    if (grbl->kin != ES_GRBL_PLAIN || has_limits(table) || isnan(switch_when_homed(table)) ||
        isnan(setting(table, ES_GRBL_HOMING_DIRECTIONS))) {
        if (!run_cycle(table, error))
            return false;
        double pull_off = isnan(setting(table, ES_GRBL_PULL_OFF))
                              ? USUAL_PULL_OFF
                              : setting(table, ES_GRBL_PULL_OFF);
        edge = es_grbl_place(grbl) + toward_switch(table) * pull_off;
        grbl->zero = isnan(home) ? es_grbl_offset(grbl) : edge - home;
        grbl->switch_deg = (edge - grbl->zero) / table->rig->table.grbl_units_per_deg;
        return true;
    }
    if (!es_grbl_order(table, "$X", ES_GRBL_REPLY_S, error) || !watch(table, error) ||
        !find_switch(table, expected, &edge, error))
        return false;
    grbl->zero = edge - at_switch;
    return true;
}

/* A motor that is held cannot be turned by hand. Sleep frees it, and only a reset ends that. */
bool es_grbl_home_by_hand(es_table *table, es_error *error)
{
    es_grbl *grbl = es_grbl_of(table);
    bool held = setting(table, ES_GRBL_IDLE_DELAY) == ES_GRBL_ALWAYS_HELD;
    bool asleep = false;
    grbl->homed = false;
    if (!watch(table, error) || (held && !es_grbl_try(table, "$SLP", &asleep, error)))
        return false;
    ES_AUTO char *text =
        es_format("Turn the platter by hand to face the loudspeaker, with its cables unwound.%s",
                  held && !asleep ? " Switch the motor's supply off for that, and on again." : "");
    bool turned = es_request_turn(table->rig->operator_command, 0, text, table->person, error);
    const es_callbacks *person = table->person;
    es_error late;
    table->person = es_callbacks_or_none(NULL); /* an interruption must not leave it asleep */
    bool awake = !asleep || (es_grbl_reset(table, turned ? error : &late) &&
                             es_grbl_order(table, "$X", ES_GRBL_REPLY_S, turned ? error : &late));
    table->person = person;
    if (!turned || !awake || !watch(table, error))
        return false;
    grbl->zero = es_grbl_place(grbl);
    return true;
}
