/* Find the level to measure at, from below. */
#include "acquire/level.h"

#include "dsp/vector.h"

#define STEP_DB 10.0
#define HEARD_SNR_DB 25.0
/* An amplifier that is off may be switched on at any moment, so silence is not chased further. */
#define BLIND_RISE_DB 10.0
/* An ear that turns toward the loudspeaker gets this much louder. */
#define HEADROOM_DB 14.0
#define SAME_BURST_DB 6.0

enum { MOST_PROBES = 12 };

es_recording *es_find_level(es_recorder *recorder, es_inverse_sweep *inverse, es_take probe,
                            es_error *error)
{
    const es_rig *rig = recorder->rig;
    double start_db = probe.level_db = fmin(rig->level.start_db, recorder->ceiling_db);
    /* A real take gains from its repeats. */
    double target_db =
        rig->level.snr_db - es_power_db((double)rig->sweep.repeats / (double)probe.repeats);
    ES_OWNED(es_recording) *doubted = NULL;
    for (int probes = 1;; probes++) {
        ES_OWNED(es_recording) *made = es_recorder_record(recorder, inverse, probe, error);
        if (!made || probes == MOST_PROBES)
            return es_steal(&made);
        const es_readings *got = &made->take.readings;
        if (!made->deconvolved)
            continue;
        /* Reverberation that outlasts the probe looks like a burst, but comes again. */
        if (es_has_burst(got) &&
            !(doubted && got->burst_db < doubted->take.readings.burst_db + SAME_BURST_DB)) {
            es_recording_free(doubted);
            doubted = es_steal(&made);
            continue;
        }
        double limit_db = got->snr_db < HEARD_SNR_DB
                              ? fmin(start_db + BLIND_RISE_DB, recorder->ceiling_db)
                              : recorder->ceiling_db;
        double rise_db = fmin(fmin(target_db + 1 - got->snr_db, -HEADROOM_DB - got->peak_db),
                              fmin(STEP_DB, limit_db - probe.level_db));
        if (rise_db < 1.5 && (!(got->clipped_share > 0) || probes > 3))
            return es_steal(&made);
        probe.level_db += fmax(rise_db, 0);
    }
}
