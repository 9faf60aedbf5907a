/* A table on one axis of a GRBL 1.1 controller, driven with jogs because those can be cancelled. */
#include <stdio.h>

#include "formats/text.h"
#include "rig/table.h"

#define BANNER_S 2.5
#define REPLY_S 2.0
#define HOMING_S 120.0
#define REPORT_PERIOD_S 0.1 /* GRBL asks for no more than ten reports a second */
#define OFF_COURSE_DEG 1.0

#define SOFT_RESET "\x18"
#define JOG_CANCEL "\x85"

typedef enum { OTHER, BANNER, ACCEPTED, REFUSED, REPORT } line_kind;

typedef struct {
    char line[256]; /* the last one that was not OTHER */
    int alarm;
    bool homed;
    bool homing;
    bool inches;
    char state[16];
    double position;
    bool position_is_machine;
    double work_offset;
    double asked_s;
    bool jogging;
    double low_deg; /* the stretch that the present jog should stay within */
    double high_deg;
} controller;

/* The table's axis in a field such as "|MPos:1.000,2.000,3.000", or NAN. */
static double axis_value(const es_table *table, const char *line, const char *name)
{
    const char *at = strstr(line, name);
    at = at ? at + strlen(name) : NULL;
    for (int axis = 0; at && axis < table->rig->table.grbl_axis; axis++)
        at = strchr(at, ',') ? strchr(at, ',') + 1 : NULL;
    ES_AUTO char *text = es_format("%.*s", at ? (int)strcspn(at, ",|>") : 0, at ? at : "");
    double value = 0;
    return es_text_number(text, &value) ? value : NAN;
}

static bool read_report(es_table *table, const char *line)
{
    controller *grbl = table->state;
    double machine = axis_value(table, line, "|MPos:");
    double work = axis_value(table, line, "|WPos:");
    double offset = axis_value(table, line, "|WCO:");
    if (line[strlen(line) - 1] != '>' || (isnan(machine) && isnan(work)))
        return false;
    snprintf(grbl->state, sizeof grbl->state, "%.*s", (int)strcspn(line + 1, "|:"), line + 1);
    grbl->position_is_machine = isnan(work);
    grbl->position = isnan(work) ? machine : work;
    if (!isnan(offset))
        grbl->work_offset = offset;
    return true;
}

static line_kind interpret(es_table *table, const char *line)
{
    controller *grbl = table->state;
    if (!strncmp(line, "ALARM:", 6))
        grbl->alarm = (int)strtol(line + 6, NULL, 10);
    if (!strncmp(line, "$13=", 4))
        grbl->inches = line[4] == '1';
    if (strstr(line, "Grbl ")) {
        grbl->homed = false;
        return BANNER;
    }
    if (line[0] == '<')
        return read_report(table, line) ? REPORT : OTHER;
    return !strcmp(line, "ok") ? ACCEPTED : !strncmp(line, "error:", 6) ? REFUSED : OTHER;
}

static void describe_alarm(const controller *grbl, char *text, size_t size)
{
    static const char *const causes[] = {"", "a limit switch was hit",
                                         "the target is beyond the soft limits",
                                         "it was reset while moving"};
    const char *cause = grbl->alarm > 0 && grbl->alarm < 4     ? causes[grbl->alarm]
                        : grbl->alarm >= 6 && grbl->alarm <= 9 ? "homing failed"
                                                               : "see GRBL's list of alarms";
    snprintf(text, size, "GRBL alarm %d: %s; when it is safe, run 'earshot table clear'",
             grbl->alarm, cause);
}

/* Read until a line of the wanted kind comes or time runs out, which leaves `came` false. */
static bool listen_for(es_table *table, line_kind wanted, double seconds, bool *came,
                       es_error *error)
{
    controller *grbl = table->state;
    *came = false;
    for (double deadline_s = es_now_s() + seconds; !*came && es_now_s() < deadline_s;) {
        const char *line = NULL;
        if (!es_keep_going(table->person, error) ||
            !es_link_read(table->link, fmin(deadline_s, es_now_s() + 0.01), &line, error))
            return false;
        line_kind kind = line ? interpret(table, line) : OTHER;
        if (kind != OTHER)
            snprintf(grbl->line, sizeof grbl->line, "%s", line);
        *came = kind == wanted || (kind == REFUSED && wanted == ACCEPTED);
        if (grbl->alarm && wanted != BANNER)
            break;
    }
    return true;
}

static bool no_answer(const es_table *table, es_error *error)
{
    return ES_FAIL_AS(
        error, ES_ERROR_TABLE,
        "table port %s: no answer from GRBL; check the cable, the power and baud in rig.ini",
        table->rig->table.port);
}

static bool order(es_table *table, const char *command, double seconds, es_error *error)
{
    static const char *const hints[] = {
        [5] = ": homing is off ($22)",
        [8] = ": it is not idle",
        [9] = ": it is locked; run 'earshot table clear', or set grbl_homing = yes",
        [13] = ": the safety door is open",
        [15] = ": beyond the soft limits ($130 to $132)"};
    controller *grbl = table->state;
    ES_AUTO char *line = es_format("%s\n", command);
    bool came = false;
    if (!es_link_write(table->link, line, error) ||
        !listen_for(table, ACCEPTED, seconds, &came, error))
        return false;
    if (grbl->alarm) {
        char text[sizeof error->message];
        describe_alarm(grbl, text, sizeof text);
        return ES_FAIL_AS(error, ES_ERROR_TABLE, "%s", text);
    }
    if (!came)
        return no_answer(table, error);
    if (!strcmp(grbl->line, "ok"))
        return true;
    size_t code = strtoul(grbl->line + 6, NULL, 10);
    return ES_FAIL_AS(error, ES_ERROR_TABLE, "GRBL refused '%s' with error %zu%s", command, code,
                      code < ES_COUNT(hints) && hints[code] ? hints[code] : "");
}

static bool reset(es_table *table, es_error *error)
{
    bool came = false;
    return es_link_write(table->link, JOG_CANCEL SOFT_RESET, error) &&
           listen_for(table, BANNER, BANNER_S, &came, error) && (came || no_answer(table, error));
}

/* Opening the port resets most boards. One that stays silent is reset by command. */
static bool open_table(es_table *table, es_error *error)
{
    controller *grbl = table->state;
    bool came = false;
    table->link = es_link_open(table->rig->table.port, table->rig->table.baud, error);
    if (!table->link || !listen_for(table, BANNER, BANNER_S, &came, error) ||
        (!came && !reset(table, error)))
        return false;
    const char *version = strstr(grbl->line, "Grbl ") + 5;
    if (strverscmp(version, "1.1") < 0)
        return ES_FAIL_AS(error, ES_ERROR_TABLE,
                          "table port %s: this is GRBL %.4s; earshot needs 1.1",
                          table->rig->table.port, version);
    grbl->alarm = 0;
    return order(table, "$$", REPLY_S, error);
}

static double angle_deg(const es_table *table)
{
    const controller *grbl = table->state;
    double work = grbl->position - (grbl->position_is_machine ? grbl->work_offset : 0);
    return work * (grbl->inches ? 25.4 : 1) / table->rig->table.grbl_units_per_deg;
}

static bool get_status(es_table *table, es_table_status *status, es_error *error)
{
    controller *grbl = table->state;
    bool came = false;
    es_sleep_s(es_clamp(grbl->asked_s + REPORT_PERIOD_S - es_now_s(), 0, REPORT_PERIOD_S));
    grbl->asked_s = es_now_s();
    for (int tries = 0; tries < 8 && !came && !grbl->alarm; tries++)
        if (!es_link_write(table->link, "?", error) ||
            !listen_for(table, REPORT, REPLY_S / 8, &came, error))
            return false;
    if (!came && !grbl->alarm)
        return no_answer(table, error);
    status->angle_deg = angle_deg(table);
    status->at_s = came && es_now_s() - grbl->asked_s < ES_PROMPT_S ? grbl->asked_s : NAN;
    status->homed = grbl->homed;
    status->moving =
        !strcmp(grbl->state, "Jog") || !strcmp(grbl->state, "Run") || !strcmp(grbl->state, "Home");
    if (grbl->alarm)
        describe_alarm(grbl, status->alarm, sizeof status->alarm);
    else if (!status->moving && strcmp(grbl->state, "Idle") != 0 &&
             (grbl->homed || strcmp(grbl->state, "Alarm") != 0))
        snprintf(status->alarm, sizeof status->alarm,
                 "GRBL is in the state '%s'; when it is safe, run 'earshot table clear'",
                 grbl->state);
    /* G-code has no checksum, so a damaged digit shows only as a table that goes too far. */
    if (grbl->jogging && status->moving &&
        (status->angle_deg < grbl->low_deg || status->angle_deg > grbl->high_deg))
        return ES_FAIL_AS(
            error, ES_ERROR_TABLE,
            "the table ran off course to %.1f degrees; check the cable for interference",
            status->angle_deg);
    return true;
}

static bool glide(es_table *table, double to_deg, double speed_deg_s, es_error *error)
{
    controller *grbl = table->state;
    double scale = table->rig->table.grbl_units_per_deg;
    grbl->jogging = true;
    grbl->low_deg = fmin(angle_deg(table), to_deg) - OFF_COURSE_DEG;
    grbl->high_deg = fmax(angle_deg(table), to_deg) + OFF_COURSE_DEG;
    ES_AUTO char *jog = es_format("$J=G90 G21 %c%.4f F%.2f", 'X' + table->rig->table.grbl_axis,
                                  to_deg * scale + 0.0, 60 * fabs(scale) * speed_deg_s);
    return order(table, jog, REPLY_S, error);
}

static bool turn(es_table *table, double to_deg, es_error *error)
{
    return glide(table, to_deg, table->rig->table.grbl_speed_deg_s, error);
}

static bool top_speed(es_table *table, double *speed_deg_s, es_error *error)
{
    (void)error;
    *speed_deg_s = table->rig->table.grbl_speed_deg_s;
    return true;
}

/* A jog that is sent while the last is being cancelled would be lost with it. */
static bool rest(es_table *table, es_error *error)
{
    es_table_status status = {.moving = true};
    for (double end_s = es_now_s() + REPLY_S; status.moving && es_now_s() < end_s;)
        if (!get_status(table, &status, error))
            return false;
    return true;
}

/* With a home switch, work zero is where the subject faces the loudspeaker. Without one, the
 * operator puts the platter there. */
static bool home(es_table *table, es_error *error)
{
    controller *grbl = table->state;
    ES_AUTO char *zero = es_format("G92 %c0", 'X' + table->rig->table.grbl_axis);
    es_table_status status = {0};
    grbl->jogging = false;
    grbl->homing = table->rig->table.grbl_homing;
    if (grbl->homing
            ? !order(table, "$H", HOMING_S, error)
            : !es_ask(table->person,
                      "Turn the platter by hand to face the loudspeaker, with its cables unwound.",
                      0, error) ||
                  !order(table, zero, REPLY_S, error))
        return false;
    grbl->homing = false;
    grbl->homed = true;
    return get_status(table, &status, error) && turn(table, 0, error);
}

/* A homing cycle ignores everything but a reset. */
static bool stop(es_table *table, es_error *error)
{
    return es_link_write(table->link,
                         ((controller *)table->state)->homing ? SOFT_RESET : JOG_CANCEL, error);
}

static bool clear(es_table *table, es_error *error)
{
    if (!reset(table, error))
        return false;
    ((controller *)table->state)->alarm = 0;
    return order(table, "$X", REPLY_S, error);
}

const es_table_driver es_grbl_table = {open_table, home,  turn, get_status,
                                       stop,       clear, NULL, sizeof(controller),
                                       top_speed,  glide, rest};
