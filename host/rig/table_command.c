/* A table that the user's own program turns. It gets the angle as its last argument and exits when
 * the table is there. */
#include "rig/table.h"

static bool open_table(es_table *table, es_error *error)
{
    return *table->rig->table.command ||
           ES_FAIL(error, "[table] driver is 'command', but [table] command is not set in rig.ini");
}

static bool turn(es_table *table, double angle_deg, es_error *error)
{
    ES_AUTO char *angle = es_format("%.6g", angle_deg);
    if (es_run_command(table->rig->table.command, angle, table->person, error))
        return true;
    if (es_error_code(error) == ES_ERROR_OPERATOR)
        es_error_set_as(error, ES_ERROR_TABLE, "%s", error->message);
    return false;
}

const es_table_driver es_command_table = {.open = open_table, .turn = turn};
