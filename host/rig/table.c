/* A turntable, whatever drives it. */
#include "rig/table.h"

#include "dsp/vector.h"
#include "rig/pace.h"

#define POLL_S 0.004
#define TOLERANCE_DEG 0.1
#define COARSEST_STEP_DEG 2.0 /* half of it is about 9 us of ITD */
#define MOST_DOUBT_DEG 0.5    /* of an angle in a turn, from the time that its answer took */
#define LINK_MARGIN 1.25
#define STUCK_S 20.0
#define BRAKING_S 10.0

enum { LINK_TRIALS = 5 };

/* In the order of [table] driver's choices. */
static const es_table_driver *const drivers[] = {&es_earshot_table, &es_grbl_table,
                                                 &es_command_table, &es_manual_table,
                                                 &es_free_table,    &es_et250_table};

es_table *es_table_open(const es_rig *rig, const es_callbacks *person, es_error *error)
{
    ES_OWNED(es_table) *table = es_alloc(1, sizeof *table);
    const es_table_driver *driver = drivers[rig->table.driver];
    *table = (es_table){driver, rig, person, .state = es_alloc(1, driver->state_size + 1)};
    return !driver->open || driver->open(table, error) ? es_steal(&table) : NULL;
}

void es_table_close(es_table *table)
{
    if (!table)
        return;
    if (table->driver->close)
        table->driver->close(table);
    es_link_close(table->link);
    free(table->state);
    free(table);
}

bool es_table_get_status(es_table *table, es_table_status *status, es_error *error)
{
    *status = (es_table_status){.homed = true, .angle_deg = NAN, .at_s = NAN};
    return !table->driver->status || table->driver->status(table, status, error);
}

void es_table_stamp(es_table_status *status, double asked_s)
{
    status->doubt_s = fmax(0, es_now_s() - asked_s) / 2;
    status->at_s = asked_s + status->doubt_s;
}

bool es_table_is_timely(const es_table_status *status, double speed_deg_s)
{
    return !isnan(status->at_s) && status->doubt_s * speed_deg_s <= MOST_DOUBT_DEG;
}

bool es_table_is_at(const es_table_status *status, double angle_deg)
{
    double rounding_deg = fmin(status->step_deg, COARSEST_STEP_DEG) / 2;
    return !status->moving &&
           !(fabs(status->angle_deg - angle_deg) > fmax(TOLERANCE_DEG, 1.1 * rounding_deg));
}

static bool healthy_status(es_table *table, es_table_status *status, es_error *error)
{
    if (!es_table_get_status(table, status, error))
        return false;
    if (table->person->angle && status->homed && !isnan(status->angle_deg))
        table->person->angle(table->person->user, status->angle_deg);
    return (!*status->alarm ||
            ES_FAIL_AS(error, ES_ERROR_TABLE, "the table stopped: %s", status->alarm));
}

static bool is_homed(const es_table_status *status, es_error *error)
{
    return status->homed ||
           ES_FAIL_AS(error, ES_ERROR_TABLE,
                      "the table has lost its position, as after a reset; check its power supply");
}

bool es_table_watch(es_table *table, es_table_status *status, es_error *error)
{
    return healthy_status(table, status, error) && (!table->placed || is_homed(status, error));
}

bool es_table_check(es_table *table, es_error *error)
{
    es_table_status status;
    return es_table_watch(table, &status, error);
}

bool es_table_follow(es_table *table, es_table_status *status, es_error *error)
{
    return healthy_status(table, status, error) && is_homed(status, error);
}

static bool arrive(es_table *table, double angle_deg, es_error *error)
{
    es_table_status status;
    double last_deg = NAN;
    double changed_s = es_now_s();
    do {
        es_sleep_s(POLL_S);
        if (!es_keep_going(table->person, error) || !healthy_status(table, &status, error))
            return false;
        if (status.angle_deg != last_deg)
            changed_s = es_now_s();
        last_deg = status.angle_deg;
        if (es_now_s() - changed_s > STUCK_S)
            return ES_FAIL_AS(
                error, ES_ERROR_TABLE,
                "the table has been stuck at %.1f degrees for %g seconds; check its controller",
                last_deg, STUCK_S);
    } while (status.moving);
    if (!is_homed(&status, error))
        return false;
    if (!es_table_is_at(&status, angle_deg))
        return ES_FAIL_AS(error, ES_ERROR_TABLE, "the table stopped at %.2f degrees, not at %.2f%s",
                          status.angle_deg, angle_deg,
                          status.step_deg > COARSEST_STEP_DEG
                              ? "; its steps are too coarse, so give it microsteps or a gear"
                              : "");
    table->placed = true;
    return true;
}

/* Stop it after a failure, and add to that message if it is not seen to stop. */
static void abandon(es_table *table, es_error *failure)
{
    es_error cause;
    if (table->driver->stop && !es_table_stop(table, &cause))
        es_error_set_as(failure, es_error_code(failure),
                        "%s\nThe table has not said that it is at rest. If it still turns, use its "
                        "own stop button.",
                        failure->message);
}

static bool arrive_or_stop(es_table *table, bool started, double angle_deg, es_error *error)
{
    if (started && arrive(table, angle_deg, error))
        return true;
    abandon(table, error);
    return false;
}

bool es_table_home(es_table *table, es_error *error)
{
    if (!table->driver->home)
        return es_table_turn(table, 0, error);
    table->placed = false;
    return arrive_or_stop(
        table, es_keep_going(table->person, error) && table->driver->home(table, error), 0, error);
}

bool es_table_find_zero(es_table *table, es_error *error)
{
    bool kept = table->driver->keeps_zero && es_table_check(table, error) &&
                table->driver->keeps_zero(table);
    return kept ? es_table_turn(table, 0, error) : es_table_home(table, error);
}

void es_table_forget_zero(es_table *table)
{
    es_error ignored;
    if (table->driver->forget_zero)
        table->driver->forget_zero(table, &ignored);
}

bool es_table_hold(es_table *table, bool may_store, bool *held, es_error *error)
{
    *held = true;
    return !table->driver->hold ||
           (es_table_check(table, error) && table->driver->hold(table, may_store, held, error));
}

bool es_table_turn(es_table *table, double angle_deg, es_error *error)
{
    return arrive_or_stop(table,
                          es_keep_going(table->person, error) &&
                              table->driver->turn(table, angle_deg + 0.0, error),
                          angle_deg, error);
}

static double turn_s_at(double speed_deg_s)
{
    return ceil((360 + 2 * ES_RUN_UP_DEG) / speed_deg_s);
}

static bool check_link(es_table *table, double speed_deg_s, es_error *error)
{
    double doubts_s[LINK_TRIALS];
    size_t timely = 0;
    for (size_t i = 0; i < LINK_TRIALS; i++) {
        es_table_status status;
        if (!es_table_get_status(table, &status, error))
            return false;
        doubts_s[i] = status.doubt_s;
        timely += es_table_is_timely(&status, speed_deg_s);
        if (2 * timely > LINK_TRIALS)
            return true;
    }
    double doubt_s = es_quantile(doubts_s, LINK_TRIALS, 0.5);
    return ES_FAIL(error,
                   "the table takes %.0f ms to answer, which is too long to follow it at %.1f "
                   "degrees a second; connect it by a cable, or raise turn_s in rig.ini to %g",
                   2e3 * doubt_s, speed_deg_s,
                   turn_s_at(fmin(speed_deg_s, MOST_DOUBT_DEG / doubt_s) / LINK_MARGIN));
}

bool es_table_allows(es_table *table, double speed_deg_s, es_error *error)
{
    double most_deg_s = 0;
    if (!table->driver->top_speed(table, &most_deg_s, error))
        return false;
    if (speed_deg_s <= most_deg_s + 1e-3)
        return check_link(table, speed_deg_s, error);
    ES_AUTO char *faster = table->driver->how_to_speed_up(table, speed_deg_s);
    return ES_FAIL(error,
                   "the turn needs %.1f degrees a second, and the table's limit is %.3g; raise "
                   "turn_s in rig.ini to %g, or %s",
                   speed_deg_s, most_deg_s, turn_s_at(most_deg_s), faster);
}

bool es_table_glide(es_table *table, double angle_deg, double speed_deg_s, es_error *error)
{
    return es_keep_going(table->person, error) &&
           table->driver->glide(table, angle_deg + 0.0, speed_deg_s, error);
}

bool es_table_end_glide(es_table *table, bool done, es_error *error)
{
    if (!done)
        abandon(table, error);
    return done && es_table_stop(table, error);
}

static bool brake(es_table *table, es_error *error)
{
    es_table_status status = {.moving = true};
    for (double end_s = es_now_s() + BRAKING_S; status.moving && es_now_s() < end_s;
         es_sleep_s(POLL_S))
        if (!table->driver->stop(table, error) || !es_table_get_status(table, &status, error))
            return false;
    return !status.moving ||
           ES_FAIL_AS(error, ES_ERROR_TABLE, "the table does not stop; use its own stop button");
}

bool es_table_stop(es_table *table, es_error *error)
{
    if (!table->driver->stop)
        return ES_FAIL(error, "this table driver has no stop command; use the table's own");
    const es_callbacks *person = table->person;
    table->person = es_callbacks_or_none(NULL);
    bool stopped = brake(table, error);
    table->person = person;
    return stopped;
}

bool es_table_clear(es_table *table, es_error *error)
{
    table->placed = false;
    return !table->driver->clear || table->driver->clear(table, error);
}

json_t *es_table_settings(es_table *table, const char *name, const char *value, es_error *error)
{
    if (!table->driver->settings)
        return ES_FAIL_NULL(error, "only the 'earshot' and 'grbl' table drivers have settings");
    return table->driver->settings(table, name, value, error);
}
