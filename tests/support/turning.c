/* A turn as a lab without our rig would record it, and how far a result is turned. */
#include "tests/support/turning.h"

#include "dsp/filter.h"
#include "dsp/onset.h"
#include "dsp/resample.h"
#include "dsp/sweep.h"
#include "dsp/vector.h"
#include "tests/support/scratch.h"
#include "virtual/moving_head.h"
#include "virtual/subject.h"

#define LEVEL 0.15
#define SILENCE_S 0.37 /* before the first sweep */
#define REFERENCE_S 3.0

static void save(const es_sound *sound, double drift_ppm, const char *path)
{
    es_error error;
    ES_OWNED(es_sound) *heard = es_sound_new(sound->channels, sound->frames, sound->rate_hz);
    for (size_t channel = 0; channel < sound->channels; channel++)
        es_resample(es_sound_channel(sound, channel), sound->frames, sound->rate_hz,
                    es_sound_channel(heard, channel), heard->frames,
                    sound->rate_hz * (1 + 1e-6 * drift_ppm));
    require(es_sound_write(drift_ppm != 0 ? heard : sound, path, &error), &error);
}

static studio_path record(const studio *setup, const es_sound *period, studio_motion motion,
                          bool seated, const char *path)
{
    ES_OWNED(es_acoustics) *acoustics = es_acoustics_new(&setup->room, setup->head, setup->rate_hz);
    es_moving_head *head = es_moving_head_new();
    es_subject subject = {es_random_seeded((uint64_t)setup->room.seed), .swivels = motion.swivels};
    size_t blocks = es_samples(motion.length_s, setup->rate_hz) / ES_BLOCK;
    size_t silence = es_samples(SILENCE_S, setup->rate_hz);
    studio_path taken = {es_alloc(blocks + 1, sizeof(es_orientation)), blocks + 1,
                         ES_BLOCK / setup->rate_hz};
    ES_OWNED(es_sound) *sound = es_sound_new(ES_EARS, blocks * ES_BLOCK, setup->rate_hz);
    taken.poses->yaw_deg = motion.from_deg;
    for (size_t block = 0; block < blocks; block++) {
        double played[ES_BLOCK] = {0};
        double ears[ES_EARS][ES_BLOCK] = {0};
        for (size_t n = 0, at = block * ES_BLOCK; n < ES_BLOCK; n++, at++)
            played[n] = at < silence ? 0 : period->samples[(at - silence) % period->frames];
        es_subject_move(&subject, taken.step_s);
        double resting = motion.rest_s / taken.step_s;
        double done = ((double)(block + 1) - resting) / ((double)blocks - 2 * resting);
        double table_deg =
            motion.from_deg + (motion.to_deg - motion.from_deg) * es_clamp(done, 0, 1);
        es_pose pose = seated ? es_subject_pose(&subject, &setup->room, table_deg) : (es_pose){0};
        taken.poses[block + 1] = (es_orientation){motion.swivels ? pose.facing_deg : table_deg,
                                                  pose.pitch_deg, pose.roll_deg};
        es_moving_head_run(head, acoustics, pose, setup->elevations_deg[0], played, ears);
        for (size_t ear = 0; ear < ES_EARS; ear++)
            memcpy(es_sound_channel(sound, ear) + block * ES_BLOCK, ears[ear], sizeof *ears);
    }
    es_moving_head_free(head);
    es_noise noise = {es_random_seeded((uint64_t)setup->room.seed + seated), 0};
    for (size_t ear = 0; ear < ES_EARS; ear++)
        es_noise_add(&noise, setup->room.noise_db, setup->rate_hz, es_sound_channel(sound, ear),
                     sound->frames);
    save(sound, motion.drift_ppm, path);
    return taken;
}

studio_path studio_turn(const studio *setup, studio_motion motion)
{
    size_t frames = es_samples(setup->sweep_s, setup->rate_hz);
    ES_AUTO double *samples = es_sweep_make(ES_SWEEP_EXPONENTIAL, frames, setup->rate_hz);
    es_sound period = {1, frames, setup->rate_hz, samples};
    es_scale(samples, frames, LEVEL);
    save(&period, 0, "period.wav");
    free(record(setup, &period, (studio_motion){REFERENCE_S, .drift_ppm = motion.drift_ppm}, false,
                "reference.wav")
             .poses);
    return record(setup, &period, motion, true, "turn.wav");
}

static double itd_at(const es_set *set, double azimuth_deg, double elevation_deg)
{
    size_t index = es_set_nearest(set, (es_direction){es_wrap_360(azimuth_deg), elevation_deg, 1});
    ES_OWNED(es_fft) *fft = es_fft_new(2 * set->length);
    return es_itd_s(fft, es_set_response(set, index, ES_LEFT),
                    es_set_response(set, index, ES_RIGHT), set->length, set->rate_hz);
}

double ring_turned_deg(const es_set *set, const es_set *truth, double elevation_deg)
{
    double moment = 0;
    double weight = 0;
    for (const es_direction *from = set->directions; from < set->directions + set->count; from++) {
        double azimuth_deg = from->azimuth_deg;
        if (from->elevation_deg != elevation_deg ||
            fabs(sin(es_radians(azimuth_deg))) > M_SQRT1_2 || azimuth_deg == 180)
            continue;
        double slope_s = (itd_at(truth, azimuth_deg + 3, elevation_deg) -
                          itd_at(truth, azimuth_deg - 3, elevation_deg)) /
                         6;
        moment += slope_s * (itd_at(set, azimuth_deg, elevation_deg) -
                             itd_at(truth, azimuth_deg, elevation_deg));
        weight += slope_s * slope_s;
    }
    return moment / weight;
}
