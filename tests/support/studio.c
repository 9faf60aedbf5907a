/* Recordings as a lab without our rig would make them, from the virtual rig's acoustics. */
#include "tests/support/studio.h"

#include <stdio.h>

#include "dsp/divide.h"
#include "dsp/filter.h"
#include "dsp/onset.h"
#include "dsp/sweep.h"
#include "dsp/vector.h"
#include "formats/file.h"
#include "tests/support/measured_room.h"
#include "tests/support/scratch.h"

#define LEVEL 0.15

es_set *load_set(const char *path)
{
    es_error error;
    es_set *set = es_sofa_read(path, &error);
    require(set, &error);
    return set;
}

es_room read_room(const char *name)
{
    es_error error;
    es_room room;
    ES_AUTO char *own = es_format("tests/support/rooms/%s.ini", name);
    require(es_room_read(es_file_exists(source_path(own)) ? source_path(own) : name, &room, &error),
            &error);
    return room;
}

studio studio_in(const char *room, const es_set *head)
{
    return (studio){read_room(room), head,           .rate_hz = 48000, .step_deg = 10,
                    .sweep_s = 1,    .decay_s = 0.3, .loudspeakers = 1};
}

void studio_arc(studio *setup, double lowest_deg, double step_deg, size_t count)
{
    setup->loudspeakers = count;
    for (size_t i = 0; i < count; i++)
        setup->elevations_deg[i] = lowest_deg + (double)i * step_deg;
}

static void save(const es_sound *sound, const char *folder, const char *name)
{
    es_error error;
    ES_AUTO char *path = es_format("%s/%s", folder, name);
    require(es_sound_write(sound, path, &error), &error);
}

static void record(const studio *setup, es_acoustics *acoustics, const es_sound *sweep,
                   es_pose pose, double elevation_deg, es_noise *noise, const char *folder,
                   const char *name)
{
    ES_OWNED(es_sound) *response =
        setup->measured
            ? measured_room_response(setup->measured, es_acoustics_head(acoustics), pose)
            : es_acoustics_response(acoustics, pose, elevation_deg);
    size_t delay =
        es_samples(0.01 + es_random_uniform(&noise->random, 0, setup->jitter_s), setup->rate_hz);
    size_t length = sweep->frames + es_samples(setup->decay_s, setup->rate_hz);
    ES_OWNED(es_sound) *take = es_sound_new(ES_EARS, delay + length, setup->rate_hz);
    ES_OWNED(es_fft) *fft = es_fft_new(sweep->frames + response->frames);
    ES_AUTO double complex *played = es_fft_spectrum(fft);
    ES_AUTO double *driven = es_doubles(sweep->frames);
    for (size_t n = 0; n < sweep->frames; n++)
        driven[n] = es_acoustics_distort(&setup->room, sweep->samples[n]);
    es_fft_forward(fft, driven, sweep->frames, played);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        es_fft_filter(fft, played, es_sound_channel(response, ear), response->frames,
                      es_sound_channel(take, ear) + delay, length);
        es_noise_add(noise, setup->room.noise_db, setup->rate_hz, es_sound_channel(take, ear),
                     take->frames);
    }
    save(take, folder, name);
}

es_set *studio_record(const studio *setup, const char *folder)
{
    es_error error;
    require(es_folder_make(folder, &error), &error);
    size_t frames = es_samples(setup->sweep_s, setup->rate_hz);
    ES_AUTO double *samples = es_sweep_make(ES_SWEEP_EXPONENTIAL, frames, setup->rate_hz);
    es_sound sweep = {1, frames, setup->rate_hz, samples};
    es_scale(samples, frames, LEVEL);
    if (setup->top_hz > 0)
        es_low_pass_linear(samples, frames, setup->top_hz, setup->rate_hz);
    save(&sweep, folder, "sweep.wav");
    ES_OWNED(es_acoustics) *acoustics = es_acoustics_new(&setup->room, setup->head, setup->rate_hz);
    es_noise noise = {es_random_seeded((uint64_t)setup->room.seed + 100), 0};
    es_random random = es_random_seeded((uint64_t)setup->room.seed + 200);
    es_random labels = es_random_seeded((uint64_t)setup->room.seed + 300);
    bool arc = setup->loudspeakers > 1;
    size_t steps = (size_t)lround(setup->span_deg > 0 ? setup->span_deg / setup->step_deg + 1
                                                      : 360 / setup->step_deg);
    steps = ES_MAX(steps, 1);
    size_t count = steps * setup->loudspeakers;
    ES_AUTO es_pose *poses = es_alloc(count, sizeof *poses);
    ES_AUTO es_direction *directions = es_alloc(count, sizeof *directions);
    ES_AUTO char *list = es_format("file,azimuth,elevation,distance%s\n", arc ? ",reference" : "");
    for (size_t i = 0; i < count; i++) {
        es_direction from = directions[i] =
            (es_direction){es_wrap_360((double)(i % steps) * setup->step_deg - setup->span_deg / 2),
                           setup->elevations_deg[i / steps], setup->room.distance_m};
        ES_AUTO char *reference =
            arc ? es_format("reference-%zu.wav", 1 + i / steps) : es_format("reference.wav");
        if (i % steps == 0)
            record(setup, acoustics, &sweep, (es_pose){0}, from.elevation_deg, &noise, folder,
                   reference);
        poses[i] =
            i < steps ? es_pose_draw(&setup->room, -from.azimuth_deg, &random) : poses[i % steps];
        ES_AUTO char *name = es_format("%03zu.wav", i);
        ES_AUTO char *before = list;
        record(setup, acoustics, &sweep, poses[i], from.elevation_deg, &noise, folder, name);
        list = es_format("%s%s,%g,%g,%g%s%s\n", before, name, from.azimuth_deg,
                         from.elevation_deg + setup->label_error_deg * es_random_normal(&labels),
                         from.distance_m, arc ? "," : "", arc ? reference : "");
    }
    ES_AUTO char *path = es_format("%s/takes.csv", folder);
    write_text(path, "%s", list);
    return es_acoustics_truth(acoustics, poses, directions, count);
}

es_set *studio_session(const studio *setup, const char *session)
{
    es_error error;
    es_set *truth = studio_record(setup, "takes");
    es_import_settings options = {.sweep = "takes/sweep.wav",
                                  .takes = "takes/takes.csv",
                                  .references = {setup->loudspeakers > 1 || setup->no_reference
                                                     ? NULL
                                                     : "takes/reference.wav"}};
    es_folder_remove(session);
    require(es_import_with(session, &options, &(es_callbacks){0}, &error), &error);
    return truth;
}

es_set *studio_colour(const studio *setup, const es_set *truth)
{
    es_room chamber = setup->room;
    chamber.reflection = chamber.rt60_s = chamber.desk_below_m = 0;
    chamber.scatter_db = chamber.holder_db = -200;
    ES_OWNED(es_acoustics) *acoustics = es_acoustics_new(&chamber, setup->head, setup->rate_hz);
    ES_OWNED(es_sound) *bare = es_acoustics_response(acoustics, (es_pose){0}, 0);
    size_t first =
        es_onset(bare->samples, bare->frames, bare->frames) - es_samples(1e-3, bare->rate_hz);
    es_set *set = es_set_like(truth, es_samples(0.03, truth->rate_hz), truth->rate_hz);
    for (size_t row = 0; row < es_set_rows(set); row++)
        es_add_filtered(es_set_row(set, row), set->length,
                        es_sound_channel(bare, row % ES_EARS) + first, set->length,
                        (es_taps){es_set_row(truth, row), truth->length, 0, 1}, 1);
    return set;
}

es_set *studio_room_set(const studio *setup, size_t length)
{
    es_room anechoic = setup->room;
    anechoic.reflection = anechoic.rt60_s = 0;
    ES_OWNED(es_acoustics) *chamber = es_acoustics_new(&anechoic, setup->head, setup->rate_hz);
    ES_OWNED(es_acoustics) *room = es_acoustics_new(&setup->room, setup->head, setup->rate_hz);
    ES_OWNED(es_sound) *bare = es_acoustics_response(chamber, (es_pose){0}, 0);
    es_random random = es_random_seeded((uint64_t)setup->room.seed);
    es_set *set = es_set_new((size_t)lround(360 / setup->step_deg), length, setup->rate_hz);
    ES_OWNED(es_divider) *divider =
        es_divider_new(bare->samples, bare->frames, setup->rate_hz, 20, setup->rate_hz / 2);
    for (size_t i = 0; i < set->count; i++) {
        set->directions[i] = (es_direction){(double)i * setup->step_deg, 0, setup->room.distance_m};
        ES_OWNED(es_sound) *heard = es_acoustics_response(
            room, es_pose_draw(&setup->room, -set->directions[i].azimuth_deg, &random), 0);
        for (int ear = 0; ear < ES_EARS; ear++)
            es_divide(divider, ear, es_sound_channel(heard, (size_t)ear),
                      es_samples(1.5e-3, setup->rate_hz), es_set_response(set, i, ear), length);
    }
    return set;
}

double alongside_ms(double side_m)
{
    return 1e3 * (hypot(1.5, 2 * side_m) - 1.5) / ES_SPEED_OF_SOUND_M_S;
}

es_sound *load_sound(const char *path)
{
    es_error error;
    es_sound *sound = es_sound_read(path, &error);
    require(sound, &error);
    return sound;
}

es_set *head_at(const es_set *head, const es_set *grid, double turn_deg)
{
    ES_OWNED(es_interpolator) *between = es_interpolator_new(head);
    es_set *out = es_set_new(grid->count, head->length, head->rate_hz);
    for (size_t index = 0; index < grid->count; index++) {
        es_direction from = out->directions[index] = grid->directions[index];
        from.azimuth_deg += turn_deg;
        es_interpolator_pair(between, from, es_set_response(out, index, ES_LEFT));
    }
    return out;
}
