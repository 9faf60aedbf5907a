/* A table on one axis of a GRBL 1.1 controller, driven with jogs because those can be cancelled.
 *
 * The board is not reset between commands, and so keeps its position. Where zero lies is left in
 * two words of its G-code state, which move nothing, are never stored, and are lost at any reset: S
 * has the zero, and F shows that it was earshot's, for this very rig. */
#include <stdio.h>

#include "firmware/wire.h"
#include "formats/text.h"
#include "rig/advice.h"
#include "rig/grbl.h"

#define NOTE_MIDDLE 2e6 /* S for a zero at machine position 0; a float holds twice that exactly */
#define NOTE_PER_DEG 1e3
#define SEAL_STEP 4.0 /* wider than F is rounded in a report in inches */

enum { SEALS = 200 };

static double scale(const es_table *table)
{
    return table->rig->table.grbl_units_per_deg;
}

static double seal_of(const es_table *table, double note)
{
    ES_AUTO char *text =
        es_format("%.0f %g %d %d %g", note, scale(table), table->rig->table.grbl_axis,
                  table->rig->table.grbl_homing, table->rig->table.grbl_home_deg);
    return SEAL_STEP * (1 + wire_checksum(text, strlen(text)) % SEALS);
}

/* A zero that cannot be noted, or NAN, wipes the note. */
static bool leave_note(es_table *table, double zero, es_error *error)
{
    double note = round(NOTE_MIDDLE + NOTE_PER_DEG * zero / scale(table));
    bool accepted = false;
    ES_AUTO char *words = fabs(note - NOTE_MIDDLE) < NOTE_MIDDLE
                              ? es_format("G21 F%.0f S%.0f", seal_of(table, note), note)
                              : es_format("S0");
    return es_grbl_try(table, words, &accepted, error);
}

/* While it runs a program, or is held, it takes no such questions. */
static bool introduce(es_table *table, es_error *error)
{
    es_grbl *grbl = es_grbl_of(table);
    bool accepted = false;
    if (grbl->introduced || grbl->alarm ||
        !(es_grbl_is(grbl, "Idle") || es_grbl_is(grbl, "Alarm") || es_grbl_is(grbl, "Jog")))
        return true;
    ES_AUTO char *pull_off =
        es_format("$/axes/%c/motor0/pulloff_mm", 'x' + table->rig->table.grbl_axis);
    if (!es_grbl_ask_offset(table, error) || !es_grbl_try(table, "$I", &accepted, error) ||
        !es_grbl_order(table, "$$", ES_GRBL_REPLY_S, error) ||
        !es_grbl_try(table, "$G", &accepted, error) ||
        (grbl->kin == ES_GRBL_FLUIDNC &&
         (!es_grbl_try(table, "$/stepping/idle_ms", &accepted, error) ||
          !es_grbl_try(table, pull_off, &accepted, error))))
        return false;
    grbl->introduced = true;
    grbl->homed = grbl->modal_speed > 0 && !es_grbl_is(grbl, "Alarm") &&
                  fabs(grbl->modal_feed - seal_of(table, grbl->modal_speed)) < SEAL_STEP / 2;
    grbl->zero = (grbl->modal_speed - NOTE_MIDDLE) / NOTE_PER_DEG * scale(table);
    return true;
}

static void describe_state(const es_table *table, char *text, size_t size)
{
    const es_grbl *grbl = es_grbl_of(table);
    bool locked = es_grbl_is(grbl, "Alarm");
    if (grbl->alarm)
        es_grbl_describe_alarm(grbl, text, size);
    else if (es_grbl_is_moving(grbl) || es_grbl_is(grbl, "Idle") ||
             (locked && table->rig->table.grbl_homing && !grbl->homed))
        return;
    else if (locked && grbl->restarted && grbl->settings[ES_GRBL_HOMING] > 0)
        snprintf(text, size,
                 "GRBL has its homing on, so it is locked after every reset; set grbl_homing = "
                 "yes or, if it has no switch, run 'earshot table set 22 0'");
    else
        snprintf(text, size, "GRBL is in the state '%s'%s; when it is safe, " ES_ADVICE_CLEAR,
                 grbl->state, locked ? ": it is locked" : "");
}

static bool get_status(es_table *table, es_table_status *status, es_error *error)
{
    const es_grbl *grbl = es_grbl_of(table);
    bool introduced = grbl->introduced;
    if (!es_grbl_ask(table, error) || !introduce(table, error))
        return false;
    if (introduced)
        es_table_stamp(status, grbl->told_since_s);
    double steps = grbl->settings[ES_GRBL_STEPS_PER_UNIT + table->rig->table.grbl_axis];
    status->step_deg = steps > 0 ? 1 / (steps * fabs(scale(table))) : 0;
    double place = es_grbl_place(grbl);
    status->angle_deg = (place - grbl->zero) / scale(table);
    status->homed = grbl->homed && !grbl->alarm;
    status->moving = es_grbl_is_moving(grbl);
    describe_state(table, status->alarm, sizeof status->alarm);
    /* G-code has no checksum, so a damaged digit shows only as a table that goes too far. */
    if (grbl->jogging && status->moving && (place < grbl->low || place > grbl->high))
        return ES_FAIL_AS(
            error, ES_ERROR_TABLE,
            "the table ran off course to %.1f degrees; check the cable for interference",
            status->angle_deg);
    return true;
}

static bool glide(es_table *table, double to_deg, double speed_deg_s, es_error *error)
{
    const es_grbl *grbl = es_grbl_of(table);
    es_table_status status;
    return es_table_follow(table, &status, error) &&
           es_grbl_jog(table, grbl->zero + to_deg * scale(table), fabs(scale(table)) * speed_deg_s,
                       error);
}

static bool turn(es_table *table, double to_deg, es_error *error)
{
    return glide(table, to_deg, table->rig->table.grbl_speed_deg_s, error);
}

static bool top_speed(es_table *table, double *speed_deg_s, es_error *error)
{
    if (!es_table_check(table, error))
        return false;
    double most = es_grbl_of(table)->settings[ES_GRBL_TOP_RATE + table->rig->table.grbl_axis];
    *speed_deg_s = fmin(table->rig->table.grbl_speed_deg_s, most / 60 / fabs(scale(table)));
    return true;
}

static char *how_to_speed_up(const es_table *table, double speed_deg_s)
{
    const es_grbl *grbl = es_grbl_of(table);
    int setting = ES_GRBL_TOP_RATE + table->rig->table.grbl_axis;
    double rate = ceil(60 * fabs(scale(table)) * speed_deg_s);
    ES_OWNED(json_t) *steps = json_array();
    if (table->rig->table.grbl_speed_deg_s < speed_deg_s)
        es_json_say(steps, "raise grbl_speed_deg_s to %g", ceil(speed_deg_s));
    if (grbl->settings[setting] < rate && grbl->kin == ES_GRBL_FLUIDNC)
        es_json_say(steps, "raise the board's max_rate_mm_per_min to %g", rate);
    else if (grbl->settings[setting] < rate)
        es_json_say(steps, "raise the board's $%d: 'earshot table set %d %g'", setting, setting,
                    rate);
    return es_json_join(steps, " and ");
}

static bool home(es_table *table, es_error *error)
{
    es_grbl *grbl = es_grbl_of(table);
    if (!es_table_stop(table, error) || !es_table_check(table, error) ||
        !leave_note(table, NAN, error) ||
        !(table->rig->table.grbl_homing ? es_grbl_home_by_switch : es_grbl_home_by_hand)(table,
                                                                                         error))
        return false;
    grbl->homed = true;
    return leave_note(table, grbl->zero, error) && turn(table, 0, error);
}

static bool is_held(const es_table *table)
{
    return table->rig->table.grbl_hold == ES_HOLD_NO ||
           es_grbl_of(table)->settings[ES_GRBL_IDLE_DELAY] == ES_GRBL_ALWAYS_HELD;
}

/* A free platter may have been turned since, and a switch is quickly found again. */
static bool keeps_zero(const es_table *table)
{
    return es_grbl_of(table)->homed && is_held(table) && !table->rig->table.grbl_homing;
}

static bool forget_zero(es_table *table, es_error *error)
{
    es_grbl_of(table)->homed = false;
    return leave_note(table, NAN, error);
}

/* FluidNC forgets such a change at its next start, so there nothing is stored. */
static bool hold(es_table *table, bool may_store, bool *held, es_error *error)
{
    es_grbl *grbl = es_grbl_of(table);
    bool fluid = grbl->kin == ES_GRBL_FLUIDNC;
    bool accepted = false;
    if (!is_held(table) && (may_store || fluid) &&
        !es_grbl_try(table, fluid ? "$/stepping/idle_ms=255" : "$1=255", &accepted, error))
        return false;
    if (accepted)
        grbl->settings[ES_GRBL_IDLE_DELAY] = ES_GRBL_ALWAYS_HELD;
    *held = is_held(table);
    return true;
}

/* The controller's own homing cycle ignores everything but a reset. */
static bool stop(es_table *table, es_error *error)
{
    es_grbl *grbl = es_grbl_of(table);
    bool cycling = table->unstoppable || es_grbl_is(grbl, "Home");
    table->unstoppable = grbl->jogging = false;
    return cycling ? es_grbl_reset(table, error)
                   : es_link_write(table->link, es_grbl_is(grbl, "Run") ? "!" : ES_GRBL_JOG_CANCEL,
                                   error);
}

/* A lock is opened without a reset, where that is enough. */
static bool clear(es_table *table, es_error *error)
{
    es_grbl *grbl = es_grbl_of(table);
    bool unlocked = false;
    if (grbl->answers && !es_table_stop(table, error))
        return false;
    if (grbl->answers && !grbl->alarm && (es_grbl_is(grbl, "Idle") || es_grbl_is(grbl, "Alarm")) &&
        !es_grbl_try(table, "$X", &unlocked, error))
        return false;
    return unlocked ||
           (es_grbl_reset(table, error) && es_grbl_order(table, "$X", ES_GRBL_REPLY_S, error));
}

static json_t *settings(es_table *table, const char *name, const char *value, es_error *error)
{
    const es_grbl *grbl = es_grbl_of(table);
    double number = 0;
    double wanted = 0;
    if (name && (!es_text_number(name + (*name == '$'), &number) || number != floor(number) ||
                 number < 0 || !es_text_number(value, &wanted)))
        return ES_FAIL_NULL(error, "'%s %s' is no setting and number; give them as in 'set 1 255'",
                            name, value);
    ES_AUTO char *command = es_format("$%.0f=%.10g", number, wanted);
    if ((name && !es_grbl_order(table, command, ES_GRBL_REPLY_S, error)) ||
        !es_grbl_order(table, "$$", ES_GRBL_REPLY_S, error))
        return NULL;
    json_t *all = json_object();
    for (int i = 0; i < ES_GRBL_SETTINGS; i++) {
        ES_AUTO char *key = es_format("$%d", i);
        if (!isnan(grbl->settings[i]))
            json_object_set_new(all, key, es_json_rounded(grbl->settings[i], 3));
    }
    return all;
}

static char *identify(const es_table *table)
{
    static const char *const names[] = {"GRBL", "grblHAL", "FluidNC"};
    const es_grbl *grbl = es_grbl_of(table);
    return es_format("%s %s", names[grbl->kin], grbl->version);
}

const es_table_driver es_grbl_table = {.state_size = sizeof(es_grbl),
                                       .open = es_grbl_open,
                                       .home = home,
                                       .turn = turn,
                                       .status = get_status,
                                       .stop = stop,
                                       .clear = clear,
                                       .settings = settings,
                                       .identify = identify,
                                       .top_speed = top_speed,
                                       .how_to_speed_up = how_to_speed_up,
                                       .glide = glide,
                                       .keeps_zero = keeps_zero,
                                       .forget_zero = forget_zero,
                                       .hold = hold};
