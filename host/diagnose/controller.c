/* Whether the table answers, finds its home, holds its platter and obeys its stop button. */
#include "diagnose/steps.h"
#include "rig/pace.h"

#define PRESSING_S 20.0
#define SWING_DEG 15.0
#define BOUNCING_S 0.1
#define GLIDE_DEG 40.0
#define GLIDE_POLL_S 0.04
#define SPARE_S 4.0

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

static bool follow_glide(es_recorder *recorder, double speed_deg_s, double *longest_gap_s,
                         bool *arrived, es_error *error)
{
    double told_s = es_now_s();
    es_table_status status;
    if (!es_table_glide(recorder->table, GLIDE_DEG, speed_deg_s, error))
        return false;
    for (double end_s = told_s + GLIDE_DEG / speed_deg_s + SPARE_S; !*arrived && es_now_s() < end_s;
         es_sleep_s(GLIDE_POLL_S)) {
        if (!es_keep_going(recorder->person, error) ||
            !es_table_follow(recorder->table, &status, error))
            return false;
        *longest_gap_s = fmax(*longest_gap_s, es_now_s() - told_s);
        told_s = es_table_is_timely(&status, speed_deg_s) ? es_now_s() : told_s;
        *arrived = es_table_is_at(&status, GLIDE_DEG);
    }
    return true;
}

bool es_try_glide(es_diagnosis *in, es_error *error)
{
    static const char remedy[] = "Mend that, or measure in steps.";
    es_recorder *recorder = in->recorder;
    double speed_deg_s = es_rig_pace(in->rig).speed_deg_s;
    double gap_s = 0;
    bool arrived = false;
    if (!es_table_allows(recorder->table, speed_deg_s, error)) {
        if (es_error_code(error) == ES_ERROR_INPUT)
            es_judge(in, "turn", false, remedy, "%s", error->message);
        return es_error_code(error) == ES_ERROR_INPUT;
    }
    if (!es_recorder_turn(recorder, 0, error) ||
        !es_table_end_glide(recorder->table,
                            follow_glide(recorder, speed_deg_s, &gap_s, &arrived, error), error))
        return false;
    recorder->angle_deg = GLIDE_DEG;
    if (!arrived)
        es_judge(in, "turn", false, "Raise the table's acceleration, or turn_s.",
                 "the table did not turn %g degrees in time", GLIDE_DEG);
    es_put_figure(
        es_judge(in, "turn", gap_s < ES_LONGEST_TABLE_GAP_S,
                 "Connect the table by a cable, raise turn_s, or measure in steps.",
                 "at %.1f degrees a second, the table told its angle at least every %.2f s",
                 speed_deg_s, gap_s),
        "longest_gap_s", gap_s, 3);
    return es_recorder_turn(recorder, 0, error);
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
