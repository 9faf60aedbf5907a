/* Talking to a GRBL 1.1 controller or one of its kin, about the one axis that is the table. */
#ifndef ES_RIG_GRBL_H
#define ES_RIG_GRBL_H

#include "rig/table.h"

#define ES_GRBL_REPLY_S 2.0
#define ES_GRBL_RESET "\x18"
#define ES_GRBL_JOG_CANCEL "\x85"

/* Numbers of settings. Those for an axis are X's, and the others' follow. */
enum {
    ES_GRBL_IDLE_DELAY = 1,
    ES_GRBL_INCHES = 13,
    ES_GRBL_SOFT_LIMITS = 20,
    ES_GRBL_HARD_LIMITS = 21,
    ES_GRBL_HOMING = 22,
    ES_GRBL_HOMING_DIRECTIONS = 23,
    ES_GRBL_SEEK_RATE = 25,
    ES_GRBL_PULL_OFF = 27,
    ES_GRBL_STEPS_PER_UNIT = 100,
    ES_GRBL_TOP_RATE = 110,
    ES_GRBL_TRAVEL = 130,
    ES_GRBL_SETTINGS = 133
};
enum { ES_GRBL_ALWAYS_HELD = 255 }; /* as the idle delay */

typedef enum { ES_GRBL_PLAIN, ES_GRBL_HAL, ES_GRBL_FLUIDNC } es_grbl_kin;

/* A table's state, under the GRBL driver. Places are in the controller's millimetres. */
typedef struct {
    char line[256]; /* the last banner, report or answer to an order */
    char version[128];
    es_grbl_kin kin;
    char options[32];                  /* the letters of its build */
    double settings[ES_GRBL_SETTINGS]; /* NAN for those that it has not listed */
    double modal_feed;
    double modal_speed;
    bool answers;
    bool restarted; /* it has sent its banner since the port was opened */
    int alarm;

    char state[16];
    double reported; /* in the report's own unit and coordinates, as is the next */
    double work_offset;
    bool reports_machine;
    bool on_switch;
    double asked_s;
    double told_since_s; /* the earliest at which the last report can have been made */
    bool lagging;
    long reports; /* so far */
    bool in_step; /* no answer to an earlier order, perhaps another program's, can still come */
    bool told_modes;

    bool introduced;
    bool homed;
    double zero;       /* the machine position at which the subject faces the loudspeaker */
    double switch_deg; /* the table's angle at its switch, once it has been there */
    bool jogging;
    double low; /* the stretch that the present jog should stay within */
    double high;
} es_grbl;

static inline es_grbl *es_grbl_of(const es_table *table)
{
    return table->state;
}

/* Open the port and ask for a report, without a reset. A board that stays silent, as after a hard
 * limit, is no failure here: `answers` is then false, and all but es_grbl_reset fails. */
bool es_grbl_open(es_table *table, es_error *error);

/* Send a line and wait for its "ok". */
bool es_grbl_order(es_table *table, const char *command, double seconds, es_error *error);
/* The same for one that not every controller has; only a failure of the line is a failure. */
bool es_grbl_try(es_table *table, const char *command, bool *accepted, es_error *error);
/* Bring the state and the position up to date, no oftener than GRBL likes. */
bool es_grbl_ask(es_table *table, es_error *error);
/* The same until the work offset is known, which only some reports have. */
bool es_grbl_ask_offset(es_table *table, es_error *error);
/* Only for a table at rest: in motion, a reset stops it dead. */
bool es_grbl_reset(es_table *table, es_error *error);

/* Start a move to a machine position, at so many millimetres a second. */
bool es_grbl_jog(es_table *table, double place, double speed, es_error *error);

double es_grbl_place(const es_grbl *grbl);
double es_grbl_offset(const es_grbl *grbl);
bool es_grbl_is(const es_grbl *grbl, const char *state);
bool es_grbl_is_moving(const es_grbl *grbl);
void es_grbl_describe_alarm(const es_grbl *grbl, char *text, size_t size);

/* Set `zero`, by the home switch or by hand. */
bool es_grbl_home_by_switch(es_table *table, es_error *error);
bool es_grbl_home_by_hand(es_table *table, es_error *error);

#endif
