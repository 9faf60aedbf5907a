/* Talking to a GRBL 1.1 controller or one of its kin. */
#include "rig/grbl.h"

#include <stdio.h>

#include "formats/text.h"
#include "rig/advice.h"

#define BANNER_S 2.5        /* longer than a boot loader waits in silence */
#define REPORT_PERIOD_S 0.1 /* GRBL asks for no more than ten reports a second */
#define PATIENCE_S                                                                                 \
    0.3 /* before an interruption counts, so that no answer is left for the next order */
#define BRAKING_S 15.0
#define OFF_COURSE_DEG 1.0
#define MM_PER_INCH 25.4

enum { OPENING_TRIES = 3, REPORT_TRIES = 8, REPORTS_FOR_OFFSET = 31 };
/* These only say that the board has not been homed since it started. */
enum { HAL_UNHOMED = 11, FLUIDNC_UNHOMED = 14 };

typedef enum { OTHER = 0, BANNER = 1, ANSWER = 2, REPORT = 4 } line_kind;

/* The number after `name` and so many commas, as in "|MPos:1.000,2.000,3.000"; or NAN. */
static double number_after(const char *line, const char *name, int commas)
{
    const char *at = strstr(line, name);
    at = at ? at + strlen(name) : NULL;
    for (; at && commas > 0; commas--)
        at = at[strcspn(at, ",|")] == ',' ? strchr(at, ',') + 1 : NULL;
    ES_AUTO char *text = es_format("%.*s", at ? (int)strcspn(at, ",|> ]") : 0, at ? at : "");
    double value = 0;
    return es_text_number(text, &value) ? value : NAN;
}

static bool read_report(es_grbl *grbl, int axis, const char *line)
{
    double machine = number_after(line, "|MPos:", axis);
    double work = number_after(line, "|WPos:", axis);
    double offset = number_after(line, "|WCO:", axis);
    const char *pins = strstr(line, "|Pn:");
    if (line[strlen(line) - 1] != '>' || (isnan(machine) && isnan(work)))
        return false;
    snprintf(grbl->state, sizeof grbl->state, "%.*s", (int)strcspn(line + 1, "|"), line + 1);
    grbl->reports++;
    grbl->reports_machine = isnan(work);
    grbl->reported = isnan(work) ? machine : work;
    grbl->work_offset = isnan(offset) ? grbl->work_offset : offset;
    grbl->on_switch = pins && memchr(pins + 4, 'X' + axis, strcspn(pins + 4, "|>"));
    return true;
}

static double in_mm(const es_grbl *grbl, double reported)
{
    return reported * (grbl->settings[ES_GRBL_INCHES] == 1 ? MM_PER_INCH : 1);
}

static void read_news(es_grbl *grbl, const char *line)
{
    char *end = NULL;
    unsigned long setting = *line == '$' ? strtoul(line + 1, &end, 10) : 0;
    long alarm = strncmp(line, "ALARM:", 6) == 0 ? strtol(line + 6, NULL, 10) : 0;
    if (end && end > line + 1 && *end == '=' && setting < ES_GRBL_SETTINGS)
        grbl->settings[setting] = number_after(end, "=", 0);
    if (!strncasecmp(line, "$/stepping/idle_ms=", 19))
        grbl->settings[ES_GRBL_IDLE_DELAY] = number_after(line, "=", 0);
    if (!strncasecmp(line, "$/axes/", 7) && strcasestr(line, "/pulloff_mm="))
        grbl->settings[ES_GRBL_PULL_OFF] = number_after(line, "=", 0);
    if (strcasestr(line, "GrblHAL") || strstr(line, "FluidNC"))
        grbl->kin = strstr(line, "FluidNC") ? ES_GRBL_FLUIDNC : ES_GRBL_HAL;
    if (alarm && !(grbl->kin == ES_GRBL_HAL && alarm == HAL_UNHOMED) &&
        !(grbl->kin == ES_GRBL_FLUIDNC && alarm == FLUIDNC_UNHOMED))
        grbl->alarm = (int)alarm;
    if (!strncmp(line, "[VER:", 5))
        snprintf(grbl->version, sizeof grbl->version, "%.*s", (int)strcspn(line + 5, ":]"),
                 line + 5);
    if (!strncmp(line, "[OPT:", 5))
        snprintf(grbl->options, sizeof grbl->options, "%.*s", (int)strcspn(line + 5, ",]"),
                 line + 5);
    if (!strncmp(line, "[GC:", 4)) {
        grbl->told_modes = true;
        grbl->modal_feed = in_mm(grbl, number_after(line, " F", 0));
        grbl->modal_speed = number_after(line, " S", 0);
    }
}

/* A boot loader's noise may stand before a banner. */
static line_kind interpret(es_table *table, const char *line)
{
    es_grbl *grbl = es_grbl_of(table);
    read_news(grbl, line);
    if (*line != '[' && (strstr(line, "Grbl ") || strstr(line, "GrblHAL "))) {
        grbl->restarted = true;
        grbl->homed = false;
        return BANNER;
    }
    if (line[0] == '<')
        return read_report(grbl, table->rig->table.grbl_axis, line) ? REPORT : OTHER;
    return !strcmp(line, "ok") || !strncmp(line, "error:", 6) ? ANSWER : OTHER;
}

/* Read until a line of a `wanted` kind comes, or time runs out and `came` is OTHER. A new alarm
 * ends the wait for an answer. */
static bool listen_for(es_table *table, unsigned wanted, double seconds, line_kind *came,
                       es_error *error)
{
    es_grbl *grbl = es_grbl_of(table);
    double patient_s = es_now_s() + PATIENCE_S;
    *came = OTHER;
    for (double deadline_s = es_now_s() + seconds; !*came && es_now_s() < deadline_s;) {
        const char *line = NULL;
        int alarm = grbl->alarm;
        if (!es_link_read(table->link, fmin(deadline_s, es_now_s() + 0.01), &line, error) ||
            (!line && es_now_s() > patient_s && !es_keep_going(table->person, error)))
            return false;
        line_kind kind = line ? interpret(table, line) : OTHER;
        if (kind != OTHER)
            snprintf(grbl->line, sizeof grbl->line, "%s", line);
        *came = kind & wanted;
        if (grbl->alarm != alarm && wanted == ANSWER)
            break;
    }
    return true;
}

static bool no_answer(const es_table *table, es_error *error)
{
    return ES_FAIL_AS(error, ES_ERROR_TABLE,
                      "table port %s: no answer from GRBL; check the cable, the power and baud in "
                      "rig.ini. If a limit switch has halted it, " ES_ADVICE_CLEAR,
                      table->rig->table.port);
}

void es_grbl_describe_alarm(const es_grbl *grbl, char *text, size_t size)
{
    static const char *const causes[] = {"", "a limit switch was hit",
                                         "the target is beyond the soft limits",
                                         "it was reset while moving"};
    const char *cause = grbl->alarm > 0 && grbl->alarm < 4     ? causes[grbl->alarm]
                        : grbl->alarm >= 6 && grbl->alarm <= 9 ? "homing failed"
                                                               : "see its list of alarms";
    snprintf(text, size, "GRBL alarm %d: %s; when it is safe, " ES_ADVICE_CLEAR, grbl->alarm,
             cause);
}

bool es_grbl_open(es_table *table, es_error *error)
{
    es_grbl *grbl = es_grbl_of(table);
    grbl->work_offset = NAN;
    for (size_t i = 0; i < ES_GRBL_SETTINGS; i++)
        grbl->settings[i] = NAN;
    table->link = es_link_open(table->rig->table.port, table->rig->table.baud, error);
    if (!table->link)
        return false;
    es_link_keep_running(table->link);
    for (int tries = 0; tries < OPENING_TRIES && !grbl->answers; tries++) {
        line_kind came = OTHER;
        if (!es_link_write(table->link, "?", error) ||
            !listen_for(table, BANNER | REPORT, BANNER_S, &came, error))
            return false;
        const char *version = came == BANNER ? strstr(grbl->line, "Grbl ") : NULL;
        if (version && strverscmp(version + 5, "1.1") < 0)
            return ES_FAIL_AS(error, ES_ERROR_TABLE,
                              "table port %s: this is GRBL %.4s; earshot needs 1.1",
                              table->rig->table.port, version + 5);
        grbl->answers = came == REPORT;
    }
    return true;
}

/* While it brakes from a jog it reads no line, but still reports. */
static bool await_answer(es_table *table, double seconds, line_kind *came, es_error *error)
{
    const es_grbl *grbl = es_grbl_of(table);
    bool waits = es_grbl_is(grbl, "Jog");
    if (!listen_for(table, ANSWER, seconds, came, error))
        return false;
    for (double end_s = es_now_s() + BRAKING_S;
         waits && !*came && !grbl->alarm && es_now_s() < end_s;) {
        long before = grbl->reports;
        bool jogged = es_grbl_is(grbl, "Jog");
        if (!es_link_write(table->link, "?", error) ||
            !listen_for(table, ANSWER, ES_GRBL_REPLY_S / 4, came, error))
            return false;
        waits = jogged && grbl->reports > before;
    }
    return true;
}

/* One "ok" is like another. That which follows the modes is known to be the last. */
static bool get_in_step(es_table *table, line_kind *came, es_error *error)
{
    es_grbl *grbl = es_grbl_of(table);
    grbl->told_modes = false;
    bool sound = es_link_write(table->link, "$G\n", error);
    for (*came = ANSWER; sound && *came && !grbl->told_modes;)
        sound = await_answer(table, ES_GRBL_REPLY_S, came, error);
    return sound;
}

static bool exchange(es_table *table, const char *command, double seconds, es_error *error)
{
    es_grbl *grbl = es_grbl_of(table);
    ES_AUTO char *line = es_format("%s\n", command);
    line_kind came = grbl->answers && !grbl->alarm ? ANSWER : OTHER;
    bool in_step = grbl->in_step;
    grbl->in_step = false;
    if ((came && !in_step && !get_in_step(table, &came, error)) ||
        (came &&
         (!es_link_write(table->link, line, error) || !await_answer(table, seconds, &came, error))))
        return false;
    grbl->in_step = came;
    if (!grbl->alarm)
        return came || no_answer(table, error);
    char text[sizeof error->message];
    es_grbl_describe_alarm(grbl, text, sizeof text);
    return ES_FAIL_AS(error, ES_ERROR_TABLE, "%s", text);
}

bool es_grbl_try(es_table *table, const char *command, bool *accepted, es_error *error)
{
    bool answered = exchange(table, command, ES_GRBL_REPLY_S, error);
    *accepted = answered && !strcmp(es_grbl_of(table)->line, "ok");
    return answered;
}

bool es_grbl_order(es_table *table, const char *command, double seconds, es_error *error)
{
    static const char *const hints[] = {
        [5] = ": homing is off ($22)",
        [8] = ": it is not idle",
        [9] = (": it is locked; " ES_ADVICE_CLEAR),
        [13] = ": the safety door is open",
        [15] =
            (": " ES_BEYOND_TRAVEL "; with soft limits ($20), the switch must be at one end of the "
             "table's travel, and $130 to $132 must reach to the other")};
    const char *answer = es_grbl_of(table)->line;
    if (!exchange(table, command, seconds, error))
        return false;
    if (!strcmp(answer, "ok"))
        return true;
    size_t code = strtoul(answer + 6, NULL, 10);
    return ES_FAIL_AS(error, ES_ERROR_TABLE, "GRBL refused '%s' with error %zu%s", command, code,
                      code < ES_COUNT(hints) && hints[code] ? hints[code] : "");
}

/* Some alarms silence it until it is reset. */
static bool ask_now(es_table *table, es_error *error)
{
    es_grbl *grbl = es_grbl_of(table);
    line_kind came = OTHER;
    const double patience_s = ES_GRBL_REPLY_S / REPORT_TRIES;
    /* After a slow answer, the next to come may be that to the question before. */
    grbl->told_since_s = grbl->lagging ? grbl->asked_s : es_now_s();
    for (int tries = 0; grbl->answers && !came && tries < (grbl->alarm ? 1 : REPORT_TRIES);
         tries++) {
        grbl->asked_s = es_now_s();
        if (!es_link_write(table->link, "?", error) ||
            !listen_for(table, REPORT, patience_s, &came, error))
            return false;
    }
    grbl->lagging = es_now_s() - grbl->told_since_s > patience_s;
    if (!came)
        snprintf(grbl->state, sizeof grbl->state, "Alarm");
    return came || grbl->alarm || no_answer(table, error);
}

bool es_grbl_ask(es_table *table, es_error *error)
{
    const es_grbl *grbl = es_grbl_of(table);
    es_sleep_s(es_clamp(grbl->asked_s + REPORT_PERIOD_S - es_now_s(), 0, REPORT_PERIOD_S));
    return ask_now(table, error);
}

bool es_grbl_ask_offset(es_table *table, es_error *error)
{
    const es_grbl *grbl = es_grbl_of(table);
    for (int reports = 0; isnan(grbl->work_offset) && reports < REPORTS_FOR_OFFSET; reports++)
        if (!ask_now(table, error))
            return false;
    return !isnan(grbl->work_offset) || grbl->reports_machine ||
           ES_FAIL_AS(error, ES_ERROR_TABLE,
                      "GRBL reports neither its machine position nor its work offset; check $10");
}

bool es_grbl_reset(es_table *table, es_error *error)
{
    es_grbl *grbl = es_grbl_of(table);
    line_kind came = OTHER;
    if (!es_link_write(table->link, ES_GRBL_RESET, error) ||
        !listen_for(table, BANNER, BANNER_S, &came, error))
        return false;
    grbl->answers = came;
    grbl->work_offset = NAN;
    bool answered = ask_now(table, error);
    grbl->alarm = 0;
    return answered && (came || no_answer(table, error));
}

double es_grbl_offset(const es_grbl *grbl)
{
    return isnan(grbl->work_offset) ? 0 : in_mm(grbl, grbl->work_offset);
}

double es_grbl_place(const es_grbl *grbl)
{
    return in_mm(grbl, grbl->reported) + (grbl->reports_machine ? 0 : es_grbl_offset(grbl));
}

bool es_grbl_is(const es_grbl *grbl, const char *state)
{
    return !strncmp(grbl->state, state, strlen(state));
}

/* Hold:1 and Door:2 are still braking. */
bool es_grbl_is_moving(const es_grbl *grbl)
{
    return es_grbl_is(grbl, "Jog") || es_grbl_is(grbl, "Run") || es_grbl_is(grbl, "Home") ||
           es_grbl_is(grbl, "Hold:1") || es_grbl_is(grbl, "Door:2");
}

bool es_grbl_jog(es_table *table, double place, double speed, es_error *error)
{
    es_grbl *grbl = es_grbl_of(table);
    double margin = OFF_COURSE_DEG * fabs(table->rig->table.grbl_units_per_deg);
    grbl->jogging = true;
    grbl->low = fmin(es_grbl_place(grbl), place) - margin;
    grbl->high = fmax(es_grbl_place(grbl), place) + margin;
    ES_AUTO char *jog = es_format("$J=G90 G21 %c%.4f F%.2f", 'X' + table->rig->table.grbl_axis,
                                  place - es_grbl_offset(grbl) + 0.0, 60 * speed);
    return es_grbl_order(table, jog, ES_GRBL_REPLY_S, error);
}
