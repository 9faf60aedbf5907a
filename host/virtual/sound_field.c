/* What happens in the virtual room while sound plays: the subject, the loudspeakers, the mishaps.
 */
#include "virtual/sound_field.h"

#include "dsp/vector.h"
#include "formats/text.h"
#include "virtual/history.h"
#include "virtual/motor.h"
#include "virtual/moving_head.h"
#include "virtual/subject.h"

#define PAUSE_S 0.06  /* of silence, after which sound is a new sweep */
#define MISHAP_S 0.08 /* into the sweep */
#define SNAPPING_S 6.0
#define TAPPING_S 2.0
#define MOVING_SWEEP_S 0.5 /* of sound without a pause, which counts as one */
#define TRACKER_SILENCE_S 2.0
#define LOST_FACE_S 3.6
#define STRAY_S 2.0
#define STRAY_DEG 25.0
#define TRYING_S 13.0       /* for which the operator wears the tracker, and looks to each side */
#define HALF_SPACING_M 0.09 /* of microphones on the chair */
#define HESITATION_S 2.0    /* before the stop button is pressed */
#define CREEP 0.006         /* of the platter's travel */
#define CALIBRATOR_AMPLITUDE 0.05 /* 94 dB SPL */

struct es_sound_field {
    es_scene scene;
    double rate_hz;
    es_acoustics *acoustics;
    es_convolver *convolvers[ES_SCENE_OUTPUTS + ES_EARS];
    size_t outputs; /* that are heard: the loudspeakers, then any headphones */
    es_noise noise[ES_EARS];
    es_random random;
    bool seated;
    bool on_chair; /* the microphones are, with no head */
    double microphone_m[3];
    es_subject subject;
    double posed_deg; /* NAN when the subject has yet to settle */
    es_motor motor;
    bool moving; /* the head has been in motion since the sound began */
    es_moving_head *moving_heads[ES_SCENE_OUTPUTS];
    double source_m[3]; /* as in es_pose */
    json_t *heights;    /* that the loudspeaker has been put at */
    double silent_until_s;
    double lost_until_s;
    double stray_until_s;
    double tried_until_s;
    es_history history;
    double time_s;
    double sounded_s;
    double sounded_wall_s;
    double snapping_until_s;
    size_t snapped_ear;
    bool calibrator;
    double burst[ES_EARS];
};

es_sound_field *es_sound_field_new(const es_scene *scene)
{
    es_sound_field *field = es_alloc(1, sizeof *field);
    *field = (es_sound_field){*scene,
                              .noise = {{es_scene_random(scene, ES_RANDOM_LEFT_NOISE), 0},
                                        {es_scene_random(scene, ES_RANDOM_RIGHT_NOISE), 0}},
                              .random = es_scene_random(scene, ES_RANDOM_SUBJECT),
                              .subject.random = es_scene_random(scene, ES_RANDOM_MOTION),
                              .heights = json_object(),
                              .outputs = scene->loudspeakers,
                              .posed_deg = NAN,
                              .sounded_s = -1};
    return field;
}

static void release(es_sound_field *field)
{
    es_acoustics_free(es_steal(&field->acoustics));
    for (size_t i = 0; i < field->scene.loudspeakers + ES_EARS; i++)
        es_convolver_free(es_steal(&field->convolvers[i]));
    for (size_t i = 0; i < field->scene.loudspeakers; i++)
        es_moving_head_free(es_steal(&field->moving_heads[i]));
}

void es_sound_field_free(es_sound_field *field)
{
    if (!field)
        return;
    release(field);
    json_decref(field->heights);
    free(field->history.sweeps);
    free(field->history.moments);
    free(field);
}

void es_sound_field_set_rate(es_sound_field *field, double rate_hz)
{
    if (rate_hz == field->rate_hz)
        return;
    release(field);
    field->rate_hz = rate_hz;
    field->acoustics = es_acoustics_new(&field->scene.room, field->scene.head, rate_hz);
    for (size_t i = 0; i < field->scene.loudspeakers + ES_EARS; i++)
        field->convolvers[i] = es_convolver_new();
    for (size_t i = 0; i < field->scene.loudspeakers; i++)
        field->moving_heads[i] = es_moving_head_new();
}

static bool active(const es_sound_field *field, es_fault fault)
{
    return es_fault_active(field->scene.faults, fault);
}

static double table_deg(const es_sound_field *field)
{
    const es_platter *platter = field->scene.platter;
    double travel_deg = 360.0 * (double)platter->steps / ES_PLATTER_STEPS_PER_TURN;
    return (platter->angle_deg + field->motor.ripple_deg) *
               (active(field, ES_FAULT_REVERSED_TABLE) ? -1 : 1) *
               (active(field, ES_FAULT_WRONG_GEARING) ? 1.1 : 1) +
           (active(field, ES_FAULT_TURNED_CHAIR) ? 8 : 0) +
           (active(field, ES_FAULT_CREEPING_CHAIR) ? CREEP * travel_deg : 0);
}

static es_played now_playing(const es_sound_field *field)
{
    es_pose pose = field->seated
                       ? es_subject_pose(&field->subject, &field->scene.room, table_deg(field))
                       : (es_pose){0};
    if (field->on_chair) {
        pose = es_pose_at(&field->scene.room, table_deg(field), (es_posture){{0}});
        pose.seated = false;
        memcpy(pose.microphone_m, field->microphone_m, sizeof pose.microphone_m);
    }
    if (pose.seated && active(field, ES_FAULT_HEAD_MOVED)) {
        pose.offset_m[0] += 0.04;
        pose.facing_deg += 12;
    }
    pose.slipped = pose.seated && active(field, ES_FAULT_SLIPPED_MIC);
    memcpy(pose.source_m, field->source_m, sizeof pose.source_m);
    return (es_played){pose, table_deg(field), field->scene.elevations_deg[0],
                       .start_s = field->time_s};
}

static void begin_sweep(es_sound_field *field)
{
    field->scene.faults->sweep++;
    if (!field->moving && table_deg(field) != field->posed_deg)
        field->subject.posture = es_posture_draw(&field->random);
    field->posed_deg = table_deg(field);
    es_played sweep = now_playing(field);
    sweep.during_s[0] = es_now_s();
    for (size_t i = 0; !field->moving && i < field->scene.loudspeakers; i++) {
        ES_OWNED(es_sound) *response =
            es_acoustics_response(field->acoustics, sweep.pose, field->scene.elevations_deg[i]);
        es_convolver_set(field->convolvers[i], response);
    }
    es_history_add(&field->history.sweeps, &field->history.sweep_count, sweep);
}

static double into_sweep_s(const es_sound_field *field)
{
    const es_history *history = &field->history;
    return history->sweep_count ? field->time_s - history->sweeps[history->sweep_count - 1].start_s
                                : -1;
}

static void watch(es_sound_field *field, double played[][ES_BLOCK])
{
    double block_s = ES_BLOCK / field->rate_hz;
    double peak = es_peak(played[0], field->outputs * ES_BLOCK);
    bool paused = field->time_s - field->sounded_s > PAUSE_S + block_s;
    bool turning = field->motor.steps_per_s > 0;
    if (peak > 0)
        field->moving = turning || field->subject.swivels || (field->moving && !paused);
    if (field->moving && (turning || field->time_s - field->sounded_s < MOVING_SWEEP_S))
        es_subject_move(&field->subject, block_s);
    if (field->moving && turning && field->seated &&
        (peak > 0 || field->time_s - field->sounded_s < MOVING_SWEEP_S))
        es_history_add(&field->history.moments, &field->history.moment_count, now_playing(field));
    if (peak == 0)
        return;
    if (paused || (field->moving && into_sweep_s(field) >= MOVING_SWEEP_S))
        begin_sweep(field);
    es_played *now = &field->history.sweeps[field->history.sweep_count - 1];
    now->peak = fmax(now->peak, peak);
    now->length_s = field->time_s - now->start_s;
    now->moved |= field->subject.swivels || fabs(now->table_deg) != fabs(table_deg(field));
    now->loose |= !field->scene.platter->held;
    field->sounded_s = field->time_s;
    now->during_s[1] = field->sounded_wall_s = es_now_s();
}

/* At a low rate a block outlasts a pause. */
static bool is_sounding(const es_sound_field *field)
{
    return field->time_s - field->sounded_s < fmax(PAUSE_S, 1.5 * ES_BLOCK / field->rate_hz);
}

static double into_mishap_s(const es_sound_field *field)
{
    return into_sweep_s(field) - MISHAP_S;
}

bool es_sound_field_strikes(const es_sound_field *field, es_fault fault)
{
    /* A lost block matters most where the sweep has reached the ear's own frequencies. */
    double late_s = is_sounding(field) ? into_mishap_s(field) - 0.1 : -1;
    return active(field, fault) && late_s >= 0 && late_s < ES_BLOCK / field->rate_hz;
}

/* Low-passed noise that starts `since_s` ago and dies away. */
static void add_burst(es_sound_field *field, size_t ear, double since_s, double size, double hz,
                      double decay_s, double *x)
{
    double pole = exp(-2 * M_PI * hz / field->rate_hz);
    for (size_t n = 0; since_s >= 0 && n < ES_BLOCK; n++) {
        field->burst[ear] = pole * field->burst[ear] +
                            sqrt(1 - pole * pole) * es_random_normal(&field->noise[ear].random);
        x[n] += size * field->burst[ear] * exp(-(since_s + (double)n / field->rate_hz) / decay_s);
    }
}

static void disturb(es_sound_field *field, size_t ear, const double *hum, double *x)
{
    if (active(field, ES_FAULT_QUIET))
        es_scale(x, ES_BLOCK, 0.01);
    es_add_scaled(x, hum, ES_BLOCK, 1);
    if (active(field, ES_FAULT_COUGH))
        add_burst(field, ear, into_mishap_s(field), 0.01, 1500, 0.08, x);
    if (active(field, ES_FAULT_DOOR))
        add_burst(field, ear, into_mishap_s(field), 0.02, 100, 0.1, x);
    if (field->time_s < field->snapping_until_s)
        add_burst(field, ear, fmod(field->time_s, 0.4), ear == field->snapped_ear ? 0.1 : 0.01,
                  5000, 0.01, x);
    for (size_t n = 0; field->calibrator && ear == ES_LEFT && n < ES_BLOCK; n++)
        x[n] += CALIBRATOR_AMPLITUDE *
                sin(2 * M_PI * 1000 * (field->time_s + (double)n / field->rate_hz));
    if (active(field, ES_FAULT_DEAD_MIC) && ear == ES_RIGHT)
        es_scale(x, ES_BLOCK, 0);
    es_noise_add(&field->noise[ear], field->scene.room.noise_db, field->rate_hz, x, ES_BLOCK);
    if (active(field, ES_FAULT_CLIP) && is_sounding(field))
        es_scale(x, ES_BLOCK, 500);
}

static void run_tracker(es_sound_field *field, es_pose pose)
{
    double now_s = field->time_s;
    bool tried = now_s < field->tried_until_s;
    if (es_sound_field_strikes(field, ES_FAULT_SILENT_TRACKER))
        field->silent_until_s = now_s + TRACKER_SILENCE_S;
    if (es_sound_field_strikes(field, ES_FAULT_STRAY_TRACKER))
        field->stray_until_s = now_s + STRAY_S;
    pose.facing_deg += now_s < field->stray_until_s ? STRAY_DEG : 0;
    if (tried)
        pose.facing_deg = 90 * sin(2 * M_PI * (field->tried_until_s - now_s) / TRYING_S);
    if (tried ? active(field, ES_FAULT_LOST_FACE) && pose.facing_deg > 60
              : es_sound_field_strikes(field, ES_FAULT_LOST_FACE))
        field->lost_until_s = now_s + LOST_FACE_S;
    if (field->scene.tracker)
        es_virtual_tracker_run(field->scene.tracker, &field->scene.room, pose, now_s,
                               now_s < field->silent_until_s ? ES_TRACKER_IS_SILENT
                               : now_s < field->lost_until_s ? ES_TRACKER_REPEATS
                                                             : ES_TRACKER_FOLLOWS);
}

void es_sound_field_run(es_sound_field *field, double played[][ES_BLOCK], double heard[2][ES_BLOCK])
{
    double ears[ES_EARS][ES_BLOCK] = {{0}};
    double hum[ES_EARS][ES_BLOCK] = {{0}};
    static const double silence[ES_BLOCK];
    es_motor_run(&field->motor, &field->scene.room, field->scene.platter, field->time_s,
                 field->rate_hz, hum);
    watch(field, played);
    es_pose pose = now_playing(field).pose;
    for (size_t i = 0; i < field->outputs; i++) {
        bool moving = field->moving && i < field->scene.loudspeakers;
        double driven[ES_BLOCK];
        for (size_t n = 0; n < ES_BLOCK; n++)
            driven[n] = es_acoustics_distort(&field->scene.room, played[i][n]);
        es_convolver_run(field->convolvers[i], moving ? silence : driven, ears);
        if (i < field->scene.loudspeakers)
            es_moving_head_run(field->moving_heads[i], field->acoustics, pose,
                               field->scene.elevations_deg[i], moving ? driven : silence, ears);
    }
    run_tracker(field, pose);
    size_t swap = (field->seated || field->on_chair) && active(field, ES_FAULT_SWAPPED_EARS);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        disturb(field, ear, hum[ear], ears[ear]);
        memcpy(heard[ear ^ swap], ears[ear], sizeof ears[ear]);
    }
    field->time_s += ES_BLOCK / field->rate_hz;
}

static void put_on_headphones(es_sound_field *field)
{
    field->outputs = field->scene.loudspeakers + ES_EARS;
    for (int ear = 0; field->acoustics && ear < ES_EARS; ear++) {
        ES_OWNED(es_sound) *response = es_headphone_response(ear, field->rate_hz, &field->random);
        es_convolver_set(field->convolvers[field->scene.loudspeakers + (size_t)ear], response);
    }
}

/* The first time defines a height's place, and later ones miss it in any direction. */
static bool move_loudspeaker(es_sound_field *field, const char *elevation)
{
    double elevation_deg = 0;
    if (!es_text_number(elevation, &elevation_deg) || fabs(elevation_deg) > 90)
        return false;
    field->scene.elevations_deg[0] = elevation_deg;
    for (size_t axis = 0; axis < 3; axis++)
        field->source_m[axis] = es_random_normal(&field->subject.random);
    double miss_m =
        json_object_get(field->heights, elevation) ? 1e-3 * field->scene.room.put_back_mm : 0;
    es_scale(field->source_m, 3, miss_m / sqrt(es_energy(field->source_m, 3)));
    json_object_set_new(field->heights, elevation, json_true());
    return true;
}

static bool turn_by_hand(es_sound_field *field, const char *azimuth)
{
    es_platter *platter = field->scene.platter;
    double azimuth_deg = 0;
    if (!es_text_number(azimuth, &azimuth_deg) || platter->held)
        return false;
    platter->angle_deg = es_wrap_180(-azimuth_deg);
    return true;
}

/* The requests that only 'earshot check' makes; false for any other. */
static bool help_check(es_sound_field *field, const char *request)
{
    static const char *const placings[] = {"microphones-in-line", "microphones-apart",
                                           "microphones-upright"};
    for (size_t axis = 0; axis < ES_COUNT(placings); axis++) {
        if (strcmp(request, placings[axis]) != 0)
            continue;
        memset(field->microphone_m, 0, sizeof field->microphone_m);
        field->microphone_m[axis] = HALF_SPACING_M;
        field->seated = false;
        return (field->on_chair = true);
    }
    if (!strcmp(request, "tap-left") || !strcmp(request, "tap-right")) {
        field->snapped_ear = request[4] == 'r';
        field->snapping_until_s = field->time_s + TAPPING_S;
        return true;
    }
    if (!strcmp(request, "wear-tracker")) {
        field->tried_until_s = field->time_s + TRYING_S;
        return true;
    }
    if (!strcmp(request, "stop-button")) {
        field->scene.faults->press_in_s = HESITATION_S;
        return true;
    }
    if (!strcmp(request, "release-button")) {
        field->scene.faults->press_in_s = 0;
        field->scene.faults->button_held = false;
        return true;
    }
    return !strcmp(request, "other-outputs") || !strcmp(request, "empty-chair");
}

bool es_sound_field_operate(es_sound_field *field, const char *request)
{
    field->calibrator = !strcmp(request, "calibrator");
    if (help_check(field, request))
        return true;
    if (!strncmp(request, "azimuth:", 8))
        return turn_by_hand(field, request + 8);
    if (strcmp(request, "check") != 0) {
        field->subject.swivels =
            !strcmp(request, "swivel") && !active(field, ES_FAULT_STILL_SUBJECT);
        field->subject.stiff = active(field, ES_FAULT_STIFF_NECK);
        field->subject.swivelled_s = 0;
    }
    if (!strncmp(request, "loudspeaker:", 12))
        return move_loudspeaker(field, request + 12);
    if (!strcmp(request, "headphones")) {
        put_on_headphones(field);
    } else if (!strcmp(request, "reference") || !strcmp(request, "subject")) {
        field->seated = *request == 's';
        field->on_chair = false;
        field->posed_deg = NAN;
    } else if (!strcmp(request, "check")) {
        field->scene.faults->mended_at = field->scene.faults->sweep;
    } else if (!strcmp(request, "left-ear")) {
        field->snapped_ear = ES_LEFT;
        field->snapping_until_s = field->time_s + SNAPPING_S;
    } else {
        return field->calibrator || !strcmp(request, "swivel");
    }
    return true;
}

json_t *es_sound_field_log(const es_sound_field *field)
{
    const es_platter *platter = field->scene.platter;
    return json_pack("{so sf sf sf sf}", "sweeps", es_history_sweeps(&field->history),
                     "last_sound_s", field->sounded_wall_s, "last_step_s", platter->stepped_s,
                     "table_deg", platter->angle_deg, "farthest_deg", platter->farthest_deg);
}

es_set *es_sound_field_truth(es_sound_field *field)
{
    return es_history_truth(&field->history, field->acoustics, field->scene.elevations_deg,
                            field->scene.loudspeakers, field->scene.room.distance_m);
}
