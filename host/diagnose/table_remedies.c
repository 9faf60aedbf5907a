/* What mends each kind of table. */
#include "diagnose/table_remedies.h"

#include "core/direction.h"
#include "diagnose/limits.h"
#include "rig/grbl.h"

#define FARTHEST_HOME_DEG 10.0 /* that the firmware's home_angle reaches */

static const char in_rig_ini[] = "Put the change below into rig.ini, and check again.";

static double board_setting(const es_diagnosis *in, const char *name)
{
    es_error ignored;
    ES_OWNED(json_t) *all = es_table_settings(in->recorder->table, NULL, NULL, &ignored);
    return all ? es_json_number(all, name) : NAN;
}

/* The switch stays where it is, so its angle changes with the scale. */
static char *rescale_grbl(es_diagnosis *in, double scale)
{
    double wrong_by = fabs(fabs(scale) - 1) > ES_MOST_SCALE_ERROR ? scale : copysign(1, scale);
    es_propose(in, "table", "grbl_units_per_deg", "%.4g",
               in->rig->table.grbl_units_per_deg / wrong_by);
    if (!isnan(in->rig->table.grbl_home_deg))
        es_propose(in, "table", "grbl_home_deg", "%.1f", in->rig->table.grbl_home_deg * wrong_by);
    return es_format("%s", in_rig_ini);
}

char *es_remedy_direction(es_diagnosis *in, double scale)
{
    switch (in->rig->table.driver) {
    case ES_EARSHOT_TABLE:
        return es_format("Run 'earshot table set reverse %d', and check again.",
                         board_setting(in, "reverse") == 0);
    case ES_GRBL_TABLE:
        return rescale_grbl(in, scale);
    case ES_ET250_TABLE:
        es_propose(in, "table", "et250_reverse", "%s", in->rig->table.et250_reverse ? "no" : "yes");
        return es_format("%s", in_rig_ini);
    default:
        return es_format("A positive angle must turn the chair to its left: reverse the sign in "
                         "the table's command.");
    }
}

char *es_remedy_scale(es_diagnosis *in, double scale)
{
    switch (in->rig->table.driver) {
    case ES_EARSHOT_TABLE:
        return es_format("Run 'earshot table set steps_per_turn %.0f', or the number near it that "
                         "the gears give, and check again.",
                         board_setting(in, "steps_per_turn") / fabs(scale));
    case ES_GRBL_TABLE:
        return rescale_grbl(in, scale);
    default:
        return es_format("See that the chair is fixed to the platter, and that the table takes its "
                         "angles in degrees.");
    }
}

char *es_remedy_zero(es_diagnosis *in, double zero_deg)
{
    static const char first[] = "If the microphones were square to the chair";
    const es_rig *rig = in->rig;
    double home_deg =
        rig->table.driver == ES_EARSHOT_TABLE ? board_setting(in, "home_angle") + zero_deg : NAN;
    if (fabs(home_deg) <= FARTHEST_HOME_DEG)
        return es_format("%s, run 'earshot table set home_angle %.1f'.", first, home_deg);
    if (rig->table.driver == ES_GRBL_TABLE && rig->table.grbl_homing)
        es_propose(in, "table", "grbl_home_deg", "%.1f",
                   es_grbl_of(in->recorder->table)->switch_deg + zero_deg);
    else if (rig->table.driver == ES_ET250_TABLE)
        es_propose(in, "table", "et250_zero_deg", "%.1f",
                   es_wrap_180(rig->table.et250_zero_deg +
                               (rig->table.et250_reverse ? 1 : -1) * zero_deg));
    else
        return es_format("%s, turn that %.0f degrees to its %s on the platter.", first,
                         fabs(zero_deg), zero_deg > 0 ? "right" : "left");
    return es_format("%s, put the change below into rig.ini.", first);
}
