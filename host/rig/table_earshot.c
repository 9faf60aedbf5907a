/* The driver for earshot's own firmware; docs/protocol.md describes the lines. */
#include <stdio.h>

#include "firmware/wire.h"
#include "formats/text.h"
#include "rig/advice.h"
#include "rig/table.h"

/* Several tries fit into the second of silence after which the table stops. */
#define REPLY_S 0.15
#define GIVE_UP_S 3.0
/* Opening the port may reset an Arduino. The old Nano's boot loader then waits for 1.4 s, and as
 * long again after every byte that it gets. */
#define BOOT_S 2.5
#define REQUEST_S 1.5e-3   /* that a request spends on the line */
#define FASTEST_CLOCK 6e-3 /* by which a board's resonator may run ahead */

enum { KNOCKS = 3 };

typedef struct {
    uint16_t number;
    char reply[256];
    double protocol;
    double speed_deg_s; /* its setting */
    double stamp_ms;    /* the board's time in the last reply; NAN before the first */
    double stamped_s;   /* the same instant on this computer's clock */
} session;

static const char *const alarms[] = {
    [WIRE_ALARM_NONE] = "",
    [WIRE_ALARM_EMERGENCY] = "emergency stop; when it is safe, release the button (or close its "
                             "loop) and " ES_ADVICE_CLEAR,
    [WIRE_ALARM_SILENCE] = "it heard nothing from this computer for a second; check the cable",
    [WIRE_ALARM_STALL] = "it stalled; free the platter and its cables, then " ES_ADVICE_CLEAR,
    [WIRE_ALARM_NO_HOME] = "it did not find its home sensor; check the sensor and the 'reverse' "
                           "setting, then " ES_ADVICE_CLEAR,
    [WIRE_ALARM_SETTINGS] = "its stored settings are damaged; set them again with 'earshot table "
                            "set', then " ES_ADVICE_CLEAR};

/* Whether the line is a whole reply to the current frame; if so, keep its text. */
static bool accept_reply(session *talk, const char *line)
{
    char head[16];
    size_t skip = (size_t)snprintf(head, sizeof head, "@%u ", talk->number);
    const char *star = strrchr(line, '*');
    if (strncmp(line, head, skip) != 0 || !star)
        return false;
    char tail[8];
    snprintf(tail, sizeof tail, "*%04X", wire_checksum(line, (size_t)(star - line)));
    if (strcmp(star, tail) != 0)
        return false;
    snprintf(talk->reply, sizeof talk->reply, "%.*s", (int)((size_t)(star - line) - skip),
             line + skip);
    return true;
}

static bool no_answer(const es_table *table, es_error *error)
{
    return ES_FAIL_AS(error, ES_ERROR_TABLE,
                      "table port %s: no answer; check the cable, the power, and that 'make flash' "
                      "has put the firmware on it",
                      table->rig->table.port);
}

/* Send one frame until it is answered. The table does not carry out a repeat. */
static bool exchange(es_table *table, const char *command, es_error *error)
{
    session *talk = table->state;
    ES_AUTO char *body = es_format("@%u %s", ++talk->number, command);
    ES_AUTO char *frame = es_format("%s*%04X\n", body, wire_checksum(body, strlen(body)));
    for (int tries = (int)(GIVE_UP_S / REPLY_S); tries > 0; tries--) {
        if (!es_link_write(table->link, frame, error))
            return false;
        double deadline_s = es_now_s() + REPLY_S;
        const char *line = NULL;
        do {
            if (!es_link_read(table->link, deadline_s, &line, error))
                return false;
            if (line && accept_reply(talk, line))
                return true;
            if (line && !strncmp(line, "ok earshot-table", 16))
                break; /* it has only just started */
        } while (line);
        if (!es_keep_going(table->person, error))
            return false;
    }
    return no_answer(table, error);
}

/* The value of " name=" in a reply, or NAN. */
static double field(const char *reply, const char *name)
{
    ES_AUTO char *key = es_format(" %s=", name);
    const char *at = strstr(reply, key);
    at = at ? at + strlen(key) : "";
    ES_AUTO char *text = es_format("%.*s", (int)strcspn(at, " "), at);
    double value = 0;
    return es_text_number(text, &value) ? value : NAN;
}

/* The board read its clock after the request had left, and before the reply came. Of all the
 * requests so far, the one that was quickest to arrive says most. */
static double stamp_time_s(session *talk, double asked_s)
{
    double stamp_ms = field(talk->reply, "ms");
    double elapsed_s = 1e-3 * fmod(stamp_ms - talk->stamp_ms + 65536, 65536);
    talk->stamp_ms = stamp_ms;
    talk->stamped_s =
        fmin(es_now_s(), fmax(asked_s, talk->stamped_s + (1 - FASTEST_CLOCK) * elapsed_s));
    return talk->stamped_s;
}

static bool get_status(es_table *table, es_table_status *status, es_error *error)
{
    session *talk = table->state;
    const char *reply = talk->reply;
    double asked_s = es_now_s() + REQUEST_S;
    if (!exchange(table, "where", error))
        return false;
    if (!strncmp(reply, "error 2", 7))
        return ES_FAIL_AS(
            error, ES_ERROR_TABLE,
            "the table's firmware is too old for this earshot; load the new one with 'make flash'");
    status->at_s = stamp_time_s(talk, asked_s);
    status->slack_deg = es_clamp(field(reply, "slack"), 0, 5);
    double alarm = field(reply, "alarm");
    status->moving = !strstr(reply, " state=idle");
    status->homed = field(reply, "homed") == 1;
    status->angle_deg = field(reply, "angle");
    if (!(alarm >= 0) || isnan(status->angle_deg))
        return ES_FAIL_AS(error, ES_ERROR_TABLE, "the table's status makes no sense: '%s'", reply);
    size_t known = ES_COUNT(alarms);
    snprintf(status->alarm, sizeof status->alarm, "%s",
             alarm < (double)known ? alarms[(int)alarm]
                                   : "an alarm that this earshot does not know");
    return true;
}

static bool order(es_table *table, const char *command, es_error *error)
{
    const char *reply = ((session *)table->state)->reply;
    if (!exchange(table, command, error))
        return false;
    if (!strncmp(reply, "ok", 2))
        return true;
    es_error_set_as(error, ES_ERROR_TABLE, "the table refused '%s': %s", command, reply);
    if (strncmp(reply, "error ", 6) == 0 && strtol(reply + 6, NULL, 10) == WIRE_ERROR_ALARM)
        es_table_check(table, error); /* names the alarm */
    return false;
}

/* Send a line that ends any half one and does nothing, then keep silent until the board speaks. */
static bool knock(es_table *table, bool *heard, es_error *error)
{
    const char *line = NULL;
    if (!es_link_write(table->link, "*\n", error))
        return false;
    for (double end_s = es_now_s() + BOOT_S; !*heard && es_now_s() < end_s;) {
        if (!es_keep_going(table->person, error) ||
            !es_link_read(table->link, fmin(end_s, es_now_s() + REPLY_S), &line, error))
            return false;
        *heard = line && (strstr(line, "ok ") || strstr(line, "error"));
    }
    return true;
}

/* A board that its port did not reset may be locked up, so it is reset before the last knock. */
static bool await_firmware(es_table *table, es_error *error)
{
    bool heard = false;
    for (int knocks = 1; knocks <= KNOCKS && !heard; knocks++) {
        if (knocks == KNOCKS)
            es_link_reset_board(table->link);
        if (!knock(table, &heard, error))
            return false;
    }
    return heard || no_answer(table, error);
}

static bool open_table(es_table *table, es_error *error)
{
    session *talk = table->state;
    table->link = es_link_open(table->rig->table.port, table->rig->table.baud, error);
    /* Numbering from the time at which the port was opened, the first frame is not mistaken for a
     * repeat of the last run's. */
    talk->number = (uint16_t)fmod(es_now_s() * 1e3, 65536);
    if (!table->link || !await_firmware(table, error) || !exchange(table, "id", error))
        return false;
    talk->protocol = field(talk->reply, "protocol");
    if (!(talk->protocol >= WIRE_VERSION))
        return ES_FAIL_AS(error, ES_ERROR_TABLE,
                          "table port %s: this is not earshot's firmware; it said '%s'",
                          table->rig->table.port, talk->reply);
    return true;
}

static bool stop(es_table *table, es_error *error)
{
    return order(table, "stop", error);
}

/* A table that was not reset may still be carrying out the last run's order. */
static bool home(es_table *table, es_error *error)
{
    return es_table_stop(table, error) && es_keep_going(table->person, error) &&
           order(table, "home", error);
}

static bool turn(es_table *table, double angle_deg, es_error *error)
{
    ES_AUTO char *command = es_format("move %.3f", angle_deg);
    return order(table, command, error);
}

static bool top_speed(es_table *table, double *speed_deg_s, es_error *error)
{
    session *talk = table->state;
    talk->stamp_ms = NAN;
    if (!order(table, "get", error))
        return false;
    *speed_deg_s = talk->speed_deg_s = field(talk->reply, "speed");
    return true;
}

static char *how_to_speed_up(const es_table *table, double speed_deg_s)
{
    (void)table;
    return es_format("run 'earshot table set speed %g'", ceil(speed_deg_s));
}

static bool glide(es_table *table, double angle_deg, double speed_deg_s, es_error *error)
{
    const session *talk = table->state;
    ES_AUTO char *command =
        es_format("glide %.3f %.3f", angle_deg, fmin(speed_deg_s, talk->speed_deg_s));
    return order(table, command, error);
}

static bool clear(es_table *table, es_error *error)
{
    return order(table, "clear", error);
}

static json_t *settings(es_table *table, const char *name, const char *value, es_error *error)
{
    if (name) {
        ES_AUTO char *command = es_format("set %s %s", name, value);
        if (strlen(command) > 40 ||
            command[strspn(command, "abcdefghijklmnopqrstuvwxyz_ 0123456789.,+-")])
            return ES_FAIL_NULL(
                error, "'%s' is no setting and number; 'earshot table settings' lists them",
                command + 4);
        if (!order(table, command, error))
            return NULL;
    }
    if (!order(table, name ? "save" : "get", error))
        return NULL;
    const char *reply = ((session *)table->state)->reply;
    json_t *all = json_object();
    for (const char *at = strchr(reply, ' '); at; at = strchr(at + 1, ' ')) {
        ES_AUTO char *key = es_format("%.*s", (int)strcspn(at + 1, "= "), at + 1);
        json_object_set_new(all, key, es_json_rounded(field(reply, key), 3));
    }
    return all;
}

static char *identify(const es_table *table)
{
    return es_format("earshot's firmware, protocol %g", ((const session *)table->state)->protocol);
}

const es_table_driver es_earshot_table = {.state_size = sizeof(session),
                                          .open = open_table,
                                          .home = home,
                                          .turn = turn,
                                          .status = get_status,
                                          .stop = stop,
                                          .clear = clear,
                                          .settings = settings,
                                          .identify = identify,
                                          .top_speed = top_speed,
                                          .how_to_speed_up = how_to_speed_up,
                                          .glide = glide};
