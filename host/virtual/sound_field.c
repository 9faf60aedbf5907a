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

struct es_stage {
    es_scene scene;
    double rate_hz;
    es_acoustics *acoustics;
    es_convolver *convolvers[ES_STAGE_OUTPUTS + ES_EARS];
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

es_stage *es_stage_new(const es_scene *scene)
{
    es_stage *stage = es_alloc(1, sizeof *stage);
    uint64_t seed = 4 * (uint64_t)scene->room.seed;
    *stage = (es_stage){*scene,
                        .noise = {{es_random_seeded(seed + 1), 0}, {es_random_seeded(seed + 2), 0}},
                        .random = es_random_seeded(seed + 3),
                        .outputs = scene->loudspeakers,
                        .posed_deg = NAN,
                        .sounded_s = -1};
    return stage;
}

static void release(es_stage *stage)
{
    es_acoustics_free(es_steal(&stage->acoustics));
    for (size_t i = 0; i < stage->scene.loudspeakers + ES_EARS; i++)
        es_convolver_free(es_steal(&stage->convolvers[i]));
}

void es_stage_free(es_stage *stage)
{
    if (!stage)
        return;
    release(stage);
    free(stage->sweeps);
    free(stage);
}

void es_stage_set_rate(es_stage *stage, double rate_hz)
{
    if (rate_hz == stage->rate_hz)
        return;
    release(stage);
    stage->rate_hz = rate_hz;
    stage->acoustics = es_acoustics_new(&stage->scene.room, stage->scene.head, rate_hz);
    for (size_t i = 0; i < stage->scene.loudspeakers + ES_EARS; i++)
        stage->convolvers[i] = es_convolver_new();
}

static bool active(const es_stage *stage, es_fault fault)
{
    return es_fault_active(stage->scene.faults, fault);
}

/* Outside the ear canal a microphone loses the concha's resonance and the pinna's notch. */
static void slip(es_sound *response)
{
    double *left = es_sound_channel(response, ES_LEFT);
    es_biquad_run(es_biquad_design(ES_BELL, 4500, 0.7, -10, response->rate_hz), left,
                  response->frames);
    es_biquad_run(es_biquad_design(ES_BELL, 9000, 2, 5, response->rate_hz), left, response->frames);
}

static void begin_sweep(es_stage *stage)
{
    stage->scene.faults->sweep++;
    double table_deg =
        stage->scene.platter->angle_deg * (active(stage, ES_FAULT_REVERSED_TABLE) ? -1 : 1);
    if (table_deg != stage->posed_deg)
        stage->pose = es_pose_draw(&stage->scene.room, table_deg, &stage->random);
    stage->posed_deg = table_deg;
    es_pose pose = stage->seated ? stage->pose : (es_pose){0};
    if (pose.seated && active(stage, ES_FAULT_HEAD_MOVED)) {
        pose.offset_m[0] += 0.04;
        pose.facing_deg += 12;
    }
    for (size_t i = 0; i < stage->scene.loudspeakers; i++) {
        ES_OWNED(es_sound) *response =
            es_acoustics_response(stage->acoustics, pose, stage->scene.elevations_deg[i]);
        if (pose.seated && active(stage, ES_FAULT_SLIPPED_MIC))
            slip(response);
        es_convolver_set(stage->convolvers[i], response);
    }
    stage->sweeps = es_grow(stage->sweeps, stage->sweep_count + 1, sizeof(sweep));
    stage->sweeps[stage->sweep_count++] = (sweep){pose, table_deg, stage->time_s, 0, 0, false};
}

static void watch(es_stage *stage, double played[][ES_BLOCK])
{
    double peak = es_peak(played[0], stage->outputs * ES_BLOCK);
    if (peak == 0)
        return;
    if (stage->time_s - stage->sounded_s > PAUSE_S + ES_BLOCK / stage->rate_hz)
        begin_sweep(stage);
    sweep *now = &stage->sweeps[stage->sweep_count - 1];
    now->peak = fmax(now->peak, peak);
    now->length_s = stage->time_s - now->start_s;
    now->moved |= fabs(now->table_deg) != fabs((double)stage->scene.platter->angle_deg);
    stage->sounded_s = stage->time_s;
    stage->sounded_wall_s = es_now_s();
}

static double into_mishap_s(const es_stage *stage)
{
    return stage->sweep_count
               ? stage->time_s - stage->sweeps[stage->sweep_count - 1].start_s - MISHAP_S
               : -1;
}

bool es_stage_strikes(const es_stage *stage, es_fault fault)
{
    /* A lost block matters most where the sweep has reached the ear's own frequencies. */
    double late_s = stage->time_s - stage->sounded_s < PAUSE_S ? into_mishap_s(stage) - 0.1 : -1;
    return active(stage, fault) && late_s >= 0 && late_s < ES_BLOCK / stage->rate_hz;
}

/* Low-passed noise that starts `since_s` ago and dies away. */
static void add_burst(es_stage *stage, size_t ear, double since_s, double size, double hz,
                      double decay_s, double *x)
{
    double pole = exp(-2 * M_PI * hz / stage->rate_hz);
    for (size_t n = 0; since_s >= 0 && n < ES_BLOCK; n++) {
        stage->burst[ear] = pole * stage->burst[ear] +
                            sqrt(1 - pole * pole) * es_random_normal(&stage->noise[ear].random);
        x[n] += size * stage->burst[ear] * exp(-(since_s + (double)n / stage->rate_hz) / decay_s);
    }
}

static void disturb(es_stage *stage, size_t ear, double *x)
{
    if (active(stage, ES_FAULT_QUIET))
        es_scale(x, ES_BLOCK, 0.01);
    if (active(stage, ES_FAULT_COUGH))
        add_burst(stage, ear, into_mishap_s(stage), 0.01, 1500, 0.08, x);
    if (active(stage, ES_FAULT_DOOR))
        add_burst(stage, ear, into_mishap_s(stage), 0.02, 100, 0.1, x);
    if (stage->time_s < stage->snapping_until_s)
        add_burst(stage, ear, fmod(stage->time_s, 0.4), ear == ES_LEFT ? 0.1 : 0.01, 5000, 0.01, x);
    for (size_t n = 0; stage->calibrator && ear == ES_LEFT && n < ES_BLOCK; n++)
        x[n] += CALIBRATOR_AMPLITUDE *
                sin(2 * M_PI * 1000 * (stage->time_s + (double)n / stage->rate_hz));
    if (active(stage, ES_FAULT_DEAD_MIC) && ear == ES_RIGHT)
        es_scale(x, ES_BLOCK, 0);
    es_noise_add(&stage->noise[ear], stage->scene.room.noise_db, stage->rate_hz, x, ES_BLOCK);
    if (active(stage, ES_FAULT_CLIP) && stage->time_s - stage->sounded_s < PAUSE_S)
        es_scale(x, ES_BLOCK, 300);
}

void es_stage_run(es_stage *stage, double played[][ES_BLOCK], double heard[2][ES_BLOCK])
{
    double ears[ES_EARS][ES_BLOCK] = {{0}};
    watch(stage, played);
    for (size_t i = 0; i < stage->outputs; i++) {
        double driven[ES_BLOCK];
        for (size_t n = 0; n < ES_BLOCK; n++)
            driven[n] = es_acoustics_distort(&stage->scene.room, played[i][n]);
        es_convolver_run(stage->convolvers[i], driven, ears);
    }
    size_t swap = stage->seated && active(stage, ES_FAULT_SWAPPED_EARS);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        disturb(stage, ear, ears[ear]);
        memcpy(heard[ear ^ swap], ears[ear], sizeof ears[ear]);
    }
    stage->time_s += ES_BLOCK / stage->rate_hz;
}

static void put_on_headphones(es_stage *stage)
{
    stage->outputs = stage->scene.loudspeakers + ES_EARS;
    for (int ear = 0; stage->acoustics && ear < ES_EARS; ear++) {
        ES_OWNED(es_sound) *response = es_headphone_response(ear, stage->rate_hz, &stage->random);
        es_convolver_set(stage->convolvers[stage->scene.loudspeakers + (size_t)ear], response);
    }
}

bool es_stage_operate(es_stage *stage, const char *request)
{
    stage->calibrator = !strcmp(request, "calibrator");
    if (!strcmp(request, "headphones")) {
        put_on_headphones(stage);
    } else if (!strcmp(request, "reference") || !strcmp(request, "subject")) {
        stage->seated = *request == 's';
        stage->posed_deg = NAN;
    } else if (!strcmp(request, "check")) {
        stage->scene.faults->mended_at = stage->scene.faults->sweep;
    } else if (!strcmp(request, "left-ear")) {
        stage->snapping_until_s = stage->time_s + SNAPPING_S;
    } else {
        return stage->calibrator;
    }
    return true;
}

json_t *es_stage_log(const es_stage *stage)
{
    json_t *sweeps = json_array();
    for (const sweep *one = stage->sweeps; one < stage->sweeps + stage->sweep_count; one++)
        json_array_append_new(sweeps,
                              json_pack("{sf sf sf sf sb sb}", "start_s", one->start_s, "length_s",
                                        one->length_s, "table_deg", one->table_deg, "peak_db",
                                        es_power_db(one->peak * one->peak), "seated",
                                        one->pose.seated, "moved", one->moved));
    const es_platter *platter = stage->scene.platter;
    return json_pack("{so sf sf sf sf}", "sweeps", sweeps, "last_sound_s", stage->sounded_wall_s,
                     "last_step_s", (double)platter->stepped_s, "table_deg",
                     (double)platter->angle_deg, "farthest_deg", platter->farthest_deg);
}

es_set *es_stage_truth(es_stage *stage)
{
    size_t most = stage->sweep_count * stage->scene.loudspeakers;
    ES_AUTO es_pose *poses = es_alloc(most, sizeof *poses);
    ES_AUTO es_direction *directions = es_alloc(most, sizeof *directions);
    size_t count = 0;
    for (size_t i = 0; i < stage->sweep_count; i++) {
        const sweep *one = &stage->sweeps[i];
        bool last = one->pose.seated;
        for (size_t later = i + 1; later < stage->sweep_count; later++)
            last &= !stage->sweeps[later].pose.seated ||
                    fabs(stage->sweeps[later].table_deg - one->table_deg) > 0.05;
        for (size_t j = 0; last && j < stage->scene.loudspeakers; j++, count++) {
            poses[count] = one->pose;
            directions[count] =
                (es_direction){es_wrap_360(round(-10 * one->table_deg) / 10),
                               stage->scene.elevations_deg[j], stage->scene.room.distance_m};
        }
    }
    return count ? es_acoustics_truth(stage->acoustics, poses, directions, count) : NULL;
}
