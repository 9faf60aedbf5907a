/* A swivel chair: ask for each turn, and wait for a key or a countdown. */
#include "rig/table.h"

static bool turn(es_table *table, double angle_deg, es_error *error)
{
    ES_AUTO char *text =
        angle_deg == 0
            ? es_format("Turn the chair to 0 degrees, facing the loudspeaker.")
            : es_format(
                  "Turn the chair to %.6g degrees: %.6g to the subject's %s of the loudspeaker.",
                  angle_deg, fabs(angle_deg), angle_deg > 0 ? "left" : "right");
    return es_ask(table->person, text, table->rig->table.countdown_s, error);
}

const es_table_driver es_manual_table = {.turn = turn};
