/* A swivel chair: ask for each turn, and wait for a key, a command or a countdown. */
#include "core/direction.h"
#include "rig/table.h"

/* The operator is given the source's azimuth, as everywhere else. */
static bool turn(es_table *table, double angle_deg, es_error *error)
{
    const es_rig *rig = table->rig;
    double azimuth_deg = es_azimuth_deg(angle_deg) + 0.0;
    ES_AUTO char *text =
        angle_deg == 0
            ? es_format("Turn the chair to azimuth 0, facing the loudspeaker.")
            : es_format(
                  "Turn the chair to azimuth %.6g: %.6g to the subject's %s of the loudspeaker.",
                  azimuth_deg, fabs(angle_deg), angle_deg > 0 ? "left" : "right");
    return rig->table.countdown_s > 0
               ? es_ask(table->person, text, rig->table.countdown_s, error)
               : es_request_turn(rig->operator_command, azimuth_deg, text, table->person, error);
}

const es_table_driver es_manual_table = {.turn = turn};
