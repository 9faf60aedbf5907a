/* Responses between measured ones, and the geometry of a head that turns and nods. */
#include "core/orientation.h"
#include "dsp/vector.h"
#include "hrtf/between.h"
#include "tests/support/check.h"

TEST(fill_between_takes_fits_better_than_the_takes_fit_each_other)
{
    ES_OWNED(es_set) *ring = kemar_ring(10);
    ES_OWNED(es_set) *rest = kemar_ring(5);
    ES_AUTO size_t *odd = es_alloc(ring->count, sizeof *odd);
    for (size_t i = 0; i < ring->count; i++)
        odd[i] = es_set_nearest(rest, (es_direction){ring->directions[i].azimuth_deg + 5, 0, 1});
    ES_OWNED(es_set) *truth = es_set_pick(rest, odd, ring->count);
    save_set(ring, "ring.sofa");
    save_set(truth, "truth.sofa");
    succeeds("earshot fill ring.sofa --grid truth.sofa -o full.sofa");
    es_comparison filled = compare_files("full.sofa", "truth.sofa");
    for (size_t i = 0; i < ring->count; i++)
        ring->directions[i].azimuth_deg += 5;
    assert_int_equal(filled.directions, 36);
    assert_between(filled.all.sd_db, 0,
                   0.8 * compare_sets(ring, truth, (es_compare_settings){0}).all.sd_db);
    assert_between(filled.all.sdr_db, 20, 100);
    assert_between(filled.itd_error_us, 0, 5);
}

TEST(a_mix_is_whole_and_reaches_only_between_its_neighbours)
{
    es_random random = es_random_seeded(14);
    es_direction patch[60];
    for (size_t i = 0; i < ES_COUNT(patch); i++)
        patch[i] = (es_direction){es_wrap_360(es_random_uniform(&random, -20, 20)),
                                  es_random_uniform(&random, -20, 20), 1};
    for (size_t i = 0; i < ES_COUNT(patch); i++) {
        es_mix inside = es_mix_at(patch, ES_COUNT(patch),
                                  (es_direction){es_wrap_360(es_random_uniform(&random, -10, 10)),
                                                 es_random_uniform(&random, -10, 10), 1});
        assert_true(inside.surrounded);
        assert_near(es_mean(inside.weights, inside.count) * (double)inside.count, 1, 1e-9);
        es_mix outside = es_mix_at(patch, ES_COUNT(patch),
                                   (es_direction){es_random_uniform(&random, 35, 325),
                                                  es_random_uniform(&random, -60, 60), 1});
        assert_false(outside.surrounded);
        assert_true(outside.error_share > inside.error_share);
        es_mix measured = es_mix_at(patch, ES_COUNT(patch), patch[i]);
        assert_int_equal(*measured.indexes, i);
        assert_near(measured.error_share, 0, 0);
    }
}

TEST(a_head_that_turns_left_nods_up_and_tilts_right_sees_the_room_move_the_other_way)
{
    const es_direction ahead = {0, 0, 1};
    assert_near(es_wrap_180(es_seen_from((es_orientation){30, 0, 0}, ahead).azimuth_deg), -30,
                1e-9);
    assert_near(es_seen_from((es_orientation){0, 20, 0}, ahead).elevation_deg, -20, 1e-9);
    assert_near(es_seen_from((es_orientation){0, 0, 10}, (es_direction){270, 0, 1}).elevation_deg,
                10, 1e-9);
    es_orientation left = es_orientation_of_quaternion((double[]){2, 0, 0, 2});
    assert_near(left.yaw_deg, 90, 1e-9);
    es_random random = es_random_seeded(15);
    for (int i = 0; i < 200; i++) {
        ES_AUTO double *q = noise_of(&random, 4);
        es_orientation head = es_orientation_of_quaternion(q);
        /* The quaternion turns the nose to here. */
        double nose[3] = {q[0] * q[0] + q[1] * q[1] - q[2] * q[2] - q[3] * q[3],
                          2 * (q[1] * q[2] + q[0] * q[3]), 2 * (q[1] * q[3] - q[0] * q[2])};
        assert_near(es_angle_between_deg(es_seen_from(head, es_vector_direction(nose)), ahead), 0,
                    1e-4);
    }
}
