/* A turn that was recorded elsewhere. */
#include "core/orientation.h"
#include "tests/support/check.h"
#include "tests/support/turning.h"

#define IMPORT                                                                                     \
    "rm -rf s && earshot import s --sweep period.wav --recording turn.wav --reference "            \
    "reference.wav --poses poses.csv"

static studio_path record(studio_motion motion)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = studio_in("still-office", head);
    setup.sweep_s = 0.35;
    save_set(head, "head.sofa");
    return studio_turn(&setup, motion);
}

static void record_once(void)
{
    if (!es_file_exists("turn.wav"))
        free(record((studio_motion){10, -60, 60, .drift_ppm = 40}).poses);
}

static es_comparison score(void)
{
    succeeds("earshot process s -o s.sofa --no-report");
    ES_OWNED(es_set) *set = load_set("s.sofa");
    ES_OWNED(es_set) *head = load_set("head.sofa");
    return compare_sets(set, head, (es_compare_settings){.align = true});
}

TEST(a_level_turn_reads_alike_however_its_poses_are_written)
{
    static const char *const lists[] = {
        "time,azimuth\n0,60\n9.984,-60\n",
        "time (us),azimuth (cw)\n0,-60\n4992000,NaN\n9984000,60\n",
        "\xEF\xBB\xBFTurn of Ann\r\n\r\nTime "
        "(ms);Azimuth;Elevation\r\n0;60;0\r\n4992;0,0;0\r\n9984;300;0\r\n"};
    record_once();
    for (size_t i = 0; i < ES_COUNT(lists); i++) {
        write_text("poses.csv", "%s", lists[i]);
        assert_contains(succeeds(IMPORT).err, "differs from the player's by 40.");
        es_comparison result = score();
        assert_between((double)result.directions, 20, 23);
        assert_between(result.all.sdr_db, 28, 100);
        assert_between(result.itd_error_us, 0, 3);
    }
}

TEST(poses_that_cannot_be_used_are_named_and_leave_nothing)
{
    static const char *const cases[][2] = {
        {"time,angle\n0,1\n1,2\n", "no column 'azimuth' or 'yaw'"},
        {"time,azimuth,yaw\n0,1,1\n1,2,2\n", "both 'azimuth' and 'yaw'"},
        {"time,azimuth\n0,1\n", "two rows"},
        {"time (ticks),azimuth\n0,1\n1,2\n", "cannot be converted"},
        {"time,azimuth\n0,1\n2,2\n1,3\n", "line 4: the time runs backward"},
        {"time,azimuth\n0,1\n1,north\n", "line 3"},
        {"time,azimuth\n1766620800,1\n1766620810,2\n", "seconds from the recording's start"},
        {"time,azimuth\n100,1\n110,2\n", "seconds from the recording's start"}};
    record_once();
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        write_text("poses.csv", "%s", cases[i][0]);
        fails(1, cases[i][1], IMPORT);
        assert_false(es_file_exists("s"));
    }
    write_text("poses.csv", "time,azimuth,speed\n0,60,1\n4.992,0,1\n");
    outcome partly = succeeds(IMPORT);
    assert_contains(partly.err, "'speed', is not used");
    assert_contains(partly.err, "has no pose for");
    fails(2, "--poses", "earshot import t --sweep period.wav --recording turn.wav");
}

TEST(a_period_that_is_too_short_for_a_room_is_refused_with_the_shortest)
{
    record_once();
    write_text("poses.csv", "time,azimuth\n0,60\n9.984,-60\n");
    fails(1, "the shortest that earshot takes is 50 ms",
          "ffmpeg -v error -y -i period.wav -t 0.007 brief.wav; earshot import u --sweep brief.wav "
          "--recording turn.wav --poses poses.csv");
}

TEST(opentracks_log_has_intervals_and_a_yaw_to_the_right)
{
    record_once();
    succeeds("awk 'BEGIN { print \"dt,correctedYaw,correctedPitch,correctedRoll\"; for (i = 0; i "
             "<= 500; i++) "
             "print (i ? 0.019968 : 0) \",\" 60 - 0.24 * i \",0,0\" }' > poses.csv");
    succeeds(IMPORT);
    assert_between(score().itd_error_us, 0, 3);
}

TEST(a_turn_whose_poses_run_the_wrong_way_is_not_called_good)
{
    record_once();
    write_text("poses.csv", "time,azimuth\n0,-60\n9.984,60\n");
    succeeds(IMPORT);
    ES_OWNED(json_t) *result = answers("earshot process s -o s.sofa --no-report --json");
    assert_string_equal(es_json_string(result, "verdict"), "poor");
}

static void write_poses(studio_path path, bool of_head, double late_s, double zero_deg)
{
    FILE *out = fopen("poses.csv", "we");
    assert_non_null(out);
    fputs(of_head ? "time,yaw,pitch,roll\n" : "time,azimuth,elevation\n", out);
    for (size_t i = 0; i < path.count; i++) {
        es_orientation head = path.poses[i];
        es_direction from = es_seen_from(head, (es_direction){0, 0, 1});
        fprintf(out, "%.3f,", (double)i * path.step_s + late_s);
        if (of_head)
            fprintf(out, "%.2f,%.2f,%.2f\n", es_wrap_180(head.yaw_deg + zero_deg), head.pitch_deg,
                    head.roll_deg);
        else
            fprintf(out, "%.2f,%.2f\n", from.azimuth_deg, from.elevation_deg);
    }
    fclose(out);
}

TEST(a_head_that_nods_is_taken_by_either_kind_of_poses)
{
    studio_path path = record((studio_motion){45, .swivels = true});
    for (int of_head = 0; of_head < 2; of_head++) {
        write_poses(path, of_head, of_head ? 0.1 : 0, of_head ? 20 : 0);
        succeeds(IMPORT);
        es_comparison result = score();
        assert_between((double)result.directions, 60, 500);
        assert_between(result.all.sd_db, 0, 1.5);
        assert_between(result.itd_error_us, 0, 15);
    }
    free(path.poses);
    remove("turn.wav");
}
