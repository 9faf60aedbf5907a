/* How the sweeps follow one another while the head is in motion. */
#include "rig/pace.h"

#include "dsp/sweep.h"

/* Between two sweeps of one loudspeaker. A head's response at 16 kHz needs about 5 degrees. */
#define SWEEP_STEP_DEG 4.5
#define USUAL_TURN_S 30.0
#define TURN_FOR_EACH_S 15.0 /* of an arc's loudspeakers */
#define FREE_S 180.0

es_pace es_rig_pace(const es_rig *rig)
{
    double count = (double)rig->loudspeaker_count;
    double usual_s = fmax(USUAL_TURN_S, TURN_FOR_EACH_S * count);
    bool free_chair = es_rig_is_free(rig);
    es_pace pace = {.turn_s = rig->plan.turn_s > 0 ? rig->plan.turn_s
                              : free_chair         ? FREE_S
                                                   : usual_s};
    pace.speed_deg_s = (360 + 2 * ES_RUN_UP_DEG) / (free_chair ? usual_s : pace.turn_s);
    pace.spacing_s = fmin(SWEEP_STEP_DEG / pace.speed_deg_s / count,
                          fmax(rig->sweep.decay_s, 2 * ES_LEAST_SPACING_S));
    /* A longer sweep would put its harmonics into the response of the loudspeaker before. */
    bool overlap = count > 1 && rig->sweep.overlap && rig->sweep.kind == ES_SWEEP_EXPONENTIAL;
    pace.sweep_s = fmin(rig->sweep.length_s, (overlap ? 2 : 1) * pace.spacing_s);
    return pace;
}
