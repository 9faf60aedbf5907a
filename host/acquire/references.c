/* Record the head-absent references on the rig. */
#include "acquire/references.h"

#include "observe/reference.h"

/* To tell two clocks apart, and to make up for a turn's short sweep. */
enum { MORE_REPEATS = 3 };

double es_run_drift_ppm(const es_run *run)
{
    const es_take *take = es_session_newest(run->session, ES_TAKE_REFERENCE, NAN, NULL);
    const json_t *calibration = run->session->calibrations[ES_CALIBRATION_REFERENCE];
    if (take || calibration)
        return take ? take->drift_ppm : es_json_number(calibration, "drift_ppm");
    return es_rig_has_two_clocks(run->recorder->rig) ? NAN : 0;
}

static size_t count_of(const es_rig *rig, const es_heights *heights)
{
    return heights->known ? heights->count : rig->loudspeaker_count;
}

/* Heights are taken from the last to the first, so that the loudspeaker is then in place. */
static int number_of(const es_heights *heights, size_t index)
{
    return heights->known ? heights->planned[heights->count - 1 - index] : (int)index + 1;
}

bool es_lacks_references(const es_session *session, const es_rig *rig, const es_heights *heights)
{
    for (size_t i = 0; i < count_of(rig, heights); i++)
        if (!es_has_reference(session, number_of(heights, i)))
            return true;
    return false;
}

bool es_take_references(es_run *run, const es_heights *heights, es_error *error)
{
    es_recorder *recorder = run->recorder;
    const es_rig *rig = recorder->rig;
    bool homes = recorder->table && !es_rig_is_free(rig);
    if (!es_recorder_ask(recorder, ES_ASK_REFERENCE,
                         homes ? "The table will turn to its home." : NULL, error) ||
        (homes && !es_recorder_home(recorder, error)))
        return false;
    for (size_t i = 0; i < count_of(rig, heights); i++) {
        int number = number_of(heights, i);
        es_run_forget(run);
        while (!es_has_reference(run->session, number)) {
            if (heights->known &&
                !es_recorder_place(recorder, number, es_height_deg(heights, number), error))
                return false;
            double drift_ppm = es_run_drift_ppm(run);
            bool more = isnan(drift_ppm) || (recorder->table && es_rig_is_turning(rig));
            es_take take = es_recorder_lay_out(
                recorder, ES_TAKE_REFERENCE, run->session->sweep, heights->known ? 0 : i, 1, 0,
                (size_t)ES_MAX(rig->sweep.repeats, more ? MORE_REPEATS : 1));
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
