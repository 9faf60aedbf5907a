/* Turn the chair with the two microphones on it, and hear which way it goes, how far, and from
 * where. */
#include "core/direction.h"
#include "diagnose/direct_sound.h"
#include "diagnose/limits.h"
#include "diagnose/rotation.h"
#include "diagnose/steps.h"
#include "diagnose/table_remedies.h"
#include "dsp/vector.h"
#include "rig/advice.h"

#define RUNAWAY_SCALE 1.6 /* at which the tour ends, before it can wind the cables up */
#define LEAST_SWING_S 10e-6
#define LEAST_LEAD_S 0.3e-3       /* for crosstalk to show before the sound */
#define OFF_AXIS_SCALE_ERROR 0.04 /* that a tour of less than a turn can have */

/* Small steps first, and each angle reached from below, as in a measurement. */
static const double by_motor_deg[] = {0,   4,    10,   20,  45,  70,  95, 130,
                                      170, -170, -130, -95, -55, -25, 0};
static const double by_hand_deg[] = {90, -90, 0};

enum { MOST_STOPS = ES_COUNT(by_motor_deg), FEWEST_TO_FIT = 3 };

struct es_tour {
    double angles_deg[MOST_STOPS];
    double leads_s[MOST_STOPS];
    size_t count;
    es_rotation rotation;
    double crosstalk_db[ES_EARS]; /* into each; NAN if it was never far enough behind */
};

static bool has_motor(const es_diagnosis *in)
{
    return in->rig->table.driver != ES_MANUAL_TABLE;
}

/* An angle that the table's own limits forbid is passed over. */
static bool stop_at(es_diagnosis *in, double angle_deg, es_tour *tour, es_error *error)
{
    if (!es_recorder_turn(in->recorder, angle_deg, error))
        return strstr(error->message, ES_BEYOND_TRAVEL) != NULL;
    ES_OWNED(es_recording) *made = es_sound_out_again(in, error);
    if (!made)
        return false;
    double lead_s = es_direct_lead_s(made);
    double *crosstalk_db = &tour->crosstalk_db[lead_s > 0 ? ES_RIGHT : ES_LEFT];
    if (fabs(lead_s) > LEAST_LEAD_S)
        *crosstalk_db = fmax(*crosstalk_db, es_direct_crosstalk_db(made));
    tour->angles_deg[tour->count] = angle_deg;
    tour->leads_s[tour->count++] = lead_s;
    if (tour->count >= FEWEST_TO_FIT && has_motor(in))
        tour->rotation = es_rotation_fit(tour->angles_deg, tour->leads_s, tour->count);
    return true;
}

static void judge_crosstalk(es_diagnosis *in, const es_tour *tour)
{
    static const char remedy[] = "Look for a shared ground wire, a pan or a stereo effect.";
    double worst_db = fmax(tour->crosstalk_db[ES_LEFT], tour->crosstalk_db[ES_RIGHT]);
    if (worst_db <= ES_MOST_CROSSTALK_DB &&
        (isnan(tour->crosstalk_db[ES_LEFT]) || isnan(tour->crosstalk_db[ES_RIGHT])))
        worst_db = NAN;
    if (worst_db > ES_MOST_CROSSTALK_DB && es_is_masked(in, "crosstalk"))
        return;
    if (isnan(worst_db))
        es_skip(in, "crosstalk", "it needs each microphone in turn 10 cm behind the other");
    else if (worst_db > ES_NOTHING_DB)
        es_put_figure(es_judge(in, "crosstalk", worst_db <= ES_MOST_CROSSTALK_DB, remedy,
                               "one input is heard in the other, %.0f dB down", -worst_db),
                      "between_inputs_db", worst_db, 1);
    else
        es_judge(in, "crosstalk", true, NULL, "none shows above the noise");
}

static bool has_swung(const es_tour *tour)
{
    return es_extent(tour->leads_s, tour->count) > LEAST_SWING_S;
}

es_tour *es_try_turning(es_diagnosis *in, es_error *error)
{
    ES_AUTO es_tour *tour = es_alloc(1, sizeof *tour);
    const double *angles_deg = has_motor(in) ? by_motor_deg : by_hand_deg;
    size_t count = has_motor(in) ? ES_COUNT(by_motor_deg) : ES_COUNT(by_hand_deg);
    tour->crosstalk_db[ES_LEFT] = tour->crosstalk_db[ES_RIGHT] = NAN;
    for (size_t i = 0; i + 1 < count && !(tour->rotation.scale > RUNAWAY_SCALE && has_swung(tour));
         i++)
        if (!stop_at(in, angles_deg[i], tour, error))
            return NULL;
    if (!stop_at(in, 0, tour, error))
        return NULL;
    judge_crosstalk(in, tour);
    return es_steal(&tour);
}

/* The change of the lead at zero as an angle, since the tour began: at its end, and after any
 * homing. */
static bool find_return_error(es_diagnosis *in, const es_tour *tour, double *error_deg,
                              es_error *error)
{
    bool by_hand = in->rig->table.driver == ES_GRBL_TABLE && !in->rig->table.grbl_homing;
    ES_OWNED(es_recording) *made =
        es_recorder_turn(in->recorder, 0, error) ? es_sound_out_again(in, error) : NULL;
    if (!made)
        return false;
    double change_s = fmax(fabs(tour->leads_s[tour->count - 1] - tour->leads_s[0]),
                           by_hand ? 0 : fabs(es_direct_lead_s(made) - tour->leads_s[0]));
    *error_deg = es_degrees(change_s / tour->rotation.size_s);
    return true;
}

/* Where the chair is square to the loudspeaker, a microphone at its front tells whether it faces
 * that. */
static bool find_sense(es_diagnosis *in, es_rotation rotation, double *sense, es_error *error)
{
    double off_deg = es_wrap_180(2 * rotation.zero_deg) / 2;
    double angle_deg = fabs(off_deg) < 30 ? 0 : es_clamp(round(-off_deg / rotation.scale), -90, 90);
    ES_OWNED(es_recording) *made =
        es_recorder_request(in->recorder, "microphones-in-line",
                            "Move the LEFT microphone to about 18 cm ahead of the right one, "
                            "toward the chair's own front, and stand clear.",
                            error) &&
                es_recorder_turn(in->recorder, angle_deg, error)
            ? es_sound_out_again(in, error)
            : NULL;
    if (!made)
        return false;
    double expected = cos(es_radians(rotation.scale * angle_deg + rotation.zero_deg));
    double lead_s = es_direct_lead_s(made);
    *sense = fabs(lead_s) < LEAST_LEAD_S / 2 ? 0 : copysign(1, lead_s * expected);
    return es_recorder_turn(in->recorder, 0, error);
}

static bool judge_scale(es_diagnosis *in, es_rotation rotation, double sense)
{
    bool right =
        fabs(rotation.scale - 1) <= (rotation.round ? ES_MOST_SCALE_ERROR : OFF_AXIS_SCALE_ERROR);
    bool even = !rotation.round || 1e6 * rotation.misfit_s <= ES_MOST_MISFIT_US;
    if (!even)
        es_judge(
            in, "scale", false,
            "See that the chair and the microphones are fixed, and that the drive does not slip.",
            "the chair does not follow the table evenly");
    ES_AUTO char *remedy = right || !even || sense == 0
                               ? es_format("Check again.")
                               : es_remedy_scale(in, sense * rotation.scale);
    json_t *figures =
        es_judge(in, "scale", right, remedy, "the chair turns %s%.*f degrees when 90 are asked for",
                 rotation.round ? "" : "about ", rotation.round, 90 * rotation.scale);
    es_put_figure(figures, "scale", rotation.scale, 4);
    es_put_figure(figures, "misfit_us", 1e6 * rotation.misfit_s, 1);
    es_put_figure(figures, "spacing_m", rotation.size_s * ES_SPEED_OF_SOUND_M_S, 3);
    return right && even;
}

static void judge_home(es_diagnosis *in, double zero_deg, double return_deg, bool turns_right)
{
    bool faces = fabs(zero_deg) <= ES_MOST_ZERO_ERROR_DEG;
    bool returns = return_deg <= ES_MOST_RETURN_ERROR_DEG;
    if (!returns)
        es_judge(in, "home", false,
                 "See that the chair, the cam and the drive are fixed, and lower the acceleration.",
                 "the chair comes back to its zero %.1f degrees off", return_deg);
    ES_AUTO char *remedy =
        !faces && returns && turns_right
            ? es_remedy_zero(in, zero_deg)
            : es_format("Mend the direction and the scale first, which move it too.");
    json_t *figures = es_judge(in, "home", faces, remedy,
                               "at zero the chair faces %.1f degrees to the %s of the loudspeaker, "
                               "and comes back within %.1f",
                               fabs(zero_deg), zero_deg > 0 ? "left" : "right", return_deg);
    es_put_figure(figures, "zero_deg", zero_deg, 2);
    es_put_figure(figures, "return_deg", return_deg, 2);
}

bool es_judge_turning(es_diagnosis *in, const es_tour *tour, es_error *error)
{
    static const char *const checks[] = {"direction", "scale", "home"};
    es_rotation rotation = tour->rotation;
    if (!has_motor(in) || tour->count <= FEWEST_TO_FIT || !has_swung(tour)) {
        if (has_motor(in))
            es_judge(in, "scale", false,
                     "Check the motor's supply and its drive, and that the microphones are fixed "
                     "to the chair.",
                     "the microphones did not turn");
        for (size_t i = 0; i < ES_COUNT(checks); i++)
            es_skip(in, checks[i],
                    has_motor(in) ? "the chair did not turn" : "a swivel chair has no motor");
        return true;
    }
    double return_deg = 0;
    double sense = 0;
    if (!find_return_error(in, tour, &return_deg, error) ||
        !find_sense(in, rotation, &sense, error))
        return false;
    bool to_scale = judge_scale(in, rotation, sense);
    if (sense == 0) {
        es_judge(in, "direction", false,
                 "Put one microphone well ahead of the other when asked, and check again.",
                 "the chair's front could not be told from its back");
        es_skip(in, "home", "it needs the direction");
        return true;
    }
    ES_AUTO char *remedy = sense < 0 ? es_remedy_direction(in, -rotation.scale) : NULL;
    es_judge(in, "direction", sense > 0, remedy, "a positive angle turns the chair to its %s",
             sense > 0 ? "left" : "right");
    judge_home(in, es_wrap_180(sense > 0 ? rotation.zero_deg : 180 - rotation.zero_deg), return_deg,
               to_scale && sense > 0);
    return true;
}
