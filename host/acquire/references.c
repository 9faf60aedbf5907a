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
    return es_rig_has_two_clocks(run->bench->rig) ? NAN : 0;
}

bool es_take_references(es_run *run, es_error *error)
{
    es_bench *bench = run->bench;
    const es_rig *rig = bench->rig;
    if (es_has_reference(run->session, (int)rig->loudspeaker_count))
        return true;
    if (!es_bench_ask(bench, ES_ASK_REFERENCE,
                      bench->table ? "The table will turn to its home." : NULL, error) ||
        (bench->table && !es_bench_home(bench, error)))
        return false;
    for (size_t i = 0; i < rig->loudspeaker_count; i++) {
        es_run_forget(run);
        while (!es_has_reference(run->session, (int)i + 1)) {
            double drift_ppm = es_run_drift_ppm(run);
            es_take take = es_bench_lay_out(
                bench, ES_TAKE_REFERENCE, run->session->sweep, i, 1, 0,
                (size_t)ES_MAX(rig->sweep.repeats, isnan(drift_ppm) ? DRIFT_REPEATS : 1));
            take.drift_ppm = drift_ppm;
            if (es_attempt(run, take, error) == ES_ATTEMPT_FAILED)
                return false;
        }
    }
    if (es_rig_has_two_clocks(rig))
        es_note(bench->person, "the two cards' clocks differ by %.1f ppm, which is corrected",
                es_run_drift_ppm(run));
    return true;
}
