/* The path from a card's output through a loudspeaker, a shoebox room and a head to two inputs. */
#include "virtual/acoustics.h"

#include "core/orientation.h"
#include "dsp/filter.h"
#include "dsp/vector.h"

#define IMAGES_S 0.025 /* after the direct sound; the noise tail takes over from there */
#define EARLY_S 0.0075
#define RINGING_S 0.075 /* in which the loudspeaker's bass dies away */
#define CONVERTER_DELAY_S 0.005
#define GAIN_AT_1_M 0.2
#define HEADPHONE_GAIN 0.5
#define BEAMING_HZ 2000.0
#define SCATTER_BASS 0.3 /* small things scatter little of it */

enum { SCATTERERS = 16 };

typedef struct {
    double place_m[3];
    double gain;
} scatterer;

struct es_acoustics {
    es_room room;
    es_head *head;
    double rate_hz;
    size_t length;
    scatterer scatterers[SCATTERERS];
    es_sound *tails; /* one with the head absent, then two for each ear */
};

/* Scale the treble by `gain` and leave the bass. */
static void shelve(double *x, size_t length, double gain, double rate_hz)
{
    double pole = exp(-2 * M_PI * BEAMING_HZ / rate_hz);
    double low = 0;
    for (size_t n = 0; n < length; n++) {
        low += (1 - pole) * (x[n] - low);
        x[n] = low + gain * (x[n] - low);
    }
}

/* Noise with the energy that image sources would have: 4 pi c / V each second, decaying. */
static void make_tail(const es_acoustics *acoustics, es_random *random, double *tail)
{
    const es_room *room = &acoustics->room;
    double volume = room->size_m[0] * room->size_m[1] * room->size_m[2];
    double size = sqrt(4 * M_PI * ES_SPEED_OF_SOUND_M_S / volume / acoustics->rate_hz);
    for (size_t n = 0; room->rt60_s > 0 && n < acoustics->length; n++) {
        double time_s = (double)n / acoustics->rate_hz - CONVERTER_DELAY_S;
        double after_s = time_s - room->distance_m / ES_SPEED_OF_SOUND_M_S;
        tail[n] = size * es_ramp((after_s - IMAGES_S) / 0.004 + 0.5) *
                  es_db_gain(-60 * fmax(0, time_s) / room->rt60_s) * es_random_normal(random);
    }
    shelve(tail, acoustics->length, 1 / sqrt(2 * room->beaming + 1), acoustics->rate_hz);
}

static void make_tails(es_acoustics *acoustics)
{
    es_random random = es_random_seeded((uint64_t)acoustics->room.seed);
    ES_OWNED(es_fft) *fft = es_fft_new(acoustics->length + acoustics->head->set->length);
    ES_AUTO double complex *filter = es_fft_spectrum(fft);
    ES_AUTO double *diffuse = es_doubles(acoustics->head->set->length);
    acoustics->tails = es_sound_new(1 + 2 * ES_EARS, acoustics->length, acoustics->rate_hz);
    for (size_t channel = 0; channel < acoustics->tails->channels; channel++) {
        double *tail = es_sound_channel(acoustics->tails, channel);
        make_tail(acoustics, &random, tail);
        if (channel % 2) {
            es_head_diffuse(acoustics->head, (int)channel / 2, diffuse);
            es_fft_forward(fft, diffuse, acoustics->head->set->length, filter);
        }
        if (channel)
            es_fft_filter(fft, filter, tail, acoustics->length, tail, acoustics->length);
    }
}

static double apart_m(const double a[3], const double b[3])
{
    return hypot(hypot(a[0] - b[0], a[1] - b[1]), a[2] - b[2]);
}

/* They stand within arm's length of the subject, and clear of the direct path. */
static void place_scatterers(es_acoustics *acoustics)
{
    const es_room *room = &acoustics->room;
    es_random random = es_random_seeded((uint64_t)room->seed + 1000);
    double source[3];
    es_room_loudspeaker(room, 0, source);
    for (scatterer *one = acoustics->scatterers; one < acoustics->scatterers + SCATTERERS;) {
        for (int axis = 0; axis < 3; axis++)
            one->place_m[axis] = room->head_m[axis] + es_random_uniform(&random, -0.6, 0.6);
        one->gain = es_db_gain(room->scatter_db) / sqrt(SCATTERERS) / room->distance_m *
                    es_random_normal(&random);
        double near_m = apart_m(one->place_m, room->head_m);
        one += near_m > 0.3 && near_m + apart_m(one->place_m, source) > room->distance_m + 0.15;
    }
}

es_acoustics *es_acoustics_new(const es_room *room, const es_set *head, double rate_hz)
{
    es_acoustics *acoustics = es_alloc(1, sizeof *acoustics);
    *acoustics = (es_acoustics){.room = *room,
                                .head = es_head_new(head, rate_hz),
                                .rate_hz = rate_hz,
                                .length = es_samples(0.1 + 1.1 * room->rt60_s, rate_hz)};
    place_scatterers(acoustics);
    make_tails(acoustics);
    return acoustics;
}

void es_acoustics_free(es_acoustics *acoustics)
{
    if (!acoustics)
        return;
    es_head_free(acoustics->head);
    es_sound_free(acoustics->tails);
    free(acoustics);
}

es_posture es_posture_draw(es_random *random)
{
    es_posture posture;
    for (size_t i = 0; i < ES_COUNT(posture.parts); i++)
        posture.parts[i] = es_random_normal(random);
    return posture;
}

es_pose es_pose_draw(const es_room *room, double table_deg, es_random *random)
{
    return es_pose_at(room, table_deg, es_posture_draw(random));
}

es_pose es_pose_at(const es_room *room, double table_deg, es_posture posture)
{
    es_pose pose = {true,
                    .facing_deg = table_deg + room->zero_deg + room->yaw_deg * posture.parts[0]};
    for (int axis = 0; axis < 3; axis++)
        pose.offset_m[axis] =
            1e-3 * (axis ? room->sway_mm : room->surge_mm) * posture.parts[1 + axis];
    double turn = es_radians(table_deg);
    pose.offset_m[0] +=
        1e-3 * (cos(turn) * room->off_axis_mm[0] - sin(turn) * room->off_axis_mm[1]);
    pose.offset_m[1] +=
        1e-3 * (sin(turn) * room->off_axis_mm[0] + cos(turn) * room->off_axis_mm[1]);
    return pose;
}

/* Where one sound comes from. */
typedef struct {
    es_direction from; /* as the head sees it, with the whole length of the path */
    double gain;
    double treble;
} image;

static void place_source(const es_room *room, es_pose pose, double elevation_deg, double place_m[3])
{
    es_room_loudspeaker(room, elevation_deg, place_m);
    es_add_scaled(place_m, pose.source_m, 3, 1);
}

/* But for the head's pitch and roll. */
static es_direction seen_from_head(const es_room *room, es_pose pose, const double place_m[3])
{
    double bearing = es_radians(room->bearing_deg);
    const double offset[3] = {cos(bearing) * pose.offset_m[0] - sin(bearing) * pose.offset_m[1],
                              sin(bearing) * pose.offset_m[0] + cos(bearing) * pose.offset_m[1],
                              pose.offset_m[2]};
    double path[3];
    for (int axis = 0; axis < 3; axis++)
        path[axis] = place_m[axis] - room->head_m[axis] - offset[axis];
    es_direction from = es_vector_direction(path);
    from.azimuth_deg -= room->bearing_deg + pose.facing_deg;
    return from;
}

/* The loudspeaker mirrored to `place_m`; `aim` is the mirrored way from the head to it. */
static image mirrored_to(const es_room *room, es_pose pose, const double place_m[3],
                         const double aim[3])
{
    image found = {.from = seen_from_head(room, pose, place_m)};
    es_direction in_room = found.from;
    double path[3];
    in_room.azimuth_deg += room->bearing_deg + pose.facing_deg;
    es_direction_vector(in_room, path);
    found.gain = 1 / found.from.distance_m;
    found.treble =
        fmax(0.05, pow(0.5 + 0.5 * es_dot(path, aim, 3) / room->distance_m, room->beaming));
    return found;
}

/* The image source that is `order` rooms away along each axis. */
static image find_image(const es_room *room, es_pose pose, double elevation_deg, const int order[3])
{
    double source[3];
    double place[3];
    double aim[3];
    int bounces = 0;
    place_source(room, pose, elevation_deg, source);
    for (int axis = 0; axis < 3; axis++) {
        bool mirrored = order[axis] % 2 != 0;
        place[axis] = order[axis] * room->size_m[axis] +
                      (mirrored ? room->size_m[axis] - source[axis] : source[axis]);
        aim[axis] = (mirrored ? -1 : 1) * (source[axis] - room->head_m[axis]);
        bounces += abs(order[axis]);
    }
    image found = mirrored_to(room, pose, place, aim);
    found.gain *= pow(room->reflection, bounces);
    found.treble *= pow(room->treble_share, bounces);
    return found;
}

/* A loudspeaker that is not above the desk has no image in it. */
static image find_desk(const es_room *room, es_pose pose, double elevation_deg)
{
    double place[3];
    place_source(room, pose, elevation_deg, place);
    const double aim[3] = {place[0] - room->head_m[0], place[1] - room->head_m[1],
                           room->head_m[2] - place[2]};
    double above_m = place[2] - room->head_m[2] + room->desk_below_m;
    place[2] -= 2 * above_m;
    image found = mirrored_to(room, pose, place, aim);
    found.gain *= room->desk_below_m > 0 && above_m > 0.1 ? room->desk_reflection : 0;
    return found;
}

static image find_scatter(const es_room *room, es_pose pose, double elevation_deg,
                          const scatterer *one)
{
    double source[3];
    place_source(room, pose, elevation_deg, source);
    image found = {seen_from_head(room, pose, one->place_m), SCATTER_BASS * one->gain,
                   1 / SCATTER_BASS};
    found.from.distance_m += apart_m(source, one->place_m);
    return found;
}

static void add_image(es_acoustics *acoustics, es_pose pose, image source, double delay,
                      double *left, double *right, size_t out_length)
{
    es_head *head = acoustics->head;
    size_t length = head->set->length;
    ES_AUTO double *pair = es_doubles(ES_EARS * length);
    es_orientation tilt = {0, pose.pitch_deg, pose.roll_deg};
    if (pose.seated)
        es_interpolate(head->between, es_seen_from(tilt, source.from), pair);
    else
        pair[0] = pair[length] = 1;
    double toward[3];
    es_direction_vector(source.from, toward);
    double lead = es_dot(toward, pose.microphone_m, 3) / ES_SPEED_OF_SOUND_M_S * acoustics->rate_hz;
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        shelve(pair + ear * length, length, source.treble, acoustics->rate_hz);
        es_add_delayed(ear ? right : left, out_length, pair + ear * length, length,
                       delay - (pose.seated ? head->centre
                                : ear       ? -lead
                                            : lead),
                       source.gain);
    }
}

static void add_arrival(es_acoustics *acoustics, es_pose pose, image source, es_sound *out)
{
    double delay_s = CONVERTER_DELAY_S + source.from.distance_m / ES_SPEED_OF_SOUND_M_S;
    if (fabs(source.gain) > 1e-9)
        add_image(acoustics, pose, source, delay_s * acoustics->rate_hz, es_sound_channel(out, 0),
                  es_sound_channel(out, 1), out->frames);
}

static void add_images(es_acoustics *acoustics, es_pose pose, double elevation_deg,
                       es_sound_part part, es_sound *out)
{
    const es_room *room = &acoustics->room;
    double nearest_m =
        part & ES_EARLY_SOUND ? 0 : room->distance_m + EARLY_S * ES_SPEED_OF_SOUND_M_S;
    double farthest_m =
        room->distance_m + (part & ES_LATE_SOUND ? IMAGES_S : EARLY_S) * ES_SPEED_OF_SOUND_M_S;
    int reach[3];
    int order[3];
    for (int axis = 0; axis < 3; axis++)
        reach[axis] = (int)ceil(farthest_m / room->size_m[axis]);
    for (order[0] = -reach[0]; order[0] <= reach[0]; order[0]++) {
        for (order[1] = -reach[1]; order[1] <= reach[1]; order[1]++) {
            for (order[2] = -reach[2]; order[2] <= reach[2]; order[2]++) {
                image source = find_image(room, pose, elevation_deg, order);
                if (source.from.distance_m >= nearest_m && source.from.distance_m < farthest_m)
                    add_arrival(acoustics, pose, source, out);
            }
        }
    }
    if (part & ES_EARLY_SOUND)
        add_arrival(acoustics, pose, find_desk(room, pose, elevation_deg), out);
    for (size_t i = 0; (part & ES_LATE_SOUND) && i < SCATTERERS; i++)
        add_arrival(acoustics, pose,
                    find_scatter(room, pose, elevation_deg, &acoustics->scatterers[i]), out);
}

/* The loudspeaker on its axis, then that ear's microphone. */
static void colour(const es_acoustics *acoustics, size_t ear, double *x, size_t length)
{
    const es_room *room = &acoustics->room;
    double rate_hz = acoustics->rate_hz;
    const es_biquad stages[] = {
        es_biquad_design(ES_HIGH_PASS, room->bass_hz, 1.1, 0, rate_hz),
        es_biquad_design(ES_HIGH_PASS, room->bass_hz, 0.55, 0, rate_hz),
        es_biquad_design(ES_ALL_PASS, room->crossover_hz, M_SQRT1_2, 0, rate_hz),
        es_biquad_design(ES_BELL, room->resonance_hz, 2, room->resonance_db, rate_hz),
        es_biquad_design(ES_BELL, 900, 1, -2, rate_hz),
        es_biquad_design(ES_LOW_PASS, 19000, M_SQRT1_2, 0, rate_hz),
        es_biquad_design(ES_BELL, ear ? 11000 : 12500, 1, ear ? 2 : 3, rate_hz)};
    for (size_t i = 0; i < ES_COUNT(stages); i++)
        es_biquad_run(stages[i], x, length);
    es_scale(x, length, GAIN_AT_1_M * es_db_gain(room->gain_db) * (ear ? 0.9 : 1));
}

/* Outside the ear canal a microphone loses the concha's resonance and the pinna's notch. */
static void slip(es_sound *response)
{
    double *left = es_sound_channel(response, ES_LEFT);
    es_biquad_run(es_biquad_design(ES_BELL, 4500, 0.7, -10, response->rate_hz), left,
                  response->frames);
    es_biquad_run(es_biquad_design(ES_BELL, 9000, 2, 5, response->rate_hz), left, response->frames);
}

es_sound *es_acoustics_response(es_acoustics *acoustics, es_pose pose, double elevation_deg)
{
    return es_acoustics_part(acoustics, pose, elevation_deg, ES_ALL_SOUND);
}

es_sound *es_acoustics_part(es_acoustics *acoustics, es_pose pose, double elevation_deg,
                            es_sound_part part)
{
    bool late = part & ES_LATE_SOUND;
    size_t early = es_samples(RINGING_S + acoustics->room.distance_m / ES_SPEED_OF_SOUND_M_S,
                              acoustics->rate_hz);
    es_sound *out = es_sound_new(ES_EARS, late ? acoustics->length : early, acoustics->rate_hz);
    add_images(acoustics, pose, elevation_deg, part, out);
    double turn = es_radians(3 * pose.facing_deg + 5 * elevation_deg);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        double *x = es_sound_channel(out, ear);
        const double *tails = es_sound_channel(acoustics->tails, pose.seated ? 1 + 2 * ear : 0);
        if (late)
            es_add_scaled(x, tails, out->frames, pose.seated ? cos(turn) : 1);
        if (late && pose.seated)
            es_add_scaled(x, tails + out->frames, out->frames, sin(turn));
        colour(acoustics, ear, x, out->frames);
        if (pose.seated)
            es_biquad_run(es_biquad_design(ES_BELL, 6000, 0.8,
                                           acoustics->room.in_ear_db / (double)(1 + ear),
                                           acoustics->rate_hz),
                          x, out->frames);
    }
    if (pose.slipped)
        slip(out);
    return out;
}

es_set *es_acoustics_truth(es_acoustics *acoustics, const es_pose *poses,
                           const es_direction *directions, size_t count)
{
    es_set *truth = es_set_new(count, acoustics->head->set->length, acoustics->rate_hz);
    for (size_t index = 0; index < count; index++) {
        truth->directions[index] = directions[index];
        image source = find_image(&acoustics->room, poses[index], directions[index].elevation_deg,
                                  (int[3]){0});
        double delay = (source.from.distance_m - acoustics->room.distance_m) /
                       ES_SPEED_OF_SOUND_M_S * acoustics->rate_hz;
        source.gain *= acoustics->room.distance_m;
        add_image(acoustics, poses[index], source, delay + acoustics->head->centre,
                  es_set_response(truth, index, ES_LEFT), es_set_response(truth, index, ES_RIGHT),
                  truth->length);
    }
    return truth;
}

double es_acoustics_distort(const es_room *room, double sample)
{
    return sample * (1 + room->distortion * sample * (1 - sample));
}

void es_noise_add(es_noise *noise, double level_db, double rate_hz, double *x, size_t length)
{
    double pole = exp(-2 * M_PI * 200 / rate_hz);
    double size = es_db_gain(level_db) * sqrt(3);
    for (size_t n = 0; n < length; n++) {
        double white = es_random_uniform(&noise->random, -size, size);
        noise->rumble = pole * noise->rumble + sqrt(1 - pole * pole) * white;
        x[n] += 0.9 * noise->rumble + 0.3 * white;
    }
}

es_sound *es_headphone_response(int ear, double rate_hz, es_random *random)
{
    es_sound *out = es_sound_new(ES_EARS, es_samples(0.1, rate_hz), rate_hz);
    double *x = es_sound_channel(out, (size_t)ear);
    double leak_hz = es_random_uniform(random, 25, 45);
    double notch_hz = es_random_uniform(random, 8500, 9500);
    const es_biquad stages[] = {es_biquad_design(ES_HIGH_PASS, leak_hz, M_SQRT1_2, 0, rate_hz),
                                es_biquad_design(ES_BELL, 3200, 1.2, ear ? 7 : 9, rate_hz),
                                es_biquad_design(ES_BELL, notch_hz, 2, -20, rate_hz)};
    x[es_samples(CONVERTER_DELAY_S, rate_hz)] = HEADPHONE_GAIN;
    for (size_t i = 0; i < ES_COUNT(stages); i++)
        es_biquad_run(stages[i], x, out->frames);
    return out;
}
