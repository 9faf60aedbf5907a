/* One loudspeaker as a head in motion hears it. */
#include "virtual/moving_head.h"

#include "dsp/vector.h"

#define LATE_STEP_DEG 6.0
enum { LATE_BLOCKS = 16 }; /* over which the rest of the room glides to a new pose */

struct es_moving_head {
    es_convolver *early;
    es_convolver *late;
    es_pose late_pose;
    double late_elevation_deg;
    size_t late_age;
};

es_moving_head *es_moving_head_new(void)
{
    es_moving_head *head = es_alloc(1, sizeof *head);
    *head = (es_moving_head){es_convolver_new(), es_convolver_new(), .late_elevation_deg = NAN};
    return head;
}

void es_moving_head_free(es_moving_head *head)
{
    if (!head)
        return;
    es_convolver_free(head->early);
    es_convolver_free(head->late);
    free(head);
}

static void follow(es_moving_head *head, es_acoustics *acoustics, es_pose pose,
                   double elevation_deg)
{
    ES_OWNED(es_sound) *early = es_acoustics_part(acoustics, pose, elevation_deg, ES_EARLY_SOUND);
    es_convolver_glide(head->early, early, 1);
    bool anew = !es_convolver_is_ringing(head->late) || elevation_deg != head->late_elevation_deg ||
                pose.slipped != head->late_pose.slipped;
    double moved_deg = hypot(pose.facing_deg - head->late_pose.facing_deg,
                             pose.pitch_deg - head->late_pose.pitch_deg);
    if (!anew && (head->late_age < LATE_BLOCKS || moved_deg < LATE_STEP_DEG))
        return;
    ES_OWNED(es_sound) *late = es_acoustics_part(acoustics, pose, elevation_deg, ES_LATE_SOUND);
    es_convolver_glide(head->late, late, anew ? 1 : LATE_BLOCKS);
    head->late_pose = pose;
    head->late_elevation_deg = elevation_deg;
    head->late_age = 0;
}

void es_moving_head_run(es_moving_head *head, es_acoustics *acoustics, es_pose pose,
                        double elevation_deg, const double *played, double ears[2][ES_BLOCK])
{
    if (es_peak(played, ES_BLOCK) > 0 || es_convolver_is_ringing(head->early))
        follow(head, acoustics, pose, elevation_deg);
    head->late_age++;
    es_convolver_run(head->early, played, ears);
    es_convolver_run(head->late, played, ears);
}
