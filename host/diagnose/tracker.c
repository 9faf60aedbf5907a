/* Whether the tracker is heard, is read, and keeps up with a head that turns. */
#include "diagnose/steps.h"
#include "dsp/vector.h"

#define TRIAL_S 12.0
#define STEP_S 0.05
#define LEAST_SWING_DEG 60.0
#define ABRUPT_DEG 1.5 /* in two steps */
#define LEAP_DEG 10.0
#define SMOOTH_STEPS 15.0 /* in a swing, at least; noise has about five */

enum { STEPS = (int)(TRIAL_S / STEP_S) };

typedef struct {
    double values[STEPS][ES_TRAIL_VALUES];
    double longest_gap_s;
    bool quaternion;
} trial;

/* For angles, that of the yaw alone. */
static double apart_deg(const trial *seen, size_t a, size_t b)
{
    const double *first = seen->values[a];
    const double *second = seen->values[b];
    if (!seen->quaternion)
        return fabs(*first - *second);
    double cosine = es_dot(first, second, 4) / sqrt(es_energy(first, 4) * es_energy(second, 4));
    return 2 * es_degrees(acos(fmin(1, fabs(cosine))));
}

static double swing_deg(const trial *seen)
{
    double most_deg = 0;
    for (size_t a = 0; a < STEPS; a++)
        for (size_t b = 0; b < a; b++)
            most_deg = fmax(most_deg, apart_deg(seen, a, b));
    return most_deg;
}

/* A head comes to rest and moves on smoothly. One that a camera loses stops dead, or is found again
 * elsewhere. */
static double longest_loss_s(const trial *seen)
{
    double longest_s = 0;
    for (size_t first = 0, next = 1; next <= STEPS; next++) {
        if (next < STEPS && apart_deg(seen, first, next) < 1e-4)
            continue;
        if (apart_deg(seen, es_less(first, 2), first) > ABRUPT_DEG ||
            apart_deg(seen, first, ES_MIN(next + 1, STEPS - 1)) > LEAP_DEG)
            longest_s = fmax(longest_s, STEP_S * (double)(next - 1 - first));
        first = next;
    }
    return longest_s;
}

/* Half a turn of the head is about 3 in radians, and a half in whole turns. */
static const char *likelier_unit(const es_diagnosis *in, const trial *seen, double swing)
{
    double steps[STEPS - 1];
    for (size_t i = 0; i + 1 < STEPS; i++)
        steps[i] = apart_deg(seen, i, i + 1);
    if (seen->quaternion || in->rig->tracker.unit || swing > 2.1 * M_PI ||
        swing < fmax(LEAST_SWING_DEG / 360, SMOOTH_STEPS * es_quantile(steps, STEPS - 1, 0.5)))
        return NULL;
    for (size_t i = 0; i < STEPS; i++)
        if (es_peak(seen->values[i], ES_TRAIL_VALUES) > 2.1 * M_PI)
            return NULL;
    return swing > 1.05 ? "radians" : "turns";
}

static json_t *judge(es_diagnosis *in, const trial *seen, const char *heard)
{
    double swing = swing_deg(seen);
    const char *unit = likelier_unit(in, seen, swing);
    if (seen->longest_gap_s >= ES_TRACKER_SILENCE_S)
        return es_judge(in, "tracker", false,
                        "Have it send ten times a second or more, and see to its battery and its "
                        "network.",
                        "it was silent for %.1f s%s", seen->longest_gap_s, heard);
    if (unit) {
        ES_AUTO char *remedy = es_format("Set unit = %s under [tracker], and check again.", unit);
        es_propose(in, "tracker", "unit", "%s", unit);
        return es_judge(in, "tracker", false, remedy, "its yaw moved by only %.2f, as if in %s%s",
                        swing, unit, heard);
    }
    if (longest_loss_s(seen) >= ES_TRACKER_SILENCE_S)
        return es_judge(in, "tracker", false,
                        "A camera loses a face that turns away. Fix it to the chair, or use a "
                        "sensor on the head.",
                        "it lost the head for %.1f s, and went on sending its last pose%s",
                        longest_loss_s(seen), heard);
    return es_judge(in, "tracker", swing >= LEAST_SWING_DEG,
                    "See that it is fixed to the head, that the head turns, and to [tracker] unit.",
                    "it followed the head through %.0f degrees%s", swing, heard);
}

bool es_try_tracker(es_diagnosis *in, es_error *error)
{
    es_recorder *recorder = in->recorder;
    es_error fault;
    if (!es_recorder_open_tracker(recorder, &fault)) {
        es_judge(in, "tracker", false, "See to [tracker] in rig.ini.", "%s", fault.message);
        return true;
    }
    if (!es_recorder_request(recorder, "wear-tracker",
                             "Stand clear of the chair, and put the tracker on your own head or "
                             "face its camera. For 12 seconds, turn slowly a quarter turn to the "
                             "left and to the right.",
                             error))
        return false;
    ES_AUTO trial *seen = es_alloc(1, sizeof *seen);
    double start_s = es_now_s();
    for (; es_now_s() < start_s + TRIAL_S + ES_TRACKER_SILENCE_S; es_sleep_s(STEP_S))
        if (!es_keep_going(recorder->person, error))
            return false;
    es_tracker *tracker = es_steal(&recorder->tracker);
    seen->quaternion = es_tracker_kind(tracker) == ES_TRACKED_QUATERNION;
    for (size_t i = 0; i < STEPS; i++)
        seen->longest_gap_s = fmax(
            seen->longest_gap_s, es_trail_at(es_tracker_trail(tracker),
                                             start_s + STEP_S * (double)(i + 1), seen->values[i]));
    ES_AUTO char *heard = es_tracker_addresses(tracker);
    if (!es_tracker_kind(tracker) && !es_tracker_check(tracker, &fault))
        es_judge(in, "tracker", false, "Check that it is on, and [tracker] in rig.ini.", "%s",
                 fault.message);
    else
        es_put_figure(judge(in, seen, heard), "longest_gap_s", seen->longest_gap_s, 3);
    es_tracker_close(tracker);
    return true;
}
