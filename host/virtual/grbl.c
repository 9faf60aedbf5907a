/* A stand-in for GRBL 1.1h and its kin, as awkward as their sources show them to be. X is in
 * degrees.
 */
#include <stdarg.h>
#include <stdio.h>

#include "virtual/controller.h"

#define STEP_DEG (360.0 / ES_PLATTER_STEPS_PER_TURN)
#define SWITCH_DEG (-5.0) /* its cam covers the half turn below that */
#define BOOT_S 1.0        /* in a boot loader, which takes no orders */
#define Z_SEARCH_S 36.0   /* for a switch that is not there */
#define CREEP_DEG_S 0.4
#define PLAIN_BANNER "Grbl 1.1h ['$' for help]"
#define LOCK_MESSAGE "[MSG:'$H'|'$X' to unlock]"

enum {
    IDLE_DELAY = 1,
    REPORTS = 10,
    INCHES = 13,
    SOFT_LIMITS = 20,
    HARD_LIMITS = 21,
    HOMING = 22,
    DIRECTIONS = 23,
    SEEK_RATE = 25,
    PULL_OFF = 27,
    STEPS_PER_DEG = 100,
    TOP_RATE = 110,
    ACCELERATION = 120,
    TRAVEL = 130,
    SETTINGS
};

typedef struct {
    const char *name;
    const char *banner;
    const char *build;
    const char *locked; /* said after the banner */
    bool has_switch;
    bool has_offset;
    bool plain;        /* it cannot home X alone, and is silent while it homes */
    bool idle_by_name; /* the idle delay and the pull-off are no numbered settings */
} variant;

static const variant variants[] = {
    {"grbl", PLAIN_BANNER, "[VER:1.1h.20190825:]\r\n[OPT:V,15,128]", LOCK_MESSAGE, true, true, true,
     false},
    {"grbl-no-switch", PLAIN_BANNER, "[VER:1.1h.20190825:]\r\n[OPT:V,15,128]", LOCK_MESSAGE, false,
     false, true, false},
    {"grbl-no-offset", PLAIN_BANNER, "[VER:1.1h.20190825:]\r\n[OPT:V,15,128]", LOCK_MESSAGE, true,
     false, true, false},
    {"grblhal", "GrblHAL 1.1f ['$' or '$HELP' for help]",
     "[VER:1.1f.20240402:]\r\n[OPT:VNSL,35,1024,3,0]\r\n[FIRMWARE:grblHAL]", "ALARM:11", true, true,
     false, false},
    {"fluidnc", "Grbl 3.9 [FluidNC v3.9.9 (wifi) '$' for help]",
     "[VER:3.9 FluidNC v3.9.9:]\r\n[OPT:PHS]", "[MSG:INFO: ALARM: Unhomed]\r\nALARM:14", true, true,
     false, true}};

typedef enum { BOOTING, IDLE, JOG, HOME, LOCKED, HALTED, ASLEEP } state;

typedef struct {
    es_controller base;
    const variant *kind;
    double settings[SETTINGS]; /* NAN for those that it has not */
    double stored_offset;

    state now;
    long steps;
    long target;
    double top_deg_s;
    double speed_deg_s;
    bool braking;
    double owed_steps;
    double rested_s;
    double gives_up_s; /* when a homing cycle does */
    bool was_on_switch;
    double feed;
    double spindle;
    int reports;
    char line[80];
    size_t length;
    char unread[128]; /* what came while it was braking */
    size_t unread_length;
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

static bool on_switch(const machine *grbl)
{
    return grbl->kind->has_switch && !grbl->base.home_disconnected &&
           es_wrap_360(SWITCH_DEG - grbl->base.platter->angle_deg) < 180;
}

static bool is_moving(const machine *grbl)
{
    return grbl->now == JOG || grbl->now == HOME;
}

static double shown(const machine *grbl, double millimetres)
{
    return millimetres / (grbl->settings[INCHES] > 0 ? 25.4 : 1);
}

static void start_up(machine *grbl, bool locked, const char *message)
{
    grbl->now = locked ? LOCKED : IDLE;
    grbl->length = grbl->unread_length = 0;
    grbl->reports = 0;
    grbl->feed = grbl->spindle = 0;
    say(grbl, "\r\n%s%s%s", grbl->kind->banner, locked ? "\r\n" : "", locked ? message : "");
}

/* The work offset comes only with every tenth report. */
static void report(machine *grbl)
{
    static const char *const names[] = {
        [IDLE] = "Idle", [JOG] = "Jog", [HOME] = "Home", [LOCKED] = "Alarm", [ASLEEP] = "Sleep"};
    if (grbl->now == HALTED || (grbl->now == HOME && grbl->kind->plain))
        return;
    bool as_machine = grbl->settings[REPORTS] == 1;
    ES_AUTO char *offset = es_format("|WCO:%.4f,0.000,0.000", shown(grbl, grbl->stored_offset));
    say(grbl, "<%s|%cPos:%.4f,0.000,0.000|FS:0,0%s%s>", names[grbl->now], as_machine ? 'M' : 'W',
        shown(grbl, (double)grbl->steps * STEP_DEG - (as_machine ? 0 : grbl->stored_offset)),
        on_switch(grbl) ? "|Pn:X" : "", grbl->reports++ % 10 ? "" : offset);
}

static double word(const machine *grbl, char letter, double otherwise)
{
    const char *at = strchr(grbl->line, letter);
    return at ? strtod(at + 1, NULL) : otherwise;
}

static void set_out(machine *grbl, state why, double to_deg, double rate)
{
    double per_deg = grbl->settings[STEPS_PER_DEG];
    grbl->target = lround(round(to_deg * per_deg) / per_deg / STEP_DEG);
    grbl->top_deg_s = fmin(rate, grbl->settings[TOP_RATE]) / 60;
    grbl->speed_deg_s = 0;
    grbl->braking = false;
    grbl->now = why;
}

/* These give GRBL's error number, or 0; or -1 if the answer comes later. */
static int jog(machine *grbl)
{
    double to_deg = word(grbl, 'X', NAN) + grbl->stored_offset;
    double feed = word(grbl, 'F', NAN);
    if (grbl->now != IDLE)
        return 8;
    if (isnan(to_deg) || isnan(feed))
        return isnan(feed) ? 22 : 26;
    if (grbl->settings[SOFT_LIMITS] > 0 && (to_deg > 0 || to_deg < -grbl->settings[TRAVEL]))
        return 15;
    set_out(grbl, JOG, to_deg, feed);
    return 0;
}

/* All but FluidNC, which is told what it has, seek a Z switch first unless X alone is asked for. */
static int home(machine *grbl)
{
    bool alone = grbl->line[2] == 'X';
    if (grbl->settings[HOMING] == 0)
        return 5;
    if (alone && grbl->kind->plain)
        return 3;
    bool finds = (alone || grbl->kind->idle_by_name) && !grbl->base.home_disconnected;
    double away_deg =
        es_wrap_180(SWITCH_DEG + grbl->settings[PULL_OFF] - grbl->base.platter->angle_deg);
    set_out(grbl, HOME, (double)grbl->steps * STEP_DEG + (finds ? away_deg : 0),
            grbl->settings[SEEK_RATE]);
    grbl->gives_up_s = finds ? INFINITY : grbl->base.time_s + Z_SEARCH_S;
    return -1;
}

static int change_setting(machine *grbl)
{
    char *end = NULL;
    long number = strtol(grbl->line + 1, &end, 10);
    if (end == grbl->line + 1 || *end != '=' || number < 0 || number >= SETTINGS ||
        isnan(grbl->settings[number]) || grbl->kind->idle_by_name)
        return 3;
    grbl->settings[number] = strtod(end + 1, NULL);
    grbl->base.stored_changes++;
    return 0;
}

static int run_at_rest(machine *grbl)
{
    const char *line = grbl->line;
    if (!strncmp(line, "$H", 2))
        return home(grbl);
    if (!strcmp(line, "$I")) {
        say(grbl, "%s", grbl->kind->build);
    } else if (!strcmp(line, "$SLP")) {
        grbl->now = ASLEEP;
    } else if (grbl->kind->idle_by_name && !strncmp(line, "$/stepping/idle_ms", 18)) {
        grbl->settings[IDLE_DELAY] = word(grbl, '=', grbl->settings[IDLE_DELAY]);
        say(grbl, "$/stepping/idle_ms=%g", grbl->settings[IDLE_DELAY]);
    } else if (grbl->kind->idle_by_name && !strcmp(line, "$/axes/x/motor0/pulloff_mm")) {
        say(grbl, "%s=%.3f", line, grbl->settings[PULL_OFF]);
    } else {
        return change_setting(grbl);
    }
    return 0;
}

static int run_line(machine *grbl)
{
    const char *line = grbl->line;
    if (!strncmp(line, "$J=", 3))
        return jog(grbl);
    if (!strcmp(line, "$$")) {
        for (int i = grbl->kind->idle_by_name ? REPORTS : 0; i < SETTINGS; i++)
            if (!isnan(grbl->settings[i]) &&
                !(grbl->kind->idle_by_name && i > DIRECTIONS && i <= PULL_OFF))
                say(grbl, "$%d=%g", i, grbl->settings[i]);
    } else if (!strcmp(line, "$G")) {
        say(grbl, "[GC:G0 G54 G17 G21 G90 G94 M5 M9 T0 F%.1f S%.0f]", shown(grbl, grbl->feed),
            grbl->spindle);
    } else if (!strcmp(line, "$X")) {
        grbl->now = grbl->now == LOCKED ? IDLE : grbl->now;
    } else if (*line == '$') {
        return grbl->now == JOG ? 8 : run_at_rest(grbl);
    } else if (*line && (grbl->now != IDLE || line[strspn(line, "GFS.0123456789")])) {
        return grbl->now == IDLE ? 20 : 9;
    } else {
        grbl->feed = word(grbl, 'F', grbl->feed);
        grbl->spindle = word(grbl, 'S', grbl->spindle);
    }
    return 0;
}

static void receive(es_controller *self, char byte)
{
    machine *grbl = (machine *)self;
    if (grbl->now == BOOTING)
        return;
    if (byte == '?') {
        report(grbl);
    } else if (byte == 0x18) {
        self->resets_in_motion += is_moving(grbl);
        if (is_moving(grbl))
            say(grbl, "ALARM:%d", grbl->now == HOME ? 6 : 3);
        start_up(grbl, grbl->now != IDLE, LOCK_MESSAGE);
    } else if (byte == '!' || byte == '\x85') {
        grbl->braking |= grbl->now == JOG;
    } else if (grbl->now == JOG && grbl->braking) {
        if (grbl->unread_length < sizeof grbl->unread)
            grbl->unread[grbl->unread_length++] = byte;
    } else if (byte == '\n' || byte == '\r') {
        grbl->line[grbl->length] = '\0';
        grbl->length = 0;
        int code =
            grbl->now == HALTED || grbl->now == HOME || grbl->now == ASLEEP ? -1 : run_line(grbl);
        if (code >= 0)
            say(grbl, code ? "error:%d" : "ok", code);
    } else if (byte > ' ' && grbl->length < sizeof grbl->line - 1) {
        grbl->line[grbl->length++] = byte;
    }
}

static void arrive(machine *grbl)
{
    if (grbl->now == HOME && grbl->gives_up_s < INFINITY) {
        if (grbl->base.time_s > grbl->gives_up_s) {
            say(grbl, "ALARM:9\r\nok");
            start_up(grbl, true, LOCK_MESSAGE);
        }
        return;
    }
    if (grbl->now == HOME) {
        grbl->steps = lround((grbl->settings[PULL_OFF] - grbl->settings[TRAVEL]) / STEP_DEG);
        say(grbl, "ok");
    }
    grbl->now = IDLE;
    size_t count = grbl->unread_length;
    grbl->unread_length = 0;
    for (size_t i = 0; i < count; i++)
        receive(&grbl->base, grbl->unread[i]);
}

/* Its gears have no play. */
static void move(machine *grbl, double seconds)
{
    es_platter *platter = grbl->base.platter;
    double acceleration = grbl->settings[ACCELERATION];
    double to_go_deg = (double)labs(grbl->target - grbl->steps) * STEP_DEG;
    grbl->speed_deg_s =
        fmin(grbl->speed_deg_s + (grbl->braking ? -1 : 1) * acceleration * seconds,
             fmin(grbl->top_deg_s, CREEP_DEG_S + sqrt(2 * acceleration * to_go_deg)));
    grbl->owed_steps += fmax(0, grbl->speed_deg_s) * seconds / STEP_DEG;
    while (grbl->owed_steps >= 1 && grbl->steps != grbl->target) {
        bool forward = grbl->target > grbl->steps;
        platter->slack_deg = forward != platter->reversed ? 0 : ES_PLATTER_SLACK_DEG;
        es_platter_step(platter, forward);
        grbl->steps += forward ? 1 : -1;
        grbl->owed_steps--;
    }
    grbl->rested_s = grbl->base.time_s;
    if (grbl->steps == grbl->target || grbl->speed_deg_s <= 0)
        arrive(grbl);
}

static void run(es_controller *self, double seconds)
{
    machine *grbl = (machine *)self;
    bool hit = grbl->settings[HARD_LIMITS] > 0 && grbl->now == JOG &&
               on_switch(grbl) != grbl->was_on_switch;
    grbl->was_on_switch = on_switch(grbl);
    self->time_s += seconds;
    if (grbl->now == BOOTING && self->time_s > BOOT_S)
        start_up(grbl, grbl->settings[HOMING] > 0, grbl->kind->locked);
    if ((self->emergency_pressed || hit) && grbl->now != HALTED) {
        grbl->now = HALTED;
        say(grbl, "ALARM:1\r\n[MSG:Reset to continue]");
    }
    if (is_moving(grbl))
        move(grbl, seconds);
    self->platter->held = grbl->now != BOOTING && grbl->now != ASLEEP && grbl->now != HALTED &&
                          (grbl->settings[IDLE_DELAY] == 255 ||
                           self->time_s - grbl->rested_s < 1e-3 * grbl->settings[IDLE_DELAY]);
}

static void reset(es_controller *self)
{
    machine *grbl = (machine *)self;
    self->resets_in_motion += is_moving(grbl);
    grbl->now = BOOTING;
    grbl->steps = 0;
    grbl->rested_s = -INFINITY;
    if (grbl->kind->idle_by_name)
        grbl->settings[IDLE_DELAY] = 250;
    self->time_s = 0;
}

static void free_machine(es_controller *self)
{
    free(self);
}

es_controller *es_grbl_new(const char *name, es_platter *platter)
{
    static const double usual[][2] = {
        {IDLE_DELAY, 25}, {REPORTS, 1},       {INCHES, 0},      {SOFT_LIMITS, 0},
        {HARD_LIMITS, 0}, {DIRECTIONS, 1},    {SEEK_RATE, 900}, {PULL_OFF, 1},
        {TOP_RATE, 2700}, {ACCELERATION, 60}, {TRAVEL, 400},    {STEPS_PER_DEG, 1 / STEP_DEG}};
    const variant *kind = variants;
    while (strcmp(kind->name, name) != 0)
        if (++kind == variants + ES_COUNT(variants))
            return NULL;
    machine *grbl = es_alloc(1, sizeof *grbl);
    *grbl = (machine){{run, receive, reset, free_machine, .platter = platter}, .kind = kind};
    for (size_t i = 0; i < SETTINGS; i++)
        grbl->settings[i] = NAN;
    for (size_t i = 0; i < ES_COUNT(usual); i++)
        grbl->settings[(size_t)usual[i][0]] = usual[i][1];
    grbl->settings[PULL_OFF] *= kind->idle_by_name ? 2 : 1;
    grbl->settings[HOMING] = kind->has_switch;
    grbl->stored_offset = kind->has_offset ? -grbl->settings[TRAVEL] - SWITCH_DEG : 0;
    reset(&grbl->base);
    return &grbl->base;
}
