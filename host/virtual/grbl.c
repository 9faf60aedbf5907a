/* A stand-in for a GRBL 1.1 controller, after its interface description. X is in degrees. */
#include <stdarg.h>
#include <stdio.h>

#include "virtual/controller.h"

#define STEP_DEG (360.0 / ES_PLATTER_STEPS_PER_TURN)
#define SWITCH_DEG (-5.0) /* where homing ends; work zero is set to make up for it */
#define SOFT_LIMIT_DEG 200.0
#define BOOT_S 0.05

typedef enum { BOOTING, IDLE, JOG, HOME, LOCKED, HALTED } state;

typedef struct {
    es_controller base;
    bool homing;
    state now;
    long steps;
    long target;
    double steps_per_s;
    double owed;
    double work_offset;
    int reports;
    char line[80];
    size_t length;
} machine;

ES_PRINTF(2, 3) static void say(machine *grbl, const char *format, ...)
{
    char text[160];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    ES_AUTO char *line = es_format("%s\r\n", text);
    for (const char *at = line; *at; at++)
        grbl->base.on_send(grbl->base.user, *at);
}

static void start_up(machine *grbl, bool locked)
{
    grbl->now = locked ? LOCKED : IDLE;
    grbl->length = 0;
    grbl->reports = 0;
    grbl->work_offset = grbl->homing ? -SWITCH_DEG : 0;
    say(grbl, "\r\nGrbl 1.1h ['$' for help]%s", locked ? "\r\n[MSG:'$H'|'$X' to unlock]" : "");
}

/* The work offset comes only with every tenth report, and after it changes. */
static void report(machine *grbl)
{
    if (grbl->now == HOME || grbl->now == HALTED)
        return;
    ES_AUTO char *offset = es_format("|WCO:%.3f,0.000,0.000", grbl->work_offset);
    say(grbl, "<%s|MPos:%.3f,0.000,0.000|FS:0,0%s>",
        grbl->now == JOG    ? "Jog"
        : grbl->now == IDLE ? "Idle"
                            : "Alarm",
        (double)grbl->steps * STEP_DEG, grbl->reports++ % 10 ? "" : offset);
}

/* GRBL's error number, or 0. */
static int jog(machine *grbl)
{
    const char *x = strchr(grbl->line, 'X');
    const char *feed = strchr(grbl->line, 'F');
    if (grbl->now != IDLE && grbl->now != JOG)
        return 8;
    if (!x || !feed)
        return feed ? 26 : 22;
    double to_deg = strtod(x + 1, NULL) + grbl->work_offset;
    if (fabs(to_deg) > SOFT_LIMIT_DEG && grbl->homing)
        return 15;
    grbl->target = lround(to_deg / STEP_DEG);
    grbl->steps_per_s = strtod(feed + 1, NULL) / 60 / STEP_DEG;
    grbl->now = JOG;
    return 0;
}

static void execute(machine *grbl)
{
    const char *line = grbl->line;
    int code = 0;
    if (!strcmp(line, "$H") && grbl->homing) {
        grbl->now = HOME; /* answered when it is done */
        grbl->steps_per_s = 15 / STEP_DEG;
        return;
    }
    if (!strcmp(line, "$$")) {
        say(grbl, "$10=1\r\n$13=0\r\n$22=%d", grbl->homing);
    } else if (!strcmp(line, "$X")) {
        grbl->now = grbl->now == LOCKED ? IDLE : grbl->now;
    } else if (!strncmp(line, "$J=", 3)) {
        code = jog(grbl);
    } else if (!strcmp(line, "G92X0") && grbl->now == IDLE) {
        grbl->work_offset = (double)grbl->steps * STEP_DEG;
        grbl->reports = 0;
    } else if (*line) {
        code = *line == '$' ? (line[1] == 'H' ? 5 : 3) : grbl->now == IDLE ? 20 : 9;
    }
    say(grbl, code ? "error:%d" : "ok", code);
}

static void receive(es_controller *self, char byte)
{
    machine *grbl = (machine *)self;
    bool moving = grbl->now == JOG || grbl->now == HOME;
    if (grbl->now == BOOTING)
        return;
    if (byte == '?') {
        report(grbl);
    } else if (byte == 0x18) {
        if (moving)
            say(grbl, "ALARM:%d", grbl->now == HOME ? 6 : 3);
        start_up(grbl, grbl->now != IDLE);
    } else if (byte == '!' || byte == '\x85') {
        grbl->now = grbl->now == JOG ? IDLE : grbl->now;
    } else if (byte == '\n' || byte == '\r') {
        grbl->line[grbl->length] = '\0';
        grbl->length = 0;
        if (grbl->now != HALTED && grbl->now != HOME)
            execute(grbl);
    } else if (byte > ' ' && grbl->length < sizeof grbl->line - 1) {
        grbl->line[grbl->length++] = byte;
    }
}

static void step(machine *grbl)
{
    es_platter *platter = grbl->base.platter;
    double to_go = grbl->now == HOME ? (SWITCH_DEG - platter->angle_deg) / STEP_DEG
                                     : (double)(grbl->target - grbl->steps);
    if (fabs(to_go) > 0.6) {
        es_platter_step(platter, to_go > 0);
        platter->slack_deg = to_go > 0 ? 0 : ES_PLATTER_SLACK_DEG;
        grbl->steps += to_go > 0 ? 1 : -1;
        return;
    }
    if (grbl->now == HOME) {
        grbl->steps = 0;
        say(grbl, "ok");
    }
    grbl->now = IDLE;
}

static void run(es_controller *self, double seconds)
{
    machine *grbl = (machine *)self;
    self->time_s += seconds;
    if (grbl->now == BOOTING && self->time_s > BOOT_S)
        start_up(grbl, grbl->homing);
    if (self->emergency_pressed && grbl->now != HALTED) {
        grbl->now = HALTED;
        say(grbl, "ALARM:1\r\n[MSG:Reset to continue]");
    }
    if (self->home_disconnected && grbl->now == HOME) {
        grbl->now = LOCKED;
        say(grbl, "ALARM:9");
    }
    grbl->owed += seconds * grbl->steps_per_s;
    long due = (long)grbl->owed;
    grbl->owed -= (double)due;
    for (; due > 0 && (grbl->now == JOG || grbl->now == HOME); due--)
        step(grbl);
}

static void reset(es_controller *self)
{
    machine *grbl = (machine *)self;
    grbl->now = BOOTING;
    grbl->steps = 0;
    self->time_s = 0;
}

static void free_machine(es_controller *self)
{
    free(self);
}

es_controller *es_grbl_new(es_platter *platter, bool homing)
{
    machine *grbl = es_alloc(1, sizeof *grbl);
    grbl->base = (es_controller){run, receive, reset, free_machine, .platter = platter};
    grbl->homing = homing;
    return &grbl->base;
}
