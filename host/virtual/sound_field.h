/* What happens in the virtual room while sound plays: the subject, the loudspeakers, the mishaps.
 */
#ifndef ES_VIRTUAL_SOUND_FIELD_H
#define ES_VIRTUAL_SOUND_FIELD_H

#include "virtual/acoustics.h"
#include "virtual/convolver.h"
#include "virtual/faults.h"
#include "virtual/platter.h"
#include "virtual/tracker.h"

enum { ES_SCENE_OUTPUTS = 32 };

/* Output n feeds the loudspeaker at elevations_deg[n], and the next two the headphones. */
typedef struct {
    es_room room;
    const es_set *head;
    double elevations_deg[ES_SCENE_OUTPUTS];
    size_t loudspeakers;
    es_faults *faults;
    es_platter *platter;
    uint64_t seed;               /* of this run, where the room's own is of the place */
    es_virtual_tracker *tracker; /* may be NULL */
} es_scene;

/* Everything that is left to chance draws from one of these. */
typedef enum {
    ES_RANDOM_CARD,
    ES_RANDOM_LEFT_NOISE,
    ES_RANDOM_RIGHT_NOISE,
    ES_RANDOM_SUBJECT,
    ES_RANDOM_CABLE,
    ES_RANDOM_MOTION = 1 << 20,
    ES_RANDOM_TRACKER,
    ES_RANDOM_WIRING
} es_random_use;

static inline es_random es_scene_random(const es_scene *scene, es_random_use use)
{
    return es_random_seeded((scene->seed << 40) + 4 * (uint64_t)scene->room.seed + use);
}

typedef struct es_sound_field es_sound_field;

es_sound_field *es_sound_field_new(const es_scene *scene);
void es_sound_field_free(es_sound_field *field);
ES_DESTRUCTOR(es_sound_field, es_sound_field_free)

void es_sound_field_set_rate(es_sound_field *field, double rate_hz);

/* Play one block on the loudspeakers and hear it at the two microphones. */
void es_sound_field_run(es_sound_field *field, double played[][ES_BLOCK],
                        double heard[2][ES_BLOCK]);

/* True once for each sweep that `fault` spoils, a little way into it. */
bool es_sound_field_strikes(const es_sound_field *field, es_fault fault);

/* Do what the operator was asked, by its name for [operator] command. False if that cannot be done.
 */
bool es_sound_field_operate(es_sound_field *field, const char *request);

/* What was played and where the platter stood: {"sweeps": [...], "last_sound_s", ...}. */
json_t *es_sound_field_log(const es_sound_field *field);

/* As es_history_truth. */
es_set *es_sound_field_truth(es_sound_field *field);

#endif
