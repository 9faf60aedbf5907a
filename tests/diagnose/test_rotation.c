/* How a chair turned, from two microphones on it. */
#include "core/direction.h"
#include "diagnose/rotation.h"
#include "tests/support/check.h"

/* With exact paths from a loudspeaker that is near, to a pair that is off the table's axis. */
static double lead_s(double turn_deg, double half_m, double ahead_m, double aside_m)
{
    double x = 1.2 * cos(es_radians(turn_deg)) - ahead_m;
    double y = -1.2 * sin(es_radians(turn_deg)) - aside_m;
    return (hypot(x, y + half_m) - hypot(x, y - half_m)) / ES_SPEED_OF_SOUND_M_S;
}

TEST(scale_and_zero_are_found_for_microphones_that_are_placed_by_eye)
{
    static const double angles_deg[] = {0,   4,    10,   20,  45,  70,  95, 130,
                                        170, -170, -130, -95, -55, -25, 0};
    es_random random = es_random_seeded(1);
    for (int trial = 0; trial < 60; trial++) {
        double scale = es_random_uniform(&random, 0.85, 1.3);
        double zero_deg = es_random_uniform(&random, -180, 180);
        double half_m = es_random_uniform(&random, 0.07, 0.11);
        double ahead_m = es_random_uniform(&random, -0.05, 0.05);
        double aside_m = es_random_uniform(&random, -0.03, 0.03);
        double leads_s[ES_COUNT(angles_deg)];
        for (size_t i = 0; i < ES_COUNT(angles_deg); i++)
            leads_s[i] = lead_s(scale * angles_deg[i] + zero_deg, half_m, ahead_m, aside_m) +
                         0.5e-6 * es_random_normal(&random);
        es_rotation found = es_rotation_fit(angles_deg, leads_s, ES_COUNT(angles_deg));
        assert_true(found.round);
        assert_near(found.scale, scale, 0.004);
        assert_near(es_wrap_180(found.zero_deg - zero_deg), 0, 0.3);
    }
}

TEST(a_chair_that_runs_away_is_known_from_its_first_small_steps)
{
    static const double angles_deg[] = {0, 4, 10, 20};
    for (int scale = 2; scale <= 8; scale *= 2) {
        double leads_s[ES_COUNT(angles_deg)];
        for (size_t i = 0; i < ES_COUNT(angles_deg); i++)
            leads_s[i] = lead_s(scale * angles_deg[i], 0.09, 0, 0);
        assert_near(es_rotation_fit(angles_deg, leads_s, ES_COUNT(angles_deg)).scale / scale, 1,
                    0.1);
    }
}
