/* Record the head-absent references on the rig. */
#include "acquire/references.h"

#include "process/reference.h"

enum { DRIFT_REPEATS = 3 };

double es_run_drift_ppm(const es_run *run)
{
    const es_take *take = es_session_reference(run->session, 1, ES_LEFT);
    const json_t *calibration = run->session->calibrations[ES_CALIBRATION_REFERENCE];
    if (take || calibration)
        return take ? take->drift_ppm : es_json_number(calibration, "drift_ppm");
    return es_rig_has_two_clocks(run->recorder->rig) ? NAN : 0;
}

bool es_take_references(es_run *run, es_error *error)
{
    es_recorder *recorder = run->recorder;
    const es_rig *rig = recorder->rig;
    if (!es_recorder_ask(recorder, ES_ASK_REFERENCE,
                         recorder->table ? "The table will turn to its home." : NULL, error) ||
        (recorder->table && !es_recorder_home(recorder, error)))
        return false;
    for (size_t i = 0; i < rig->loudspeaker_count; i++) {
        es_run_forget(run);
        while (!es_has_reference(run->session, (int)i + 1)) {
            double drift_ppm = es_run_drift_ppm(run);
            es_take take = es_recorder_lay_out(
                recorder, ES_TAKE_REFERENCE, run->session->sweep, i, 1, 0,
                (size_t)ES_MAX(rig->sweep.repeats, isnan(drift_ppm) ? DRIFT_REPEATS : 1));
            take.drift_ppm = drift_ppm;
            if (es_run_take(run, take, error) == ES_TAKE_ABORTED)
                return false;
        }
    }
    if (es_rig_has_two_clocks(rig))
        es_note(recorder->person, "the two cards' clocks differ by %.1f ppm, which is corrected",
                es_run_drift_ppm(run));
    return true;
}
