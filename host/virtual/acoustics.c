/* The path from a card's output through a loudspeaker, a shoebox room and a head to two inputs. */
#include "virtual/acoustics.h"

#include "core/orientation.h"
#include "dsp/filter.h"
#include "dsp/vector.h"
#include "virtual/loudspeaker.h"
#include "virtual/tail.h"

#define EARLY_S 0.0075
#define RINGING_S 0.075 /* in which the loudspeaker's bass dies away */
#define CONVERTER_DELAY_S 0.005
#define GAIN_AT_1_M 0.2
#define HEADPHONE_GAIN 0.5
#define SCATTER_BASS 0.3 /* small things scatter little of it */
#define FILTERED_S 3e-3  /* in which the directivity and the edges ring out */
#define MARGIN_S 1e-3    /* by which a head off its place hears the tail sooner or later */

enum { SCATTERERS = 16 };

typedef struct {
    double place_m[3];
    double gain;
} scatterer;

/* All that does not depend on a sound's direction, for responses of one length. */
typedef struct {
    size_t length;
    es_fft *fft;
    double complex *spectra[2][ES_EARS]; /* with the head absent, and in the ears */
} colouring;

struct es_acoustics {
    es_room room;
    es_head *head;
    double rate_hz;
    scatterer scatterers[SCATTERERS];
    colouring early;
    colouring whole;
};

/* The loudspeaker, then one microphone: in its ear, or on a holder that echoes. */
static void make_colour(const es_room *room, bool seated, size_t ear, double rate_hz, double *x,
                        size_t length)
{
    es_loudspeaker_response(room, rate_hz, x, length);
    es_biquad_run(es_biquad_design(ES_BELL, ear ? 11000 : 12500, 1, ear ? 2 : 3, rate_hz), x,
                  length);
    ES_AUTO double *echo = es_copy(x, length);
    es_shelve_treble(1 / SCATTER_BASS, rate_hz, echo, length);
    if (seated)
        es_biquad_run(
            es_biquad_design(ES_BELL, 6000, 0.8, room->in_ear_db / (double)(1 + ear), rate_hz), x,
            length);
    else
        es_add_delayed(x, length, echo, length,
                       2e-3 * room->holder_mm / ES_SPEED_OF_SOUND_M_S * rate_hz,
                       SCATTER_BASS * es_db_gain(room->holder_db));
    es_fade(x, length, 0, length / 3);
    es_scale(x, length, GAIN_AT_1_M * es_db_gain(room->gain_db) * (ear ? 0.9 : 1));
}

static colouring make_colouring(const es_room *room, double length_s, double rate_hz)
{
    size_t taps = es_samples(RINGING_S, rate_hz);
    colouring made = {es_samples(length_s, rate_hz), .fft = NULL};
    made.fft = es_fft_new(made.length + taps);
    ES_AUTO double *x = es_doubles(taps);
    for (size_t i = 0; i < 2 * ES_EARS; i++) {
        make_colour(room, i / ES_EARS, i % ES_EARS, rate_hz, x, taps);
        es_fft_forward(made.fft, x, taps,
                       made.spectra[i / ES_EARS][i % ES_EARS] = es_fft_spectrum(made.fft));
    }
    return made;
}

static void free_colouring(const colouring *made)
{
    es_fft_free(made->fft);
    for (size_t i = 0; i < 2 * ES_EARS; i++)
        free(made->spectra[i / ES_EARS][i % ES_EARS]);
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
    *acoustics =
        (es_acoustics){.room = *room,
                       .head = es_head_new(head, rate_hz),
                       .rate_hz = rate_hz,
                       .early = make_colouring(
                           room, RINGING_S + room->distance_m / ES_SPEED_OF_SOUND_M_S, rate_hz),
                       .whole = make_colouring(room, 0.1 + 1.1 * room->rt60_s, rate_hz)};
    place_scatterers(acoustics);
    return acoustics;
}

void es_acoustics_free(es_acoustics *acoustics)
{
    if (!acoustics)
        return;
    es_head_free(acoustics->head);
    free_colouring(&acoustics->early);
    free_colouring(&acoustics->whole);
    free(acoustics);
}

es_head *es_acoustics_head(const es_acoustics *acoustics)
{
    return acoustics->head;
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
    double way[3]; /* along which it leaves the loudspeaker; all zero to leave that out */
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

/* The loudspeaker mirrored to `place_m`, along the axes whose `signs` are -1. */
static image mirrored_to(const es_room *room, es_pose pose, double elevation_deg,
                         const double place_m[3], const double signs[3])
{
    image found = {.from = seen_from_head(room, pose, place_m), .treble = 1};
    es_direction in_room = found.from;
    double path[3];
    in_room.azimuth_deg += room->bearing_deg + pose.facing_deg;
    es_direction_vector(in_room, path);
    const es_direction axes[] = {{room->bearing_deg + 180, -elevation_deg, 1},
                                 {room->bearing_deg + 270, 0, 1},
                                 {room->bearing_deg + 180, 90 - elevation_deg, 1}};
    for (size_t i = 0; i < ES_COUNT(axes); i++) {
        double unit[3];
        es_direction_vector(axes[i], unit);
        for (int axis = 0; axis < 3; axis++)
            found.way[i] -= signs[axis] * path[axis] * unit[axis];
    }
    found.gain = 1 / found.from.distance_m;
    return found;
}

/* The image source that is `order` rooms away along each axis. */
static image find_image(const es_room *room, es_pose pose, double elevation_deg, const int order[3])
{
    double place[3];
    double signs[3];
    int bounces = 0;
    place_source(room, pose, elevation_deg, place);
    for (int axis = 0; axis < 3; axis++) {
        bool mirrored = order[axis] % 2 != 0;
        signs[axis] = mirrored ? -1 : 1;
        place[axis] = (order[axis] + mirrored) * room->size_m[axis] + signs[axis] * place[axis];
        bounces += abs(order[axis]);
    }
    image found = mirrored_to(room, pose, elevation_deg, place, signs);
    found.gain *= pow(room->reflection, bounces);
    found.treble = pow(room->treble_share, bounces);
    return found;
}

/* A loudspeaker that is not above the desk has no image in it. */
static image find_desk(const es_room *room, es_pose pose, double elevation_deg)
{
    double place[3];
    place_source(room, pose, elevation_deg, place);
    double above_m = place[2] - room->head_m[2] + room->desk_below_m;
    place[2] -= 2 * above_m;
    image found = mirrored_to(room, pose, elevation_deg, place, (double[]){1, 1, -1});
    found.gain *= room->desk_below_m > 0 && above_m > 0.1 ? room->desk_reflection : 0;
    return found;
}

static image find_scatter(const es_room *room, es_pose pose, double elevation_deg,
                          const scatterer *one)
{
    double source[3];
    place_source(room, pose, elevation_deg, source);
    image found = {seen_from_head(room, pose, one->place_m),
                   SCATTER_BASS * one->gain,
                   1 / SCATTER_BASS,
                   {1, 0, 0}};
    found.from.distance_m += apart_m(source, one->place_m);
    return found;
}

static void add_image(es_acoustics *acoustics, es_pose pose, image source, double delay,
                      double *left, double *right, size_t out_length)
{
    es_head *head = acoustics->head;
    double rate_hz = acoustics->rate_hz;
    size_t length = pose.seated ? head->set->length : 1;
    size_t padded = ES_SINC_REACH + length + es_samples(FILTERED_S, rate_hz);
    ES_AUTO double *pair = es_doubles(ES_EARS * length);
    ES_AUTO double *x = es_doubles(padded);
    es_orientation tilt = {0, pose.pitch_deg, pose.roll_deg};
    if (pose.seated)
        es_interpolator_pair(head->between, es_seen_from(tilt, source.from), pair);
    else
        pair[ES_LEFT] = pair[ES_RIGHT] = 1;
    double toward[3];
    es_direction_vector(source.from, toward);
    double lead = es_dot(toward, pose.microphone_m, 3) / ES_SPEED_OF_SOUND_M_S * rate_hz;
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        double sooner = pose.seated ? head->centre : ear ? -lead : lead;
        es_window(pair + ear * length, length, -ES_SINC_REACH, x, padded);
        es_shelve_treble(source.treble, rate_hz, x, padded);
        if (es_energy(source.way, 3) > 0)
            es_loudspeaker_radiate(&acoustics->room, source.way, rate_hz, x, padded);
        es_add_delayed(ear ? right : left, out_length, x, padded, delay - ES_SINC_REACH - sooner,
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
    double farthest_m = room->distance_m +
                        (part & ES_LATE_SOUND ? ES_TAIL_FROM_S : EARLY_S) * ES_SPEED_OF_SOUND_M_S;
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

static void add_tail(es_acoustics *acoustics, es_pose pose, double elevation_deg, es_sound *out)
{
    const es_head *head = acoustics->head;
    size_t margin = es_samples(MARGIN_S, out->rate_hz);
    long lead = lround(head->centre) + (long)margin;
    ES_OWNED(es_sound) *heard =
        es_sound_new(ES_TAIL_DIRECTIONS * ES_EARS, head->set->length + 2 * margin, out->rate_hz);
    for (size_t i = 0; i < ES_TAIL_DIRECTIONS; i++) {
        image source = {es_tail_direction(i), 1, .treble = 1};
        double toward[3];
        es_direction_vector(source.from, toward);
        source.from.azimuth_deg -= pose.facing_deg;
        add_image(acoustics, pose, source,
                  (double)lead -
                      es_dot(toward, pose.offset_m, 3) / ES_SPEED_OF_SOUND_M_S * out->rate_hz,
                  es_sound_channel(heard, i * ES_EARS), es_sound_channel(heard, i * ES_EARS + 1),
                  heard->frames);
    }
    for (size_t i = 0; i < heard->channels; i++)
        es_loudspeaker_radiate_around(&acoustics->room, out->rate_hz, es_sound_channel(heard, i),
                                      heard->frames);
    es_tail_add(&acoustics->room, elevation_deg, heard,
                (long)es_samples(CONVERTER_DELAY_S, out->rate_hz) - lead, out);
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
    const colouring *colour = part & ES_LATE_SOUND ? &acoustics->whole : &acoustics->early;
    es_sound *out = es_sound_new(ES_EARS, colour->length, acoustics->rate_hz);
    add_images(acoustics, pose, elevation_deg, part, out);
    if (part & ES_LATE_SOUND)
        add_tail(acoustics, pose, elevation_deg, out);
    for (size_t ear = 0; ear < ES_EARS; ear++)
        es_fft_filter(colour->fft, colour->spectra[pose.seated][ear], es_sound_channel(out, ear),
                      out->frames, es_sound_channel(out, ear), out->frames);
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
        source = (image){source.from, source.gain * acoustics->room.distance_m, .treble = 1};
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
