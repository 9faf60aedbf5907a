/* Whether the table answers, finds its home, holds its platter and obeys its stop button. */
#include "diagnose/steps.h"

#define PRESSING_S 20.0
#define SWING_DEG 15.0
#define BOUNCING_S 0.1

enum { MOST_ASKINGS = 3 };

bool es_try_table(es_diagnosis *in, es_error *error)
{
    es_recorder *recorder = in->recorder;
    bool held = false;
    es_error ignored;
    if (!es_recorder_open_table(recorder, error) ||
        !es_recorder_hold_motor(recorder, &held, error) || !es_recorder_home(recorder, error))
        return false;
    es_table *table = recorder->table;
    ES_AUTO char *name = table->driver->identify ? table->driver->identify(table) : NULL;
    if (in->rig->table.driver == ES_MANUAL_TABLE) {
        es_skip(in, "table", "a swivel chair has no motor");
        return true;
    }
    json_t *figures =
        es_judge(in, "table", held,
                 "Set grbl_hold in rig.ini: yes lets earshot store $1=255, and no "
                 "says that the gears hold it.",
                 "it goes to its zero%s (%s)", held ? "" : ", but releases its motor during sweeps",
                 name ? name : "by its command");
    json_t *settings = es_table_settings(table, NULL, NULL, &ignored);
    json_object_set_new(figures, "settings", settings ? settings : json_null());
    return true;
}

static bool have_button_released(es_recorder *recorder, es_error *error)
{
    for (int asked = 0; asked < MOST_ASKINGS; asked++) {
        ES_AUTO char *text =
            es_format("%s%sRelease the stop button. The table will turn to its home.",
                      asked ? error->message : "", asked ? "\n" : "");
        if (!es_recorder_request(recorder, "release-button", text, error))
            return false;
        es_sleep_s(BOUNCING_S);
        if (es_table_clear(recorder->table, error))
            return true;
    }
    return false;
}

/* A stop counts only if the table stays stopped, and says so. */
bool es_try_stop_button(es_diagnosis *in, es_error *error)
{
    static const char remedy[] =
        "Let nobody sit on the chair until it works. The button must open its loop and latch "
        "the board: A0 with earshot's firmware, or the abort or a limit input with GRBL.";
    es_recorder *recorder = in->recorder;
    es_table *table = recorder->table;
    if (!table->driver->clear) {
        es_skip(in, "stop-button",
                "this table cannot tell earshot of one; try any that it has by hand");
        return true;
    }
    if (!es_recorder_request(recorder, "stop-button",
                             "Take the stop button. The table will swing to and fro for 20 "
                             "seconds: press the button while it does.",
                             error))
        return false;
    bool turns = true;
    for (double end_s = es_now_s() + PRESSING_S; turns && es_now_s() < end_s;)
        turns = es_recorder_turn(recorder, recorder->angle_deg == 0 ? SWING_DEG : 0, error);
    if (turns) {
        es_judge(in, "stop-button", false, remedy, "the table went on turning for %g seconds",
                 PRESSING_S);
        return true;
    }
    es_table_status status;
    if (es_error_code(error) != ES_ERROR_TABLE || !es_table_get_status(table, &status, error))
        return false;
    bool latched = in->rig->table.driver == ES_EARSHOT_TABLE
                       ? strstr(status.alarm, "emergency") != NULL
                       : *status.alarm || !status.homed;
    if (latched && !status.moving)
        es_judge(in, "stop-button", true, NULL, "it stops the table, which stays stopped");
    else
        es_judge(in, "stop-button", false, remedy, "the board did not latch it: %s",
                 error->message);
    return have_button_released(recorder, error) && es_recorder_home(recorder, error);
}
