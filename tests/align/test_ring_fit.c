/* The smooth curve that each reading is held against. */
#include "align/ring_fit.h"
#include "tests/support/check.h"

enum { COUNT = 36 };

static const es_ring_prior prior = {{0, 1, 1, 0.3, 0.1, 0.1, 0.1}, 0.05, 1, 0.5};

static void draw_ring(es_ring_point *points, es_random *random, double scatter)
{
    double offset = es_random_uniform(random, -100, 100);
    double first = es_random_normal(random);
    double second = es_random_normal(random);
    for (size_t i = 0; i < COUNT; i++) {
        double angle = 2 * M_PI * (double)i / COUNT;
        points[i] = (es_ring_point){es_degrees(angle),
                                    offset + first * cos(angle) + second * sin(2 * angle) +
                                        scatter * es_random_normal(random),
                                    .roughness = 1};
    }
}

TEST(outliers_are_measured_and_spoil_no_neighbour)
{
    es_random random = es_random_seeded(1);
    for (int trial = 0; trial < 100; trial++) {
        es_ring_point points[COUNT];
        double steps[COUNT] = {0};
        draw_ring(points, &random, 0.1);
        for (int i = 0; i < trial % 5; i++)
            steps[(size_t)es_random_uniform(&random, 0, COUNT)] = es_random_uniform(&random, 2, 30);
        for (size_t i = 0; i < COUNT; i++)
            points[i].value += steps[i];
        es_ring_fit(points, COUNT, &prior, (es_uncertain){NAN, NAN});
        for (size_t i = 0; i < COUNT; i++) {
            assert_near(points[i].residual.value, steps[i], 0.6);
            assert_int_equal(es_stands_out(points[i].residual, 0.6), steps[i] > 0);
        }
    }
}

TEST(the_deviation_is_the_residuals_own)
{
    es_random random = es_random_seeded(2);
    double squares = 0;
    for (int trial = 0; trial < 100; trial++) {
        es_ring_point points[COUNT];
        draw_ring(points, &random, es_random_uniform(&random, 0.1, 0.6));
        es_ring_fit(points, COUNT, &prior, (es_uncertain){NAN, NAN});
        for (size_t i = 0; i < COUNT; i++)
            squares +=
                pow(points[i].residual.value / points[i].residual.deviation, 2) / COUNT / 100;
    }
    assert_near(squares, 1, 0.25);
}

TEST(an_anchor_outweighs_a_majority_that_is_far_from_it)
{
    es_ring_point points[6];
    for (size_t i = 0; i < ES_COUNT(points); i++)
        points[i] = (es_ring_point){10 * (double)i, i < 4 ? -20 : 0.5, .roughness = 1};
    es_ring_fit(points, ES_COUNT(points), &prior, (es_uncertain){NAN, NAN});
    assert_near(points[5].residual.value, 20.5, 0.1);
    es_ring_fit(points, ES_COUNT(points), &prior, (es_uncertain){0, 2});
    assert_near(points[5].residual.value, 0, 0.1);
    assert_near(points[0].residual.value, -20.5, 0.1);
}
