/* The table's commands. */
#include "commands.h"

#include <string.h>

#include "board/board.h"
#include "motion.h"
#include "reply.h"
#include "settings.h"
#include "stepper.h"

/* Cut the next word off the line; "" at its end. */
static char *next_word(char **line)
{
    char *word = *line + strspn(*line, " \t");
    *line = word + strcspn(word, " \t");
    if (**line)
        *(*line)++ = '\0';
    return word;
}

/* A decimal number of at most nine digits, as a whole number or in thousandths. */
static bool parse_number(const char *text, bool thousandths, int32_t *value)
{
    bool negative = *text == '-';
    text += negative || *text == '+';
    uint8_t decimals = thousandths ? 3 : 0;
    size_t whole = strspn(text, "0123456789");
    if (whole == 0 || whole + decimals > 9)
        return false;
    *value = 0;
    for (; whole; whole--)
        *value = *value * 10 + (*text++ - '0');
    text += thousandths && (*text == '.' || *text == ',');
    for (; decimals; decimals--)
        *value = *value * 10 + (*text >= '0' && *text <= '9' ? *text++ - '0' : 0);
    if (negative)
        *value = -*value;
    return !*text;
}

static void put_pair(const char *name, int32_t value, bool thousandths)
{
    reply_text(" ");
    reply_text(name);
    reply_text("=");
    reply_number(value, thousandths);
}

static void put_status(void)
{
    static const char *const states[] = {"idle", "homing", "moving", "stopping"};
    motion_status status = motion_get_status();
    reply_text(" state=");
    reply_text(states[status.state]);
    put_pair("angle", stepper_angle(stepper_position()), true);
    put_pair("homed", status.homed, false);
    put_pair("alarm", status.alarm, false);
}

static void put_place(void)
{
    uint16_t now_ms = board_milliseconds();
    put_status();
    put_pair("ms", now_ms, false);
    put_pair("slack", motion_get_status().slack, true);
}

static void put_settings(void)
{
    for (int which = 0; which < SETTING_COUNT; which++)
        put_pair(setting_rules[which].name, settings_get(which), setting_rules[which].thousandths);
}

static void put_identity(void)
{
    reply_text(" earshot-table");
    put_pair("protocol", WIRE_VERSION, false);
}

static void put_help(void)
{
    reply_text(" home, move DEGREES, glide DEGREES SPEED, stop, status, where, clear, get, set "
               "NAME VALUE, save, id; "
               "hold Enter to keep moving");
}

static wire_error run_home(char *const *words)
{
    (void)words;
    return motion_home();
}

static wire_error run_move(char *const *words)
{
    int32_t angle = 0;
    return parse_number(words[0], true, &angle) ? motion_move(angle) : WIRE_ERROR_VALUE;
}

static wire_error run_glide(char *const *words)
{
    int32_t angle = 0;
    int32_t speed = 0;
    return parse_number(words[0], true, &angle) && parse_number(words[1], true, &speed)
               ? motion_glide(angle, speed)
               : WIRE_ERROR_VALUE;
}

static wire_error run_stop(char *const *words)
{
    (void)words;
    motion_stop();
    return WIRE_OK;
}

static wire_error run_clear(char *const *words)
{
    (void)words;
    return motion_clear();
}

static wire_error run_set(char *const *words)
{
    if (motion_get_status().state != MOTION_IDLE)
        return WIRE_ERROR_BUSY;
    for (int which = 0; which < SETTING_COUNT; which++) {
        int32_t value = 0;
        if (strcmp(words[0], setting_rules[which].name) != 0)
            continue;
        if (!parse_number(words[1], setting_rules[which].thousandths, &value) ||
            !settings_set(which, value))
            break;
        if (which == SETTING_STEPS_PER_TURN || which >= SETTING_HOME_ANGLE)
            motion_forget_home();
        return WIRE_OK;
    }
    return WIRE_ERROR_VALUE;
}

static wire_error run_save(char *const *words)
{
    (void)words;
    if (motion_get_status().state != MOTION_IDLE)
        return WIRE_ERROR_BUSY;
    settings_save();
    return WIRE_OK;
}

static const struct {
    const char *name;
    uint8_t word_count;
    wire_error (*run)(char *const *words);
    void (*answer)(void);
} commands[] = {
    {"", 0, NULL, put_status},           {"status", 0, NULL, put_status},
    {"home", 0, run_home, put_status},   {"move", 1, run_move, put_status},
    {"stop", 0, run_stop, put_status},   {"clear", 0, run_clear, put_status},
    {"get", 0, NULL, put_settings},      {"set", 2, run_set, put_settings},
    {"save", 0, run_save, put_settings}, {"id", 0, NULL, put_identity},
    {"help", 0, NULL, put_help},         {"glide", 2, run_glide, put_status},
    {"where", 0, NULL, put_place},
};

void commands_refuse(wire_error error)
{
    static const char *const reasons[] = {
        "",     "damaged line", "unknown command, try help", "bad value",
        "busy", "home first",   "beyond the travel limit",   "alarm is set"};
    reply_text("error ");
    reply_number(error, false);
    reply_text(" ");
    reply_text(reasons[error]);
}

wire_error commands_run(char *line)
{
    const char *name = next_word(&line);
    char *words[3];
    for (int i = 0; i < 3; i++)
        words[i] = next_word(&line);
    wire_error error = WIRE_ERROR_COMMAND;
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++) {
        if (strcmp(name, commands[i].name) != 0)
            continue;
        error = *words[commands[i].word_count] && commands[i].run != run_stop ? WIRE_ERROR_VALUE
                                                                              : WIRE_OK;
        if (!error && commands[i].run)
            error = commands[i].run(words);
        if (!error) {
            reply_text("ok");
            commands[i].answer();
            return WIRE_OK;
        }
    }
    commands_refuse(error);
    return error;
}
