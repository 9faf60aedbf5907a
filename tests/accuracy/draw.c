/* Seeded random rooms and rigs. */
#include "tests/accuracy/draw.h"

#include "core/direction.h"
#include "dsp/filter.h"
#include "dsp/vector.h"
#include "tests/accuracy/accuracy.h"
#include "virtual/loudspeaker.h"

const char *const loudspeaker_names[LOUDSPEAKERS] = {"lab", "living", "lecture", "edge"};
const char *const measured_room_names[MEASURED_ROOMS] = {"lab", "living", "cluttered"};

typedef struct {
    double *value;
    double low;
    double high;
} range;

static void draw_each(const range *ranges, size_t count, es_random *random)
{
    for (const range *one = ranges; one < ranges + count; one++)
        *one->value = es_random_uniform(random, one->low, one->high);
}

static bool fits(const es_room *room)
{
    double place_m[3];
    es_room_loudspeaker(room, 0, place_m);
    return place_m[0] > 0.3 && place_m[1] > 0.3 && place_m[0] < room->size_m[0] - 0.3 &&
           place_m[1] < room->size_m[1] - 0.3;
}

studio draw_bare_studio(const es_set *head, int seed)
{
    studio setup = studio_in("plain-office", head);
    es_room *room = &setup.room;
    es_random random = es_random_seeded((uint64_t)seed);
    const range ranges[] = {{&room->size_m[0], 3, 8},
                            {&room->size_m[1], 3, 6},
                            {&room->size_m[2], 2.3, 3.5},
                            {&room->reflection, 0.6, 0.95},
                            {&room->rt60_s, 0.25, 0.8},
                            {&room->noise_db, -85, -70},
                            {&room->head_m[2], 1, 1.4},
                            {&room->distance_m, 1, 2},
                            {&room->bass_hz, 50, 140},
                            {&room->crossover_hz, 1500, 4000},
                            {&room->resonance_hz, 1500, 9000},
                            {&room->resonance_db, -5, 5},
                            {&room->beaming, 1, 7},
                            {&room->distortion, 0, 0.05}};
    draw_each(ranges, ES_COUNT(ranges), &random);
    do {
        room->head_m[0] = es_random_uniform(&random, 0.4, room->size_m[0] - 0.4);
        room->head_m[1] = es_random_uniform(&random, 0.4, seed % 2 ? 0.9 : room->size_m[1] - 0.4);
        room->bearing_deg = es_random_uniform(&random, -180, 180);
    } while (!fits(room));
    room->seed = seed;
    room->surge_mm = room->sway_mm;
    room->yaw_deg = 1;
    return setup;
}

/* One room in ten is anechoic, two are dry, and one has strong echoes and next to no tail. */
static void draw_damping(es_room *room, es_random *random)
{
    double kind = es_random_uniform(random, 0, 10);
    if (kind < 1) {
        room->reflection = room->rt60_s = 0;
        room->scatter_db -= 15;
    } else if (kind < 3) {
        room->reflection = es_random_uniform(random, 0.1, 0.6);
        room->rt60_s = es_random_uniform(random, 0.06, 0.25);
        room->scatter_db -= 5;
    } else if (kind < 4) {
        room->rt60_s = es_random_uniform(random, 0, 0.1);
    }
}

studio draw_furnished_studio(const es_set *head, int seed)
{
    studio setup = draw_bare_studio(head, seed);
    es_room *room = &setup.room;
    es_random random = es_random_seeded((uint64_t)seed + 5000);
    const range ranges[] = {{&room->treble_share, 0.5, 1},    {&room->scatter_db, -40, -25},
                            {&room->off_axis_mm[0], -30, 30}, {&room->off_axis_mm[1], -30, 30},
                            {&room->ringing_db, 0, 6},        {&room->edges_db, -22, -9},
                            {&room->cabinet_m, 0.1, 0.35},    {&room->baffle, 0.5, 2},
                            {&room->beaming, 0.5, 3},         {&room->holder_db, -55, -35},
                            {&room->holder_mm, 40, 250}};
    draw_each(ranges, ES_COUNT(ranges), &random);
    draw_damping(room, &random);
    double near_m = room->distance_m;
    room->distance_m *= es_random_uniform(&random, 0, 4) < 1 ? 1.6 : 1;
    room->distance_m = fits(room) ? room->distance_m : near_m;
    room->desk_below_m = seed % 3 == 0 ? es_random_uniform(&random, 0.35, 0.6) : 0;
    setup.sweep_s = 0.5;
    setup.decay_s = 0.15;
    if (es_random_uniform(&random, 0, 4) >= 1)
        return setup;
    /* The arc stays 0.2 m clear of the floor and the ceiling, and 1.3 m out at most. */
    room->distance_m = fmin(room->distance_m, 1.3);
    double lowest_deg = -es_degrees(asin(fmin(0.5, (room->head_m[2] - 0.2) / room->distance_m)));
    double highest_deg =
        es_degrees(asin(fmin(0.8, (room->size_m[2] - room->head_m[2] - 0.2) / room->distance_m)));
    size_t count = 3 + (size_t)seed % 2;
    studio_arc(&setup, round(lowest_deg), floor((highest_deg - lowest_deg) / (double)(count - 1)),
               count);
    setup.step_deg = 15;
    return setup;
}

void use_loudspeaker(es_room *room, size_t index)
{
    es_error error;
    ES_AUTO char *name = es_format("loudspeakers/%s.wav", loudspeaker_names[index]);
    require(es_room_read_loudspeaker(room, data_path(name), &error), &error);
}

/* As real ones do, it rings 10 to 25 dB down for a millisecond or two, and often has an edge or a
 * second driver that sounds like an echo. */
void make_up_loudspeaker(es_room *room, int seed)
{
    es_random random = es_random_seeded((uint64_t)seed + 9000);
    es_loudspeaker_file *made = &room->measured;
    *made = (es_loudspeaker_file){.rate_hz = 48000, .frames = 160};
    double decay = 48 * es_random_uniform(&random, 0.25, 0.9);
    for (size_t n = 1; n < made->frames; n++)
        made->samples[n] = es_random_normal(&random) * exp(-(double)n / decay);
    es_shelve_treble(es_random_uniform(&random, 0.2, 1), made->rate_hz, made->samples,
                     made->frames);
    es_scale(made->samples, made->frames,
             es_db_gain(es_random_uniform(&random, -22, -9)) /
                 sqrt(es_energy(made->samples, made->frames)));
    made->samples[0] = 1;
    for (long i = lround(es_random_uniform(&random, 0, 2)); i > 0; i--) {
        double delay_ms = es_random_uniform(&random, 0.15, 1.1);
        double gain = es_db_gain(es_random_uniform(&random, -16, -7) - 6 * delay_ms);
        made->samples[lround(48 * delay_ms)] += i % 2 ? -gain : gain;
    }
    es_biquad_run(es_biquad_design(ES_ALL_PASS, room->crossover_hz, M_SQRT1_2, 0, made->rate_hz),
                  made->samples, made->frames);
}

void use_smooth_loudspeaker(es_room *room)
{
    room->edges_db = -200;
    room->ringing_db = 0;
}

studio measured_studio(const es_set *head, size_t index, es_sound **room)
{
    ES_AUTO char *name = es_format("rooms/spatial/%s.wav", measured_room_names[index]);
    studio setup = studio_in("still-office", head);
    setup.measured = *room = load_sound(data_path(name));
    setup.room.noise_db = -90;
    setup.sweep_s = 0.7;
    return setup;
}

void move_wall(es_room *room, double angle_deg)
{
    room->head_m[1] = room->size_m[1] - room->distance_m / 2 * tan(es_radians(angle_deg));
}

studio arc_studio(const es_set *head, bool wall, int seed)
{
    studio setup = studio_in("office", head);
    studio_arc(&setup, -40, 20, 6);
    setup.room.seed = seed;
    setup.sweep_s = 0.5;
    setup.decay_s = 0.15;
    if (wall)
        move_wall(&setup.room, 35);
    return setup;
}
