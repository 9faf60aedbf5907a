/* A turntable, whatever drives it.
 *
 * A table's angle is counter-clockwise seen from above, and zero where the subject faces the
 * loudspeaker. Turning the subject to the left puts the source on their right, so the source's
 * azimuth is minus the table's angle. */
#ifndef ES_RIG_TABLE_H
#define ES_RIG_TABLE_H

#include "rig/config.h"
#include "rig/link.h"
#include "rig/operator.h"

/* Between two angles of a steady turn, over which it can still be believed. */
#define ES_LONGEST_TABLE_GAP_S 0.75

typedef struct {
    bool moving;
    bool homed;
    double angle_deg; /* NAN if the table cannot tell */
    char alarm[200];  /* what stopped it and what to do; "" if nothing */
    double at_s;      /* when it had that angle, on es_now_s's clock; NAN if that is unknown */
    double doubt_s;   /* by how much that may be off, either way */
    double step_deg;  /* the least by which it can turn, if it knows */
    double slack_deg; /* by which the platter lags when it turns clockwise, if the table knows */
} es_table_status;

/* It had its angle some time between the question and the answer, which has just come. */
void es_table_stamp(es_table_status *status, double asked_s);
/* Whether that time is sure enough for a turn at this speed. */
bool es_table_is_timely(const es_table_status *status, double speed_deg_s);
/* At rest, and as near to the angle as its steps allow. */
bool es_table_is_at(const es_table_status *status, double angle_deg);

typedef struct es_table es_table;

/* What a driver provides; only `turn` is required. `home` and `turn` may return as soon as the
 * table is under way, provided that `status` then says so. */
typedef struct {
    size_t state_size;
    bool (*open)(es_table *table, es_error *error);
    void (*close)(es_table *table); /* also if it failed to open */
    bool (*home)(es_table *table, es_error *error);
    bool (*turn)(es_table *table, double angle_deg, es_error *error);
    bool (*status)(es_table *table, es_table_status *status, es_error *error);
    /* Begin to brake. It is called again for as long as the table moves. */
    bool (*stop)(es_table *table, es_error *error);
    bool (*clear)(es_table *table, es_error *error);
    /* Store a setting if `name` is given; list them all. */
    json_t *(*settings)(es_table *table, const char *name, const char *value, es_error *error);
    char *(*identify)(const es_table *table);
    /* For a turn without stops: the highest speed that is allowed; one smooth move, which returns
     * at once. */
    bool (*top_speed)(es_table *table, double *speed_deg_s, es_error *error);
    char *(*how_to_speed_up)(const es_table *table, double speed_deg_s); /* to follow "or" */
    bool (*glide)(es_table *table, double angle_deg, double speed_deg_s, es_error *error);
    /* For a table that may keep an earlier command's zero: whether that can be trusted. */
    bool (*keeps_zero)(const es_table *table);
    bool (*forget_zero)(es_table *table, es_error *error);
    /* For one that may release its motor between moves. */
    bool (*hold)(es_table *table, bool may_store, bool *held, es_error *error);
} es_table_driver;

struct es_table {
    const es_table_driver *driver;
    const es_rig *rig;
    const es_callbacks *person;
    es_link *link;    /* if the driver opens one */
    void *state;      /* the driver's, zeroed */
    bool placed;      /* it has arrived somewhere, so it must not lose its position now */
    bool unstoppable; /* the move under way cannot be braked, but only broken off */
};

extern const es_table_driver es_earshot_table;
extern const es_table_driver es_grbl_table;
extern const es_table_driver es_command_table;
extern const es_table_driver es_manual_table;
extern const es_table_driver es_free_table;
extern const es_table_driver es_et250_table;

es_table *es_table_open(const es_rig *rig, const es_callbacks *person, es_error *error);
void es_table_close(es_table *table);
ES_DESTRUCTOR(es_table, es_table_close)

/* These return with the table at rest where it should be. On any failure it is stopped. */
bool es_table_home(es_table *table, es_error *error);
bool es_table_turn(es_table *table, double angle_deg, es_error *error);
/* Home it, unless it still has a zero that can be trusted; then only turn there. */
bool es_table_find_zero(es_table *table, es_error *error);
/* The platter is not where the controller says, so no later command is to believe that. */
void es_table_forget_zero(es_table *table);

/* Have the motor held between moves, and say whether it is. Only with `may_store` is a stored
 * setting of the board changed for that. */
bool es_table_hold(es_table *table, bool may_store, bool *held, es_error *error);

/* Fails with ES_ERROR_INPUT if the table's own limit is lower, or if its answers are too slow to
 * follow it by. Call it before the first glide. */
bool es_table_allows(es_table *table, double speed_deg_s, es_error *error);
/* Start one smooth move. Follow it, and always end it, which stops the table if it is moving. */
bool es_table_glide(es_table *table, double angle_deg, double speed_deg_s, es_error *error);
/* The status; fails as es_table_check does, and if the position is lost. */
bool es_table_follow(es_table *table, es_table_status *status, es_error *error);
/* If the table is not seen to stop, this fails; or adds that to the error, if it is not `done`. */
bool es_table_end_glide(es_table *table, bool done, es_error *error);

/* Returns once the table has said that it is at rest, whether or not the operator has interrupted.
 */
bool es_table_stop(es_table *table, es_error *error);
bool es_table_clear(es_table *table, es_error *error);
bool es_table_get_status(es_table *table, es_table_status *status, es_error *error);

/* Fails if the table has an alarm, does not answer, or has lost the position that it had. */
bool es_table_check(es_table *table, es_error *error);
bool es_table_watch(es_table *table, es_table_status *status, es_error *error);

json_t *es_table_settings(es_table *table, const char *name, const char *value, es_error *error);

#endif
