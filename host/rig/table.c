/* A turntable, whatever drives it. */
#include "rig/table.h"

#define POLL_S 0.004
#define TOLERANCE_DEG 0.1
#define STUCK_S 20.0

/* In the order of [table] driver's choices. */
static const es_table_driver *const drivers[] = {
    &es_earshot_table, &es_grbl_table, &es_command_table, &es_manual_table, &es_free_table};

es_table *es_table_open(const es_rig *rig, const es_operator *person, es_error *error)
{
    ES_OWNED(es_table) *table = es_alloc(1, sizeof *table);
    const es_table_driver *driver = drivers[rig->table.driver];
    *table = (es_table){driver, rig, person, NULL, es_alloc(1, driver->state_size + 1)};
    return !driver->open || driver->open(table, error) ? es_steal(&table) : NULL;
}

void es_table_close(es_table *table)
{
    if (!table)
        return;
    es_link_close(table->link);
    free(table->state);
    free(table);
}

bool es_table_get_status(es_table *table, es_table_status *status, es_error *error)
{
    *status = (es_table_status){.homed = true, .angle_deg = NAN, .at_s = NAN};
    return !table->driver->status || table->driver->status(table, status, error);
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

bool es_table_check(es_table *table, es_error *error)
{
    es_table_status status;
    return healthy_status(table, &status, error);
}

static bool is_homed(const es_table_status *status, es_error *error)
{
    return status->homed ||
           ES_FAIL_AS(error, ES_ERROR_TABLE,
                      "the table has lost its position, as after a reset; check its power supply");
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
    if (fabs(status.angle_deg - angle_deg) > TOLERANCE_DEG)
        return ES_FAIL_AS(error, ES_ERROR_TABLE, "the table stopped at %.2f degrees, not at %.2f",
                          status.angle_deg, angle_deg);
    return true;
}

static bool arrive_or_stop(es_table *table, bool started, double angle_deg, es_error *error)
{
    if (started && arrive(table, angle_deg, error))
        return true;
    es_error ignored;
    es_table_stop(table, &ignored);
    return false;
}

bool es_table_home(es_table *table, es_error *error)
{
    if (!table->driver->home)
        return es_table_turn(table, 0, error);
    return arrive_or_stop(
        table, es_keep_going(table->person, error) && table->driver->home(table, error), 0, error);
}

bool es_table_turn(es_table *table, double angle_deg, es_error *error)
{
    return arrive_or_stop(table,
                          es_keep_going(table->person, error) &&
                              table->driver->turn(table, angle_deg + 0.0, error),
                          angle_deg, error);
}

bool es_table_allows(es_table *table, double speed_deg_s, es_error *error)
{
    double most_deg_s = 0;
    return table->driver->top_speed(table, &most_deg_s, error) &&
           (speed_deg_s <= most_deg_s + 1e-3 ||
            ES_FAIL(error,
                    "the turn needs %.1f degrees a second, and the table's limit is %g; raise "
                    "turn_s in rig.ini",
                    speed_deg_s, most_deg_s));
}

bool es_table_glide(es_table *table, double angle_deg, double speed_deg_s, es_error *error)
{
    return es_keep_going(table->person, error) &&
           table->driver->glide(table, angle_deg + 0.0, speed_deg_s, error);
}

void es_table_end_glide(es_table *table)
{
    es_error ignored;
    if (es_table_stop(table, &ignored) && table->driver->rest)
        table->driver->rest(table, &ignored);
}

bool es_table_stop(es_table *table, es_error *error)
{
    return table->driver->stop
               ? table->driver->stop(table, error)
               : ES_FAIL(error, "this table driver has no stop command; use the table's own");
}

bool es_table_clear(es_table *table, es_error *error)
{
    return !table->driver->clear || table->driver->clear(table, error);
}

json_t *es_table_settings(es_table *table, const char *name, const char *value, es_error *error)
{
    if (!table->driver->settings)
        return ES_FAIL_NULL(error, "only the 'earshot' table driver has settings");
    return table->driver->settings(table, name, value, error);
}
