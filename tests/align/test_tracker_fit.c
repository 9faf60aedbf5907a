/* The sound tells what a quaternion means, however it is written and however the tracker is fixed.
 */
#include "align/tracker_fit.h"
#include "core/random.h"
#include "tests/support/check.h"

enum { TAKES = 40, SWEEPS = 5 };

static es_orientation pose_at(double time_s)
{
    return (es_orientation){190 * sin(time_s / 13), 28 * sin(time_s / 1.8), 4 * sin(time_s / 2.9)};
}

static void turn_about(int axis, double degrees, double q[4])
{
    double turn[4] = {cos(es_radians(degrees) / 2)};
    turn[1 + axis] = sin(es_radians(degrees) / 2);
    es_quaternion_product(q, turn, q);
}

typedef struct {
    double room[4];
    double mount[4];
    bool inverse;
    bool w_last;
} habit;

static habit draw_habit(es_random *random, int number)
{
    habit own = {{1}, {1}, number & 1, number & 2};
    for (int axis = 0; axis < 3; axis++) {
        turn_about(axis, 90 * floor(es_random_uniform(random, 0, 4)), own.room);
        turn_about(axis, axis < 2 ? es_random_uniform(random, -10, 10) : 0, own.mount);
    }
    turn_about(2, es_random_uniform(random, -180, 180), own.room);
    for (int axis = 0; axis < 3; axis++)
        turn_about(axis, 90 * floor(es_random_uniform(random, 0, 4)), own.mount);
    return own;
}

static void read_tracker(const habit *own, double time_s, float *values)
{
    es_orientation head = pose_at(time_s);
    double q[4];
    memcpy(q, own->room, sizeof q);
    turn_about(2, head.yaw_deg, q);
    turn_about(1, -head.pitch_deg, q);
    turn_about(0, head.roll_deg, q);
    es_quaternion_product(q, own->mount, q);
    for (size_t i = 0; i < 4; i++)
        values[(i + 3 * (size_t)own->w_last) % 4] = (float)(i && own->inverse ? -q[i] : q[i]);
}

/* The head pivots 8 cm below its ears. */
static es_observation hear(es_random *random, const es_take *take, double at_s)
{
    es_orientation head = pose_at(take->track.since_s + at_s);
    double yaw = es_radians(head.yaw_deg);
    double further_m = 0.08 * (sin(es_radians(head.pitch_deg)) * cos(yaw) -
                               sin(es_radians(head.roll_deg)) * sin(yaw));
    es_direction from = es_seen_from(head, (es_direction){0, 0, 1});
    es_observation one = {.take = take, .at_s = at_s};
    one.features.itd_s = es_sphere_itd_s(from) + 10e-6 * es_random_normal(random);
    one.time_s = further_m / ES_SPEED_OF_SOUND_M_S + 10e-6 * es_random_normal(random);
    return one;
}

TEST(any_order_sense_and_mounting_gives_the_heads_pose)
{
    es_random random = es_random_seeded(25);
    ES_AUTO es_take *takes = es_alloc(TAKES, sizeof *takes);
    ES_OWNED(es_observations) *all = es_observations_new((size_t)TAKES * SWEEPS);
    for (int number = 0; number < 60; number++) {
        habit own = draw_habit(&random, number);
        for (size_t i = 0; i < TAKES; i++) {
            es_track *track = &takes[i].track;
            takes[i].kind = ES_TAKE_TURN;
            *track = (es_track){101, 0.02, 1, 1, 2.0 * (double)i, .tracked = ES_TRACKED_QUATERNION};
            read_tracker(&own, 0, track->rest);
            for (size_t point = 0; point < track->count; point++)
                read_tracker(&own, track->since_s + 0.02 * (double)point, track->readings[point]);
            for (size_t sweep = 0; sweep < SWEEPS; sweep++)
                all->observed[i * SWEEPS + sweep] =
                    hear(&random, &takes[i], 0.2 + 0.4 * (double)sweep);
        }
        es_tracker_fit fit = es_fit_tracker(all, 1);
        assert_true(fit.sure);
        for (size_t i = 0; i < TAKES; i++) {
            const es_direction ahead = {0, 0, 1};
            assert_between(
                es_angle_between_deg(es_seen_from(es_tracked_head(&fit, &takes[i].track, 1), ahead),
                                     es_seen_from(pose_at(takes[i].track.since_s + 1), ahead)),
                0, 4.5);
        }
    }
}
