/* What happens in the virtual room while sound plays: the subject, the loudspeakers, the mishaps.
 */
#include "virtual/sound_field.h"

#include "dsp/filter.h"
#include "dsp/vector.h"

#define PAUSE_S 0.06  /* of silence, after which sound is a new sweep */
#define MISHAP_S 0.08 /* into the sweep */
#define SNAPPING_S 6.0
#define CALIBRATOR_AMPLITUDE 0.05 /* 94 dB SPL */

typedef struct {
    es_pose pose;
    double table_deg;
    double start_s; /* on the card's clock */
    double length_s;
    double peak;
    bool moved;
} sweep;

struct es_sound_field {
    es_scene scene;
    double rate_hz;
    es_acoustics *acoustics;
    es_convolver *convolvers[ES_SCENE_OUTPUTS + ES_EARS];
    size_t outputs; /* that are heard: the loudspeakers, then any headphones */
    es_noise noise[ES_EARS];
    es_random random;
    bool seated;
    es_pose pose;
    double posed_deg; /* NAN when the subject has yet to settle */
    sweep *sweeps;
    size_t sweep_count;
    double time_s;
    double sounded_s;
    double sounded_wall_s;
    double snapping_until_s;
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
}

void es_sound_field_free(es_sound_field *field)
{
    if (!field)
        return;
    release(field);
    free(field->sweeps);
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
}

static bool active(const es_sound_field *field, es_fault fault)
{
    return es_fault_active(field->scene.faults, fault);
}

/* Outside the ear canal a microphone loses the concha's resonance and the pinna's notch. */
static void slip(es_sound *response)
{
    double *left = es_sound_channel(response, ES_LEFT);
    es_biquad_run(es_biquad_design(ES_BELL, 4500, 0.7, -10, response->rate_hz), left,
                  response->frames);
    es_biquad_run(es_biquad_design(ES_BELL, 9000, 2, 5, response->rate_hz), left, response->frames);
}

static void begin_sweep(es_sound_field *field)
{
    field->scene.faults->sweep++;
    double table_deg =
        field->scene.platter->angle_deg * (active(field, ES_FAULT_REVERSED_TABLE) ? -1 : 1);
    if (table_deg != field->posed_deg)
        field->pose = es_pose_draw(&field->scene.room, table_deg, &field->random);
    field->posed_deg = table_deg;
    es_pose pose = field->seated ? field->pose : (es_pose){0};
    if (pose.seated && active(field, ES_FAULT_HEAD_MOVED)) {
        pose.offset_m[0] += 0.04;
        pose.facing_deg += 12;
    }
    for (size_t i = 0; i < field->scene.loudspeakers; i++) {
        ES_OWNED(es_sound) *response =
            es_acoustics_response(field->acoustics, pose, field->scene.elevations_deg[i]);
        if (pose.seated && active(field, ES_FAULT_SLIPPED_MIC))
            slip(response);
        es_convolver_set(field->convolvers[i], response);
    }
    field->sweeps = es_grow(field->sweeps, field->sweep_count + 1, sizeof(sweep));
    field->sweeps[field->sweep_count++] = (sweep){pose, table_deg, field->time_s, 0, 0, false};
}

static void watch(es_sound_field *field, double played[][ES_BLOCK])
{
    double peak = es_peak(played[0], field->outputs * ES_BLOCK);
    if (peak == 0)
        return;
    if (field->time_s - field->sounded_s > PAUSE_S + ES_BLOCK / field->rate_hz)
        begin_sweep(field);
    sweep *now = &field->sweeps[field->sweep_count - 1];
    now->peak = fmax(now->peak, peak);
    now->length_s = field->time_s - now->start_s;
    now->moved |= fabs(now->table_deg) != fabs(field->scene.platter->angle_deg);
    field->sounded_s = field->time_s;
    field->sounded_wall_s = es_now_s();
}

static double into_mishap_s(const es_sound_field *field)
{
    return field->sweep_count
               ? field->time_s - field->sweeps[field->sweep_count - 1].start_s - MISHAP_S
               : -1;
}

bool es_sound_field_strikes(const es_sound_field *field, es_fault fault)
{
    /* A lost block matters most where the sweep has reached the ear's own frequencies. */
    double late_s = field->time_s - field->sounded_s < PAUSE_S ? into_mishap_s(field) - 0.1 : -1;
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

static void disturb(es_sound_field *field, size_t ear, double *x)
{
    if (active(field, ES_FAULT_QUIET))
        es_scale(x, ES_BLOCK, 0.01);
    if (active(field, ES_FAULT_COUGH))
        add_burst(field, ear, into_mishap_s(field), 0.01, 1500, 0.08, x);
    if (active(field, ES_FAULT_DOOR))
        add_burst(field, ear, into_mishap_s(field), 0.02, 100, 0.1, x);
    if (field->time_s < field->snapping_until_s)
        add_burst(field, ear, fmod(field->time_s, 0.4), ear == ES_LEFT ? 0.1 : 0.01, 5000, 0.01, x);
    for (size_t n = 0; field->calibrator && ear == ES_LEFT && n < ES_BLOCK; n++)
        x[n] += CALIBRATOR_AMPLITUDE *
                sin(2 * M_PI * 1000 * (field->time_s + (double)n / field->rate_hz));
    if (active(field, ES_FAULT_DEAD_MIC) && ear == ES_RIGHT)
        es_scale(x, ES_BLOCK, 0);
    es_noise_add(&field->noise[ear], field->scene.room.noise_db, field->rate_hz, x, ES_BLOCK);
    if (active(field, ES_FAULT_CLIP) && field->time_s - field->sounded_s < PAUSE_S)
        es_scale(x, ES_BLOCK, 300);
}

void es_sound_field_run(es_sound_field *field, double played[][ES_BLOCK], double heard[2][ES_BLOCK])
{
    double ears[ES_EARS][ES_BLOCK] = {{0}};
    watch(field, played);
    for (size_t i = 0; i < field->outputs; i++) {
        double driven[ES_BLOCK];
        for (size_t n = 0; n < ES_BLOCK; n++)
            driven[n] = es_acoustics_distort(&field->scene.room, played[i][n]);
        es_convolver_run(field->convolvers[i], driven, ears);
    }
    size_t swap = field->seated && active(field, ES_FAULT_SWAPPED_EARS);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        disturb(field, ear, ears[ear]);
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

bool es_sound_field_operate(es_sound_field *field, const char *request)
{
    field->calibrator = !strcmp(request, "calibrator");
    if (!strcmp(request, "headphones")) {
        put_on_headphones(field);
    } else if (!strcmp(request, "reference") || !strcmp(request, "subject")) {
        field->seated = *request == 's';
        field->posed_deg = NAN;
    } else if (!strcmp(request, "check")) {
        field->scene.faults->mended_at = field->scene.faults->sweep;
    } else if (!strcmp(request, "left-ear")) {
        field->snapping_until_s = field->time_s + SNAPPING_S;
    } else {
        return field->calibrator;
    }
    return true;
}

json_t *es_sound_field_log(const es_sound_field *field)
{
    json_t *sweeps = json_array();
    for (const sweep *one = field->sweeps; one < field->sweeps + field->sweep_count; one++)
        json_array_append_new(sweeps,
                              json_pack("{sf sf sf sf sb sb}", "start_s", one->start_s, "length_s",
                                        one->length_s, "table_deg", one->table_deg, "peak_db",
                                        es_power_db(one->peak * one->peak), "seated",
                                        one->pose.seated, "moved", one->moved));
    const es_platter *platter = field->scene.platter;
    return json_pack("{so sf sf sf sf}", "sweeps", sweeps, "last_sound_s", field->sounded_wall_s,
                     "last_step_s", platter->stepped_s, "table_deg", platter->angle_deg,
                     "farthest_deg", platter->farthest_deg);
}

es_set *es_sound_field_truth(es_sound_field *field)
{
    size_t most = field->sweep_count * field->scene.loudspeakers;
    ES_AUTO es_pose *poses = es_alloc(most, sizeof *poses);
    ES_AUTO es_direction *directions = es_alloc(most, sizeof *directions);
    size_t count = 0;
    for (size_t i = 0; i < field->sweep_count; i++) {
        const sweep *one = &field->sweeps[i];
        bool last = one->pose.seated;
        for (size_t later = i + 1; later < field->sweep_count; later++)
            last &= !field->sweeps[later].pose.seated ||
                    fabs(field->sweeps[later].table_deg - one->table_deg) > 0.05;
        for (size_t j = 0; last && j < field->scene.loudspeakers; j++, count++) {
            poses[count] = one->pose;
            directions[count] =
                (es_direction){es_wrap_360(round(-10 * one->table_deg) / 10),
                               field->scene.elevations_deg[j], field->scene.room.distance_m};
        }
    }
    return count ? es_acoustics_truth(field->acoustics, poses, directions, count) : NULL;
}
