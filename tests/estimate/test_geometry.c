/* Other rigs than one level ring, and other echoes than a wall's. */
#include "dsp/resample.h"
#include "dsp/vector.h"
#include "estimate/result.h"
#include "tests/support/check.h"

static studio quick_studio(const char *room, const es_set *head, double step_deg)
{
    studio setup = studio_in(room, head);
    setup.step_deg = step_deg;
    setup.sweep_s = 0.25;
    setup.decay_s = 0.1;
    setup.room.rt60_s = 0.1;
    return setup;
}

static double sdr_db(const es_set *set, const es_set *truth)
{
    return compare_sets(set, truth, (es_compare_settings){0}).all.sdr_db;
}

static const json_t *first_echo_of(const es_result *result, double loudspeaker_deg)
{
    for (size_t i = 0; i < es_result_echo_count(result); i++)
        if (es_result_echo_loudspeaker_deg(result, i) == loudspeaker_deg)
            return json_array_get(result->echoes, i);
    return NULL;
}

TEST(an_arc_has_one_time_base_and_one_ring_explains_anothers_echo)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = quick_studio("plain-office", head, 20);
    studio_arc(&setup, 0, 20, 4);
    setup.room.sway_mm = 0;
    ES_OWNED(es_set) *truth = studio_session(&setup, "s");
    ES_OWNED(es_result) *result = process((es_estimate_settings){0});
    double aligned_db =
        compare_sets(result->set, truth, (es_compare_settings){.align = true}).all.sdr_db;
    assert_between(sdr_db(result->set, truth), fmax(33, aligned_db - 1), 100);
    /* The loudspeaker at 20 degrees is 0.99 m under the ceiling, and its image is at 60.4. */
    const json_t *ceiling = first_echo_of(result, 20);
    assert_near(number(ceiling, "delay_ms"), 3.96, 0.05);
    assert_near(number(ceiling, "azimuth_deg"), 0, 2);
    assert_near(number(ceiling, "elevation_deg"), 60.4, 2);
    assert_near(number(ceiling, "loudspeaker"), 2, 0);
    assert_true(json_is_true(member(ceiling, "peeled")) &&
                json_is_false(member(ceiling, "above_or_below")));
    /* Close to its loudspeaker, an echo all but cancels in the quotient. Its side may stay open,
     * but must not be stated wrongly. */
    for (int loudspeaker_deg = 40; loudspeaker_deg <= 60; loudspeaker_deg += 20) {
        const json_t *close = first_echo_of(result, loudspeaker_deg);
        double elevation_deg = number(close, "elevation_deg");
        assert_near(json_is_true(member(close, "above_or_below")) ? fabs(elevation_deg)
                                                                  : elevation_deg,
                    loudspeaker_deg == 40 ? 60.5 : 66.2, 12);
    }
    assert_contains(succeeds("earshot process s -o s.sofa --no-report").out, "above the horizon");
}

/* Each reference and its ring were recorded with a latency of their own, which is not the ring's.
 */
TEST(references_that_share_no_latency_leave_the_time_base_to_the_head)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = quick_studio("plain-office", head, 45);
    studio_arc(&setup, -20, 20, 3);
    setup.room.sway_mm = 0;
    ES_OWNED(es_set) *truth = studio_record(&setup, "t");
    succeeds("cd t && ffmpeg -v error -i reference-1.wav -af adelay=7:all=1 -c:a pcm_f32le "
             "late.wav && mv late.wav reference-1.wav && "
             "earshot import ../late --sweep sweep.wav --takes takes.csv && earshot process "
             "../late -o ../late.sofa --no-report");
    ES_OWNED(es_set) *set = load_set("late.sofa");
    for (size_t index = 0; index < set->count; index++) {
        const double *near = es_set_response(set, index, set->directions[index].azimuth_deg > 180);
        assert_near((double)es_peak_index(near, set->length) / set->rate_hz, 1.1e-3, 0.4e-3);
    }
    assert_between(compare_sets(set, truth, (es_compare_settings){.align = true}).all.sdr_db, 28,
                   100);
}

TEST(a_desk_is_placed_off_the_horizon_and_not_called_subtracted)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = quick_studio("desk", head, 15);
    ES_OWNED(es_set) *truth = studio_session(&setup, "s");
    ES_OWNED(es_result) *result = process((es_estimate_settings){0});
    assert_near(es_result_echo_delay_s(result, 0), 0.73e-3, 0.1e-3);
    assert_near(es_result_echo_azimuth_deg(result, 0), 0, 3); /* and not a wall behind the head */
    assert_near(fabs(es_result_echo_elevation_deg(result, 0)), 31, 10);
    assert_false(es_result_echo_is_subtracted(result, 0));
    assert_true(json_is_true(member(result->echoes, "0.above_or_below")));
    const es_compare_settings aligned = {.align = true}; /* the truth has the sway in it */
    double true_db = compare_sets(result->set, truth, aligned).all.sdr_db;
    assert_between(true_db, compare_sets(result->measured, truth, aligned).all.sdr_db + 6, 100);
    assert_near(es_result_mean_expected_sdr_db(result), true_db, 3);
    ES_OWNED(es_result) *cut = process((es_estimate_settings){.method = ES_METHOD_CUT});
    assert_contains(es_result_warning(cut, 0), "below or above the ears");
}

static es_set *wall_ring(const es_set *head, es_set **truth)
{
    studio setup = quick_studio("plain-wall", head, 15);
    es_set *room = studio_room_set(&setup, 1024);
    ES_OWNED(es_set) *resampled = es_set_resample(head, room->rate_hz);
    *truth = head_at(resampled, room, 0);
    return room;
}

TEST(labels_a_degree_off_and_repeats_of_a_direction_cost_little)
{
    ES_OWNED(es_set) *head = short_head();
    ES_OWNED(es_set) *truth = NULL;
    ES_OWNED(es_set) *room = wall_ring(head, &truth);
    ES_OWNED(es_result) *exact = estimate(room, (es_estimate_settings){0});
    ES_OWNED(es_set) *twice = es_set_join(room, room);
    es_random random = es_random_seeded(1);
    for (size_t i = room->count; i < twice->count; i++)
        twice->directions[i].elevation_deg += es_random_normal(&random);
    ES_OWNED(es_result) *off = estimate(twice, (es_estimate_settings){0});
    for (size_t i = 0; i < twice->count; i++)
        off->set->directions[i].elevation_deg = 0;
    assert_true(es_result_echo_is_subtracted(off, 0));
    assert_between(sdr_db(off->set, truth), sdr_db(exact->set, truth) - 1.5, 100);
}

TEST(two_distances_keep_their_own_echoes)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = quick_studio("plain-wall", head, 15);
    ES_OWNED(es_set) *far = studio_room_set(&setup, 1024);
    setup.room.distance_m = 0.9;
    ES_OWNED(es_set) *near = studio_room_set(&setup, 1024);
    ES_OWNED(es_set) *both = es_set_join(far, near);
    ES_OWNED(es_result) *result = estimate(both, (es_estimate_settings){0});
    for (size_t i = 0; i < 2; i++) {
        double distance_m = i ? 0.9 : 1.5;
        const json_t *echo = json_array_get(result->echoes, i);
        assert_near(number(echo, "loudspeaker_distance_m"), distance_m, 0);
        assert_near(number(echo, "delay_ms"), (hypot(distance_m, 0.866) - distance_m) / 0.343,
                    0.05);
        assert_near(number(echo, "azimuth_deg"), es_degrees(atan(0.866 / distance_m)), 2);
    }
}

TEST(scattered_directions_lose_their_echo)
{
    enum { COUNT = 60, DELAY = 90 };
    ES_OWNED(es_set) *head = short_head();
    ES_OWNED(es_set) *grid = es_set_new(COUNT, 1, head->rate_hz);
    es_random random = es_random_seeded(2);
    for (size_t i = 0; i < COUNT; i++)
        grid->directions[i] = (es_direction){es_random_uniform(&random, 0, 360),
                                             es_random_uniform(&random, -30, 60), 1.5};
    ES_OWNED(es_set) *truth = head_at(head, grid, 0);
    ES_OWNED(es_set) *room = es_set_slice(truth, 0, truth->length);
    for (size_t row = 0; row < es_set_rows(room);
         row++) /* each has an echo from a side of its own */
        es_add_scaled(es_set_row(room, row) + DELAY,
                      es_set_row(truth, (row + 2) % es_set_rows(room)), room->length - DELAY, 0.5);
    ES_OWNED(es_result) *result = estimate(room, (es_estimate_settings){0});
    double true_db = sdr_db(result->set, truth);
    assert_between(true_db, sdr_db(room, truth) + 15, 100);
    assert_between(es_result_mean_expected_sdr_db(result), 15, true_db + 3);
}

TEST(twelve_loudspeakers_at_two_azimuths_are_each_cut_at_their_own_echo)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = quick_studio("plain-office", head, 180);
    studio_arc(&setup, -40, 9, 12);
    ES_OWNED(es_set) *truth = studio_session(&setup, "s");
    ES_OWNED(es_result) *result = process((es_estimate_settings){0});
    size_t level = es_set_nearest(result->set, (es_direction){0, 5, 1});
    ES_OWNED(es_set) *one = es_set_pick(result->set, &level, 1);
    assert_between(sdr_db(one, truth), 35, 100);
    assert_between((double)es_result_kept_samples(result, level, ES_LEFT) / 48, 1.5, 5);
    assert_between((double)es_result_kept_samples(result, 0, ES_LEFT) / 48, 0.5, 1.5);
    for (size_t i = 0; i < es_result_echo_count(result); i++) /* two poses show no direction */
        assert_true(isnan(es_result_echo_azimuth_deg(result, i)));
}

TEST(a_narrow_band_invents_no_echo)
{
    static const double cases_hz[][2] = {{48000, 10000}, {48000, 6000}, {8000, 0}, {16000, 0}};
    ES_OWNED(es_set) *head = short_head();
    for (size_t i = 0; i < ES_COUNT(cases_hz); i++) {
        studio setup = quick_studio("plain-office", head, 45);
        setup.rate_hz = cases_hz[i][0];
        setup.top_hz = cases_hz[i][1];
        ES_OWNED(es_set) *truth = studio_session(&setup, "s");
        ES_OWNED(es_result) *result = process((es_estimate_settings){0});
        assert_near(1e3 * es_result_echo_delay_s(result, 0), alongside_ms(1.2), 0.15);
        assert_between(
            compare_sets(result->set, truth, (es_compare_settings){.high_hz = 3000}).all.sdr_db, 25,
            100);
        ES_OWNED(json_t) *room = answers("earshot calibrate room --sweep takes/sweep.wav "
                                         "--recording takes/reference.wav --json");
        assert_near(number(room, "echoes.0.delay_ms"), alongside_ms(1.2), 0.15);
    }
}

TEST(a_noisy_take_lowers_its_own_figure_and_no_other)
{
    enum { NOISY = 3 };
    es_error error;
    ES_OWNED(es_set) *head = short_head();
    studio setup = quick_studio("plain-office", head, 45);
    ES_OWNED(es_set) *truth = studio_session(&setup, "s");
    ES_OWNED(es_result) *quiet = process((es_estimate_settings){0});
    ES_OWNED(es_sound) *take = es_sound_read("takes/003.wav", &error);
    require(take, &error);
    es_noise_add(&(es_noise){es_random_seeded(1), 0}, -42, take->rate_hz, take->samples,
                 ES_EARS * take->frames);
    require(es_sound_write(take, "takes/003.wav", &error), &error);
    succeeds("rm -r s; earshot import s --sweep takes/sweep.wav --takes takes/takes.csv "
             "--reference takes/reference.wav");
    ES_OWNED(es_result) *noisy = process((es_estimate_settings){0});
    for (size_t index = 0; index < truth->count; index++) {
        double drop_db = es_result_expected_sdr_db(quiet, index, ES_LEFT) -
                         es_result_expected_sdr_db(noisy, index, ES_LEFT);
        assert_between(drop_db, index == NOISY ? 8 : -1.5, index == NOISY ? 40 : 1.5);
    }
    ES_OWNED(es_set) *one = es_set_pick(noisy->set, &(size_t){NOISY}, 1);
    assert_near(es_result_expected_sdr_db(noisy, NOISY, ES_LEFT),
                compare_sets(one, truth, (es_compare_settings){0}).near.sdr_db, 4);
}

/* No echo stands out here, and all of it comes before the floor's. */
TEST(weak_early_sound_is_taken_out_with_and_without_a_reference)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = quick_studio("plain-office", head, 20);
    setup.room.scatter_db = -20;
    setup.room.sway_mm = 0;
    ES_OWNED(es_set) *truth = studio_session(&setup, "s");
    ES_OWNED(es_result) *divided = process((es_estimate_settings){0});
    ES_OWNED(es_result) *window = process((es_estimate_settings){ES_METHOD_CUT, .keep_s = 3.2e-3});
    assert_between(sdr_db(divided->set, truth), sdr_db(window->set, truth) + 3, 100);
    ES_OWNED(es_set) *room = studio_room_set(&setup, 1024);
    ES_OWNED(es_result) *alone = estimate(room, (es_estimate_settings){0});
    ES_OWNED(es_result) *plain =
        estimate(room, (es_estimate_settings){ES_METHOD_CUT, .keep_s = 3.2e-3});
    assert_between(sdr_db(alone->set, truth), sdr_db(plain->set, truth) + 0.5, 100);
}

TEST(a_window_that_takes_in_an_echo_is_not_called_good)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = quick_studio("plain-wall", head, 45);
    es_set_free(studio_session(&setup, "s"));
    for (es_method method = ES_METHOD_AUTO; method <= ES_METHOD_CUT; method += ES_METHOD_CUT) {
        ES_OWNED(es_result) *result = process((es_estimate_settings){method, .keep_s = 3e-3});
        assert_between(es_result_mean_expected_sdr_db(result), -5, 8);
        assert_contains(es_result_warning(result, 0), "Keep fewer");
    }
}
