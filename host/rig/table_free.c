/* A chair that the subject turns, and a tracker follows. */
#include "rig/table.h"

static bool turn(es_table *table, double angle_deg, es_error *error)
{
    (void)table;
    return angle_deg == 0 || ES_FAIL_AS(error, ES_ERROR_TABLE,
                                        "a free chair is turned by its subject; to stop at "
                                        "marks, set [table] driver = manual");
}

const es_table_driver es_free_table = {.turn = turn};
