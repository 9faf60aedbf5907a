/* Seeded random rooms and rigs. */
#include "tests/accuracy/draw.h"

#include "core/direction.h"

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
    const struct {
        double *value;
        double low;
        double high;
    } ranges[] = {{&room->size_m[0], 3, 8},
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
    for (size_t i = 0; i < ES_COUNT(ranges); i++)
        *ranges[i].value = es_random_uniform(&random, ranges[i].low, ranges[i].high);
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

studio draw_furnished_studio(const es_set *head, int seed)
{
    studio setup = draw_bare_studio(head, seed);
    es_room *room = &setup.room;
    es_random random = es_random_seeded((uint64_t)seed + 5000);
    room->treble_share = es_random_uniform(&random, 0.5, 1);
    room->scatter_db = es_random_uniform(&random, -38, -25);
    for (int axis = 0; axis < 2; axis++)
        room->off_axis_mm[axis] = es_random_uniform(&random, -30, 30);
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
