/* A room's late sound. */
#include "virtual/tail.h"

#include "core/random.h"
#include "core/set.h"
#include "dsp/vector.h"

#define ECHOES_PER_S 8000.0 /* as many as an office has image sources when the tail begins */
#define FADE_IN_S 0.004
#define GOLDEN_DEG 137.508

es_direction es_tail_direction(size_t index)
{
    return (es_direction){GOLDEN_DEG * (double)index,
                          es_degrees(asin((2 * (double)index + 1) / ES_TAIL_DIRECTIONS - 1)), 1};
}

/* The echoes have the energy that image sources would: 4 pi c / V each second, decaying. */
void es_tail_add(const es_room *room, double elevation_deg, const es_sound *heard, long start,
                 es_sound *out)
{
    es_random random =
        es_random_seeded(((uint64_t)room->seed << 20) + (uint64_t)lround(elevation_deg + 90));
    double volume = room->size_m[0] * room->size_m[1] * room->size_m[2];
    double size = sqrt(4 * M_PI * ES_SPEED_OF_SOUND_M_S / volume / ECHOES_PER_S);
    double first_s = room->distance_m / ES_SPEED_OF_SOUND_M_S + ES_TAIL_FROM_S - FADE_IN_S / 2;
    for (long i = 0; room->rt60_s > 0; i++) {
        double after_s = ((double)i + es_random_uniform(&random, 0, 1)) / ECHOES_PER_S;
        size_t at = (size_t)(start + lround((first_s + after_s) * out->rate_hz));
        if (at + heard->frames > out->frames)
            return;
        size_t from = (size_t)es_random_uniform(&random, 0, ES_TAIL_DIRECTIONS);
        double gain = size * es_ramp(after_s / FADE_IN_S) *
                      es_db_gain(-60 * (first_s + after_s) / room->rt60_s) *
                      es_random_uniform(&random, -sqrt(3), sqrt(3));
        for (size_t ear = 0; ear < ES_EARS; ear++)
            es_add_scaled(es_sound_channel(out, ear) + at,
                          es_sound_channel(heard, from * ES_EARS + ear), heard->frames, gain);
    }
}
